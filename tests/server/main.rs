//! The real server, driven over HTTP.
//!
//! Most tests run it in this process, on a clock that only they move. Those about the program
//! itself run the binary: the one that Cargo built, or the one that `ANNAL_TEST_BINARY` names.
//! Nothing is sent beyond loopback, whatever host a URL shows.

#![allow(
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::unwrap_used,
    reason = "a helper fails its test by panicking, as the test itself would"
)]

mod access;
mod account;
mod admin;
mod agents;
mod audit;
mod browser;
mod cluster;
mod conformance;
mod console;
mod detection;
mod erasure;
mod evidence;
mod forensics;
mod keys;
mod ldap;
mod maintenance;
mod operation;
mod protocol;
mod proxy;
mod revert;
mod saml;
mod scim;
mod support;
mod upgrade;
mod upstream;
mod webhooks;
