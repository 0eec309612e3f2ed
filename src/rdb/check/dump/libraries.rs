//! Whether a server can load a library of functions, alone and beside the others.

use std::collections::HashMap;
use std::prelude::v1::*;

use super::findings::Notice;
use super::lua::Script;
use crate::rdb::heap::{Cause, Error, ForeignName, Result, Runs, grow};
use crate::rdb::{Flaw, Server};

/// What can be told about a library of functions without running it.
#[derive(Debug)]
pub struct Library<'a> {
    code: &'a [u8],
    name: &'a [u8],
    engine: Option<&'a [u8]>,
    script: Script<'a>,
    offset: u64,
}

impl<'a> Library<'a> {
    /// Reads the `code` of the record that starts at `offset`.
    ///
    /// # Errors
    /// [`Flaw::LibraryWithoutName`].
    pub fn read(code: &'a [u8], offset: u64) -> Result<Self> {
        let nameless = || Error::from(Flaw::LibraryWithoutName.at(offset)).within("function");
        let (engine, name) = engine_and_name(code).ok_or_else(nameless)?;
        let engine = Some(engine).filter(|engine| !engine.eq_ignore_ascii_case(b"lua"));
        let script = if engine.is_some() {
            Script::default()
        } else {
            Script::read(code)?
        };
        Ok(Self {
            code,
            name,
            engine,
            script,
            offset,
        })
    }

    /// The name in the first line of `code`, with no look at the rest.
    pub fn name_in(code: &[u8]) -> Option<&[u8]> {
        engine_and_name(code).map(|(_, name)| name)
    }

    /// Its name.
    pub fn name(&self) -> &'a [u8] {
        self.name
    }

    /// The engine that it needs, if that is not Lua.
    pub fn engine(&self) -> Option<&'a [u8]> {
        self.engine
    }

    pub(in crate::rdb) fn as_repeat(&self) -> Error {
        let fault = Error::from(Flaw::RepeatedLibrary.at(self.offset));
        fault.naming(self.name).within("function")
    }

    fn foreign_names(&self, server: Server) -> impl Iterator<Item = ForeignName> {
        let lacked = self
            .script
            .aliases
            .iter()
            .filter(move |(alias, _)| server.lua_alias() != Some(alias));
        lacked.filter_map(|&(alias, runs)| {
            let owner = Server::ALL
                .iter()
                .find(|owner| owner.lua_alias() == Some(alias))?;
            Some(ForeignName {
                alias,
                owner: owner.product(),
                runs,
            })
        })
    }

    /// A name that it uses as it loads, and that `server` lacks. That server would not start.
    pub fn fatal_name(&self, server: Server) -> Option<ForeignName> {
        self.foreign_names(server)
            .find(|name| name.runs == Runs::OnLoading)
    }

    pub(in crate::rdb) fn check_for(&self, server: Server) -> Result {
        self.fatal_name(server).map_or(Ok(()), |name| {
            Err(Error::from(Cause::ForeignName {
                server,
                name,
                offset: self.offset,
            })
            .naming(self.name))
        })
    }

    /// What may go wrong on `server`, which only running the code would show.
    pub fn doubts(&self, server: Server) -> impl Iterator<Item = Notice> {
        self.foreign_names(server)
            .map(move |name| Notice::ForeignName {
                library: self.name.to_vec(),
                name,
                server,
            })
    }
}

/// Those in a first line such as `#!lua name=library`.
fn engine_and_name(code: &[u8]) -> Option<(&[u8], &[u8])> {
    let line = code.get(2..code.iter().position(|&byte| byte == b'\n')?)?;
    let mut words = line.split(u8::is_ascii_whitespace);
    let engine = words.next()?;
    let mut words = words.filter(|word| !word.is_empty());
    let (label, name) = words.next()?.split_at_checked("name=".len())?;
    let name = match name {
        [b'"', name @ .., b'"'] | [b'\'', name @ .., b'\''] => name,
        _ => name,
    };
    let is_word = |word: &[u8]| {
        !word.is_empty()
            && word
                .iter()
                .all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_')
    };
    let is_sound =
        code.starts_with(b"#!") && is_word(engine) && label.eq_ignore_ascii_case(b"name=");
    (is_sound && is_word(name) && words.next().is_none()).then_some((engine, name))
}

/// The functions of all libraries so far. A server does not start if two have the same name.
#[derive(Debug, Default)]
pub struct Functions {
    libraries: Vec<Vec<u8>>,
    /// By its name in lower case, as servers compare them, the index of each one's library.
    owners: HashMap<Vec<u8>, usize>,
    are_some_unknown: bool,
    /// By its name, the code of each library that was met, whether or not it was added.
    met: HashMap<Vec<u8>, Vec<u8>>,
}

impl Functions {
    /// Whether no library of that name was met before. Fails if one was, with other code.
    pub(in crate::rdb) fn meet(&mut self, library: &Library<'_>) -> Result<bool> {
        match self.met.get(library.name) {
            Some(code) if code == library.code => return Ok(false),
            Some(_) => return Err(library.as_repeat()),
            None => self.met.try_reserve(1)?,
        }
        self.met
            .insert(grow::copy(library.name)?, grow::copy(library.code)?);
        Ok(true)
    }

    /// Adds those that `library` is sure to register.
    ///
    /// # Errors
    /// [`Cause::RepeatedFunction`], and then it adds none.
    pub fn add(&mut self, library: &Library<'_>) -> Result {
        let names = &library.script.functions;
        for name in names {
            if let Some(&other) = self.owners.get(&name.to_ascii_lowercase()) {
                let libraries = [
                    grow::copy(&self.libraries[other])?,
                    grow::copy(library.name)?,
                ];
                let cause = Cause::RepeatedFunction {
                    libraries,
                    offset: library.offset,
                };
                return Err(Error::from(cause).naming(name).within("function"));
            }
        }
        grow::push(&mut self.libraries, grow::copy(library.name)?)?;
        self.owners.try_reserve(names.len())?;
        for name in names {
            let mut lower = grow::copy(name)?;
            lower.make_ascii_lowercase();
            self.owners.insert(lower, self.libraries.len() - 1);
        }
        self.are_some_unknown |= library.script.may_register_more || library.engine.is_some();
        Ok(())
    }

    /// Whether two libraries may register the same name, in a way that only running them would show.
    pub fn may_clash(&self) -> bool {
        self.libraries.len() > 1 && self.are_some_unknown
    }
}
