//! Writing dumps. `tests/servers` has live servers load what is written.

mod recoding;

use std::convert::Infallible;

use fastrand::Rng;
use ziplist::rdb::{
    AsSet, Collection, Encoding, ErrorKind, Event, Kind, Loss, NewKey, Parser, Plan, Reader,
    Server, Shrink, View, WriteError, Writer,
};
use ziplist::{
    Dialect, EditError, HashBuf, HashRef, ListPack, ListPackBuf, ListPackMut, SortedSetBuf, Value,
    ZipListBuf,
};

use crate::model::write::{assert_holds, rewrite};
use crate::rdb::{describe, first_object};

const SHRINKS: [Shrink; 3] = [Shrink::No, Shrink::Forms, Shrink::FormsAndStrings];

type Sink<'a> = &'a mut dyn FnMut(&[u8]) -> Result<(), Infallible>;

fn written(server: Server, write: impl FnOnce(&mut Writer<Sink<'_>>)) -> Vec<u8> {
    let mut bytes = Vec::new();
    let sink: Sink<'_> = &mut |more| {
        bytes.extend(more);
        Ok(())
    };
    let mut writer = Writer::new(sink, server).unwrap();
    write(&mut writer);
    writer.finish().unwrap();
    bytes
}

fn server(name: &str) -> Server {
    name.parse().unwrap()
}

fn plan(dump: &[u8], name: &str, shrink: Shrink) -> Plan {
    Plan::of(&first_object(dump), server(name), shrink, &mut [0; 100]).unwrap()
}

pub fn assert_rewrites(dump: &[u8]) {
    for (index, &server) in Server::ALL.iter().enumerate() {
        for shrink in SHRINKS {
            let (bytes, expected) = rewrite(
                dump,
                server,
                shrink,
                index % 3 == 2,
                [0, 300, 70_000][(index + shrink as usize) % 3],
            );
            assert_holds(&bytes, &expected, server);
        }
    }
}

#[test]
fn records_are_those_of_the_format() {
    let bytes = written(Server::REDIS_7_0, |writer| {
        writer.aux("a", "-129").unwrap();
        writer.function(b"#!", &mut []).unwrap();
        writer.select(64).unwrap();
        writer.reserve(2, 1).unwrap();
        let mut key = NewKey::named("127");
        (key.expires_ms, key.idle_seconds, key.frequency) = (Some(-1), Some(1 << 32), Some(9));
        writer.string(&key, 32_768, &mut []).unwrap();
        writer
            .string(&NewKey::named("k"), 1i64 << 31, &mut [])
            .unwrap();
    });
    let records = "AUX 'a' =-129 FUNCTION '#!' SELECT #64 SIZES #2 #1 EXPIRY @0 IDLE #4294967296 FREQUENCY #9 STRING =127 =32768 STRING 'k' '2147483648'";
    assert_eq!(bytes, dump!["REDIS0010", records]);
    assert_eq!(written(Server::VALKEY_9_1, |_| {}), dump!["VALKEY080"]);
}

