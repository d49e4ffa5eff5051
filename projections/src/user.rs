//! A person's account.

use annal_events::{PasswordHash, Profile, Roles, StreamId, TenantId, Time, UserEvent, UserId};
use serde::{Deserialize, Serialize};

use crate::{Fold, Folded, LoginName, Realm};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct User {
    pub id: UserId,
    pub created: Time,
    /// When the profile last changed.
    pub updated: Time,
    pub profile: Profile,
    pub password: Option<PasswordHash>,
    pub roles: Roles,
    pub disabled: bool,
    /// Rises whenever all the user's sessions and grants end.
    pub epoch: u32,
    /// Rises with each new password.
    pub password_epoch: u32,
}

impl User {
    /// The `sub` claim.
    pub fn subject(&self) -> String {
        self.id.to_string()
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

impl Fold for User {
    type Id = UserId;
    type Event = UserEvent;

    fn stream(_: &TenantId, id: &UserId) -> StreamId {
        StreamId::User(*id)
    }

    fn find<'a>(realm: &'a Realm, id: &UserId) -> Option<&'a Folded<Self>> {
        realm.users.get(id)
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
            epoch: 0,
            password_epoch: 0,
        })
    }

    fn apply(&mut self, event: &UserEvent, time: Time) {
        match event {
            UserEvent::UserCreated(_) => {}
            UserEvent::ProfileChanged(event) => {
                self.profile = event.profile.get().map(|new| (**new).clone()).unwrap_or_default();
                self.updated = time;
            }
            UserEvent::PasswordSet(event) => {
                self.password = event.hash.get().cloned();
                self.password_epoch += 1;
            }
            UserEvent::RolesChanged(event) => self.roles = event.roles.clone(),
            UserEvent::UserDisabled(_) => {
                self.disabled = true;
                self.epoch += 1;
            }
            UserEvent::UserEnabled(_) => self.disabled = false,
        }
    }

    fn user(&self) -> Option<UserId> {
        Some(self.id)
    }
}
