//! Reading one setting. Each method takes only what its type could have written, so a changed type is a fault.

use serde::de::value::BorrowedStrDeserializer;
use serde::de::{self, DeserializeSeed, Visitor};
use serde::{Deserialize, Deserializer, forward_to_deserialize_any};

use super::cbor::{self, Cbor, CborItems};
use super::offers::{Fault, FieldOffers, FieldSource, Load, Lookup, Names};
use crate::error::ConvertError;
use crate::typed::error::{DeserializeError, DeserializeErrorKind as Kind};
use crate::typed::fields::read_one::FieldText;
use crate::value::Value;

type Read<T> = Result<T, DeserializeError>;

#[derive(Clone, Copy)]
enum StoredValue<'de> {
    /// A field that is an integer, or one of a sequence of bytes.
    Int(i64),
    Item(&'de [u8]),
}

struct ValueDecoder<'a, 'de> {
    node: StoredValue<'de>,
    depth: usize,
    load: &'a mut Load,
}

fn other_type<T>() -> Read<T> {
    Err(Kind::OtherType.into())
}

fn in_range<T: TryFrom<N>, N>(number: N) -> Read<T> {
    number
        .try_into()
        .map_err(|_| ConvertError::OutOfRange.into())
}

impl<'a, 'de> ValueDecoder<'a, 'de> {
    fn item(&self) -> &'de [u8] {
        match self.node {
            StoredValue::Int(_) => &[],
            StoredValue::Item(item) => item,
        }
    }

    #[inline(never)]
    fn token(&self) -> Read<Cbor<'de>> {
        match self.node {
            StoredValue::Int(number @ 0..) => Ok(Cbor::Unsigned(number as u64)),
            StoredValue::Int(number) => Ok(Cbor::Negative(!number as u64)),
            StoredValue::Item(item) => {
                cbor::token(item).map_or_else(other_type, |(token, _)| Ok(token))
            }
        }
    }

    fn integer<T: TryFrom<u128> + TryFrom<i128>>(&self) -> Read<T> {
        match self.token()? {
            Cbor::Unsigned(number) => in_range(u128::from(number)),
            Cbor::Negative(number) => in_range(!i128::from(number)),
            Cbor::Big {
                is_negative: false,
                bytes,
            } => in_range(u128::from_be_bytes(*bytes)),
            Cbor::Big { bytes, .. } => in_range(!in_range::<i128, _>(u128::from_be_bytes(*bytes))?),
            _ => other_type(),
        }
    }

    fn text(&self) -> Read<&'de str> {
        match self.token()? {
            Cbor::Text(text) => Ok(Value::Bytes(text).try_into()?),
            _ => other_type(),
        }
    }

    fn deeper(&self) -> Read<usize> {
        if self.depth < cbor::DEEPEST {
            Ok(self.depth + 1)
        } else {
            other_type()
        }
    }

    #[inline(never)]
    fn parts(self, container: u8) -> Read<CollectionAccess<'a, 'de>> {
        let bytes = match self.token()? {
            Cbor::Simple(first) if first == container => &[],
            Cbor::Packed(bytes) | Cbor::Bytes(bytes) if container == cbor::ARRAY => bytes,
            _ => return other_type(),
        };
        Ok(CollectionAccess {
            items: CborItems::of(self.item(), container),
            bytes,
            depth: self.deeper()?,
            load: self.load,
        })
    }
}

macro_rules! integers {
    ($($method:ident => $visit:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
            visitor.$visit(self.integer()?)
        }
    )*};
}

macro_rules! same_as {
    ($($method:ident($($argument:ty),*) => $other:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, $(_: $argument,)* visitor: V) -> Read<V::Value> {
            self.$other(visitor)
        }
    )*};
}

impl<'de> Deserializer<'de> for ValueDecoder<'_, 'de> {
    type Error = DeserializeError;

    integers! {
        deserialize_i8 => visit_i8 deserialize_i16 => visit_i16 deserialize_i32 => visit_i32
        deserialize_i64 => visit_i64 deserialize_i128 => visit_i128 deserialize_u8 => visit_u8
        deserialize_u16 => visit_u16 deserialize_u32 => visit_u32 deserialize_u64 => visit_u64
        deserialize_u128 => visit_u128
    }

