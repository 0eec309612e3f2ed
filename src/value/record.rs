//! Typed records in and out. Their bytes are always stored verbatim.

use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::{Item, Value};
use crate::error::ConvertError;

impl<'a> Item<'a> {
    /// The bytes of a `zerocopy` record. See [`Value::as_record`].
    pub fn record<T: IntoBytes + Immutable + ?Sized>(record: &'a T) -> Self {
        Self::verbatim(record.as_bytes())
    }

    /// The bytes of a `bytemuck` record. See [`Value::to_pod`].
    #[cfg(feature = "bytemuck")]
    pub fn pod<T: bytemuck::NoUninit>(record: &'a T) -> Self {
        Self::verbatim(bytemuck::bytes_of(record))
    }
}

impl<'a> Value<'a> {
    /// Borrows an unaligned `zerocopy` record straight from the list.
    ///
    /// ```
    /// use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned, little_endian::U16};
    /// use ziplist::{Item, ZipListBuf};
    ///
    /// #[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
    /// #[repr(C)]
    /// struct Reading { sensor: u8, level: U16 }
    ///
    /// let mut log = ZipListBuf::<32>::new();
    /// log.push_back(Item::record(&Reading { sensor: 2, level: 900.into() }))?;
    /// let reading: &Reading = log.first().unwrap().as_record()?;
    /// assert_eq!(reading.level, 900);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// [`ConvertError::WrongSize`], or [`ConvertError::StoredAsInteger`] if the record spells
    /// digits and was not stored verbatim. [`to_record`](Self::to_record) reads those too.
    pub fn as_record<T>(self) -> Result<&'a T, ConvertError>
    where
        T: FromBytes + Immutable + KnownLayout + Unaligned,
    {
        let bytes = self.as_bytes().ok_or(ConvertError::StoredAsInteger)?;
        T::ref_from_bytes(bytes).map_err(|_| wrong_size::<T>(bytes))
    }

    /// Copies out a `zerocopy` record of any alignment, however it was stored.
    ///
    /// <div class="warning">
    ///
    /// This is only for what [`Item::record`] stored. It reads a plain number's *digits* as the
    /// record's bytes. Read a plain number with `TryFrom`.
    ///
    /// </div>
    ///
    /// ```
    /// # use ziplist::Value;
    /// assert_eq!(u32::try_from(Value::Int(1234)), Ok(1234));
    /// assert_eq!(Value::Int(1234).to_record(), Ok([0x31u8, 0x32, 0x33, 0x34]));
    /// ```
    ///
    /// # Errors
    /// [`ConvertError::WrongSize`].
    pub fn to_record<T: FromBytes>(self) -> Result<T, ConvertError> {
        let text = self.to_text();
        T::read_from_bytes(&text).map_err(|_| wrong_size::<T>(&text))
    }

    /// Copies out a `bytemuck` record of any alignment, however it was stored. Like
    /// [`to_record`](Self::to_record), it reads a plain number's digits: use `TryFrom` for those.
    ///
    /// ```
    /// # use ziplist::{Item, ZipListBuf};
    /// let log = ZipListBuf::<32>::from_values([Item::pod(&[1.5f32, -2.0])])?;
    /// assert_eq!(log.first().unwrap().to_pod(), Ok([1.5f32, -2.0]));
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    ///
    /// # Errors
    /// [`ConvertError::WrongSize`].
    #[cfg(feature = "bytemuck")]
    pub fn to_pod<T: bytemuck::AnyBitPattern>(self) -> Result<T, ConvertError> {
        let text = self.to_text();
        bytemuck::try_pod_read_unaligned(&text).map_err(|_| wrong_size::<T>(&text))
    }
}

fn wrong_size<T>(bytes: &[u8]) -> ConvertError {
    ConvertError::WrongSize {
        expected: size_of::<T>(),
        found: bytes.len(),
    }
}
