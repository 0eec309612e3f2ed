//! How much some bytes look like the start of one of this file's keys.
//!
//! Two tables count which byte follows which: one in the types and names of the keys that are beyond
//! doubt, and one in their values. Evidence is the logarithm of how much likelier the bytes are under
//! the first. A place inside a value shows `n` bits of it about once in 2^n tries, whatever names look like.

use std::prelude::v1::*;

use crate::rdb::heap::{Result, grow};
use crate::rdb::layout::{Lineage, Type};
use crate::rdb::{Flavor, Version};

/// How much of a key's start is judged.
pub const HEAD: usize = 24;
/// No one key is to outweigh many.
const MOST_EVIDENCE: f32 = 24.0;
/// Once the bytes are this unlikely, what follows cannot redeem them. It may be the middle of a name.
const HOPELESS: f32 = -6.0;
/// With fewer keys to go by, a strange one is no surprise.
const ENOUGH_KEYS: u32 = 32;

// Beside a row for each byte, the tables have these.
const FIRST: usize = 256;
const SECOND: usize = 257;
const THIRD: usize = 258;
/// The opcodes that stand before keys.
const NOTE: usize = 259;

struct ByteCounts {
    counts: Vec<u32>,
    totals: [u32; NOTE + 1],
}

impl ByteCounts {
    fn new() -> Result<Self> {
        Ok(Self {
            counts: grow::zeroed(256 * (NOTE + 1))?,
            totals: [0; _],
        })
    }

    fn add(&mut self, row: usize, byte: u8) {
        if self.totals[row] < u32::MAX {
            self.totals[row] += 1;
            self.counts[256 * row + usize::from(byte)] += 1;
        }
    }

    /// `otherwise` is the chance if the row is empty. What was seen once counts as unseen, so that a key
    /// which was learnt from is no evidence for itself.
    fn chance(&self, row: usize, byte: u8, otherwise: f32) -> f32 {
        let count = self.counts[256 * row + usize::from(byte)].saturating_sub(1);
        (count as f32 + otherwise) / self.totals[row].max(1) as f32
    }
}

pub struct Likeness {
    heads: ByteCounts,
    values: ByteCounts,
    /// Unknown if the header is damaged.
    version: Option<Version>,
    /// So many of a type or a note may be the work of the damage.
    pub by_chance: u32,
}

fn row_in_head(head: &[u8], at: usize) -> usize {
    match at {
        0 => FIRST,
        1 => SECOND,
        2 => THIRD,
        _ => head[at - 1].into(),
    }
}

impl Likeness {
    pub fn new(version: Option<Version>) -> Result<Self> {
        Ok(Self {
            heads: ByteCounts::new()?,
            values: ByteCounts::new()?,
            version,
            by_chance: 1,
        })
    }

    pub fn learn_head(&mut self, head: &[u8]) {
        for (at, &byte) in head.iter().enumerate().take(HEAD) {
            self.heads.add(row_in_head(head, at), byte);
        }
    }

    pub fn learn_note(&mut self, opcode: u8) {
        self.heads.add(NOTE, opcode);
    }

    pub fn is_usual_note(&self, opcode: u8) -> bool {
        self.heads.counts[256 * NOTE + usize::from(opcode)] > self.by_chance
    }

    /// Whether the file's version is from before that one of Redis's, and so cannot have what came with it.
    pub fn predates(&self, number: u16) -> bool {
        self.version
            .is_some_and(|version| version.flavor == Flavor::Valkey || version.number < number)
    }

    /// Whether no server gives a file of this version that type. Only the keys can show that the header is wrong.
    pub fn rules_out(&self, byte: u8) -> bool {
        // Dragonfly has 30 to 32 in version 9.
        let is_possible = match (self.version, byte) {
            (None, _) | (_, ..=21) => true,
            (Some(version), _) if version.flavor == Flavor::Valkey => true,
            (Some(Version { number: 9, .. }), 30..=32) => true,
            (Some(version), _) => Type::of(byte, Lineage::Redis)
                .and_then(Type::first_version)
                .is_some_and(|first| first.number <= version.number),
        };
        !is_possible && self.is_rare_type(byte)
    }

