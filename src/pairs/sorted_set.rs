//! A list read as member, score, member, score, ordered by score and then by the member's text.

use core::cmp::Ordering;
use core::ops::{Bound, RangeBounds};

use super::score;
use super::{Limits, shared};
use crate::buffer::Storage;
use crate::buffer::range::index_range;
use crate::buffer::sort::heap_sort;
use crate::error::{EditError, ParseError, ParseErrorKind};
use crate::list::splice::Splicer;
use crate::list::{self, Format, List, ListMut, ListRef, Position, fast};
use crate::value::duplicates::distinct;
use crate::value::{Item, Value};

/// A valid sorted set in borrowed bytes, over a [`ZipList`](crate::ZipList) or a
/// [`ListPack`](crate::ListPack). Every lookup takes linear time, unless it is [`indexed`](Self::indexed).
///
/// ```
/// use ziplist::{SortedSetRef, Value, ZipListBuf};
///
/// let list = ZipListBuf::<64>::from_values(["low", "-inf", "mid", "2", "top", "2.5"])?;
/// let set = SortedSetRef::from_list(list.view())?;
/// assert_eq!((set.score("top"), set.rank("top")), (Some(2.5), Some(2)));
/// assert!(set.range_by_score(0.0..2.5).eq([(Value::from("mid"), 2.0)]));
/// assert_eq!(set.range_by_rank(1..).len(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy)]
pub struct SortedSetRef<'a, F> {
    pub(crate) list: ListRef<'a, F>,
}

// Adding 0 makes -0 hash as 0, which it equals.
pairs_reader!(SortedSetRef, f64, |(member, score)| (
    member,
    (score + 0.0).to_bits()
));

impl<'a, F: Format> SortedSetRef<'a, F> {
    /// Reads `list` as a sorted set.
    ///
    /// # Errors
    /// [`Unpaired`](ParseErrorKind::Unpaired), [`BadScore`](ParseErrorKind::BadScore) or
    /// [`OutOfOrder`](ParseErrorKind::OutOfOrder).
    pub fn from_list(list: ListRef<'a, F>) -> Result<Self, ParseError> {
        shared::check_paired(&list)?;
        let (mut entries, mut previous) = (list.iter(), None);
        while let (member_at, Some(member)) = (entries.offset(), entries.next()) {
            let bad_score = ParseErrorKind::BadScore.at(entries.offset());
            let pair = (
                member,
                entries.next().and_then(score::read).ok_or(bad_score)?,
            );
            if previous
                .replace(pair)
                .is_some_and(|previous| compare(pair, previous).is_lt())
            {
                return Err(ParseErrorKind::OutOfOrder.at(member_at));
            }
        }
        Ok(Self { list })
    }

    /// The score of `member`.
    pub fn score<'v>(&self, member: impl Into<Item<'v>>) -> Option<f64> {
        let found = shared::find(&self.list, member.into().given())?;
        Some(checked_score(shared::value_after(&self.list, found.offset)))
    }

    /// How many members come before `member`.
    pub fn rank<'v>(&self, member: impl Into<Item<'v>>) -> Option<usize> {
        shared::find(&self.list, member.into().given()).map(|found| found.index / 2)
    }

    /// The pairs whose ranks lie in `ranks`, which may reach past the end.
    pub fn range_by_rank(&self, ranks: impl RangeBounds<usize>) -> Iter<'a, F> {
        let ranks = index_range(ranks, self.len());
        let locate = |rank: usize| self.list.locate(2 * rank.min(self.len()));
        self.between(locate(ranks.start), locate(ranks.end))
    }

    /// The pairs whose scores lie in `scores`. A NaN bound admits none.
    pub fn range_by_score(&self, scores: impl RangeBounds<f64>) -> Iter<'a, F> {
        let (has_started, has_ended) = edges(&scores);
        let start = self.first_where(self.list.start(), has_started);
        self.between(start, self.first_where(start, has_ended))
    }

    pub(crate) fn between(&self, start: Position, end: Position) -> Iter<'a, F> {
        let (bytes, len) = (self.as_bytes(), end.index.saturating_sub(start.index));
        let last = match end.index == self.list.len() {
            true => fast::last::<F>(bytes),
            false => fast::previous::<F>(bytes, end.offset),
        };
        Iter(list::Iter::new(bytes, start.offset, last, len))
    }

    /// The first pair from `at` on whose score `is_past`, or the end. Any higher score must be too.
    fn first_where(&self, at: Position, is_past: impl Fn(f64) -> bool) -> Position {
        fast::first_past(&self.list, at, |entry| is_past(checked_score(entry)))
    }

    /// The first pair that `pair` goes before, or the end.
    fn place_of(&self, pair @ (_, score): (Value<'_>, f64)) -> Position {
        let mut at = self.first_where(self.list.start(), |other| other >= score);
        let mut ties = self.between(at, self.list.end());
        while ties
            .next()
            .is_some_and(|other| compare(pair, other).is_ge())
        {
            at = Position {
                offset: ties.0.offset(),
                index: at.index + 2,
            };
        }
        at
    }
}

