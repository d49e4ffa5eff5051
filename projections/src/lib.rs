//! Annal's state, as pure folds of its event log, and the questions that it answers.
//!
//! [`State::apply`] is the only way in which anything changes. It reads no clock and does no I/O,
//! so the same records always give the same state, and stopping early gives the state of that
//! moment. Questions about expiry take the time as an argument.
//!
//! This crate is a part of the `annal` binary, not an interface for other programs.

mod activity;
mod client;
mod clock;
mod consent;
mod expiring;
mod factors;
mod fold;
mod frozen;
mod grant;
mod guesses;
mod inquiry;
mod lean;
mod liveness;
mod log;
mod login_name;
mod logins;
mod logouts;
mod mailbox;
mod notice;
mod request;
mod rules;
mod session;
mod setup;
mod signing_key;
mod state;
mod sweep;
mod tenant;
mod tenant_state;
mod tokens;
mod user;

pub use client::Client;
pub use clock::{Jump, TOLERANCE, is_post_dated, is_within};
pub use consent::Consent;
pub use expiring::Expiring;
pub use factors::{FORM_TTL, Factor, FactorKind, Factors, SpentBy};
pub use fold::{Fold, FoldError, Table, Versioned};
pub use frozen::{Chunk, FOLDS, SnapshotLoader, StateSnapshot};
pub use grant::{Grant, Stage};
pub use guesses::{FailedCodes, PASSWORD_GUESSES};
pub use inquiry::{INQUIRY_TTL, Inquiry};
pub use lean::{CompactProfile, Sparse};
pub use liveness::{CodeStatus, RefreshStatus};
pub use log::LogState;
pub use login_name::LoginName;
pub use logouts::OwedLogout;
pub use mailbox::{Link, Mail, Outbox};
pub use notice::Notice;
pub use request::{Request, RequestChannel};
pub use session::Session;
pub use setup::SetupEntry;
pub use signing_key::{KeyStatus, SigningKey};
pub use state::State;
pub use tenant::{ADMIN_SCOPE, BUILT_IN_SCOPES, KEYS_SCOPE, Tenant};
pub use tenant_state::TenantState;
pub use tokens::GrantTokens;
pub use user::{ADMIN_ROLE, AUDITOR_ROLE, ApiKey, User};
