//! Methods that read the same on a hash and a sorted set, declared once.

/// The reader is a `list`, and has `from_list` to check its shape.
macro_rules! pairs_reader {
    ($reader:ident, $second:ty, $hashed:expr) => {
        impl<'a, F: Format> $reader<'a, F> {
            /// Checks that `bytes` are exactly one list, and that it has the right shape.
            ///
            /// # Errors
            /// As for [`ListRef::parse`] and [`from_list`](Self::from_list).
            pub fn parse(bytes: &'a [u8]) -> Result<Self, ParseError> {
                Self::from_list(ListRef::parse(bytes)?)
            }

            /// Checks the front of `bytes`, and gives back the rest.
            ///
            /// # Errors
            /// As for [`parse`](Self::parse).
            pub fn parse_prefix(bytes: &'a [u8]) -> Result<(Self, &'a [u8]), ParseError> {
                let (list, rest) = ListRef::parse_prefix(bytes)?;
                Ok((Self::from_list(list)?, rest))
            }

            /// The list underneath, with two entries for each pair.
            pub const fn as_list(&self) -> ListRef<'a, F> {
                self.list
            }

            /// The number of pairs.
            pub const fn len(&self) -> usize {
                self.list.len() / 2
            }

            /// Whether there are no pairs.
            pub const fn is_empty(&self) -> bool {
                self.list.is_empty()
            }

            /// The encoded list.
            pub const fn as_bytes(&self) -> &'a [u8] {
                self.list.as_bytes()
            }

            /// Whether there is such a field or member, in linear time.
            pub fn contains<'v>(&self, key: impl Into<Item<'v>>) -> bool {
                shared::find(&self.list, key.into().given()).is_some()
            }

            /// The pairs in stored order, from either end.
            pub fn iter(&self) -> Iter<'a, F> {
                Iter(self.list.iter())
            }

            map_methods!('a, $second, DoubleEndedIterator; 'a, F);

            /// The first field or member that repeats an earlier one, in O(n log n) time. Opening
            /// does not look for these, and a lookup finds the earlier. `scratch` needs a slot for
            /// each pair.
            ///
            /// # Errors
            /// [`ScratchError`](crate::ScratchError) if `scratch` is too short.
            pub fn find_duplicate(
                &self,
                scratch: &mut [u64],
            ) -> Result<Option<$crate::Entry<'a>>, $crate::ScratchError> {
                self.list.find_duplicate(2, scratch)
            }
        }

        reader_traits!($reader<F: Format>, Iter, map, $hashed);

        /// Equal if they hold the same pairs in the same order, whatever their encodings.
        impl<F: Format, G: Format> PartialEq<$reader<'_, G>> for $reader<'_, F> {
            fn eq(&self, other: &$reader<'_, G>) -> bool {
                self.iter().eq(other)
            }
        }
    };
}

/// `Iter` yields two entries at a time, the second as a `$second` made by `$convert`.
macro_rules! pairs_iter {
    ($second:ty, $convert:expr) => {
        impl<'a, F: Format> Iterator for Iter<'a, F> {
            type Item = (Value<'a>, $second);

            #[cfg_attr(target_pointer_width = "64", inline(always))]
            fn next(&mut self) -> Option<Self::Item> {
                Some((self.0.next()?, $convert(self.0.next()?)))
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                let pairs = self.0.size_hint().0 / 2;
                (pairs, Some(pairs))
            }
        }

        impl<F: Format> DoubleEndedIterator for Iter<'_, F> {
            fn next_back(&mut self) -> Option<Self::Item> {
                let second = $convert(self.0.next_back()?);
                Some((self.0.next_back()?, second))
            }
        }

        impl<F: Format> ExactSizeIterator for Iter<'_, F> {}

        impl<F: Format> core::iter::FusedIterator for Iter<'_, F> {}
    };
}

