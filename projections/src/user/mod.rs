//! A person's account.

pub(crate) mod assignments;
pub(crate) mod compact;
pub(crate) mod factors;
pub(crate) mod failed_codes;
pub(crate) mod identities;
pub(crate) mod login_name;
pub(crate) mod outbox;
pub(crate) mod provisioning;
pub(crate) mod requests;
pub(crate) mod search;

use std::{borrow::Cow, sync::Arc};

use annal_events::{
    Actor, ApiKeyId, Digest, Held, PasswordHash, Role, Roles, Scopes, SessionId, Standing,
    StreamId, TenantId, Time, UserEvent, UserId,
};
use serde::{Deserialize, Serialize};

use crate::{
    Assignments, Factors, Fold, LinkedIdentity, LoginName, Outbox, Provisioning,
    user::compact::{CompactProfile, Sparse, is_default, read_roles, shared_roles},
};

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct User {
    pub id: UserId,
    pub created: Time,
    /// When the profile last changed.
    pub updated: Time,
    #[serde(default, skip_serializing_if = "is_default")]
    pub profile: CompactProfile,
    #[serde(default, skip_serializing_if = "is_default")]
    pub password: Option<PasswordHash>,
    /// The roles that they were given themselves, and that have no end.
    #[serde(deserialize_with = "read_roles")]
    pub roles: Arc<Roles>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub assignments: Sparse<Assignments>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub disabled: bool,
    /// An erased user stays in memory, with nothing of theirs, so that their id is never reused.
    #[serde(default, skip_serializing_if = "is_default")]
    pub erased: bool,
    /// Rises whenever all the user's sessions and grants end.
    #[serde(default, skip_serializing_if = "is_default")]
    pub epoch: u32,
    /// Rises with each new password.
    #[serde(default, skip_serializing_if = "is_default")]
    pub password_epoch: u32,
    /// The session that the latest new password did not end.
    #[serde(default, skip_serializing_if = "is_default")]
    pub kept_session: Option<SessionId>,
    /// The `sub` that came with them from another provider.
    #[serde(default, skip_serializing_if = "is_default")]
    pub imported_sub: Option<Box<str>>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub factors: Sparse<Factors>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub mailbox: Sparse<Outbox>,
    /// When they are to be erased, if they asked for it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub erasure_due: Option<Time>,
    /// Those that were neither revoked nor ended by disabling the user, oldest first.
    #[serde(default, skip_serializing_if = "is_default")]
    pub api_keys: Vec<ApiKey>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub provisioning: Option<Box<Provisioning>>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub identities: Sparse<Vec<LinkedIdentity>>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct ApiKey {
    pub id: ApiKeyId,
    pub name: String,
    pub digest: Digest,
    pub scopes: Scopes,
    pub created: Time,
    pub expires: Option<Time>,
    pub is_delegated: bool,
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

    /// The roles that they hold themselves, and not through a group.
    pub fn own_roles(&self, now: Time) -> Cow<'_, Roles> {
        let mut roles = Cow::Borrowed(&*self.roles);
        self.assignments.timed_roles(now).for_each(|(role, _)| roles.to_mut().insert(role.clone()));
        roles
    }

    /// If they hold this role themselves, when that ends.
    pub fn own_role(&self, role: &Role, now: Time) -> Option<Option<Time>> {
        let timed = || self.assignments.timed_roles(now).find(|(own, _)| own == role);
        if self.roles.contains(role) { Some(None) } else { timed().map(|(_, until)| Some(*until)) }
    }

    /// If they hold this themselves, when that ends.
    pub fn holds(&self, held: &Held, now: Time) -> Option<Option<Time>> {
        match held {
            Held::Group(id) => self.assignments.membership(*id, now),
            Held::Role(role) => self.own_role(role, now),
        }
    }

    pub fn has_expired(&self, now: Time) -> bool {
        self.assignments.expires.is_some_and(|expires| expires <= now)
    }

    /// Whether the account is neither disabled nor past its end.
    pub fn is_active(&self, now: Time) -> bool {
        !self.disabled && !self.has_expired(now)
    }

    pub fn has_second_factor(&self) -> bool {
        !self.factors.list.is_empty()
    }

    /// What `source` has said of them, if they are its own and it has not deleted them.
    pub fn provisioned_by(&self, source: &Actor) -> Option<&Provisioning> {
        let own = self.provisioning.as_deref().filter(|_| !self.erased)?;
        (own.source == *source && own.standing != Standing::Deleted).then_some(own)
    }

    /// Whether anyone but their source has disabled them.
    pub fn is_locked(&self) -> bool {
        self.provisioning.as_ref().map_or(self.disabled, |own| own.is_locked)
    }

    fn set_lock(&mut self, is_locked: bool) {
        self.provisioning.iter_mut().for_each(|own| own.is_locked = is_locked);
    }

    fn disable(&mut self, is_lock: bool) {
        self.set_lock(is_lock || self.is_locked());
        self.disabled = true;
        self.end_all_access();
    }

    fn end_all_access(&mut self) {
        self.epoch += 1;
        self.api_keys.clear();
    }

    /// `held` is missing if they lose it, and otherwise says when it ends.
    fn set_role(&mut self, role: &Role, held: Option<Option<Time>>, time: Time) {
        let mut lasting = Roles::clone(&self.roles);
        if held == Some(None) {
            lasting.insert(role.clone())
        } else {
            lasting.remove(role)
        }
        self.roles = shared_roles(&lasting);
        self.assignments.change(|own| own.set_timed_role(role, held.flatten(), time));
    }

    /// Drops all that is theirs.
    pub(crate) fn forget(&mut self) {
        (self.profile, self.password, self.imported_sub) = Default::default();
        (self.factors, self.api_keys, self.mailbox, self.erasure_due) = Default::default();
        (self.roles, self.assignments) = (shared_roles(&Roles::default()), Sparse::default());
        self.provisioning.iter_mut().for_each(|own| own.resource = Default::default());
        self.identities.change(|all| identities::forget(all));
    }

    /// The name to show to the user.
    pub fn display_name(&self) -> &str {
        self.profile.name.as_deref().unwrap_or(&self.profile.username)
    }
}