/// Whether a score has reached the start of `scores`, and whether it is past their end.
pub(crate) fn edges(
    scores: &impl RangeBounds<f64>,
) -> (impl Fn(f64) -> bool, impl Fn(f64) -> bool) {
    (
        |score| (scores.start_bound(), Bound::Unbounded).contains(&score),
        |score| !(Bound::Unbounded, scores.end_bound()).contains(&score),
    )
}

/// No score is NaN.
fn compare((member, score): (Value<'_>, f64), (other, other_score): (Value<'_>, f64)) -> Ordering {
    let by_score = score.partial_cmp(&other_score).unwrap_or(Ordering::Equal);
    by_score.then_with(|| member.to_text().cmp(&other.to_text()))
}

/// Opening the set has checked every score.
#[inline]
pub(crate) fn checked_score(entry: Value<'_>) -> f64 {
    score::read(entry).unwrap_or_default()
}

/// The members and scores of a sorted set, from [`SortedSetRef::iter`] or a range.
#[derive(Clone, Debug)]
#[must_use = "iterators are lazy"]
pub struct Iter<'a, F>(list::Iter<'a, F>);

pairs_iter!(f64, checked_score);

/// A sorted set edited in place in the storage `S`: [`SortedSetMut`] or [`SortedSetBuf`]. Read it
/// through [`view`](Self::view).
///
/// ```
/// use ziplist::{ListPack, SortedSetBuf, Value};
///
/// let mut timers = SortedSetBuf::<ListPack, 64>::new();
/// timers.insert("pump", 30.0)?;
/// timers.insert("fan", 45.0)?;
/// timers.insert("fan", 0.5)?;
/// assert_eq!(timers.pop_min(), Some((Value::from("fan"), 0.5)));
/// # Ok::<(), ziplist::EditError>(())
/// ```
#[derive(Clone)]
pub struct SortedSet<F, S> {
    list: List<F, S>,
    limits: Limits,
}

/// A sorted set edited in the caller's buffer.
pub type SortedSetMut<'a, F> = SortedSet<F, &'a mut [u8]>;

/// A sorted set that owns `N` bytes, and can sit in a `static`.
pub type SortedSetBuf<F, const N: usize> = SortedSet<F, [u8; N]>;

pairs_editor!(SortedSet, SortedSetRef, f64, checked_score);

