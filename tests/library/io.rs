//! `rdb::io`, and the checks under it.

use std::collections::HashMap;
use std::io::{self, Read, Write};

use ziplist::rdb::check::{Remark, Unsupported};
use ziplist::rdb::io::checks::{Condition, NameHasher, ValueCheck};
use ziplist::rdb::io::{Cause, Check, Error, Key, Keys, Scratch, check};
use ziplist::rdb::{
    self, Checksum, Element, ErrorKind, Flaw, Kind, Loss, Product, Reader, Server, WriteError,
    Writer, module,
};

use crate::builder::{length, rows, string};

const EVERY_TYPE: [&[u8]; 3] = [
    include_bytes!("../data/every-type/redis-6.2-lzf-yes.rdb"),
    include_bytes!("../data/every-type/redis-8.2-lzf-yes.rdb"),
    include_bytes!("../data/every-type/valkey-9.1-lzf-yes.rdb"),
];
const USERS: &[u8] = include_bytes!("../data/redis-7.0.rdb");

pub fn keys_of(dump: &[u8]) -> Vec<Key> {
    Keys::new(dump).unwrap().map(Result::unwrap).collect()
}

fn kind_of(error: &Error) -> ErrorKind {
    match error.cause() {
        Cause::Fault(fault) => fault.kind(),
        other => panic!("{other:?}"),
    }
}

/// Gives a few bytes at a time, is interrupted between them, and then fails or ends.
struct Trickle<'a>(&'a [u8], Option<io::ErrorKind>, bool);

impl Read for Trickle<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.2 = !self.2;
        match self.1 {
            _ if self.2 => Err(io::ErrorKind::Interrupted.into()),
            Some(failure) if self.0.is_empty() => Err(failure.into()),
            _ => (&mut self.0).take(7).read(out),
        }
    }
}

#[test]
fn keys_have_the_elements_and_entries_that_the_reader_finds() {
    for dump in EVERY_TYPE {
        let keys = Keys::new(Trickle(dump, None, false))
            .unwrap()
            .map(Result::unwrap);
        let keys = std::thread::scope(|scope| scope.spawn(|| Vec::from_iter(keys)).join().unwrap());
        assert_eq!(keys.len(), Reader::new(dump).unwrap().count());
        let mut entries = 0;
        for (key, expected) in keys
            .iter()
            .zip(Reader::new(dump).unwrap().map(Result::unwrap))
        {
            let (object, mut elements) = (expected.object(), key.elements());
            let mut scratch = vec![0; object.scratch_len().unwrap() + 1000];
            assert_eq!(
                key.name(),
                &*expected.name().read(&mut scratch).unwrap().to_text()
            );
            assert_eq!(
                (key.db(), key.expires_ms(), key.encoding()),
                (expected.db(), expected.expires_ms(), object.encoding())
            );
            let compare = |element: Element<'_>| {
                assert_eq!(elements.next(), Some(element));
                Ok::<(), rdb::Error>(())
            };
            object.try_for_each(&mut scratch, compare).unwrap();
            assert_eq!(elements.next(), None);
            for part in object.parts() {
                if let rdb::Part::StreamInfo(info) = part {
                    assert_eq!(key.stream_entries().count() as u64, info.len);
                    entries += info.len;
                }
            }
        }
        assert!(entries > 0);
    }
}

#[test]
fn each_type_has_its_plain_form() {
    let dump = dump![
        "REDIS0011",
        "STRING 's' LZF #5 #10 0061e00000",
        "LIST_ROWS 'l' #2 'x' =7",
        "HASH_ROWS 'h' #1 'f' 'v'",
        "TEXT_SCORE_ROWS 'z' #2 'b' '2' 'a' '1'",
        "MODULE 'm' 8145e25238df912c03 UNSIGNED #9 END_ITEMS"
    ];
    let [text, list, hash, sorted, of_module] = &keys_of(&dump)[..] else {
        panic!()
    };
    assert_eq!(text.as_value(), Some("aaaaaaaaaa".into()));
    assert_eq!(list.to_vec(), Some(vec![b"x".into(), b"7".into()]));
    assert_eq!(
        hash.to_map(),
        Some(HashMap::from([(b"f".into(), b"v".into())]))
    );
    assert_eq!(
        sorted.to_scores(),
        Some(vec![(b"a".into(), 1.0), (b"b".into(), 2.0)])
    );
    let (id, items) = of_module.module_value().unwrap();
    assert!(
        id.to_string() == "ReJSON-RL"
            && matches!(Vec::from_iter(items)[..], [module::Item::Unsigned(9)])
    );
    assert!(
        list.as_value().is_none()
            && hash.to_vec().is_none()
            && list.to_map().is_none()
            && hash.to_scores().is_none()
    );
    assert!(list.module_value().is_none() && of_module.elements().next().is_none());
}

