//! SAML 2.0 messages and metadata, as plain types. The crate has no I/O and no clock.
//!
//! | To | Use |
//! |---|---|
//! | Read any message | [`Incoming`] |
//! | Send a request, or answer a logout | [`AuthnRequest`], [`LogoutRequest`], [`LogoutResponse`], and then [`Outgoing`] |
//! | Answer a login | [`Response`] or [`ErrorResponse`] |
//! | Accept a login | [`Incoming::assertion`] |
//! | Read or write metadata | [`IdpMetadata`], [`SpMetadata`] |
//! | Investigate a response | [`inspect`] |
//!
//! bergshamra canonicalises, signs and verifies, with aws-lc as its only cryptography. This crate
//! narrows what it accepts to SAML's profile, and reads each message from the tree that it verified.
//!
//! This crate is a part of the `annal` binary. Its items have no stability, and may change in any release.

mod binding;
mod certificate;
mod encoding;
mod encryption;
mod error;
#[cfg(any(test, feature = "fuzzing"))]
pub mod fuzz;
mod inspect;
pub mod limits;
mod message;
mod metadata;
mod signature;
mod signing_key;
pub mod uri;
mod xml;

pub use binding::{Binding, Incoming, Kind, Outgoing, Post};
pub use certificate::Certificate;
pub use encryption::{Cipher, Encryption};
pub use error::Error;
pub use inspect::{Fingerprint, Inspection, SignedContent, inspect};
pub use message::{
    Assertion, Attribute, AuthnRequest, Comparison, ErrorResponse, Expected, IssuedResponse,
    LogoutRequest, LogoutResponse, NameId, RequestedAuthnContext, Response, Signed, Status,
    StatusCode,
};
pub use metadata::{AcsEndpoint, Endpoint, IdpMetadata, SpMetadata};
pub use signature::Trust;
pub use signing_key::SigningKey;
