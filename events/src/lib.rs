//! Annal's event types and the record format that stores them. No I/O, no clock, no randomness.
//!
//! A [`Record`] is an [`Event`] with who, where and when. A [`Codec`] turns it into one
//! authenticated line of JSON, sealing personal data under keys from the [`Vault`], and back.
//! [`HashChain`] is the running hash that ties each line to those before it, and a signed
//! [`Checkpoint`] of their [`Tree`] proves them to someone who holds no secret.
//!
//! This crate is a part of the `annal` binary. The record format is stable. These Rust items have no
//! stability, and may change in any release.

#[macro_use]
mod string_repr;

mod baseline;
mod chain_head;
mod checkpoint;
mod codec;
mod cosignature;
mod digest;
mod event;
mod hash_chain;
mod id;
mod key;
mod level;
mod merkle;
mod rate;
mod record;
mod record_error;
mod scopes;
mod sealed;
mod stream;
mod time;
mod vault;
mod wire;

pub use baseline::{Baseline, KeptDigest};
pub use chain_head::ChainHead;
pub use checkpoint::{Checkpoint, CheckpointError, CheckpointSigner, Extract, VerifierKey};
pub use codec::{Codec, Draft};
pub use cosignature::{Cosignature, Cosigner, WitnessKey};
pub use digest::{Digest, DigestKey};
pub use event::*;
pub use hash_chain::HashChain;
pub use id::*;
pub use key::{Key, Nonce, Plaintext};
pub use level::{AboveLevel, LEVEL, LEVEL_KEYWORD};
pub use merkle::{Hash, Tree};
pub use rate::Rate;
pub use record::{Actor, Record, RequestOrigin};
pub use record_error::RecordError;
pub use scopes::Scopes;
pub use sealed::Sealed;
pub use stream::StreamId;
pub use string_repr::{Malformed, base64url};
pub use time::{Day, Time, TimeSpan};
pub use vault::{KeyName, MasterKey, SealError, Vault};

/// The version of the stores' layout and of the record envelope. New events raise [`LEVEL`] instead.
pub const FORMAT: u32 = 1;
/// Changes with any change to this crate.
#[doc(hidden)]
pub const SOURCE: &str = env!("ANNAL_SOURCE");
