//! Writing one setting as CBOR, beside the stored one, whose unknown fields it takes over.

use core::any::type_name;
use core::fmt::{Display, Write};

use serde::{Serialize, Serializer, ser};

use super::cbor::{self, CborItems};
use super::containers::{CollectionEncoder, Container, Restart, StructEncoder};
use super::writer::{CborWriter, Outcome, Wrote};
use crate::typed::error::SerializeError;
use crate::typed::sink::Sink;

type Name = &'static str;
type Done = Result<(), SerializeError>;

/// Writes `value`. `old` is the item stored in its place, or empty.
pub(super) fn encode<'o, T: Serialize + ?Sized>(
    out: &mut CborWriter<'_, 'o>,
    value: &T,
    old: &'o [u8],
    depth: usize,
) -> Outcome {
    let (start, differs) = (out.sink.len, out.differs);
    let mut may_pack = true;
    loop {
        (out.sink.len, out.differs, out.expected) = (start, differs, old);
        let outcome = value.serialize(Encoder {
            out,
            old,
            depth,
            somes: 0,
            may_pack,
        });
        if !(core::mem::take(&mut out.is_mixed) && core::mem::take(&mut may_pack)) {
            return outcome;
        }
    }
}

struct Encoder<'s, 'r, 'o> {
    out: &'s mut CborWriter<'r, 'o>,
    old: &'o [u8],
    depth: usize,
    /// The `Some`s around this value.
    somes: usize,
    may_pack: bool,
}

impl<'s, 'r, 'o> Encoder<'s, 'r, 'o> {
    fn simple(self, first: u8, rest: &[u8]) -> Outcome {
        self.out.put(&[first]);
        self.out.put(rest);
        Ok(Wrote::Other)
    }

    fn nothing(self, first: u8) -> Outcome {
        (0..self.somes).for_each(|_| self.out.put(&[cbor::SOME]));
        self.simple(first, &[])
    }

    fn big(self, tag: u8, number: u128) -> Outcome {
        self.out.put(&[tag]);
        self.serialize_bytes(&number.to_be_bytes())
    }

    fn deeper(self) -> Result<Self, SerializeError> {
        match self.depth {
            cbor::DEEPEST.. => Err(SerializeError::TooDeep {
                limit: cbor::DEEPEST,
            }),
            depth => Ok(Self {
                depth: depth + 1,
                ..self
            }),
        }
    }

    /// Opens the map around a variant's content. Nothing is kept from another variant.
    fn variant(self, name: Name) -> Result<Self, SerializeError> {
        let Container {
            out, old, depth, ..
        } = self.open(cbor::MAP, 1)?;
        out.string(cbor::TEXT, name.as_bytes());
        let old = old.field(name).unwrap_or_default().value;
        out.expected = old;
        Ok(Self {
            out,
            old,
            depth,
            somes: 0,
            may_pack: false,
        })
    }

    /// `ends` counts this container and any variant around it.
    fn open(self, kind: u8, ends: u8) -> Result<Container<'s, 'r, 'o>, SerializeError> {
        let Self {
            out, old, depth, ..
        } = self.deeper()?;
        if out.wants_byte {
            return Err(SerializeError::Rejected);
        }
        out.put(&[kind]);
        let old = CborItems::of(old, kind);
        out.maps += usize::from(kind == cbor::MAP && !old.0.is_empty());
        Ok(Container {
            out,
            old,
            depth,
            ends,
        })
    }
}

macro_rules! as_i64 {
    ($($method:ident($type:ty))*) => {$(
        fn $method(self, number: $type) -> Outcome {
            self.serialize_i64(number.into())
        }
    )*};
}

