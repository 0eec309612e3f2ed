//! Settings through changes of their type.

mod derived;
mod edges;
mod evolving;
mod room;
mod work;

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::hash::{BuildHasherDefault, DefaultHasher};
use std::net::Ipv4Addr;
use std::time::Duration;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use ziplist::typed::{DeserializeErrorKind as Kind, SerializeError};
use ziplist::{Dict, EditError, HashBuf, HashMut, HashRef, Item, ListPack, ZipList};

use crate::hex;

type Stored = HashBuf<ZipList, 4096>;

/// Declares structs that take defaults, as settings should.
macro_rules! settings {
    ($($name:ident { $($fields:tt)* })*) => {$(
        #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
        #[serde(default)]
        struct $name { $($fields)* }
    )*};
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct One<T> {
    value: T,
}

fn stored<T: Serialize>(settings: &T) -> Stored {
    let mut hash = Stored::new();
    hash.store_settings(settings).unwrap();
    hash
}

fn load<T: DeserializeOwned>(hash: &Stored) -> (T, Vec<String>) {
    let mut faults = Vec::new();
    let settings = hash
        .view()
        .load_settings(|fault| faults.push(Vec::from_iter(fault.path()).join(".")));
    (settings.unwrap(), faults)
}

/// Stores each value over the one before.
fn comes_back<T: Debug + PartialEq + Serialize + DeserializeOwned>(
    values: impl IntoIterator<Item = T>,
) {
    let mut hash = Stored::new();
    for value in values {
        let one = One { value };
        hash.store_settings(&one).unwrap();
        assert_eq!(load(&hash), (one, vec![]));
    }
}

#[test]
fn values_come_back_equal() {
    comes_back([None, Some(None), Some(Some(None)), Some(Some(Some(())))]);
    comes_back([
        (i128::MIN, u128::MAX),
        (i128::MAX, 1 << 64),
        (-1 << 63, 1 << 63),
        (-1 << 64, 0),
    ]);
    comes_back([0, u64::MAX]);
    comes_back([(f32::INFINITY, 0.1f64, 'é', true, i64::MIN)]);
    comes_back(["", "12", "text"].map(String::from));
    comes_back([
        vec![],
        vec![Some(200u8), Some(1)],
        vec![Some(3), None],
        vec![None, Some(3)],
    ]);
    comes_back([(
        1u8,
        300u16,
        [[7u8; 3]; 2],
        Ipv4Addr::LOCALHOST,
        Duration::from_millis(1500),
    )]);
    comes_back(
        [
            vec![((1u8, 2u8), 3), ((4, 5), 6)],
            vec![((4, 5), 7)],
            vec![],
        ]
        .map(BTreeMap::from_iter),
    );

    let borrowed = [(&b"\x01\xFF"[..], "pump"), (b"", "")].map(|value| One { value });
    for one in borrowed {
        assert_eq!(
            stored(&one).view().load_settings(|fault| panic!("{fault}")),
            Ok(one)
        );
    }
}

#[test]
fn every_kind_of_enum_comes_back_equal() {
    settings!(Left { a: u8, b: Option<u8> } Right { c: u8 });
    macro_rules! try_with {
        ($($attribute:meta)?) => {{
            #[derive(Debug, PartialEq, Serialize, Deserialize)]
            $(#[$attribute])?
            enum Mode {
                #[serde(skip)]
                _Hidden,
                Off,
                Wide { x: u8, y: Option<i8>, z: Vec<u8> },
                Narrow { x: u8 },
                Left(Left),
            }
            let (wide, left) = (|| Mode::Wide { x: 1, y: Some(-1), z: vec![9] }, Left { a: 2, b: Some(3) });
            comes_back([wide(), Mode::Narrow { x: 2 }, Mode::Off, wide(), Mode::Left(left), Mode::Off]);
        }};
    }
    try_with!();
    try_with!(serde(tag = "kind"));
    try_with!(serde(tag = "kind", content = "with"));
    try_with!(serde(untagged));
    comes_back([Ok((1u8, 2u8)), Err(Right { c: 1 })]);

    settings!(Flat { a: u8, #[serde(flatten)] rest: BTreeMap<String, u8> });
    comes_back([vec![("x".into(), 1)], vec![]].map(|rest| Flat {
        a: 1,
        rest: rest.into_iter().collect(),
    }));
}

#[test]
fn none_overrides_a_default_of_some() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Timer {
        #[serde(default = "thirty")]
        timeout: Option<u32>,
    }
    fn thirty() -> Option<u32> {
        Some(30)
    }
    assert_eq!(load(&Stored::new()), (Timer { timeout: Some(30) }, vec![]));
    assert_eq!(
        load(&stored(&Timer { timeout: None })),
        (Timer { timeout: None }, vec![])
    );
}

#[test]
fn a_renamed_field_has_the_value_that_was_stored_last() {
    settings! {
        OldPort { baud: u32 }
        NewPort { #[serde(alias = "baud")] speed: u32 }
        Old { zone: u32, port: OldPort }
        New { #[serde(alias = "zone")] area: u32, port: NewPort }
    }
    let old = |number| Old {
        zone: number,
        port: OldPort { baud: number },
    };
    let new = |number| New {
        area: number,
        port: NewPort { speed: number },
    };
    let mut hash = stored(&old(1));
    assert_eq!(load(&hash), (new(1), vec![]));
    hash.store_settings(&new(2)).unwrap();
    assert_eq!(
        (load(&hash), load(&hash)),
        ((new(2), vec![]), (old(1), vec![]))
    );
    hash.store_settings(&old(3)).unwrap();
    assert_eq!(load(&hash), (new(3), vec![]));

    settings!(Baud { baud: u32, zone: u32 } Both { #[serde(alias = "baud")] speed: u32, #[serde(alias = "zone")] area: u32 });
    let (mut hash, both) = (Stored::new(), Both { speed: 3, area: 4 });
    hash.set_fields(&Baud { baud: 1, zone: 2 })
        .and(hash.set_fields(&both))
        .unwrap();
    assert_eq!(load(&hash), (both, vec![]));
}

#[test]
fn unknown_fields_follow_their_element() {
    settings!(Old { id: u8, on: bool } New { id: u8, on: bool, key: u8 });
    let mut hash = stored(&One {
        value: [1, 2, 3].map(|id| New {
            id,
            on: false,
            key: id,
        }),
    });
    for (ids, on, keys) in [
        (&[1, 2, 3][..], 2, &[1, 2, 3][..]),
        (&[3, 2, 9], 2, &[3, 2, 0]),
        (&[8, 3], 0, &[0, 3]),
    ] {
        let value = Vec::from_iter(ids.iter().map(|&id| Old { id, on: id == on }));
        hash.store_settings(&One { value }).unwrap();
        assert_eq!(
            Vec::from_iter(
                load::<One<Vec<New>>>(&hash)
                    .0
                    .value
                    .iter()
                    .map(|new| new.key)
            ),
            keys
        );
    }
}

#[test]
fn a_field_that_no_longer_fits_falls_back_alone() {
    settings! {
        OldRadio { power: u32, channel: u8 }
        NewRadio { power: u8, channel: u8 }
        Old { wait: u32, radio: OldRadio, strict: Option<One<u32>>, name: String }
        New { wait: Duration, radio: NewRadio, strict: Option<One<u8>>, name: String }
    }

    let hash = stored(&Old {
        wait: 30,
        radio: OldRadio {
            power: 300,
            channel: 7,
        },
        strict: Some(One { value: 300 }),
        name: "x".into(),
    });
    let expected = New {
        radio: NewRadio {
            power: 0,
            channel: 7,
        },
        name: "x".into(),
        ..New::default()
    };
    assert_eq!(
        load(&hash),
        (
            expected,
            ["wait", "radio.power", "strict"].map(String::from).into()
        )
    );

    let refusal = stored(&One { value: 30 })
        .view()
        .load_settings::<One<String>>(|fault| panic!("{fault}"));
    assert_eq!(
        refusal.unwrap_err().to_string(),
        "field `value`: value was stored as another type"
    );
    let refusal = Stored::new()
        .view()
        .load_settings::<One<u8>>(drop)
        .unwrap_err();
    assert_eq!(
        (refusal.field(), refusal.cause().kind()),
        (Some("value"), Kind::MissingField)
    );

    settings!(Many { value: Vec<NewRadio> });
    let hash = stored(&One {
        value: vec![
            OldRadio {
                power: 300,
                channel: 7
            };
            70
        ],
    });
    let (many, faults) = load::<Many>(&hash);
    assert!(many.value.is_empty() && faults.last().unwrap() == "value");
}

#[test]
fn it_loads_what_set_fields_wrote() {
    settings!(All { n: i8, big: u64, on: bool, ratio: f32, name: String, raw: Vec<u8>, steps: Vec<u16>, wait: Duration, none: Option<u8> });
    let all = All {
        n: -1,
        big: u64::MAX,
        on: true,
        ratio: 0.5,
        name: "12".into(),
        raw: vec![1],
        steps: vec![300],
        wait: Duration::MAX,
        none: None,
    };
    let mut hash = Stored::new();
    hash.set_fields(&all).unwrap();
    assert_eq!(load(&hash), (all, vec![]));
}

#[test]
fn the_layout_is_as_documented() {
    settings!(Wide { a: i16, b: Vec<u8> } Narrow { a: i16 } Both { n: u32, value: Wide });
    let mut hash = stored(&Both {
        n: 9600,
        value: Wide {
            a: -500,
            b: vec![1, 2],
        },
    });
    hash.store_settings(&One {
        value: Narrow { a: 24 },
    })
    .unwrap();
    // By hand from RFC 8949. The FNV-1a of "value" is 0x425ED3CA.
    let mut expected = Stored::new();
    expected.set("n", 9600).unwrap();
    expected
        .set(
            "value",
            &hex("ff7631 bf 6161 1818 c7 6162 d840 42 0102 ff")[..],
        )
        .unwrap();
    expected
        .set("ziplist:stored", Item::verbatim(&[0x5E, 0x42]))
        .unwrap();
    assert_eq!(hash.as_bytes(), expected.as_bytes());

    let golden =
        HashRef::<ZipList>::parse(include_bytes!("../golden/0.1.2/settings.ziplist")).unwrap();
    assert_eq!(
        golden.load_settings(|fault| panic!("{fault}")),
        Ok(Both {
            n: 9600,
            value: Wide {
                a: 24,
                b: vec![1, 2]
            }
        })
    );
}

#[test]
fn a_refusal_names_the_field_and_changes_no_byte() {
    settings! {
        Skips { #[serde(skip_serializing_if = "Option::is_none")] note: Option<u8> }
        Chain { next: Option<Box<Chain>> }
        Large { text: String }
    }
    let mut hash = stored(&One {
        value: Large {
            text: "x".repeat(1100),
        },
    });
    let before = hash.as_bytes().to_vec();
    let deep = (0..16).fold(Chain::default(), |next, _| Chain {
        next: Some(next.into()),
    });
    let refusals = [
        hash.store_settings(&One {
            value: [Skips::default()],
        }),
        hash.store_settings(&Skips::default()),
        hash.store_settings(&One {
            value: deep.clone(),
        }),
        hash.store_settings(&One {
            value: Chain::default(),
        }),
        hash.store_settings(&5),
    ]
    .map(|outcome| {
        outcome
            .map_err(|refusal| (Vec::from_iter(refusal.path()).join("."), refusal.cause()))
            .unwrap_err()
    });
    let expected = [
        ("value.note", SerializeError::SkippedField),
        ("note", SerializeError::SkippedField),
        (
            "value.next.next.next",
            SerializeError::TooDeep { limit: 32 },
        ),
        ("value", SerializeError::TooLargeToMerge { limit: 1024 }),
        ("", SerializeError::NotAStruct),
    ];
    assert_eq!(refusals, expected.map(|(path, cause)| (path.into(), cause)));
    assert_eq!(hash.as_bytes(), before);
    comes_back(deep.next);
}

#[test]
fn a_store_without_room_changes_no_byte() {
    settings!(Texts { a: String, b: String, c: Vec<u32>, d: u64 });
    let (mut rng, mut refusals) = (fastrand::Rng::with_seed(5), [0; 2]);
    for page_size in [64, 128, 400].repeat(20) {
        let (mut pages, mut bytes) = (vec![0; 10 * page_size], vec![0; page_size]);
        let mut dict = Dict::new(
            &mut pages,
            page_size,
            BuildHasherDefault::<DefaultHasher>::new(),
        )
        .unwrap();
        let mut hash = HashMut::<ListPack>::new(&mut bytes).unwrap();
        let mut kept = [Texts::default(), Texts::default()];
        for key in 0..40 {
            let mut text = || "x".repeat(rng.usize(..page_size * 3 / 4));
            let texts = Texts {
                a: text(),
                b: text(),
                c: vec![300; rng.usize(..5)],
                d: rng.u64(..),
            };
            let _ = dict.set(key, &"y".repeat(rng.usize(..page_size / 3)));
            let pages_of =
                |dict: &Dict<_>| Vec::from_iter(dict.pages().map(|page| page.as_bytes().to_vec()));
            let before = [pages_of(&dict), vec![hash.as_bytes().to_vec()]];
            let outcomes = [dict.store_settings(&texts), hash.store_settings(&texts)];
            let after = [pages_of(&dict), vec![hash.as_bytes().to_vec()]];
            for (side, outcome) in outcomes.into_iter().enumerate() {
                match outcome.map_err(|refusal| refusal.cause()) {
                    Ok(()) => kept[side] = texts.clone(),
                    Err(SerializeError::Edit(
                        EditError::NoPage
                        | EditError::LargerThanPage { .. }
                        | EditError::Full { .. },
                    )) => {
                        assert_eq!(after[side], before[side]);
                        refusals[side] += 1;
                    }
                    Err(other) => panic!("{other}"),
                }
            }
            assert_eq!(
                [dict.load_settings(drop), hash.view().load_settings(drop)],
                kept.clone().map(Ok)
            );
        }
    }
    assert!(
        refusals.iter().all(|count| (200..2200).contains(count)),
        "{refusals:?}"
    );
}
