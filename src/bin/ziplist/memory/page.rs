//! The report as one page of HTML. The page gets it as JSON, and its script puts every name in as text.

use std::cmp::Reverse;
use std::io::Write;

use ziplist::rdb::io::Excerpt;
use ziplist::rdb::io::memory::Settings;

use super::prefixes::Prefix;
use super::report::{KeyDetails, Report};
use super::total::Footprint;
use crate::failure::Result;
use crate::output::json::Json;
use crate::output::name::ReadableName;
use crate::output::ranking::Ranking;

const PAGE: &str = include_str!("page.html");
/// More would be too thin to see.
const MOST_CHILDREN: usize = 40;
/// A key gets a block of its own if it takes one part in this many.
pub const MOST_KEYS: usize = 100;

type PageData<'a> = Json<'a, Vec<u8>>;

pub fn write(report: &Report, settings: &Settings, out: &mut dyn Write) -> Result {
    let mut data = Vec::new();
    let json = &mut Json::new(&mut data);
    json.object().field("summary").array();
    for line in report.total.summary(settings) {
        json.bytes(line.as_bytes());
    }
    json.close()
        .field("tables")
        .number(report.total.of_tables());
    picture(report).write(json.field("blocks").array(), 0);
    json.close().field("types").array();
    let mut types = Vec::from_iter(report.types());
    types.sort_by_key(|(_, tally)| Reverse(tally.bytes));
    for (label, tally) in types {
        share(json, label.trim_end(), tally);
    }
    json.close().field("databases").array();
    for (db, &tally) in &report.total.databases {
        share(json, &db.to_string(), tally);
    }
    json.close().field("lifetimes").array();
    report
        .lifetimes
        .iter()
        .for_each(|(label, tally)| share(json, label, tally));
    json.close();
    keys(json.field("largest"), &report.largest);
    keys(json.field("hottest"), &report.hottest);
    keys(json.field("idlest"), &report.idlest);
    json.field("advice").array();
    for (heading, commands) in report.remedies(settings) {
        json.array()
            .bytes(heading.as_bytes())
            .bytes(commands.join("\n").as_bytes())
            .close();
    }
    json.end_line();
    // No name can then end the script that holds the data.
    let data = String::from_utf8_lossy(&data).replace('<', "\\u003c");
    Ok(out.write_all(PAGE.replacen("REPORT", &data, 1).as_bytes())?)
}

fn name(json: &mut PageData<'_>, name: &[u8]) {
    let (start, is_cut) = Excerpt(name).start();
    json.bytes(format!("{}{}", ReadableName(start), if is_cut { "..." } else { "" }).as_bytes());
}

fn share(json: &mut PageData<'_>, label: &str, tally: Footprint) {
    json.array()
        .word(label)
        .number(tally.keys)
        .number(tally.bytes)
        .close();
}

/// A prefix or a key.
struct Tile {
    /// What a prefix adds to that of its parent, and all of a key's name.
    label: Vec<u8>,
    is_key: bool,
    tally: Footprint,
    children: Vec<Self>,
}

fn picture(report: &Report) -> Tile {
    let mut all = Tile::of(b"", &report.prefixes.root);
    let least = all.tally.bytes / MOST_KEYS as u64;
    for (bytes, name, ()) in report.blocks.iter().filter(|&(bytes, ..)| bytes >= least) {
        all.add_key(&report.prefixes.labels_of(name), name, bytes);
    }
    all.simplify();
    all
}

impl Tile {
    fn of(label: &[u8], node: &Prefix) -> Self {
        let children = node.largest(MOST_CHILDREN).into_iter();
        Self {
            label: label.into(),
            is_key: false,
            tally: Footprint {
                keys: node.keys,
                bytes: node.bytes,
            },
            children: children
                .map(|(label, child)| Self::of(label, child))
                .collect(),
        }
    }

    /// Puts it under the longest of its prefixes that is shown.
    fn add_key(&mut self, labels: &[Vec<u8>], name: &[u8], bytes: u64) {
        let is_next = |child: &&mut Self| !child.is_key && labels.first() == Some(&child.label);
        let shown: u64 = self.children.iter().map(|child| child.tally.bytes).sum();
        match self.children.iter_mut().find(is_next) {
            Some(child) => child.add_key(&labels[1..], name, bytes),
            // The prefix may have been forgotten since it counted this key.
            None if shown + bytes > self.tally.bytes => {}
            None => self.children.push(Self {
                label: name.into(),
                is_key: true,
                tally: Footprint { keys: 1, bytes },
                children: Vec::new(),
            }),
        }
    }

    /// A prefix gives way to its children if it has only one, or has no letter, as in the `:1:` that Django puts first.
    fn simplify(&mut self) {
        for mut child in std::mem::take(&mut self.children) {
            child.simplify();
            let has_letter = child
                .label
                .iter()
                .any(|byte| byte.is_ascii_alphabetic() || !byte.is_ascii());
            match &child.children[..] {
                [only] if only.tally.keys == child.tally.keys => {}
                [_, ..] if !has_letter => {}
                _ => {
                    self.children.push(child);
                    continue;
                }
            }
            self.children
                .extend(child.children.into_iter().map(|inner| match inner.is_key {
                    true => inner,
                    false => Self {
                        label: [&child.label[..], &inner.label].concat(),
                        ..inner
                    },
                }));
        }
    }

    /// As a flat list, in which each block comes before its children, and those by their size.
    fn write(mut self, json: &mut PageData<'_>, level: u8) {
        name(json.array(), &self.label);
        json.number(self.tally.keys)
            .number(self.tally.bytes)
            .number(level)
            .number(u8::from(self.is_key))
            .close();
        self.children
            .sort_by_key(|child| Reverse(child.tally.bytes));
        self.children
            .into_iter()
            .for_each(|child| child.write(json, level + 1));
    }
}

fn keys(json: &mut PageData<'_>, ranking: &Ranking<KeyDetails>) {
    json.array();
    for (rank, key, details) in ranking.iter() {
        name(json.array(), key);
        json.number(details.db)
            .word(details.kind.as_str())
            .number(details.elements)
            .number(details.bytes)
            .number(rank)
            .close();
    }
    json.close();
}