impl<'s, 'r, 'o> Serializer for Encoder<'s, 'r, 'o> {
    type Ok = Wrote;
    type Error = SerializeError;
    type SerializeSeq = CollectionEncoder<'s, 'r, 'o>;
    type SerializeTuple = CollectionEncoder<'s, 'r, 'o>;
    type SerializeTupleStruct = CollectionEncoder<'s, 'r, 'o>;
    type SerializeTupleVariant = CollectionEncoder<'s, 'r, 'o>;
    type SerializeMap = CollectionEncoder<'s, 'r, 'o>;
    type SerializeStruct = StructEncoder<'s, 'r, 'o>;
    type SerializeStructVariant = StructEncoder<'s, 'r, 'o>;

    as_i64!(serialize_i8(i8) serialize_i16(i16) serialize_i32(i32) serialize_u16(u16) serialize_u32(u32));

    fn serialize_u8(self, byte: u8) -> Outcome {
        self.serialize_i64(byte.into()).map(|_| Wrote::Byte(byte))
    }

    fn serialize_i64(self, number: i64) -> Outcome {
        match u64::try_from(number) {
            Ok(number) => self.out.head(cbor::UNSIGNED, number),
            Err(_) => self.out.head(cbor::NEGATIVE, !number as u64),
        }
        Ok(Wrote::Int(number))
    }

    fn serialize_u64(self, number: u64) -> Outcome {
        self.out.head(cbor::UNSIGNED, number);
        Ok(number.try_into().map_or(Wrote::Other, Wrote::Int))
    }

    fn serialize_u128(self, number: u128) -> Outcome {
        match number.try_into() {
            Ok(small) => self.serialize_u64(small),
            Err(_) => self.big(cbor::BIG_UNSIGNED, number),
        }
    }

    fn serialize_i128(self, number: i128) -> Outcome {
        match (number.try_into(), number.try_into()) {
            (Ok(small), _) => self.serialize_i64(small),
            (_, Ok(positive)) => self.serialize_u128(positive),
            _ => self.big(cbor::BIG_NEGATIVE, !number as u128),
        }
    }

    fn serialize_bool(self, value: bool) -> Outcome {
        self.simple(if value { cbor::TRUE } else { cbor::FALSE }, &[])
    }

    fn serialize_f32(self, number: f32) -> Outcome {
        self.simple(cbor::F32, &number.to_be_bytes())
    }

    fn serialize_f64(self, number: f64) -> Outcome {
        self.simple(cbor::F64, &number.to_be_bytes())
    }

    fn serialize_char(self, letter: char) -> Outcome {
        self.serialize_str(letter.encode_utf8(&mut [0; 4]))
    }

