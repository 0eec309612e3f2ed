//! The data that the lists hold, all given as text.

use std::{env, fs};

use fastrand::Rng;
use ziplist::rdb::{Encoding, Kind, Reader};
use ziplist::{ListPackRef, ZipListRef};

pub type Text = Vec<u8>;

/// About this many entries in all, so that the branch predictor cannot learn them.
const ENTRIES: usize = 16_384;

#[derive(Clone, Copy)]
pub struct Shape {
    pub name: &'static str,
    /// The entries in a list. 0 stands for the lists of the public dumps.
    len: usize,
    /// Draws the entry at an index.
    draw: fn(&mut Rng, usize) -> Text,
}

const fn shape(name: &'static str, len: usize, draw: fn(&mut Rng, usize) -> Text) -> Shape {
    Shape { name, len, draw }
}

impl Shape {
    pub const WORDS: Self = shape("words", 512, |rng, _| letters(rng, 4, 24));
    /// A word, then a word or an integer at random.
    pub const HASH: Self = shape("hash", 512, |rng, index| {
        match index % 2 == 1 && rng.bool() {
            true => integer(rng),
            false => letters(rng, 4, 24),
        }
    });

    pub const USUAL: [Self; 8] = [
        shape("integers", 512, |rng, _| integer(rng)),
        Self::WORDS,
        Self::HASH,
        shape("similar", 512, |rng, _| {
            format!("user:{:06}:session", rng.u32(..5000)).into()
        }),
        shape("short", 12, Self::HASH.draw),
        shape("long", 512, |rng, _| letters(rng, 40, 400)),
        shape("jobs", 40, |rng, _| job(rng)),
        shape("public", 0, Self::HASH.draw),
    ];

    /// Entries of about one size and kind, where the C's branches cost it little.
    pub const REGULAR: [Self; 3] = [
        shape("8 short entries", 8, |rng, _| letters(rng, 5, 8)),
        shape("48 records", 48, |rng, _| {
            // Half of the bytes are zero, as the high bytes of small numbers are.
            let len = rng.usize(8..=26);
            Vec::from_iter((0..len).map(|_| rng.u8(..) * u8::from(rng.bool())))
        }),
        shape("80 log lines", 80, |rng, _| {
            let (minute, second) = (rng.u8(..60), rng.u8(..60));
            let start = format!("2026-03-14T09:{minute:02}:{second:02}Z INFO api: ");
            [start.into(), letters(rng, 9, 64)].concat()
        }),
    ];

    /// Shapes that are meant to hurt.
    pub const OTHER: [Self; 7] = [
        shape("three", 3, Self::HASH.draw),
        shape("digits", 200, |rng, _| rng.u8(..100).to_string().into()),
        shape("floats", 100, |rng, _| {
            format!("{:.3}", rng.f64() * 90.0).into()
        }),
        shape("binary", 128, |rng, _| {
            (0..rng.usize(8..=16)).map(|_| rng.u8(..3)).collect()
        }),
        shape("urls", 64, |rng, _| {
            let (shop, item) = (rng.u8(..10), rng.u16(100..1000));
            format!(
                "https://example.com/shops/{shop}/catalogue/items/{item}/reviews?sort=newest&page=1"
            )
            .into()
        }),
        shape("uneven", 128, |rng, _| {
            let longest = 1 << rng.u8(1..10);
            letters(rng, 1, longest)
        }),
        shape("pages", 16, |rng, _| letters(rng, 1000, 3000)),
    ];

    pub fn texts(self, rng: &mut Rng, count: usize) -> Vec<Text> {
        (0..count).map(|index| (self.draw)(rng, index)).collect()
    }

    /// The entries of many lists.
    pub fn lists(self, rng: &mut Rng) -> Vec<Vec<Text>> {
        match ENTRIES.checked_div(self.len) {
            Some(lists) => (0..lists.min(1024))
                .map(|_| self.texts(rng, self.len))
                .collect(),
            None => {
                let lists = public_lists();
                (0..1024)
                    .filter_map(|_| rng.choice(&lists).cloned())
                    .collect()
            }
        }
    }

    /// A value drawn like the others that is not among `texts`, if there is one.
    pub fn absent(self, rng: &mut Rng, texts: &[Text]) -> Text {
        let mut drawn = (0..1000).map(|_| (self.draw)(rng, 0));
        drawn
            .find(|text| !texts.contains(text))
            .unwrap_or(b"absent".into())
    }
}

/// What a queue of background work holds: 100 to 300 bytes of JSON, which all start and end alike.
fn job(rng: &mut Rng) -> Text {
    let class = rng
        .choice(["SendEmail", "ResizeImage", "SyncAccount"])
        .unwrap();
    let argument = String::from_utf8(letters(rng, 1, 195)).unwrap();
    let id = rng.u128(..) >> 32;
    format!(r#"{{"class":"{class}","args":["{argument}"],"jid":"{id:024x}","queue":"default","retry":true}}"#).into()
}

pub fn letters(rng: &mut Rng, shortest: usize, longest: usize) -> Text {
    (0..rng.usize(shortest..=longest))
        .map(|_| rng.u8(b'a'..=b'z'))
        .collect()
}

/// Each of the ziplist's six integer encodings is equally likely.
fn integer(rng: &mut Rng) -> Text {
    let number = match rng.choice([0, 8, 16, 24, 32, 64]).unwrap() {
        0 => rng.i64(0..=12),
        bits => rng.i64(..) >> (64 - bits),
    };
    number.to_string().into_bytes()
}

/// The entries of each ziplist and listpack in the public dumps, but for those of streams.
fn public_lists() -> Vec<Vec<Text>> {
    let Some(folder) = env::var_os("ZIPLIST_RDB_CORPUS") else {
        eprintln!("skipped the public dumps: ZIPLIST_RDB_CORPUS is not set");
        return Vec::new();
    };
    let mut paths = Vec::from_iter(
        fs::read_dir(folder)
            .unwrap()
            .map(|entry| entry.unwrap().path()),
    );
    paths.retain(|path| path.extension().is_some_and(|ending| ending == "rdb"));
    paths.sort();
    let mut lists = Vec::new();
    for dump in paths.iter().map(|path| fs::read(path).unwrap()) {
        let objects = Reader::new(&dump).unwrap().map(|key| key.unwrap().object());
        for blob in objects
            .filter(|object| object.kind() != Kind::Stream)
            .flat_map(|object| object.blobs())
        {
            let scratch = &mut vec![0; blob.string().scratch_len().unwrap()];
            let bytes = blob.string().read(scratch).unwrap().to_text();
            let values = match blob.encoding() {
                Encoding::ZipList => Vec::from_iter(ZipListRef::parse(&bytes).unwrap()),
                Encoding::ListPack => Vec::from_iter(ListPackRef::parse(&bytes).unwrap()),
                _ => continue,
            };
            lists.push(Vec::from_iter(
                values.iter().map(|value| value.to_text().to_vec()),
            ));
        }
    }
    // The dump with the most blobs must not drown out the others.
    lists.dedup_by_key(|list| list.len());
    lists.retain(|list| !list.is_empty());
    lists
}
