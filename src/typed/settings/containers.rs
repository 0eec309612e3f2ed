//! Writing sequences, maps and structs, and finding what is stored for each of their parts.

use super::cbor::{self, Cbor, CborItems};
use super::writer::{CborWriter, Outcome, Wrote};
use crate::typed::error::SerializeError;

type Done = Result<(), SerializeError>;
/// A value with its type erased, so that firmware has one copy of the code below.
type Part<'a, 'o> = dyn Fn(&mut CborWriter<'_, 'o>, &'o [u8], usize) -> Outcome + 'a;

pub(super) struct Container<'s, 'r, 'o> {
    pub out: &'s mut CborWriter<'r, 'o>,
    pub old: CborItems<'o>,
    pub depth: usize,
    pub ends: u8,
}

impl<'o> Container<'_, '_, 'o> {
    /// Writes the value of a field or a key. After the tag of another variant, nothing that is stored counts.
    fn value(&mut self, is_tag: bool, part: &Part<'_, 'o>, old: &'o [u8]) -> Done {
        let differed = core::mem::take(&mut self.out.differs);
        part(self.out, old, self.depth)?;
        let differs = self.out.differs && !old.is_empty();
        if is_tag && differs {
            self.old = CborItems::default();
        }
        self.out.differs = differed || differs;
        Ok(())
    }

    fn close(self) -> Outcome {
        (0..self.ends).for_each(|_| self.out.sink.put(&[cbor::END]));
        Ok(Wrote::Other)
    }
}

/// What it takes to start a sequence again, as bytes.
#[derive(Clone, Copy)]
pub(super) struct Restart<'o> {
    pub start: usize,
    pub differs: bool,
    pub old: &'o [u8],
}

/// A sequence or a map.
pub(super) struct CollectionEncoder<'s, 'r, 'o> {
    within: Container<'s, 'r, 'o>,
    /// The stored items after the last one that was matched.
    ahead: CborItems<'o>,
    len: Option<usize>,
    count: usize,
    packing: Option<Restart<'o>>,
    /// Whether each element may still be an edit of the stored one at its index.
    is_aligned: bool,
    has_containers: bool,
    stored_count: usize,
    /// What is stored for the key just written.
    old_value: &'o [u8],
}

impl<'s, 'r, 'o> CollectionEncoder<'s, 'r, 'o> {
    pub fn new(
        within: Container<'s, 'r, 'o>,
        len: Option<usize>,
        packing: Option<Restart<'o>>,
    ) -> Self {
        let (mut stored_count, mut has_containers) = (0, false);
        for item in within.old {
            stored_count += 1;
            has_containers |= cbor::is_container(item);
        }
        Self {
            ahead: within.old,
            within,
            len,
            count: 0,
            packing: len.and(packing),
            is_aligned: len == Some(stored_count),
            has_containers,
            stored_count,
            old_value: &[],
        }
    }

