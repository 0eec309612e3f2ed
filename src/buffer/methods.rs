//! Methods and traits that read the same on every container, declared once.

/// The methods of every editor. It needs `view()`, and the path to its `Store`.
macro_rules! editor_methods {
    ($($store:ident).+, $empty:expr) => {
        /// The number of entries; a pair counts as one.
        pub fn len(&self) -> usize {
            self.view().len()
        }

        /// Whether there are no entries.
        pub fn is_empty(&self) -> bool {
            self.view().is_empty()
        }

        /// The encoded bytes, without the spare room.
        pub fn as_bytes(&self) -> &[u8] {
            self.view().as_bytes()
        }

        /// The most bytes that the encoding may take: the buffer's length, up to `u32::MAX` or a
        /// deque's limit.
        pub fn capacity(&self) -> usize {
            self.$($store).+.capacity()
        }

        /// The bytes of capacity that are not in use.
        pub fn free(&self) -> usize {
            self.capacity() - self.as_bytes().len()
        }

        /// Zeroes the spare room, where removed data lingers. Call this before saving a whole
        /// buffer instead of [`as_bytes`](Self::as_bytes).
        pub fn wipe_spare(&mut self) {
            self.$($store).+.buffer($empty).wipe_spare();
        }
    };
}

/// The ways to make a zipmap's or an intset's editor, which is a `Store` and nothing else.
macro_rules! editor_constructors {
    ($editor:ident, $reader:ident, $empty:expr) => {
        impl<'a> $editor<&'a mut [u8]> {
            /// Writes an empty one at the front of `buffer`.
            ///
            /// # Errors
            /// [`EditError::Full`] if not even that fits.
            pub fn new(buffer: &'a mut [u8]) -> Result<Self, EditError> {
                Store::new(buffer, $empty).map(|store| Self { store })
            }

            /// Checks the one at the front of `buffer`. The bytes behind it are spare room.
            ///
            /// # Errors
            /// The first fault, with its offset.
            pub fn open(buffer: &'a mut [u8]) -> Result<Self, $crate::ParseError> {
                let (blob, _) = $reader::parse_prefix(buffer)?;
                let (size, len) = (blob.as_bytes().len(), blob.len());
                Ok(Self {
                    store: Store::opened(buffer, size, len),
                })
            }

            /// Like [`open`](Self::open), but starts an empty one if `buffer` is all `0x00` or all
            /// `0xFF`, as fresh RAM and erased flash are.
            ///
            /// # Errors
            /// As for [`open`](Self::open), with `buffer` untouched.
            pub fn open_or_new(buffer: &'a mut [u8]) -> Result<Self, $crate::ParseError> {
                $crate::buffer::start_if_erased(buffer, $empty);
                Self::open(buffer)
            }

            /// Ends the editing, and keeps the contents for as long as the buffer.
            pub fn into_view(self) -> $reader<'a> {
                let len = self.len();
                $reader::trusted(self.store.into_bytes(), len)
            }
        }

        impl<const N: usize> $editor<[u8; N]> {
            /// An empty one. It is all zeros until its first edit, so a `static` takes no flash.
            /// An `N` too small for the header does not compile.
            pub const fn new() -> Self {
                const { assert!(N >= $empty.len(), "N is too small for the header") };
                Self {
                    store: Store::blank(),
                }
            }
        }

        /// Copies the encoded bytes.
        impl<const N: usize> TryFrom<$reader<'_>> for $editor<[u8; N]> {
            type Error = EditError;

            fn try_from(blob: $reader<'_>) -> Result<Self, EditError> {
                Store::copied(blob.as_bytes(), blob.len()).map(|store| Self { store })
            }
        }

        impl<S: $crate::Storage> $editor<S> {
            /// The contents as they are now, for reading.
            pub fn view(&self) -> $reader<'_> {
                $reader::trusted(self.store.blob($empty), self.store.extent.len)
            }

            editor_methods!(store, $empty);

            /// Removes every entry.
            pub fn clear(&mut self) {
                self.store.buffer($empty).reset($empty);
            }
        }
    };
}