#[cfg(feature = "serde")]
#[test]
fn a_struct_borrows_from_its_key() {
    #[derive(Debug, serde::Deserialize)]
    struct User<'a> {
        name: &'a str,
    }
    let keys = keys_of(USERS);
    let (user, others): (Vec<_>, Vec<_>) = keys.iter().partition(|key| key.name() == b"user:1");
    assert_eq!(user[0].deserialize::<User<'_>>().unwrap().name, "Ada");
    assert_eq!(
        others[0].deserialize::<User<'_>>().unwrap_err().key(),
        Some(others[0].name())
    );
}

#[test]
fn hashes_get_the_names_of_their_templates_even_when_one_is_skipped() {
    let dump = dump![
        "REDIS0015",
        "TEMPLATE #7 #2 'age' 'name' TEMPLATE #8 #1 'f'",
        "TEMPLATED_ROWS 'skip' #8 'v'",
        "TEMPLATED_ROWS 'k' #7 =36 'Ada'",
        "TEMPLATED_LISTPACK 'p' <0b000000020008010501ff>"
    ];
    let keys = Keys::new(&dump[..])
        .unwrap()
        .only(|head| head.name != b"skip");
    let maps = Vec::from_iter(keys.map(|key| key.unwrap().to_map().unwrap()));
    assert_eq!(
        maps[0],
        [
            (b"age".into(), b"36".into()),
            (b"name".into(), b"Ada".into())
        ]
        .into()
    );
    assert_eq!(maps[1..], [[(b"f".into(), b"5".into())].into()]);
    assert_eq!(check(&dump[..]).unwrap().keys, 3);
}

#[test]
fn no_cut_and_no_changed_byte_goes_unnoticed() {
    let fails = |dump: &[u8]| {
        Keys::new(dump)
            .and_then(Iterator::collect::<Result<Vec<_>, _>>)
            .is_err()
            && check(dump).is_err()
    };
    for at in 0..USERS.len() {
        let mut changed = USERS.to_vec();
        changed[at] ^= 0x10;
        assert!(fails(&USERS[..at]) && fails(&changed), "{at}");
    }
}

#[test]
fn a_faulty_key_is_named_at_its_offset_in_the_file_and_the_next_one_follows() {
    let dump = dump![
        "REDIS0011",
        "SET_ROWS 'bad' #2 LZF #5 #10 0061e00000 'aaaaaaaaaa'",
        "STRING 'good' 'v'"
    ];
    let [Err(fault), Ok(good)] = &Vec::from_iter(Keys::new(&dump[..]).unwrap())[..] else {
        panic!()
    };
    assert_eq!(kind_of(fault), ErrorKind::Flawed(Flaw::RepeatedRow));
    assert_eq!(
        fault.to_string(),
        r#"key "bad": duplicate "aaaaaaaaaa" in the value at offset 14"#
    );
    assert_eq!(good.name(), b"good");
}

#[test]
fn a_reader_that_fails_gives_the_keys_before_that_and_then_its_error() {
    let reader = || {
        Trickle(
            &USERS[..USERS.len() - 9],
            Some(io::ErrorKind::ConnectionReset),
            false,
        )
    };
    let mut items = Vec::from_iter(Keys::new(reader()).unwrap());
    for error in [
        items.pop().unwrap().unwrap_err(),
        check(reader()).unwrap_err(),
    ] {
        assert!(
            matches!(error.cause(), Cause::Read(error) if error.kind() == io::ErrorKind::ConnectionReset)
        );
    }
    assert!(items.len() == keys_of(USERS).len() && items.iter().all(Result::is_ok));
}

