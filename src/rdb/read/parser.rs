//! A dump's records, one at a time.

use super::event::{Event, Record};
use super::input::Input;
use super::key::{Key, KeyHead, Notes};
use super::module::Metadata;
use super::object::{Object, Parts};
use super::string::Str;
use super::template::{Template, Window};
use super::value::ValueParser;
use crate::buffer::slice;
use crate::rdb::layout::{Lineage, Type, opcode};
use crate::rdb::{Error, ErrorKind, Flavor, Version};
use crate::value::Value;

const HEADER_SIZE: usize = 9;

/// Reads a dump that arrives in pieces, as from a pipe. For a dump in memory,
/// [`Reader`](crate::rdb::Reader) is simpler, and with the feature `std` so is `io::Keys`.
///
/// **It holds no bytes, so verifying the checksum is your job.** Without that, a damaged string reads as
/// a sound one. Give all the bytes to a [`Checksum`](crate::rdb::Checksum):
///
/// ```
/// use ziplist::rdb::{Checksum, Parser, Record};
///
/// let file = include_bytes!("../../../tests/data/redis-7.0.rdb");
/// let (mut parser, mut sum, mut start) = (Parser::new(file)?, Checksum::new(), 0);
/// loop {
///     let record = parser.next_record(&file[parser.offset() as usize..])?;
///     sum.update(&file[start..parser.offset() as usize]);
///     start = parser.offset() as usize;
///     if let Record::End { checksum, .. } = record {
///         break sum.verify(checksum)?;
///     }
/// }
/// # Ok::<(), ziplist::rdb::Error>(())
/// ```
///
/// [`next_record`](Self::next_record) needs a whole key in its window, and
/// [`next_event`](Self::next_event) only one part of a value. The methods for events take a
/// [`Window`], through which a caller lends the dump's [`Template`]s.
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
    lineage: Lineage,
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
        let version = header_version(start)?;
        Ok(Self {
            version,
            lineage: Lineage::of(version),
            offset: HEADER_SIZE as u64,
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
    pub fn next_record<'a>(&mut self, window: &'a [u8]) -> Result<Record<'a>, Error> {
        self.next_record_in(window.into())
    }

    pub(super) fn next_record_in<'a>(&mut self, window: Window<'a>) -> Result<Record<'a>, Error> {
        if let Some(key) = self.next_key(window)? {
            return Ok(Record::Key(key));
        }
        let mut ahead = self.clone();
        let event = ahead.next_event(window)?;
        let rest = slice(
            window.bytes,
            (ahead.offset - self.offset) as usize..window.bytes.len(),
        );
        ahead.next_object(Window::new(rest, window.templates))?;
        *self = ahead;
        Ok(match event {
            Event::Aux { name, value } => Record::Aux { name, value },
            Event::End { checksum } => Record::End { checksum },
            _ => Record::Other,
        })
    }

    /// Reads the expiry, idle time or frequency of the key that follows, if that is what `window`
    /// starts with, and returns whether it did. [`next_event`](Self::next_event) reads these too,
    /// as [`Event::Other`], but takes longer.
    #[doc(hidden)]
    #[inline(always)]
    pub fn next_note<'a>(&mut self, window: impl Into<Window<'a>>) -> bool {
        let (mut input, _) = self.open(window);
        let is_read = match input.byte() {
            Ok(byte @ (opcode::EXPIRY_MS | opcode::IDLE_TIME | opcode::FREQUENCY)) => {
                self.value.is_none() && self.note(byte, &mut input).is_ok()
            }
            _ => false,
        };
        if is_read {
            self.offset = input.offset;
        }
        is_read
    }

    /// Reads a key with all of its value, if that is what `window` starts with, and otherwise
    /// nothing. For small keys it is much quicker than their events.
    ///
    /// # Errors
    /// As for [`next_record`](Self::next_record).
    #[inline(always)]
    pub fn next_key<'a>(
        &mut self,
        window: impl Into<Window<'a>>,
    ) -> Result<Option<Key<'a>>, Error> {
        let (mut input, templates) = self.open(window);
        let byte = input.byte().ok().filter(|_| self.value.is_none());
        let Some(value_type) = byte.and_then(|byte| Type::of(byte, self.lineage)) else {
            return Ok(None);
        };
        let name = input.string()?;
        let object = Object::read(&mut input, value_type, templates)?;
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
    #[inline(always)]
    pub fn next_event<'a>(&mut self, window: impl Into<Window<'a>>) -> Result<Event<'a>, Error> {
        let (mut input, templates) = self.open(window);
        let event = match &mut self.value {
            Some((value, _)) => match value.step(&mut input, templates)? {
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
    pub fn next_object<'a>(
        &mut self,
        window: impl Into<Window<'a>>,
    ) -> Result<Option<Object<'a>>, Error> {
        let Some((value, _)) = self.value.filter(|&(_, start)| start == self.offset) else {
            return Ok(None);
        };
        let (mut input, templates) = self.open(window);
        let object = Object::read(&mut input, value.value_type, templates)?;
        (self.offset, self.value) = (input.offset, None);
        Ok(Some(object))
    }

    /// Inside a value, the parts from here on that `window` holds whole. The parser stays where
    /// it is. Outside a value it gives `None`.
    pub fn parts<'a>(&self, window: impl Into<Window<'a>>) -> Option<Parts<'a>> {
        let ((input, templates), (parser, _)) = (self.open(window), self.value?);
        Some(Parts {
            input,
            parser,
            templates,
        })
    }

    /// Inside a value, steps over the next part, whose last string need not be in `window`. The
    /// [offset](Self::offset) may so come to lie beyond the window, or beyond a file that is cut
    /// short. Returns whether the value has more to step over.
    ///
    /// ```
    /// # use ziplist::rdb::Parser;
    /// let start = b"REDIS0003\x00\x01k\x80\x10\0\0\0";
    /// let mut parser = Parser::new(start)?;
    /// parser.next_event(&start[9..])?;
    /// parser.skip_part(&start[12..])?;
    /// assert_eq!(parser.offset(), 17 + (256 << 20));
    /// # Ok::<(), ziplist::rdb::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`next_record`](Self::next_record).
    pub fn skip_part<'a>(&mut self, window: impl Into<Window<'a>>) -> Result<bool, Error> {
        let (mut input, templates) = self.open(window);
        input.is_skipping = true;
        if let Some((value, _)) = &mut self.value
            && value.step(&mut input, templates)?.is_none()
        {
            self.value = None;
        }
        self.offset = input.offset;
        Ok(self.value.is_some())
    }

    #[cfg(feature = "std")]
    pub(in crate::rdb) fn skip_short_rows(&mut self, window: &[u8]) {
        let mut input = Input::new(window, self.offset);
        if let Some((value, _)) = &mut self.value {
            value.skip_short_rows(&mut input);
        }
        self.offset = input.offset;
    }

    /// As [`next_key`](Self::next_key) between records, for the commonest of keys: a short name, a string that is not
    /// compressed, and perhaps an expiry. It gives the value as it is stored.
    #[cfg(feature = "std")]
    #[inline(always)]
    pub(in crate::rdb) fn next_plain_key<'a>(
        &mut self,
        window: &'a [u8],
    ) -> Option<(KeyHead<'a>, &'a [u8])> {
        use super::input::short_string_end;
        use super::string::Form;
        use crate::rdb::layout::tag::LENGTH_14;
        use crate::rdb::layout::type_byte::STRING;

        let (expires_ms, record) = match *window {
            [opcode::EXPIRY_MS, a, b, c, d, e, f, g, h, ref record @ ..] => (
                Some(i64::from_le_bytes([a, b, c, d, e, f, g, h])).filter(|&ms| ms != -1),
                record,
            ),
            _ => (self.notes.expires_ms, window),
        };
        let [STRING, len @ ..LENGTH_14, rest @ ..] = record else {
            return None;
        };
        let (name, rest) = rest.split_at_checked(usize::from(*len))?;
        let value = rest.get(..short_string_end(rest, 0)?)?;
        self.offset += (window.len() - record.len()) as u64;
        let name = Str {
            offset: self.offset + 2,
            form: Form::Plain(name),
        };
        let mut head = self.key_head(name, Type::STRING);
        head.notes.expires_ms = expires_ms;
        self.offset = name.offset + u64::from(*len) + value.len() as u64;
        Some((head, value))
    }

    /// The id of the template that the key or the value at the front of `window` needs.
    #[cfg(feature = "std")]
    pub(in crate::rdb) fn template_wanted(&self, window: &[u8]) -> Option<u64> {
        let mut input = Input::new(window, self.offset);
        let value_type = match self.value {
            Some((value, _)) => value.value_type,
            None => {
                Type::of(input.byte().ok()?, self.lineage).filter(|_| input.string().is_ok())?
            }
        };
        match value_type.layout {
            crate::rdb::layout::Layout::Templated {
                has_names: false,
                is_packed,
            } => super::template::id_wanted(input, is_packed),
            _ => None,
        }
    }

    #[cfg(feature = "std")]
    pub(in crate::rdb) fn select(&mut self, db: u64) {
        self.db = db;
    }

    /// Takes `offset` for the start of a record, to go on behind damage. Any open value, and what
    /// was noted for the next key, is forgotten.
    pub fn resume_at(&mut self, offset: u64) {
        (self.offset, self.notes, self.value) = (offset, Notes::default(), None);
    }

    /// The name of the key at the front of `window`, to say whose value
    /// [`next_record`](Self::next_record) failed on.
    pub fn key_name<'a>(&self, window: &'a [u8]) -> Option<Str<'a>> {
        let (mut input, _) = self.open(window);
        Type::of(input.byte().ok()?, self.lineage)?;
        input.string().ok()
    }

    fn open<'a>(&self, window: impl Into<Window<'a>>) -> (Input<'a>, &'a [Template<'a>]) {
        let Window { bytes, templates } = window.into();
        (Input::new(bytes, self.offset), templates)
    }

    #[inline(never)]
    fn record<'a>(&mut self, input: &mut Input<'a>) -> Result<Event<'a>, Error> {
        let byte = input.byte()?;
        let Some(value_type) = Type::of(byte, self.lineage) else {
            return self.opcode(byte, input);
        };
        let name = input.string()?;
        self.value = Some((ValueParser::new(value_type), input.offset));
        Ok(Event::Key(self.key_head(name, value_type)))
    }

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
            opcode::AUX => {
                let (name, value) = (input.string()?, input.string()?);
                if name.as_value() == Some(Value::Bytes(b"df-ver")) {
                    self.lineage = Lineage::Dragonfly;
                }
                Event::Aux { name, value }
            }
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
            opcode::TEMPLATE if self.lineage == Lineage::Redis => {
                Event::Template(Template::read(input)?)
            }
            opcode::METADATA_OR_SLOT_IMPORT if self.version.flavor == Flavor::Redis => {
                Event::Metadata(Metadata::read(input)?)
            }
            opcode::METADATA_OR_SLOT_IMPORT => {
                let job = input.string()?;
                job.scratch_len()?;
                input.repeat(|range_of_slots| range_of_slots.skip_lengths(2))?;
                Event::SlotImport(job)
            }
            opcode::ENTERPRISE_RAM_LRU | opcode::ENTERPRISE_NOTE
                if self.version.flavor == Flavor::Redis =>
            {
                input.length().map(|_| Event::EnterpriseHint)?
            }
            opcode::DRAGONFLY_FLAGS if self.lineage == Lineage::Dragonfly => {
                let mut word = || input.array().map(u32::from_le_bytes);
                let flags = word()?;
                Event::DragonflyFlags {
                    is_sticky: flags & 1 != 0,
                    memcached: (flags & 2 != 0).then(word).transpose()?,
                }
            }
            _ => self.note(byte, input).map(|()| Event::Other)?,
        })
    }

    #[inline(always)]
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
            (opcode::NO_EVICT, Flavor::Redis) if self.lineage == Lineage::Redis => {
                notes.is_no_evict = true
            }
            _ => return Err(ErrorKind::UnknownType { byte, version }.at(self.offset)),
        }
        Ok(())
    }
}

fn header_version(bytes: &[u8]) -> Result<Version, Error> {
    let header = bytes.get(..HEADER_SIZE).unwrap_or(bytes);
    let (flavor, digits) = match header {
        [b'R', b'E', b'D', b'I', b'S', digits @ ..] => (Flavor::Redis, digits),
        [b'V', b'A', b'L', b'K', b'E', b'Y', digits @ ..] => (Flavor::Valkey, digits),
        start if b"REDIS".starts_with(start) || b"VALKEY".starts_with(start) => {
            (Flavor::Redis, &[][..])
        }
        _ => return Err(ErrorKind::NotADump.at(0)),
    };
    let number = digits.iter().try_fold(0, |number: u16, digit| {
        digit
            .is_ascii_digit()
            .then(|| number * 10 + u16::from(digit - b'0'))
    });
    match number {
        Some(_) if header.len() < HEADER_SIZE => Err(ErrorKind::CutShort {
            needed: HEADER_SIZE as u64,
        }
        .at(0)),
        Some(number @ 1..) => Ok(Version { flavor, number }),
        _ => Err(ErrorKind::NotADump.at(0)),
    }
}
