//! Annal's state, as pure folds of its event log, and the questions that it answers.
//!
//! [`State::apply`] is the only way in which anything changes. It reads no clock and does no I/O,
//! so the same records always give the same state, and stopping early gives the state of that
//! moment. Questions about expiry take the time as an argument.
//!
//! This crate is a part of the `annal` binary. Its items have no stability, and may change in any release.

mod alert;
mod built_in_rules;
mod clock;
mod compaction;
mod consent;
mod expression;
mod find;
mod fold;
mod grant;
mod inquiry;
mod invariants;
mod leaky_bucket;
mod log;
mod mapped_claim;
mod notice;
mod resource;
mod session;
mod setup;
mod snapshot;
mod state;
mod tenant;
mod tenant_state;
mod user;

pub use alert::{Alert, AlertStatus, Block, KEPT_ALERTS};
pub use built_in_rules::{EMERGENCY_RULE, PROVOKED_BY_STRANGERS, built_in_rule};
pub use clock::{Jump, TOLERANCE, is_post_dated, is_within};
pub use compaction::compact;
pub use consent::Consent;
pub use expression::{
    Comparison, Datum, EvaluationError, Expression, Field, Fields, MAX_EXPRESSION, Outcomes,
};
pub use find::Find;
pub use fold::{Fold, FoldError, Versioned};
pub use grant::{
    AdmittedBy, Grant, Stage,
    request::{Request, RequestChannel},
    tokens::GrantTokens,
};
pub use inquiry::{INQUIRY_TTL, Inquiry};
pub use invariants::NO_SUCH_GRANT;
pub use leaky_bucket::PASSWORD_GUESSES;
pub use log::LogState;
pub use mapped_claim::MappedClaim;
pub use notice::Notice;
pub use resource::*;
pub use session::Session;
pub use setup::SetupEntry;
pub use snapshot::{Chunk, FOLDS, SnapshotLoader, StateSnapshot};
pub use state::State;
pub use tenant::{
    ADMIN_SCOPE, BUILT_IN_SCOPES, GROUPS_SCOPE, KEYS_SCOPE, MACHINE_SCOPES, REGISTER_SCOPE,
    SCIM_SCOPE, SIGNALS_SCOPES, Tenant,
    saml_key::SamlKey,
    signing_key::{KeyStatus, SigningKey},
};
pub use tenant_state::{
    TenantState,
    access::{
        Access, AccessDecision, AccessRequest,
        continuity::Admission,
        directory::{GroupNode, KEPT_VERSIONS},
        entitlements::{Entitlements, ReachedGroup},
        inputs::{Inputs, ONE_FACTOR, ProxiedRequest, RequestFacts, TWO_FACTORS},
        powers::{ADMIN_ROLE, AUDITOR_ROLE, Powers},
    },
    baseline::Mismatch,
    expiring::Expiring,
    liveness::{CodeStatus, RefreshStatus},
    logouts::OwedLogout,
    resource_servers::ResourceRefusal,
    submissions::SUBMISSION_TTL,
    tables::Table,
    unique::UniqueKey,
};
pub use user::{
    ApiKey, User,
    assignments::{Assignments, Memberships},
    compact::{CompactProfile, Sparse},
    factors::{FORM_TTL, Factor, FactorKind, Factors, SpentBy},
    failed_codes::FailedCodes,
    identities::LinkedIdentity,
    login_name::LoginName,
    outbox::{Link, Mail, Outbox, UsedLink},
    provisioning::Provisioning,
    requests::{GroupRequest, REQUEST_TTL, RequestStatus},
    search::UserSearch,
};
