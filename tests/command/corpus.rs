//! Public dump files, each beside a `.jsonl` of what a server held after loading it. They are not
//! in this repository; docs/architecture.md says where they come from.

use std::path::PathBuf;
use std::{env, fs};

use crate::keys::comparable;
use crate::{command, finish, json_lines};

/// The dumps in the folder `name` beside the one that the variable names, or in that itself.
fn public_dumps(name: Option<&str>) -> Vec<PathBuf> {
    let folder = PathBuf::from(env::var_os("ZIPLIST_RDB_CORPUS").expect("no corpus is named"));
    let folder = name.map_or(folder.clone(), |name| folder.with_file_name(name));
    let paths = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let dumps: Vec<_> = paths
        .filter(|path| path.extension().is_some_and(|ending| ending == "rdb"))
        .collect();
    assert!(!dumps.is_empty());
    dumps
}

#[test]
#[ignore = "needs the public dumps in ZIPLIST_RDB_CORPUS"]
fn the_newest_public_dumps_are_sound() {
    for path in public_dumps(Some("rdb-recent")) {
        finish(command("check").arg(&path), b"").succeeds();
        let lines = json_lines(
            &finish(command("dump --full").arg(&path), b"")
                .succeeds()
                .out,
        );
        for stream in lines
            .iter()
            .filter(|line| line["type"] == "stream")
            .map(|line| &line["value"])
        {
            assert_eq!(
                stream["length"],
                stream["entries"].as_array().unwrap().len()
            );
        }
    }
}

#[test]
#[ignore = "needs the public dumps in ZIPLIST_RDB_CORPUS"]
fn every_public_dump_gives_what_a_server_loaded() {
    for path in public_dumps(None) {
        let dump = finish(command("dump").arg(&path), b"").succeeds().out;
        finish(command("check").arg(&path), b"").succeeds();
        match fs::read_to_string(path.with_extension("jsonl")) {
            Ok(expected) => assert_eq!(comparable(&dump), comparable(&expected), "{path:?}"),
            // A server needs the module to load these.
            Err(_) if path.ends_with("redis_40_with_module.rdb") => {
                assert!(dump.contains(r#""type":"module""#))
            }
            Err(_) => assert!(
                path.ends_with("redis_60_with_module_aux.rdb") && dump.is_empty(),
                "{path:?}"
            ),
        }
    }
}

#[test]
#[ignore = "needs the public dumps in ZIPLIST_RDB_CORPUS"]
fn the_public_dumps_come_back_from_json_and_from_a_copy() {
    for path in [public_dumps(None), public_dumps(Some("rdb-recent"))].concat() {
        crate::lines::assert_comes_back(&path);
        crate::copies::copy_whole(&path);
    }
}
