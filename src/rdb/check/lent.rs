//! Checking a whole value in room that the caller lends.

use siphasher::sip128::SipHasher13;

use super::blob::Workspace;
use super::remark::Remarks;
use super::value::{ValueScan, repeat_at};
use crate::buffer::sort::heap_sort;
use crate::rdb::{Error, Kind, Object, Part};

/// A name takes a fingerprint of 128 bits and its number. A pending entry takes as much.
const NAME: usize = 3;

impl Object<'_> {
    /// Finds what would stop a server from loading the value, or from holding it whole. See
    /// [the module](crate::rdb::check) for an example.
    ///
    /// `scratch` needs [`scratch_len`](Self::scratch_len) bytes. `slots` need one for each field or member that is
    /// packed, and three for each other one and for each group, consumer and pending entry.
    ///
    /// # Errors
    /// The first fault. [`ErrorKind::Scratch`](crate::rdb::ErrorKind::Scratch) gives a length that is enough, for
    /// whichever of the two is too short.
    pub fn check(&self, scratch: &mut [u8], slots: &mut [u64]) -> Result<Remarks, Error> {
        if scratch.len() < self.claimed_scratch_len() {
            return Err(Error::short_scratch(
                self.scratch_len()?,
                scratch.len(),
                self.offset(),
            ));
        }
        let mut space = Lent {
            object: self,
            slots,
            kept: 0,
            names: 0,
        };
        let (mut scan, mut parts) = (ValueScan::default(), self.parts());
        while let (offset, Some(part)) = (parts.offset(), parts.next()) {
            scan.part(self.value_type, &part, offset, scratch, &mut space)?;
        }
        match space.first_repeat() {
            Some(index) => Err(repeat_at::<Lent<'_>>(
                self.parts(),
                index,
                self.offset(),
                scratch,
            )),
            None => scan.conclude(self.kind(), &mut space),
        }
    }

    /// A number of slots that is enough for [`check`](Self::check). It is at most 264 for each stored byte.
    pub fn check_slots(&self) -> usize {
        let is_searched = self.kind() != Kind::List;
        self.parts().fold(0, |total: usize, part| {
            total.saturating_add(match part {
                Part::Blob(blob) if is_searched => blob.string().unpacked_len() / 2,
                Part::TemplatedHash(_) => {
                    NAME.saturating_mul(self.as_bytes().len().max(part.claimed_scratch_len()))
                }
                Part::Row(_) if is_searched => NAME,
                Part::Path(_) | Part::Group(_) | Part::Consumer(_) | Part::Pending(_) => NAME,
                _ => 0,
            })
        })
    }
}

/// Words are kept at the front of the slots, and names fill them from the back.
struct Lent<'a> {
    object: &'a Object<'a>,
    slots: &'a mut [u64],
    kept: usize,
    names: usize,
}

impl Lent<'_> {
    /// The slots before the names, and the names, unless they overlap what is kept.
    fn halves(&mut self) -> Result<(&mut [u64], &mut [[u64; NAME]]), Error> {
        let (capacity, object) = (self.slots.len(), self.object);
        let middle = capacity
            .checked_sub(NAME * self.names)
            .filter(|&middle| middle >= self.kept);
        let (front, back) = middle
            .and_then(|middle| self.slots.split_at_mut_checked(middle))
            .ok_or_else(|| Error::short_scratch(object.check_slots(), capacity, object.offset()))?;
        Ok((front, back.as_chunks_mut().0))
    }

    fn first_repeat(&mut self) -> Option<usize> {
        let (_, names) = self.halves().ok()?;
        heap_sort(names, |left, right| left.cmp(&right));
        let repeats = names
            .array_windows()
            .filter_map(|&[[a, b, _], [c, d, number]]| {
                ((a, b) == (c, d)).then_some(number as usize)
            });
        repeats.min()
    }
}

impl Workspace for Lent<'_> {
    type Error = Error;

    fn words(&mut self, least: usize, _: usize) -> Result<&mut [u64], Error> {
        self.kept = least;
        self.halves().map(|(front, _)| front)
    }

    fn note_name(&mut self, scope: u64, name: &[u8]) -> Result<(), Error> {
        let (low, high) = SipHasher13::new_with_keys(scope, 0).hash(name).as_u64();
        let entry = [low, high, self.names as u64];
        self.names += 1;
        if let (_, [newest, ..]) = self.halves()? {
            *newest = entry;
        }
        Ok(())
    }

    fn repeated(fault: Error, _: &[u8]) -> Error {
        fault
    }
}