/// What the owner of a profile can type to sign in.
pub(crate) fn login_names<'a>(
    username: &'a str,
    email: Option<&'a str>,
) -> impl Iterator<Item = LoginName> {
    [Some(username), email]
        .into_iter()
        .flatten()
        .filter(|name| !name.is_empty())
        .map(LoginName::new)
}

impl Fold for User {
    type Id = UserId;
    type Event = UserEvent;

    fn stream(_: &TenantId, id: &UserId) -> StreamId {
        StreamId::User(*id)
    }

    fn start(id: &UserId, event: &UserEvent, time: Time) -> Option<Self> {
        let UserEvent::UserCreated(event) = event else { return None };
        let personal = event.personal.get();
        Some(Self {
            id: *id,
            created: time,
            updated: time,
            profile: personal.map(|new| new.profile.clone().into()).unwrap_or_default(),
            password: personal.and_then(|new| new.password.clone()),
            roles: shared_roles(&event.roles),
            assignments: Sparse::default(),
            disabled: false,
            erased: false,
            epoch: 0,
            password_epoch: 0,
            kept_session: None,
            imported_sub: personal.and_then(|new| new.sub.clone()),
            factors: Sparse::default(),
            mailbox: Sparse::default(),
            erasure_due: None,
            api_keys: Vec::new(),
            provisioning: None,
            identities: Sparse::default(),
        })
    }

