//! A value as a count and a row for each element.

use super::output::Output;
use crate::rdb::Element;
use crate::rdb::flaw::LATEST_EXPIRY;
use crate::rdb::layout::type_byte::*;

#[derive(Clone, Copy, Debug)]
pub(in crate::rdb) struct Rows {
    pub type_byte: u8,
    /// No element expires before this.
    pub earliest: i64,
}

impl Rows {
    fn counts_from_earliest(self) -> bool {
        matches!(self.type_byte, EXPIRING_HASH_ROWS | EXPIRING_SET_ROWS)
    }

    pub fn start(self, count: u64, out: &mut Output<'_>) {
        if self.counts_from_earliest() {
            out.time(self.earliest.clamp(1, LATEST_EXPIRY));
        }
        out.length(count);
    }

    pub fn add(self, element: Element<'_>, out: &mut Output<'_>) {
        let expires_ms = element.expires_ms();
        if self.counts_from_earliest() {
            // Redis would take the time 0 for none.
            let since = |time: i64| {
                time.clamp(1, LATEST_EXPIRY)
                    .abs_diff(self.earliest.clamp(1, LATEST_EXPIRY))
            };
            out.length(expires_ms.map_or(0, |time| since(time) + 1));
        }
        match element {
            Element::Field { field, value, .. } => {
                out.value(field);
                out.value(value);
            }
            Element::Member { member, score } => {
                out.value(member);
                out.score(score);
            }
            Element::Value(member) | Element::Expiring { member, .. } => out.value(member),
            Element::Slot { .. } | Element::FloatSlot { .. } => {}
        }
        if self.type_byte == VALKEY_EXPIRING_HASH_ROWS {
            out.time(expires_ms.unwrap_or(-1));
        }
    }
}
