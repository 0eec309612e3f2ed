//! Real servers as oracle and as rival.
//!
//! [`Server`] starts one and talks to it. [`Flavor::run_job`] loads this library into one as a
//! module, where `oracle` and `bench` call the server's exported C functions directly.

pub mod bench;
#[path = "../../model/mod.rs"]
pub mod model;
mod native;
mod oracle;
mod server;

use std::ffi::{c_int, c_void};
use std::{env, panic, process};

pub use server::{Flavor, Server, command_path, repository, run_command};

const JOB_VARIABLE: &str = "ZIPLIST_JOB";

/// The server calls this on loading the module. It runs one job and ends the process.
#[unsafe(no_mangle)]
pub extern "C" fn RedisModule_OnLoad(_: *mut c_void, _: *mut c_void, _: c_int) -> c_int {
    let outcome = panic::catch_unwind(|| match env::var(JOB_VARIABLE).unwrap().as_str() {
        "bench" => bench::race_the_server(),
        job => oracle::run(job),
    });
    process::exit(outcome.is_err().into())
}
