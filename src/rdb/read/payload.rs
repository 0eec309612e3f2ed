//! What `DUMP` gives: a type, a value, a version and a checksum.

use super::input::Input;
use super::module::Metadata;
use super::object::Object;
use crate::buffer::slice;
use crate::rdb::layout::opcode::METADATA_OR_SLOT_IMPORT;
use crate::rdb::layout::{Lineage, Type};
use crate::rdb::{Error, ErrorKind, Flavor, Version, checksum};

/// The version and the checksum.
const FOOTER: usize = 2 + 8;

/// A `DUMP` payload whose checksum is right. See [`write_payload`](crate::rdb::write_payload) for an
/// example.
#[derive(Clone, Copy, Debug)]
pub struct Payload<'a> {
    version: Version,
    metadata: Option<Metadata<'a>>,
    object: Object<'a>,
}

impl<'a> Payload<'a> {
    /// Checks that `bytes` are exactly one payload.
    ///
    /// # Errors
    /// The first fault. [`ErrorKind::WrongChecksum`] means that the framing is otherwise sound.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, Error> {
        let (body, &[low, high, ref stored @ ..]) = bytes.split_last_chunk::<FOOTER>().ok_or(
            ErrorKind::CutShort {
                needed: FOOTER as u64,
            }
            .at(0),
        )?;
        let version = Version::numbered(u16::from_le_bytes([low, high]));
        let covered = slice(bytes, 0..bytes.len() - stored.len());
        let verify = || checksum::verify(covered, u64::from_le_bytes(*stored));
        let payload = read_body(body, version).map_err(|fault| match fault.kind() {
            ErrorKind::CutShort { needed } => ErrorKind::CutShort {
                needed: needed.saturating_add(FOOTER as u64),
            }
            .at(fault.offset()),
            // Only the checksum shows that the two bytes before it are a version.
            ErrorKind::UnknownType { .. } if verify().is_err() => {
                ErrorKind::NotAPayload.at(fault.offset())
            }
            _ => fault,
        })?;
        verify()?;
        Ok(payload)
    }

    /// Takes any checksum.
    #[cfg(feature = "mutate")]
    pub(crate) fn parse_unsealed(bytes: &'a [u8]) -> Option<Self> {
        let (body, &[low, high, ..]) = bytes.split_last_chunk::<FOOTER>()?;
        read_body(body, Version::numbered(u16::from_le_bytes([low, high]))).ok()
    }

    /// The version of the format that the payload declares.
    pub const fn version(&self) -> Version {
        self.version
    }

    /// What modules had attached to the key.
    pub const fn metadata(&self) -> Option<Metadata<'a>> {
        self.metadata
    }

    /// The value.
    pub const fn object(&self) -> Object<'a> {
        self.object
    }
}

fn read_body(body: &[u8], version: Version) -> Result<Payload<'_>, Error> {
    let mut input = Input::new(body, 0);
    let (mut byte, mut metadata) = (input.byte()?, None);
    if byte == METADATA_OR_SLOT_IMPORT && version.flavor == Flavor::Redis {
        (metadata, byte) = (Some(Metadata::read(&mut input)?), input.byte()?);
    }
    let value_type = Type::of(byte, Lineage::of(version))
        .ok_or(ErrorKind::UnknownType { byte, version }.at(input.offset - 1))?;
    let object = Object::read(&mut input, value_type, &[])?;
    if input.rest.is_empty() {
        Ok(Payload {
            version,
            metadata,
            object,
        })
    } else {
        Err(ErrorKind::TrailingBytes.at(input.offset))
    }
}