    fn serialize_str(self, text: &str) -> Outcome {
        self.out.string(cbor::TEXT, text.as_bytes());
        Ok(Wrote::Other)
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Outcome {
        self.out.string(cbor::BYTES, bytes);
        Ok(Wrote::Other)
    }

    fn collect_str<T: Display + ?Sized>(self, text: &T) -> Outcome {
        let mut measure = Sink::default();
        write!(measure, "{text}").map_err(|_| SerializeError::Rejected)?;
        self.out.head(cbor::TEXT, measure.len as u64);
        write!(self.out, "{text}").map_err(|_| SerializeError::Rejected)?;
        Ok(Wrote::Other)
    }

    fn serialize_none(self) -> Outcome {
        self.nothing(cbor::NONE)
    }

    fn serialize_unit(self) -> Outcome {
        self.nothing(cbor::UNIT)
    }

    fn serialize_unit_struct(self, _: Name) -> Outcome {
        self.serialize_unit()
    }

    fn serialize_some<T: Serialize + ?Sized>(self, inner: &T) -> Outcome {
        inner.serialize(Self {
            somes: self.somes + 1,
            ..self.deeper()?
        })
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: Name, inner: &T) -> Outcome {
        inner.serialize(self)
    }

    fn serialize_unit_variant(self, _: Name, _: u32, name: Name) -> Outcome {
        self.serialize_str(name)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: Name,
        _: u32,
        name: Name,
        inner: &T,
    ) -> Outcome {
        let Self {
            out, old, depth, ..
        } = self.variant(name)?;
        encode(out, inner, old, depth)?;
        out.sink.put(&[cbor::END]);
        Ok(Wrote::Other)
    }

    fn serialize_seq(self, len: Option<usize>) -> Result<Self::SerializeSeq, SerializeError> {
        let packing = Restart {
            start: self.out.sink.len,
            differs: self.out.differs,
            old: self.old,
        };
        let may_pack = self.may_pack;
        Ok(CollectionEncoder::new(
            self.open(cbor::ARRAY, 1)?,
            len,
            may_pack.then_some(packing),
        ))
    }

    fn serialize_tuple(self, len: usize) -> Result<Self::SerializeSeq, SerializeError> {
        self.serialize_seq(Some(len))
    }

    fn serialize_tuple_struct(
        self,
        _: Name,
        len: usize,
    ) -> Result<Self::SerializeSeq, SerializeError> {
        self.serialize_tuple(len)
    }

    fn serialize_tuple_variant(
        self,
        _: Name,
        _: u32,
        name: Name,
        len: usize,
    ) -> Result<Self::SerializeSeq, SerializeError> {
        Ok(CollectionEncoder::new(
            self.variant(name)?.open(cbor::ARRAY, 2)?,
            Some(len),
            None,
        ))
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Self::SerializeMap, SerializeError> {
        Ok(CollectionEncoder::new(self.open(cbor::MAP, 1)?, None, None))
    }

    fn serialize_struct(self, _: Name, _: usize) -> Result<Self::SerializeStruct, SerializeError> {
        self.open(cbor::MAP, 1).map(StructEncoder::new)
    }

    fn serialize_struct_variant(
        self,
        _: Name,
        _: u32,
        name: Name,
        _: usize,
    ) -> Result<Self::SerializeStruct, SerializeError> {
        self.variant(name)?
            .open(cbor::MAP, 2)
            .map(StructEncoder::new)
    }
}

/// Serde writes an enum with `#[serde(tag = …)]` as a struct or a map. Only its type tells the tag from a field: a
/// derived field is never a bare `str`, nor a type of serde's own.
#[inline(always)]
fn is_tag<T: ?Sized>() -> bool {
    matches!(
        type_name::<T>().as_bytes(),
        b"str" | [b's', b'e', b'r', b'd', b'e', b':', ..]
    )
}

macro_rules! sequences {
    ($($kind:ident::$method:ident)*) => {$(
        impl ser::$kind for CollectionEncoder<'_, '_, '_> {
            type Ok = Wrote;
            type Error = SerializeError;

            fn $method<T: Serialize + ?Sized>(&mut self, value: &T) -> Done {
                self.element(&|out, old, depth| encode(out, value, old, depth))
            }

            fn end(self) -> Outcome {
                self.finish()
            }
        }
    )*};
}

sequences! {
    SerializeSeq::serialize_element SerializeTuple::serialize_element
    SerializeTupleStruct::serialize_field SerializeTupleVariant::serialize_field
}

impl ser::SerializeMap for CollectionEncoder<'_, '_, '_> {
    type Ok = Wrote;
    type Error = SerializeError;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Done {
        self.key(&|out, old, depth| encode(out, key, old, depth))
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Done {
        self.value(is_tag::<T>(), &|out, old, depth| {
            encode(out, value, old, depth)
        })
    }

    fn end(self) -> Outcome {
        self.finish()
    }
}

macro_rules! structs {
    ($($kind:ident)*) => {$(
        impl ser::$kind for StructEncoder<'_, '_, '_> {
            type Ok = Wrote;
            type Error = SerializeError;

            fn serialize_field<T: Serialize + ?Sized>(&mut self, name: Name, value: &T) -> Done {
                self.field(name, is_tag::<T>(), &|out, old, depth| encode(out, value, old, depth))
            }

            fn skip_field(&mut self, name: Name) -> Done {
                self.field(name, false, &|_, _, _| Err(SerializeError::SkippedField))
            }

            fn end(self) -> Outcome {
                self.finish()
            }
        }
    )*};
}

structs!(SerializeStruct SerializeStructVariant);
