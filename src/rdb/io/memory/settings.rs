//! The limits up to which a server packs a value.

use std::prelude::v1::*;

use super::model::Model;

/// A value "just misses" if limits this many times as high would pack it. Much higher ones make
/// each command on it slow.
const NEAR: u64 = 4;

/// A limit in a server's configuration, up to which it packs or compresses a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Setting {
    /// `hash-max-listpack-entries`
    HashEntries,
    /// `hash-max-listpack-value`
    HashValue,
    /// `zset-max-listpack-entries`
    SortedSetEntries,
    /// `zset-max-listpack-value`
    SortedSetValue,
    /// `set-max-listpack-entries`
    SetEntries,
    /// `set-max-listpack-value`
    SetValue,
    /// `set-max-intset-entries`
    IntSetEntries,
    /// `list-compress-depth`: how many nodes at each end of a list are not compressed, where 0 is all.
    ListCompressDepth,
}

/// Each with its name from Redis 7.0 on, and its default.
const ALL: [(Setting, &str, u64); 8] = [
    (Setting::HashEntries, "hash-max-listpack-entries", 512),
    (Setting::HashValue, "hash-max-listpack-value", 64),
    (Setting::SortedSetEntries, "zset-max-listpack-entries", 128),
    (Setting::SortedSetValue, "zset-max-listpack-value", 64),
    (Setting::SetEntries, "set-max-listpack-entries", 128),
    (Setting::SetValue, "set-max-listpack-value", 64),
    (Setting::IntSetEntries, "set-max-intset-entries", 512),
    (Setting::ListCompressDepth, "list-compress-depth", 0),
];

impl Setting {
    /// Every setting, with the name that it has in Redis 7.0 and later.
    pub fn all() -> impl Iterator<Item = (Self, &'static str)> {
        ALL.into_iter().map(|(setting, name, _)| (setting, name))
    }

    /// Its name on that server.
    pub fn name(self, model: Model) -> String {
        ALL[self as usize].1.replace("listpack", model.packing())
    }
}

/// The limits of a server. [`Default`] gives those that it comes with.
#[derive(Clone, Debug, Default)]
pub struct Settings([Option<u64>; ALL.len()]);

impl Settings {
    /// The default limits, with the given ones changed.
    pub fn with(assignments: &[(Setting, u64)]) -> Self {
        let mut given = [None; ALL.len()];
        for &(setting, value) in assignments {
            given[setting as usize] = Some(value);
        }
        Self(given)
    }

    pub(super) fn given(&self, setting: Setting) -> Option<u64> {
        self.0[setting as usize]
    }

    /// A value that was saved packed stays so, unless the user has named a lower limit.
    pub(super) fn may_unpack(&self) -> bool {
        self.0.iter().any(Option::is_some)
    }

    /// The value of that setting.
    pub fn get(&self, setting: Setting) -> u64 {
        self.given(setting).unwrap_or(ALL[setting as usize].2)
    }

    /// The most that still counts as a near miss.
    pub(super) fn reach(&self, setting: Setting) -> u64 {
        self.get(setting).saturating_mul(NEAR)
    }
}
