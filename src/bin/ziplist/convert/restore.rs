//! A key as a `RESTORE`, or as commands that build it under another name and then rename it.

use std::io::Write;

use ziplist::ZipListBuf;
use ziplist::rdb::{Kind, NewKey, Plan, write_payload};

use super::pieces::Pieces;
use super::resp;
use super::settings::Settings;
use super::value::Value;
use crate::failure::{Failure, Result};
use crate::input::walk::{Key, now_ms};
use crate::output::checksummed::Checksummed;
use crate::output::spool::Spool;
use crate::room::Scratch;

/// What a key that goes in pieces is called until it is whole.
const PARTIAL: &[u8] = b"ziplist:partial:";

pub struct Restorer<'a> {
    pub settings: &'a Settings,
    /// Its length must be written before it.
    payload: Spool,
}

impl<'a> Restorer<'a> {
    pub fn new(settings: &'a Settings) -> Self {
        Self {
            settings,
            payload: Spool::default(),
        }
    }

    /// The inner error says what is too large even for pieces. Nothing of it is written then.
    pub fn write(
        &mut self,
        key: &Key<'_>,
        value: Value<'_>,
        plan: &Plan,
        scratch: &mut Scratch,
        out: &mut impl Write,
    ) -> Result<std::result::Result<(), String>> {
        // To a server 0 is no expiry, and any other time that is past makes no key.
        let expiry = key.expires_ms.map_or(0, |time| time.max(1)).to_string();
        if self.seal(key, value, plan, scratch)? {
            let idle = key
                .idle_seconds
                .map(|seconds| ("IDLETIME", seconds.min(i32::MAX as u64).to_string()));
            let usage = idle.or(key.frequency.map(|count| ("FREQ", count.to_string())));
            let usage = usage.iter().flat_map(|(name, number)| [*name, number]);
            let options = usage
                .chain(["ABSTTL"])
                .chain(self.settings.replace.then_some("REPLACE"));
            return self
                .restore(key.name, &expiry, &Vec::from_iter(options), out)
                .map(Ok);
        }

        // A server would make no key of it, but would fail to rename what had expired.
        if key.expires_ms.is_some_and(|time| time <= now_ms()) && !self.settings.replace {
            return Ok(Ok(()));
        }
        let (limit, partial) = (self.settings.max_restore, [PARTIAL, key.name].concat());
        let pieces = Pieces::new(&partial, key.kind, self.settings);
        let is_stream = key.kind == Kind::Stream;
        // All of a stream but its entries can only come by `RESTORE`.
        if key.metadata.is_some()
            || !pieces.can_bring(value, scratch)?
            || is_stream && !self.seal(key, value, &plan.clone().without_entries(), scratch)?
        {
            return Ok(Err(format!(
                "a value of type {} that no pieces keep within the limit of {limit} bytes",
                key.kind
            )));
        }
        resp::command(out, &[b"DEL", &partial])?;
        if is_stream {
            self.restore(&partial, "0", &[], out)?;
        }
        pieces.write(value, scratch, out)?;
        self.rename(&partial, key, out).map(Ok)
    }

    /// Makes the payload. Returns whether it is within the limit.
    fn seal(
        &mut self,
        key: &Key<'_>,
        value: Value<'_>,
        plan: &Plan,
        scratch: &mut Scratch,
    ) -> Result<bool> {
        let (server, mut nameless) = (self.settings.server, NewKey::nameless());
        nameless.metadata = key.metadata;
        self.payload.clear();
        self.payload
            .fill(|sink| value.write(&nameless, plan, server, scratch, sink))?;
        self.payload.push(&server.version().number.to_le_bytes())?;
        Ok(self.payload.len() + size_of::<u64>() as u64 <= self.settings.max_restore)
    }

    fn restore(
        &mut self,
        name: &[u8],
        expiry: &str,
        options: &[&str],
        out: &mut impl Write,
    ) -> Result {
        resp::header(out, b'*', 4 + options.len() as u64)?;
        [b"RESTORE", name, expiry.as_bytes()]
            .into_iter()
            .try_for_each(|text| resp::word(out, text))?;
        resp::header(out, b'$', self.payload.len() + size_of::<u64>() as u64)?;
        let mut summed = Checksummed::new(&mut *out);
        self.payload.drain_into(&mut summed)?;
        let checksum = summed.checksum();
        out.write_all(&checksum.to_le_bytes())?;
        out.write_all(b"\r\n")?;
        Ok(options
            .iter()
            .try_for_each(|text| resp::word(out, text.as_bytes()))?)
    }

    fn rename(&self, partial: &[u8], key: &Key<'_>, out: &mut impl Write) -> Result {
        let expire = |out: &mut _, name: &[u8]| match key.expires_ms {
            Some(time) => resp::command(out, &[b"PEXPIREAT", name, time.to_string().as_bytes()]),
            None => Ok(()),
        };
        if self.settings.replace {
            resp::command(out, &[b"RENAME", partial, key.name])?;
            return Ok(expire(out, key.name)?);
        }
        // The expiry must not reach a key that was there before.
        expire(out, partial)?;
        resp::command(out, &[b"RENAMENX", partial, key.name])?;
        // `RENAMENX` fails in silence. This then gives the error that a small key would.
        let mut buffer = [0; 32];
        let list = ZipListBuf::<16>::from_values([0]).map_err(Failure::data)?;
        let payload = write_payload(&list.view(), &mut buffer).map_err(Failure::data)?;
        resp::command(out, &[b"RESTORE", partial, b"0", payload])?;
        Ok(resp::command(out, &[b"DEL", partial])?)
    }
}