#[test]
fn elements_go_as_rows_in_each_servers_form() {
    let write = |server, collection| {
        written(server, |writer| {
            let mut elements = writer
                .elements(&NewKey::named("k"), collection, 2, &mut [])
                .unwrap();
            match collection {
                Collection::List | Collection::Set => elements.value("a").and(elements.value(1)),
                Collection::SortedSet => elements.member("a", 1.5).and(elements.member(1, -0.0)),
                Collection::Hash => elements.field("a", 1).and(elements.field(2, "b")),
                _ => elements
                    .field("a", 1)
                    .and(elements.expiring_field(2, "b", 5)),
            }
            .unwrap();
            elements.finish().unwrap();
        })
    };
    for (server, collection, records) in [
        (
            Server::REDIS_6_2,
            Collection::List,
            "LIST_ROWS 'k' #2 'a' =1",
        ),
        (Server::REDIS_6_2, Collection::Set, "SET_ROWS 'k' #2 'a' =1"),
        (
            Server::REDIS_6_2,
            Collection::Hash,
            "HASH_ROWS 'k' #2 'a' =1 =2 'b'",
        ),
        (
            Server::REDIS_6_2,
            Collection::SortedSet,
            "SORTED_SET_ROWS 'k' #2 'a' ~1.5 =1 ~-0.0",
        ),
        (
            Server::REDIS_8_2,
            Collection::ExpiringHash,
            "EXPIRING_HASH_ROWS 'k' @1 #2 #0 'a' =1 #5 =2 'b'",
        ),
        (
            Server::VALKEY_9_1,
            Collection::ExpiringHash,
            "VALKEY_EXPIRING_ROWS 'k' #2 'a' =1 @-1 =2 'b' @5",
        ),
    ] {
        let bytes = write(server, collection);
        assert_eq!(bytes[9..bytes.len() - 9], rdb![records], "{collection:?}");
    }
}

#[test]
fn a_refusal_writes_nothing_and_the_dump_goes_on() {
    let (key, expiring) = (
        NewKey::named("k"),
        dump!["VALKEY080", "VALKEY_EXPIRING_ROWS '' #1 'a' 'b' @5"],
    );
    let compressed = dump![
        "REDIS0011",
        "LISTPACK_SET '' LZF #11 #10 09 0a0000000100816102ff"
    ];
    let repeats = ListPackBuf::<32>::from_values([1, 2, 1, 3]).unwrap();
    let bytes = written(Server::REDIS_6_2, |writer| {
        let mut marked = key;
        marked.is_no_evict = true;
        assert_eq!(
            writer.string(&marked, "v", &mut []),
            Err(WriteError::Loss(Loss::NoEvict))
        );
        assert_eq!(
            writer.function(b"#!", &mut []),
            Err(WriteError::Loss(Loss::Function))
        );
        assert_eq!(
            writer.string(&NewKey::default(), "v", &mut []),
            Err(WriteError::Nameless)
        );
        assert_eq!(
            writer
                .elements(&NewKey::nameless(), Collection::List, 1, &mut [])
                .err(),
            Some(WriteError::Nameless)
        );
        for (refusal, limit) in [
            (writer.select(i32::MAX as u64), "2147483646"),
            (writer.reserve(1, (1 << 32) + 1), "4294967296"),
        ] {
            assert!(refusal.unwrap_err().to_string().ends_with(limit));
        }
        assert_eq!(
            writer.object(&key, &first_object(&expiring), &mut []),
            Err(WriteError::Loss(Loss::FieldExpiry))
        );
        let short = writer.object(&key, &first_object(&compressed), &mut [0; 10]);
        assert!(
            matches!(short, Err(WriteError::Read(fault)) if matches!(fault.kind(), ErrorKind::Scratch(_)))
        );
        let hash = HashRef::from_list(repeats.view()).unwrap();
        assert!(matches!(
            writer.container(&key, &hash, &mut []),
            Err(WriteError::Refused(EditError::Duplicate { .. }))
        ));
        let empty = Some(WriteError::Refused(EditError::Empty));
        assert_eq!(
            writer
                .container(&key, &ListPackBuf::<8>::new().view(), &mut [])
                .err(),
            empty
        );
        assert_eq!(
            writer.elements(&key, Collection::List, 0, &mut []).err(),
            empty
        );
        assert_eq!(
            writer
                .elements(&key, Collection::ExpiringHash, 1, &mut [])
                .err(),
            Some(WriteError::Loss(Loss::FieldExpiry))
        );
        assert_eq!(
            writer.module_aux(first_object(&expiring).parts()),
            Err(WriteError::WrongElement)
        );
        let for_another = plan(&expiring, "valkey-9.1", Shrink::No);
        assert!(writer.recode(&key, &for_another).is_err());

        let mut set = writer
            .elements(&key, Collection::SortedSet, 1, &mut [])
            .unwrap();
        assert_eq!(
            set.member("m", f64::NAN),
            Err(WriteError::Refused(EditError::NanScore))
        );
        for wrong in [set.value(1), set.field(1, 2), set.expiring_field(1, 2, 3)] {
            assert_eq!(wrong, Err(WriteError::WrongElement));
        }
        set.member("m", 0.0).unwrap();
        assert_eq!(set.member("n", 0.0), Err(WriteError::WrongElement));
        set.finish().unwrap();
    });
    assert_eq!(bytes, dump!["REDIS0009", "SORTED_SET_ROWS 'k' #1 'm' ~0.0"]);
}

