//! Reading one field, as `spell` or a Redis user stored it.

use core::cell::Cell;

use serde::de::value::StrDeserializer;
use serde::de::{DeserializeSeed, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use crate::error::ConvertError;
use crate::typed::error::{DeserializeError, DeserializeErrorKind};
use crate::typed::packed::{self, Reader};
use crate::value::Value;

pub(crate) struct FieldText<'de>(pub Value<'de>);

type Names = &'static [&'static str];

macro_rules! converted {
    ($($method:ident => $visit:ident),*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Self::Error> {
            visitor.$visit(self.0.try_into()?)
        }
    )*};
}

/// Methods of a `Deserializer` that hand on to postcard's, which `self.$via` lends.
macro_rules! by_postcard {
    ($via:ident: $($method:ident($($argument:ident: $type:ty),*)),*) => {$(
        fn $method<V: Visitor<'de>>(self, $($argument: $type,)* visitor: V) -> Result<V::Value, Self::Error> {
            self.$via(|reader| reader.$method($($argument,)* visitor))
        }
    )*};
}

impl<'de> FieldText<'de> {
    fn unpack<T>(
        self,
        read: impl FnOnce(&mut Reader<'de>) -> postcard::Result<T>,
    ) -> Result<T, DeserializeError> {
        packed::read(self.0, read)
    }
}

impl<'de> Deserializer<'de> for FieldText<'de> {
    type Error = DeserializeError;

    converted! {
        deserialize_bool => visit_bool, deserialize_f32 => visit_f32, deserialize_f64 => visit_f64,
        deserialize_i8 => visit_i8, deserialize_i16 => visit_i16, deserialize_i32 => visit_i32,
        deserialize_i64 => visit_i64, deserialize_i128 => visit_i128, deserialize_u8 => visit_u8,
        deserialize_u16 => visit_u16, deserialize_u32 => visit_u32, deserialize_u64 => visit_u64,
        deserialize_u128 => visit_u128
    }

