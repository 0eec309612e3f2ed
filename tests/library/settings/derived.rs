//! What serde's attributes make of a type, and what a store can and cannot see of them.

use std::collections::BTreeMap;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{One, Stored, load, stored};

/// Stores `first`, and then `second` over it.
fn after(first: impl Serialize, second: impl Serialize) -> Stored {
    let mut hash = stored(&One { value: first });
    hash.store_settings(&One { value: second }).unwrap();
    hash
}

fn value_in<T: DeserializeOwned>(hash: &Stored) -> T {
    load::<One<T>>(hash).0.value
}

#[test]
fn a_struct_keeps_a_newer_field_beside_an_enum_of_its_own_name_or_any_text() {
    #[derive(Serialize, Deserialize)]
    enum Mode {
        Off,
        On,
    }
    #[derive(Serialize, Deserialize)]
    #[serde(rename = "Mode")]
    struct Newer<T> {
        radio: T,
        power: u8,
    }
    #[derive(Serialize)]
    #[serde(rename = "Mode")]
    struct Older<T> {
        radio: T,
    }
    let hash = after(
        Newer {
            radio: Mode::Off,
            power: 7,
        },
        Older { radio: Mode::On },
    );
    assert_eq!(value_in::<Newer<Mode>>(&hash).power, 7);
    let hash = after(
        Newer {
            radio: "off",
            power: 7,
        },
        Older { radio: "on" },
    );
    assert_eq!(value_in::<Newer<String>>(&hash).power, 7);
}

#[derive(Serialize)]
struct Secret {
    phrase: String,
}

#[derive(Serialize)]
struct Channel {
    channel: u8,
}

#[derive(Serialize)]
struct Flat<T> {
    id: u8,
    #[serde(flatten)]
    rest: T,
}

macro_rules! forgets_the_variant_that_it_left {
    ($($test:ident($($attribute:tt)*))*) => {$(
        #[test]
        fn $test() {
            #[derive(Serialize)]
            #[serde($($attribute)*)]
            enum Wifi {
                Open,
                Wpa { phrase: String },
                Wrapped(Secret),
                Nested { value: Secret },
                Other { value: Channel },
                Map(BTreeMap<&'static str, Channel>),
                Flat(Flat<One<Channel>>),
            }
            let variants = |size| {
                let (secret, channel) = (|| Secret { phrase: "x".repeat(size) }, || Channel { channel: 6 });
                [
                    Wifi::Open,
                    Wifi::Wpa { phrase: secret().phrase },
                    Wifi::Wrapped(secret()),
                    Wifi::Nested { value: secret() },
                    Wifi::Other { value: channel() },
                    Wifi::Map([("value", channel())].into()),
                    Wifi::Flat(Flat { id: 1, rest: One { value: channel() } }),
                ]
            };
            fn leaves_no_trace(first: impl Serialize, second: impl Serialize) {
                assert_eq!(after(first, &second).as_bytes(), stored(&One { value: second }).as_bytes());
            }
            for first in [10, 1100].into_iter().flat_map(variants) {
                for second in variants(10) {
                    leaves_no_trace(&first, &second);
                    leaves_no_trace([Some(&first)], [Some(&second)]);
                    leaves_no_trace(Flat { id: 1, rest: &first }, Flat { id: 1, rest: &second });
                }
            }
        }
    )*};
}

forgets_the_variant_that_it_left! {
    a_plain_enum_forgets_the_variant_that_it_left()
    an_internally_tagged_enum_forgets_the_variant_that_it_left(tag = "kind")
    an_adjacently_tagged_enum_forgets_the_variant_that_it_left(tag = "kind", content = "with")
}

#[test]
fn a_tag_that_stays_keeps_newer_fields() {
    #[derive(Serialize, Deserialize)]
    #[serde(tag = "kind", content = "with")]
    enum Wifi<T> {
        Wpa(T),
    }
    #[derive(Serialize, Deserialize)]
    struct Newer {
        channel: u8,
        power: u8,
    }
    let hash = after(
        Wifi::Wpa(Newer {
            channel: 1,
            power: 7,
        }),
        Wifi::Wpa(Channel { channel: 2 }),
    );
    let Wifi::Wpa(Newer { channel, power }) = value_in(&hash);
    assert_eq!((channel, power), (2, 7));
}

#[test]
fn an_element_that_moves_among_plain_ones_keeps_its_newer_fields() {
    #[derive(Serialize, Deserialize)]
    struct Newer {
        channel: u8,
        power: Option<u8>,
    }
    let hash = after(
        [
            None,
            Some(Newer {
                channel: 1,
                power: Some(7),
            }),
        ],
        [Channel { channel: 1 }],
    );
    assert_eq!(value_in::<[Newer; 1]>(&hash)[0].power, Some(7));
}

/// The docs warn of each. A store gets the same calls from these types as from harmless ones.
#[test]
fn what_serde_hides_is_as_documented() {
    #[derive(Serialize, Deserialize)]
    struct Pair(
        #[serde(default, skip_serializing_if = "Option::is_none")] Option<u16>,
        #[serde(default)] u16,
    );
    #[derive(Serialize)]
    struct Harmless(#[serde(skip)] (), u16);
    let hash = stored(&One {
        value: Pair(None, 500),
    });
    assert_eq!(
        hash.as_bytes(),
        stored(&One {
            value: Harmless((), 500)
        })
        .as_bytes()
    );
    assert!(matches!(value_in(&hash), Pair(Some(500), 0)));

    #[derive(Serialize)]
    struct Skips {
        #[serde(skip_serializing_if = "Option::is_none")]
        timeout: Option<u8>,
    }
    let hash = stored(&One {
        value: Flat {
            id: 1,
            rest: Skips { timeout: None },
        },
    });
    assert_eq!(value_in::<BTreeMap<String, u8>>(&hash).len(), 1);

    #[derive(Serialize)]
    #[serde(untagged)]
    enum Wifi {
        Wpa { phrase: &'static str },
        Open { channel: u8 },
    }
    let mut hash = after(Wifi::Wpa { phrase: "secret" }, Wifi::Open { channel: 1 });
    assert!(format!("{hash:?}").contains("secret"));
    hash.remove("value").unwrap();
    hash.store_settings(&One {
        value: Wifi::Open { channel: 1 },
    })
    .unwrap();
    assert!(!format!("{hash:?}").contains("secret"));
}

#[test]
fn the_refusal_of_an_outermost_struct_with_flatten_names_that() {
    let refusal = Stored::new().store_settings(&Flat {
        id: 1,
        rest: Channel { channel: 1 },
    });
    assert!(
        refusal
            .unwrap_err()
            .to_string()
            .contains("`#[serde(flatten)]`")
    );
}
