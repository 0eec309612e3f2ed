//! Hashes whose field names are kept apart from their values, from Redis 8.10 on.

use super::blob::Blob;
use super::input::Input;
use super::string::Str;
use crate::buffer::put;
use crate::list::Iter;
use crate::list::codec::Decode;
use crate::listpack::{ListPack, ListPackRef};
use crate::rdb::layout::Packing;
use crate::rdb::{Error, ErrorKind};
use crate::value::Value;

/// Field names that many hashes share. A dump lists its templates before its keys, and a hash
/// cannot be read, or always stepped over, unless the caller lends them back.
///
/// ```
/// use ziplist::rdb::{Element, Error, Reader, Template};
///
/// let file = b"REDIS0015\xf2\x07\x01\x04name\x20\x01k\x07\x03Ada\xff\0\0\0\0\0\0\0\0";
/// let reader = Reader::new(file)?;
/// let templates: Vec<Template> = reader.templates().collect();
/// let hash = reader.with_templates(&templates).next().unwrap()?.object();
/// hash.try_for_each(&mut [], |element| {
///     let Element::Field { field, value, .. } = element else { unreachable!() };
///     assert_eq!(format!("{field} = {value}"), "name = Ada");
///     Ok::<(), Error>(())
/// })?;
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Template<'a> {
    id: u64,
    names: Strings<'a>,
}

impl<'a> Template<'a> {
    pub(super) fn read(input: &mut Input<'a>) -> Result<Self, Error> {
        let (id, count) = (input.length()?, input.length()?);
        let names = Strings::read(input, count)?;
        // Measuring here spares every hash that uses them.
        names.measure()?;
        Ok(Self { id, names })
    }

    pub(in crate::rdb) fn bytes(&self) -> &'a [u8] {
        self.names.input.rest
    }

    /// The same template, with a copy of its [bytes](Self::bytes).
    pub(in crate::rdb) fn with_bytes<'b>(&self, copy: &'b [u8]) -> Template<'b> {
        let names = Strings {
            input: Input::new(copy, self.names.input.offset),
            count: self.names.count,
            claimed_scratch_len: self.names.claimed_scratch_len,
        };
        Template { id: self.id, names }
    }

    fn find(table: &[Self], id: u64) -> Option<Self> {
        let in_order = table.binary_search_by_key(&id, Self::id).ok();
        in_order
            .and_then(|index| table.get(index))
            .or_else(|| table.iter().find(|template| template.id == id))
            .copied()
    }

    /// The number by which hashes refer to it.
    pub const fn id(&self) -> u64 {
        self.id
    }

    /// Its field names, in order.
    pub fn names(&self) -> impl Iterator<Item = Str<'a>> + use<'a> {
        self.names.strings()
    }

    /// The bytes that [`copy_into`](Self::copy_into) needs.
    pub const fn size(&self) -> usize {
        self.names.input.rest.len()
    }

    /// The same template in `buffer`, so that it outlives the window that it came in. `None` if
    /// `buffer` is shorter than its [size](Self::size).
    pub fn copy_into<'b>(&self, buffer: &'b mut [u8]) -> Option<Template<'b>> {
        let copy = buffer.get_mut(..self.size())?;
        put(copy, 0, self.bytes());
        Some(self.with_bytes(copy))
    }
}

/// Strings that follow one another.
#[derive(Clone, Copy, Debug)]
struct Strings<'a> {
    input: Input<'a>,
    count: usize,
    /// That of all of them together.
    claimed_scratch_len: usize,
}

impl<'a> Strings<'a> {
    fn read(input: &mut Input<'a>, count: u64) -> Result<Self, Error> {
        input.check_count(count)?;
        let start = *input;
        let claimed_scratch_len = (0..count).try_fold(0, |total: usize, _| {
            Ok::<_, Error>(total.saturating_add(input.string()?.claimed_scratch_len()))
        })?;
        Ok(Self {
            input: start.until(input),
            count: count as usize,
            claimed_scratch_len,
        })
    }

