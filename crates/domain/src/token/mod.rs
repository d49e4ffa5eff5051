//! Making tokens and their claims, and reading those that callers present.

pub mod access_token;
pub mod claims;
pub mod credential;
pub mod lifetimes;
pub mod logout_token;
pub mod mint;
pub mod preview;
pub(crate) mod refusal;
pub mod release;
pub(crate) mod request;
pub mod signal;
pub mod signed_response;

/// The `typ` of a logout token.
const LOGOUT_TOKEN: &str = "logout+jwt";
