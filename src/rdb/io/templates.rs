//! The hash templates of a dump, which its keys cannot be read without.

use std::collections::BTreeMap;
use std::vec::Vec;

use crate::rdb::heap::{Result, grow};
use crate::rdb::{Parser, Template};

/// By its id, each one without the bytes of its names, and those bytes.
#[derive(Clone, Debug, Default)]
pub(super) struct Templates(BTreeMap<u64, (Template<'static>, Vec<u8>)>);

impl Templates {
    pub fn add(&mut self, template: &Template<'_>) -> Result {
        let kept = (template.with_bytes(&[]), grow::copy(template.bytes())?);
        self.0.entry(template.id()).or_insert(kept);
        Ok(())
    }

    /// The one that `parser` needs, to read the key or the value at the front of `window`.
    #[inline(always)]
    pub fn wanted_by(&self, parser: &Parser, window: &[u8]) -> Option<Template<'_>> {
        (!self.0.is_empty()).then_some(())?;
        let (template, bytes) = self.0.get(&parser.template_wanted(window)?)?;
        Some(template.with_bytes(bytes))
    }
}
