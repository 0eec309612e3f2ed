//! What a key takes once a server has loaded it, and what packing it would save.

use super::model::{Model, Size};
use super::settings::{Setting, Settings};
use super::totals::{SHARED_INTEGERS, Totals, empty_pack};
use crate::rdb::heap::Head;
use crate::rdb::{Encoding, Kind};

/// What `list-max-listpack-size` allows by default.
const NODE: u64 = 8192;
const INTSET_HEADER: u64 = 8;

/// What a key takes once a server has loaded it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Estimate {
    /// Its name, its value and its entry in the database.
    pub bytes: Size,
    /// What `OBJECT ENCODING` would reply.
    pub encoding: &'static str,
    /// The number of its elements, where a string is one.
    pub elements: u64,
    /// How it could be packed, if limits of up to four times the present ones would do that.
    pub near_miss: Option<NearMiss>,
    /// Whether some of it is held in a way that has no model, such as a module's value or a key's metadata.
    pub is_guess: bool,
}

/// What it would take to pack a value, and what that would save.
#[derive(Clone, Copy, Debug)]
pub struct NearMiss {
    /// How much smaller the value would be.
    pub saves: Size,
    /// The limits on entries and on their length, where they are too low.
    needs: [Option<(Setting, u64)>; 2],
}

impl NearMiss {
    /// Each setting to raise, and the least value that will do.
    pub fn needs(&self) -> impl Iterator<Item = (Setting, u64)> + use<> {
        self.needs.into_iter().flatten()
    }
}

/// A packed form, and what it asks of the settings.
struct Packed {
    bytes: Size,
    encoding: &'static str,
    needs: [Option<(Setting, u64)>; 2],
}

impl Estimate {
    #[inline(always)]
    pub(super) fn of_string(key: &Head<'_>, len: u64, number: Option<i64>, model: Model) -> Self {
        let is_shared = number.map(|number| SHARED_INTEGERS.contains(&number));
        let (bytes, encoding) = string(key, len, is_shared, model);
        Self {
            bytes,
            encoding,
            elements: 1,
            near_miss: None,
            is_guess: key.metadata.is_some(),
        }
    }

    pub(super) fn of(key: &Head<'_>, totals: &Totals, model: Model, settings: &Settings) -> Self {
        let (name, expires) = (key.name.len() as u64, key.expires_ms.is_some());
        let (base, mut near_miss) = (model.key(name, expires), None);
        let (bytes, encoding) = match key.kind {
            Kind::String | Kind::Json => {
                let is_integer = key.kind == Kind::String && !totals.has_text;
                let is_shared = is_integer.then_some(!totals.has_rare_integer);
                string(key, totals.longest, is_shared, model)
            }
            Kind::Stream => (
                base + model.stream() + totals.in_blobs + totals.other,
                "stream",
            ),
            Kind::List => {
                let (bytes, encoding) = list(totals, model);
                (base + bytes, encoding)
            }
            Kind::Set | Kind::Hash | Kind::SortedSet => {
                let (bytes, encoding);
                (bytes, encoding, near_miss) = collection(key, totals, model, settings);
                (base + bytes, encoding)
            }
            Kind::Array => (base + totals.array.bytes(model), key.encoding.as_str()),
            _ => (base + totals.in_pack + totals.other, key.encoding.as_str()),
        };
        let has_model = match (key.kind, key.encoding) {
            (_, Encoding::TemplateListPack | Encoding::TemplateArray) => false,
            (Kind::Set, encoding) => {
                !totals.has_expiring_member && encoding != Encoding::ListPackEx
            }
            (Kind::List, _) => {
                totals.blobs > 0
                    || totals.in_pack <= NODE
                    || settings.get(Setting::ListCompressDepth) == 0
            }
            (Kind::Array, _) => !totals.array.is_out_of_order,
            (kind, _) => matches!(
                kind,
                Kind::String | Kind::Hash | Kind::SortedSet | Kind::Stream
            ),
        };
        Self {
            is_guess: !has_model || key.metadata.is_some(),
            bytes,
            encoding,
            elements: totals.elements,
            near_miss,
        }
    }
}

