//! The limits up to which a server packs a value.

use super::model::Model;

/// A value "just misses" if limits this many times as high would pack it. Much higher ones make
/// each command on it slow.
const NEAR: u64 = 4;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Setting {
    HashEntries,
    HashValue,
    SortedSetEntries,
    SortedSetValue,
    SetEntries,
    SetValue,
    IntSetEntries,
}

/// Each with its name from Redis 7.0 on, and its default.
const ALL: [(Setting, &str, u64); 7] = [
    (Setting::HashEntries, "hash-max-listpack-entries", 512),
    (Setting::HashValue, "hash-max-listpack-value", 64),
    (Setting::SortedSetEntries, "zset-max-listpack-entries", 128),
    (Setting::SortedSetValue, "zset-max-listpack-value", 64),
    (Setting::SetEntries, "set-max-listpack-entries", 128),
    (Setting::SetValue, "set-max-listpack-value", 64),
    (Setting::IntSetEntries, "set-max-intset-entries", 512),
];

impl Setting {
    pub fn name(self, model: Model) -> String {
        ALL[self as usize].1.replace("listpack", model.packing())
    }
}

pub fn assignment(text: &str) -> Result<(Setting, u64), String> {
    let (name, value) = text.split_once(['=', ' ']).ok_or("expected NAME=NUMBER")?;
    let name = name.replace("ziplist", "listpack");
    let names = || ALL.map(|(_, name, _)| name).join(", ");
    let (setting, ..) = ALL
        .iter()
        .find(|(_, known, _)| *known == name)
        .ok_or_else(|| format!("the settings are {}", names()))?;
    Ok((
        *setting,
        value
            .trim()
            .parse()
            .map_err(|_| format!("{value:?} is no number"))?,
    ))
}

/// What the user said, for each setting.
pub struct Settings([Option<u64>; ALL.len()]);

impl Settings {
    pub fn with(assignments: &[(Setting, u64)]) -> Self {
        let mut given = [None; ALL.len()];
        for &(setting, value) in assignments {
            given[setting as usize] = Some(value);
        }
        Self(given)
    }

    pub fn given(&self, setting: Setting) -> Option<u64> {
        self.0[setting as usize]
    }

    /// A value that was saved packed stays so, unless the user has named a lower limit.
    pub fn may_unpack(&self) -> bool {
        self.0.iter().any(Option::is_some)
    }

    pub fn get(&self, setting: Setting) -> u64 {
        self.given(setting).unwrap_or(ALL[setting as usize].2)
    }

    /// The most that still counts as a near miss.
    pub fn reach(&self, setting: Setting) -> u64 {
        self.get(setting).saturating_mul(NEAR)
    }
}
