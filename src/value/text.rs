//! A value as text.

use core::fmt;
use core::hash::{Hash, Hasher};
use core::ops::Deref;

use super::digits::{self, LONGEST};
use super::show;

/// A value as bytes, from [`Value::to_text`](crate::Value::to_text). It dereferences to `[u8]`.
#[derive(Clone, Copy)]
pub struct Text<'a>(TextForm<'a>);

#[derive(Clone, Copy)]
enum TextForm<'a> {
    Borrowed(&'a [u8]),
    Digits { digits: [u8; LONGEST], start: u8 },
}

impl<'a> Text<'a> {
    pub(super) fn borrow(bytes: &'a [u8]) -> Self {
        Self(TextForm::Borrowed(bytes))
    }

    pub(super) fn spell(number: i64) -> Self {
        let (digits, start) = digits::spell(number < 0, number.unsigned_abs());
        Self(TextForm::Digits { digits, start })
    }
}

impl Deref for Text<'_> {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match &self.0 {
            TextForm::Borrowed(bytes) => bytes,
            TextForm::Digits { digits, start } => {
                digits.get(usize::from(*start)..).unwrap_or_default()
            }
        }
    }
}

impl AsRef<[u8]> for Text<'_> {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl PartialEq for Text<'_> {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl Eq for Text<'_> {}

impl PartialOrd for Text<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<core::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Text<'_> {
    fn cmp(&self, other: &Self) -> core::cmp::Ordering {
        (**self).cmp(other)
    }
}

impl Hash for Text<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (**self).hash(state);
    }
}

impl fmt::Debug for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        show::quoted(f, self)
    }
}
