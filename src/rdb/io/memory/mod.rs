//! What a key takes in the RAM of a 64-bit server with jemalloc, as `ziplist memory` estimates it.
//!
//! ```
//! # let file = &include_bytes!("../../../../tests/data/redis-7.0.rdb")[..];
//! use ziplist::rdb::io::memory::{Meter, Model, Settings};
//! use ziplist::rdb::io::{Keys, Scratch};
//!
//! let keys = Keys::new(file)?;
//! let (model, settings) = (Model::of(keys.origin(), keys.version()), Settings::default());
//! for key in keys {
//!     let (key, mut meter) = (key?, Meter::new(model, &settings));
//!     meter.add(key.object().parts(), &mut Scratch::default())?;
//!     let estimate = meter.finish(&key.head(), key.object().as_bytes().len() as u64);
//!     println!("{} bytes as a {}", estimate.bytes.reported, estimate.encoding);
//! }
//! # Ok::<(), ziplist::rdb::io::Error>(())
//! ```
//!
//! The figures may improve from one release to the next.

mod array;
mod estimate;
mod expiries;
mod meter;
mod model;
mod radix;
mod settings;
mod size;
mod totals;

pub use estimate::{Estimate, NearMiss};
pub use meter::Meter;
pub use model::Model;
pub use settings::{Setting, Settings};
pub use size::Size;
