//! How one field of a struct is stored.

use core::fmt::{self, Display, Write};

use serde::ser::{self, Impossible, SerializeSeq};
use serde::{Serialize, Serializer};

use crate::typed::error::SerializeError;
use crate::typed::packed;
use crate::typed::sink::Sink;
use crate::value::Item;
use crate::value::digits::{self, Unsigned};

pub(crate) enum FieldForm<'a> {
    Absent,
    Plain(Item<'a>),
    /// A length, and a way to write that many bytes which says whether it did.
    Written(usize, &'a dyn Fn(&mut [u8]) -> bool),
}

type Visit<'a> = dyn FnMut(&FieldForm<'_>) -> Result<(), SerializeError> + 'a;

/// Shows `value` to `visit` in the form that it is stored in.
pub(super) fn spell<T: Serialize + ?Sized>(
    value: &T,
    visit: &mut Visit<'_>,
) -> Result<(), SerializeError> {
    let only_last = match value.serialize(Plainly(visit)) {
        Ok(_) => return Ok(()),
        Err(NotPlain::Failed(cause)) => return Err(cause),
        Err(NotPlain::Bytes(len)) => Some(len),
        Err(NotPlain::Nested) => None,
    };
    // Postcard's form of a run of bytes is their count, and then the bytes themselves.
    let size = packed::size_of(value)?;
    // A type may be a byte for people and something longer for postcard.
    let count_size = |len: usize| (len | 1).ilog2() as usize / 7 + 1;
    let skipped = only_last
        .filter(|&len| size.wrapping_sub(len) == count_size(len))
        .map_or(0, count_size);
    let write = |room: &mut [u8]| packed::write(value, Sink::new(room, skipped)) == Ok(size);
    visit(&FieldForm::Written(size - skipped, &write))
}

/// Methods of a `Serializer` that all give one error.
macro_rules! refuse {
    ($error:expr; $($method:ident $(<T: $bound:path>)? ($($argument:ty),*) -> $ok:ty;)*) => {$(
        fn $method $(<T: $bound + ?Sized>)? (self $(, _: $argument)*) -> Result<$ok, Self::Error> {
            Err($error)
        }
    )*};
}
pub(super) use refuse;

#[derive(Debug)]
enum NotPlain {
    Nested,
    /// A sequence of this many `u8`, or an empty one.
    Bytes(usize),
    Failed(SerializeError),
}

impl Display for NotPlain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("value is not plain")
    }
}

impl core::error::Error for NotPlain {}

impl ser::Error for NotPlain {
    fn custom<T: Display>(_: T) -> Self {
        Self::Failed(SerializeError::Rejected)
    }
}

#[derive(PartialEq)]
enum Plain {
    Byte,
    Other,
}

type Outcome = Result<Plain, NotPlain>;
type Never = Impossible<Plain, NotPlain>;

/// Spells what a Redis user would write by hand, and gives up on the rest.
struct Plainly<'a, 'v>(&'a mut Visit<'v>);

impl Plainly<'_, '_> {
    fn show(self, field: &FieldForm<'_>) -> Outcome {
        self.0(field)
            .map(|()| Plain::Other)
            .map_err(NotPlain::Failed)
    }

    fn item<'i>(self, item: impl Into<Item<'i>>) -> Outcome {
        self.show(&FieldForm::Plain(item.into()))
    }

    fn inner<T: Serialize + ?Sized>(self, inner: &T) -> Outcome {
        spell(inner, self.0)
            .map(|()| Plain::Other)
            .map_err(NotPlain::Failed)
    }

    /// A number that may be past `i64`.
    fn wide<const DIGITS: usize, T: Unsigned>(self, is_negative: bool, magnitude: T) -> Outcome {
        let (text, start) = digits::spell::<DIGITS, T>(is_negative, magnitude);
        self.item(text.get(start.into()..).unwrap_or_default())
    }
}

macro_rules! items {
    ($($method:ident($type:ty)),*) => {$(
        fn $method(self, value: $type) -> Outcome {
            self.item(value)
        }
    )*};
}

impl Serializer for Plainly<'_, '_> {
    type Ok = Plain;
    type Error = NotPlain;
    type SerializeSeq = ByteCount;
    type SerializeTuple = Never;
    type SerializeTupleStruct = Never;
    type SerializeTupleVariant = Never;
    type SerializeMap = Never;
    type SerializeStruct = Never;
    type SerializeStructVariant = Never;

    items! {
        serialize_bool(bool), serialize_f32(f32), serialize_f64(f64), serialize_u16(u16),
        serialize_u32(u32), serialize_i8(i8), serialize_i16(i16), serialize_i32(i32),
        serialize_i64(i64)
    }

    fn serialize_u8(self, value: u8) -> Outcome {
        self.item(value).map(|_| Plain::Byte)
    }

    fn serialize_u64(self, value: u64) -> Outcome {
        self.wide::<20, _>(false, value)
    }

    fn serialize_u128(self, value: u128) -> Outcome {
        self.wide::<39, _>(false, value)
    }

    fn serialize_i128(self, value: i128) -> Outcome {
        self.wide::<40, _>(value < 0, value.unsigned_abs())
    }

    fn serialize_char(self, value: char) -> Outcome {
        self.serialize_str(value.encode_utf8(&mut [0; 4]))
    }

    fn serialize_str(self, text: &str) -> Outcome {
        self.item(Item::verbatim(text))
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Outcome {
        self.item(Item::verbatim(bytes))
    }

    fn collect_str<T: Display + ?Sized>(self, value: &T) -> Outcome {
        let write = |room: &mut [u8]| {
            let mut sink = Sink::new(room, 0);
            write!(sink, "{value}").ok().map(|()| sink.len)
        };
        let len = write(&mut []).ok_or(NotPlain::Failed(SerializeError::Rejected))?;
        self.show(&FieldForm::Written(len, &|room| write(room) == Some(len)))
    }

    fn serialize_unit_variant(self, _: &'static str, _: u32, name: &'static str) -> Outcome {
        self.serialize_str(name)
    }

    fn serialize_none(self) -> Outcome {
        self.show(&FieldForm::Absent)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, inner: &T) -> Outcome {
        self.inner(inner)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        inner: &T,
    ) -> Outcome {
        self.inner(inner)
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<ByteCount, NotPlain> {
        Ok(ByteCount(0))
    }

    refuse! { NotPlain::Nested;
        serialize_unit() -> Plain;
        serialize_unit_struct(&'static str) -> Plain;
        serialize_newtype_variant<T: Serialize>(&'static str, u32, &'static str, &T) -> Plain;
        serialize_tuple(usize) -> Never;
        serialize_tuple_struct(&'static str, usize) -> Never;
        serialize_tuple_variant(&'static str, u32, &'static str, usize) -> Never;
        serialize_map(Option<usize>) -> Never;
        serialize_struct(&'static str, usize) -> Never;
        serialize_struct_variant(&'static str, u32, &'static str, usize) -> Never;
    }
}

/// Serde gives a slice of bytes as a sequence like any other, so only its elements can tell.
struct ByteCount(usize);

impl SerializeSeq for ByteCount {
    type Ok = Plain;
    type Error = NotPlain;

    fn serialize_element<T: Serialize + ?Sized>(&mut self, element: &T) -> Result<(), NotPlain> {
        self.0 += 1;
        match element.serialize(Plainly(&mut |_| Ok(()))) {
            Ok(Plain::Byte) => Ok(()),
            _ => Err(NotPlain::Nested),
        }
    }

    fn end(self) -> Outcome {
        Err(NotPlain::Bytes(self.0))
    }
}
