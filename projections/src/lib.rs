//! Annal's state, as pure folds of its event log, and the questions that it answers.
//!
//! [`State::apply`] is the only way in which anything changes. It reads no clock and does no I/O,
//! so the same records always give the same state, and stopping early gives the state of that
//! moment. Questions about expiry take the time as an argument.
//!
//! This crate is a part of the `annal` binary, not an interface for other programs.

mod client;
mod consent;
mod fold;
mod grant;
mod liveness;
mod login_name;
mod mortal;
mod realm;
mod refusal;
mod session;
mod setup;
mod state;
mod tenant;
mod user;

pub use client::Client;
pub use consent::Consent;
pub use fold::{Fold, FoldError, Folded};
pub use grant::{Grant, Request, Stage, Tokens};
pub use liveness::{CodeStatus, RefreshStatus};
pub use login_name::LoginName;
pub use realm::Realm;
pub use refusal::Refusal;
pub use session::Session;
pub use setup::SetupEntry;
pub use state::State;
pub use tenant::{BUILT_IN_SCOPES, SigningKey, Tenant};
pub use user::User;
