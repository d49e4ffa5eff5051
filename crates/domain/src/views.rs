//! The state as operators see it, under the setup file's names and with no secret in it.

use std::collections::{BTreeMap, BTreeSet};

use annal_events::{
    Algorithm, ApiKeyId, Attributes, AuthenticationMethod, ClientId, FactorId, GrantId, KeyId,
    LEVEL, Profile, Scopes, SessionId, TenantId, TenantSettings, Time, UserId,
};
use annal_projections::{
    ApiKey, Consent, Factor, FactorKind, Fold, Grant, Session, SigningKey, Stage, State, Tenant,
    TenantState, User,
};
use schemars::JsonSchema;
use serde::Serialize;

use crate::{secret::Secret, upstream::IdentityView, user::memberships};

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Upgrade")]
pub struct UpgradeView {
    /// The log's format level, and since when it has had it.
    pub level: u32,
    pub since: Time,
    /// The highest level of this version of Annal.
    pub latest_level: u32,
    /// Whether the log has that level, so that every feature can be used.
    pub finalized: bool,
    /// Whether the level rises by itself at first need, as it does on SQLite.
    pub rises_at_first_need: bool,
}

impl UpgradeView {
    pub fn new(state: &State, rises_at_first_need: bool) -> Self {
        let (level, since) =
            (state.level(), state.log().map(|log| log.level_since).unwrap_or_default());
        Self { level, since, latest_level: LEVEL, finalized: level == LEVEL, rises_at_first_need }
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Tenant")]
pub struct TenantView {
    pub slug: TenantId,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub issuer: Option<String>,
    #[serde(flatten)]
    pub settings: TenantSettings,
    pub created_at: Time,
}

impl TenantView {
    pub fn new(tenant: &Tenant) -> Self {
        Self {
            slug: tenant.id.clone(),
            issuer: None,
            settings: tenant.settings.clone(),
            created_at: tenant.created,
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "User")]
pub struct UserView {
    /// What the log knows them by.
    pub id: UserId,
    /// What tokens know them by: their id, unless they brought another.
    pub sub: String,
    #[serde(flatten)]
    pub profile: Profile,
    /// The roles that they hold themselves. Their groups may give them more.
    pub roles: BTreeSet<String>,
    pub client_roles: BTreeMap<ClientId, BTreeSet<String>>,
    /// The groups that they are a direct member of.
    pub groups: BTreeSet<String>,
    /// Those of their memberships and roles that end by themselves.
    pub timed: Vec<TimedView>,
    pub attributes: Attributes,
    /// When their account ends.
    pub expires_at: Option<Time>,
    /// Whether they are kept from being erased.
    pub legal_hold: bool,
    /// Whether they need a second factor, whatever the tenant and its clients ask.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub require_second_factor: bool,
    pub disabled: bool,
    /// Whether their key is destroyed, now or since. Nothing personal of theirs can then be read.
    pub erased: bool,
    pub has_password: bool,
    /// The kinds of second factor that they have: `totp`, `passkey`.
    pub factors: Vec<&'static str>,
    /// When they are to be erased, if they asked for it.
    pub erasure_due: Option<Time>,
    /// The upstream or SCIM source that provisions them, if one does.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
    /// Who they are at upstreams.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub identities: Vec<IdentityView>,
    pub created_at: Time,
}

/// A membership or a role, and its end.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Timed")]
pub struct TimedView {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub group: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub role: Option<String>,
    /// The client whose role it is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub client_id: Option<ClientId>,
    pub until: Time,
}

impl UserView {
    pub fn new(tenant_state: &TenantState, user: &User, now: Time) -> Self {
        let groups = || {
            memberships::groups_of(tenant_state, user, now)
                .map(|(id, until)| (tenant_state.group_label(id), until))
        };
        let timed_groups = groups().filter_map(|(name, until)| {
            Some(TimedView { until: until?, group: Some(name), role: None, client_id: None })
        });
        let timed_roles = user.assignments.timed_roles(now).cloned().map(|(role, until)| {
            TimedView { group: None, role: Some(role.name), client_id: role.client, until }
        });
        let roles = user.own_roles(now).into_owned();
        let updated_at = user.profile.updated_at.or(user.updated.seconds().try_into().ok());
        Self {
            id: user.id,
            sub: user.subject(),
            profile: Profile { updated_at, ..user.profile.whole() },
            roles: roles.tenant,
            client_roles: roles.clients,
            groups: groups().map(|(name, _)| name).collect(),
            timed: timed_groups.chain(timed_roles).collect(),
            attributes: user.assignments.attributes.clone(),
            expires_at: user.assignments.expires,
            legal_hold: user.assignments.legal_hold,
            require_second_factor: user.assignments.needs_second_factor,
            disabled: user.disabled,
            erased: user.profile.username.is_empty(),
            has_password: crate::password::is_set(user),
            factors: [
                user.factors.totps().next().map(|_| "totp"),
                user.factors.passkeys().next().map(|_| "passkey"),
            ]
            .into_iter()
            .flatten()
            .collect(),
            erasure_due: user.erasure_due,
            source: user
                .provisioning
                .as_ref()
                .map(|own| crate::source::name(&own.source, tenant_state)),
            identities: IdentityView::all(user, tenant_state),
            created_at: user.created,
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Factor")]
pub struct FactorView {
    pub id: FactorId,
    /// `totp` or `passkey`.
    pub kind: &'static str,
    /// What its owner calls a passkey.
    pub name: Option<String>,
    /// Whether a passkey has been copied to other devices.
    pub backed_up: bool,
    pub created_at: Time,
    pub last_used_at: Option<Time>,
}

impl FactorView {
    pub fn new(factor: &Factor) -> Self {
        let (kind, name, backed_up) = match &factor.kind {
            FactorKind::Totp(..) => ("totp", None, false),
            FactorKind::Passkey(passkey, state) => {
                ("passkey", Some(passkey.name.clone()), state.backed_up)
            }
        };
        Self {
            id: factor.id,
            kind,
            name: factor.name.clone().or(name),
            backed_up,
            created_at: factor.added,
            last_used_at: factor.last_used,
        }
    }
}

/// Whose something is.
#[derive(Serialize, JsonSchema)]
pub struct Owner {
    /// The user's id.
    pub user: Option<UserId>,
    pub username: Option<Box<str>>,
}

impl Owner {
    fn new(tenant_state: &TenantState, user: Option<UserId>) -> Self {
        Self {
            user,
            username: user
                .and_then(|id| tenant_state.user(id))
                .map(|user| user.profile.username.clone())
                .filter(|name| !name.is_empty()),
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "ApiKey")]
pub struct ApiKeyView {
    pub id: ApiKeyId,
    pub name: String,
    #[serde(flatten)]
    pub owner: Owner,
    pub scopes: Vec<String>,
    pub created_at: Time,
    pub expires_at: Option<Time>,
    pub expired: bool,
    /// The key itself, only in the answer that creates it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub key: Option<Secret>,
}

impl ApiKeyView {
    pub fn new(owner: &User, key: &ApiKey, now: Time) -> Self {
        Self {
            id: key.id,
            name: key.name.clone(),
            owner: Owner { user: Some(owner.id), username: Some(owner.profile.username.clone()) },
            scopes: key.scopes.iter().map(str::to_owned).collect(),
            created_at: key.created,
            expires_at: key.expires,
            expired: !key.is_live(now),
            key: None,
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Consent")]
pub struct ConsentView {
    #[serde(flatten)]
    pub owner: Owner,
    pub client_id: ClientId,
    pub scope: Scopes,
    pub updated_at: Time,
}

impl ConsentView {
    pub fn if_live(tenant_state: &TenantState, consent: &Consent) -> Option<Self> {
        tenant_state.is_consent_live(consent).then(|| Self {
            owner: Owner::new(tenant_state, Some(consent.user)),
            client_id: consent.client.clone(),
            scope: consent.scopes.clone(),
            updated_at: consent.updated,
        })
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Session")]
pub struct SessionView {
    /// The `sid` of its tokens.
    pub id: SessionId,
    #[serde(flatten)]
    pub owner: Owner,
    pub amr: Vec<AuthenticationMethod>,
    /// The upstream that vouched for its latest login.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub upstream: Option<annal_events::UpstreamId>,
    pub started_at: Time,
    /// The time of its latest login.
    pub authenticated_at: Time,
    pub expires_at: Time,
}

impl SessionView {
    pub fn if_live(tenant_state: &TenantState, session: &Session, now: Time) -> Option<Self> {
        tenant_state.is_session_live(session, now).then(|| Self {
            id: session.id,
            owner: Owner::new(tenant_state, Some(session.user)),
            amr: session.login.amr.clone(),
            upstream: session.login.upstream.as_ref().map(|own| own.id.clone()),
            started_at: session.started,
            authenticated_at: session.auth_time,
            expires_at: tenant_state.tenant().end_of(session),
        })
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Grant")]
pub struct GrantView {
    pub id: GrantId,
    #[serde(flatten)]
    pub owner: Owner,
    pub client_id: ClientId,
    pub session: Option<SessionId>,
    pub scope: Scopes,
    /// `code` until its code is redeemed, and then `active`.
    pub stage: &'static str,
    /// Whether it outlives its login session.
    pub offline: bool,
    /// The grant whose token was exchanged for this one's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub parent: Option<GrantId>,
    pub started_at: Time,
    pub expires_at: Time,
}

impl GrantView {
    /// A request that has issued nothing yet is not shown as a grant.
    pub fn if_live(tenant_state: &TenantState, grant: &Grant, now: Time) -> Option<Self> {
        let stage = match grant.stage {
            Stage::Code { .. } => "code",
            Stage::Active(_) | Stage::Admitted { .. } => "active",
            Stage::Pending { .. } | Stage::Denied { .. } | Stage::Revoked(_) => return None,
        };
        tenant_state.is_grant_live(grant, now).then(|| Self {
            id: grant.id,
            owner: Owner::new(tenant_state, grant.user()),
            client_id: grant.client.clone(),
            session: grant.subject.as_ref().map(|subject| subject.session),
            scope: grant.scopes.clone(),
            stage,
            offline: grant.is_offline(),
            parent: grant.parent.as_ref().map(|parent| parent.grant),
            started_at: grant.started,
            expires_at: grant.expires(),
        })
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "SigningKey")]
pub struct SigningKeyView {
    pub kid: KeyId,
    pub alg: Algorithm,
    /// `next`, `signing` and `previous` keys are in the JWKS; `retired` and `withdrawn` ones are not.
    pub status: &'static str,
    pub created_at: Time,
    pub signs_from: Time,
}

impl SigningKeyView {
    pub fn new(tenant: &Tenant, key: &SigningKey, now: Time) -> Self {
        let status = tenant.key_status(key, now).name();
        Self {
            kid: key.kid.clone(),
            alg: key.alg,
            status,
            created_at: key.created,
            signs_from: key.signs_from,
        }
    }
}
