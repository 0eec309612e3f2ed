//! Loading a struct. Serde gives up at the first fault, so each try hides one more field, which then takes its default.

use serde::de::Visitor;
use serde::{Deserialize, Deserializer, forward_to_deserialize_any};

use super::decode::visit_struct;
use super::offers::{Fault, Load, Lookup, Names, Source};
use crate::typed::error::{DeserializeError, DeserializeErrorKind as Kind};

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
        visit_struct(Source::Top(self.0), names, self.1, visitor)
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
