//! One element of a value that is not packed.

use super::element::Element;
use super::input::Input;
use super::string::{Form, Str};
use crate::pairs::score;
use crate::rdb::layout::Columns;
use crate::rdb::layout::tag;
use crate::rdb::{Error, ErrorKind};
use crate::value::Value;

/// The time in seconds that Dragonfly counts expiries from.
const DRAGONFLY_EPOCH: i64 = 1_675_209_600;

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
    /// `None` if what is stored is no time.
    Expiry(Option<i64>),
    Score(f64),
    ScoreText(&'a [u8]),
    Index(u64),
    IndexOfShortString(u64),
    IndexAndFloat(u64, f64),
}

impl<'a> Extra<'a> {
    /// Stored as 1 for the `earliest`, and as 0 for none.
    fn expiry_from(earliest: i64, input: &mut Input<'a>) -> Result<Self, Error> {
        let after = input.length()?.checked_sub(1);
        Ok(after.map_or(Self::None, |after| {
            Self::Expiry(earliest.checked_add_unsigned(after))
        }))
    }

    fn expiry(input: &mut Input<'a>) -> Result<Self, Error> {
        Ok(match input.time()? {
            -1 => Self::None,
            time => Self::Expiry(Some(time)),
        })
    }

    fn expiry_in_seconds(input: &mut Input<'a>) -> Result<Self, Error> {
        let in_ms = |seconds: i64| seconds.checked_add(DRAGONFLY_EPOCH)?.checked_mul(1000);
        Ok(match input.string()?.as_value().and_then(Value::as_int) {
            Some(-1) => Self::None,
            seconds => Self::Expiry(seconds.and_then(in_ms)),
        })
    }

    fn text_score(input: &mut Input<'a>) -> Result<Self, Error> {
        Ok(match input.byte()? {
            253 => Self::Score(f64::NAN),
            254 => Self::Score(f64::INFINITY),
            255 => Self::Score(f64::NEG_INFINITY),
            len => Self::ScoreText(input.take(len.into())?),
        })
    }
}

/// An element of an array: its index, a tag, and what the tag calls for.
fn slot<'a>(input: &mut Input<'a>) -> Result<(Str<'a>, Extra<'a>), Error> {
    let (index, offset) = (input.length()?, input.offset);
    let number = |number| Str {
        offset,
        form: Form::Int(number),
    };
    Ok(match input.length()? {
        tag::STRING_SLOT => (input.string()?, Extra::Index(index)),
        tag::SHORT_STRING_SLOT => (input.string()?, Extra::IndexOfShortString(index)),
        tag::INTEGER_SLOT => (
            number(i64::from_le_bytes(input.word()?)),
            Extra::Index(index),
        ),
        tag::FLOAT_SLOT => (
            number(0),
            Extra::IndexAndFloat(index, f64::from_le_bytes(input.word()?)),
        ),
        _ => return Err(ErrorKind::BadEncoding.at(offset)),
    })
}

impl<'a> Row<'a> {
    #[inline(always)]
    pub(super) fn read(
        input: &mut Input<'a>,
        columns: Columns,
        earliest: i64,
    ) -> Result<Self, Error> {
        let offset = input.offset;
        let (first, before) = match columns {
            Columns::Slot => slot(input)?,
            Columns::FieldAfterExpiry | Columns::MemberAfterExpiry => {
                let expiry = Extra::expiry_from(earliest, input)?;
                (input.string()?, expiry)
            }
            _ => (input.string()?, Extra::None),
        };
        let (second, extra) = match columns {
            Columns::Value | Columns::MemberAfterExpiry | Columns::Slot => (None, before),
            Columns::Field | Columns::FieldAfterExpiry => (Some(input.string()?), before),
            Columns::FieldBeforeExpiry => (Some(input.string()?), Extra::expiry(input)?),
            Columns::FieldBeforeSeconds => {
                (Some(input.string()?), Extra::expiry_in_seconds(input)?)
            }
            Columns::MemberBeforeSeconds => (None, Extra::expiry_in_seconds(input)?),
            Columns::BinaryScore => (None, Extra::Score(f64::from_le_bytes(input.word()?))),
            Columns::TextScore => (None, Extra::text_score(input)?),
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
    pub fn scratch_len(&self) -> Result<usize, Error> {
        let second = self.second.map_or(Ok(0), |second| second.scratch_len());
        Ok(self.first.scratch_len()?.saturating_add(second?))
    }

    pub(super) fn claimed_scratch_len(&self) -> usize {
        let second = self.second.map_or(0, |second| second.claimed_scratch_len());
        self.first.claimed_scratch_len().saturating_add(second)
    }

    /// A server keeps a short string inside a word of the array.
    pub(in crate::rdb) fn has_long_short_string(&self) -> bool {
        matches!(self.extra, Extra::IndexOfShortString(_)) && self.first.unpacked_len() > 7
    }

    #[cfg(feature = "std")]
    pub(super) fn strings(&self) -> [Option<Str<'a>>; 2] {
        [Some(self.first), self.second]
    }

    /// The element, borrowed from the dump or else unpacked into `scratch`.
    ///
    /// # Errors
    /// [`ErrorKind::BadScore`], [`ErrorKind::BadExpiry`], or as for [`Str::read`].
    #[inline(always)]
    pub fn element<'s>(&self, mut scratch: &'s mut [u8]) -> Result<Element<'s>, Error>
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
        let first = self.first.read_off(&mut scratch)?;
        let member = |score: Option<f64>| {
            let score = score
                .filter(|score| !score.is_nan())
                .ok_or(ErrorKind::BadScore.at(self.offset))?;
            Ok(Element::Member {
                member: first,
                score,
            })
        };
        let expires_ms = match self.extra {
            Extra::None => None,
            Extra::Expiry(time @ Some(0..)) => time,
            Extra::Expiry(_) => return Err(ErrorKind::BadExpiry.at(self.offset)),
            Extra::Score(score) => return member(Some(score)),
            Extra::ScoreText(text) => return member(score::read(Value::Bytes(text))),
            Extra::Index(index) | Extra::IndexOfShortString(index) => {
                return Ok(Element::Slot {
                    index,
                    value: first,
                });
            }
            Extra::IndexAndFloat(index, value) => return Ok(Element::FloatSlot { index, value }),
        };
        Ok(match self.second {
            Some(second) => Element::Field {
                field: first,
                value: second.read(scratch)?,
                expires_ms,
            },
            None => Element::set_member(first, expires_ms),
        })
    }
}
