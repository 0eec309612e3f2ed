//! What a key takes in the RAM of a 64-bit server with jemalloc, as `ziplist memory` estimates it.
//!
//! ```
//! # let file = &include_bytes!("../../../../tests/data/redis-7.0.rdb")[..];
//! use ziplist::rdb::io::memory::{Meter, Model, Settings};
//! use ziplist::rdb::io::{Keys, Scratch};
//!
//! let keys = Keys::new(file)?;
//! let (model, settings) = (Model::of(keys.origin(), keys.version()), Settings::default());
//! for key in keys {
//!     let (key, mut meter) = (key?, Meter::new(model, &settings));
//!     meter.add(key.object().parts(), &mut Scratch::default())?;
//!     let estimate = meter.finish(&key.head(), key.object().as_bytes().len() as u64);
//!     println!("{} bytes as a {}", estimate.bytes.reported, estimate.encoding);
//! }
//! # Ok::<(), ziplist::rdb::io::Error>(())
//! ```
//!
//! The figures may improve from one release to the next.

mod estimate;
mod expiries;
mod model;
mod settings;
mod totals;

use crate::rdb::heap::{Head, Result, Scratch};
use crate::rdb::{Parts, Str};
use crate::value::{Value, digits};
pub use estimate::{Estimate, NearMiss};
pub use model::{Model, Size};
pub use settings::{Setting, Settings};
use totals::Totals;

/// Adds up the parts of one value. See [the module](super) for an example.
#[derive(Debug)]
pub struct Meter<'a> {
    model: Model,
    settings: &'a Settings,
    totals: Totals,
}

impl<'a> Meter<'a> {
    /// A meter for a server of that `model`, with those `settings`.
    pub fn new(model: Model, settings: &'a Settings) -> Self {
        Self {
            model,
            settings,
            totals: Totals::default(),
        }
    }

    /// Takes all of the value, or its next piece.
    ///
    /// # Errors
    /// A fault in those parts.
    pub fn add(&mut self, parts: Parts<'_>, scratch: &mut Scratch) -> Result {
        self.totals.add(parts, self.model, self.settings, scratch)
    }

    /// The estimate for `key`, whose value is `string`. It is that of [`add`](Self::add) and [`finish`](Self::finish),
    /// but unpacks nothing that is too long to be an integer.
    #[doc(hidden)]
    #[inline(always)]
    pub fn of_string(
        &self,
        key: &Head<'_>,
        string: Str<'_>,
        scratch: &mut Scratch,
    ) -> Result<Estimate> {
        let (len, number) = match string.as_value() {
            Some(Value::Int(number)) => (0, Some(number)),
            None if string.claimed_scratch_len() > digits::LONGEST => (string.scratch_len()?, None),
            _ => scratch
                .text(string)
                .map(|text| (text.len(), Value::Bytes(text).as_int()))?,
        };
        Ok(Estimate::of_string(key, len as u64, number, self.model))
    }

    /// The estimate for `key`, whose parts have all been added. The meter is then ready for another.
    ///
    /// Nothing is known of how a module holds its values, so such a key counts with its `stored_size` in the file.
    pub fn finish(&mut self, key: &Head<'_>, stored_size: u64) -> Estimate {
        self.totals.end(key.kind, stored_size, self.model);
        let estimate = Estimate::of(key, &self.totals, self.model, self.settings);
        self.totals = Totals::default();
        estimate
    }
}
