//! What a server cannot hold of a key.

use std::mem::take;

use ziplist::rdb::{Kind, Loss, Plan, module};

use super::outlet::Outlet;
use crate::failure::Result;
use crate::input::walk::Key;

/// Whether [`weigh`] would have nothing to say but about bookkeeping, and so needs no turn.
#[inline]
pub fn are_none(key: &Key<'_>, plan: &Plan) -> bool {
    plan.losses().next().is_none()
        && key.kind != Kind::Module
        && !key.is_no_evict
        && key.metadata.is_none()
}

/// Returns what is left of the key, if anything.
pub fn weigh<'k>(
    key: &Key<'k>,
    plan: &Plan,
    module: Option<module::Id>,
    outlet: &mut Outlet<'_>,
) -> Result<Option<Key<'k>>> {
    let (server, mut key) = (outlet.settings.server, *key);
    match module {
        Some(id) if outlet.settings.lacks_module(id) => {
            return outlet
                .lose(format!("a value of the module type {id}"), Some(key.name))
                .map(|()| None);
        }
        Some(id) => outlet.note_module(id),
        None => {}
    }
    for loss in plan.losses() {
        outlet.lose(loss, Some(key.name))?;
        if matches!(loss, Loss::Value(_)) {
            return Ok(None);
        }
    }
    if !server.has_key_metadata() && key.metadata.take().is_some() {
        outlet.lose(Loss::KeyMetadata, Some(key.name))?;
    }
    if !server.has_no_evict() && take(&mut key.is_no_evict) {
        outlet.lose(Loss::NoEvict, Some(key.name))?;
    }
    if plan.drops_bookkeeping() {
        outlet.say_once(format!("{server} lacks some of a stream's bookkeeping, such as a group's lag or a consumer's active time"));
    }
    Ok(Some(key))
}
