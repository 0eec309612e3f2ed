//! What the library's `Writer` makes of containers, elements and the example, read back by servers.

use std::io::Write;
use std::process::Command;

use ziplist::rdb::{AsSet, Collection, NewKey, Writer};
use ziplist::{HashMut, IntSetMut, ListPack, ListPackMut, QuickList, SortedSetMut, ZipList};
use ziplist_servers::{Flavor, Server, contents, fill, repository};

#[test]
fn containers_and_elements_are_loaded_whole() {
    for (flavor, count) in Flavor::MAIN
        .into_iter()
        .flat_map(|flavor| [1, 600, 70_000].map(|count| (flavor, count)))
    {
        let texts = Vec::from_iter((0..count).map(|number| format!("text {number}")));
        let few = &texts[..count.min(600)];
        let [a, b, c, d, e, f, scratch] = &mut [(); 7].map(|()| vec![0; 2 << 20]);
        let (mut list, mut set) = (ListPackMut::new(a).unwrap(), ListPackMut::new(b).unwrap());
        let (mut hash, mut ranks) = (
            HashMut::<ListPack>::new(c).unwrap(),
            SortedSetMut::<ZipList>::new(d).unwrap(),
        );
        let (mut numbers, mut pages) =
            (IntSetMut::new(e).unwrap(), QuickList::new(f, 4096).unwrap());
        list.extend(&texts).and(set.extend(few)).unwrap();
        texts
            .iter()
            .try_for_each(|text| pages.push_back(text))
            .unwrap();
        for (number, text) in few.iter().enumerate() {
            hash.set(text, number as i64)
                .and(ranks.insert(text, number as f64))
                .and(numbers.insert(number as i64))
                .unwrap();
        }

        let mut file = Vec::new();
        let mut writer = Writer::new(
            |bytes| file.write_all(bytes),
            flavor.name().parse().unwrap(),
        )
        .unwrap();
        let mut expiring = NewKey::named("string");
        expiring.expires_ms = Some(4_102_444_800_000);
        writer.string(&expiring, &texts.concat(), scratch).unwrap();
        writer
            .container(&NewKey::named("list"), &list.view(), scratch)
            .unwrap();
        writer
            .container(&NewKey::named("pages"), &pages, scratch)
            .unwrap();
        writer
            .container(&NewKey::named("set"), &AsSet(set.view()), scratch)
            .unwrap();
        writer
            .container(&NewKey::named("hash"), &hash.view(), scratch)
            .unwrap();
        writer
            .container(&NewKey::named("ranks"), &ranks.view(), scratch)
            .unwrap();
        writer
            .container(&NewKey::named("numbers"), &numbers.view(), scratch)
            .unwrap();
        let mut rows = writer
            .elements(
                &NewKey::named("rows"),
                Collection::SortedSet,
                count as u64,
                scratch,
            )
            .unwrap();
        texts
            .iter()
            .enumerate()
            .rev()
            .try_for_each(|(number, text)| rows.member(text, number as f64))
            .and(rows.finish())
            .unwrap();
        if flavor.has_field_expiry() {
            let mut fields = writer
                .elements(
                    &NewKey::named("fields"),
                    Collection::ExpiringHash,
                    count as u64 + 1,
                    scratch,
                )
                .unwrap();
            texts
                .iter()
                .try_for_each(|text| fields.expiring_field(text, 1, 4_102_444_800_001))
                .unwrap();
            fields.field("lasting", 2).and(fields.finish()).unwrap();
        }
        writer.finish().unwrap();

        let mut server = Server::start(flavor, &[]);
        server.load(&file).unwrap();
        assert!(
            server.ask::<String>("GET string", &[]) == texts.concat()
                && server.ask::<i64>("TTL string", &[]) > 0
        );
        for command in ["LRANGE list 0 -1", "LRANGE pages 0 -1", "ZRANGE rows 0 -1"] {
            assert!(
                server.ask::<Vec<String>>(command, &[]) == texts,
                "{command}"
            );
        }
        let names = Vec::from_iter(few.iter().map(String::as_bytes));
        assert_eq!(server.ask::<Vec<String>>("ZRANGE ranks 0 -1", &[]), few);
        assert_eq!(
            server.ask::<Vec<bool>>("SMISMEMBER set", &names),
            vec![true; few.len()]
        );
        for (command, arguments) in [("HMGET hash", &names[..]), ("SORT numbers", &[])] {
            assert!(
                server
                    .ask::<Vec<usize>>(command, arguments)
                    .into_iter()
                    .eq(0..few.len())
            );
        }
        if flavor.has_field_expiry() {
            let times: [i64; 2] = server.ask("HPEXPIRETIME fields FIELDS 2 lasting", &[names[0]]);
            assert_eq!(
                (times, server.ask("HLEN fields", &[])),
                ([-1, 4_102_444_800_001], count + 1)
            );
        }
    }
}

#[test]
fn the_example_anonymises_a_dump_and_keeps_all_else() {
    let edited = tempfile::NamedTempFile::new().unwrap();
    for flavor in Flavor::ALL {
        let mut server = Server::start(flavor, &[]);
        let rng = &mut fastrand::Rng::with_seed(1);
        fill::random_keys(&mut server, rng);
        fill::streams(&mut server, rng);
        server.tell("SELECT 0", &[]);
        let people = |server: &mut Server, [name, address]: [&str; 2]| {
            server.tell("DEL user:1 friends ranks queue mail events", &[]);
            server.tell(
                &format!("HSET user:1 name {name} age 36 mail {address}"),
                &[],
            );
            for command in [
                "SADD friends 7",
                "ZADD ranks 1.5",
                "RPUSH queue 7",
                "SET mail",
                "XADD events 1-1 from",
            ] {
                server.tell(command, &[address.as_bytes()]);
            }
            if flavor.has_field_expiry() {
                server.tell("HPEXPIREAT user:1 4102444800000 FIELDS 1 name", &[]);
            }
        };
        people(&mut server, ["Ada", "ada@example.com"]);
        server.tell("HSET user:1 password secret", &[]);
        server.tell("HSET user:2 name Alan erased 1", &[]);
        if flavor.has(70) {
            server.tell(
                "FUNCTION LOAD",
                &[b"#!lua name=kept\nredis.register_function('seven', function() return 7 end)"],
            );
        }
        let status = Command::new(repository().join("target/release/examples/anonymise"))
            .args([&server.save(), edited.path()])
            .status();
        assert!(status.unwrap().success());
        let mut copy =
            Server::start_on(flavor, &[], &std::fs::read(edited.path()).unwrap()).unwrap();
        people(&mut server, ["Anonymous", "user0@example.org"]);
        server.tell("DEL user:2", &[]);
        assert_eq!(
            contents::all(&mut copy, flavor),
            contents::all(&mut server, flavor),
            "{}",
            flavor.name()
        );
        assert!(!flavor.has(70) || copy.ask::<u8>("FCALL seven 0", &[]) == 7);
    }
}
