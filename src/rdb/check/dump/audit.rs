//! The checks that span the records of a dump, and those for a certain server.

use std::collections::{BTreeSet, HashSet};
use std::prelude::v1::*;

use super::findings::{Condition, Notice};
use super::libraries::{Functions, Library};
use crate::rdb::check::{self, Class, Remark, Remarks, Unsupported};
use crate::rdb::heap::{Cause, Error, Head, Result, Role, Scratch, grow};
use crate::rdb::{Event, Flaw, Kind, Parts, Server, Version};
use crate::value::Value;

/// Only damage makes so many.
const MOST_CONDITIONS: usize = 100;

/// Runs [`check::record`] with as much scratch space as that needs.
///
/// # Errors
/// The first fault.
pub fn check_record(event: &Event<'_>, offset: u64) -> Result {
    let longest = match event {
        Event::Template(template) => template
            .names()
            .map(|name| name.claimed_scratch_len())
            .max(),
        _ => None,
    };
    // The parser has measured a template's names.
    let outcome = check::record(event, offset, &mut grow::zeroed(2 * longest.unwrap_or(0))?);
    outcome.map_err(|fault| match event {
        Event::Aux { .. } => Error::from(fault).within("aux field"),
        _ => fault.into(),
    })
}

/// Judges the records of one dump, in their order, and gathers what there is to say about them.
#[derive(Debug, Default)]
pub struct Audit {
    server: Option<Server>,
    /// Whether the server rewrites the minimal listpacks of this file as it loads them.
    mends_dialect: bool,
    functions: Functions,
    templates: HashSet<u64>,
    has_high_database: bool,
    remarked: Remarks,
    conditions: BTreeSet<Condition>,
    notices: Vec<Notice>,
}

fn says_backlens_are_fixed(event: &Event<'_>) -> bool {
    matches!(event, Event::Aux { name, .. } if name.as_value() == Some(Value::Bytes(b"lp-backlen-fixed")))
}

impl Audit {
    /// With a `server`, it also finds what that one would refuse.
    pub fn new(server: Option<Server>) -> Self {
        Self {
            server,
            ..Self::default()
        }
    }

    /// Takes the version of the dump or payload, before any of its records.
    ///
    /// # Errors
    /// [`Cause::Unsupported`].
    pub fn version(&mut self, version: Version) -> Result {
        if !Server::ALL.iter().any(|server| server.reads(version)) {
            self.notices.push(Notice::UnknownVersion(version));
        }
        self.mends_dialect = self
            .server
            .is_some_and(|server| server.mends_dialect_of(version));
        self.refuse(0, |server| {
            (!server.reads(version)).then_some(Unsupported::Version(version))
        })
    }

    /// Whether [`record`](Self::record) does more with it than [`check_record`] does.
    pub fn minds_record(event: &Event<'_>) -> bool {
        match event {
            Event::Aux { .. } => says_backlens_are_fixed(event),
            Event::Select(db) => *db >= Server::DEFAULT_DATABASES,
            Event::Sizes { .. } | Event::Other => false,
            _ => true,
        }
    }

    /// Takes a record that is no key, and that starts at `offset`.
    ///
    /// # Errors
    /// Its first fault. The audit can go on.
    pub fn record(&mut self, event: &Event<'_>, offset: u64) -> Result {
        check_record(event, offset)?;
        self.refuse(offset, |server| match event {
            Event::Function(_) if !server.has_functions() => Some(Unsupported::Functions),
            Event::Template(_) if !server.has_hash_templates() => Some(Unsupported::HashTemplates),
            Event::DragonflyFlags { .. } => Some(Unsupported::DragonflyFlags),
            Event::EnterpriseHint => Some(Unsupported::EnterpriseHints),
            _ => None,
        })?;
        match *event {
            Event::Function(code) => {
                let mut scratch = Scratch::default();
                let code = scratch
                    .text(code)
                    .map_err(|error| error.within("function"))?;
                self.library(&Library::read(code, offset)?)?;
            }
            Event::Template(template) => {
                self.templates.try_reserve(1)?;
                if !self.templates.insert(template.id()) {
                    return Err(Flaw::RepeatedTemplate(template.id()).at(offset).into());
                }
            }
            Event::Select(db @ Server::DEFAULT_DATABASES..) if !self.has_high_database => {
                self.has_high_database = true;
                self.require(Condition::Databases);
                self.notices.push(Notice::HighDatabase(db));
            }
            Event::SlotImport(_) => self.require(Condition::ClusterNode),
            _ => self.mends_dialect &= !says_backlens_are_fixed(event),
        }
        Ok(())
    }