impl<F: Format, S: Storage> SortedSet<F, S> {
    /// The score of `member`.
    pub fn score<'v>(&self, member: impl Into<Item<'v>>) -> Option<f64> {
        self.view().score(member)
    }

    /// How many members come before `member`.
    pub fn rank<'v>(&self, member: impl Into<Item<'v>>) -> Option<usize> {
        self.view().rank(member)
    }

    /// The pairs whose ranks lie in `ranks`, which may reach past the end.
    pub fn range_by_rank(&self, ranks: impl RangeBounds<usize>) -> Iter<'_, F> {
        self.view().range_by_rank(ranks)
    }

    /// The pairs whose scores lie in `scores`. A NaN bound admits none.
    pub fn range_by_score(&self, scores: impl RangeBounds<f64>) -> Iter<'_, F> {
        self.view().range_by_score(scores)
    }

    /// Adds `member` or moves it to a new score, and returns whether it is new. A move that does
    /// not fit leaves the member where it was.
    ///
    /// ```
    /// # let mut set = ziplist::SortedSetBuf::<ziplist::ListPack, 64>::new();
    /// set.insert("ann", 12.0)?;
    /// set.insert("bob", 7.5)?;
    /// assert_eq!((set.score("bob"), set.rank("ann")), (Some(7.5), Some(1)));
    /// assert_eq!(set.range_by_score(10.0..).len(), 1);
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    ///
    /// # Errors
    /// [`EditError::NanScore`], [`EditError::Full`], or the limit that was passed:
    /// [`EditError::TooManyEntries`] or [`EditError::TooLong`].
    pub fn insert<'v>(
        &mut self,
        member: impl Into<Item<'v>>,
        score: f64,
    ) -> Result<bool, EditError> {
        insert(self.list.splicer(), self.limits, &member.into(), score)
    }

    /// Replaces the contents with a member and score from each of `rows`, in O(n log n) time, all
    /// or nothing. A member that repeats keeps its last score. `scratch` needs a slot for each
    /// row, and `pair` may see a row many times.
    ///
    /// ```
    /// # let mut set = ziplist::SortedSetBuf::<ziplist::ListPack, 64>::new();
    /// let rows = [("b", 1.0), ("a", 2.0), ("b", 3.5)];
    /// set.assign(&rows, &mut [0; 3], |&(member, score)| (member, score))?;
    /// assert_eq!(format!("{set:?}"), r#"{"a": 2.0, "b": 3.5}"#);
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    ///
    /// # Errors
    /// [`EditError::Scratch`], or as for [`insert`](Self::insert).
    pub fn assign<'v, T, M: Into<Item<'v>>>(
        &mut self,
        rows: &'v [T],
        scratch: &mut [u64],
        pair: impl Fn(&'v T) -> (M, f64),
    ) -> Result<(), EditError> {
        if rows.iter().any(|row| pair(row).1.is_nan()) {
            return Err(EditError::NanScore);
        }
        let pair_at = |index: usize| match rows.get(index).map(&pair) {
            Some((member, score)) => (member.into(), score),
            None => (0.into(), 0.0),
        };
        let order = distinct(rows.len(), scratch, &|index| pair_at(index).0)?;
        heap_sort(order, |left, right| {
            let [left, right] = [left, right].map(|index| pair_at(index as usize));
            compare((left.0.given(), left.1), (right.0.given(), right.1))
        });
        shared::assign(&mut self.list, self.limits, order, &|index, visit| {
            let (member, score) = pair_at(index);
            visit([member, score.into()])
        })
    }

    /// Removes the lowest pair and hands it over. It works in a completely full buffer.
    pub fn pop_min(&mut self) -> Option<(Value<'_>, f64)> {
        let (_, score) = self.iter().next()?;
        Some((self.list.splicer().pop_front(2)?, score))
    }

    /// Removes the highest pair and hands it over. It works in a completely full buffer.
    pub fn pop_max(&mut self) -> Option<(Value<'_>, f64)> {
        let (_, score) = self.iter().next_back()?;
        Some((self.list.splicer().pop_back(2)?, score))
    }
}

fn insert<F: Format>(
    mut list: Splicer<'_, F>,
    limits: Limits,
    member: &Item<'_>,
    score: f64,
) -> Result<bool, EditError> {
    if score.is_nan() {
        return Err(EditError::NanScore);
    }

    let score_item = Item::from(score);
    let view = list.view();
    let to = SortedSetRef { list: view }.place_of((member.given(), score));
    let Some(old) = shared::find(&view, member.given()) else {
        return shared::insert(&mut list, limits, to, [member, &score_item]).map(|()| true);
    };

    if (old.index..=old.index + 2).contains(&to.index) {
        return shared::replace_value(&mut list, old.offset, &score_item).map(|()| false);
    }
    // An insertion never shrinks a list, so if both steps together fit, the first does too.
    let old_bytes = old.offset..fast::skip::<F>(view.as_bytes(), old.offset, 2);
    let pair = [fast::body_of::<F>(member), fast::body_of::<F>(&score_item)];
    let size = list
        .format
        .size_after_move(view.as_bytes(), old_bytes.clone(), to.offset, &pair);
    list.buffer.fit(size)?;
    let is_rest_unchanged = list.exchange(old.offset, 2, &[])?;
    let at = match (to.index < old.index, is_rest_unchanged) {
        (true, _) => to,
        (false, true) => Position {
            offset: to.offset - old_bytes.len(),
            index: to.index - 2,
        },
        (false, false) => list.view().locate(to.index - 2),
    };
    shared::put_pair(&mut list, at, &pair).map(|()| false)
}
