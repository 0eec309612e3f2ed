//! Showing bytes, and the entries of any container.

use core::fmt::{self, Debug, Formatter, Write};

pub(super) fn escaped(f: &mut Formatter<'_>, bytes: &[u8]) -> fmt::Result {
    let mut escaped = bytes.iter().flat_map(|byte| byte.escape_ascii());
    escaped.try_for_each(|byte| f.write_char(byte.into()))
}

pub(super) fn quoted(f: &mut Formatter<'_>, bytes: &[u8]) -> fmt::Result {
    f.write_char('"')?;
    escaped(f, bytes)?;
    f.write_char('"')
}

pub(crate) fn list(f: &mut Formatter<'_>, entries: impl Iterator<Item: Debug>) -> fmt::Result {
    f.debug_list().entries(entries).finish()
}

pub(crate) fn set(f: &mut Formatter<'_>, entries: impl Iterator<Item: Debug>) -> fmt::Result {
    f.debug_set().entries(entries).finish()
}

/// Looks like `debug_map`, which has assertions in it.
pub(crate) fn map(
    f: &mut Formatter<'_>,
    pairs: impl Iterator<Item = (impl Debug, impl Debug)>,
) -> fmt::Result {
    set(
        f,
        pairs.map(|(key, value)| fmt::from_fn(move |f| write!(f, "{key:?}: {value:?}"))),
    )
}

/// Logs them as `[a, b, c]`.
#[cfg(feature = "defmt")]
pub(crate) fn log(f: defmt::Formatter<'_>, entries: impl Iterator<Item: defmt::Format>) {
    defmt::write!(f, "[");
    for (index, entry) in entries.enumerate() {
        if index > 0 {
            defmt::write!(f, ", ");
        }
        defmt::write!(f, "{}", entry);
    }
    defmt::write!(f, "]");
}
