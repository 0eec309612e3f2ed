//! What can be told about a library of functions without running it.

use std::prelude::v1::*;

use crate::rdb::Server;
use crate::rdb::heap::{Result, Runs, grow};
use LuaToken::{Mark, Text, Word};

#[derive(Debug, Default)]
pub struct Script<'a> {
    /// The functions that it is sure to register.
    pub functions: Vec<&'a [u8]>,
    /// Whether it may register others, under a condition or a computed name.
    pub may_register_more: bool,
    /// Each server's own name for `redis` that it uses, and the earliest that it does.
    pub aliases: Vec<(&'static str, Runs)>,
}

struct Block {
    runs: Runs,
    /// The aliases that are only the names of variables here.
    locals: Vec<&'static str>,
}

fn alias_named(word: &[u8]) -> Option<&'static str> {
    let mut aliases = Server::ALL.iter().filter_map(|server| server.lua_alias());
    aliases.find(|alias| alias.as_bytes() == word)
}

impl<'a> Script<'a> {
    pub fn read(code: &'a [u8]) -> Result<Self> {
        let first_line = code.iter().position(|&byte| byte == b'\n').unwrap_or(0);
        let mut reader = LuaReader {
            tokens: Tokens(&code[first_line..]),
            earlier: [Mark(b";"); 2],
            block: Block {
                runs: Runs::OnLoading,
                locals: Vec::new(),
            },
            outer: Vec::new(),
            script: Self::default(),
        };
        while let Some(token) = reader.tokens.next() {
            reader.take(token)?;
            reader.earlier = [reader.earlier[1], token];
        }
        Ok(reader.script)
    }
}

struct LuaReader<'a> {
    tokens: Tokens<'a>,
    /// The two tokens before this one.
    earlier: [LuaToken<'a>; 2],
    block: Block,
    outer: Vec<Block>,
    script: Script<'a>,
}

impl<'a> LuaReader<'a> {
    fn peek<const N: usize>(&self) -> [LuaToken<'a>; N] {
        let mut ahead = self.tokens.clone();
        std::array::from_fn(|_| ahead.next().unwrap_or(Mark(b";")))
    }

    fn take(&mut self, token: LuaToken<'a>) -> Result {
        match token {
            Word(b"function") => {
                if let ([_, Word(b"local")], [Word(name)]) = (self.earlier, self.peek()) {
                    self.declare(alias_named(name));
                }
                self.open(Runs::WhenCalled)?;
                self.tokens.find(|&token| token == Mark(b"("));
                let parameters = self.names();
                self.declare(parameters);
            }
            Word(b"local" | b"for") if self.peek() != [Word(b"function")] => {
                let names = self.names();
                // In `local server = server`, the second is still the server's.
                if let [Mark(b"="), value @ Word(name)] = self.peek()
                    && alias_named(name).is_some()
                {
                    self.tokens.nth(1);
                    self.take(value)?;
                }
                self.declare(names);
            }
            Word(b"if" | b"do" | b"repeat") => self.open(Runs::PerhapsOnLoading)?,
            Word(b"end" | b"until") if let Some(outer) = self.outer.pop() => self.block = outer,
            Word(b"register_function") => match self.registered_name() {
                Some(name) if self.block.runs == Runs::OnLoading && !name.contains(&b'\\') => {
                    grow::push(&mut self.script.functions, name)?
                }
                _ => self.script.may_register_more = true,
            },
            Word(word) if let Some(alias) = alias_named(word) => self.note_use(alias),
            _ => {}
        }
        Ok(())
    }

    fn open(&mut self, runs: Runs) -> Result {
        let inner = Block {
            runs: runs.min(self.block.runs),
            locals: self.block.locals.clone(),
        };
        grow::push(&mut self.outer, std::mem::replace(&mut self.block, inner))
    }

