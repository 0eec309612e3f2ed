//! Arbitrary bytes as a dump, a payload or LZF data.

use ziplist::QuickList;
use ziplist::rdb::{
    Error, ErrorKind, Event, Key, Object, Parser, Payload, Reader, Record, write_payload,
};

use super::builder::join;

/// Reads all of a dump, whole and as a stream. Returns whether it is sound.
pub fn dump(bytes: &[u8]) -> bool {
    let Ok(reader) = Reader::new(bytes) else {
        return false;
    };
    let keys: Vec<_> = reader.clone().map_while(Result::ok).collect();
    let ending = reader.clone().finish();
    assert_eq!(ending.err(), reader.filter_map(Result::err).next());
    assert!(
        ending
            .err()
            .is_none_or(|fault| fault.offset() <= bytes.len() as u64)
    );
    assert!(
        streamed_offsets(bytes)
            .into_iter()
            .eq(keys.iter().map(|key| key.offset()))
    );
    read_in_parts(bytes, &keys);
    let faults = keys.iter().filter(|key| {
        let name = key
            .name()
            .scratch_len()
            .and_then(|len| key.name().read(&mut vec![0; len]).map(drop));
        !object(&key.object()) || name.is_err()
    });
    faults.count() == 0 && ending.is_ok()
}

/// Events, and skipping with a few bytes in sight, must find the values that whole records do.
fn read_in_parts(bytes: &[u8], keys: &[Key<'_>]) {
    let mut parser = Parser::new(bytes).unwrap();
    let rest = |parser: &Parser| &bytes[parser.offset() as usize..];
    for key in keys {
        while !matches!(parser.next_event(rest(&parser)).unwrap(), Event::Key(_)) {}
        let (mut skipping, mut sight, mut parts) = (parser.clone(), 0, 0);
        while let Event::Part(_) = parser.next_event(rest(&parser)).unwrap() {
            parts += 1;
        }
        assert_eq!(parts, key.object().parts().count());
        loop {
            let window = rest(&skipping);
            sight = match skipping.skip_part(&window[..window.len().min(sight)]) {
                Ok(true) => 0,
                Ok(false) => break,
                Err(_) => 2 * sight + 1,
            }
        }
        let end = key.object().offset() + key.object().as_bytes().len() as u64;
        assert_eq!((parser.offset(), skipping.offset()), (end, end));
    }
}

/// The offsets of the keys, when the parser only ever gets as much as it asks for.
fn streamed_offsets(bytes: &[u8]) -> Vec<u64> {
    let mut parser = Parser::new(bytes).unwrap();
    let (mut offsets, mut end) = (Vec::new(), parser.offset());
    loop {
        match parser
            .next_record(&bytes[parser.offset() as usize..end as usize])
            .map_err(|fault| fault.kind())
        {
            Ok(Record::Key(key)) => offsets.push(key.offset()),
            Ok(Record::End { .. }) => return offsets,
            Ok(_) => {}
            Err(ErrorKind::CutShort { needed }) if needed <= bytes.len() as u64 => {
                assert!(needed > end);
                end = needed
                    .max(end + (end - parser.offset()) / 4)
                    .min(bytes.len() as u64);
            }
            Err(_) => {
                let name = parser.key_name(&bytes[parser.offset() as usize..]);
                assert!(name.is_none_or(|name| name.offset() > parser.offset()));
                return offsets;
            }
        }
    }
}

/// Returns whether the value is sound.
fn object(object: &Object<'_>) -> bool {
    let walk = |len: usize| object.try_for_each(&mut vec![0; len], |_| Ok::<(), Error>(()));
    let Ok(len) = object.scratch_len() else {
        return false;
    };
    assert!(len <= 88 * object.as_bytes().len());
    assert_eq!(len, object.claimed_scratch_len());
    if let Some(Err(fault)) = len.checked_sub(1).map(walk) {
        assert!(matches!(fault.kind(), ErrorKind::Scratch(short) if short.needed == len));
    }
    object.blobs().for_each(|blob| {
        assert!(blob.view(&mut []).is_err() || blob.string().scratch_len() == Ok(0))
    });
    let blobs = object
        .blobs()
        .filter(|blob| blob.view(&mut vec![0; len]).is_ok())
        .count();
    walk(len).is_ok() && blobs == object.blobs().len()
}

/// A list that loads into a quicklist must come back from the payload that is written for that.
fn load_and_write(object: &Object<'_>) {
    let (mut pages, mut other_pages) = ([0; 1200], [0; 2400]);
    let mut list = QuickList::new(&mut pages, 300).unwrap();
    if list
        .load(object, &mut vec![0; object.scratch_len().unwrap()])
        .is_err()
    {
        assert_eq!((list.len(), list.usage().pages_used), (0, 0));
    } else if let Ok(bytes) = write_payload(&list, &mut [0; 1300]) {
        let mut copy = QuickList::new(&mut other_pages, 300).unwrap();
        copy.load(&Payload::parse(bytes).unwrap().object(), &mut [])
            .unwrap();
        assert!(copy.iter().eq(&list));
    }
}

/// Tries the bytes as they are, and sealed so that they get past the checksum.
pub fn payload(bytes: &[u8]) {
    let sealed = |version: u16| join(&[&bytes, &version.to_le_bytes(), &"CHECKSUM"]);
    for bytes in [bytes.to_vec(), sealed(12), sealed(80)] {
        match Payload::parse(&bytes) {
            Ok(payload) if object(&payload.object()) => load_and_write(&payload.object()),
            Ok(_) => {}
            Err(fault) => assert!(fault.offset() <= bytes.len() as u64),
        }
    }
}

/// Unpacks `packed` as the library does and as the format says, at the true size and beside it.
pub fn lzf(packed: &[u8]) {
    let (plain, is_sound) = unpack_by_the_book(packed);
    for claimed in [plain.len(), plain.len() + 1, plain.len().saturating_sub(1)] {
        let lengths = format!("#{} #{claimed}", packed.len());
        let file = join(&[&"REDIS0003 STRING LZF", &lengths, &packed, &"'' END"]);
        let name = Reader::new(&file)
            .unwrap()
            .next()
            .unwrap()
            .map(|key| key.name());
        let read = name.and_then(|name| name.read(&mut vec![0; claimed]).map(super::text_of));
        assert_eq!(
            name.and_then(|name| name.scratch_len()).is_ok(),
            read.is_ok()
        );
        assert_eq!(
            read.ok().as_ref(),
            (is_sound && claimed == plain.len()).then_some(&plain)
        );
    }
}

fn unpack_by_the_book(packed: &[u8]) -> (Vec<u8>, bool) {
    let (mut bytes, mut plain) = (packed.iter().map(|&byte| usize::from(byte)), Vec::new());
    let mut run = || {
        while let Some(control) = bytes.next() {
            if control < 32 {
                (0..=control).try_for_each(|_| bytes.next().map(|byte| plain.push(byte as u8)))?;
                continue;
            }
            let len = 2 + (control >> 5) + if control >> 5 == 7 { bytes.next()? } else { 0 };
            let from = plain
                .len()
                .checked_sub(((control & 31) << 8) + bytes.next()? + 1)?;
            (from..from + len).for_each(|at| plain.push(plain[at]));
        }
        Some(())
    };
    let is_sound = run().is_some();
    (plain, is_sound)
}
