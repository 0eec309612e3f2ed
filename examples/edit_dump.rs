//! Opens a dump, changes one field of one hash, and writes its keys for Redis 6.2 and later.
//!
//! `cargo run --example edit_dump --features rdb -- tests/data/redis-7.0.rdb out.rdb user:1 age 37`

use std::error::Error;
use std::io::Write;
use std::{env, fs};

use ziplist::rdb::{Element, Kind, NewKey, Reader, Server, Writer};
use ziplist::{HashMut, Value, ZipList};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments = <[String; 5]>::try_from(Vec::from_iter(env::args().skip(1)));
    let [from, to, name, field, value] = arguments.map_err(|_| "usage: FROM TO KEY FIELD VALUE")?;
    let (old, mut new, mut buffer) = (fs::read(from)?, Vec::new(), vec![0; 1 << 20]);

    let mut writer = Writer::new(|bytes| new.write_all(bytes), Server::REDIS_6_2)?;
    let mut db = 0;
    for key in Reader::new(&old)? {
        let key = key?;
        let (object, new_key) = (key.object(), NewKey::from(key.head()));
        let mut scratch = vec![0; writer.scratch_len(&object)? + key.name().scratch_len()?];
        if std::mem::replace(&mut db, key.db()) != db {
            writer.select(db)?;
        }
        if object.kind() != Kind::Hash || key.name().read(&mut scratch)? != Value::from(&name) {
            writer.object(&new_key, &object, &mut scratch)?;
            continue;
        }
        let mut hash = HashMut::<ZipList>::new(&mut buffer)?;
        object.try_for_each(&mut scratch, |element| match element {
            Element::Field {
                field,
                value,
                expires_ms: None,
                ..
            } => Ok(hash.set(field, value).map(drop)?),
            _ => Err(Box::<dyn Error>::from("Redis 6.2 has no field expiry")),
        })?;
        hash.set(&field, &value)?;
        writer.container(&new_key, &hash.view(), &mut scratch)?;
    }
    writer.finish()?;
    Ok(fs::write(to, new)?)
}