/// The editor is a `list` and its `limits`.
macro_rules! pairs_editor {
    ($editor:ident, $reader:ident, $second:ty, $convert:expr) => {
        impl<'a, F: Format> $editor<F, &'a mut [u8]> {
            /// Writes an empty one at the front of `buffer`.
            ///
            /// # Errors
            /// [`EditError::Full`] if not even that fits.
            pub fn new(buffer: &'a mut [u8]) -> Result<Self, EditError> {
                ListMut::new(buffer).map(Self::over)
            }

            /// Checks the one at the front of `buffer`. The bytes behind it are spare room.
            ///
            /// # Errors
            /// The first fault, with its offset.
            pub fn open(buffer: &'a mut [u8]) -> Result<Self, ParseError> {
                Self::from_list(ListMut::open(buffer)?)
            }

            /// Like [`open`](Self::open), but starts an empty one if `buffer` is all `0x00` or all
            /// `0xFF`, as fresh RAM and erased flash are.
            ///
            /// # Errors
            /// As for [`open`](Self::open), with `buffer` untouched.
            pub fn open_or_new(buffer: &'a mut [u8]) -> Result<Self, ParseError> {
                Self::from_list(ListMut::open_or_new(buffer)?)
            }

            /// Ends the editing, and keeps the contents for as long as the buffer.
            pub fn into_view(self) -> $reader<'a, F> {
                $reader { list: self.list.into_view() }
            }
        }

        impl<F: Format, const N: usize> $editor<F, [u8; N]> {
            /// An empty one. It is all zeros until its first edit, so a `static` takes no flash.
            pub const fn new() -> Self {
                Self::over($crate::list::ListBuf::new())
            }
        }

        /// Copies the encoded list.
        impl<F: Format, const N: usize> TryFrom<$reader<'_, F>> for $editor<F, [u8; N]> {
            type Error = EditError;

            fn try_from(view: $reader<'_, F>) -> Result<Self, EditError> {
                view.list.try_into().map(Self::over)
            }
        }

        impl<F: Format, S: Storage> $editor<F, S> {
            const fn over(list: List<F, S>) -> Self {
                Self { list, limits: Limits::NONE }
            }

            /// Takes over a list of the right shape, and with it a listpack's dialect.
            ///
            /// # Errors
            /// The first fault in its shape, with its offset.
            pub fn from_list(list: List<F, S>) -> Result<Self, ParseError> {
                $reader::from_list(list.view())?;
                Ok(Self::over(list))
            }

            /// Gives back the list underneath.
            pub fn into_list(self) -> List<F, S> {
                self.list
            }

            /// The contents as they are now, for reading.
            pub fn view(&self) -> $reader<'_, F> {
                $reader { list: self.list.view() }
            }

            editor_methods!(list.store, F::EMPTY);

            /// Removes every entry.
            pub fn clear(&mut self) {
                self.list.clear();
            }

            /// The limits that edits must keep to.
            pub fn limits(&self) -> Limits {
                self.limits
            }

            /// Sets the limits that edits must keep to from now on.
            pub fn set_limits(&mut self, limits: Limits) {
                self.limits = limits;
            }

            /// Whether there is such a field or member.
            pub fn contains<'v>(&self, key: impl Into<Item<'v>>) -> bool {
                self.view().contains(key)
            }

            /// The pairs in stored order, from either end.
            pub fn iter(&self) -> Iter<'_, F> {
                self.view().iter()
            }

            map_methods!('_, $second, DoubleEndedIterator);

            /// Removes a field or member with its other half, and returns whether it was there.
            ///
            /// # Errors
            /// [`EditError::Full`], in a ziplist only: see [`List::remove`].
            pub fn remove<'v>(&mut self, key: impl Into<Item<'v>>) -> Result<bool, EditError> {
                shared::remove(self.list.splicer(), key.into().given())
            }

            /// Keeps the pairs that `keep` accepts, asking once for each, in order.
            ///
            /// # Errors
            /// As for [`remove`](Self::remove). That pair and all that follow it stay.
            pub fn retain(&mut self, mut keep: impl FnMut(Value<'_>, $second) -> bool) -> Result<(), EditError> {
                shared::retain(self.list.splicer(), &mut |key, second| keep(key, $convert(second)))
            }
        }

        editor_traits!($editor<F: Format>, $reader, Iter);
    };
}
