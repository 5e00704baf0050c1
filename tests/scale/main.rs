//! Workers and checkpoints give the report of one unbroken process, and fail cleanly. All traffic is on loopback.

#![cfg(unix)]

#[path = "../common/mod.rs"]
mod common;
#[allow(dead_code)]
#[path = "../usage/scratch.rs"]
mod scratch;

mod checkpoints;
mod limits;
mod processes;
mod questions;
mod random_programs;
mod workers;