    fn library(&mut self, library: &Library<'_>) -> Result {
        if !self.functions.meet(library)? {
            return Err(library.as_repeat());
        }
        self.functions.add(library)?;
        let Some(server) = self.server else {
            return Ok(());
        };
        library.check_for(server)?;
        library
            .doubts(server)
            .try_for_each(|doubt| grow::push(&mut self.notices, doubt))?;
        library
            .engine()
            .inspect(|engine| self.require(Condition::Engine(engine.to_vec())));
        Ok(())
    }

    /// Whether [`value`](Self::value) may do anything, in an audit for that `server`. For most keys it does not.
    pub fn minds_value(
        server: Option<Server>,
        head: &Head<'_>,
        parts: &Parts<'_>,
        remarks: Remarks,
    ) -> bool {
        let is_unusual = head.kind == Kind::Module || head.metadata.is_some() || head.is_no_evict;
        !remarks.is_empty()
            || server.is_some_and(|server| is_unusual || !server.reads_type_of(parts))
    }

    /// Takes a value or each of its pieces, with what a [`ValueCheck`](super::value::ValueCheck) remarked on it.
    ///
    /// # Errors
    /// [`Cause::Unsupported`], or [`Flaw::EmptyPayload`]. The audit can go on.
    pub fn value(&mut self, head: &Head<'_>, parts: &Parts<'_>, mut remarks: Remarks) -> Result {
        if remarks.contains(Remark::Empty) && head.role == Role::Payload {
            return Err(Flaw::EmptyPayload.at(head.value_offset).into());
        } else if self.mends_dialect && head.role == Role::Key {
            remarks.remove(Remark::MinimalBacklen);
        }
        self.refuse(head.offset, |server| {
            let metadata = head.metadata.is_some() && !server.has_key_metadata();
            let no_evict = head.is_no_evict && !server.has_no_evict();
            let of_key = metadata
                .then_some(Unsupported::KeyMetadata)
                .or(no_evict.then_some(Unsupported::NoEvict));
            server.refusal_of(parts, remarks).or(of_key)
        })?;
        if let Some(server) = self.server {
            remarks.remove(Remark::of(server.dialect()));
            remarks.remove(Remark::NewerVectorSet);
            let own = parts
                .module()
                .filter(|id| !id.is_built_in())
                .map(|id| id.to_string());
            let classes = head
                .metadata
                .into_iter()
                .flat_map(Class::all_in)
                .filter(|class| class.is_needed());
            for name in own
                .into_iter()
                .chain(classes.map(|class| class.to_string()))
            {
                self.require(Condition::Module(name));
            }
        }
        for remark in remarks.iter() {
            if !self.remarked.contains(remark) {
                self.remarked.insert(remark);
                self.notices.push(Notice::Remark {
                    key: grow::copy(head.name)?,
                    remark,
                });
            }
        }
        Ok(())
    }

    /// The notices since the last call.
    pub fn take_notices(&mut self) -> Vec<Notice> {
        core::mem::take(&mut self.notices)
    }

    /// How the server must be set up, to load the records so far.
    pub fn conditions(&self) -> impl Iterator<Item = &Condition> {
        self.conditions.iter()
    }

    fn require(&mut self, condition: Condition) {
        if self.server.is_some() && self.conditions.len() < MOST_CONDITIONS {
            self.conditions.insert(condition);
        }
    }

    fn refuse(&self, offset: u64, refusal: impl FnOnce(Server) -> Option<Unsupported>) -> Result {
        match self
            .server
            .and_then(|server| Some((server, refusal(server)?)))
        {
            Some((server, what)) => Err(Cause::Unsupported {
                server,
                what,
                offset,
            }
            .into()),
            None => Ok(()),
        }
    }
}