    fn apply(&mut self, event: &UserEvent, time: Time) {
        self.factors.change(|factors| factors.apply(event, time));
        self.mailbox.change(|mailbox| mailbox.apply(event, time));
        self.identities.change(|all| identities::apply(all, event, time));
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
            | UserEvent::EmailChangeCancelled(_)
            | UserEvent::FactorNamed(_)
            | UserEvent::CredentialsRemoved(_)
            | UserEvent::IdentityLinked(_)
            | UserEvent::IdentityUnlinked(_)
            | UserEvent::UpstreamAccepted(_)
            | UserEvent::AccessReviewed(_)
            | UserEvent::MailQueued(_)
            | UserEvent::MailSettled(_) => {}
            UserEvent::ProfileChanged(event) => {
                let profile = event.profile.get().map(|new| (**new).clone()).unwrap_or_default();
                if profile.email != self.profile.email {
                    self.mailbox.change(Outbox::end_links);
                }
                self.profile = profile.into();
                self.updated = time;
            }
            UserEvent::PasswordSet(event) => {
                self.password = event.hash.get().cloned();
                self.password_epoch += 1;
                self.kept_session = event.keeps;
            }
            UserEvent::UserContained(_) => {
                (self.password, self.kept_session) = (None, None);
                self.password_epoch += 1;
                self.epoch += 1;
            }
            UserEvent::PasswordRehashed(event) => self.password = event.hash.get().cloned(),

            UserEvent::ApiKeyCreated(event) => self.api_keys.push(ApiKey {
                id: event.id,
                name: event.name.get().cloned().unwrap_or_default(),
                digest: event.digest,
                scopes: event.scope.clone(),
                created: time,
                expires: event.expires,
                is_delegated: event.delegated,
            }),
            UserEvent::ApiKeyRevoked(event) => self.api_keys.retain(|key| key.id != event.id),
            UserEvent::RolesChanged(event) => self.roles = shared_roles(&event.roles),
            UserEvent::RoleGranted(event) => self.set_role(&event.role, Some(event.until), time),
            UserEvent::RoleRevoked(event) => self.set_role(&event.role, None, time),
            UserEvent::MembershipsAdded(added) => self.assignments.change(|own| {
                own.add_memberships(&added.groups, added.until, time);
                requests::apply(&mut own.requests, event, time);
            }),
            UserEvent::AccessRequested(_)
            | UserEvent::AccessRequestAnnounced(_)
            | UserEvent::AccessRequestApproved(_)
            | UserEvent::AccessRequestRefused(_)
            | UserEvent::AccessRequestWithdrawn(_)
            | UserEvent::AccessRequestExpired(_)
            | UserEvent::EmergencyAccessTaken(_) => {
                self.assignments.change(|own| requests::apply(&mut own.requests, event, time));
            }
            UserEvent::MembershipsRemoved(event) => {
                self.assignments.change(|own| own.remove_memberships(&event.groups, time));
            }
            UserEvent::AttributesChanged(event) => {
                let attributes = event.attributes.get().cloned().unwrap_or_default();
                self.assignments.change(|own| own.attributes = attributes);
            }
            UserEvent::AccountExpirySet(event) => {
                let had_expired = self.has_expired(time);
                self.assignments.change(|own| own.expires = event.expires);
                if had_expired || self.has_expired(time) {
                    self.end_all_access();
                }
            }
            UserEvent::LegalHoldPlaced(_) => self.assignments.change(|own| own.legal_hold = true),
            UserEvent::LegalHoldLifted(_) => self.assignments.change(|own| own.legal_hold = false),
            UserEvent::SecondFactorRequired(event) => {
                self.assignments.change(|own| own.needs_second_factor = event.required)
            }
            UserEvent::UserUnlocked(_) => self.assignments.change(|own| own.unlocks += 1),
            UserEvent::UserProvisioned(event) => {
                self.provisioning = Provisioning::after(event, self.is_locked(), time);
            }
            UserEvent::UserDisabled(event) => self.disable(!event.by_source),
            UserEvent::ErasureRequested(event) => {
                self.disable(true);
                self.erasure_due = Some(event.due);
            }
            UserEvent::ErasureCancelled(_) => self.erasure_due = None,
            UserEvent::UserErased(_) => {
                (self.erased, self.disabled) = (true, true);
                self.epoch += 1;
                self.forget();
            }
            UserEvent::UserEnabled(_) => {
                self.disabled = false;
                self.set_lock(false);
            }
        }
    }

    fn user(&self) -> Option<UserId> {
        Some(self.id)
    }
}
