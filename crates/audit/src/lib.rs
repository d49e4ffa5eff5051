//! Questions about the past, and proofs of the log.
//!
//! This crate is a part of the `annal` binary. Its items have no stability, and may change in any release.

pub mod detection;
pub mod evidence;
pub mod forensics;
pub mod geo;
pub mod ocsf;
