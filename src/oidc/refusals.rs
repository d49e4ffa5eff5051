//! The one place where the domain's refusals become OAuth errors.

use annal_domain::grant::{ExchangeFault, TokenRefusal};
use annal_events::{CodeFault, Denial, ProofKind};

use super::error::{OAuthError, invalid_client, invalid_dpop_proof};

impl From<TokenRefusal> for OAuthError {
    fn from(refusal: TokenRefusal) -> Self {
        use TokenRefusal as R;
        let (cause, description) = match refusal {
            R::CodeUnknown => ("code_unknown", "the code was not issued by this issuer"),
            R::CodeDead => {
                ("code_dead", "the code has expired or was already used, or its sign-in has ended")
            }
            R::CodeReused => (
                "code_reused",
                "the code was already used; the tokens that it bought are now revoked",
            ),
            R::Code(CodeFault::OtherClient) => {
                ("other_client", "the code was issued to another client")
            }
            R::Code(CodeFault::RedirectUriMismatch) => (
                "redirect_uri_mismatch",
                "redirect_uri_mismatch: send the redirect_uri of the authorization request, byte for byte",
            ),
            R::Code(CodeFault::VerifierMissing) => {
                ("verifier_missing", "code_verifier is required, since a code_challenge was sent")
            }
            R::Code(CodeFault::VerifierMalformed) => (
                "verifier_malformed",
                "code_verifier must be 43 to 128 characters from A-Z, a-z, 0-9 and -._~",
            ),
            R::Code(CodeFault::VerifierWrong) => {
                ("verifier_wrong", "code_verifier does not match the code_challenge")
            }
            R::Code(CodeFault::VerifierUnexpected) => (
                "verifier_unexpected",
                "code_verifier was sent, but the authorization request had no code_challenge",
            ),
            R::RefreshTokenUnknown => {
                ("refresh_token_unknown", "the refresh token was not issued by this issuer")
            }
            R::RefreshTokenDead => (
                "refresh_token_dead",
                "the refresh token has expired or was revoked, or its sign-in has ended",
            ),
            R::RefreshTokenReused => (
                "refresh_token_reused",
                "the refresh token was already used; all tokens of its grant are now revoked",
            ),
            R::OtherClient => ("other_client", "the token was issued to another client"),
            R::GrantExpired => {
                ("grant_expired", "the grant has reached its greatest age; sign in again")
            }
            R::Access(refused) => ("access_refused", refused.reason.describe()),
            R::Resource(refused) => {
                return Self::new(
                    "invalid_target",
                    format!(
                        "the user is kept out of {:.60}: {}",
                        refused.client.as_str(),
                        refused.reason.describe()
                    ),
                )
                .because("access_refused");
            }
            R::Exchange(fault) => return fault.into(),
            R::Stopped => {
                return Self::new(
                    "access_denied",
                    "the user has stopped this client from acting for them",
                )
                .because("agent_stopped");
            }
            R::UnknownUser => return Self::new("unknown_user_id", "the hint names no active user"),
            R::TooManyApprovals(wait) => {
                return Self::waiting(
                    "this user has too many requests that they have not approved; see Retry-After",
                    wait,
                )
                .because("approvals_throttled");
            }
            R::ClaimFailed(problem) => {
                return Self::new(
                    "unauthorized_client",
                    format!("a claim of this client fails: {problem}"),
                )
                .because("claim_failed");
            }
            R::SessionEnded => ("session_ended", "the sign-in has ended"),
            R::Code(CodeFault::OtherKey) => (
                "code_key_wrong",
                "the code is bound to a DPoP key, and the request has no proof of that key",
            ),
            R::OtherKey => (
                "refresh_key_wrong",
                "the refresh token is bound to another DPoP key or certificate",
            ),
            R::Replayed(ProofKind::Dpop) => {
                return invalid_dpop_proof("its jti has been used").because("dpop_replayed");
            }
            R::Replayed(ProofKind::ClientAssertion | ProofKind::SamlAssertion) => {
                return invalid_client(
                    "assertion_replayed",
                    "client_assertion: its jti has been used",
                );
            }
            R::DpopRequired => {
                return invalid_dpop_proof(
                    "this client must send one, since it has dpop_bound_access_tokens",
                );
            }
            R::CertificateRequired => {
                return Self::invalid_request(
                    "this client must show a TLS client certificate; see mtls_endpoint_aliases",
                )
                .because("certificate_missing");
            }
            R::ResourceNotAllowed => {
                return Self::new(
                    "invalid_target",
                    "a resource is not among the tenant's resources, or is not allowed to this client or grant; see the setting resources of each",
                );
            }
            R::AuthorizationPending => {
                return Self::new("authorization_pending", "the user has not answered yet")
                    .uncounted();
            }
            R::DeviceCodeExpired => {
                return Self::new(
                    "expired_token",
                    "the device code or auth_req_id has expired; ask for a new one",
                );
            }
            R::Denied(denial) => {
                return Self::from(denial).because("device_denied");
            }
            R::GrantTypeNotAllowed => {
                return Self::new(
                    "unauthorized_client",
                    "this grant type is not among the client's grant_types",
                );
            }
            R::ScopeNotAllowed(scope) => {
                return Self::new(
                    "invalid_scope",
                    format!(
                        "the scope is unknown, or not allowed to this client: {scope:.50}; add it to the tenant's scopes and the client's scope, or set ignore_unknown_scopes"
                    ),
                );
            }
            R::ScopeNotGranted(scope) => {
                return Self::new(
                    "invalid_scope",
                    format!("a refresh cannot add a scope that was not granted: {scope}"),
                );
            }
        };
        Self::new("invalid_grant", description).because(cause)
    }
}