    /// The stored items from the key or the element that equals `part`. Of elements, only containers can have anything
    /// to keep.
    fn find(&mut self, part: &Part<'_, 'o>, is_key: bool) -> Option<CborItems<'o>> {
        let Container {
            out, old, depth, ..
        } = &mut self.within;
        let (mut items, mut has_wrapped) = (self.ahead, false);
        while out.patience > 0 && !(has_wrapped && items.0.len() <= self.ahead.0.len()) {
            let Some(item) = items.next() else {
                if core::mem::replace(&mut has_wrapped, true) {
                    break;
                }
                items = *old;
                continue;
            };
            let mut trial = CborWriter {
                is_comparing: true,
                patience: out.patience,
                ..CborWriter::default()
            };
            if is_key {
                items.next();
            }
            let is_same = (is_key || cbor::is_container(item))
                && part(&mut trial, item, *depth).is_ok()
                && !trial.differs;
            let work = item.len().wrapping_sub(items.0.len());
            out.patience = trial.patience.saturating_sub(work.max(trial.sink.len));
            if is_same {
                return Some(CborItems(item));
            }
        }
        None
    }

    /// The stored element whose unknown fields belong to `part`: an equal one, or else the one in its place.
    fn old_element(&mut self, part: &Part<'_, 'o>) -> &'o [u8] {
        if self.has_containers && self.within.out.patience > 0 && !self.within.out.is_comparing {
            match self.find(part, false) {
                Some(found) => {
                    self.is_aligned &= found.0.len() == self.ahead.0.len();
                    self.ahead = found;
                }
                None if self.is_aligned => {}
                None => return &[],
            }
        }
        self.ahead.next().unwrap_or_default()
    }

    pub fn element(&mut self, part: &Part<'_, 'o>) -> Done {
        let old = self.old_element(part);
        let out = &mut *self.within.out;
        let before = (out.sink.len, out.differs, out.expected);
        out.wants_byte = self.packing.is_some() && self.count > 0;
        let outcome = part(out, old, self.within.depth);
        let wanted_byte = core::mem::take(&mut out.wants_byte);
        match (outcome, self.packing) {
            (Ok(Wrote::Byte(byte)), Some(packing)) => {
                (out.sink.len, out.differs, out.expected) = before;
                if self.count == 0 {
                    (out.sink.len, out.differs, out.expected) =
                        (packing.start, packing.differs, packing.old);
                    out.put(&cbor::PACKED);
                    out.head(cbor::BYTES, self.len.unwrap_or(0) as u64);
                }
                out.put(&[byte]);
            }
            _ if wanted_byte => return self.start_again(),
            _ => self.packing = outcome.map(|_| None)?,
        }
        self.count += 1;
        Ok(())
    }

    fn start_again(&mut self) -> Done {
        self.within.out.is_mixed = true;
        Err(SerializeError::Rejected)
    }

    pub fn key(&mut self, part: &Part<'_, 'o>) -> Done {
        let mut found = match self.within.out.patience {
            0 => self.ahead,
            _ => self.find(part, true).unwrap_or_default(),
        };
        let (old_key, old_value) = found.next_pair().unwrap_or_default();
        if !old_key.is_empty() {
            self.ahead = found;
        }
        (self.old_value, self.count) = (old_value, self.count + 2);
        part(self.within.out, old_key, self.within.depth).map(drop)
    }

    pub fn value(&mut self, is_tag: bool, part: &Part<'_, 'o>) -> Done {
        self.within.value(is_tag, part, self.old_value)?;
        if self.within.old.0.is_empty() {
            self.ahead = CborItems::default();
        }
        Ok(())
    }

    pub fn finish(mut self) -> Outcome {
        if self.packing.is_none() || self.count == 0 {
            self.within.out.differs |= self.count != self.stored_count;
            return self.within.close();
        } else if self.len != Some(self.count) {
            self.start_again()?;
        }
        Ok(Wrote::Other)
    }
}

/// The most fields of a stored struct that can be told from the new one's.
const WIDEST: usize = 256;

/// A struct.
pub(super) struct StructEncoder<'s, 'r, 'o> {
    within: Container<'s, 'r, 'o>,
    is_first: bool,
    /// A bit for each stored field that was written anew.
    replaced: [u8; WIDEST / 8],
}

impl<'s, 'r, 'o> StructEncoder<'s, 'r, 'o> {
    pub fn new(within: Container<'s, 'r, 'o>) -> Self {
        Self {
            within,
            is_first: true,
            replaced: [0; _],
        }
    }

    pub fn field(&mut self, name: &'static str, is_tag: bool, part: &Part<'_, 'o>) -> Done {
        let old = self.within.old.field(name);
        if let Some(old) = old
            && let Some(bits) = self.replaced.get_mut(old.index / 8)
        {
            *bits |= 1 << (old.index % 8);
        }
        let differs = self.within.out.differs;
        self.within.out.string(cbor::TEXT, name.as_bytes());
        self.within.out.differs = differs;
        let is_tag = core::mem::take(&mut self.is_first) && is_tag;
        let outcome = self
            .within
            .value(is_tag, part, old.unwrap_or_default().value);
        outcome.inspect_err(|_| self.within.out.fault = self.within.out.fault.inside(name))
    }

    pub fn finish(mut self) -> Outcome {
        for (index, bits) in (0..WIDEST).map(|index| (index, self.replaced.get(index / 8))) {
            let Some((key, _)) = self.within.old.next_pair() else {
                break;
            };
            let key = key.strip_prefix(&[cbor::KEPT]).unwrap_or(key);
            if bits.is_some_and(|bits| bits >> (index % 8) & 1 == 0)
                && matches!(cbor::token(key), Some((Cbor::Text(_), _)))
            {
                let out = &mut *self.within.out;
                out.sink.put(&[cbor::KEPT]);
                out.sink.put(
                    key.get(..key.len().wrapping_sub(self.within.old.0.len()))
                        .unwrap_or_default(),
                );
                out.has_kept = true;
                if out.is_too_large {
                    out.patience = 0;
                }
            }
        }
        match self.within.old.next() {
            Some(_) => Err(SerializeError::TooManyFields { limit: WIDEST }),
            None => self.within.close(),
        }
    }
}
