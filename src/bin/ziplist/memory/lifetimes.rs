//! When the memory expires.

use super::total::Tally;

const HOUR: i64 = 3_600_000;
/// Each with the most milliseconds that it has left.
const SPANS: [(&str, i64); 8] = [
    ("already", 0),
    ("within a minute", 60_000),
    ("within an hour", HOUR),
    ("within a day", 24 * HOUR),
    ("within a week", 7 * 24 * HOUR),
    ("within 30 days", 30 * 24 * HOUR),
    ("later", i64::MAX - 1),
    ("never", i64::MAX),
];

#[derive(Default)]
pub struct Lifetimes([Tally; SPANS.len()]);

impl Lifetimes {
    pub fn add(&mut self, expires_ms: Option<i64>, saved_ms: i64, bytes: u64) {
        let left = expires_ms.map_or(i64::MAX, |time| {
            time.saturating_sub(saved_ms).min(i64::MAX - 1)
        });
        let passed = SPANS.iter().filter(|&&(_, most)| most < left).count();
        self.0[passed].add(1, bytes);
    }

    pub fn merge(&mut self, later: &Self) {
        for (tally, later) in self.0.iter_mut().zip(later.0) {
            *tally += later;
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (&'static str, Tally)> {
        SPANS.into_iter().map(|(label, _)| label).zip(self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_span_ends_where_its_label_says() {
        const DAY: i64 = 86_400;
        let mut lifetimes = Lifetimes::default();
        for seconds in [0, 60, 3600, DAY, 7 * DAY, 30 * DAY] {
            lifetimes.add(Some(5 + 1000 * seconds), 5, 1);
            lifetimes.add(Some(6 + 1000 * seconds), 5, 10);
        }
        lifetimes.add(None, 5, 100);
        let bytes = lifetimes.iter().map(|(_, tally)| tally.bytes);
        assert!(bytes.eq([1, 11, 11, 11, 11, 11, 10, 100]));
    }
}
