//! A tree of key prefixes, which forgets its lightest branches to stay within a fixed size.

use std::collections::HashMap;
use std::mem::take;

const MOST_NODES: usize = 20_000;
const LONGEST_SEGMENT: usize = 64;

pub fn separators(text: &str) -> Result<String, &'static str> {
    text.is_ascii()
        .then(|| text.into())
        .ok_or("only ASCII characters can end a prefix")
}

#[derive(Default)]
pub struct Node {
    pub keys: u64,
    pub bytes: u64,
    /// The most bytes that it may have held before it was last forgotten.
    pub forgotten: u64,
    /// The same for any child that is new.
    forgotten_below: u64,
    children: HashMap<Box<[u8]>, Node>,
}

pub struct Prefixes {
    pub root: Node,
    is_separator: [bool; 256],
    depth: u8,
    nodes: usize,
}

impl Prefixes {
    pub fn new(separators: &str, depth: u8) -> Self {
        let is_separator =
            std::array::from_fn(|byte| separators.as_bytes().contains(&(byte as u8)));
        Self {
            root: Node::default(),
            is_separator,
            depth,
            nodes: 0,
        }
    }

    pub fn add(&mut self, name: &[u8], bytes: u64) {
        let is_separator = |byte: &u8| self.is_separator[usize::from(*byte)];
        let (mut node, mut follows_id) = (&mut self.root, false);
        node.count(bytes);
        for segment in name.split_inclusive(is_separator).take(self.depth.into()) {
            let (word, wildcard) = match segment.split_last() {
                Some((last, word)) if is_separator(last) => (word, [b'*', *last]),
                // The end of a name is no prefix, but in `user:7:cart` it says what the key is.
                _ if follows_id && !is_id(segment) => (segment, [0; 2]),
                _ => break,
            };
            follows_id = is_id(word);
            let label = if follows_id {
                &wildcard
            } else {
                &segment[..segment.len().min(LONGEST_SEGMENT)]
            };
            if !node.children.contains_key(label) {
                let child = Node {
                    forgotten: node.forgotten_below,
                    forgotten_below: node.forgotten_below,
                    ..Node::default()
                };
                node.children.insert(label.into(), child);
                self.nodes += 1;
            }
            let Some(child) = node.children.get_mut(label) else {
                break;
            };
            node = child;
            node.count(bytes);
        }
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

/// A number, or a long run of hex digits such as a UUID.
fn is_id(word: &[u8]) -> bool {
    let is_hex = word.len() >= 16
        && word
            .iter()
            .all(|byte| byte.is_ascii_hexdigit() || *byte == b'-');
    is_hex || (!word.is_empty() && word.iter().all(u8::is_ascii_digit))
}

impl Node {
    fn count(&mut self, bytes: u64) {
        self.keys += 1;
        self.bytes += bytes;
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
