//! A value on its way into a container.

use super::Value;
use super::digits::parse_int;
use super::float::{self, Spelling};

/// What an edit stores. Anything that converts into a [`Value`] converts into this, and text that
/// spells an integer becomes that integer, as in Redis. The constructors keep bytes as they are.
///
/// So an edit takes a reference to anything that is `AsRef<[u8]>`, a `Value`, or by value a
/// `bool`, a float or an integer whose type always fits `i64`. For a `u64` or a `usize`, use
/// `Value::try_from`. A `bool` is stored as 1 or 0, and a float as an integer if it is whole, or
/// else as the shortest text that reads back.
///
/// ```
/// use ziplist::{Item, Value, ZipListBuf};
///
/// let mut list = ZipListBuf::<32>::new();
/// list.push_back("1234")?;
/// list.push_back(Item::verbatim("1234"))?;
/// assert!(matches!(list.get(0), Some(Value::Int(1234))));
/// assert!(matches!(list.get(1), Some(Value::Bytes(b"1234"))));
/// # Ok::<(), ziplist::EditError>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Item<'a>(ItemKind<'a>);

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
enum ItemKind<'a> {
    Borrowed(ItemRef<'a>),
    Float(Spelling),
}

/// An item with no room for a float's text. Edits pass this down, so that a caller who plainly has
/// no float pays no stack for one.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) enum ItemRef<'a> {
    Int(i64),
    Text(&'a [u8]),
    Verbatim(&'a [u8]),
}

impl<'a> Item<'a> {
    /// Bytes to store as a string even if they spell an integer. Lookups still find them by either.
    #[inline]
    pub fn verbatim<T: AsRef<[u8]> + ?Sized>(bytes: &'a T) -> Self {
        Self(ItemKind::Borrowed(ItemRef::Verbatim(bytes.as_ref())))
    }

    /// Keeps a value that comes from another container as it was stored there: digits that
    /// were stored verbatim stay bytes.
    #[inline]
    pub fn unchanged(value: Value<'a>) -> Self {
        value.as_bytes().map_or(value.into(), Self::verbatim)
    }

    /// What `pair` makes of the row at `index`.
    pub(crate) fn pair_at<T, K: Into<Self>, V: Into<Self>>(
        rows: &'a [T],
        index: usize,
        pair: impl Fn(&'a T) -> (K, V),
    ) -> [Self; 2] {
        let pair = rows.get(index).map(pair);
        pair.map_or([0.into(); 2], |(key, value)| [key.into(), value.into()])
    }

    #[inline(always)]
    pub(crate) fn by_ref(&self) -> ItemRef<'_> {
        match &self.0 {
            ItemKind::Borrowed(item) => *item,
            ItemKind::Float(spelling) => ItemRef::Verbatim(spelling.as_bytes()),
        }
    }

    /// The value as given, which is all that a lookup needs.
    #[inline]
    pub(crate) fn given(&self) -> Value<'_> {
        self.by_ref().stored_by(|_| None)
    }
}

impl Value<'_> {
    /// Whether this is what a push of `item` would store, or equal to that.
    ///
    /// ```
    /// # use ziplist::Value;
    /// assert!(Value::Int(12).equals("12") && Value::Int(1).equals(true) && Value::from("2.5").equals(2.5));
    /// assert!(!Value::from("door").equals(b"Door"));
    /// ```
    pub fn equals<'v>(self, item: impl Into<Item<'v>>) -> bool {
        self == item.into().given()
    }
}

impl<'a> ItemRef<'a> {
    /// The value as it is to be stored.
    #[inline]
    pub fn stored(&self) -> Value<'a> {
        self.stored_by(parse_int)
    }

    #[inline(always)]
    pub fn stored_by(&self, parse_int: impl FnOnce(&[u8]) -> Option<i64>) -> Value<'a> {
        match *self {
            Self::Int(number) => Value::Int(number),
            Self::Text(text) => parse_int(text).map_or(Value::Bytes(text), Value::Int),
            Self::Verbatim(bytes) => Value::Bytes(bytes),
        }
    }
}

impl<'a, T: Into<Value<'a>>> From<T> for Item<'a> {
    #[inline]
    fn from(value: T) -> Self {
        Self(ItemKind::Borrowed(match value.into() {
            Value::Int(number) => ItemRef::Int(number),
            Value::Bytes(text) => ItemRef::Text(text),
        }))
    }
}

macro_rules! from_floats {
    ($($float:ty),*) => {$(
        impl From<$float> for Item<'_> {
            fn from(number: $float) -> Self {
                float::whole(number.into()).map_or_else(|| Self(ItemKind::Float(Spelling::of(number))), Self::from)
            }
        }
    )*};
}

from_floats!(f32, f64);