    by_postcard! { unpack:
        deserialize_unit(), deserialize_map(), deserialize_tuple(len: usize),
        deserialize_unit_struct(name: &'static str),
        deserialize_tuple_struct(name: &'static str, len: usize),
        deserialize_struct(name: &'static str, fields: Names)
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Self::Error> {
        match self.0 {
            Value::Int(number) => visitor.visit_i64(number),
            Value::Bytes(bytes) => match str::from_utf8(bytes) {
                Ok(text) => visitor.visit_borrowed_str(text),
                Err(_) => visitor.visit_borrowed_bytes(bytes),
            },
        }
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Self::Error> {
        match self.0 {
            Value::Bytes(_) => visitor.visit_borrowed_str(self.0.try_into()?),
            Value::Int(_) => {
                let digits = self.0.to_text();
                visitor
                    .visit_str(Value::from(&digits).try_into()?)
                    .map_err(nothing_to_borrow)
            }
        }
    }

    fn deserialize_bytes<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Self::Error> {
        match self.0 {
            Value::Bytes(bytes) => visitor.visit_borrowed_bytes(bytes),
            Value::Int(_) => visitor
                .visit_bytes(&self.0.to_text())
                .map_err(nothing_to_borrow),
        }
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Self::Error> {
        self.deserialize_str(visitor)
    }

    fn deserialize_char<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Self::Error> {
        self.deserialize_str(visitor)
    }

    fn deserialize_byte_buf<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Self::Error> {
        self.deserialize_bytes(visitor)
    }

    fn deserialize_identifier<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Self::Error> {
        match self.0 {
            Value::Bytes(_) => self.deserialize_any(visitor),
            Value::Int(_) => self.deserialize_str(visitor),
        }
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Self::Error> {
        visitor.visit_unit()
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Self::Error> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Self::Error> {
        visitor.visit_newtype_struct(self)
    }

    /// Postcard starts with a variant's number, and a name with a byte past any usual number.
    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        variants: Names,
        visitor: V,
    ) -> Result<V::Value, Self::Error> {
        let text = self.0.to_text();
        let is_numbered = text
            .first()
            .is_some_and(|&first| usize::from(first) < variants.len());
        if is_numbered && !variants.iter().any(|variant| variant.as_bytes() == &*text) {
            return self.unpack(|reader| reader.deserialize_enum(name, variants, visitor));
        }
        let variant = str::from_utf8(&text).map_err(|_| DeserializeErrorKind::UnknownVariant)?;
        visitor.visit_enum(StrDeserializer::new(variant))
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Self::Error> {
        let mut elements = SequenceAccess {
            reader: packed::reader(self.0),
            bytes: self.0.to_text().len(),
            left: None,
            has_two_forms: Cell::new(false),
            is_count_first: is_count_first(self.0),
        };
        let outcome = visitor.visit_seq(&mut elements);
        packed::finish(elements.reader, outcome)
    }
}

fn nothing_to_borrow(fault: DeserializeError) -> DeserializeError {
    match fault.kind() {
        DeserializeErrorKind::Rejected => ConvertError::StoredAsInteger.into(),
        _ => fault,
    }
}

/// Whether `value` starts with the number of bytes that follow.
fn is_count_first(value: Value<'_>) -> bool {
    let mut reader = packed::reader(value);
    let count = usize::deserialize(&mut reader);
    reader
        .finalize()
        .is_ok_and(|(offset, len)| count == Ok(len.wrapping_sub(offset)))
}

/// A sequence: bare bytes if its first element asks for a `u8`, and otherwise postcard.
struct SequenceAccess<'de> {
    reader: Reader<'de>,
    bytes: usize,
    /// Unknown until the first element has asked.
    left: Option<usize>,
    /// An element that asks who reads it may be text for people. Its bytes were then stored with their count.
    has_two_forms: Cell<bool>,
    is_count_first: bool,
}

impl<'de> SeqAccess<'de> for SequenceAccess<'de> {
    type Error = postcard::Error;

    fn next_element_seed<T: DeserializeSeed<'de>>(
        &mut self,
        seed: T,
    ) -> postcard::Result<Option<T::Value>> {
        if self.left.unwrap_or(self.bytes) == 0 {
            return Ok(None);
        }
        seed.deserialize(self).map(Some)
    }
}

impl<'de> SequenceAccess<'de> {
    fn counted<T>(
        &mut self,
        read: impl FnOnce(&mut Reader<'de>) -> postcard::Result<T>,
    ) -> postcard::Result<T> {
        let left = self
            .left
            .map_or_else(|| usize::deserialize(&mut self.reader), Ok)?;
        self.left = Some(
            left.checked_sub(1)
                .ok_or(postcard::Error::DeserializeBadEncoding)?,
        );
        read(&mut self.reader)
    }
}

impl<'de> Deserializer<'de> for &mut SequenceAccess<'de> {
    type Error = postcard::Error;

    fn deserialize_u8<V: Visitor<'de>>(self, visitor: V) -> postcard::Result<V::Value> {
        if !(self.has_two_forms.get() && self.is_count_first) {
            self.left.get_or_insert(self.bytes);
        }
        self.counted(|reader| reader.deserialize_u8(visitor))
    }

    by_postcard! { counted:
        deserialize_any(), deserialize_bool(), deserialize_i8(), deserialize_i16(),
        deserialize_i32(), deserialize_i64(), deserialize_i128(), deserialize_u16(),
        deserialize_u32(), deserialize_u64(), deserialize_u128(), deserialize_f32(),
        deserialize_f64(), deserialize_char(), deserialize_str(), deserialize_string(),
        deserialize_bytes(), deserialize_byte_buf(), deserialize_option(), deserialize_unit(),
        deserialize_seq(), deserialize_map(), deserialize_identifier(), deserialize_ignored_any(),
        deserialize_tuple(len: usize),
        deserialize_unit_struct(name: &'static str),
        deserialize_newtype_struct(name: &'static str),
        deserialize_tuple_struct(name: &'static str, len: usize),
        deserialize_struct(name: &'static str, fields: Names),
        deserialize_enum(name: &'static str, variants: Names)
    }

    fn is_human_readable(&self) -> bool {
        self.has_two_forms.set(true);
        false
    }
}
