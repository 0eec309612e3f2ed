//! Changing keys while a dump is copied. `tests/servers` has live servers read such a copy back.

use std::io::Write;

use ziplist::rdb::io::{Cause, ElementMut, Key, Keys, Result, check};
use ziplist::rdb::{ErrorKind, Flaw, Kind, Part, Server, Writer};

use crate::io::keys_of;
use crate::rdb::describe;

fn copy_if(dump: &[u8], server: Server, edit: impl FnMut(&mut Key) -> Result<bool>) -> Vec<Key> {
    let mut copy = Vec::new();
    let mut writer = Writer::new(|bytes| copy.write_all(bytes), server).unwrap();
    writer.copy_if(Keys::new(dump).unwrap(), edit).unwrap();
    writer.finish().unwrap();
    check(&copy[..]).unwrap();
    keys_of(&copy)
}

/// Its elements, without its type and encoding.
fn elements(key: &Key) -> String {
    let text = describe(&key.object()).unwrap();
    text.splitn(3, ' ').nth(2).unwrap_or_default().into()
}

#[test]
fn one_field_is_read_replaced_or_removed_and_the_expiries_stay() {
    let dump =
        dump!["VALKEY080 VALKEY_EXPIRING_ROWS 'h' #3 'a' '1' @5000 '7' 'x' @6000 'c' 'y' @-1"];
    let keys = copy_if(&dump, Server::REDIS_8_2, |key| {
        assert_eq!([key.field(7), key.field("b")], [Some("x".into()), None]);
        assert!(key.replace_field("a", "new")? && !key.replace_field("b", "new")?);
        assert!(key.remove_field("c")? && !key.remove_field("c")?);
        Ok(true)
    });
    assert_eq!(elements(&keys[0]), "a=new@5000 7=x@6000");
}

#[test]
fn every_core_type_is_rewritten_with_its_expiries() {
    let dump = dump![
        "REDIS0017 EXPIRY @9 STRING 's' 'a'",
        "LIST_ROWS 'l' #3 'a' 'drop' =7",
        "INTSET 'i' <02000000 02000000 0100 0200>",
        "EXPIRING_SET_ROWS 'e' @5 #3 #3 'a' #1 'drop' #0 'b'",
        "EXPIRING_HASH_ROWS 'h' @5 #2 #1 'drop' 'x' #2 'a' 'y'",
        "SORTED_SET_ROWS 'z' #3 'a' ~1 'b' ~2 'drop' ~3",
    ];
    let keys = copy_if(&dump, Server::REDIS_8_12, |key| {
        key.retain_mut(|element| {
            let name = match element {
                ElementMut::Value(text) => text,
                ElementMut::Field { field, value, .. } => {
                    value.push(b'?');
                    field
                }
                ElementMut::Member { member, score, .. } => {
                    *score = -*score;
                    member
                }
                other => panic!("{other:?}"),
            };
            name.push(b'!');
            name != b"drop!"
        })?;
        Ok(true)
    });
    let expected = ["a!", "a! 7!", "1! 2!", "a!@7 b!", "a!=y?@6", "b!:-2 a!:-1"];
    assert_eq!(Vec::from_iter(keys.iter().map(elements)), expected);
    assert_eq!(keys[0].expires_ms(), Some(9));
}

#[test]
fn an_edit_that_changes_nothing_keeps_every_element() {
    let dump = include_bytes!("../data/every-type/redis-8.2-lzf-yes.rdb");
    let entries = |key: &Key| {
        let fields = |entry: ziplist::rdb::stream::Entry<'_>| {
            format!("{} {:?}", entry.id(), Vec::from_iter(entry.fields()))
        };
        Vec::from_iter(key.stream_entries().map(fields))
    };
    let mut kinds = Vec::new();
    for old in keys_of(dump)
        .into_iter()
        .filter(|key| key.kind() != Kind::Module)
    {
        let mut new = old.clone();
        new.retain_mut(|_| true).unwrap();
        assert!(new.elements().eq(old.elements()) && entries(&new) == entries(&old));
        kinds.push(old.kind());
    }
    kinds.sort();
    kinds.dedup();
    assert_eq!(kinds.len(), 6);
}

#[test]
fn a_key_is_dropped_by_its_value_or_by_losing_all_of_it() {
    let dump = dump![
        "REDIS0011 SELECT #0 SIZES #5 #0 STRING 'a' 'go' STRING 'b' 'stay' HASH_ROWS 'c' #1 'f' 'v' SET_ROWS 'd' #1 'm' STRING 'e' ''"
    ];
    let keys = copy_if(&dump, Server::REDIS_8_2, |key| {
        match key.name() {
            b"c" => _ = key.remove_field("f")?,
            b"d" | b"e" => key.retain_mut(|_| false)?,
            _ => {}
        }
        Ok(key.as_value() != Some("go".into()))
    });
    assert!(keys.iter().map(Key::name).eq([b"b"]));
}

#[test]
fn a_stream_loses_the_entries_that_have_no_field_left() {
    let node = |ms: u8| {
        format!(
            "<00000000000000{ms:02x} 0000000000000001> <1d0000000a00 0101 0001 0101 816602 0001 0201 0001 0001 81{:02x}02 0401 ff>",
            b'a' + ms
        )
    };
    let dump = dump![
        "REDIS0010 STREAM_2 's' #2",
        node(0),
        node(1),
        "#2 #1 #1 #0 #1 #0 #0 #2",
        "#1 'group' #0 #1 #1 #0 #0"
    ];
    let keys = copy_if(&dump, Server::REDIS_7_0, |key| {
        key.retain_mut(
            |element| matches!(element, ElementMut::Field { value, .. } if value == b"b"),
        )?;
        Ok(true)
    });
    assert!(
        keys[0]
            .stream_entries()
            .map(|entry| entry.id().to_string())
            .eq(["1-1"])
    );
    let parts = || keys[0].object().parts();
    assert!(parts().any(|part| matches!(part, Part::Group(_))));
    assert!(parts().any(|part| matches!(part, Part::StreamInfo(info)
        if (info.len, info.entries_added) == (1, Some(2)) && info.max_deleted_id.unwrap().to_string() == "0-1")));
}

#[test]
fn a_refused_edit_names_the_key_and_changes_nothing() {
    let dump = dump![
        "REDIS0011 SORTED_SET_ROWS 'z' #2 'a' ~1 'b' ~2 MODULE 'm' 8145e25238df912c03 END_ITEMS"
    ];
    let [set, of_module] = &mut keys_of(&dump)[..] else {
        panic!()
    };
    let mut refusal = |change: fn(&mut Vec<u8>, &mut f64)| {
        let outcome = set.retain_mut(|element| {
            if let ElementMut::Member { member, score, .. } = element {
                change(member, score);
            }
            true
        });
        assert_eq!(elements(set), "a:1 b:2");
        outcome.unwrap_err()
    };
    let repeat = refusal(|member, _| member.clear());
    assert!(
        matches!(repeat.cause(), Cause::Fault(fault) if fault.kind() == ErrorKind::Flawed(Flaw::RepeatedRow))
    );
    assert_eq!(refusal(|_, score| *score = f64::NAN).key(), Some(&b"z"[..]));
    assert!(matches!(
        set.remove_field("a").unwrap_err().cause(),
        Cause::NotAHash
    ));
    let other = of_module.retain_mut(|_| true).unwrap_err();
    assert!(matches!(other.cause(), Cause::NotACoreType(Kind::Module)));
}
