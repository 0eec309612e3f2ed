//! Settings that are raw bytes, damaged, or at a hash's limits.

use serde::{Deserialize, Serialize};
use ziplist::typed::DeserializeErrorKind as Kind;
use ziplist::{Limits, Value};

use super::{One, Stored, load, stored};
use crate::hex;

#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct Lenient<T: Default> {
    value: T,
}

/// Serializes as bytes, where a slice would be a sequence.
struct Raw(&'static [u8]);

impl Serialize for Raw {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(self.0)
    }
}

#[test]
fn raw_bytes_load_as_bytes_or_a_sequence_and_as_no_struct() {
    let hash = stored(&One { value: Raw(b"ab") });
    assert_eq!(hash.get("value"), Some(Value::Bytes(b"\xFFv1\x42ab")));
    assert_eq!(
        hash.view().load_settings(|fault| panic!("{fault}")),
        Ok(One { value: &b"ab"[..] })
    );
    assert_eq!(load(&hash), (One { value: *b"ab" }, vec![]));
    assert_eq!(
        load(&hash),
        (Lenient::<Lenient<u8>>::default(), vec!["value".into()])
    );
}

#[test]
fn damage_in_a_field_is_reported_with_its_offset() {
    for (bytes, offset) in [
        ("ff7631 9f 01 02 03 1c ff", 7),
        ("ff7631 9f 01 02", 6),
        ("ff7631 9f 01 ff 00", 6),
        ("ff7631 ff", 3),
    ] {
        let mut hash = Stored::new();
        hash.set("value", &hex(bytes)[..]).unwrap();
        let refusal = hash.view().load_settings::<One<Vec<u32>>>(drop);
        assert_eq!(
            refusal.unwrap_err().cause().kind(),
            Kind::Malformed { offset }
        );
    }
}

#[test]
fn a_part_that_lacks_a_field_falls_back_and_names_it() {
    #[derive(Debug, Default, Serialize, Deserialize)]
    struct Strict {
        needed: u8,
    }
    let (hash, mut faults) = (
        stored(&One {
            value: One { value: 1 },
        }),
        Vec::new(),
    );
    hash.view()
        .load_settings::<Lenient<Strict>>(|fault| {
            faults.push((fault.field(), fault.cause().field(), fault.cause().kind()))
        })
        .unwrap();
    assert_eq!(
        faults,
        [(Some("value"), Some("needed"), Kind::MissingField)]
    );
}

#[test]
fn the_list_of_stored_names_is_kept_only_beside_other_fields() {
    let mut hash = stored(&One { value: 1 });
    assert_eq!(hash.len(), 1);
    hash.set("other", 2).unwrap();
    hash.store_settings(&One { value: 1 }).unwrap();
    assert!(hash.get("ziplist:stored").is_some());
    hash.remove("other").unwrap();
    hash.store_settings(&One { value: 1 }).unwrap();
    assert_eq!(hash.len(), 1);
}

#[test]
fn fields_fill_a_hash_to_its_limit_and_a_skipped_one_goes() {
    #[derive(Serialize)]
    struct Noted {
        #[serde(skip_serializing_if = "Option::is_none")]
        note: Option<u8>,
    }
    let mut hash = stored(&One { value: 1 });
    hash.set_limits(Limits::new(2, 64));
    hash.set_fields(&Noted { note: Some(7) }).unwrap();
    assert_eq!(hash.get("note"), Some(Value::Int(7)));
    hash.set_fields(&Noted { note: None }).unwrap();
    assert_eq!((hash.get("note"), hash.len()), (None, 1));
}
