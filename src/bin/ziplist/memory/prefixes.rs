//! A tree of key prefixes, which forgets its lightest branches to stay within a fixed size.

use std::mem::take;

use hashbrown::HashMap;

use super::families::Families;

const MOST_NODES: usize = 20_000;

#[derive(Default)]
pub struct Prefix {
    pub keys: u64,
    pub bytes: u64,
    /// The most bytes that it may have held before it was last forgotten.
    pub forgotten: u64,
    /// The same for any child that is new.
    forgotten_below: u64,
    children: HashMap<Vec<u8>, Prefix>,
}

pub struct Prefixes {
    pub root: Prefix,
    families: Families,
    depth: u8,
    nodes: usize,
}

impl Prefixes {
    pub fn new(separators: Option<&str>, depth: u8) -> Self {
        Self {
            root: Prefix::default(),
            families: Families::new(separators),
            depth,
            nodes: 0,
        }
    }

    pub fn labels_of(&self, name: &[u8]) -> Vec<Vec<u8>> {
        let (mut families, mut labels) = (self.families.clone(), Vec::new());
        families.for_each_label(name, self.depth, |label| labels.push(label.to_vec()));
        labels
    }

    pub fn add(&mut self, name: &[u8], bytes: u64) {
        self.root.count(1, bytes);
        let mut parent = Some(&mut self.root);
        self.families.for_each_label(name, self.depth, |label| {
            let Some(node) = parent.take() else { return };
            let child = node.children.entry_ref(label).or_insert_with(|| {
                self.nodes += 1;
                Prefix::default()
            });
            child.count(1, bytes);
            parent = Some(child);
        });
    }

    /// Adding forgets nothing, so a tree that has no room must be merged into another.
    pub fn has_room(&self) -> bool {
        self.nodes < MOST_NODES / 2
    }

    pub fn merge(&mut self, later: Self) {
        self.nodes += self.root.merge(later.root);
        if self.nodes > MOST_NODES {
            self.forget_lighter_half();
        }
    }

    fn forget_lighter_half(&mut self) {
        let mut weights = Vec::with_capacity(self.nodes);
        self.root.weigh(&mut weights);
        let (_, &mut median, _) = weights.select_nth_unstable(self.nodes / 2);
        self.nodes = self.root.forget_up_to(median);
    }
}

impl Prefix {
    fn count(&mut self, keys: u64, bytes: u64) {
        self.keys += keys;
        self.bytes += bytes;
    }

    /// Returns how many nodes are new.
    fn merge(&mut self, later: Self) -> usize {
        self.count(later.keys, later.bytes);
        let mut new = 0;
        for (label, later) in later.children {
            let child = self.children.entry(label).or_insert_with(|| {
                new += 1;
                Self {
                    forgotten: self.forgotten_below,
                    forgotten_below: self.forgotten_below,
                    ..Self::default()
                }
            });
            new += child.merge(later);
        }
        new
    }

    /// Counting what may be forgotten lets a prefix that came late catch up.
    fn weight(&self) -> u64 {
        self.bytes + self.forgotten
    }

    fn weigh(&self, weights: &mut Vec<u64>) {
        for child in self.children.values() {
            weights.push(child.weight());
            child.weigh(weights);
        }
    }

    /// Returns how many nodes are left below it.
    fn forget_up_to(&mut self, weight: u64) -> usize {
        let mut left = 0;
        for (label, mut child) in take(&mut self.children) {
            if child.weight() <= weight {
                self.forgotten_below = self.forgotten_below.max(child.weight());
            } else {
                left += 1 + child.forget_up_to(weight);
                self.children.insert(label, child);
            }
        }
        left
    }

    /// The `count` children with the most bytes, largest first.
    pub fn largest(&self, count: usize) -> Vec<(&[u8], &Self)> {
        let mut children: Vec<_> = self
            .children
            .iter()
            .map(|(label, child)| (&**label, child))
            .collect();
        children.sort_unstable_by_key(|&(label, child)| (std::cmp::Reverse(child.bytes), label));
        children.truncate(count);
        children
    }
}
