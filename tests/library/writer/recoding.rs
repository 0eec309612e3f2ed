//! The form in which a value from another dump is written, and what that loses.

use super::*;

#[test]
fn the_servers_own_dumps_are_rewritten_for_every_other() {
    for name in ["redis-6.2", "redis-7.0", "redis-8.2", "valkey-9.1"] {
        let dumps = ["no", "yes"].map(|lzf| {
            std::fs::read(format!("tests/data/every-type/{name}-lzf-{lzf}.rdb")).unwrap()
        });
        for dump in &dumps {
            assert_rewrites(dump);
            let copy = written(server(name), |writer| {
                for key in Reader::new(dump).unwrap().map(Result::unwrap) {
                    let scratch = &mut vec![0; writer.scratch_len(&key.object()).unwrap()];
                    writer
                        .object(&key.head().into(), &key.object(), scratch)
                        .unwrap();
                }
            });
            let values = |dump| {
                Reader::new(dump)
                    .unwrap()
                    .map(|key| key.unwrap().object().as_bytes())
            };
            assert!(values(&copy).eq(values(dump)));
        }
        let size = |dump, shrink| -> usize {
            let (bytes, _) = rewrite(dump, server(name), shrink, false, 70_000);
            Reader::new(&bytes)
                .unwrap()
                .map(|key| key.unwrap().object().as_bytes().len())
                .sum()
        };
        assert!(
            size(&dumps[0], Shrink::FormsAndStrings) * 100 <= size(&dumps[1], Shrink::Forms) * 103
        );
        assert!(size(&dumps[0], Shrink::No) > size(&dumps[1], Shrink::No));
    }
}

#[test]
fn few_rows_are_packed_as_the_server_would_pack_them() {
    let rows = |head: &str, count: usize, row: &dyn Fn(usize) -> String| {
        dump![
            "REDIS0012",
            format!(
                "{head} #{count} {}",
                String::from_iter((0..count).map(|index| row(index) + " "))
            )
        ]
    };
    let (number, text) = (
        |n: usize| format!("={n}"),
        |n: usize| format!("<78{n:04x}>"),
    );
    let long = |len: usize| move |_| format!("'{}' ''", "x".repeat(len));
    let expiring = |n| format!("#{} {} ''", n * 7 % 5, text(n));
    for (dump, name, expected) in [
        (
            rows("SET_ROWS ''", 512, &number),
            "redis-6.2",
            Encoding::IntSet,
        ),
        (
            rows("SET_ROWS ''", 513, &number),
            "redis-8.2",
            Encoding::HashTable,
        ),
        (
            rows("SET_ROWS ''", 128, &text),
            "redis-7.2",
            Encoding::ListPack,
        ),
        (
            rows("SET_ROWS ''", 128, &text),
            "redis-7.0",
            Encoding::HashTable,
        ),
        (
            rows("SET_ROWS ''", 129, &text),
            "redis-7.2",
            Encoding::HashTable,
        ),
        (
            rows("HASH_ROWS ''", 1, &long(64)),
            "redis-6.2",
            Encoding::ZipList,
        ),
        (
            rows("HASH_ROWS ''", 1, &long(65)),
            "redis-7.0",
            Encoding::HashTable,
        ),
        (
            rows("HASH_ROWS ''", 512, &|n| text(n) + "''"),
            "redis-7.0",
            Encoding::ListPack,
        ),
        (
            rows("TEXT_SCORE_ROWS ''", 128, &|n| text(n) + "'1'"),
            "redis-6.2",
            Encoding::ZipList,
        ),
        (
            rows("TEXT_SCORE_ROWS ''", 129, &|n| text(n) + "'1'"),
            "redis-7.0",
            Encoding::SkipList,
        ),
        (
            rows("LIST_ROWS ''", 9, &text),
            "redis-7.0",
            Encoding::QuickList,
        ),
        (
            rows("LIST_ROWS ''", 9, &text),
            "redis-6.2",
            Encoding::QuickList,
        ),
        (
            rows("TEXT_SCORE_ROWS ''", 128, &|n| text(n) + "'1'"),
            "redis-7.0",
            Encoding::ListPack,
        ),
        (
            rows("EXPIRING_HASH_ROWS '' @9", 40, &expiring),
            "redis-8.2",
            Encoding::ListPackEx,
        ),
        (
            dump![
                "REDIS0009",
                "ZIPLIST_HASH '' <0f0000000c000000020000f202f3ff>"
            ],
            "redis-7.0",
            Encoding::ListPack,
        ),
        (
            dump!["REDIS0003", "ZIPMAP '' <ff0161010062ff>"],
            "redis-6.2",
            Encoding::ZipList,
        ),
    ] {
        let (bytes, held) = rewrite(&dump, server(name), Shrink::Forms, false, 0);
        assert_holds(&bytes, &held, server(name));
        assert_eq!(first_object(&bytes).encoding(), expected, "{name}");
        if let Some(Ok(View::ListPackExpiringHash(list))) = first_object(&bytes)
            .blobs()
            .next()
            .map(|blob| blob.view(&mut []))
        {
            let times = list
                .iter()
                .skip(2)
                .step_by(3)
                .map(|time| time.as_int().unwrap());
            assert!(times.eq([9, 10, 11, 12, 0].into_iter().flat_map(|time| [time; 8])));
            let first_fields = list
                .iter()
                .step_by(3)
                .take(8)
                .map(|field| field.to_text().to_vec());
            assert!(first_fields.is_sorted());
            assert_eq!(first_object(&bytes).as_bytes()[..8], 9i64.to_le_bytes());
        }
    }
}