#[test]
fn a_value_over_the_limit_is_refused_whether_stored_or_unpacked() {
    let long = rdb!["STRING 'long'", string([b'x'; 300_000])];
    let rows = rdb!["LIST_ROWS 'rows'", length(100_000), "'x'".repeat(100_000)];
    let dump = dump![
        "REDIS0011",
        long,
        "STRING 'lzf' LZF #5 #110 0061e06400",
        rows,
        "STRING 'k' 'v'"
    ];
    let items = Vec::from_iter(Keys::new(&dump[..]).unwrap().with_size_limit(100));
    for (item, name) in items.iter().zip(["long", "lzf", "rows"]) {
        let message = item.as_ref().unwrap_err().to_string();
        assert!(
            message.starts_with(&format!(
                "key \"{name}\": the size is over the limit of 100 bytes at"
            )),
            "{message}"
        );
    }
    assert!(matches!(&items[3..], [Ok(key)] if key.name() == b"k"));
    assert_eq!(
        Vec::from_iter(keys_of(&dump).iter().map(|key| key.elements().count())),
        [1, 1, 100_000, 1]
    );
}

#[test]
fn a_plain_string_is_one_element_however_its_length_is_spelled() {
    let spellings = [
        "''",
        "'12'",
        "=-300",
        "4001 78",
        "8000000001 78",
        "81 0000000000000001 78",
    ];
    let texts = ["", "12", "-300", "x", "x", "x"];
    for (value, text) in spellings.into_iter().zip(texts) {
        let dump = dump!["REDIS0011 EXPIRY @7 STRING '12'", value, "STRING 'k' ''"];
        let [key, next] = &keys_of(&dump)[..] else {
            panic!("{value}")
        };
        assert_eq!(
            (key.name(), key.expires_ms(), next.expires_ms()),
            (&b"12"[..], Some(7), None)
        );
        assert!(
            matches!(key.elements().collect::<Vec<_>>()[..], [Element::Value(value)] if value.to_string() == text),
            "{value}"
        );
    }
    let dump = dump!["REDIS0011 STRING 'a' '123' STRING 'b' '1234'"];
    let keys = Keys::new(&dump[..]).unwrap().with_size_limit(4);
    assert!(keys.map(|key| key.is_ok()).eq([true, false]));
}

#[test]
fn a_length_that_is_only_claimed_takes_no_memory_and_over_the_limit_no_reading() {
    let start = &*rdb!["REDIS0011 STRING 'k' #17592186044416"];
    let fault = Keys::new(start).unwrap().next().unwrap().unwrap_err();
    assert!(matches!(kind_of(&fault), ErrorKind::CutShort { .. }));
    let endless = Keys::new(start.chain(io::repeat(0))).unwrap();
    let refusal = endless
        .with_size_limit(1 << 30)
        .next()
        .unwrap()
        .unwrap_err();
    assert!(matches!(
        refusal.cause(),
        Cause::TooLarge { offset: 12, .. }
    ));
}

#[test]
fn faults_come_as_values_in_the_order_of_the_file() {
    let dump = dump![
        "REDIS0011",
        "STRING 'k' 'v' INTSET 'i' <0200000000000000> STRING 'k' 'w' FUNCTION 'x'"
    ];
    let flaws =
        |check: Check, most| Vec::from_iter(check.faults(&dump[..], most).iter().map(kind_of));
    let expected = [
        Flaw::EmptyIntSet,
        Flaw::RepeatedKey(0),
        Flaw::LibraryWithoutName,
    ]
    .map(ErrorKind::Flawed);
    assert_eq!(flaws(Check::new(), 10), expected);
    assert_eq!(flaws(Check::new(), 2), expected[..2]);
    assert_eq!(
        flaws(Check::new().ignoring_repeated_keys(), 10),
        [expected[0], expected[2]]
    );
    assert_eq!(check(&dump[..]).unwrap_err().key(), Some(&b"i"[..]));
}

#[test]
fn a_verdict_for_a_server_says_what_that_lacks_or_needs() {
    let dump = [
        &dump![
            "REDIS0009",
            "SELECT #20 LISTPACK_SET 's' <0900000001000701ff>"
        ][..],
        b"*1\r\n",
    ]
    .concat();
    let refusal = Check::new()
        .for_server(Server::REDIS_7_0)
        .run(&dump[..])
        .unwrap_err();
    assert!(matches!(
        refusal.cause(),
        Cause::Unsupported {
            what: Unsupported::Form(Kind::Set, _),
            offset: 11,
            ..
        }
    ));
    let verdict = Check::new()
        .for_server(Server::REDIS_8_2)
        .run(&dump[..])
        .unwrap();
    assert_eq!(
        (verdict.conditions, verdict.trailing_bytes),
        (vec![Condition::Databases], Some(dump.len() as u64 - 4))
    );
}

