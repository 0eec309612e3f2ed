//! What a server cannot hold of a key.

use std::collections::BTreeSet;
use std::mem::take;

use ziplist::rdb::check::{Class, Remark, Remarks};
use ziplist::rdb::io::{Excerpt, Head};
use ziplist::rdb::module::{self, Metadata};
use ziplist::rdb::{Kind, Loss, Part, Plan, Server};

use super::conversion::Conversion;
use super::plain_stream;
use super::settings::LossKind;
use super::value::WholeValue;
use crate::failure::{Result, complain};

/// Whether [`weigh`] would have nothing to say, and so needs no turn.
pub fn are_none(key: &Head<'_>, plan: &Plan) -> bool {
    plan.losses().next().is_none()
        && key.kind != Kind::Module
        && !key.is_no_evict
        && key.metadata.is_none()
}

/// Returns what is left of the key, if anything.
pub fn weigh<'k>(
    key: &Head<'k>,
    plan: &Plan,
    module: Option<module::Id>,
    remarks: Remarks,
    conversion: &mut Conversion<'_>,
) -> Result<Option<Head<'k>>> {
    let (server, mut key) = (conversion.settings.server, *key);
    if let Some(id) = module {
        let name = id.to_string();
        let is_said_to_lack = conversion.meet_module(&name);
        let refused = server
            .refusal_of_module(id, remarks)
            .map(|what| what.to_string());
        if let Some(what) = refused.or(is_said_to_lack.then(|| format!("the module type {id}"))) {
            conversion.tally.lost += 1;
            conversion.lose_of(LossKind::Module, format!("a value of {what}"), &key)?;
            return Ok(None);
        } else if !id.is_built_in() {
            conversion.need_module(&name);
        }
    }
    for loss in plan.losses() {
        conversion.lose_of(loss.into(), loss, &key)?;
        if matches!(loss, Loss::Value(_)) {
            conversion.tally.lost += 1;
            return Ok(None);
        }
    }
    if conversion.settings.no_restore && key.metadata.take().is_some() {
        conversion.lose_of(LossKind::Metadata, Loss::KeyMetadata, &key)?;
    }
    if let Some(metadata) = key.metadata
        && !can_keep(metadata, &key, conversion)?
    {
        key.metadata = None;
    }
    // A payload does not carry the mark.
    if (!server.has_no_evict() || conversion.settings.resp) && take(&mut key.is_no_evict) {
        conversion.lose_of(LossKind::NoEvict, Loss::NoEvict, &key)?;
    }
    Ok(Some(key))
}

/// What ordinary commands cannot carry of a stream, though the server could hold it.
pub fn weigh_plain_stream(
    key: &Head<'_>,
    value: WholeValue<'_>,
    plan: &Plan,
    conversion: &mut Conversion<'_>,
) -> Result {
    let (mut has_producers, mut has_returned) = (false, false);
    let (mut info, mut oddities) = (None, BTreeSet::new());
    value.for_each_run(|parts| {
        for part in parts {
            has_producers |= matches!(part, Part::Producer(_));
            has_returned |= matches!(part, Part::Returned(_));
            if let Part::StreamInfo(found) = part {
                info = Some(found);
            }
            oddities.extend(plain_stream::oddity(&part, info));
        }
        Ok(())
    })?;
    for (is_there, loss) in [
        (has_producers, Loss::Producers),
        (has_returned, Loss::ReturnedEntries),
    ] {
        if is_there && !plan.losses().any(|known| known == loss) {
            conversion.lose(loss.into(), loss, Some(key.name))?;
        }
    }
    for what in oddities {
        complain(format!(
            "key {}: ordinary commands cannot carry {what}, so the server may put that right",
            Excerpt(key.name)
        ));
    }
    conversion.say_once(
        "ordinary commands do not carry when a stream's consumers were last seen or active, its idempotency settings and counts, \
         or the first id of one that is empty",
    );
    Ok(())
}

/// A key's metadata is kept whole or not at all.
fn can_keep(
    metadata: Metadata<'_>,
    key: &Head<'_>,
    conversion: &mut Conversion<'_>,
) -> Result<bool> {
    let (lacked, wanted): (Vec<Class>, Vec<Class>) =
        Class::all_in(metadata).partition(|class| conversion.meet_module(&class.to_string()));
    if lacked.is_empty() && conversion.settings.server.has_key_metadata() {
        for class in wanted.iter().filter(|class| class.is_needed()) {
            conversion.need_module(&class.to_string());
        }
        return Ok(true);
    }
    for name in &lacked {
        conversion.leave_out(format!("dropped the key metadata of the module {name}"));
    }
    if lacked.is_empty() || !wanted.is_empty() {
        conversion.lose_of(LossKind::Metadata, Loss::KeyMetadata, key)?;
    }
    Ok(false)
}

/// What there is to say about a stream that arrives changed, but with nothing lost.
pub fn changes(plan: &Plan, remarks: Remarks, server: Server) -> Vec<String> {
    let mut notices = Vec::new();
    if remarks.contains(Remark::StreamLength) && server.checks_stream_length() {
        notices.push("a stream's length is corrected to the number of its entries".into());
    }
    if remarks.contains(Remark::StreamCounters) && server.checks_stream_counters() {
        notices.push("a stream's counts of entries added and read are corrected".into());
    }
    let dropped = Vec::from_iter(plan.dropped_bookkeeping().map(|what| what.to_string()));
    if !dropped.is_empty() {
        notices.push(format!(
            "dropped some details of streams that {server} does not record, such as {}",
            dropped.join(" and ")
        ));
    }
    notices
}
