//! Tests of the crate through its public API. They need the program `xmlsec1`.

#![cfg(test)]

mod bindings;
mod encryption;
mod fixtures;
mod forensics;
mod issuing;
mod keys;
mod metadata;
mod parsing;
mod signatures;
mod validation;
mod wrapping;
mod xmlsec;
