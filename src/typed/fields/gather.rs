//! Taking a struct apart into its fields.

use serde::ser::{Impossible, SerializeStruct};
use serde::{Serialize, Serializer};

use super::spell::refuse;
use crate::typed::error::SerializeError;

pub(crate) trait TakeField {
    fn field<T: Serialize + ?Sized>(
        &mut self,
        name: &'static str,
        value: &T,
    ) -> Result<(), SerializeError>;

    fn skipped(&mut self, name: &'static str) -> Result<(), SerializeError>;
}

/// Shows each field of a struct to a visitor.
pub(crate) struct Struct<'a, V>(pub &'a mut V);

type Never = Impossible<(), SerializeError>;

impl<V: TakeField> Serializer for Struct<'_, V> {
    type Ok = ();
    type Error = SerializeError;
    type SerializeStruct = Self;
    type SerializeSeq = Never;
    type SerializeTuple = Never;
    type SerializeTupleStruct = Never;
    type SerializeTupleVariant = Never;
    type SerializeMap = Never;
    type SerializeStructVariant = Never;

    fn serialize_struct(self, _: &'static str, _: usize) -> Result<Self, SerializeError> {
        Ok(self)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        inner: &T,
    ) -> Result<(), SerializeError> {
        inner.serialize(self)
    }

    refuse! { SerializeError::NotAStruct;
        serialize_bool(bool) -> (); serialize_char(char) -> (); serialize_str(&str) -> ();
        serialize_i8(i8) -> (); serialize_i16(i16) -> (); serialize_i32(i32) -> ();
        serialize_i64(i64) -> (); serialize_i128(i128) -> (); serialize_u8(u8) -> ();
        serialize_u16(u16) -> (); serialize_u32(u32) -> (); serialize_u64(u64) -> ();
        serialize_u128(u128) -> (); serialize_f32(f32) -> (); serialize_f64(f64) -> ();
        serialize_bytes(&[u8]) -> (); serialize_none() -> (); serialize_unit() -> ();
        serialize_some<T: Serialize>(&T) -> ();
        collect_str<T: core::fmt::Display>(&T) -> ();
        serialize_unit_struct(&'static str) -> ();
        serialize_unit_variant(&'static str, u32, &'static str) -> ();
        serialize_newtype_variant<T: Serialize>(&'static str, u32, &'static str, &T) -> ();
        serialize_seq(Option<usize>) -> Never;
        serialize_tuple(usize) -> Never;
        serialize_tuple_struct(&'static str, usize) -> Never;
        serialize_tuple_variant(&'static str, u32, &'static str, usize) -> Never;
        serialize_map(Option<usize>) -> Never;
        serialize_struct_variant(&'static str, u32, &'static str, usize) -> Never;
    }
}

impl<V: TakeField> SerializeStruct for Struct<'_, V> {
    type Ok = ();
    type Error = SerializeError;

    fn serialize_field<T: Serialize + ?Sized>(
        &mut self,
        name: &'static str,
        value: &T,
    ) -> Result<(), SerializeError> {
        self.0.field(name, value)
    }

    fn skip_field(&mut self, name: &'static str) -> Result<(), SerializeError> {
        self.0.skipped(name)
    }

    fn end(self) -> Result<(), SerializeError> {
        Ok(())
    }
}