impl From<Denial> for OAuthError {
    fn from(denial: Denial) -> Self {
        let (code, description) = match denial {
            Denial::UserRefused => ("access_denied", "the user denied access"),
            Denial::NotAllowed | Denial::NoNameId => {
                ("access_denied", "the user may not use this client")
            }
            Denial::AccountDisabled => ("access_denied", "the account is disabled"),
            Denial::LoginRequired => {
                ("login_required", "the user must sign in, and prompt=none forbids asking")
            }
            Denial::ConsentRequired => {
                ("consent_required", "the user must consent, and prompt=none forbids asking")
            }
            Denial::WrongUser => {
                ("login_required", "the user who signed in is not the one whom the request named")
            }
        };
        // It has an event of its own, so it is not counted as well.
        Self::new(code, description).uncounted()
    }
}

/// RFC 8693 §2.2.2.
impl From<ExchangeFault> for OAuthError {
    fn from(fault: ExchangeFault) -> Self {
        let (code, cause, description) = match fault {
            ExchangeFault::SubjectDead => (
                "invalid_request",
                "subject_token_dead",
                "subject_token is not a live access token of this issuer, or a JWT of one of the client's workloads",
            ),
            ExchangeFault::OtherAudience => (
                "invalid_request",
                "subject_token_audience",
                "subject_token is for no audience among this client's exchange_from",
            ),
            ExchangeFault::OtherKey => (
                "invalid_request",
                "subject_token_key",
                "subject_token is bound to a DPoP key or certificate that this request does not prove",
            ),
            ExchangeFault::ActorWrong => (
                "invalid_request",
                "actor_token",
                "actor_token must be a live token of this client itself, from client_credentials",
            ),
            ExchangeFault::TooDeep => (
                "invalid_request",
                "chain_too_long",
                "subject_token has been exchanged 5 times already, which is the most",
            ),
            ExchangeFault::TargetMissing => (
                "invalid_target",
                "invalid_target",
                "say with resource or audience which of the client's resources the token is for",
            ),
            ExchangeFault::ScopeWidened => (
                "invalid_scope",
                "scope_widened",
                "an exchange cannot add a scope that subject_token has not",
            ),
        };
        Self::new(code, description).because(cause)
    }
}
