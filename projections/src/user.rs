//! A person's account.

use std::collections::BTreeMap;

use annal_events::{
    ApiKeyId, Digest, PasswordHash, Profile, Roles, Scopes, SessionId, StreamId, TenantId, Time,
    UserEvent, UserId,
};
use serde::{Deserialize, Serialize};

use crate::{Factors, Fold, Folded, LoginName, Mailbox, Realm, State, Table};

/// The tenant role that manages the tenant.
pub const ADMIN_ROLE: &str = "admin";
/// The tenant role that reads everything of the tenant, and changes nothing.
pub const AUDITOR_ROLE: &str = "auditor";

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct User {
    pub id: UserId,
    pub created: Time,
    /// When the profile last changed.
    pub updated: Time,
    pub profile: Profile,
    pub password: Option<PasswordHash>,
    pub roles: Roles,
    pub disabled: bool,
    /// An erased user stays in memory, with nothing of theirs, so that their id is never reused.
    pub erased: bool,
    /// Rises whenever all the user's sessions and grants end.
    pub epoch: u32,
    /// Rises with each new password.
    pub password_epoch: u32,
    /// The session that the latest new password did not end.
    pub kept_session: Option<SessionId>,
    /// The `sub` that came with them from another provider.
    pub imported_sub: Option<Box<str>>,
    pub factors: Factors,
    pub mailbox: Mailbox,
    /// When they are to be erased, if they asked for it.
    pub erasure_due: Option<Time>,
    /// Those that were neither revoked nor ended by disabling the user, oldest first.
    pub api_keys: Vec<ApiKey>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct ApiKey {
    pub id: ApiKeyId,
    pub name: String,
    pub digest: Digest,
    pub scopes: Scopes,
    pub created: Time,
    pub expires: Option<Time>,
}

annal_events::redacted_debug!(User, ApiKey);

impl ApiKey {
    pub fn is_live(&self, now: Time) -> bool {
        self.expires.is_none_or(|expires| now < expires)
    }
}

impl User {
    /// The `sub` claim.
    pub fn subject(&self) -> String {
        self.imported_sub.as_deref().map_or_else(|| self.id.to_string(), str::to_owned)
    }

    pub fn has_role(&self, role: &str) -> bool {
        self.roles.tenant.contains(role)
    }

    /// Whether the scope `annal:admin` gives them anything.
    pub fn is_staff(&self) -> bool {
        self.has_role(ADMIN_ROLE) || self.has_role(AUDITOR_ROLE)
    }

    pub fn has_second_factor(&self) -> bool {
        !self.factors.list.is_empty()
    }

    fn disable(&mut self) {
        self.disabled = true;
        self.epoch += 1;
        self.api_keys.clear();
    }

    /// The name to show to the user.
    pub fn display_name(&self) -> &str {
        self.profile.name.as_deref().unwrap_or(&self.profile.username)
    }
}

/// What the owner of a profile can type to sign in.
pub(crate) fn login_names(profile: &Profile) -> impl Iterator<Item = LoginName> {
    let names = [Some(&profile.username), profile.email.as_ref()];
    names.into_iter().flatten().filter(|name| !name.is_empty()).map(|name| LoginName::new(name))
}

impl Table for User {
    fn table(realm: &Realm) -> &BTreeMap<Self::Id, Folded<Self>> {
        &realm.users
    }
}

impl Fold for User {
    type Id = UserId;
    type Event = UserEvent;

    fn stream(_: &TenantId, id: &UserId) -> StreamId {
        StreamId::User(*id)
    }

    fn find<'a>(state: &'a State, tenant: &TenantId, id: &UserId) -> Option<&'a Folded<Self>> {
        state.realm(tenant.as_str())?.users.get(id)
    }

    fn start(id: &UserId, event: &UserEvent, time: Time) -> Option<Self> {
        let UserEvent::UserCreated(event) = event else { return None };
        let personal = event.personal.get();
        Some(Self {
            id: *id,
            created: time,
            updated: time,
            profile: personal.map(|new| new.profile.clone()).unwrap_or_default(),
            password: personal.and_then(|new| new.password.clone()),
            roles: event.roles.clone(),
            disabled: false,
            erased: false,
            epoch: 0,
            password_epoch: 0,
            kept_session: None,
            imported_sub: personal.and_then(|new| new.sub.clone()),
            factors: Factors::default(),
            mailbox: Mailbox::default(),
            erasure_due: None,
            api_keys: Vec::new(),
        })
    }

    fn apply(&mut self, event: &UserEvent, time: Time) {
        self.factors.apply(event, time);
        self.mailbox.apply(event, time);
        match event {
            UserEvent::UserCreated(_)
            | UserEvent::PasswordAccepted(_)
            | UserEvent::TotpEnrolled(_)
            | UserEvent::TotpUsed(_)
            | UserEvent::OneTimeCodeRefused(_)
            | UserEvent::PasskeyAdded(_)
            | UserEvent::PasskeyUsed(_)
            | UserEvent::FactorRemoved(_)
            | UserEvent::RecoveryCodesIssued(_)
            | UserEvent::RecoveryCodeUsed(_)
            | UserEvent::LinkIssued(_)
            | UserEvent::LinkUsed(_)
            | UserEvent::MailQueued(_)
            | UserEvent::MailSettled(_) => {}
            UserEvent::ProfileChanged(event) => {
                let profile = event.profile.get().map(|new| (**new).clone()).unwrap_or_default();
                if profile.email != self.profile.email {
                    self.mailbox.end_links();
                }
                self.profile = profile;
                self.updated = time;
            }
            UserEvent::PasswordSet(event) => {
                self.password = event.hash.get().cloned();
                self.password_epoch += 1;
                self.kept_session = event.keeps;
            }
            UserEvent::PasswordRehashed(event) => self.password = event.hash.get().cloned(),

            UserEvent::ApiKeyCreated(event) => self.api_keys.push(ApiKey {
                id: event.id,
                name: event.name.get().cloned().unwrap_or_default(),
                digest: event.digest,
                scopes: event.scope.clone(),
                created: time,
                expires: event.expires,
            }),
            UserEvent::ApiKeyRevoked(event) => self.api_keys.retain(|key| key.id != event.id),
            UserEvent::RolesChanged(event) => self.roles = event.roles.clone(),
            UserEvent::UserDisabled(_) => self.disable(),
            UserEvent::ErasureRequested(event) => {
                self.disable();
                self.erasure_due = Some(event.due);
            }
            UserEvent::ErasureCancelled(_) => self.erasure_due = None,
            UserEvent::UserErased(_) => {
                (self.erased, self.disabled) = (true, true);
                self.epoch += 1;
                (self.profile, self.password, self.imported_sub) = Default::default();
                (self.roles, self.factors, self.api_keys) = Default::default();
                (self.mailbox, self.erasure_due) = Default::default();
            }
            UserEvent::UserEnabled(_) => self.disabled = false,
        }
    }

    fn user(&self) -> Option<UserId> {
        Some(self.id)
    }
}
