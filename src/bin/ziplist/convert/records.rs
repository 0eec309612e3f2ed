//! The records that are no keys.

use std::collections::HashMap;

use ziplist::command::{Fate, grow};
use ziplist::rdb::check::Remarks;
use ziplist::rdb::io::Excerpt;
use ziplist::rdb::io::checks::{Functions, Library};
use ziplist::rdb::{Event, Loss, Part, Retime, module};

use super::conversion::Conversion;
use super::resp;
use super::settings::LossKind;
use super::value::WholeValue;
use crate::failure::{Result, complain};
use crate::walk::{Stored, module_data, now_ms};

/// What the files have had in common, which the shards of a cluster each hold a copy of.
#[derive(Default)]
pub struct Records {
    /// Whether the old counts of keys are still right.
    keeps_sizes: bool,
    db: u64,
    has_ctime: bool,
    functions: Functions,
    /// By module, and by whether it stands before the keys or behind them. A large one is not kept.
    module_data: HashMap<(module::Id, u64), Option<Vec<u8>>>,
}

impl Records {
    pub fn new(keeps_sizes: bool) -> Self {
        Self {
            keeps_sizes,
            ..Self::default()
        }
    }

    pub fn note(
        &mut self,
        event: &Event<'_>,
        offset: u64,
        conversion: &mut Conversion<'_>,
    ) -> Result {
        if matches!(event, Event::Function(_)) && conversion.filter.picks_keys() {
            conversion.leave_out("functions are left out, since keys were picked by name or type");
            return Ok(());
        }
        match Fate::of(event, offset, &mut self.functions, &mut Default::default())? {
            Fate::Select(db) => self.db = db,
            Fate::Reserve { keys, expiring } if self.keeps_sizes && keys > 0 && !conversion.settings.resp => {
                conversion.select(self.db)?;
                conversion.records().reserve(keys, expiring)?;
            }
            Fate::Aux { name, value } => self.aux(name, value, conversion)?,
            Fate::Function(library, code) => self.function(&library, code, conversion)?,
            // It matters only if its key was written.
            Fate::Lost(Loss::MemberExpiry, _) => {
                let (key, end) = conversion.last_key.clone();
                if offset == end && conversion.retime != Retime::Drop {
                    conversion
                        .lose(LossKind::MemberExpiry, "KeyDB's member expiries", Some(&key))
                        .map_err(|refusal| refusal.in_key(&key))?;
                }
            }
            Fate::Lost(loss, text) => conversion.lose(loss.into(), format!("{loss} {}", Excerpt(text)), None)?,
            Fate::DragonflyFlags => {
                conversion.say_once("Dragonfly's sticky marks and memcached flags are left out, and their keys are kept")
            }
            Fate::UnfinishedImport => {
                conversion.say_once("an unfinished import of slots is left out, and its keys are kept")
            }
            Fate::Omitted | Fate::Reserve { .. } => {}
        }
        Ok(())
    }

    fn aux(&mut self, name: &[u8], value: &[u8], conversion: &mut Conversion<'_>) -> Result {
        match name {
            b"ctime"
                if std::mem::replace(&mut self.has_ctime, true) || conversion.settings.resp => {}
            b"lua" if conversion.settings.resp => {
                conversion.say_once("cached scripts are left out")
            }
            // So that shifting the result again gives the same times.
            b"ctime" if matches!(conversion.retime, Retime::Shift(_)) => {
                conversion.records().aux(name, now_ms() / 1000)?
            }
            b"ctime" | b"lua" => conversion.records().aux(name, value)?,
            _ => conversion.say_once(
                "aux fields that the server would ignore are left out (`ziplist info` shows them)",
            ),
        }
        Ok(())
    }

    fn function(
        &mut self,
        library: &Library<'_>,
        code: &[u8],
        conversion: &mut Conversion<'_>,
    ) -> Result {
        let name = Excerpt(library.name());
        let settings = conversion.settings;
        let refusal = match settings.server.has_functions() {
            true => library
                .fatal_name(settings.server)
                .map(|foreign| format!("the library {name} (it calls {foreign})")),
            false => Some(format!("the library {name} of {}", Loss::Function)),
        };
        if let Some(what) = refusal {
            return conversion.lose(LossKind::Function, what, None);
        }
        self.functions.add(library)?;
        library.doubts(settings.server).for_each(complain);
        if let Some(engine) = library.engine().map(Excerpt) {
            conversion.say_once(format!(
                "the server needs the engine {engine} for its functions"
            ));
        }
        if conversion.place.is_some() && self.functions.may_clash() {
            conversion.say_once(
                "a library computes the names of its functions, so a clash cannot be ruled out. \
                 If two of the merged libraries register the same name, the server will not start",
            );
        }
        if settings.resp {
            let replace: &[&[u8]] = if settings.replace { &[b"REPLACE"] } else { &[] };
            let words = [&[&b"FUNCTION"[..], b"LOAD"], replace, &[code]].concat();
            Ok(resp::command(&mut conversion.out, &words)?)
        } else {
            Ok(conversion.records().function(code, &mut [0; 32 << 10])?)
        }
    }

    pub fn module_aux(&mut self, value: WholeValue<'_>, conversion: &mut Conversion<'_>) -> Result {
        let mut start = None;
        value.for_each_run(|mut parts| {
            if let (Some(Part::Module(id)), Some(Part::ModuleItem(module::Item::Unsigned(when)))) =
                (parts.next(), parts.next())
            {
                start = Some((id, when));
            }
            Ok(())
        })?;
        let Some((id, when)) = start else {
            return Ok(());
        };
        let bytes = match value.last.stored {
            Stored::Whole(object) => Some(grow::copy(object.as_bytes())?),
            Stored::Run(..) => None,
        };
        let what = module_data(id);
        let is_said_to_lack = conversion.meet_module(&id.to_string());
        let server = conversion.settings.server;
        let is_refused = server.refusal_of_module(id, Remarks::default()).is_some();
        self.module_data.try_reserve(1)?;
        match self.module_data.insert((id, when), bytes.clone()) {
            _ if conversion.filter.picks_keys() => conversion.leave_out(format!(
                "{what} is left out, since keys were picked by name or type"
            )),
            _ if is_said_to_lack => conversion.leave_out(format!("dropped {what}")),
            Some(known) if known.is_some() && known == bytes => {}
            Some(_) => {
                let what = format!("a second copy of {what}");
                conversion.lose(LossKind::ModuleData, what, None)?
            }
            None if conversion.settings.resp || is_refused => {
                conversion.lose(LossKind::ModuleData, what, None)?
            }
            None => {
                if !id.is_built_in() {
                    conversion.need_module(&id.to_string());
                }
                let mut writer = conversion.records();
                value.for_each_run(|parts| Ok(writer.module_aux(parts)?))?;
            }
        }
        Ok(())
    }
}
