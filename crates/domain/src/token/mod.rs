//! Making tokens and their claims, and reading those that callers present.

pub mod access_token;
pub mod claims;
pub mod credential;
pub mod logout_token;
pub mod mint;