#[test]
fn a_record_that_is_not_whole_ends_the_dump() {
    let (key, mut room) = (NewKey::named("k"), 12usize);
    let mut writer = Writer::new(
        |bytes| {
            room.checked_sub(bytes.len())
                .map(|left| room = left)
                .ok_or("full")
        },
        Server::REDIS_8_2,
    )
    .unwrap();
    assert_eq!(
        writer.string(&key, "v", &mut []),
        Err(WriteError::Sink("full"))
    );
    assert_eq!(writer.finish(), Err(WriteError::Unfinished));

    let new = || Writer::fragment(|_| Ok::<(), Infallible>(()), Server::REDIS_8_2);
    let mut writer = new();
    let mut hash = writer
        .elements(&key, Collection::ExpiringHash, 2, &mut [])
        .unwrap();
    assert_eq!(
        hash.expiring_field(1, 2, 1 << 48),
        Err(WriteError::Loss(Loss::DistantExpiry))
    );
    hash.expiring_field(1, 2, (1 << 48) - 1).unwrap();
    assert_eq!(hash.finish(), Err(WriteError::Unfinished));
    assert_eq!(writer.select(0), Err(WriteError::Unfinished));

    let list = dump!["REDIS0009", "LIST_ROWS '' #2 'a' 'b'"];
    let (mut parser, plan) = (
        Parser::new(&list).unwrap(),
        plan(&list, "redis-8.2", Shrink::No),
    );
    parser.next_event(&list[9..]).unwrap();
    let mut writer = new();
    let mut recoder = writer.recode(&key, &plan).unwrap();
    recoder
        .parts(parser.parts(&list[11..15]).unwrap(), &mut [])
        .unwrap();
    assert_eq!(recoder.finish(), Err(WriteError::Unfinished));
}

#[test]
fn a_listpack_container_goes_as_rows_only_where_it_must() {
    let list = ListPackBuf::<32>::from_values(["a", "1"]).unwrap();
    let (mut hash, mut ranks) = (
        HashBuf::<ListPack, 32>::new(),
        SortedSetBuf::<ListPack, 32>::new(),
    );
    hash.set("a", 1).and(ranks.insert("a", 1.0)).unwrap();
    for (server, expected) in [
        (
            Server::REDIS_6_2,
            [
                "list linkedlist a 1",
                "set hashtable a 1",
                "hash hashtable a=1",
                "zset skiplist a:1",
            ],
        ),
        (
            Server::REDIS_7_0,
            [
                "list quicklist a 1",
                "set hashtable a 1",
                "hash listpack a=1",
                "zset listpack a:1",
            ],
        ),
        (
            Server::VALKEY_9_1,
            [
                "list quicklist a 1",
                "set listpack a 1",
                "hash listpack a=1",
                "zset listpack a:1",
            ],
        ),
    ] {
        let bytes = written(server, |writer| {
            writer
                .container(&NewKey::named("l"), &list.view(), &mut [])
                .unwrap();
            writer
                .container(&NewKey::named("s"), &AsSet(list.view()), &mut [])
                .unwrap();
            writer
                .container(&NewKey::named("h"), &hash.view(), &mut [])
                .unwrap();
            writer
                .container(&NewKey::named("z"), &ranks.view(), &mut [])
                .unwrap();
        });
        assert!(
            Reader::new(&bytes)
                .unwrap()
                .map(|key| describe(&key.unwrap().object()).unwrap())
                .eq(expected)
        );
    }
}