/// `blob` behind its length, in hex.
fn string(blob: &[u8]) -> String {
    let hex = String::from_iter(blob.iter().map(|byte| format!("{byte:02x}")));
    format!("<{hex}>")
}

#[test]
fn backlen_takes_the_servers_dialect() {
    for from in [Dialect::Padded, Dialect::Minimal] {
        let mut buffer = vec![0; 17_000];
        let mut list = ListPackMut::new(&mut buffer).unwrap();
        list.set_dialect(from);
        list.extend([&[b'x'; 16_378][..], b"1"]).unwrap();
        let dump = dump![
            "REDIS0010",
            format!(
                "LISTPACK_NODES '' #2 PLAIN_NODE 'a' PACKED_NODE {}",
                string(list.as_bytes())
            )
        ];
        for server in [Server::REDIS_7_0, Server::VALKEY_9_1] {
            let (bytes, held) = rewrite(&dump, server, Shrink::No, false, 0);
            assert_holds(&bytes, &held, server);
            let view = first_object(&bytes).blobs().nth(1).unwrap().view(&mut []);
            assert!(
                matches!(view, Ok(View::ListPack(list)) if list.dialects().eq([server.dialect()]))
            );
        }
    }
}

#[test]
fn backlen_in_a_streams_node_takes_the_servers_dialect() {
    let value = "x".repeat(16_378);
    let node =
        ListPackBuf::<17_000>::from_values(["1", "0", "1", "f", "0", "2", "0", "0", &value, "4"])
            .unwrap();
    let records = format!(
        "STREAM_1 '' #1 <0000000000000005 0000000000000001> {} #1 #5 #1 #0",
        string(node.as_bytes())
    );
    let (bytes, _) = rewrite(
        &dump!["REDIS0009", records],
        Server::VALKEY_9_1,
        Shrink::No,
        false,
        0,
    );
    let view = first_object(&bytes).blobs().next().unwrap().view(&mut []);
    assert!(matches!(view, Ok(View::ListPack(list)) if list.dialects().eq([Dialect::Minimal])));
}

#[test]
fn a_string_too_short_to_compress_keeps_its_spelling() {
    let dump = dump!["REDIS0009", "SELECT #0 STRING '' '12'"];
    assert_eq!(
        rewrite(
            &dump,
            Server::REDIS_6_2,
            Shrink::FormsAndStrings,
            false,
            100
        )
        .0,
        dump
    );
}

