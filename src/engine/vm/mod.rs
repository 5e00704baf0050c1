//! The machine that runs register code from one stored state to the next, and its native steps.

mod calls;
mod execute;
mod filter;
mod forks;
pub mod machine;
#[cfg_attr(not(all(feature = "native", target_arch = "x86_64", unix)), path = "no_native.rs")]
pub mod native;
pub mod packing;
pub mod word;
