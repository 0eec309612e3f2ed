//! A hash in a dump, read into the user's struct.

use core::mem::take;

use serde::Deserialize;

use super::blob::View;
use super::element::Element;
use super::object::Object;
use super::part::Part;
use crate::rdb::{Error, ErrorKind, Kind};
use crate::typed::{DeserializeError, Pair, from_pairs};

impl<'a> Object<'a> {
    /// The scratch space that [`deserialize`](Self::deserialize) needs: all that is compressed, as
    /// a struct may borrow from all of it. The size is checked against the data.
    ///
    /// # Errors
    /// [`ErrorKind::BadCompression`].
    pub fn unpacked_len(&self) -> Result<usize, Error> {
        self.parts().try_fold(0, |total: usize, part| {
            Ok(total.saturating_add(part.scratch_len()?))
        })
    }

    /// Reads a hash in any encoding into a struct or a map, as
    /// [`HashRef::deserialize`](crate::HashRef::deserialize) does. Field expiries are ignored.
    ///
    /// ```
    /// #[derive(serde::Deserialize)]
    /// struct User<'a> { name: &'a str, age: u8 }
    ///
    /// let file = b"REDIS0003\x04\x01u\x02\x04name\x03Ada\x03age\xc0\x24\xff";
    /// let hash = ziplist::rdb::Reader::new(file)?.next().unwrap()?.object();
    /// let mut scratch = vec![0; hash.unpacked_len()?];
    /// let user: User = hash.deserialize(&mut scratch)?;
    /// assert_eq!((user.name, user.age), ("Ada", 36));
    /// # Ok::<(), ziplist::rdb::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`ErrorKind::NotAHash`], [`ErrorKind::NotOfType`], [`ErrorKind::Scratch`], or any fault in
    /// the value.
    pub fn deserialize<'s, T: Deserialize<'s>>(&self, scratch: &'s mut [u8]) -> Result<T, Error>
    where
        'a: 's,
    {
        if self.kind() != Kind::Hash {
            return Err(ErrorKind::NotAHash.at(self.offset()));
        }
        let needed = self.unpacked_len()?;
        if scratch.len() < needed {
            return Err(Error::short_scratch(needed, scratch.len(), self.offset()));
        }
        let outcome = match (self.blobs().next(), self.parts().next()) {
            (Some(blob), _) => from_view(blob.view(scratch)?),
            (_, Some(Part::TemplatedHash(hash))) => from_sound_pairs(hash.pairs(scratch)?)?,
            _ => self.deserialize_rows(scratch)?,
        };
        outcome.map_err(|cause| ErrorKind::NotOfType(cause).at(self.offset()))
    }

    fn deserialize_rows<'s, T: Deserialize<'s>>(
        &self,
        mut scratch: &'s mut [u8],
    ) -> Result<Result<T, DeserializeError>, Error>
    where
        'a: 's,
    {
        let mut unpack = |part: Part<'a>| -> Result<Option<Pair<'s>>, Error> {
            let Part::Row(row) = part else {
                return Ok(None);
            };
            let own;
            (own, scratch) = take(&mut scratch)
                .split_at_mut_checked(row.claimed_scratch_len())
                .unwrap_or_default();
            Ok(match row.element(own)? {
                Element::Field { field, value, .. } => Some((field, value)),
                _ => None,
            })
        };
        from_sound_pairs(self.parts().filter_map(|part| unpack(part).transpose()))
    }
}

/// Damage comes before whatever the type made of the pairs up to it.
fn from_sound_pairs<'s, T: Deserialize<'s>>(
    pairs: impl Iterator<Item = Result<Pair<'s>, Error>>,
) -> Result<Result<T, DeserializeError>, Error> {
    let mut damage = Ok(());
    let outcome =
        from_pairs(&mut pairs.map_while(|pair| pair.map_err(|fault| damage = Err(fault)).ok()));
    damage.map(|()| outcome)
}

fn from_view<'s, T: Deserialize<'s>>(view: View<'s>) -> Result<T, DeserializeError> {
    match view {
        View::ZipMap(map) => map.deserialize(),
        View::ZipListHash(hash) => hash.deserialize(),
        View::ListPackHash(hash) => hash.deserialize(),
        View::ListPackExpiringHash(triples) => from_pairs(
            &mut triples
                .iter()
                .step_by(3)
                .zip(triples.iter().skip(1).step_by(3)),
        ),
        _ => from_pairs(&mut core::iter::empty()),
    }
}
