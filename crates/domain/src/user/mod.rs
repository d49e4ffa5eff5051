//! Commands on a user who exists.

pub mod api_key;
pub mod create;
pub mod email_link;
pub mod erasure;
mod invisible;
pub mod mail;
pub mod profile;
pub mod registration;
pub mod typed_name;

use std::convert::Infallible;

use annal_events::{
    ClientId, ErasureCancelled, KeyName, MailTopic, PasswordHash, PasswordRehashed, PasswordSet,
    Profile, ProfileChanged, Roles, RolesChanged, Sealed, SessionId, UserDisabled, UserEnabled,
    UserEvent, UserId,
};
use annal_projections::{LoginName, User};

use crate::{
    Command, Context, Decided, Decision, Failure,
    command::patch::{ChangeRefusal, FieldError, Patch, check_line, require},
};

const MAX_ROLES: usize = 1000;

pub struct ChangeUser {
    pub id: UserId,
    pub patch: Patch,
}

impl Command for ChangeUser {
    type Stream = User;
    type Outcome = ();
    type Refusal = ChangeRefusal;

    fn stream(&self) -> UserId {
        self.id
    }

    fn decide(&self, current: Option<&User>, context: &Context) -> Decided<Self> {
        let user = existing(current)?;
        let DesiredState { profile, roles, disabled } =
            DesiredState::new(self.id, current, &self.patch, context)?;
        let events: [Option<UserEvent>; 6] = [
            mail::notice(user, MailTopic::EmailChanged, context)
                .filter(|_| profile.email != user.profile.email),
            (!disabled && user.erasure_due.is_some()).then(|| ErasureCancelled {}.into()),
            (profile != user.profile.whole()).then(|| {
                ProfileChanged { profile: Sealed::new(KeyName::User(self.id), Box::new(profile)) }
                    .into()
            }),
            (roles != *user.roles).then(|| RolesChanged { roles }.into()),
            (disabled && !user.disabled).then(|| UserDisabled {}.into()),
            (!disabled && user.disabled).then(|| UserEnabled {}.into()),
        ];
        Decision::accept_all(events.into_iter().flatten().collect(), ())
    }
}

pub struct SetPassword {
    pub id: UserId,
    pub hash: PasswordHash,
    /// The session in which they change it themselves. All others end.
    pub keeps: Option<SessionId>,
}

impl Command for SetPassword {
    type Stream = User;
    type Outcome = ();
    type Refusal = ChangeRefusal;

    fn stream(&self) -> UserId {
        self.id
    }

    fn decide(&self, current: Option<&User>, context: &Context) -> Decided<Self> {
        let user = existing(current)?;
        let tenant_state = context.tenant_state()?;
        let keeps = self.keeps.filter(|id| {
            tenant_state
                .live_session(*id, context.now)
                .is_some_and(|session| session.user == self.id)
        });
        let mut events = vec![
            PasswordSet { hash: Sealed::new(KeyName::User(self.id), self.hash.clone()), keeps }
                .into(),
        ];
        events.extend(mail::password_notice(user, context));
        Decision::accept_all(events, ())
    }
}

/// Replaces an imported hash, unless the password has changed since it was checked.
pub struct RehashPassword {
    pub id: UserId,
    pub old: PasswordHash,
    pub new: PasswordHash,
}

impl Command for RehashPassword {
    type Stream = User;
    type Outcome = ();
    type Refusal = Infallible;

    fn stream(&self) -> UserId {
        self.id
    }

    fn decide(&self, current: Option<&User>, _: &Context) -> Decided<Self> {
        if current.and_then(|user| user.password.as_ref()) != Some(&self.old) {
            return Decision::unchanged(());
        }
        Decision::accept(
            PasswordRehashed { hash: Sealed::new(KeyName::User(self.id), self.new.clone()) },
            (),
        )
    }
}

/// Grants or takes away one role, leaving the others as they are at that moment.
pub struct SetRole {
    pub id: UserId,
    /// With none, it is a role in the whole tenant.
    pub client: Option<ClientId>,
    pub role: String,
    pub is_held: bool,
}