#[test]
fn lent_room_gives_the_verdict_that_growing_room_does() {
    let (mut rng, mut flaws) = (fastrand::Rng::with_seed(3), 0);
    let (mut growing, mut room) = (ValueCheck::new(NameHasher::default()), Scratch::default());
    let id = |sequence: u128| sequence.to_be_bytes().to_vec();
    let group = |name: u8| {
        [
            vec![1, name, 0, 0, 2],
            id(2),
            vec![0; 9],
            id(3),
            vec![0; 9],
            vec![2, 1, 2],
            vec![0; 8],
            vec![1],
            id(3),
            vec![1, 3],
            vec![0; 8],
            vec![1],
            id(2),
        ]
        .concat()
    };
    let stream = rdb!["STREAM_1 'x' #0 #0 #9 #0 #2", group(b'b'), group(b'c')];
    let records: [&[u8]; 3] = [
        &stream,
        &rdb!["HASH_ROWS 'h' #3 'b' '' 'c' '' 'a' ''"][..],
        &rdb!["LISTPACK_SET 's' <0d0000000300020103010101ff>"][..],
    ];
    for round in 0..3000 {
        let mut dump = dump!["REDIS0011", records[round % 3]];
        let at = rng.usize(12..dump.len());
        dump[at] ^= 1;
        let Some(Ok(key)) = Reader::new(&dump).unwrap().next() else {
            continue;
        };
        let object = key.object();
        let expected = growing
            .whole(object.parts(), &mut room)
            .map_err(|error| (kind_of(&error), error.offset().unwrap()));
        let lent = |slots| {
            object
                .check(&mut [], &mut vec![0; slots])
                .map_err(|fault| (fault.kind(), fault.offset()))
        };
        assert_eq!(lent(object.check_slots()), expected);
        match lent(rng.usize(..12)) {
            Err((ErrorKind::Scratch(short), _)) => assert_eq!(short.needed, object.check_slots()),
            outcome => assert_eq!(outcome, expected),
        }
        flaws += usize::from(matches!(expected, Err((ErrorKind::Flawed(_), _))));
    }
    assert!(flaws > 500);
    let empty = dump!["REDIS0011", "LIST_ROWS 'l' #0"];
    assert!(keys_of(&empty)[0].remarks().iter().eq([Remark::Empty]));
}

#[test]
fn a_checksum_takes_pieces_of_any_size() {
    let stored = u64::from_le_bytes(*USERS.last_chunk().unwrap());
    for size in [1, 3, 7, 8, 9, 100, USERS.len()] {
        let mut sum = Checksum::new();
        USERS.chunks(size).for_each(|piece| sum.update(piece));
        assert_eq!(
            (sum.verify(Some(stored)), sum.verify(None)),
            (Ok(()), Ok(()))
        );
        let wrong = ErrorKind::WrongChecksum {
            stored: 1,
            computed: stored,
        };
        assert_eq!(sum.verify(Some(1)), Err(wrong.at(USERS.len() as u64 - 8)));
    }
}

fn copy(
    dump: &[u8],
    server: Server,
    edit: impl FnMut(&mut Key) -> Result<(), Error>,
) -> Result<Vec<u8>, Error> {
    let mut copy = Vec::new();
    let mut writer = Writer::new(|bytes| copy.write_all(bytes), server)?;
    writer.copy(Keys::new(dump)?, edit)?;
    writer.finish()?;
    Ok(copy)
}

