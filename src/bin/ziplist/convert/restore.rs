//! A key as commands: a `RESTORE` if that is within the server's limit, and otherwise pieces.

use std::collections::HashSet;
use std::io::{self, Write};

use ziplist::command::grow;
use ziplist::rdb::io::{Excerpt, Head, Scratch};
use ziplist::rdb::{Encoding, Kind, Loss, NewKey, Part, Plan};

use super::conversion::Conversion;
use super::pieces::{self, Pieces};
use super::settings::Settings;
use super::steps::{MOST_BYTES, Steps, partial_name};
use super::value::WholeValue;
use super::{plain_stream, resp};
use crate::failure::{Failure, Result, complain};
use crate::output::Checksummed;
use crate::output::spool::Spool;
use crate::walk::now_ms;

#[derive(Clone, Copy)]
pub enum Way {
    /// Sending it would make no key, and with `REPLACE` would delete the server's own.
    Expired,
    Restore,
    Pieces {
        /// The checksum of the whole value.
        digest: u64,
    },
    /// With `--no-restore`.
    Commands,
    /// No commands can bring it.
    None,
}

pub struct Restorer<'a> {
    settings: &'a Settings,
    /// All but its checksum. Its length must be written before it.
    payload: Spool,
}

impl<'a> Restorer<'a> {
    pub fn new(settings: &'a Settings) -> Self {
        Self {
            settings,
            payload: Spool::default(),
        }
    }

    /// Decides how a key can go, and makes the payload that it needs for that.
    pub fn prepare(
        &mut self,
        key: &Head<'_>,
        value: WholeValue<'_>,
        plan: &Plan,
        scratch: &mut Scratch,
    ) -> Result<Way> {
        if key.expires_ms.is_some_and(|time| time <= now_ms())
            || has_only_expired_elements(value, plan, scratch)?
        {
            return Ok(Way::Expired);
        } else if self.settings.no_restore {
            return Ok(if pieces::can_bring(value, self.settings, scratch)? {
                Way::Commands
            } else {
                Way::None
            });
        } else if self.seal(key, value, plan, scratch)? {
            return Ok(Way::Restore);
        }
        let mut summed = Checksummed::new(io::sink());
        self.payload.drain_into(&mut summed)?;
        // All of a stream but its entries can only come by `RESTORE`.
        let can_go = key.metadata.is_none()
            && pieces::can_bring(value, self.settings, scratch)?
            && (key.kind != Kind::Stream
                || self.seal(key, value, &plan.clone().without_entries(), scratch)?);
        Ok(if can_go {
            Way::Pieces {
                digest: summed.checksum(),
            }
        } else {
            Way::None
        })
    }

    /// Makes the payload. Returns whether it is within the limit.
    fn seal(
        &mut self,
        key: &Head<'_>,
        value: WholeValue<'_>,
        plan: &Plan,
        scratch: &mut Scratch,
    ) -> Result<bool> {
        let (server, mut nameless) = (self.settings.server, NewKey::nameless());
        nameless.metadata = key.metadata;
        self.payload.clear();
        self.payload
            .fill(|sink| value.write(&nameless, plan, server, scratch, sink))?;
        self.payload.push(&server.version().number.to_le_bytes())?;
        Ok(self.payload_len() <= self.settings.max_restore)
    }

    fn payload_len(&self) -> u64 {
        self.payload.len() + size_of::<u64>() as u64
    }

    fn write_payload(&mut self, out: &mut impl Write) -> Result {
        resp::header(out, b'$', self.payload_len())?;
        let mut summed = Checksummed::new(&mut *out);
        self.payload.drain_into(&mut summed)?;
        let checksum = summed.checksum();
        out.write_all(&checksum.to_le_bytes())?;
        Ok(out.write_all(b"\r\n")?)
    }

