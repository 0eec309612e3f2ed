//! Reading a hash's pairs as a struct or a map.

use serde::de::{DeserializeSeed, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, forward_to_deserialize_any};

use super::read_one::FieldText;
use crate::typed::error::DeserializeError;
use crate::value::Value;

pub(crate) type Pair<'de> = (Value<'de>, Value<'de>);

pub(crate) fn from_pairs<'de, T: Deserialize<'de>>(
    pairs: &mut dyn Iterator<Item = Pair<'de>>,
) -> Result<T, DeserializeError> {
    T::deserialize(Pairs {
        pairs,
        names: &[],
        current: (Value::Int(0), Value::Int(0)),
    })
}

struct Pairs<'a, 'de> {
    pairs: &'a mut dyn Iterator<Item = Pair<'de>>,
    /// The struct's fields, so that an error can name one.
    names: &'static [&'static str],
    current: Pair<'de>,
}

impl<'de> Deserializer<'de> for Pairs<'_, 'de> {
    type Error = DeserializeError;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Self::Error> {
        visitor.visit_map(self)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        names: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Self::Error> {
        visitor.visit_map(Self { names, ..self })
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Self::Error> {
        visitor.visit_newtype_struct(self)
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf option
        unit unit_struct seq tuple tuple_struct map enum identifier ignored_any
    }
}

impl<'de> MapAccess<'de> for Pairs<'_, 'de> {
    type Error = DeserializeError;

    fn next_key_seed<K: DeserializeSeed<'de>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, Self::Error> {
        let Some(pair) = self.pairs.next() else {
            return Ok(None);
        };
        self.current = pair;
        seed.deserialize(FieldText(pair.0)).map(Some)
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(
        &mut self,
        seed: V,
    ) -> Result<V::Value, Self::Error> {
        let (key, value) = self.current;
        let name = || self.names.iter().copied().find(|&name| key == name.into());
        seed.deserialize(FieldText(value))
            .map_err(|fault| fault.in_field(name()))
    }
}
