//! Why the token endpoint says no.

use annal_events::{AccessRefused, CodeFault, Denial, ProofKind};

use crate::Refusal;

/// Why no tokens were issued, or a token was not revoked.
#[derive(Clone, Debug, PartialEq)]
pub enum TokenRefusal {
    /// This tenant never issued the code.
    CodeUnknown,
    CodeDead,
    CodeReused,
    Code(CodeFault),
    /// This tenant never issued the refresh token.
    RefreshTokenUnknown,
    RefreshTokenDead,
    RefreshTokenReused,
    /// The token was issued to another client.
    OtherClient,
    GrantTypeNotAllowed,
    /// The session of a password login ended before it got its tokens.
    SessionEnded,
    ScopeNotAllowed(String),
    ScopeNotGranted(String),
    ResourceNotAllowed,
    Replayed(ProofKind),
    DpopRequired,
    CertificateRequired,
    /// The refresh token is bound to a key or certificate that the caller has not shown.
    OtherKey,
    AuthorizationPending,
    DeviceCodeExpired,
    Denied(Denial),
    /// The grant has reached `grant_ttl`.
    GrantExpired,
    /// The access decision says no. This is the event that records it.
    Access(Box<AccessRefused>),
    /// A claim of a client's own token could not be evaluated.
    ClaimFailed(String),
}

impl Refusal for TokenRefusal {}
