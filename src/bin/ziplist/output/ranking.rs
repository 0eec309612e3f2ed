//! The largest few of any number of keys.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use ziplist::command::grow;
use ziplist::rdb::io::{Excerpt, Head};

use super::name::quoted;
use crate::failure::Result;

pub struct Ranking<T> {
    most: usize,
    added: u64,
    /// The size of the last of `keys`.
    smallest: u64,
    /// By size, the largest first, and then in the order in which they came.
    keys: BTreeMap<(Reverse<u64>, u64), (Vec<u8>, T)>,
}

impl<T> Ranking<T> {
    pub fn new(most: usize) -> Self {
        Self {
            most,
            added: 0,
            smallest: u64::MAX,
            keys: BTreeMap::new(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.keys.is_empty()
    }

    pub fn add(&mut self, key: &Head<'_>, size: u64, details: T) -> Result {
        if self.admits(size) {
            self.insert(size, grow::copy(key.name)?, details);
        }
        Ok(())
    }

    /// Adds the ranking of keys that came after these.
    pub fn merge(&mut self, later: Self) {
        for ((Reverse(size), _), (name, details)) in later.keys {
            if self.admits(size) {
                self.insert(size, name, details);
            }
        }
    }

    fn admits(&self, size: u64) -> bool {
        self.keys.len() < self.most || self.smallest < size
    }

    fn insert(&mut self, size: u64, name: Vec<u8>, details: T) {
        self.added += 1;
        self.keys
            .insert((Reverse(size), self.added), (name, details));
        if self.keys.len() > self.most {
            self.keys.pop_last();
        }
        self.smallest = self
            .keys
            .last_key_value()
            .map_or(u64::MAX, |((size, _), _)| size.0);
    }

    /// Each size, name and details.
    pub fn iter(&self) -> impl Iterator<Item = (u64, &[u8], &T)> {
        self.keys
            .iter()
            .map(|((size, _), (name, details))| (size.0, &name[..], details))
    }

    /// The same, with names as a table shows them. A long name is cut, unless another would then look the same.
    pub fn rows(&self) -> impl Iterator<Item = (u64, String, &T)> {
        let mut by_start = HashMap::new();
        for (name, _) in self.keys.values() {
            let (first, is_shared) = by_start
                .entry(Excerpt(name).start())
                .or_insert((name, false));
            *is_shared |= *first != name;
        }
        self.keys.iter().map(move |((size, _), (name, details))| {
            let shown = match by_start[&Excerpt(name).start()] {
                (_, false) if let (start, true) = Excerpt(name).start() => quoted(start) + "...",
                _ => quoted(name),
            };
            (size.0, shown, details)
        })
    }
}