#[test]
fn a_plan_names_what_each_server_loses() {
    let id = "0000000000000005 0000000000000001";
    let consumers = "#1 'returned-7' @7 @8 #0";
    let stream = |returned: &str, producers: &str| {
        format!(
            "STREAM_5 '' #0 #0 #5 #1 #0 #0 #0 #0 #1 #1 'g' #5 #1 #1 #1 {id} @9 #2 {consumers} {returned} #60 #10 {producers} #1 #0"
        )
    };
    let newest = dump![
        "REDIS0014",
        stream(&format!("#1 {id}"), "#1 'p' #1 'm' #5 #1")
    ];
    let distant = dump![
        "VALKEY080",
        "VALKEY_EXPIRING_ROWS '' #1 'a' 'b' 0000000000000100"
    ];
    for (dump, name, expected) in [
        (&newest, "redis-8.8", &[][..]),
        (&newest, "redis-8.6", &[Loss::ReturnedEntries]),
        (
            &newest,
            "valkey-9.1",
            &[Loss::Producers, Loss::ReturnedEntries],
        ),
        (&dump!["REDIS0014", stream("00", "00")], "redis-6.2", &[]),
        (&distant, "redis-7.4", &[Loss::DistantExpiry]),
        (&distant, "valkey-8.1", &[Loss::FieldExpiry]),
        (
            &dump![
                "VALKEY080",
                "VALKEY_EXPIRING_ROWS '' #1 'a' 'b' ffffffffffff0000"
            ],
            "redis-7.4",
            &[],
        ),
        (
            &dump!["VALKEY080", "VALKEY_EXPIRING_ROWS '' #1 'a' 'b' @-1"],
            "redis-6.2",
            &[],
        ),
        (
            &dump!["REDIS0009", "DRAGONFLY_SET '' #1 'a' '5'"],
            "redis-8.10",
            &[Loss::MemberExpiry],
        ),
        (
            &dump!["REDIS0009", "DRAGONFLY_SET '' #1 'a' '5'"],
            "redis-8.12",
            &[],
        ),
        (
            &dump!["REDIS0009", "DRAGONFLY_JSON '' ''"],
            "redis-8.12",
            &[Loss::Value(Kind::Json)],
        ),
        (
            &dump!["REDIS0014", "ARRAY '' #0 #0"],
            "redis-8.6",
            &[Loss::Value(Kind::Array)],
        ),
    ] {
        assert_eq!(
            Vec::from_iter(plan(dump, name, Shrink::No).losses()),
            expected,
            "{name}"
        );
        assert_rewrites(dump);
    }
    assert!(
        plan(&newest, "redis-8.6", Shrink::No).drops_bookkeeping()
            && !plan(&newest, "redis-8.8", Shrink::No).drops_bookkeeping()
    );

    let (plan, key) = (
        plan(&newest, "redis-8.8", Shrink::No).without_entries(),
        NewKey::named(""),
    );
    let same = written(server("redis-8.8"), |writer| {
        let recoder = writer.recode(&key, &plan).unwrap();
        recoder.object(&first_object(&newest), &mut []).unwrap()
    });
    assert_eq!(
        first_object(&same).as_bytes()[4..],
        first_object(&newest).as_bytes()[4..]
    );

    let older = |name| {
        let (bytes, _) = rewrite(&newest, server(name), Shrink::No, false, 0);
        first_object(&bytes).as_bytes().to_vec()
    };
    let group = |read: &str, active: [&str; 2]| {
        let [own, stand_in] = active;
        format!(
            "#1 'g' #5 #1 {read} #1 {id} @9 #2 #2 'returned-7' @7 {own} #0 'returned-8' @0 {stand_in} #1 {id}"
        )
    };
    assert_eq!(
        older("redis-6.2"),
        rdb![format!("#0 #0 #5 #1 {}", group("", ["", ""]))]
    );
    assert_eq!(
        older("redis-7.0"),
        rdb![format!(
            "#0 #0 #5 #1 #0 #0 #0 #0 #1 {}",
            group("01", ["", ""])
        )]
    );
    let with_times = group("#1", ["@8", "@-1"]);
    assert_eq!(
        older("redis-8.6"),
        rdb![format!(
            "#0 #0 #5 #1 #0 #0 #0 #0 #1 {with_times} #60 #10 #1 'p' #1 'm' #5 #1 #1 #0"
        )]
    );
}

/// A dump of one key of the type `byte`, whose value is `before` and then `blob` as a plain string.
fn with_blob(byte: u8, before: &[u8], blob: &[u8]) -> Vec<u8> {
    dump![
        "REDIS0011",
        [byte],
        "''",
        before,
        crate::builder::length(blob.len()),
        blob
    ]
}

