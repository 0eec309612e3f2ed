//! The library's copy of each test dump, as the command reads it.

use std::io::Write;
use std::path::{Path, PathBuf};

use ziplist::rdb::Writer;
use ziplist::rdb::io::{Cause, Check, Keys, check};

use crate::{json_lines, run};

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    paths
        .flat_map(|path| {
            if path.is_dir() {
                files_under(&path)
            } else {
                vec![path]
            }
        })
        .collect()
}

/// Returns whether the copy has functions and whether it has data of modules, if it could be compared.
pub fn copy_whole(path: &Path) -> Option<[bool; 2]> {
    let contents = |dump: &[u8]| {
        let mut keys = json_lines(&run("dump - --full", dump).succeeds().out);
        for key in &mut keys {
            // A few rows are packed, which may sort them.
            let is_unordered = key["type"] != "list";
            key["encoding"] = ().into();
            if let Some(elements) = key["value"].as_array_mut().filter(|_| is_unordered) {
                elements.sort_by_cached_key(ToString::to_string);
            }
        }
        let info = &json_lines(&run("info - --json", dump).succeeds().out)[0];
        (keys, info["functions"].clone(), info["modules"].clone())
    };
    let (dump, mut copy) = (std::fs::read(path).unwrap(), Vec::new());
    check(&dump[..]).ok()?;
    let keys = Keys::new(&dump[..]).unwrap();
    let server = keys.server();
    let mut writer = Writer::new(|bytes| copy.write_all(bytes), server).unwrap();
    if let Err(error) = writer.copy(keys, |_| Ok(())) {
        // It may refuse only what the command takes for a loss or remarks on.
        let outcome = run(&format!("convert - --for {server} -o -"), &dump);
        let is_loss = outcome.code == 1 || outcome.err.contains("Dragonfly");
        assert!(
            is_loss && !matches!(error.cause(), Cause::Fault(_)),
            "{path:?}: {error}"
        );
        return None;
    }
    writer.finish().unwrap();
    Check::new().for_server(server).run(&copy[..]).unwrap();
    // The writer mends a stream's counts for a server that checks them.
    Check::new().for_server(server).run(&dump[..]).ok()?;
    let held = contents(&copy);
    assert!(held == contents(&dump), "{path:?}");
    Some([held.1, held.2].map(|list| list != serde_json::json!([])))
}

#[test]
fn a_copy_holds_all_that_the_original_does() {
    let files = files_under("tests/data".as_ref());
    let copies = Vec::from_iter(files.iter().filter_map(|path| copy_whole(path)));
    let [with_functions, with_modules] =
        [0, 1].map(|at| copies.iter().filter(|has| has[at]).count());
    assert!(
        copies.len() > 20 && with_functions > 2 && with_modules > 0,
        "{copies:?}"
    );
}
