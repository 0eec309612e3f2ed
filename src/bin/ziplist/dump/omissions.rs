//! What the lines do not show of a dump.

use std::collections::BTreeSet;

use ziplist::rdb::io::checks::Library;
use ziplist::rdb::io::{Excerpt, Scratch};
use ziplist::rdb::{Event, Kind, Loss, Part};

use crate::failure::{Count, notice};
use crate::walk::{Piece, is_search_index, module_data};

/// Only damage makes so many.
const MOST_NAMED: usize = 100;

#[derive(Default)]
pub struct Omissions {
    /// These three `--full` would show.
    pub nulls: u64,
    marked_keys: u64,
    cursors: u64,
    outside_keys: BTreeSet<String>,
}

impl Omissions {
    /// For a key that is printed without `--full`.
    #[inline(always)]
    pub fn add_key(&mut self, piece: &Piece<'_>) {
        let key = piece.key;
        self.marked_keys +=
            u64::from(piece.is_last() && (key.metadata.is_some() || key.is_no_evict));
        if key.kind == Kind::Array && piece.is_first {
            self.cursors += u64::from(matches!(
                piece.parts().nth(1),
                Some(Part::InsertIndex(Some(_)))
            ));
        }
    }

    pub fn add_module_data(&mut self, piece: &Piece<'_>) {
        if let Some(id) = piece.parts().module() {
            self.name(module_data(id));
        }
    }

    pub fn add_record(&mut self, event: &Event<'_>) {
        match *event {
            Event::Function(code) => {
                let mut scratch = Scratch::default();
                // A fault in what is not shown stops nothing.
                let name = scratch.text(code).ok().and_then(Library::name_in);
                self.name(format!("the library {}", Excerpt(name.unwrap_or_default())));
            }
            Event::DragonflyFlags { .. } => self.name("Dragonfly's flags on keys".into()),
            _ if is_search_index(event) => self.name(Loss::SearchIndex.to_string()),
            _ => {}
        }
    }

    fn name(&mut self, what: String) {
        if self.outside_keys.len() < MOST_NAMED {
            self.outside_keys.insert(what);
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.nulls += other.nulls;
        self.marked_keys += other.marked_keys;
        self.cursors += other.cursors;
        other
            .outside_keys
            .into_iter()
            .for_each(|what| self.name(what));
    }

    /// Whoever picks out keys expects nothing else.
    pub fn tell(&self, picks_keys: bool) {
        for what in self.outside_keys.iter().filter(|_| !picks_keys) {
            notice(format!("left out {what}, since the lines hold only keys"));
        }
        for (count, start, noun, end) in [
            (self.nulls, "left", "stream or module value", " as null"),
            (
                self.marked_keys,
                "left out the metadata or the no-evict mark of",
                "key",
                "",
            ),
            (self.cursors, "left out the insert index of", "array", ""),
        ] {
            if count > 0 {
                notice(format!(
                    "{start} {}{end}\nhint: pass --full to show them",
                    Count(count, noun)
                ));
            }
        }
    }
}
