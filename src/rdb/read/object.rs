//! A key's value, found but not yet read.

use core::iter::FusedIterator;

use super::blob::Blob;
use super::element::Element;
use super::input::Input;
use super::part::{Part, Section};
use super::string::Str;
use super::template::Template;
use super::value::ValueParser;
use crate::buffer::slice;
use crate::paged::PageStorage;
use crate::paged::quicklist::PagedList;
#[cfg(feature = "std")]
use crate::rdb::layout::tag;
use crate::rdb::layout::{Layout, Type};
use crate::rdb::{Encoding, Error, ErrorKind, Kind};
use crate::value::Item;

/// The value of a key or a payload. Its extent is checked; its contents are checked when read,
/// through [`try_for_each`](Self::try_for_each), [`blobs`](Self::blobs) or [`parts`](Self::parts).
#[derive(Clone, Copy, Debug)]
pub struct Object<'a> {
    pub(in crate::rdb) input: Input<'a>,
    pub(in crate::rdb) value_type: Type,
    templates: &'a [Template<'a>],
    claimed_scratch_len: usize,
}

impl<'a> Object<'a> {
    /// Steps `input` over a value.
    #[inline(always)]
    pub(in crate::rdb) fn read(
        input: &mut Input<'a>,
        value_type: Type,
        templates: &'a [Template<'a>],
    ) -> Result<Self, Error> {
        let start = *input;
        let claimed_scratch_len = match value_type.layout {
            Layout::String | Layout::Blob(_) if !value_type.has_earliest => {
                input.string()?.claimed_scratch_len()
            }
            _ => skip_parts(input, value_type, templates)?,
        };
        Ok(Self {
            input: start.until(input),
            templates,
            value_type,
            claimed_scratch_len,
        })
    }

    /// For a value that has been walked before, and has nothing to unpack.
    #[cfg(feature = "std")]
    pub(in crate::rdb) fn trusted(bytes: &'a [u8], offset: u64, value_type: Type) -> Self {
        Self {
            input: Input::new(bytes, offset),
            value_type,
            templates: &[],
            claimed_scratch_len: 0,
        }
    }

    /// The type of the value.
    pub const fn kind(&self) -> Kind {
        self.value_type.kind
    }

    /// How the value is stored.
    pub const fn encoding(&self) -> Encoding {
        self.value_type.encoding
    }

    /// Where the value starts.
    pub const fn offset(&self) -> u64 {
        self.input.offset
    }

    /// The value as it is stored.
    pub const fn as_bytes(&self) -> &'a [u8] {
        self.input.rest
    }

    /// The value, if it is a string. That is its only [part](Self::parts), and this is the quicker way to it.
    #[inline(always)]
    pub fn as_string(&self) -> Option<Str<'a>> {
        (self.kind() == Kind::String).then(|| { self.input }.string().ok())?
    }

    /// Whether it is a string that is not compressed. That is the commonest of values, and nothing in it can be wrong.
    #[cfg(feature = "std")]
    #[inline(always)]
    pub(in crate::rdb) fn is_plain_string(&self) -> bool {
        self.kind() == Kind::String && self.as_bytes().first() != Some(&tag::LZF)
    }

    /// The bytes of a plain string of under 16 KiB, unless it is stored as an integer.
    #[cfg(feature = "std")]
    #[inline(always)]
    pub(in crate::rdb) fn as_short_text(&self) -> Option<&'a [u8]> {
        match (self.kind(), self.as_bytes()) {
            (Kind::String, [0..tag::LENGTH_14, text @ ..] | [0..tag::LENGTH_32, _, text @ ..]) => {
                Some(text)
            }
            _ => None,
        }
    }

    /// The scratch space that reading needs: the most that is unpacked at a time, which is 0 if
    /// nothing is compressed. The size is checked against the data, so it is safe to allocate.
    ///
    /// # Errors
    /// [`ErrorKind::BadCompression`](crate::rdb::ErrorKind::BadCompression).
    pub fn scratch_len(&self) -> Result<usize, Error> {
        self.parts()
            .try_fold(0, |most, part| Ok(part.scratch_len()?.max(most)))
    }

    /// What [`scratch_len`](Self::scratch_len) gives if the data is sound, with no check that it is.
    pub const fn claimed_scratch_len(&self) -> usize {
        self.claimed_scratch_len
    }

    /// The pieces that the value is stored in, which leave nothing out.
    pub fn parts(&self) -> Parts<'a> {
        Parts {
            input: self.input,
            parser: ValueParser::new(self.value_type),
            templates: self.templates,
        }
    }

    /// Calls `visit` with each element in stored order, until it or the data gives an error.
    /// A string is one element. A stream, a module's value, a path hash, a bitmap and a rate
    /// limiter have none, only [parts](Self::parts).
    ///
    /// `scratch` is reused from one node or row to the next, which is why this is no `Iterator`.
    ///
    /// # Errors
    /// Those of `visit`, and any fault in the value.
    /// [`ErrorKind::Scratch`](crate::rdb::ErrorKind::Scratch) comes before the first element, and
    /// gives the [length](Self::scratch_len) that it takes.
    pub fn try_for_each<E: From<Error>>(
        &self,
        scratch: &mut [u8],
        mut visit: impl FnMut(Element<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        if matches!(
            self.kind(),
            Kind::Stream | Kind::Module | Kind::PathHash | Kind::Bitmap
        ) {
            return Ok(());
        }
        if scratch.len() < self.claimed_scratch_len {
            let needed = self.scratch_len()?;
            return Err(Error::short_scratch(needed, scratch.len(), self.offset()).into());
        }
        self.parts()
            .try_for_each(|part| part.try_for_each(scratch, &mut visit))
    }

    /// The blobs that the value is stored in: one for a compact encoding, one for each node of a
    /// quicklist or a stream, and none for the rest.
    ///
    /// ```
    /// use ziplist::rdb::{Reader, View};
    ///
    /// let file = b"REDIS0003\x0b\x01s\x0a\x02\0\0\0\x01\0\0\0\x07\0\xff";
    /// let object = Reader::new(file)?.next().unwrap()?.object();
    /// let blob = object.blobs().next().unwrap();
    /// assert!(matches!(blob.view(&mut [])?, View::IntSet(set) if set.contains(7)));
    /// # Ok::<(), ziplist::rdb::Error>(())
    /// ```
    pub fn blobs(&self) -> Blobs<'a> {
        let parts = self.parts();
        let remaining = match (self.value_type.layout, parts.clone().next()) {
            (Layout::Blob(_), _) => 1,
            (_, Some(Part::Section(Section::Nodes, count))) => count as usize,
            _ => 0,
        };
        Blobs { parts, remaining }
    }
}

