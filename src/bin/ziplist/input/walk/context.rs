//! What the earlier records of a dump mean for the later ones.

use std::sync::Arc;

use ziplist::rdb::{self, ErrorKind, Event, Template};

use super::origin::Origin;
use crate::failure::{Failure, Result};
use crate::room;

#[derive(Default)]
pub struct Context {
    pub templates: Arc<Vec<Template<'static>>>,
    pub origin: Origin,
    pub has_seen_key: bool,
    pub has_lzf: bool,
}

impl Context {
    pub fn note(&mut self, event: &Event<'_>, offset: u64) -> Result {
        match *event {
            Event::Aux { .. } => self.origin.note(event),
            Event::Template(_) if self.has_seen_key => {
                return Err(Failure::at(offset, "a hash template follows a key"));
            }
            Event::Template(template) => {
                // Any key up to the end of the run may need it, so its bytes are never freed.
                let table = Arc::make_mut(&mut self.templates);
                room::reserve(table, 1)?;
                table.extend(template.copy_into(room::zeroed(template.size())?.leak()));
            }
            Event::Select(_)
                if !self.has_seen_key && !self.templates.is_sorted_by_key(Template::id) =>
            {
                Arc::make_mut(&mut self.templates).sort_by_key(Template::id);
            }
            _ => {}
        }
        Ok(())
    }

    pub fn explain(&self, fault: rdb::Error) -> Failure {
        match fault.kind() {
            ErrorKind::UnknownType { .. } => {
                Failure::data(format!("{fault}; the file was written by {}", self.origin))
            }
            _ => fault.into(),
        }
    }
}
