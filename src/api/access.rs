//! Who may call what.

use annal_domain::{Caller, Failure, audit::SpendProof, token::credential::Credential};
use annal_events::{Actor, Digest, Time, UserId};
use annal_projections::{ADMIN_SCOPE, KEYS_SCOPE, Powers, TenantState, User};
use annal_system::random;
use axum::http::{HeaderMap, StatusCode};

use super::ApiError;
use crate::{
    http::{self, RequestContext},
    oidc::{self, OAuthError},
};

/// The operator has all but `OwnKeys`. Everyone else needs the scope `annal:admin` for the admin API.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Anyone,
    /// A user, with the scope `annal:keys`.
    OwnKeys,
    /// An auditor or an administrator.
    Read,
    /// An administrator.
    Write,
    /// Those who may `Read`, and the help desk.
    LookUp,
    /// An administrator; or the help desk, if the route's user has no power.
    Assist,
    /// Those who may `Read`, and the owners of the route's group.
    ReadGroup,
    /// An administrator; or an owner of the route's group, if that gives no power.
    ManageGroup,
    /// Those who may `Read`; and owners and reviewers, who see what they may decide.
    ReadDecisions,
    /// An administrator, an owner or a reviewer. The command checks what they decide about.
    Decide,
    Operator,
}

/// Who is calling.
pub enum Principal {
    Anyone,
    Operator,
    /// A user's token or API key, or the own token of a client that has powers.
    User(Box<Credential>),
    /// A user in the console.
    SignedIn(UserId),
}

impl Access {
    pub fn describe(self) -> String {
        let who = match self {
            Self::Anyone => return "Needs no credential.".into(),
            Self::OwnKeys => {
                return "Needs a user's token or API key with the scope `annal:keys`.".into();
            }
            Self::Operator => return "Needs the operator's key.".into(),
            Self::Read => "the power `admin` or `auditor`",
            Self::Write => "the power `admin`",
            Self::LookUp => "the power `admin`, `auditor` or `help_desk`",
            Self::Assist => "the power `admin`, or `help_desk` for a user who has no power",
            Self::ReadGroup => "the power `admin` or `auditor`, or an owner of the group",
            Self::ManageGroup => "the power `admin`, or an owner of a group that gives no power",
            Self::ReadDecisions => {
                "the power `admin` or `auditor`, or an owner or reviewer for what they may decide"
            }
            Self::Decide => "the power `admin`, or an owner or reviewer who may decide it",
        };
        format!("Needs {who}, with the scope `annal:admin`; or the operator's key.")
    }