    fn strings(mut self) -> impl Iterator<Item = Str<'a>> {
        core::iter::from_fn(move || self.input.string().ok())
    }

    fn measure(self) -> Result<(), Error> {
        self.strings()
            .try_for_each(|string| string.scratch_len().map(drop))
    }
}

/// The names of a hash, or its values.
#[derive(Clone, Copy, Debug)]
enum HashHalf<'a> {
    Packed(Str<'a>),
    Strings(Strings<'a>),
}

impl<'a> HashHalf<'a> {
    fn read_names(input: &mut Input<'a>) -> Result<Self, Error> {
        let offset = input.offset;
        match input.length()? {
            0 => input.string().map(Self::Packed),
            1 => {
                let count = input.length()?;
                Strings::read(input, count).map(Self::Strings)
            }
            _ => Err(ErrorKind::BadEncoding.at(offset)),
        }
    }

    /// The number of entries, with no more than the start of a listpack unpacked.
    fn count(self) -> Result<u64, Error> {
        let string = match self {
            Self::Strings(run) => return Ok(run.count as u64),
            Self::Packed(string) => string,
        };
        let mut header = [0; ListPack::FIRST];
        string.read_start(&mut header);
        match (header, string.as_value()) {
            ([.., 0xFF, 0xFF], Some(_)) => Ok(listpack(string, &mut &mut [][..])?.len() as u64),
            ([.., 0xFF, 0xFF], None) => Err(ErrorKind::BadTemplate.at(string.offset())),
            ([.., low, high], _) => Ok(u16::from_le_bytes([low, high]).into()),
        }
    }

    fn claimed_scratch_len(self) -> usize {
        match self {
            Self::Packed(string) => string.claimed_scratch_len(),
            Self::Strings(run) => run.claimed_scratch_len,
        }
    }

    fn measure(self) -> Result<(), Error> {
        match self {
            Self::Packed(string) => string.scratch_len().map(drop),
            Self::Strings(run) => run.measure(),
        }
    }

    fn open(self, scratch: &mut &'a mut [u8]) -> Result<(Opened<'a>, usize), Error> {
        Ok(match self {
            Self::Packed(string) => {
                let list = listpack(string, scratch)?;
                (Opened::Packed(list.iter()), list.len())
            }
            Self::Strings(run) => (Opened::Strings(run.input), run.count),
        })
    }
}

fn listpack<'a>(string: Str<'a>, scratch: &mut &'a mut [u8]) -> Result<ListPackRef<'a>, Error> {
    let bytes = string.read_off(scratch)?.as_bytes().unwrap_or_default();
    let packing = Packing::ListPack;
    ListPackRef::parse(bytes).map_err(|fault| Blob { string, packing }.fault(fault))
}

enum Opened<'a> {
    Packed(Iter<'a, ListPack>),
    Strings(Input<'a>),
}

impl<'a> Opened<'a> {
    fn next(&mut self, scratch: &mut &'a mut [u8]) -> Result<Value<'a>, Error> {
        match self {
            Self::Packed(entries) => Ok(entries.next().unwrap_or(Value::Bytes(b""))),
            Self::Strings(input) => input.string()?.read_off(scratch),
        }
    }
}

/// All of a hash that is stored as names and values. Its fields come through
/// [`Part::try_for_each`](crate::rdb::Part::try_for_each).
#[derive(Clone, Copy, Debug)]
pub struct TemplatedHash<'a> {
    /// Its bytes, which are read again on request so that a part stays small.
    input: Input<'a>,
    templates: &'a [Template<'a>],
    has_names: bool,
    is_packed: bool,
}

/// The id that the hash at the front of `input` refers to.
#[cfg(feature = "std")]
pub(super) fn id_wanted(mut input: Input<'_>, is_packed: bool) -> Option<u64> {
    match is_packed {
        true => input.string().ok()?.first_in_listpack(),
        false => input.length().ok(),
    }
}

/// A listpack of values can be stepped over with no names, so their fault waits until it is read.
type Sides<'a> = (Result<HashHalf<'a>, Error>, HashHalf<'a>);

impl<'a> TemplatedHash<'a> {
    pub(super) fn read(
        input: &mut Input<'a>,
        templates: &'a [Template<'a>],
        has_names: bool,
        is_packed: bool,
    ) -> Result<Self, Error> {
        let hash = Self {
            input: Input::new(input.rest, input.offset),
            templates,
            has_names,
            is_packed,
        };
        let mut after = hash.input;
        hash.read_sides(&mut after).map(drop)?;
        (input.rest, input.offset) = (after.rest, after.offset);
        Ok(hash)
    }

    fn read_sides(&self, input: &mut Input<'a>) -> Result<Sides<'a>, Error> {
        let offset = input.offset;
        let shared = |id| {
            let template = Template::find(self.templates, id);
            let names = template.map(|template| HashHalf::Strings(template.names));
            names.ok_or(ErrorKind::UnknownTemplate { id }.at(offset))
        };
        let own = self
            .has_names
            .then(|| HashHalf::read_names(input))
            .transpose()?;
        if self.is_packed {
            let values = input.string()?;
            let id = values
                .first_in_listpack()
                .ok_or(ErrorKind::BadTemplate.at(offset));
            return Ok((
                own.map_or_else(|| shared(id?), Ok),
                HashHalf::Packed(values),
            ));
        }
        let names = own.map_or_else(|| shared(input.length()?), Ok)?;
        Ok((
            Ok(names),
            HashHalf::Strings(Strings::read(input, names.count()?)?),
        ))
    }

    fn sides(&self) -> Result<(HashHalf<'a>, HashHalf<'a>), Error> {
        let (names, values) = self.read_sides(&mut { self.input })?;
        Ok((names?, values))
    }

    pub(super) fn claimed_scratch_len(&self) -> usize {
        self.sides().map_or(0, |(names, values)| {
            names
                .claimed_scratch_len()
                .saturating_add(values.claimed_scratch_len())
        })
    }

    pub(super) fn scratch_len(&self) -> Result<usize, Error> {
        let (names, values) = self.sides()?;
        if self.has_names {
            names.measure()?;
        }
        values.measure().map(|()| self.claimed_scratch_len())
    }

    /// Each field and its value.
    pub(super) fn pairs(
        self,
        mut scratch: &'a mut [u8],
    ) -> Result<impl Iterator<Item = Result<(Value<'a>, Value<'a>), Error>>, Error> {
        let offset = self.input.offset;
        if scratch.len() < self.claimed_scratch_len() {
            return Err(Error::short_scratch(
                self.scratch_len()?,
                scratch.len(),
                offset,
            ));
        }
        let (names, values) = self.sides()?;
        let (mut names, count) = names.open(&mut scratch)?;
        let (mut values, stored) = values.open(&mut scratch)?;
        // A listpack starts with the template's id.
        if stored != count + usize::from(self.is_packed) {
            return Err(ErrorKind::BadTemplate.at(offset));
        } else if self.is_packed {
            values.next(&mut scratch)?;
        }
        Ok((0..count).map(move |_| Ok((names.next(&mut scratch)?, values.next(&mut scratch)?))))
    }
}

/// The bytes of a dump from a [`Parser`](crate::rdb::Parser)'s offset on, with the templates that
/// came before them. Any bytes convert into one with no templates.
#[derive(Clone, Copy, Debug)]
pub struct Window<'a> {
    pub(in crate::rdb) bytes: &'a [u8],
    pub(in crate::rdb) templates: &'a [Template<'a>],
}

impl<'a> Window<'a> {
    /// `templates` are found quickest when they are sorted by [id](Template::id).
    pub const fn new(bytes: &'a [u8], templates: &'a [Template<'a>]) -> Self {
        Self { bytes, templates }
    }
}

impl<'a, T: AsRef<[u8]> + ?Sized> From<&'a T> for Window<'a> {
    fn from(bytes: &'a T) -> Self {
        Self::new(bytes.as_ref(), &[])
    }
}
