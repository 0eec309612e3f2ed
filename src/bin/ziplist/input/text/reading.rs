//! One way to read a text as bytes, and choosing among several.

use crate::failure::{Failure, notice};
use crate::format::Format;

/// Why a text cannot be read in some way.
pub enum Misspelling<'a> {
    /// The problem is at the start of this slice of the text.
    At(&'a [u8], &'static str),
    Other(Failure),
}

pub type Spelled<'a, T = Vec<u8>> = Result<T, Misspelling<'a>>;

impl<'a> Misspelling<'a> {
    pub fn at(place: &'a (impl AsRef<[u8]> + ?Sized), problem: &'static str) -> Self {
        Self::At(place.as_ref(), problem)
    }

    /// Orders misspellings of one text by how far reading got.
    pub fn progress(&self) -> usize {
        match self {
            Self::At(place, _) => place.as_ptr().addr(),
            Self::Other(_) => usize::MAX,
        }
    }

    pub fn locate(self, text: &[u8]) -> Failure {
        let offset = self.progress().saturating_sub(text.as_ptr().addr());
        let problem = match self {
            Self::At(_, problem) => problem,
            Self::Other(failure) => return failure,
        };
        let before = &text[..offset.min(text.len())];
        let lines = before.rsplit(|&byte| byte == b'\n');
        let last = lines.clone().next().unwrap_or_default();
        let column = last.iter().filter(|&&byte| byte & 0xC0 != 0x80).count() + 1;
        let (problem, hint) = problem.split_at(problem.find('\n').unwrap_or(problem.len()));
        fault!("{problem} at line {}, column {column}{hint}", lines.count())
    }
}

impl<E: Into<Failure>> From<E> for Misspelling<'_> {
    fn from(failure: E) -> Self {
        Self::Other(failure.into())
    }
}

struct Interpretation {
    form: &'static str,
    bytes: Vec<u8>,
    is_sound: bool,
}

/// Takes readings, the likeliest first. A later one wins only by being sound where that is not.
pub struct Choice<'a> {
    is_sound: fn(&[u8]) -> bool,
    best: Option<Interpretation>,
    /// A form that gives other bytes, which are just as good.
    rival: Option<&'static str>,
    fault: Option<Misspelling<'a>>,
}

impl<'a> Choice<'a> {
    pub fn new(is_sound: fn(&[u8]) -> bool) -> Self {
        Self {
            is_sound,
            best: None,
            rival: None,
            fault: None,
        }
    }

    pub fn is_settled(&self) -> bool {
        self.best.as_ref().is_some_and(|best| best.is_sound)
    }

    /// A form that the text looks like. It stands even if the bytes turn out damaged.
    pub fn offer(&mut self, form: &'static str, outcome: Spelled<'a>) {
        match outcome {
            Ok(bytes) => self.weigh(form, bytes, true),
            Err(fault)
                if self
                    .fault
                    .as_ref()
                    .is_none_or(|old| old.progress() < fault.progress()) =>
            {
                self.fault = Some(fault)
            }
            Err(_) => {}
        }
    }

    /// A form that nothing but sound bytes would vouch for.
    pub fn guess(&mut self, form: &'static str, outcome: Spelled<'a>) {
        if let Ok(bytes) = outcome {
            self.weigh(form, bytes, false);
        }
    }

    fn weigh(&mut self, form: &'static str, bytes: Vec<u8>, may_be_damaged: bool) {
        let is_sound = (self.is_sound)(&bytes);
        let is_blob = |bytes: &[u8]| Format::resembling(bytes).is_some();
        match &self.best {
            _ if !is_sound && !may_be_damaged => {}
            Some(best) if best.is_sound >= is_sound => {
                let is_as_good = is_sound || (!best.is_sound && is_blob(&bytes));
                if is_as_good && best.bytes != bytes {
                    self.rival.get_or_insert(form);
                }
            }
            _ => {
                (self.best, self.rival) = (
                    Some(Interpretation {
                        form,
                        bytes,
                        is_sound,
                    }),
                    None,
                )
            }
        }
    }

    pub fn finish(self) -> Spelled<'a> {
        let Some(Interpretation { form, bytes, .. }) = self.best else {
            let unknown = || {
                fault!(
                    "the input is text in no known form\nhint: give the bytes themselves, or hex, base64, a hex dump or a string literal"
                ).into()
            };
            return Err(self.fault.unwrap_or_else(unknown));
        };
        if let Some(rival) = self.rival {
            notice(format!(
                "the text is ambiguous: it was read as {form}, but could also be {rival}"
            ));
        }
        Ok(bytes)
    }
}