    same_as! {
        deserialize_char() => deserialize_str deserialize_string() => deserialize_str
        deserialize_byte_buf() => deserialize_bytes deserialize_identifier() => deserialize_any
        deserialize_unit_struct(&'static str) => deserialize_unit deserialize_tuple(usize) => deserialize_seq
        deserialize_tuple_struct(&'static str, usize) => deserialize_seq
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        match self.token()? {
            Cbor::Unsigned(number) => visitor.visit_u64(number),
            Cbor::Negative(_) => self.deserialize_i64(visitor),
            Cbor::Big {
                is_negative: false, ..
            } => self.deserialize_u128(visitor),
            Cbor::Big { .. } => self.deserialize_i128(visitor),
            Cbor::Bytes(bytes) => visitor.visit_borrowed_bytes(bytes),
            Cbor::Text(_) => self.deserialize_str(visitor),
            Cbor::F32(number) => visitor.visit_f32(number),
            Cbor::F64(number) => visitor.visit_f64(number),
            Cbor::Packed(_) | Cbor::Simple(cbor::ARRAY) => self.deserialize_seq(visitor),
            Cbor::Simple(cbor::MAP) => self.deserialize_map(visitor),
            Cbor::Simple(cbor::NONE | cbor::SOME) => self.deserialize_option(visitor),
            Cbor::Simple(cbor::UNIT) => visitor.visit_unit(),
            Cbor::Simple(_) => self.deserialize_bool(visitor),
        }
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        match self.node {
            // `set_fields` writes a `bool` as a number.
            StoredValue::Int(1) | StoredValue::Item([cbor::TRUE, ..]) => visitor.visit_bool(true),
            StoredValue::Int(0) | StoredValue::Item([cbor::FALSE, ..]) => visitor.visit_bool(false),
            _ => other_type(),
        }
    }

    fn deserialize_f32<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        match self.token()? {
            Cbor::F32(number) => visitor.visit_f32(number),
            Cbor::F64(number) if number.is_finite() && (number as f32).is_infinite() => {
                Err(ConvertError::OutOfRange.into())
            }
            Cbor::F64(number) => visitor.visit_f32(number as f32),
            _ => visitor.visit_f32(self.integer::<i64>()? as f32),
        }
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        match self.token()? {
            Cbor::F32(number) => visitor.visit_f64(number.into()),
            Cbor::F64(number) => visitor.visit_f64(number),
            _ => visitor.visit_f64(self.integer::<i64>()? as f64),
        }
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        visitor.visit_borrowed_str(self.text()?)
    }

    fn deserialize_bytes<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        match self.token()? {
            Cbor::Bytes(bytes) | Cbor::Packed(bytes) => visitor.visit_borrowed_bytes(bytes),
            _ if self.item().starts_with(&[cbor::ARRAY, cbor::END]) => {
                visitor.visit_borrowed_bytes(&[])
            }
            _ => other_type(),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        let node = match self.item() {
            [cbor::NONE, ..] => return visitor.visit_none(),
            [cbor::SOME, inner @ ..] => StoredValue::Item(inner),
            _ => self.node,
        };
        visitor.visit_some(Self {
            node,
            depth: self.deeper()?,
            ..self
        })
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        match self.item() {
            [cbor::UNIT, ..] => visitor.visit_unit(),
            _ => other_type(),
        }
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        visitor.visit_unit()
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Read<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        let mut parts = self.parts(cbor::ARRAY)?;
        let value = visitor.visit_seq(&mut parts)?;
        parts.next().map_or(Ok(value), |_| other_type())
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        visitor.visit_map(self.parts(cbor::MAP)?)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        names: Names,
        visitor: V,
    ) -> Read<V::Value> {
        let CollectionAccess {
            items, depth, load, ..
        } = self.parts(cbor::MAP)?;
        visit_struct(FieldSource::Nested(items, depth), names, load, visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: Names,
        visitor: V,
    ) -> Read<V::Value> {
        if let Ok(name) = self.text() {
            return visitor.visit_enum(Variant(
                name,
                Self {
                    node: StoredValue::Item(&[cbor::UNIT]),
                    ..self
                },
            ));
        }
        let CollectionAccess {
            mut items,
            depth,
            load,
            ..
        } = self.parts(cbor::MAP)?;
        let (Some((name, content)), None) = (items.next_pair(), items.next()) else {
            return other_type();
        };
        let name = ValueDecoder {
            node: StoredValue::Item(name),
            depth,
            load,
        }
        .text()?;
        visitor.visit_enum(Variant(
            name,
            ValueDecoder {
                node: StoredValue::Item(content),
                depth,
                load,
            },
        ))
    }
}

pub(super) fn visit_struct<'de, V: Visitor<'de>>(
    source: FieldSource<'_, 'de>,
    names: Names,
    load: &mut Load,
    visitor: V,
) -> Read<V::Value> {
    let mut fields = FieldOffers::new(source, names, load);
    visitor
        .visit_map(&mut fields)
        .inspect_err(|&cause| fields.blame_outdated_name(cause))
}

impl<'de> de::MapAccess<'de> for FieldOffers<'_, 'de> {
    type Error = DeserializeError;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Read<Option<K::Value>> {
        self.advance()
            .map(|name| seed.deserialize(BorrowedStrDeserializer::new(name)))
            .transpose()
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Read<V::Value> {
        let (name, place, value) = self.current.ok_or(Kind::Rejected)?;
        let (node, depth) = match (self.source, value) {
            (_, Value::Int(number)) => (Some(Ok(StoredValue::Int(number))), 0),
            (FieldSource::Nested(_, depth), Value::Bytes(item)) => {
                (Some(Ok(StoredValue::Item(item))), depth)
            }
            (FieldSource::Top(_), _) => (
                cbor::item_in(value).map(|item| item.map(StoredValue::Item)),
                0,
            ),
        };
        let outcome = match node {
            Some(Ok(node)) => seed.deserialize(ValueDecoder {
                node,
                depth,
                load: self.load,
            }),
            Some(Err(offset)) => Err(Kind::Malformed { offset }.into()),
            None => seed.deserialize(FieldText(value)),
        };
        self.note(name, place, outcome.is_err());
        outcome
    }
}

/// The elements of a sequence, or the keys and values of a map.
struct CollectionAccess<'a, 'de> {
    items: CborItems<'de>,
    bytes: &'de [u8],
    depth: usize,
    load: &'a mut Load,
}

impl<'de> CollectionAccess<'_, 'de> {
    #[inline(never)]
    fn next(&mut self) -> Option<ValueDecoder<'_, 'de>> {
        let node = match self.bytes.split_off_first() {
            Some(&byte) => StoredValue::Int(byte.into()),
            None => StoredValue::Item(self.items.next()?),
        };
        Some(ValueDecoder {
            node,
            depth: self.depth,
            load: self.load,
        })
    }
}

impl<'de> de::SeqAccess<'de> for CollectionAccess<'_, 'de> {
    type Error = DeserializeError;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Read<Option<T::Value>> {
        self.next()
            .map(|element| seed.deserialize(element))
            .transpose()
    }
}

impl<'de> de::MapAccess<'de> for CollectionAccess<'_, 'de> {
    type Error = DeserializeError;

    /// Kept fields come last. A type that does not name its fields could mistake them for its own.
    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Read<Option<K::Value>> {
        let key = self
            .next()
            .filter(|key| !key.item().starts_with(&[cbor::KEPT]));
        key.map(|key| seed.deserialize(key)).transpose()
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Read<V::Value> {
        self.next()
            .map_or_else(other_type, |value| seed.deserialize(value))
    }
}

/// A variant's name and content.
struct Variant<'a, 'de>(&'de str, ValueDecoder<'a, 'de>);

impl<'a, 'de> de::EnumAccess<'de> for Variant<'a, 'de> {
    type Error = DeserializeError;
    type Variant = ValueDecoder<'a, 'de>;

    fn variant_seed<V: DeserializeSeed<'de>>(self, seed: V) -> Read<(V::Value, Self::Variant)> {
        seed.deserialize(BorrowedStrDeserializer::new(self.0))
            .map(|variant| (variant, self.1))
    }
}

impl<'de> de::VariantAccess<'de> for ValueDecoder<'_, 'de> {
    type Error = DeserializeError;

    fn unit_variant(self) -> Read<()> {
        <()>::deserialize(self)
    }

    fn newtype_variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Read<T::Value> {
        seed.deserialize(self)
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Read<V::Value> {
        self.deserialize_seq(visitor)
    }

    fn struct_variant<V: Visitor<'de>>(self, names: Names, visitor: V) -> Read<V::Value> {
        self.deserialize_struct("", names, visitor)
    }
}

/// Serde gives up at the first fault, so each try hides one more field, which then takes its default.
pub(super) fn load<'de, T: Deserialize<'de>>(
    lookup: &Lookup<'_, 'de>,
    on_fault: &mut dyn FnMut(Fault),
) -> Result<T, Fault> {
    let (mut load, mut unreported) = (Load::default(), None);
    loop {
        match T::deserialize(Top(lookup, &mut load)) {
            Ok(settings) => {
                unreported.into_iter().for_each(on_fault);
                return Ok(settings);
            }
            Err(cause) => load.hide(cause, &mut unreported, on_fault)?,
        }
    }
}

struct Top<'a, 'de>(&'a Lookup<'a, 'de>, &'a mut Load);

impl<'de> Deserializer<'de> for Top<'_, 'de> {
    type Error = DeserializeError;

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Self::Error> {
        Err(Kind::OtherType.into())
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        names: Names,
        visitor: V,
    ) -> Result<V::Value, Self::Error> {
        visit_struct(FieldSource::Top(self.0), names, self.1, visitor)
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