#[test]
fn module_data_and_metadata_are_copied() {
    let source = dump![
        "REDIS0013",
        "MODULE_AUX #5 UNSIGNED #2 END_ITEMS METADATA #1 61626364 UNSIGNED #5 END_ITEMS"
    ];
    let mut parser = Parser::new(&source).unwrap();
    parser.next_event(&source[9..]).unwrap();
    let data = parser.next_object(&source[10..]).unwrap().unwrap();
    let Ok(Event::Metadata(metadata)) = parser.next_event(&source[14..]) else {
        panic!("no metadata")
    };
    let mut key = NewKey::named("k");
    (key.metadata, key.is_no_evict) = (Some(metadata), true);
    let bytes = written(server("redis-8.12"), |writer| {
        writer
            .module_aux(data.parts())
            .and(writer.string(&key, "v", &mut []))
            .unwrap()
    });
    assert_eq!(
        bytes,
        dump![
            "REDIS0017",
            "MODULE_AUX #5 UNSIGNED #2 END_ITEMS NO_EVICT METADATA #1 61626364 UNSIGNED #5 END_ITEMS STRING 'k' 'v'"
        ]
    );
    written(Server::REDIS_8_2, |writer| {
        assert_eq!(
            writer.string(&key, "v", &mut []),
            Err(WriteError::Loss(Loss::KeyMetadata))
        )
    });
}

#[test]
fn module_data_may_come_in_runs_but_only_from_its_start() {
    let source = dump![
        "REDIS0009",
        "MODULE_AUX #5 UNSIGNED #2 UNSIGNED #7 END_ITEMS STRING 'k' 'v'"
    ];
    let mut parser = Parser::new(&source).unwrap();
    parser.next_event(&source[9..]).unwrap();
    let start = parser.parts(&source[10..11]).unwrap();
    parser.next_event(&source[10..]).unwrap();
    let rest = parser.parts(&source[11..]).unwrap();
    let bytes = written(Server::REDIS_6_2, |writer| {
        assert_eq!(
            writer.module_aux(rest.clone()),
            Err(WriteError::WrongElement)
        );
        writer.module_aux(start).unwrap();
        assert_eq!(
            writer.module_aux(first_object(&source).parts()),
            Err(WriteError::WrongElement)
        );
        writer.module_aux(rest).unwrap();
    });
    assert_eq!(
        bytes,
        dump![
            "REDIS0009",
            "MODULE_AUX #5 UNSIGNED #2 UNSIGNED #7 END_ITEMS"
        ]
    );
}

#[test]
fn strings_are_compressed_with_any_scratch_space_and_only_if_that_pays() {
    let rng = &mut Rng::with_seed(1);
    for _ in 0..300 {
        let (mut text, len) = (Vec::new(), rng.choice([20, 21, 300, 9000, 70_000]).unwrap());
        let mut is_random = true;
        while text.len() < len {
            let (from, count) = (
                text.len()
                    .saturating_sub(rng.choice([1, 3, 8192, 8193, 65_536]).unwrap()),
                rng.usize(1..300),
            );
            if text.is_empty() || rng.u8(..3) == 0 {
                text.extend((0..count).map(|_| rng.u8(..)));
            } else {
                is_random &= text.len() + 3 > len;
                (from..from + count).for_each(|at| text.push(text[at]));
            }
        }
        text.truncate(len);
        let scratch = &mut vec![0; rng.choice([0, 4, 100, 5000, 200_000]).unwrap()];
        let bytes = written(Server::REDIS_6_2, |writer| {
            writer
                .string(&NewKey::named(&text), &text, scratch)
                .unwrap()
        });
        let key = Reader::new(&bytes).unwrap().next().unwrap().unwrap();
        assert_eq!(key.name().read(&mut vec![0; len]), Ok(Value::Bytes(&text)));
        assert!(
            key.object().as_bytes().len() <= len + 5
                && (!is_random || key.name().as_value().is_some())
        );
    }
    let size = |text: &[u8]| {
        first_object(&written(Server::REDIS_6_2, |writer| {
            writer
                .string(&NewKey::named(""), text, &mut [0; 2000])
                .unwrap()
        }))
        .as_bytes()
        .len()
    };
    // A tag and two lengths, a literal of one byte, and copies of up to 264.
    assert_eq!(
        [
            size(&[b'x'; 20]),
            size(&[b'x'; 21]),
            size(&[b'x'; 1 + 2 * 264])
        ],
        [21, 3 + 2 + 3, 4 + 2 + 6]
    );
    // Short repeats are found as well late in a string as early.
    let repeats = Vec::from_iter((0..250).flat_map(|_| [rng.u8(..), rng.u8(..), 1, 2, 3, 4, 5, 6]));
    assert!(size(&[&[0; 3000], &repeats[..]].concat()) < size(&repeats) + 100);
}

