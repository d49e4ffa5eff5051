//! OAuth errors, and the one place where the domain's refusals become them.

use annal_domain::{Failure, Fault, grant::TokenRefusal, rate_limit::RetryAfter};
use annal_events::{CodeFault, Denial, ProofKind};
use annal_jose::ALGORITHMS;
use axum::{
    http::{HeaderMap, HeaderName, HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use serde_json::json;

use crate::http::{self, BadRequest, Refused};

pub const DPOP_NONCE: HeaderName = HeaderName::from_static("dpop-nonce");
const MAX_DESCRIPTION: usize = 200;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OAuthError {
    pub status: StatusCode,
    pub code: &'static str,
    /// For the integrator: printable ASCII with no quote or backslash (RFC 6749 §5.2).
    pub description: String,
    /// For the operator. A failure of our own has none.
    pub cause: Option<Refused>,
    pub retry_after: Option<RetryAfter>,
    challenge: Option<&'static str>,
    dpop_nonce: Option<Box<str>>,
}

impl OAuthError {
    pub fn new(code: &'static str, description: impl AsRef<str>) -> Self {
        let allowed =
            |c: char| if matches!(c, ' '..='~') && c != '"' && c != '\\' { c } else { '?' };
        Self {
            status: StatusCode::BAD_REQUEST,
            code,
            description: description.as_ref().chars().take(MAX_DESCRIPTION).map(allowed).collect(),
            cause: Some(Refused(code)),
            retry_after: None,
            challenge: None,
            dpop_nonce: None,
        }
    }

    pub fn invalid_request(description: impl AsRef<str>) -> Self {
        Self::new("invalid_request", description)
    }

    pub fn missing(parameter: &str) -> Self {
        Self::invalid_request(format!("the parameter {parameter} is required"))
    }

    pub fn wrong_method() -> Self {
        let error = Self::invalid_request("this endpoint does not take that HTTP method");
        Self { status: StatusCode::METHOD_NOT_ALLOWED, ..error }
    }

    pub fn rate_limited(retry_after: RetryAfter) -> Self {
        Self::throttled("too many refused requests", retry_after)
    }

    pub fn throttled(what: &str, retry_after: RetryAfter) -> Self {
        let error = Self::new(
            "temporarily_unavailable",
            format!("{what} came from this address; see Retry-After"),
        );
        Self {
            status: StatusCode::TOO_MANY_REQUESTS,
            retry_after: Some(retry_after),
            cause: Some(Refused::RATE_LIMITED),
            ..error
        }
    }

    pub fn with_status(self, status: StatusCode) -> Self {
        Self { status, ..self }
    }

    pub fn because(self, cause: &'static str) -> Self {
        Self { cause: Some(Refused(cause)), ..self }
    }

    /// With `status`, and a `WWW-Authenticate` header for `scheme`.
    pub fn challenging(self, status: StatusCode, scheme: &'static str) -> Self {
        Self { status, challenge: Some(scheme), ..self }
    }

    /// RFC 9449 §8. It is a step of the protocol, and is not counted as a refusal.
    pub fn use_dpop_nonce(nonce: &str) -> Self {
        let error = Self::new(
            "use_dpop_nonce",
            "make a new proof, with the nonce of the DPoP-Nonce header",
        );
        Self { dpop_nonce: Some(nonce.into()), cause: None, ..error }
    }

    pub fn headers(&self) -> HeaderMap {
        let Self { code, description, .. } = self;
        let challenge = self.challenge.map(|scheme| {
            let algs = if scheme == "DPoP" {
                format!(r#", algs="{}""#, ALGORITHMS.join(" "))
            } else {
                String::new()
            };
            format!(
                r#"{scheme} realm="annal", error="{code}", error_description="{description}"{algs}"#
            )
        });
        let headers = [
            (header::WWW_AUTHENTICATE, challenge.as_deref()),
            (DPOP_NONCE, self.dpop_nonce.as_deref()),
        ];
        headers
            .into_iter()
            .filter_map(|(name, value)| Some((name, HeaderValue::from_str(value?).ok()?)))
            .collect()
    }
}

pub fn invalid_client(cause: &'static str, description: &str) -> OAuthError {
    OAuthError::new("invalid_client", description)
        .because(cause)
        .challenging(StatusCode::UNAUTHORIZED, "Basic")
}

pub fn invalid_dpop_proof(problem: &str) -> OAuthError {
    OAuthError::new("invalid_dpop_proof", format!("DPoP proof: {problem}"))
}

impl IntoResponse for OAuthError {
    fn into_response(self) -> Response {
        let Self { status, code, description, .. } = &self;
        let mut response =
            http::json(*status, &json!({ "error": code, "error_description": description }));
        response.headers_mut().extend(self.headers());
        http::annotate(response, self.retry_after, self.cause)
    }
}

impl From<BadRequest> for OAuthError {
    fn from(BadRequest { status, problem }: BadRequest) -> Self {
        Self { status, ..Self::invalid_request(problem) }
    }
}

impl From<Fault> for OAuthError {
    fn from(fault: Fault) -> Self {
        let error = match fault {
            Fault::Unavailable => Self::new(
                "temporarily_unavailable",
                "the log is unavailable, and the request may or may not have been recorded; try again",
            ),
            Fault::AccessEnded => Self::new("invalid_token", fault.to_string()),
            Fault::AboveLevel(_) => Self::new("upgrade_not_finalized", fault.to_string()),
            Fault::OverQuota(_) | Fault::DiskFull => {
                Self::new("temporarily_unavailable", fault.to_string())
            }
            Fault::Internal(_) => {
                Self::new("server_error", "the server failed; its log has the cause")
            }
        };
        let (status, retry_after) = http::fault_status(fault);
        let cause = matches!(fault, Fault::OverQuota(_)).then_some(Refused("token_quota"));
        Self { status, retry_after, cause, ..error }
    }
}

impl<R: Into<Self>> From<Failure<R>> for OAuthError {
    fn from(failure: Failure<R>) -> Self {
        match failure {
            Failure::Refused(refusal) => refusal.into(),
            Failure::Fault(fault) => fault.into(),
        }
    }
}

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
            R::Replayed(ProofKind::ClientAssertion) => {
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
                return Self {
                    cause: None,
                    ..Self::new("authorization_pending", "the user has not answered yet")
                };
            }
            R::DeviceCodeExpired => {
                return Self::new(
                    "expired_token",
                    "the device code has expired; ask for a new one",
                );
            }
            R::Denied(denial) => {
                return Self { cause: Some(Refused("device_denied")), ..denial.into() };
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
            Denial::NotAllowed => ("access_denied", "the user may not use this client"),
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
        Self { cause: None, ..Self::new(code, description) }
    }
}