/// The traits of every editor, each handed on to its reader `$reader`. One that can float also
/// names two type parameters for placements.
macro_rules! editor_traits {
    ($editor:ident $(<$format:ident: $bound:path>)?, $reader:ident, $iter:ident $(, $place:ident, $other:ident)?) => {
        impl<$($format: $bound,)? S: $crate::Storage $(, $place: Placement)?>
            core::fmt::Debug for $editor<$($format,)? S $(, $place)?>
        {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                self.view().fmt(f)
            }
        }

        #[cfg(feature = "defmt")]
        impl<$($format: $bound,)? S: $crate::Storage $(, $place: Placement)?>
            defmt::Format for $editor<$($format,)? S $(, $place)?>
        {
            fn format(&self, f: defmt::Formatter<'_>) {
                self.view().format(f);
            }
        }

        impl<$($format: $bound,)? S: $crate::Storage, T: $crate::Storage $(, $place: Placement, $other: Placement)?>
            PartialEq<$editor<$($format,)? T $(, $other)?>> for $editor<$($format,)? S $(, $place)?>
        {
            fn eq(&self, other: &$editor<$($format,)? T $(, $other)?>) -> bool {
                self.view() == other.view()
            }
        }

        impl<$($format: $bound,)? S: $crate::Storage $(, $place: Placement)?>
            Eq for $editor<$($format,)? S $(, $place)?>
        {}

        impl<$($format: $bound,)? S: $crate::Storage $(, $place: Placement)?>
            PartialEq<$reader<'_, $($format)?>> for $editor<$($format,)? S $(, $place)?>
        {
            fn eq(&self, other: &$reader<'_, $($format)?>) -> bool {
                self.view() == *other
            }
        }

        impl<$($format: $bound,)? S: $crate::Storage $(, $place: Placement)?>
            core::hash::Hash for $editor<$($format,)? S $(, $place)?>
        {
            fn hash<H: core::hash::Hasher>(&self, state: &mut H) {
                core::hash::Hash::hash(&self.view(), state);
            }
        }

        /// The same as `as_bytes`.
        impl<$($format: $bound,)? S: $crate::Storage $(, $place: Placement)?>
            AsRef<[u8]> for $editor<$($format,)? S $(, $place)?>
        {
            fn as_ref(&self) -> &[u8] {
                self.as_bytes()
            }
        }

        impl<$($format: $bound,)? const N: usize $(, $place: Placement)?>
            Default for $editor<$($format,)? [u8; N] $(, $place)?>
        {
            fn default() -> Self {
                Self::new()
            }
        }

        impl<'a, $($format: $bound,)? S: $crate::Storage $(, $place: Placement)?> From<&'a $editor<$($format,)? S $(, $place)?>>
            for $reader<'a, $($format)?>
        {
            fn from(editor: &'a $editor<$($format,)? S $(, $place)?>) -> Self {
                editor.view()
            }
        }

        impl<'a, $($format: $bound,)? S: $crate::Storage $(, $place: Placement)?> IntoIterator
            for &'a $editor<$($format,)? S $(, $place)?>
        {
            type Item = <Self::IntoIter as Iterator>::Item;
            type IntoIter = $iter<'a, $($format)?>;

            fn into_iter(self) -> Self::IntoIter {
                self.view().iter()
            }
        }
    };
}

/// The methods of all that has keys and values. It needs `iter()` and `contains()`.
macro_rules! map_methods {
    ($life:lifetime, $value:ty, $($iterator:ident)? $(; $($captured:tt),*)?) => {
        /// The same as [`contains`](Self::contains), under the name that std's maps use.
        pub fn contains_key<'v>(&self, key: impl Into<$crate::Item<'v>>) -> bool {
            self.contains(key)
        }

        /// The first half of each pair, in the order of [`iter`](Self::iter).
        pub fn keys(&self) -> impl ExactSizeIterator<Item = $crate::Value<$life>> $(+ $iterator)? + Clone $(+ use<$($captured),*>)? {
            self.iter().map(|(key, _)| key)
        }

        /// The second half of each pair, in the order of [`iter`](Self::iter).
        pub fn values(&self) -> impl ExactSizeIterator<Item = $value> $(+ $iterator)? + Clone $(+ use<$($captured),*>)? {
            self.iter().map(|(_, value)| value)
        }
    };
}

/// The traits of every reader. It needs `iter()`; `$debug` names a function of `show`, and `$hashed` gives what is hashed
/// of each item.
macro_rules! reader_traits {
    ($reader:ident $(<$format:ident: $bound:path>)?, $iter:ident, $debug:ident, $hashed:expr) => {
        impl<$($format: $bound)?> core::fmt::Debug for $reader<'_, $($format)?> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                $crate::value::show::$debug(f, self.iter())
            }
        }

        #[cfg(feature = "defmt")]
        impl<$($format: $bound)?> defmt::Format for $reader<'_, $($format)?> {
            fn format(&self, f: defmt::Formatter<'_>) {
                $crate::value::show::log(f, self.iter());
            }
        }

        impl<$($format: $bound)?> Eq for $reader<'_, $($format)?> {}

        impl<$($format: $bound)?> core::hash::Hash for $reader<'_, $($format)?> {
            fn hash<H: core::hash::Hasher>(&self, state: &mut H) {
                state.write_usize(self.len());
                self.iter().map($hashed).for_each(|item| core::hash::Hash::hash(&item, state));
            }
        }

        /// The same as `as_bytes`.
        impl<$($format: $bound)?> AsRef<[u8]> for $reader<'_, $($format)?> {
            fn as_ref(&self) -> &[u8] {
                self.as_bytes()
            }
        }

        /// The same as `parse`.
        impl<'a, $($format: $bound)?> TryFrom<&'a [u8]> for $reader<'a, $($format)?> {
            type Error = $crate::ParseError;

            fn try_from(bytes: &'a [u8]) -> Result<Self, Self::Error> {
                Self::parse(bytes)
            }
        }

        impl<'a, $($format: $bound)?> IntoIterator for $reader<'a, $($format)?> {
            type Item = <Self::IntoIter as Iterator>::Item;
            type IntoIter = $iter<'a, $($format)?>;

            fn into_iter(self) -> Self::IntoIter {
                self.iter()
            }
        }

        impl<'a, $($format: $bound)?> IntoIterator for &$reader<'a, $($format)?> {
            type Item = <Self::IntoIter as Iterator>::Item;
            type IntoIter = $iter<'a, $($format)?>;

            fn into_iter(self) -> Self::IntoIter {
                self.iter()
            }
        }
    };
}