/// For an integer, `is_shared` says whether it is one of the [`SHARED_INTEGERS`].
#[inline(always)]
fn string(key: &Head<'_>, len: u64, is_shared: Option<bool>, model: Model) -> (Size, &'static str) {
    let (name, expires) = (key.name.len() as u64, key.expires_ms.is_some());
    match is_shared {
        Some(is_shared) => (model.key_with_integer(name, expires, is_shared), "int"),
        None => model.key_with_string(name, expires, len),
    }
}

fn list(totals: &Totals, model: Model) -> (Size, &'static str) {
    let (nodes, bytes) = match totals.blobs {
        0 => {
            let (full, rest) = (totals.in_pack / NODE, totals.in_pack % NODE);
            (
                full + 1,
                full * NODE + model.allocation(empty_pack(model) + rest),
            )
        }
        nodes => (nodes, totals.in_blobs),
    };
    if nodes == 1 && bytes <= NODE && model.packs_sets_and_lists() {
        (bytes.into(), "listpack")
    } else {
        (model.quicklist(nodes) + bytes, "quicklist")
    }
}

fn collection(
    key: &Head<'_>,
    totals: &Totals,
    model: Model,
    settings: &Settings,
) -> (Size, &'static str, Option<NearMiss>) {
    let (in_table, table) = match key.kind {
        Kind::SortedSet => (model.sorted_set(totals.elements), "skiplist"),
        Kind::Hash => (
            model.hash(totals.elements, totals.has_expiries),
            "hashtable",
        ),
        _ => (model.set(totals.elements), "hashtable"),
    };
    let in_table = in_table + totals.in_table;
    let counted_by = match (key.kind, key.encoding) {
        (_, Encoding::TemplateListPack | Encoding::TemplateArray) => {
            return (
                model.allocation(empty_pack(model) + totals.in_pack).into(),
                key.encoding.as_str(),
                None,
            );
        }
        (_, Encoding::IntSet) => Setting::IntSetEntries,
        (Kind::Set, _) => Setting::SetEntries,
        (Kind::Hash, _) => Setting::HashEntries,
        _ => Setting::SortedSetEntries,
    };
    // The server that saved a value packed had limits that allowed it.
    if totals.blobs > 0
        && settings
            .given(counted_by)
            .is_none_or(|most| totals.elements <= most)
    {
        let holder = if key.encoding == Encoding::ListPackEx {
            model.expiring_listpack()
        } else {
            Size::default()
        };
        return (holder + totals.in_blobs, key.encoding.as_str(), None);
    }
    let Some(Packed {
        bytes,
        encoding,
        needs,
    }) = packed(key.kind, totals, model)
    else {
        return (in_table, table, None);
    };
    let needs = needs.map(|need| need.filter(|&(setting, value)| value > settings.get(setting)));
    let miss = NearMiss {
        saves: in_table.saturating_sub(bytes),
        needs,
    };
    if miss.needs().next().is_none() {
        return (bytes, encoding, None);
    }
    let is_near = miss.saves.reported > 0
        && miss
            .needs()
            .all(|(setting, value)| value <= settings.reach(setting));
    (in_table, table, is_near.then_some(miss))
}

fn packed(kind: Kind, totals: &Totals, model: Model) -> Option<Packed> {
    let (entries, value) = match kind {
        Kind::Set if !totals.has_text => {
            return Some(Packed {
                bytes: model
                    .allocation(INTSET_HEADER + totals.width * totals.elements)
                    .into(),
                encoding: "intset",
                needs: [Some((Setting::IntSetEntries, totals.elements)), None],
            });
        }
        Kind::Set if model.packs_sets_and_lists() => (Setting::SetEntries, Setting::SetValue),
        Kind::Hash if !totals.has_expiries || model.packs_expiring_fields() => {
            (Setting::HashEntries, Setting::HashValue)
        }
        Kind::SortedSet => (Setting::SortedSetEntries, Setting::SortedSetValue),
        _ => return None,
    };
    let size = empty_pack(model) + totals.in_pack;
    let (bytes, encoding) = match totals.has_expiries {
        true => (
            model.expiring_listpack() + model.allocation(size + 2 * totals.elements),
            "listpackex",
        ),
        false => (model.allocation(size).into(), model.packing()),
    };
    Some(Packed {
        bytes,
        encoding,
        needs: [
            Some((entries, totals.elements)),
            Some((value, totals.longest)),
        ],
    })
}
