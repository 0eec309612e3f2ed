//! Copies a dump with all that it holds, less what would identify people.
//! `cargo run --example anonymise --features std -- tests/data/redis-7.0.rdb out.rdb`

use std::{collections::HashMap, env, error::Error, fs, io::Write};

use ziplist::rdb::io::{ElementMut, Key, Keys, Result};
use ziplist::rdb::{Kind, Writer};

/// Each address gets a number of its own, so that the members of a set stay distinct.
type Aliases = HashMap<Vec<u8>, usize>;

fn hide_address(text: &mut Vec<u8>, aliases: &mut Aliases) {
    if text.contains(&b'@') && str::from_utf8(text).is_ok() {
        let next = aliases.len();
        let number = aliases.entry(text.clone()).or_insert(next);
        *text = format!("user{number}@example.org").into();
    }
}

/// Returns whether the key is kept.
fn anonymise(key: &mut Key, aliases: &mut Aliases) -> Result<bool> {
    if key.field("erased").is_some_and(|flag| flag.equals(true)) {
        return Ok(false);
    }
    if key.kind() == Kind::Hash {
        key.remove_field("password")?;
        key.replace_field("name", "Anonymous")?;
    }
    // This refuses a module's value, which could hide an address.
    key.retain_mut(|element| {
        match element {
            ElementMut::Value(text) | ElementMut::Member { member: text, .. } => {
                hide_address(text, aliases)
            }
            ElementMut::Field { field, value, .. } => {
                hide_address(field, aliases);
                hide_address(value, aliases);
            }
            _ => return false,
        }
        true
    })?;
    Ok(true)
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments = <[String; 2]>::try_from(Vec::from_iter(env::args().skip(1)));
    let [from, to] = arguments.map_err(|_| "usage: FROM TO")?;
    let keys = Keys::new(fs::File::open(from)?)?;
    let (mut copy, mut aliases) = (Vec::new(), Aliases::new());
    let mut writer = Writer::new(|bytes| copy.write_all(bytes), keys.server())?;
    writer.copy_if(keys, |key| anonymise(key, &mut aliases))?;
    writer.finish()?;
    fs::write(format!("{to}.new"), copy)?;
    Ok(fs::rename(format!("{to}.new"), to)?)
}