    /// For a key that was prepared as [`Way::Restore`].
    pub fn restore(&mut self, key: &Head<'_>, out: &mut impl Write) -> Result {
        let idle = key
            .idle_seconds
            .map(|seconds| ("IDLETIME", seconds.min(i32::MAX as u64).to_string()));
        let usage = idle.or(key.frequency.map(|count| ("FREQ", count.to_string())));
        let usage = usage.iter().flat_map(|(name, number)| [*name, number]);
        let options = Vec::from_iter(
            usage
                .chain(["ABSTTL"])
                .chain(self.settings.replace.then_some("REPLACE")),
        );
        resp::start_in_database(
            out,
            self.settings,
            key.db,
            b"RESTORE",
            key.name,
            2 + options.len(),
        )?;
        // To a server 0 is no expiry.
        resp::word(out, key.expires_ms.unwrap_or(0).to_string().as_bytes())?;
        let is_large = self.payload_len() > MOST_BYTES as u64;
        self.write_payload(out)?;
        options
            .iter()
            .try_for_each(|text| resp::word(out, text.as_bytes()))?;
        if is_large && key.db != 0 && !self.settings.unguarded {
            resp::free_arguments(out)?;
        }
        Ok(())
    }

    /// For a key that was prepared as [`Way::Commands`].
    pub fn send_commands(
        &self,
        key: &Head<'_>,
        value: WholeValue<'_>,
        scratch: &mut Scratch,
        out: &mut impl Write,
    ) -> Result {
        let settings = self.settings;
        // Most keys are like this, and one command is safe by itself. But `SET NX` would fail in silence.
        if let (Some(Part::String(string)), 0, None, true) = (
            value.last.parts().next(),
            key.db,
            key.expires_ms,
            settings.replace,
        ) && let text = scratch.text(string)?
            && text.len() as u64 <= settings.max_restore
        {
            return Ok(resp::command(out, &[b"SET", key.name, text])?);
        }
        let partial = partial_name(key.name, 0, &HashSet::new());
        let mut steps = Steps::begin(key, &partial, 0, settings, out)?;
        match key.kind {
            Kind::Stream => plain_stream::write(value, settings.server, &mut steps, scratch)?,
            _ => _ = Pieces::new(&mut steps, key.kind, settings).write(value, scratch)?,
        }
        steps.finish()
    }

    /// For a key that was prepared as [`Way::Pieces`].
    pub fn send_in_pieces(
        &mut self,
        key: &Head<'_>,
        value: WholeValue<'_>,
        digest: u64,
        scratch: &mut Scratch,
        conversion: &mut Conversion<'_>,
    ) -> Result {
        let partial = partial_name(key.name, digest, &conversion.partial_names);
        let mut steps = Steps::begin(key, &partial, digest, self.settings, &mut conversion.out)?;
        if key.kind == Kind::Stream {
            let mut payload = Vec::new();
            grow::reserve_exact(&mut payload, self.payload_len() as usize + 32)?;
            self.write_payload(&mut payload)?;
            steps.command_with(&[b"RESTORE", &partial, b"0"], 1, &payload)?;
        }
        let size = Pieces::new(&mut steps, key.kind, self.settings).write(value, scratch)?;
        if key.kind == Kind::String && size > self.settings.max_restore {
            complain(format!(
                "key {}: a server takes this string only if its proto-max-bulk-len is {size} or more",
                Excerpt(key.name)
            ));
        }
        steps.finish()
    }
}

/// Whether every field or member has expired, on a server that gets their expiries.
fn has_only_expired_elements(
    value: WholeValue<'_>,
    plan: &Plan,
    scratch: &mut Scratch,
) -> Result<bool> {
    let key = value.last.key;
    let may_expire = matches!(key.kind, Kind::Hash | Kind::Set)
        && matches!(key.encoding, Encoding::HashTable | Encoding::ListPackEx);
    let keeps_expiries = !plan
        .losses()
        .any(|loss| matches!(loss, Loss::FieldExpiry | Loss::MemberExpiry));
    if !may_expire || !keeps_expiries {
        return Ok(false);
    }
    let outcome = value.for_each_part(scratch, |part, scratch| {
        part.try_for_each(scratch, |element| {
            match value.retime.time(element.expires_ms()) {
                Some(time) if time <= now_ms() => Ok(()),
                // The first that lasts ends the search.
                _ => Err(Failure::Superseded),
            }
        })
    });
    match outcome {
        Err(Failure::Superseded) => Ok(false),
        outcome => outcome.map(|()| true),
    }
}
