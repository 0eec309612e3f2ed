//! The elements of a value, from a row or from a blob.

use super::blob::{Blob, View};
use super::input::Input;
use super::string::Str;
use crate::pairs::score;
use crate::rdb::layout::Columns;
use crate::rdb::{Error, ErrorKind};
use crate::value::Value;

/// One element of a value, from [`Object::try_for_each`](crate::rdb::Object::try_for_each).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Element<'a> {
    /// A string, an element of a list or a member of a set.
    Value(Value<'a>),
    /// A field of a hash.
    #[non_exhaustive]
    Field {
        /// Its name.
        field: Value<'a>,
        /// Its value.
        value: Value<'a>,
        /// When it expires, in milliseconds since 1970.
        expires_ms: Option<i64>,
    },
    /// A member of a sorted set.
    #[non_exhaustive]
    Member {
        /// Its name.
        member: Value<'a>,
        /// Its score, never NaN.
        score: f64,
    },
}

impl<'a> Element<'a> {
    fn field((field, value): (Value<'a>, Value<'a>)) -> Self {
        Self::Field {
            field,
            value,
            expires_ms: None,
        }
    }

    fn member((member, score): (Value<'a>, f64)) -> Self {
        Self::Member { member, score }
    }
}

impl Blob<'_> {
    /// Checks the blob, and calls `visit` with each of its elements until one gives an error.
    ///
    /// # Errors
    /// Those of `visit`, [`ErrorKind::BadExpiry`], or as for [`view`](Self::view).
    #[inline]
    pub fn try_for_each<E: From<Error>>(
        &self,
        scratch: &mut [u8],
        mut visit: impl FnMut(Element<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        match self.view(scratch)? {
            View::Plain(value) => visit(Element::Value(value)),
            View::ZipList(list) => list.iter().map(Element::Value).try_for_each(visit),
            View::ListPack(list) => list.iter().map(Element::Value).try_for_each(visit),
            View::IntSet(set) => set
                .iter()
                .map(Value::Int)
                .map(Element::Value)
                .try_for_each(visit),
            View::ZipMap(map) => map.iter().map(Element::field).try_for_each(visit),
            View::ZipListHash(hash) => hash.iter().map(Element::field).try_for_each(visit),
            View::ListPackHash(hash) => hash.iter().map(Element::field).try_for_each(visit),
            View::ZipListSortedSet(set) => set.iter().map(Element::member).try_for_each(visit),
            View::ListPackSortedSet(set) => set.iter().map(Element::member).try_for_each(visit),
            View::ListPackExpiringHash(list) => {
                let mut entries = list.iter();
                while let (Some(field), Some(value)) = (entries.next(), entries.next()) {
                    let bad_expiry = ErrorKind::BadExpiry.at(self.offset_of(entries.offset()));
                    let time = entries
                        .next()
                        .and_then(Value::as_int)
                        .filter(|&time| time >= 0)
                        .ok_or(bad_expiry)?;
                    visit(Element::Field {
                        field,
                        value,
                        expires_ms: (time != 0).then_some(time),
                    })?;
                }
                Ok(())
            }
        }
    }
}

/// One element of a value that is not packed, with nothing unpacked or parsed yet.
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    offset: u64,
    first: Str<'a>,
    second: Option<Str<'a>>,
    extra: Extra<'a>,
}

#[derive(Clone, Copy, Debug)]
enum Extra<'a> {
    None,
    /// 1 is the hash's earliest expiry, and 0 is none.
    ExpiryFrom {
        earliest: i64,
        time: u64,
    },
    /// -1 is none.
    Expiry(i64),
    Score(f64),
    ScoreText(&'a [u8]),
}

impl<'a> Row<'a> {
    #[inline]
    pub(super) fn read(
        input: &mut Input<'a>,
        columns: Columns,
        earliest: i64,
    ) -> Result<Self, Error> {
        let offset = input.offset;
        let before = if columns == Columns::FieldAfterExpiry {
            Extra::ExpiryFrom {
                earliest,
                time: input.length()?,
            }
        } else {
            Extra::None
        };
        let first = input.string()?;
        let (second, extra) = match columns {
            Columns::Value => (None, before),
            Columns::Field | Columns::FieldAfterExpiry => (Some(input.string()?), before),
            Columns::FieldBeforeExpiry => (Some(input.string()?), Extra::Expiry(input.time()?)),
            Columns::BinaryScore => (None, Extra::Score(f64::from_le_bytes(input.array()?))),
            Columns::TextScore => (
                None,
                match input.byte()? {
                    253 => Extra::Score(f64::NAN),
                    254 => Extra::Score(f64::INFINITY),
                    255 => Extra::Score(f64::NEG_INFINITY),
                    len => Extra::ScoreText(input.take(len.into())?),
                },
            ),
        };
        Ok(Self {
            offset,
            first,
            second,
            extra,
        })
    }

    /// The scratch space that [`element`](Self::element) needs. The size is checked against the
    /// data, so it is safe to allocate.
    ///
    /// # Errors
    /// [`ErrorKind::BadCompression`].
    #[inline]
    pub fn scratch_len(&self) -> Result<usize, Error> {
        let second = self.second.map_or(Ok(0), |second| second.scratch_len());
        Ok(self.first.scratch_len()?.saturating_add(second?))
    }

    #[inline]
    pub(super) fn claimed_scratch_len(&self) -> usize {
        let second = self.second.map_or(0, |second| second.claimed_scratch_len());
        self.first.claimed_scratch_len().saturating_add(second)
    }

    /// The element, borrowed from the dump or else unpacked into `scratch`.
    ///
    /// # Errors
    /// [`ErrorKind::BadScore`], [`ErrorKind::BadExpiry`], or as for [`Str::read`].
    #[inline]
    pub fn element<'s>(&self, scratch: &'s mut [u8]) -> Result<Element<'s>, Error>
    where
        'a: 's,
    {
        if scratch.len() < self.claimed_scratch_len() {
            return Err(Error::short_scratch(
                self.scratch_len()?,
                scratch.len(),
                self.offset,
            ));
        }
        let (for_first, for_second) = scratch
            .split_at_mut_checked(self.first.claimed_scratch_len())
            .unwrap_or_default();
        let first = self.first.read(for_first)?;
        let member = |score: Option<f64>| {
            let score = score
                .filter(|score| !score.is_nan())
                .ok_or(ErrorKind::BadScore.at(self.offset))?;
            Ok(Element::Member {
                member: first,
                score,
            })
        };
        let bad_expiry = ErrorKind::BadExpiry.at(self.offset);
        let expires_ms = match self.extra {
            Extra::Score(score) => return member(Some(score)),
            Extra::ScoreText(text) => return member(score::read(Value::Bytes(text))),
            Extra::None | Extra::ExpiryFrom { time: 0, .. } | Extra::Expiry(-1) => None,
            Extra::ExpiryFrom { earliest, time } => {
                Some(earliest.checked_add_unsigned(time - 1).ok_or(bad_expiry)?)
            }
            Extra::Expiry(time) => Some(time),
        };
        match self.second {
            _ if expires_ms.is_some_and(i64::is_negative) => Err(bad_expiry),
            Some(second) => Ok(Element::Field {
                field: first,
                value: second.read(for_second)?,
                expires_ms,
            }),
            None => Ok(Element::Value(first)),
        }
    }
}