#[test]
fn a_wrong_stream_length_is_corrected_only_for_a_server_that_checks_it() {
    let node = "<0000000000000005 0000000000000001> <1d0000000a00 0101 0001 0101 816602 0001 0201 0001 0001 817602 0401 ff>";
    for (claimed, name, expected) in [
        (5, "valkey-9.1", 2),
        (5, "redis-8.2", 5),
        (2, "valkey-9.1", 2),
    ] {
        let dump = dump![
            "REDIS0009",
            format!("STREAM_1 '' #2 {node} {node} #{claimed} #5 #1 #0")
        ];
        let (bytes, _) = rewrite(&dump, server(name), Shrink::No, false, 0);
        assert!(
            first_object(&bytes)
                .as_bytes()
                .ends_with(&[expected, 5, 1, 0]),
            "{name}"
        );
    }
}

#[test]
fn a_blob_that_grows_the_most_fits_the_room_that_its_plan_asks_for() {
    let list = ListPackBuf::<4000>::from_values([100; 1500]).unwrap();
    let dump = with_blob(18, &[1, 2], list.as_bytes());
    let (bytes, held) = rewrite(&dump, Server::REDIS_6_2, Shrink::No, false, 0);
    assert_holds(&bytes, &held, Server::REDIS_6_2);
    assert!(plan(&dump, "redis-6.2", Shrink::No).claimed_scratch_len() < 2 * list.as_bytes().len());
}

#[test]
fn a_blob_in_a_new_format_is_compressed_where_that_is_likely_to_pay() {
    let rng = &mut Rng::with_seed(2);
    let mut noise = |len: usize| Vec::from_iter((0..len).map(|_| rng.u8(..)));
    let mut list_with = |repeated: usize| {
        ListPackBuf::<3000>::from_values(&[noise(2000), vec![0; repeated]]).unwrap()
    };
    let (slightly, clearly) = (list_with(110), list_with(900));
    let (tiny, small) = (
        ListPackBuf::<3000>::from_values(["abc"; 100]).unwrap(),
        ListPackBuf::<3000>::from_values(["abcd"; 100]).unwrap(),
    );
    for (list, was_compressed, shrink, expected) in [
        (&clearly, true, Shrink::Forms, true),
        (&slightly, true, Shrink::Forms, false),
        (&clearly, false, Shrink::Forms, false),
        (&clearly, false, Shrink::FormsAndStrings, true),
        (&tiny, false, Shrink::Forms, true),
        (&small, false, Shrink::Forms, false),
    ] {
        let is_compressed = |dump: &[u8]| first_object(dump).claimed_scratch_len() > 0;
        let mut dump = with_blob(18, &[1, 2], list.as_bytes());
        if was_compressed {
            dump = rewrite(
                &dump,
                Server::REDIS_7_0,
                Shrink::FormsAndStrings,
                false,
                70_000,
            )
            .0;
        }
        assert_eq!(is_compressed(&dump), was_compressed);
        assert_eq!(
            is_compressed(&rewrite(&dump, Server::REDIS_6_2, shrink, false, 70_000).0),
            expected
        );
    }
}

#[test]
fn planning_unpacks_only_a_listpack_that_is_long_enough_for_a_dialect() {
    for (len, needs_scratch) in [(100, false), (16_378, true), (17_000, true)] {
        let text = vec![b'x'; len];
        let listpack = with_blob(
            18,
            &[1, 2],
            ListPackBuf::<18_000>::from_values([&text])
                .unwrap()
                .as_bytes(),
        );
        let compressed = |name| {
            rewrite(
                &listpack,
                server(name),
                Shrink::FormsAndStrings,
                false,
                70_000,
            )
            .0
        };
        let plans = |dump: Vec<u8>| {
            Plan::of(&first_object(&dump), Server::REDIS_7_0, Shrink::No, &mut []).is_ok()
        };
        assert_eq!(
            (
                plans(compressed("redis-7.0")),
                plans(compressed("redis-6.2"))
            ),
            (!needs_scratch, true)
        );
    }
}

