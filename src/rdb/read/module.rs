//! What a module saved. Each item is tagged, so no module is needed to read it.

use core::fmt::{self, Write};

use super::input::Input;
use super::string::Str;
use crate::rdb::layout::tag;
use crate::rdb::{Error, ErrorKind};

/// The type of a module's value. It shows as its name of nine characters, such as `ReJSON-RL`.
///
/// ```
/// let id = ziplist::rdb::module::Id(0x45e2_5238_df91_2c03);
/// assert_eq!((id.to_string().as_str(), id.version()), ("ReJSON-RL", 3));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Id(pub u64);

impl Id {
    const VERSION_BITS: u32 = 10;
    const ALPHABET: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";

    #[cfg(feature = "cli")]
    pub(in crate::rdb) fn named(name: &[u8], version: u64) -> Option<Self> {
        (name.len() == 9 && version >> Self::VERSION_BITS == 0).then_some(())?;
        let letters = name.iter().try_fold(0, |id: u64, letter| {
            Some(id << 6 | Self::ALPHABET.iter().position(|known| known == letter)? as u64)
        })?;
        Some(Self(letters << Self::VERSION_BITS | version))
    }

    /// The version of the module's encoding.
    pub const fn version(self) -> u16 {
        (self.0 % (1 << Self::VERSION_BITS)) as u16
    }
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (0..9).rev().try_for_each(|place| {
            let letter = (self.0 >> (Self::VERSION_BITS + 6 * place)) % 64;
            f.write_char(Self::ALPHABET[letter as usize].into())
        })
    }
}

/// One thing that a module saved.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Item<'a> {
    /// A signed integer. Most servers save these as [`Unsigned`](Self::Unsigned) too.
    Signed(i64),
    /// An unsigned integer.
    Unsigned(u64),
    /// A `float`.
    Float(f32),
    /// A `double`.
    Double(f64),
    /// A string of any bytes.
    String(Str<'a>),
}

impl<'a> Item<'a> {
    /// `None` is the mark that ends the items.
    pub(super) fn read(input: &mut Input<'a>) -> Result<Option<Self>, Error> {
        let offset = input.offset;
        Ok(Some(match input.length()? {
            tag::END_OF_ITEMS => return Ok(None),
            tag::SIGNED_ITEM => Self::Signed(input.length()? as i64),
            tag::UNSIGNED_ITEM => Self::Unsigned(input.length()?),
            tag::FLOAT_ITEM => Self::Float(f32::from_le_bytes(input.array()?)),
            tag::DOUBLE_ITEM => Self::Double(f64::from_le_bytes(input.array()?)),
            tag::STRING_ITEM => Self::String(input.string()?),
            _ => return Err(ErrorKind::BadEncoding.at(offset)),
        }))
    }
}

/// What modules have attached to a key, from Redis 8.6 on.
#[derive(Clone, Copy, Debug)]
pub struct Metadata<'a> {
    /// A count, and for each class four bytes that name it, and its items.
    pub(in crate::rdb) input: Input<'a>,
}

impl<'a> Metadata<'a> {
    pub(super) fn read(input: &mut Input<'a>) -> Result<Self, Error> {
        let start = *input;
        input.repeat(|class| {
            class.take(4)?;
            while let Some(item) = Item::read(class)? {
                // Few callers read these strings, so few would find them damaged.
                if let Item::String(string) = item {
                    string.scratch_len()?;
                }
            }
            Ok(())
        })?;
        Ok(Self {
            input: start.until(input),
        })
    }

    #[cfg(feature = "std")]
    pub(in crate::rdb) fn trusted(bytes: &'a [u8], offset: u64) -> Self {
        Self {
            input: Input::new(bytes, offset),
        }
    }

    /// For each class, the four bytes that identify it, and its items.
    pub fn classes(
        &self,
    ) -> impl Iterator<Item = ([u8; 4], impl Iterator<Item = Item<'a>> + use<'a>)> + use<'a> {
        let mut input = self.input;
        let count = input.length().unwrap_or(0);
        (0..count).map_while(move |_| {
            let (class, mut items) = (input.array().ok()?, input);
            while Item::read(&mut input).ok()?.is_some() {}
            let items = core::iter::from_fn(move || Item::read(&mut items).ok()?);
            Some((class, items.fuse()))
        })
    }
}
