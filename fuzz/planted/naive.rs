//! A ziplist reader as one might write it in an afternoon, with five faults that real ones have had.

#[derive(Clone, Copy, PartialEq)]
pub enum Fault {
    /// A 24-bit integer is read without its sign.
    Sign,
    /// A 14-bit length is read low bits first.
    ByteOrder,
    /// The width of `prevlen` is taken from the size that it holds.
    LongPrevlen,
    /// The count is trusted even when it says 65,535.
    Count,
    /// Removing the first entry moves the tail, but not for a `prevlen` that shrinks.
    StaleTail,
}

/// It has the one fault, or none. It takes its input to be valid, and gives `None` for a crash.
pub struct Reader(pub Option<Fault>);

impl Reader {
    fn prevlen_width(&self, list: &[u8], at: usize) -> Option<usize> {
        let is_long = *list.get(at)? == 0xFE;
        let holds_little = || {
            list.get(at + 1..at + 5)
                .is_some_and(|size| size[0] < 0xFE && size[1..] == [0; 3])
        };
        Some(
            if is_long && !(self.0 == Some(Fault::LongPrevlen) && holds_little()) {
                5
            } else {
                1
            },
        )
    }

    /// The text of the entry at `at`, and where it ends.
    fn entry(&self, list: &[u8], at: usize) -> Option<(Vec<u8>, usize)> {
        let at = at + self.prevlen_width(list, at)?;
        let string = |start: usize, len: usize| {
            Some((
                list.get(at + start..at + start + len)?.to_vec(),
                at + start + len,
            ))
        };
        let integer = |len: usize| {
            let mut word = [0; 8];
            word[8 - len..].copy_from_slice(list.get(at + 1..at + 1 + len)?);
            let number = match (len, self.0) {
                (3, Some(Fault::Sign)) => (u64::from_le_bytes(word) >> 40) as i64,
                _ => i64::from_le_bytes(word) >> (64 - 8 * len),
            };
            Some((number.to_string().into_bytes(), at + 1 + len))
        };
        match usize::from(*list.get(at)?) {
            len @ ..0x40 => string(1, len),
            first @ 0x40..0x80 => match (first - 0x40, usize::from(*list.get(at + 1)?)) {
                (low, high) if self.0 == Some(Fault::ByteOrder) => string(2, low | high << 6),
                (high, low) => string(2, high << 8 | low),
            },
            0x80..0xC0 => string(
                5,
                u32::from_be_bytes(*list.get(at + 1..)?.first_chunk()?) as usize,
            ),
            0xFE => integer(1),
            0xC0 => integer(2),
            0xF0 => integer(3),
            0xD0 => integer(4),
            0xE0 => integer(8),
            first => Some(((first as i64 - 0xF1).to_string().into_bytes(), at + 1)),
        }
    }

    pub fn entries(&self, list: &[u8]) -> Option<Vec<Vec<u8>>> {
        let (count, mut at, mut texts) = (u16::from_le_bytes([list[8], list[9]]), 10, Vec::new());
        let must_walk = count == u16::MAX && self.0 != Some(Fault::Count);
        while if must_walk {
            *list.get(at)? != 0xFF
        } else {
            texts.len() < count.into()
        } {
            let (text, end) = self.entry(list, at)?;
            texts.push(text);
            at = end;
        }
        Some(texts)
    }

    /// The last entry of a list of three or more, once the first is removed.
    pub fn last_after_removing_first(&self, list: &[u8]) -> Option<Vec<u8>> {
        let second = self.entry(list, 10)?.1;
        let (width, tail) = (
            self.prevlen_width(list, second)?,
            u32::from_le_bytes(*list[4..].first_chunk()?) as usize,
        );
        // A long `prevlen` shrinks only if that cannot change the one after it.
        let is_shrunk =
            width == 5 && self.entry(list, second)?.1 - second < 254 && second - 10 >= 254;
        let rest = [
            &list[..10],
            if is_shrunk {
                &[0]
            } else {
                list.get(second..second + width)?
            },
            list.get(second + width..)?,
        ]
        .concat();
        let moved = second - 10
            + if is_shrunk && self.0 != Some(Fault::StaleTail) {
                4
            } else {
                0
            };
        Some(self.entry(&rest, tail.checked_sub(moved)?)?.0)
    }
}
