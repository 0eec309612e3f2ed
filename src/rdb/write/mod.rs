//! Writing: `output` has the fields, `container` the form that each container takes, and `payload`
//! wraps one for `RESTORE`.

pub mod container;
mod output;
pub mod payload;