/// Returns the most scratch space that a part claims to need.
fn skip_parts<'a>(
    input: &mut Input<'a>,
    value_type: Type,
    templates: &'a [Template<'a>],
) -> Result<usize, Error> {
    let (mut parser, mut most) = (ValueParser::new(value_type), 0);
    while let Some(part) = parser.step(input, templates)? {
        match part {
            Part::Section(_, count) => input.check_count(count)?,
            Part::Row(_) => parser.skip_short_rows(input),
            _ => {}
        }
        most = part.claimed_scratch_len().max(most);
    }
    Ok(most)
}

/// The parts of a value, from [`Object::parts`] or [`Parser::parts`](crate::rdb::Parser::parts).
#[derive(Clone, Debug)]
#[must_use = "iterators are lazy"]
pub struct Parts<'a> {
    pub(in crate::rdb) input: Input<'a>,
    pub(in crate::rdb) parser: ValueParser,
    pub(super) templates: &'a [Template<'a>],
}

impl<'a> Parts<'a> {
    /// Steps over all that are left, and returns their bytes.
    pub(in crate::rdb) fn take_bytes(&mut self) -> &'a [u8] {
        let start = self.input;
        self.by_ref().for_each(drop);
        slice(start.rest, 0..(self.input.offset - start.offset) as usize)
    }

    /// Whether the value's last part has been yielded.
    pub(in crate::rdb) fn is_at_end(&self) -> bool {
        self.parser.is_at_end()
    }

    /// The type of a module's value, if these parts are the start of one.
    pub fn module(&self) -> Option<super::module::Id> {
        match (self.parser.value_type.kind == Kind::Module).then(|| self.clone().next()) {
            Some(Some(Part::Module(id))) => Some(id),
            _ => None,
        }
    }

    /// Where the next part starts.
    pub const fn offset(&self) -> u64 {
        self.input.offset
    }
}

impl<'a> Iterator for Parts<'a> {
    type Item = Part<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Part<'a>> {
        let start = self.input.offset;
        self.parser
            .step(&mut self.input, self.templates)
            .unwrap_or_else(|_| {
                // Only the end of a parser's window gets here. An object was walked when it was found.
                self.parser.stop();
                self.input.offset = start;
                None
            })
    }
}

impl FusedIterator for Parts<'_> {}

/// The blobs of a value, from [`Object::blobs`].
#[derive(Clone, Debug)]
#[must_use = "iterators are lazy"]
pub struct Blobs<'a> {
    parts: Parts<'a>,
    remaining: usize,
}

impl<'a> Iterator for Blobs<'a> {
    type Item = Blob<'a>;

    fn next(&mut self) -> Option<Blob<'a>> {
        self.remaining = self.remaining.checked_sub(1)?;
        self.parts.find_map(|part| part.blob())
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.remaining, Some(self.remaining))
    }
}

impl ExactSizeIterator for Blobs<'_> {}

impl FusedIterator for Blobs<'_> {}

impl<S: PageStorage> PagedList<S> {
    /// Appends the elements of a list from a dump or a payload, in any encoding: all or none.
    ///
    /// ```
    /// use ziplist::rdb::{Payload, write_payload};
    /// use ziplist::{QuickList, ZipListBuf};
    ///
    /// let (mut wire, mut pages) = ([0; 64], [0; 256]);
    /// let payload = write_payload(&ZipListBuf::<32>::from_values([1, 2])?.view(), &mut wire)?;
    /// let mut list = QuickList::new(&mut pages, 64)?;
    /// list.load(&Payload::parse(payload)?.object(), &mut [])?;
    /// assert_eq!(format!("{list:?}"), "[1, 2]");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// [`ErrorKind::NotAList`], [`ErrorKind::Refused`] if an element does not fit, or as for
    /// [`Object::try_for_each`]. The list then holds what it held before.
    pub fn load(&mut self, list: &Object<'_>, scratch: &mut [u8]) -> Result<(), Error> {
        if list.kind() != Kind::List {
            return Err(ErrorKind::NotAList.at(list.offset()));
        }
        let len = self.len();
        let outcome = list.try_for_each(scratch, |element| match element {
            Element::Value(value) => self
                .push_back(Item::unchanged(value))
                .map_err(|cause| ErrorKind::Refused(cause).at(list.offset())),
            _ => Ok(()),
        });
        outcome.inspect_err(|_| self.truncate(len))
    }
}