#[test]
fn a_copy_refuses_to_lose_anything_and_reports_a_full_disk() {
    let library = rdb![
        "FUNCTION",
        string("#!lua name=l\nserver.register_function('f', f)")
    ];
    let cause = |records: &[u8], behind: &[u8], server| {
        let dump = [&dump!["REDIS0011", records], behind].concat();
        copy(&dump, server, |_| Ok(())).unwrap_err().to_string()
    };
    assert!(cause(&library, b"", Server::REDIS_8_2).contains("calls Valkey's `server`"));
    assert!(
        cause(&rdb!["FUNCTION '#!lua name=l\n'"], b"", Server::REDIS_6_2)
            .contains("cannot hold functions")
    );
    assert!(
        cause(
            &rdb!["AUX 'keydb-subexpire-key' 'm'"],
            b"",
            Server::REDIS_8_2
        )
        .contains("member expiry")
    );
    assert!(cause(b"", b"*1\r\n", Server::REDIS_8_2).contains("behind the dump at offset 18"));
    let expiring = copy(EVERY_TYPE[1], Server::REDIS_7_0, |_| Ok(())).unwrap_err();
    assert!(
        matches!(
            expiring.cause(),
            Cause::Write(WriteError::Loss(Loss::FieldExpiry))
        ) && expiring.key().is_some()
    );

    let mut disk = &mut [0; 100][..];
    let mut writer = Writer::new(|bytes| disk.write_all(bytes), Server::REDIS_7_0).unwrap();
    let full = writer
        .copy(Keys::new(USERS).unwrap(), |_| Ok(()))
        .unwrap_err();
    assert!(matches!(full.cause(), Cause::Write(WriteError::Sink(_))) && writer.finish().is_err());
}

#[test]
fn a_copy_is_never_a_file_that_a_server_refuses() {
    let unchanged = |dump: &[u8]| copy(dump, Server::REDIS_7_0, |_| Ok(()));
    let index = unchanged(include_bytes!("../data/cases/files/dragonfly-index.rdb")).unwrap_err();
    assert!(matches!(
        index.cause(),
        Cause::Write(WriteError::Loss(Loss::SearchIndex))
    ));
    let once = unchanged(include_bytes!("../data/cases/files/library-twice.rdb")).unwrap();
    assert_eq!(
        once.windows(5).filter(|&bytes| bytes == b"#!lua").count(),
        1
    );
    ziplist::rdb::io::check(&once[..]).unwrap();

    let library = |name: &str, function: &str| {
        let code = format!("#!lua name={name}\nredis.register_function('{function}', f)");
        rdb!["FUNCTION", string(&code)]
    };
    for (first, second, message) in [
        (library("l", "f"), library("l", "g"), "duplicate library"),
        (library("l", "f"), library("m", "f"), "both register"),
        (
            rdb!["STRING 'k' '1'"],
            rdb!["STRING 'k' '2'"],
            "duplicate key",
        ),
    ] {
        let error = unchanged(&dump!["REDIS0010", first, second]).unwrap_err();
        assert!(error.to_string().contains(message), "{error}");
    }
    let renamed = copy(USERS, Server::REDIS_7_0, |key| {
        key.set_name("same");
        Ok(())
    });
    assert!(renamed.unwrap_err().to_string().contains("duplicate key"));
}

#[test]
fn an_edit_changes_what_it_names_and_keeps_the_expiries_of_other_fields() {
    let field = |name: u8| [&[1, name, 1, b'v'][..], &5000i64.to_le_bytes()].concat();
    let dump = dump![
        "VALKEY080",
        "VALKEY_EXPIRING_ROWS 'h' #2",
        field(b'a'),
        field(b'b'),
        "STRING 's' 'v'"
    ];
    let edited = copy(&dump, Server::REDIS_8_2, |key| {
        if key.name() == b"s" {
            assert!(matches!(
                key.set_field("a", 1).unwrap_err().cause(),
                Cause::NotAHash
            ));
            key.set_name("t");
            key.set_db(3);
            key.set_expires_ms(Some(9));
            return Ok(());
        }
        key.set_field("a", 1).and(key.set_field("c", "new"))
    });
    let [hash, text] = &keys_of(&edited.unwrap())[..] else {
        panic!()
    };
    assert!(
        hash.elements()
            .filter(|field| field.expires_ms().is_some())
            .eq(keys_of(&dump)[0].elements().skip(1))
    );
    assert_eq!(
        hash.to_map().unwrap(),
        [("a", "1"), ("b", "v"), ("c", "new")]
            .map(|(field, value)| (field.into(), value.into()))
            .into()
    );
    assert_eq!(
        (text.name(), text.db(), text.expires_ms()),
        (&b"t"[..], 3, Some(9))
    );
}