#[test]
fn a_blob_keeps_or_changes_its_format_as_the_server_and_its_entries_call_for() {
    let small = ZipListBuf::<100>::from_values([1, 2, 3, 4]).unwrap();
    let large = ZipListBuf::<100>::from_values([
        "a long member of a set",
        "1",
        "another, as long as that",
        "2",
    ])
    .unwrap();
    let listpack = ListPackBuf::<100>::from_values([1, 2, 3, 4]).unwrap();
    for (dump, name, shrink, expected) in [
        (
            with_blob(12, &[], small.as_bytes()),
            "redis-7.0",
            Shrink::Forms,
            17,
        ),
        (
            with_blob(14, &[1], small.as_bytes()),
            "redis-7.0",
            Shrink::Forms,
            18,
        ),
        (
            with_blob(12, &[], large.as_bytes()),
            "redis-7.0",
            Shrink::Forms,
            12,
        ),
        (
            with_blob(14, &[1], small.as_bytes()),
            "redis-7.0",
            Shrink::No,
            14,
        ),
        (
            with_blob(16, &[], listpack.as_bytes()),
            "redis-6.2",
            Shrink::No,
            13,
        ),
        (
            with_blob(17, &[], listpack.as_bytes()),
            "redis-6.2",
            Shrink::No,
            12,
        ),
        (
            with_blob(18, &[1, 2], listpack.as_bytes()),
            "redis-6.2",
            Shrink::No,
            14,
        ),
        (
            with_blob(9, &[], b"\x01\x01a\x01\0b\xFF"),
            "redis-6.2",
            Shrink::No,
            9,
        ),
        (
            with_blob(9, &[], b"\xFF\x01a\x01\0b\xFF"),
            "redis-6.2",
            Shrink::No,
            4,
        ),
        (
            with_blob(9, &[], b"\x01\x01a\x01\0b\xFF"),
            "redis-6.2",
            Shrink::Forms,
            13,
        ),
    ] {
        let (bytes, held) = rewrite(&dump, server(name), shrink, false, 0);
        assert_holds(&bytes, &held, server(name));
        // The header and the choice of a database come first.
        assert_eq!(bytes[11], expected, "{} for {name}", dump[9]);
    }
}

#[test]
fn a_copy_unpacks_nothing_and_needs_no_scratch_space() {
    let long = "LZF #5 #30 0078e01400";
    for (records, shrink) in [
        (format!("STRING '' {long}"), Shrink::FormsAndStrings),
        (format!("LIST_ROWS '' #1 {long}"), Shrink::No),
        (
            format!("LIST_ROWS '' #513 {}", format!("{long} ").repeat(513)),
            Shrink::Forms,
        ),
        (
            "LISTPACK_HASH '' LZF #12 #11 0a 0b000000020001010201ff".into(),
            Shrink::FormsAndStrings,
        ),
    ] {
        let dump = dump!["REDIS0010", records];
        let plan = Plan::of(&first_object(&dump), Server::REDIS_7_0, shrink, &mut []).unwrap();
        assert_eq!(plan.claimed_scratch_len(), 0);
    }
    written(Server::REDIS_6_2, |writer| {
        let needs =
            |records: String| writer.scratch_len(&first_object(&dump!["REDIS0009", records]));
        assert_eq!(
            [
                format!("STRING '' {long}"),
                format!("LIST_ROWS '' #1 {long}")
            ]
            .map(needs),
            [Ok(0), Ok(30)]
        );
    });
}

#[test]
fn a_stream_can_go_without_its_entries() {
    let node = "<0000000000000005 0000000000000001> <1d0000000a00 0101 0001 0101 816602 0001 0201 0001 0001 817602 0401 ff>";
    let group = "#1 'g' #5 #1 #1 #0 #0";
    let dump = dump![
        "REDIS0010",
        format!("STREAM_2 '' #1 {node} #1 #5 #1 #5 #1 #4 #0 #2 {group}")
    ];
    let (plan, key) = (
        plan(&dump, "redis-7.0", Shrink::No).without_entries(),
        NewKey::named(""),
    );
    let bytes = written(Server::REDIS_7_0, |writer| {
        writer
            .recode(&key, &plan)
            .unwrap()
            .object(&first_object(&dump), &mut [0; 100])
            .unwrap()
    });
    assert_eq!(
        bytes,
        dump![
            "REDIS0010",
            format!("STREAM_2 '' #0 #0 #0 #0 #0 #0 #0 #0 #2 {group}")
        ]
    );
}
