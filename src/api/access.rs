//! Who may call what.

use annal_domain::{Caller, Failure, audit::SpendProof, token::credential::Credential};
use annal_events::{Actor, Digest, UserId};
use annal_projections::{ADMIN_ROLE, ADMIN_SCOPE, KEYS_SCOPE, User};
use annal_system::random;
use axum::http::{HeaderMap, StatusCode};

use super::ApiError;
use crate::{
    http::{self, RequestContext},
    oidc::{self, OAuthError},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Anyone,
    /// A user, with the scope `annal:keys`.
    OwnKeys,
    /// The operator; or an `auditor` or `admin` of this tenant, with the scope `annal:admin`.
    Read,
    /// The operator; or an `admin` of this tenant, with the scope `annal:admin`.
    Write,
    Operator,
}

/// Who is calling.
pub enum Principal {
    Anyone,
    Operator,
    User(Box<Credential>),
    /// A user in the console.
    SignedIn(UserId),
}

impl Access {
    pub fn describe(self) -> &'static str {
        match self {
            Self::Anyone => "Needs no credential.",
            Self::OwnKeys => "Needs a user's token or API key with the scope `annal:keys`.",
            Self::Read => {
                "Needs the role `admin` or `auditor` and the scope `annal:admin`, or the operator's key."
            }
            Self::Write => {
                "Needs the role `admin` and the scope `annal:admin`, or the operator's key."
            }
            Self::Operator => "Needs the operator's key.",
        }
    }

    /// Roles are read from the user as they are now, never from the token.
    pub fn admit(self, call: &RequestContext, headers: &HeaderMap) -> Result<Principal, ApiError> {
        if self == Self::Anyone {
            return Ok(Principal::Anyone);
        }
        let unauthorized = |error: &'static str, detail: &str| {
            ApiError::new(StatusCode::UNAUTHORIZED, error, detail).counted()
        };
        let sent = http::credential(headers)?.ok_or_else(|| {
            unauthorized(
                "token_missing",
                "send a token or key as Authorization: Bearer, or as X-API-Key",
            )
        })?;
        if call.domain().state().log().is_some_and(|log| log.operator_key == Some(Digest::of(sent)))
        {
            if self == Self::OwnKeys {
                return Err(ApiError::forbidden(
                    "user_required",
                    "the operator is no user; use /api/v1/admin/api-keys",
                ));
            }
            return Ok(Principal::Operator);
        }
        let credential =
            Credential::find(&*call.tenant_state()?, sent, call.now()).ok_or_else(|| {
                unauthorized(
                    "invalid_token",
                    "the token or key has expired, was revoked, or is not from this issuer",
                )
            })?;
        let user = credential.user.as_ref().ok_or_else(|| {
            ApiError::forbidden(
                "user_required",
                "a client's own token has no roles; use a user's API key",
            )
        })?;
        self.check_role(user)?;
        let scope = if self == Self::OwnKeys { KEYS_SCOPE } else { ADMIN_SCOPE };
        if !credential.scopes.contains(scope) {
            return Err(ApiError::forbidden(
                "insufficient_scope",
                format!("the token or key needs the scope {scope}"),
            ));
        }
        Ok(Principal::User(Box::new(credential)))
    }

    pub(super) fn check_role(self, user: &User) -> Result<(), ApiError> {
        match self {
            Self::Read if !user.is_staff() => {
                Err(ApiError::forbidden("role_required", "this needs the role admin or auditor"))
            }
            Self::Write if !user.has_role(ADMIN_ROLE) => {
                Err(ApiError::forbidden("role_required", "this needs the role admin"))
            }
            Self::Operator => Err(operator_required()),
            Self::Anyone | Self::OwnKeys | Self::Read | Self::Write => Ok(()),
        }
    }
}

pub fn operator_required() -> ApiError {
    ApiError::forbidden("operator_required", "only the operator's key reaches beyond one tenant")
}

impl Principal {
    /// The caller, as the events should name them.
    pub fn caller(&self, call: &RequestContext) -> Caller {
        match self {
            Self::Anyone => call.caller.clone(),
            Self::Operator => call.caller.acting_as(Actor::Operator),
            Self::SignedIn(user) => call.caller.acting_as(Actor::User(*user)),
            Self::User(credential) => {
                let actor =
                    credential.user.as_ref().map_or(Actor::Anonymous, |user| Actor::User(user.id));
                Caller { via: Some(credential.via.clone()), ..call.caller.acting_as(actor) }
            }
        }
    }

    /// A change can make a key or a secret, so its proof is spent in the log and not only in memory.
    pub async fn check_sender(
        &self,
        call: &RequestContext,
        headers: &HeaderMap,
    ) -> Result<(), ApiError> {
        let Self::User(credential) = self else { return Ok(()) };
        let token = http::credential(headers)?.unwrap_or_default();
        if let Some(proof) = oidc::check_sender(call, headers, token, credential)?
            && !call.method.is_safe()
        {
            let spend = SpendProof { id: random::id(call.now()), proof };
            call.domain().execute(&self.caller(call), spend).await.map_err(
                |failure| match failure {
                    Failure::Refused(refusal) => {
                        OAuthError::from(refusal).challenging(StatusCode::UNAUTHORIZED, "DPoP")
                    }
                    Failure::Fault(fault) => fault.into(),
                },
            )?;
        }
        Ok(())
    }

    pub fn is_operator(&self) -> bool {
        matches!(self, Self::Operator)
    }

    pub fn credential(&self) -> Option<&Credential> {
        if let Self::User(credential) = self { Some(credential) } else { None }
    }
}
