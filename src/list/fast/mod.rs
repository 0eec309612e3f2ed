//! Every shortcut. Each spends code on speed, and gives the answer of a plain routine or none.
//!
//! | file | stands in for |
//! | --- | --- |
//! | `ziplist`, `listpack`, through `step` | decoding one entry |
//! | `validate` | checking a list |
//! | `marks`, `locate` | walking to an index |
//! | `search`, `sweep`, `scan`, `needle`, `text` | walking to a value |
//! | `edit` | a splice of one entry that starts no cascade |
//! | `exchange` | a splice of a pair, or of its value |
//! | `score` | walking to a score |
//! | `digits`, `decimal` | parsing an integer, and a score |

mod decimal;
mod digits;
mod edit;
mod exchange;
mod listpack;
mod locate;
pub(crate) mod marks;
mod needle;
mod scan;
mod score;
mod search;
mod shortcuts;
mod step;
mod sweep;
#[cfg(test)]
mod tests;
mod text;
mod validate;
mod ziplist;

pub(crate) use decimal::parse_decimal;
pub(crate) use digits::canonical;
pub(crate) use edit::FastEdit;
pub(crate) use exchange::body_of;
pub(crate) use listpack::ForListPack;
pub(crate) use locate::offset_of;
pub(crate) use score::first_past;
pub(crate) use search::search;
pub(crate) use shortcuts::{IS_ON, Tuned};
pub(crate) use step::{last, next, previous, read, skip};
pub(crate) use validate::validate;
pub(crate) use ziplist::ForZipList;
