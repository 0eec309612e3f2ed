//! What a walk over an image comes upon.

use core::fmt::{self, Display};
use core::ops::Range;

use crate::flash::batch::Batch;

/// What [`Image::for_each`](super::Image::for_each) comes upon.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Finding<'a> {
    /// Sound events. They come in order, and each once.
    Events(Batch<'a>),
    /// The addresses of a write that a cut of power stopped. A journal expects that, so it is no damage.
    Torn(Range<u32>),
    /// Bytes that are not as they were written.
    Damage(Damage),
}

/// A place in an image that no torn write explains.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Damage {
    pub(super) kind: DamageKind,
    pub(super) addresses: Range<u32>,
}

/// What is wrong at a [`Damage`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum DamageKind {
    /// The image does not have this part of the journal's range.
    Missing,
    /// A sector is not blank, and has no sound header. An erase that was cut leaves the same.
    Header,
    /// Records of events cannot be read.
    Events,
    /// Records of the settings or of acknowledgements cannot be read, so those that are shown may be older ones.
    State,
    /// A bit is wrong, and was mended.
    FlippedBit,
}

impl Damage {
    /// What is wrong.
    pub fn kind(&self) -> DamageKind {
        self.kind
    }

    /// Where it is, in the addresses of [`Image::range`](super::Image::range).
    pub fn addresses(&self) -> Range<u32> {
        self.addresses.clone()
    }
}

impl Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Range { start, end } = self.addresses;
        write!(f, "{start:#x}..{end:#x}: ")?;
        f.write_str(match self.kind {
            DamageKind::Missing => "the image lacks this part",
            DamageKind::Header => "the sector has no sound header, or its erase was cut",
            DamageKind::Events => "events cannot be read",
            DamageKind::State => {
                "settings or acknowledgements cannot be read, so those shown may be older"
            }
            DamageKind::FlippedBit => "a flipped bit was mended",
        })
    }
}
