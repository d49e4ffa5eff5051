//! The device's own side of the device grant (RFC 8628).

use annal_events::{
    ApprovalRedeemed, ClientId, CodeReuseDetected, DeviceAuthorizationRequested,
    DeviceCodeRedeemed, GrantId, GrantType, Scopes, SpentProof, TimeSpan,
};
use annal_projections::{Client, Grant, Stage, Versioned};

use super::{GrantContext, TokenRefusal, TokenRequest, check_owner, record};
use crate::{Command, Context, Decided, Decision, secret::Secret, token::mint::Tokens};

pub const DEVICE_CODE_TTL: TimeSpan = TimeSpan::minutes(10);

pub struct RequestDeviceAuthorization {
    pub grant: GrantId,
    /// The client as it was when it authenticated.
    pub client: Versioned<Client>,
    pub scopes: Scopes,
    pub resources: Vec<String>,
    pub spent: Vec<SpentProof>,
}

pub struct DeviceCodes {
    pub device_code: Secret,
    pub user_code: Secret,
}

impl Command for RequestDeviceAuthorization {
    type Stream = Grant;
    /// `None` if another device has the user code that follows from this grant's id.
    type Outcome = Option<DeviceCodes>;
    type Refusal = TokenRefusal;

    fn stream(&self) -> GrantId {
        self.grant
    }

    fn decide(&self, _: Option<&Grant>, context: &Context) -> Decided<Self> {
        let (tenant_state, secrets, tenant) =
            (context.tenant_state()?, &context.domain.secrets, &context.caller.tenant);
        crate::token::request::check_unspent(&self.spent, &tenant_state)?;
        let codes = DeviceCodes {
            device_code: secrets.device_code(tenant, self.grant),
            user_code: secrets.user_code(tenant, self.grant),
        };
        let user_code = secrets.user_code_digest(tenant, codes.user_code.expose());
        if tenant_state.is_reserved(user_code) {
            return Decision::unchanged(None);
        }
        let requested = DeviceAuthorizationRequested {
            client: self.client.id.clone(),
            client_epoch: self.client.epoch,
            scope: self.scopes.clone(),
            resources: self.resources.clone(),
            device_code: codes.device_code.digest(),
            user_code,
            expires: self.grant.time() + DEVICE_CODE_TTL,
            spent: self.spent.clone(),
        };
        Decision::accept(requested, Some(codes))
    }
}

/// A poll with a device code, or with a CIBA request's `auth_req_id`.
pub struct PollForTokens {
    /// The grant of a code or id that has been authenticated.
    pub grant: GrantId,
    pub grant_type: GrantType,
    pub client: ClientId,
    pub token_request: TokenRequest,
}

impl Command for PollForTokens {
    type Stream = Grant;
    type Outcome = Tokens;
    type Refusal = TokenRefusal;

    fn stream(&self) -> GrantId {
        self.grant
    }

    fn decide(&self, current: Option<&Grant>, context: &Context) -> Decided<Self> {
        let tenant_state = context.tenant_state()?;
        self.token_request.admit(&self.client, &tenant_state)?;
        current.iter().try_for_each(|grant| check_owner(grant, &self.client))?;
        let Some(grant) = current.filter(|grant| tenant_state.is_grant_live(grant, context.now))
        else {
            let has_expired = match self.grant_type {
                GrantType::Ciba => current.is_none_or(|grant| {
                    grant.request().is_some_and(|request| request.expires <= context.now)
                }),
                _ => self.grant.time() + DEVICE_CODE_TTL <= context.now,
            };
            return Err(if has_expired {
                TokenRefusal::DeviceCodeExpired
            } else {
                TokenRefusal::CodeDead
            }
            .into());
        };
        let parties = match grant.stage {
            Stage::Pending { .. } => return Err(TokenRefusal::AuthorizationPending.into()),
            Stage::Denied { reason, .. } => return Err(TokenRefusal::Denied(reason).into()),
            Stage::Code { .. } => {
                GrantContext::of(grant, &tenant_state).ok_or(TokenRefusal::CodeDead)?
            }
            Stage::Active(_) | Stage::Admitted { .. } | Stage::Revoked(_) => {
                return Decision::refuse(CodeReuseDetected {}, TokenRefusal::CodeReused);
            }
        };
        drop(tenant_state);
        let issued = parties.issue_first(grant, self.grant_type, &self.token_request, context);
        record(issued, &self.token_request, |tokens| match self.grant_type {
            GrantType::Ciba => ApprovalRedeemed { tokens }.into(),
            _ => DeviceCodeRedeemed { tokens }.into(),
        })
    }
}