    /// Steps over a list of names, and returns the aliases among them.
    fn names(&mut self) -> Vec<&'static str> {
        let mut aliases = Vec::new();
        while let [Word(name), behind] = self.peek() {
            aliases.extend(alias_named(name).filter(|alias| !aliases.contains(alias)));
            self.tokens.next();
            if behind != Mark(b",") {
                break;
            }
            self.tokens.next();
        }
        aliases
    }

    fn declare(&mut self, aliases: impl IntoIterator<Item = &'static str>) {
        self.block.locals.extend(aliases);
        self.block.locals.sort_unstable();
        self.block.locals.dedup();
    }

    fn note_use(&mut self, alias: &'static str) {
        let runs = match (self.earlier, self.peek()) {
            _ if self.block.locals.contains(&alias) => return,
            // A field of that name, or an alternative that is never reached.
            ([_, Mark(b"." | b":")] | [Word(b"redis"), Word(b"or")], _) | (_, [Mark(b"="), _]) => {
                return;
            }
            // Functions can be registered only on loading.
            (_, [Mark(b"."), Word(b"register_function")])
                if self.block.runs == Runs::WhenCalled =>
            {
                Runs::OnLoading
            }
            ([_, Word(b"and" | b"or")], _) => self.block.runs.min(Runs::PerhapsOnLoading),
            _ => self.block.runs,
        };
        match self
            .script
            .aliases
            .iter_mut()
            .find(|(known, _)| *known == alias)
        {
            Some((_, earliest)) => *earliest = runs.max(*earliest),
            None => self.script.aliases.push((alias, runs)),
        }
    }

    /// The name in `("name", ...)` or in `{function_name = "name", ...}`.
    fn registered_name(&self) -> Option<&'a [u8]> {
        match self.peek() {
            [Mark(b"("), Text(name), Mark(b",")] => return Some(name),
            [Mark(b"{"), ..] | [Mark(b"("), Mark(b"{"), _] => {}
            _ => return None,
        }
        let (mut ahead, mut depth) = (self.tokens.clone(), 0);
        loop {
            match ahead.next()? {
                Mark(b"{") => depth += 1,
                Mark(b"}") if depth > 1 => depth -= 1,
                // Stopping at the next call keeps the time linear.
                Mark(b"}") | Word(b"register_function") => return None,
                Word(b"function_name") if depth == 1 => break,
                _ => {}
            }
        }
        match [ahead.next()?, ahead.next()?, ahead.next()?] {
            [Mark(b"="), Text(name), Mark(b"," | b";" | b"}")] => Some(name),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum LuaToken<'a> {
    /// A name, a keyword or a number.
    Word(&'a [u8]),
    /// What stands between the quotes, with its escapes as they are.
    Text(&'a [u8]),
    /// An operator or a bracket.
    Mark(&'a [u8]),
}

#[derive(Clone)]
pub struct Tokens<'a>(pub &'a [u8]);

impl<'a> Tokens<'a> {
    fn cut(&mut self, len: usize) -> &'a [u8] {
        let taken;
        (taken, self.0) = self.0.split_at(len.min(self.0.len()));
        taken
    }

    fn cut_while(&mut self, goes_on: impl Fn(&u8) -> bool) -> &'a [u8] {
        self.cut(self.0.iter().take_while(|byte| goes_on(byte)).count())
    }

    /// What stands between `[==[` and `]==]`, with any number of `=`.
    fn long_text(&mut self) -> Option<&'a [u8]> {
        let level = |rest: &[u8], bracket: u8| {
            let rest = rest.strip_prefix(&[bracket])?;
            let level = rest.iter().take_while(|&&byte| byte == b'=').count();
            (rest.get(level) == Some(&bracket)).then_some(level)
        };
        let opened = level(self.0, b'[')?;
        self.cut(opened + 2);
        let end = (0..self.0.len()).find(|&at| level(&self.0[at..], b']') == Some(opened));
        let text = self.cut(end.unwrap_or(usize::MAX));
        self.cut(opened + 2);
        Some(text)
    }

    fn quoted_text(&mut self) -> &'a [u8] {
        let (quote, mut len) = (self.cut(1)[0], 0);
        while let Some(&byte) = self.0.get(len).filter(|&&byte| byte != quote) {
            len += if byte == b'\\' { 2 } else { 1 };
        }
        let text = self.cut(len);
        self.cut(1);
        text
    }
}

impl<'a> Iterator for Tokens<'a> {
    type Item = LuaToken<'a>;

    fn next(&mut self) -> Option<LuaToken<'a>> {
        let is_letter = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
        self.cut_while(u8::is_ascii_whitespace);
        while self.0.starts_with(b"--") {
            self.cut(2);
            if self.long_text().is_none() {
                self.cut_while(|byte| !matches!(byte, b'\n' | b'\r'));
            }
            self.cut_while(u8::is_ascii_whitespace);
        }
        Some(match self.0 {
            [] => return None,
            [first, ..] if is_letter(first) => LuaToken::Word(self.cut_while(is_letter)),
            [b'"' | b'\'', ..] => LuaToken::Text(self.quoted_text()),
            [b'=' | b'~' | b'<' | b'>', b'=', ..] | [b'.', b'.', ..] => LuaToken::Mark(self.cut(2)),
            _ => self
                .long_text()
                .map_or_else(|| LuaToken::Mark(self.cut(1)), LuaToken::Text),
        })
    }
}