#[test]
fn the_server_for_a_copy_is_the_nearest_to_the_one_that_wrote_the_dump() {
    for (header, aux, expected) in [
        ("VALKEY080", "AUX 'valkey-ver' '9.0.3'", "valkey-9.0"),
        ("VALKEY080", "AUX 'valkey-ver' '9.1.2'", "valkey-9.1"),
        (
            "REDIS0011",
            "AUX 'redis-ver' '7.2.4' AUX 'valkey-ver' '8.1.0'",
            "valkey-8.1",
        ),
        ("REDIS0012", "AUX 'redis-ver' '8.3.9'", "redis-8.2"),
        ("REDIS0012", "AUX 'redis-ver' '7.3.6'", "redict-7.3"),
        ("REDIS0003", "", "redis-5.0"),
        ("REDIS0050", "", "redis-8.12"),
    ] {
        assert_eq!(
            Keys::new(&dump![header, aux][..])
                .unwrap()
                .server()
                .as_str(),
            expected
        );
    }
}

#[test]
fn a_compressed_string_is_unpacked_however_its_lengths_are_spelled() {
    let spellings = |len: u8| {
        let all = [
            vec![len],
            vec![0x40, len],
            length(len.into()),
            [&[0x81][..], &u64::from(len).to_be_bytes()].concat(),
        ];
        all.into_iter().skip(usize::from(len >= 64))
    };
    for len in [1, 32, 33] {
        for (stored, unpacked) in spellings(2 * len)
            .flat_map(|stored| spellings(len).map(move |unpacked| (stored.clone(), unpacked)))
        {
            let string = rdb!["LZF", stored, unpacked, b"\x00a".repeat(len.into())];
            let dump = dump!["REDIS0011", "LIST_ROWS 'l' #3 <c340>", string, string];
            let text = vec![b'a'; len.into()];
            assert_eq!(
                keys_of(&dump)[0].to_vec().unwrap(),
                [b"\xC3\x40".to_vec(), text.clone(), text]
            );
        }
    }
}

#[test]
fn a_string_is_estimated_alike_whole_and_by_its_parts() {
    use ziplist::rdb::io::Scratch;
    use ziplist::rdb::io::memory::{Meter, Model, Settings};
    use ziplist::rdb::{Reader, io::Head};

    // Plain, as digits, as an integer, compressed, and compressed digits.
    let values = [
        "'v'",
        "'12345'",
        "=7",
        "=32767",
        "LZF #5 #40 0061e01e00",
        "LZF #4 #4 00312000",
    ];
    let (settings, scratch) = (Settings::default(), &mut Scratch::default());
    for value in values {
        let file = rdb!["REDIS0003 STRING 'k'", value, "END"];
        let keys = Keys::new(&file[..]).unwrap();
        let mut meter = Meter::new(Model::of(keys.origin(), keys.version()), &settings);
        let key = Reader::new(&file).unwrap().next().unwrap().unwrap();
        let (head, object) = (Head::new(&key.head(), b"k", None, 12), key.object());
        let whole = meter
            .of_string(&head, object.as_string().unwrap(), scratch)
            .unwrap();
        meter.add(object.parts(), scratch).unwrap();
        assert_eq!(
            format!("{whole:?}"),
            format!("{:?}", meter.finish(&head, 0))
        );
    }
    let file = rdb!["REDIS0003 LIST_ROWS 'k' #1 'v' END"];
    let list = Reader::new(&file).unwrap().next().unwrap().unwrap();
    assert!(list.object().as_string().is_none());
}

#[test]
fn notes_are_read_one_at_a_time_and_only_between_records() {
    let file = &rdb!["REDIS0009 EXPIRY @5 IDLE #9 FREQUENCY #3 LIST_ROWS 'k' #1 EXPIRY @0"][..];
    let mut parser = ziplist::rdb::Parser::new(file).unwrap();
    assert!(!parser.next_note(&file[9..17]) && parser.offset() == 9);
    for end in [18, 20, 22] {
        assert!(parser.next_note(&file[parser.offset() as usize..]) && parser.offset() == end);
    }
    assert!(!parser.next_note(&file[22..]));
    let Ok(ziplist::rdb::Event::Key(head)) = parser.next_event(&file[22..]) else {
        panic!("a key follows")
    };
    assert_eq!(
        (head.expires_ms(), head.idle_seconds(), head.frequency()),
        (Some(5), Some(9), Some(3))
    );
    parser.next_event(&file[25..]).unwrap();
    assert!(!parser.next_note(&file[26..]));
}

