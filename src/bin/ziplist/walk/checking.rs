//! The library's checks, on values and keys as a walk gives them.

use ziplist::rdb::check::{self, Remarks};
use ziplist::rdb::io::checks::{OpenValue, Repeats, SeenNames, ValueCheck};
use ziplist::rdb::io::{self, Role, Scratch};

use super::piece::Piece;
use super::turn::Turn;
use crate::failure::{Failure, Result};

impl Piece<'_> {
    /// The remarks come with the last piece. `open` finds the value's place in what the threads share.
    #[inline(always)]
    pub fn check<S>(
        &self,
        values: &mut ValueCheck,
        scratch: &mut Scratch,
        turn: &mut Turn<'_, '_, S>,
        open: fn(&mut S) -> &mut OpenValue,
    ) -> Result<Remarks> {
        match self.as_string() {
            Some(string) => Ok(string.scratch_len().map(|_| Remarks::default())?),
            None => self.check_parts(values, scratch, turn, open),
        }
    }

    fn check_parts<S>(
        &self,
        values: &mut ValueCheck,
        scratch: &mut Scratch,
        turn: &mut Turn<'_, '_, S>,
        open: fn(&mut S) -> &mut OpenValue,
    ) -> Result<Remarks> {
        if self.key.role == Role::ModuleAux && self.is_first {
            check::module_aux(self.parts())?;
        }
        if self.is_whole() {
            return Ok(values.whole(self.parts(), scratch)?);
        }
        values.piece(self.parts(), self.is_last(), scratch, || {
            let open = open(turn.take()?);
            if self.is_first {
                *open = OpenValue::default();
            }
            Ok(open)
        })
    }
}

/// The fault of each waiting key that is a repeat, if they are looked for.
pub fn settle_repeats(
    repeats: &mut Option<Repeats>,
    seen: &mut SeenNames,
) -> Result<Vec<io::Error>> {
    let faults = repeats
        .as_mut()
        .map_or(Ok(Vec::new()), |repeats| repeats.settle(seen));
    faults.map_err(|shortage| {
        Failure::from(shortage)
            .within("in the search for repeated keys (--ignore-repeated-keys skips it)")
    })
}
