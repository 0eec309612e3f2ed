//! The field that says which others were stored last. It decides between a renamed field's two names.

use core::slice::IterMut;

use serde::Serialize;

use crate::typed::error::SerializeError;
use crate::typed::fields::gather;
use crate::value::Value;

pub(super) const FIELD: &str = "ziplist:stored";
pub(super) const DIGEST: usize = 2;

/// The high half of the name's 32-bit FNV-1a.
fn digest(name: &str) -> [u8; DIGEST] {
    let hash = name.bytes().fold(0x811C_9DC5_u32, |hash, byte| {
        (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193)
    });
    ((hash >> 16) as u16).to_le_bytes()
}

pub(super) fn has(list: Value<'_>, name: &str) -> bool {
    list.to_text().as_chunks().0.contains(&digest(name))
}

/// Writes the digest of each field's name.
pub(super) struct Digests<'a>(pub IterMut<'a, u8>);

impl gather::TakeField for Digests<'_> {
    fn field<T: Serialize + ?Sized>(
        &mut self,
        name: &'static str,
        _: &T,
    ) -> Result<(), SerializeError> {
        digest(name)
            .into_iter()
            .zip(&mut self.0)
            .for_each(|(byte, place)| *place = byte);
        Ok(())
    }

    fn skipped(&mut self, _: &'static str) -> Result<(), SerializeError> {
        Err(SerializeError::SkippedField)
    }
}