    /// Powers are read from the state as it is now, never from the token.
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
        let (now, tenant_state) = (call.now(), call.tenant_state()?);
        let credential = Credential::find(&tenant_state, &call.domain().secrets, sent, now)
            .ok_or_else(|| {
                unauthorized(
                    "invalid_token",
                    "the token or key has expired, was revoked, or is not from this issuer",
                )
            })?;
        match &credential.user {
            Some(user) => self.check_user(&tenant_state, user, now)?,
            None if self != Self::OwnKeys && credential.powers(&tenant_state, now).any() => {
                self.check_powers(credential.powers(&tenant_state, now), false)?;
            }
            None => {
                let detail = "a client's own token has no roles; use a user's API key, or give the client `powers`";
                return Err(ApiError::forbidden("user_required", detail));
            }
        }
        let scope = if self == Self::OwnKeys { KEYS_SCOPE } else { ADMIN_SCOPE };
        if !credential.scopes.contains(scope) {
            return Err(ApiError::forbidden(
                "insufficient_scope",
                format!("the token or key needs the scope {scope}"),
            ));
        }
        Ok(Principal::User(Box::new(credential)))
    }

    pub(super) fn check_user(
        self,
        tenant_state: &TenantState,
        user: &User,
        now: Time,
    ) -> Result<(), ApiError> {
        self.check_powers(tenant_state.powers_of(user, now), tenant_state.is_delegate(user.id))
    }

    /// Whether they may call such a route at all. [`Access::check_target`] then looks at what it names.
    fn check_powers(self, powers: Powers, is_delegate: bool) -> Result<(), ApiError> {
        let (is_allowed, needed) = match self {
            Self::Anyone | Self::OwnKeys => return Ok(()),
            Self::Operator => return Err(operator_required()),
            Self::Read => (powers.may_read(), "the role admin or auditor"),
            Self::Write => (powers.admin, "the role admin"),
            Self::LookUp => (powers.any(), "the role admin or auditor, or one of the help desk"),
            Self::Assist => {
                (powers.admin || powers.help_desk, "the role admin, or one of the help desk")
            }
            Self::ReadGroup => (
                powers.may_read() || is_delegate,
                "the role admin or auditor, or an owner of the group",
            ),
            Self::ManageGroup => {
                (powers.admin || is_delegate, "the role admin, or an owner of the group")
            }
            Self::ReadDecisions => (
                powers.may_read() || is_delegate,
                "the role admin or auditor, or an owner or a reviewer",
            ),
            Self::Decide => {
                (powers.admin || is_delegate, "the role admin, or an owner or a reviewer")
            }
        };
        if is_allowed {
            Ok(())
        } else {
            Err(ApiError::forbidden("role_required", format!("this needs {needed}")))
        }
    }

    /// Keeps the help desk and the owners of groups from giving anyone a power, or taking over one.
    pub(super) fn check_target(
        self,
        call: &RequestContext,
        principal: &Principal,
        user: Option<UserId>,
        group: &str,
    ) -> Result<(), ApiError> {
        if !matches!(self, Self::Assist | Self::ReadGroup | Self::ManageGroup) {
            return Ok(());
        }
        let (now, tenant_state) = (call.now(), call.tenant_state()?);
        let powers = principal.powers(&tenant_state, now);
        let owned = || {
            let group = tenant_state.group_named(group)?;
            group.settings.owners.contains(&principal.user()?).then_some(group.id)
        };
        let is_staff = || {
            user.and_then(|id| tenant_state.user(id))
                .is_some_and(|user| tenant_state.is_protected(user, now))
        };
        let problem = match self {
            _ if powers.admin || (self == Self::ReadGroup && powers.auditor) => None,
            Self::Assist => is_staff().then_some("this user has a power or owns a group, so only an administrator can help them"),
            _ => match owned() {
                None => Some("you are not an owner of this group"),
                Some(group) => (self == Self::ManageGroup && tenant_state.gives_power(group))
                    .then_some("this group gives a power in the tenant, so only an administrator can change its members"),
            },
        };
        problem.map_or(Ok(()), |problem| Err(ApiError::forbidden("role_required", problem)))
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
            Self::User(credential) => match &credential.user {
                Some(user) => Caller {
                    via: Some(credential.via.clone()),
                    ..call.caller.acting_as(Actor::User(user.id))
                },
                None => {
                    Caller { is_automation: true, ..call.caller.acting_as(credential.via.clone()) }
                }
            },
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

    pub fn user(&self) -> Option<UserId> {
        match self {
            Self::Anyone | Self::Operator => None,
            Self::User(credential) => credential.user.as_ref().map(|user| user.id),
            Self::SignedIn(user) => Some(*user),
        }
    }

    pub fn powers(&self, tenant_state: &TenantState, now: Time) -> Powers {
        match self {
            Self::Anyone => Powers::default(),
            Self::Operator => Powers::of(|_| true),
            Self::User(credential) => credential.powers(tenant_state, now),
            Self::SignedIn(id) => tenant_state
                .user(*id)
                .map(|user| tenant_state.powers_of(user, now))
                .unwrap_or_default(),
        }
    }

    pub fn is_operator(&self) -> bool {
        matches!(self, Self::Operator)
    }

    pub fn credential(&self) -> Option<&Credential> {
        if let Self::User(credential) = self { Some(credential) } else { None }
    }
}
