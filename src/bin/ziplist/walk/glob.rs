//! The globs of `KEYS`, over bytes. Glob crates give `{}` or `/` a meaning, and both are common in
//! keys. Nothing is an error here, as nothing is for a server.

#[derive(Clone)]
pub struct Glob(Vec<GlobStep>);

#[derive(Clone)]
enum GlobStep {
    Star,
    /// Whether each byte matches.
    OneOf(Box<[bool; 256]>),
}

impl Glob {
    pub fn new(mut pattern: &[u8]) -> Self {
        let only = |only: u8| Box::new(std::array::from_fn(|byte| byte == usize::from(only)));
        let mut tokens = Vec::new();
        loop {
            let token;
            (token, pattern) = match pattern {
                [] => return Self(tokens),
                [b'*', rest @ ..] => (GlobStep::Star, rest),
                [b'?', rest @ ..] => (GlobStep::OneOf(Box::new([true; 256])), rest),
                [b'[', b'^', rest @ ..] => class(rest, false),
                [b'[', rest @ ..] => class(rest, true),
                [b'\\', byte, rest @ ..] | [byte, rest @ ..] => {
                    (GlobStep::OneOf(only(*byte)), rest)
                }
            };
            tokens.push(token);
        }
    }

    pub fn matches(&self, name: &[u8]) -> bool {
        if name.is_empty() {
            // A server does not match `**` with the empty key.
            return matches!(self.0[..], [] | [GlobStep::Star]);
        }
        // Only the last star need ever take more, so this is at worst quadratic.
        let (mut tokens, mut rest, mut last_star) =
            (&self.0[..], name, None::<(&[GlobStep], &[u8])>);
        loop {
            (tokens, rest) = match (tokens, rest, last_star) {
                ([], [], _) | ([GlobStep::Star], ..) => return true,
                ([GlobStep::Star, after @ ..], ..) => *last_star.insert((after, rest)),
                ([GlobStep::OneOf(set), after @ ..], [byte, more @ ..], _)
                    if set[usize::from(*byte)] =>
                {
                    (after, more)
                }
                (.., Some((after, [_, more @ ..]))) => *last_star.insert((after, more)),
                _ => return false,
            };
        }
    }
}

/// Reads up to the `]`, or the end of the pattern. The bytes named become `named`.
fn class(mut pattern: &[u8], named: bool) -> (GlobStep, &[u8]) {
    let mut set = Box::new([!named; 256]);
    loop {
        let (low, high, rest) = match *pattern {
            [] => return (GlobStep::OneOf(set), pattern),
            [b']', ref rest @ ..] => return (GlobStep::OneOf(set), rest),
            [b'\\', byte, ref rest @ ..] => (byte, byte, rest),
            // A server would take `a-]` for a range, which nobody means.
            [low, b'-', high, ref rest @ ..] if high != b']' => (low, high, rest),
            [byte, ref rest @ ..] => (byte, byte, rest),
        };
        // Servers on x86 compare signed bytes, in whichever order the ends come.
        let (low, high) = (low as i8, high as i8);
        (low.min(high)..=low.max(high)).for_each(|byte| set[usize::from(byte as u8)] = named);
        pattern = rest;
    }
}