impl Command for SetRole {
    type Stream = User;
    type Outcome = ();
    type Refusal = ChangeRefusal;

    fn stream(&self) -> UserId {
        self.id
    }

    fn decide(&self, current: Option<&User>, context: &Context) -> Decided<Self> {
        let user = existing(current)?;
        if let Some(client) = self.client.as_ref().filter(|_| self.is_held) {
            context
                .tenant_state()?
                .client(client.as_str())
                .ok_or(ChangeRefusal::NotFound("client"))?;
        }
        let mut roles = Roles::clone(&user.roles);
        let held = match &self.client {
            Some(client) => roles.clients.entry(client.clone()).or_default(),
            None => &mut roles.tenant,
        };
        if self.is_held {
            held.insert(self.role.clone());
        } else {
            held.remove(&self.role);
        }
        normalise_roles(&mut roles, &user.roles)?;
        if roles == *user.roles {
            return Decision::unchanged(());
        }
        Decision::accept(RolesChanged { roles }, ())
    }
}

pub(super) fn existing(current: Option<&User>) -> Result<&User, ChangeRefusal> {
    current.filter(|user| !user.erased).ok_or(ChangeRefusal::NotFound("user"))
}

/// A user as a patch would leave them.
pub(super) struct DesiredState {
    pub profile: Profile,
    pub roles: Roles,
    pub disabled: bool,
}

impl DesiredState {
    pub(super) fn new(
        id: UserId,
        current: Option<&User>,
        patch: &Patch,
        context: &Context,
    ) -> Result<Self, Failure<ChangeRefusal>> {
        let mut rest = patch.clone();
        let disabled = rest.take("disabled")?.unwrap_or(current.is_some_and(|user| user.disabled));
        let held = current.map(|user| Roles::clone(&user.roles)).unwrap_or_default();
        let mut roles = Roles {
            tenant: rest.take("roles")?.unwrap_or_else(|| held.tenant.clone()),
            clients: rest.take("client_roles")?.unwrap_or_else(|| held.clients.clone()),
        };
        normalise_roles(&mut roles, &held)?;

        let old = current.map(|user| user.profile.whole()).unwrap_or_default();
        let mut profile = rest
            .apply_to(&old, &["password", "password_env", "roles", "client_roles", "disabled"])?;
        profile::normalise_new_names(&mut profile, &old)?;
        profile::normalise(&mut profile)?;
        // What was true of the old value says nothing of the new one.
        profile.email_verified &= patch.has("email_verified") || profile.email == old.email;
        profile.phone_number_verified &=
            patch.has("phone_number_verified") || profile.phone_number == old.phone_number;
        if profile != old && !patch.has("updated_at") {
            profile.updated_at = None;
        }

        let tenant_state = context.tenant_state()?;
        for (key, name) in
            [("username", Some(&profile.username)), ("email", profile.email.as_ref())]
        {
            let holder = name.and_then(|name| tenant_state.user_named(&LoginName::new(name)));
            if holder.is_some_and(|holder| holder.id != id) {
                let taken = FieldError::new(
                    key,
                    "another user has this as their username or email address",
                );
                return Err(ChangeRefusal::Taken(taken).into());
            }
        }
        Ok(Self { profile, roles, disabled })
    }
}

fn normalise_roles(roles: &mut Roles, held: &Roles) -> Result<(), FieldError> {
    roles.clients.retain(|_, roles| !roles.is_empty());
    let in_tenant = roles.tenant.iter().map(|role| ("roles", role));
    let in_clients = roles.clients.values().flatten().map(|role| ("client_roles", role));
    in_tenant.chain(in_clients).enumerate().try_for_each(|(index, (key, role))| {
        require(index < MAX_ROLES, key, &format!("a user can hold at most {MAX_ROLES} roles"))?;
        check_line(key, role, 255)?;
        if !held.tenant.contains(role) && !held.clients.values().any(|own| own.contains(role)) {
            invisible::check(key, role)?;
        }
        require(role.trim() == role, key, "a role cannot begin or end with a space")
    })
}
