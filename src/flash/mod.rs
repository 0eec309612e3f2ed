//! A log and settings in NOR flash, which survive a power cut at any moment.
//!
//! Interrupts push events into an [`Inbox`]. The main loop owns a [`Journal`], which saves them and keeps each
//! until it is acknowledged, or until the flash is full.
//!
//! ```
//! use embedded_storage_async::nor_flash::NorFlash;
//! use ziplist::flash::{Error, Inbox, Journal};
//!
//! static INBOX: Inbox<2048, 256> = Inbox::new();
//!
//! fn interrupt() {
//!     INBOX.push("door open").unwrap();
//! }
//!
//! async fn main_loop<F: NorFlash>(flash: F) -> Result<(), Error<F::Error>> {
//!     let mut journal = Journal::open(flash, 0x1_0000..0x2_0000, &INBOX).await?;
//!     loop {
//!         journal.save().await?;
//!         while is_online() && let Some(batch) = journal.read().await? {
//!             batch.iter().for_each(|(number, event)| send(number, event));
//!             let last = batch.last_number();
//!             journal.acknowledge(last).await?;
//!         }
//!     }
//! }
//! # fn is_online() -> bool { true }
//! # fn send(_: u64, _: ziplist::Value<'_>) {}
//! ```
//!
//! Any of the futures may be dropped. After that or an error, just call again.
//!
//! A firmware must link an implementation of `critical-section`. On a PC, [`Image`] reads a copy of the flash.

#![expect(
    clippy::manual_async_fn,
    reason = "`inline(never)` saves kilobytes, and works on an async block but not on an async function"
)]

mod batch;
mod error;
mod format;
mod image;
mod inbox;
mod journal;
mod open;
mod region;
mod reset;
mod ring;
mod scan;
mod sectors;
mod state;
mod upgrade;
mod version1;

pub use batch::Batch;
pub use error::Error;
pub use image::{Damage, DamageKind, Finding, Image, ImageError};
pub use inbox::Inbox;
pub use journal::Journal;

/// The largest page of an [`Inbox`]. Every firmware can read pages up to this size, whatever its own are.
pub const LARGEST_PAGE: usize = 512;