#[test]
fn servers_read_their_own_lines_older_versions() {
    let reads = |reader: &str, writer: &str| server(reader).reads(server(writer).version());
    assert!(
        reads("redis-8.2", "valkey-8.1")
            && reads("valkey-7.2", "redis-7.2")
            && reads("valkey-9.2", "VALKEY-9.0")
    );
    assert!(
        !reads("redis-8.12", "valkey-9.0")
            && !reads("valkey-9.2", "redis-7.4")
            && !reads("valkey-9.1", "valkey-9.2")
    );
    let (array, old) = (dump!["REDIS0014", "ARRAY '' #0 #0"], server("redis-8.6"));
    assert!(
        server("redis-8.8").reads_type_of(&first_object(&array).parts())
            && !old.reads_type_of(&first_object(&array).parts())
    );
    assert!(server("redis-8.10").has_hash_templates() && !server("redis-8.8").has_hash_templates());
    assert!(
        Server::ALL
            .iter()
            .all(|known| server(&known.to_string()) == *known && server(known.as_str()) == *known)
    );
    assert!(
        "redis-4.0"
            .parse::<Server>()
            .unwrap_err()
            .to_string()
            .contains(" redis-6.2 ")
    );
}

#[test]
fn a_writer_shows_its_state_whatever_its_sink() {
    let (key, dump) = (NewKey::named("k"), dump!["REDIS0009", "STRING '' ''"]);
    let mut writer = Writer::fragment(|_| Ok::<(), Infallible>(()), Server::REDIS_7_0);
    assert!(format!("{writer:?}").contains("redis-7.0"));
    let plan = plan(&dump, "redis-7.0", Shrink::No);
    assert!(format!("{:?}", writer.recode(&key, &plan)).contains("Recoder { plan"));
    assert!(
        format!("{:?}", writer.elements(&key, Collection::Set, 3, &mut [])).contains("left: 3")
    );
}

#[test]
fn errors_say_their_cause() {
    let messages = [
        WriteError::Sink("full"),
        WriteError::Loss(Loss::FieldExpiry),
        WriteError::Loss(Loss::Value(Kind::Array)),
    ];
    assert_eq!(
        messages.map(|error| error.to_string()),
        [
            "full",
            "the server cannot hold field expiry",
            "the server cannot hold a value of type array"
        ]
    );
}

#[test]
fn a_collection_that_lost_an_element_to_the_sink_cannot_be_finished() {
    let mut writer = Writer::fragment(
        |bytes| {
            if bytes == b"lost" {
                Err("full")
            } else {
                Ok(())
            }
        },
        Server::REDIS_6_2,
    );
    let mut list = writer
        .elements(&NewKey::named("k"), Collection::List, 2, &mut [])
        .unwrap();
    assert_eq!(
        [list.value("lost"), list.value("kept")],
        [Err(WriteError::Sink("full")), Ok(())]
    );
    assert_eq!(list.finish(), Err(WriteError::Unfinished));
}