    /// Whether a key starts unlike the others, or its name turns into bytes that theirs do not have.
    pub fn is_odd(&self, head: &[u8]) -> bool {
        let is_strange = |byte: &&u8| self.heads.totals[usize::from(**byte)] <= self.by_chance / 16;
        self.is_trained()
            && (self.evidence(head, 0) < 4 || head.iter().skip(2).filter(is_strange).count() > 1)
    }

    fn is_rare_type(&self, byte: u8) -> bool {
        self.heads.counts[256 * FIRST + usize::from(byte)] <= self.by_chance
    }

    /// Whether a key starts as noise would, with a type that is rare here and that not every server has. Keeping it
    /// could stop a conversion.
    pub fn is_noise_of_newer_type(&self, head: &[u8]) -> bool {
        let [kind @ (7 | 22..), _, name @ ..] = head else {
            return false;
        };
        self.is_trained()
            && self.is_rare_type(*kind)
            && name.utf8_chunks().next().is_some_and(|start| {
                // The last letter may be cut.
                start.valid().len() + 3 < name.len() || start.valid().contains(char::is_control)
            })
            && self.evidence(head, 1) <= 0
    }

    pub fn learn_value(&mut self, bytes: &[u8]) {
        for pair in bytes.windows(2) {
            self.values.add(FIRST, pair[1]);
            self.values.add(pair[0].into(), pair[1]);
        }
    }

    pub fn is_trained(&self) -> bool {
        self.heads.totals[FIRST] >= ENOUGH_KEYS
    }

    pub fn has_seen_type(&self, byte: u8) -> bool {
        self.heads.counts[256 * FIRST + usize::from(byte)] > 0
    }

    /// Whether the file's server writes that type.
    pub fn is_written(&self, byte: u8) -> bool {
        let number = match self.version {
            None => return byte <= 36,
            Some(version) if version.flavor != Flavor::Valkey => version.number,
            Some(_) if byte >= 22 => return byte <= 23,
            Some(_) => 11,
        };
        let versions = match byte {
            1 | 10 => 1..=6,
            3 => 1..=7,
            5 | 7 => 8..=u16::MAX,
            9 => 1..=3,
            12..=14 => 1..=9,
            15 => 9..=9,
            16..=18 => 10..=u16::MAX,
            19 => 10..=10,
            20 | 21 => 11..=u16::MAX,
            22..=25 => 12..=u16::MAX,
            26..=36 => 13..=u16::MAX,
            37.. => return false,
            _ => 1..=u16::MAX,
        };
        versions.contains(&number) || self.has_seen_type(byte)
    }

    /// In bits, for the longest start of `head` that looks right. The first `unknown` bytes are not judged.
    pub fn evidence(&self, head: &[u8], unknown: usize) -> i32 {
        // Noise is the other thing that the bytes may be.
        const NOISE: f32 = 1.0 / 256.0;
        let (mut sum, mut most) = (0.0, 0.0f32);
        for (at, &byte) in head.iter().enumerate().take(HEAD).skip(unknown) {
            let row = at
                .checked_sub(1)
                .map_or(FIRST, |before| head[before].into());
            let in_value = self.values.chance(row, byte, NOISE).max(NOISE);
            sum += (self.heads.chance(row_in_head(head, at), byte, in_value) / in_value).log2();
            // A likely type does not make up for an unlikely length.
            if at == 1 && self.heads.counts[256 * SECOND + usize::from(byte)] < 2 {
                sum = sum.min(0.0);
            }
            most = if at == 0 { 0.0 } else { most.max(sum) };
            if !(HOPELESS..MOST_EVIDENCE).contains(&sum) {
                break;
            }
        }
        // Until there are keys to go by, a name that is text counts in a key's favour.
        if !self.is_trained()
            && matches!(head, [kind, name @ ..] if self.is_written(*kind) && starts_with_text(name))
        {
            most = most.max(MOST_EVIDENCE / 2.0);
        }
        most.min(MOST_EVIDENCE) as i32
    }
}

fn starts_with_text(string: &[u8]) -> bool {
    matches!(string, [len @ 3..64, text @ ..] if text.len() >= 3 && text.iter().take((*len).into()).all(u8::is_ascii_graphic))
}