#[test]
fn a_product_is_known_by_its_own_aux_field_beside_the_version_that_it_imitates() {
    let aux = |name, value| rdb!["AUX", string(name), string(value)];
    for (name, product) in [
        ("unheard-of", Product::Redis),
        ("valkey-ver", Product::Valkey),
        ("df-ver", Product::Dragonfly),
        ("mvcc-tstamp", Product::KeyDb),
        ("big-used-ram", Product::Enterprise),
        ("bigdb-ram-keys", Product::Enterprise),
    ] {
        let (own, imitated) = (aux(name, "1"), aux("redis-ver", "6.2.6"));
        for fields in [[&own[..], &imitated], [&imitated, &own]] {
            let dump = dump!["REDIS0009", fields.concat()];
            let mut keys = Keys::new(&dump[..]).unwrap();
            assert!(keys.next().is_none());
            assert_eq!(keys.origin().product(), product, "{name}");
        }
    }
}

#[test]
fn a_repeat_is_found_across_the_pieces_of_a_large_value() {
    let set = |last: usize| {
        let member = |row| string(format!("member:{}", if row < 100_000 { row } else { last }));
        rdb!["SET_ROWS 'set'", rows(100_001, member)]
    };
    assert_eq!(check(&unsealed![set(100_000)][..]).unwrap().keys, 1);
    let fault = check(&unsealed![set(7)][..]).unwrap_err();
    assert_eq!(kind_of(&fault), ErrorKind::Flawed(Flaw::RepeatedRow));
}

#[test]
fn a_filter_is_asked_once_about_each_key_however_large() {
    let large = rows(100_000, |_| string("an element"));
    let dump = unsealed!["LIST_ROWS 'a'", large, "STRING 'b' '' LIST_ROWS 'c'", large];
    let mut asked = Vec::<u8>::new();
    let keys = Keys::new(&dump[..]).unwrap().only(|head| {
        asked.extend(head.name);
        head.name != b"a"
    });
    assert_eq!(keys.map(Result::unwrap).count(), 2);
    assert_eq!(asked, b"abc");
}

#[test]
fn the_data_of_a_module_is_no_key() {
    let dump = dump!["REDIS0011 MODULE_AUX #5 UNSIGNED #2 END_ITEMS STRING 'k' 'v'"];
    assert!(matches!(&keys_of(&dump)[..], [key] if key.name() == b"k"));
}

#[test]
fn an_error_passes_into_one_of_std() {
    let count = |reader: &mut dyn Read| -> io::Result<u64> { Ok(check(reader)?.keys) };
    let fault = count(&mut &USERS[..USERS.len() - 20]).unwrap_err();
    assert!(fault.to_string().contains("cut short"), "{fault}");
    assert!(fault.get_ref().unwrap().is::<Error>());
    let invalid = count(&mut &b"no dump at all"[..]).unwrap_err();
    assert_eq!(invalid.kind(), io::ErrorKind::InvalidData);
    let broken = count(&mut Trickle(
        &USERS[..50],
        Some(io::ErrorKind::TimedOut),
        false,
    ));
    assert_eq!(broken.unwrap_err().kind(), io::ErrorKind::TimedOut);
}

#[test]
fn each_server_has_a_constant_of_its_name() {
    macro_rules! named {
        ($($name:ident)*) => { [$((Server::$name, stringify!($name))),*] };
    }
    let constants = named!(VALKEY_9_1 REDIS_6_2 REDIS_5_0 REDIS_6_0 REDIS_7_0 REDIS_7_2 REDIS_7_4 REDIS_8_0 REDIS_8_2 REDIS_8_4 REDIS_8_6 REDIS_8_8 REDIS_8_10 REDIS_8_12 VALKEY_7_2 VALKEY_8_0 VALKEY_8_1 VALKEY_9_0 VALKEY_9_2 REDICT_7_3);
    assert_eq!(constants.len(), Server::ALL.len());
    for (server, name) in constants {
        assert_eq!(
            server.as_str().to_uppercase().replace(['-', '.'], "_"),
            name
        );
    }
}
