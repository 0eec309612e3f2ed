//! Measuring one value, a piece at a time.

use super::estimate::Estimate;
use super::model::Model;
use super::settings::Settings;
use super::totals::Totals;
use crate::rdb::heap::{Head, Result, Scratch};
use crate::rdb::{Parts, Str};
use crate::value::{Value, digits};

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
    ///
    /// # Errors
    /// A fault in the string's compression.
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
