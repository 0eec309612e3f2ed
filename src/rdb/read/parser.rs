//! A dump's records, one at a time.

use super::header;
use super::input::Input;
use super::key::{Key, KeyHead, Notes};
use super::module;
use super::object::Object;
use super::part::Part;
use super::string::Str;
use super::value::ValueParser;
use crate::rdb::layout::{Type, opcode};
use crate::rdb::{Error, ErrorKind, Flavor, Version};

/// What [`Parser::next_record`] found.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Record<'a> {
    /// A key.
    Key(Key<'a>),
    /// A note from the server, such as `redis-ver`.
    #[non_exhaustive]
    Aux {
        /// What it is about.
        name: Str<'a>,
        /// What it says.
        value: Str<'a>,
    },
    /// Something that was stepped over, or noted for the keys that follow.
    Other,
    /// The end of the dump.
    #[non_exhaustive]
    End {
        /// The CRC-64/REDIS of all but the record's last eight bytes and of all before it, unless
        /// the server computed none.
        checksum: Option<u64>,
    },
}

/// What [`Parser::next_event`] found.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A key. The parts of its value follow.
    Key(KeyHead<'a>),
    /// Data that a module keeps outside any key. Its parts follow, and the first item says
    /// whether it belongs before the keys (1) or after them (2).
    ModuleAux,
    /// The next part of the value.
    Part(Part<'a>),
    /// The value has no more parts.
    ValueEnd,
    /// A note from the server, such as `redis-ver`.
    #[non_exhaustive]
    Aux {
        /// What it is about.
        name: Str<'a>,
        /// What it says.
        value: Str<'a>,
    },
    /// The source code of a library of functions.
    Function(Str<'a>),
    /// The number of the database that the next keys are in.
    Select(u64),
    /// The room that a server should reserve in that database.
    #[non_exhaustive]
    Sizes {
        /// For all keys.
        keys: u64,
        /// For those that expire.
        expiring: u64,
    },
    /// Something that was stepped over, or noted for the next key.
    Other,
    /// The end of the dump.
    #[non_exhaustive]
    End {
        /// As in [`Record::End`].
        checksum: Option<u64>,
    },
}

/// Reads a dump that arrives in pieces, as from a pipe. It holds no bytes, and leaves the checksum
/// to the caller. For a dump in memory, [`Reader`](crate::rdb::Reader) is simpler.
///
/// [`next_record`](Self::next_record) needs a whole key in its window, and
/// [`next_event`](Self::next_event) only one part of a value.
///
/// ```
/// use ziplist::rdb::{ErrorKind, Parser, Record};
///
/// let file = b"REDIS0003\x00\x01k\x01v\xff";
/// let mut parser = Parser::new(file)?;
/// let error = parser.next_record(&file[9..12]).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::CutShort { needed: 13 });
/// assert!(matches!(parser.next_record(&file[9..])?, Record::Key(_)));
/// assert_eq!(parser.offset(), 14);
/// # Ok::<(), ziplist::rdb::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Parser {
    version: Version,
    offset: u64,
    db: u64,
    notes: Notes,
    /// The value that is being read, and where it starts.
    value: Option<(ValueParser, u64)>,
}

impl Parser {
    /// Reads the nine bytes of header at the front of `start`.
    ///
    /// # Errors
    /// [`ErrorKind::NotADump`] or [`ErrorKind::CutShort`]. A version from the future is no error.
    pub fn new(start: &[u8]) -> Result<Self, Error> {
        Ok(Self {
            version: header::version(start)?,
            offset: header::SIZE as u64,
            db: 0,
            notes: Notes::default(),
            value: None,
        })
    }

    /// The version in the header.
    pub const fn version(&self) -> Version {
        self.version
    }

    /// Where the next record or event starts.
    pub const fn offset(&self) -> u64 {
        self.offset
    }

    /// Reads the record at the front of `window`, which holds the dump from
    /// [`offset`](Self::offset) on, and moves the offset past it.
    ///
    /// # Errors
    /// Any fault in the record, with the parser unchanged. After [`ErrorKind::CutShort`], call
    /// again with more; doubling the window keeps the total time linear.
    #[inline]
    pub fn next_record<'a>(&mut self, window: &'a [u8]) -> Result<Record<'a>, Error> {
        if let Some(key) = self.next_key(window)? {
            return Ok(Record::Key(key));
        }
        let mut ahead = self.clone();
        let event = ahead.next_event(window)?;
        let rest = window.get((ahead.offset - self.offset) as usize..);
        ahead.next_object(rest.unwrap_or_default())?;
        *self = ahead;
        Ok(match event {
            Event::Aux { name, value } => Record::Aux { name, value },
            Event::End { checksum } => Record::End { checksum },
            _ => Record::Other,
        })
    }

    /// Reads a key with all of its value, if that is what `window` starts with, and otherwise
    /// nothing. For small keys it is much quicker than their events.
    ///
    /// # Errors
    /// As for [`next_record`](Self::next_record).
    #[inline(always)]
    pub fn next_key<'a>(&mut self, window: &'a [u8]) -> Result<Option<Key<'a>>, Error> {
        let mut input = self.input(window);
        let byte = input.byte().ok().filter(|_| self.value.is_none());
        let Some(value_type) = byte.and_then(|byte| Type::of(byte, self.version)) else {
            return Ok(None);
        };
        let name = input.string()?;
        let object = Object::read(&mut input, value_type)?;
        let head = self.key_head(name, value_type);
        self.offset = input.offset;
        Ok(Some(Key { head, object }))
    }

    /// Like [`next_record`](Self::next_record), but it reads a value a part at a time, so the
    /// window need never hold more than one row or node.
    ///
    /// ```
    /// use ziplist::rdb::{Event, Parser, Part};
    ///
    /// let file = b"REDIS0003\x01\x01k\x03\x01a\x01b\x01c\xff";
    /// let (mut parser, mut rows) = (Parser::new(file)?, 0);
    /// loop {
    ///     let start = parser.offset() as usize;
    ///     match parser.next_event(&file[start..file.len().min(start + 3)])? {
    ///         Event::Part(Part::Row(_)) => rows += 1,
    ///         Event::End { .. } => break,
    ///         _ => {}
    ///     }
    /// }
    /// assert_eq!(rows, 3);
    /// # Ok::<(), ziplist::rdb::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`next_record`](Self::next_record).
    #[inline]
    pub fn next_event<'a>(&mut self, window: &'a [u8]) -> Result<Event<'a>, Error> {
        let mut input = self.input(window);
        let event = match &mut self.value {
            Some((value, _)) => match value.step(&mut input)? {
                Some(part) => Event::Part(part),
                None => {
                    self.value = None;
                    Event::ValueEnd
                }
            },
            None => self.record(&mut input)?,
        };
        self.offset = input.offset;
        Ok(event)
    }

    /// Right after [`Event::Key`] or [`Event::ModuleAux`], reads all of the value at once, in
    /// place of its parts and its end. Anywhere else it gives `None`.
    ///
    /// # Errors
    /// As for [`next_record`](Self::next_record).
    #[inline]
    pub fn next_object<'a>(&mut self, window: &'a [u8]) -> Result<Option<Object<'a>>, Error> {
        let Some((value, _)) = self.value.filter(|&(_, start)| start == self.offset) else {
            return Ok(None);
        };
        let mut input = self.input(window);
        let object = Object::read(&mut input, value.value_type)?;
        (self.offset, self.value) = (input.offset, None);
        Ok(Some(object))
    }

    /// The name of the key at the front of `window`, to say whose value
    /// [`next_record`](Self::next_record) failed on.
    pub fn key_name<'a>(&self, window: &'a [u8]) -> Option<Str<'a>> {
        let mut input = self.input(window);
        Type::of(input.byte().ok()?, self.version)?;
        input.string().ok()
    }

    #[inline]
    fn input<'a>(&self, window: &'a [u8]) -> Input<'a> {
        Input {
            rest: window,
            offset: self.offset,
        }
    }

    #[inline]
    fn record<'a>(&mut self, input: &mut Input<'a>) -> Result<Event<'a>, Error> {
        let byte = input.byte()?;
        let Some(value_type) = Type::of(byte, self.version) else {
            return self.opcode(byte, input);
        };
        let name = input.string()?;
        self.value = Some((ValueParser::new(value_type), input.offset));
        Ok(Event::Key(self.key_head(name, value_type)))
    }

    #[inline]
    fn key_head<'a>(&mut self, name: Str<'a>, value_type: Type) -> KeyHead<'a> {
        KeyHead {
            db: self.db,
            notes: core::mem::take(&mut self.notes),
            offset: self.offset,
            name,
            value_type,
        }
    }

    fn opcode<'a>(&mut self, byte: u8, input: &mut Input<'a>) -> Result<Event<'a>, Error> {
        Ok(match byte {
            opcode::END if !self.version.has_checksum() => Event::End { checksum: None },
            opcode::END => Event::End {
                checksum: Some(u64::from_le_bytes(input.array()?)).filter(|&crc| crc != 0),
            },
            opcode::AUX => Event::Aux {
                name: input.string()?,
                value: input.string()?,
            },
            opcode::SELECT => {
                self.db = input.length()?;
                Event::Select(self.db)
            }
            opcode::SIZES => Event::Sizes {
                keys: input.length()?,
                expiring: input.length()?,
            },
            opcode::FUNCTION => Event::Function(input.string()?),
            opcode::MODULE_AUX => {
                self.value = Some((ValueParser::new(Type::MODULE), input.offset));
                Event::ModuleAux
            }
            _ => self.note(byte, input).map(|()| Event::Other)?,
        })
    }

    fn note(&mut self, byte: u8, input: &mut Input<'_>) -> Result<(), Error> {
        let (notes, version) = (&mut self.notes, self.version);
        match (byte, version.flavor) {
            (opcode::EXPIRY_SECONDS, _) => {
                notes.expires_ms = Some(1000 * i64::from(i32::from_le_bytes(input.array()?)))
            }
            (opcode::EXPIRY_MS, _) => notes.expires_ms = Some(input.time()?).filter(|&ms| ms != -1),
            (opcode::FREQUENCY, _) => notes.frequency = Some(input.byte()?),
            (opcode::IDLE_TIME, _) => notes.idle_seconds = Some(input.length()?),
            (opcode::SLOT_INFO, _) => input.skip_lengths(3)?,
            (opcode::METADATA_OR_SLOT_IMPORT, Flavor::Redis) => module::skip_key_metadata(input)?,
            (opcode::METADATA_OR_SLOT_IMPORT, Flavor::Valkey) => {
                // The name of the job, and its ranges of slots.
                input.string()?.scratch_len()?;
                input.repeat(|range| range.skip_lengths(2))?;
            }
            _ => return Err(ErrorKind::UnknownType { byte, version }.at(self.offset)),
        }
        Ok(())
    }
}
