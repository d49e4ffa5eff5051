//! Commands on a user who exists.

pub mod api_key;
pub mod attributes;
pub mod contain;
pub mod create;
mod desired_state;
pub mod email_link;
pub mod erasure;
pub mod mail;
pub mod memberships;
pub(crate) mod named;
pub mod profile;
pub mod provision;
pub mod registration;
pub(crate) mod roles;
mod terms;
pub mod typed_name;

use std::convert::Infallible;

use annal_events::{
    ErasureCancelled, KeyName, MailTopic, PasswordHash, PasswordRehashed, PasswordSet,
    ProfileChanged, Sealed, SessionId, Standing, UserDisabled, UserEnabled, UserEvent, UserId,
    UserUnlocked,
};
use annal_projections::User;
use desired_state::DesiredState;
pub use roles::SetRole;
pub use terms::Terms;

use crate::{
    Command, Context, Decided, Decision,
    command::patch::{ChangeRefusal, Patch},
};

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
        let DesiredState { profile, roles, disabled, terms, assignments } =
            DesiredState::new(self.id, current, &self.patch, context)?;
        let keeps_source = assignments.iter().all(|(key, _)| *key != "source");
        if !disabled
            && keeps_source
            && user.provisioning.as_ref().is_some_and(|own| own.standing != Standing::Active)
        {
            let problem = "their source has deactivated them; activate them there, or first make them local by unsetting `source`";
            return Err(ChangeRefusal::Conflict(problem).into());
        }
        // A lock is recorded even while their source has them disabled, so that it outlasts that.
        let locks = disabled && self.patch.has("disabled") && !user.is_locked();
        let events: [Option<UserEvent>; 3] = [
            mail::notice(user, MailTopic::EmailChanged, context)
                .filter(|_| profile.email != user.profile.email),
            (!disabled && user.erasure_due.is_some()).then(|| ErasureCancelled {}.into()),
            (profile != user.profile.whole()).then(|| {
                ProfileChanged { profile: Sealed::new(KeyName::User(self.id), Box::new(profile)) }
                    .into()
            }),
        ];
        let mut events: Vec<UserEvent> = events.into_iter().flatten().collect();
        events.extend(roles::changes(user, roles, &terms, context));
        events.extend(assignments.into_iter().map(|(_, event)| event));
        // What is given comes before what is taken, so that a move leaves no moment without access.
        events.sort_by_key(|event| {
            let gives = matches!(event, UserEvent::RoleGranted(_) | UserEvent::MembershipsAdded(_));
            (!gives, matches!(event, UserEvent::RoleRevoked(_) | UserEvent::MembershipsRemoved(_)))
        });
        events.extend(locks.then(|| UserDisabled::default().into()));
        events.extend((!disabled && user.disabled).then(|| UserEnabled {}.into()));
        Decision::accept_all(events, ())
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

/// Forgives the wrong passwords and one-time codes that keep a user from trying again.
pub struct UnlockUser {
    pub id: UserId,
}

impl Command for UnlockUser {
    type Stream = User;
    type Outcome = ();
    type Refusal = ChangeRefusal;

    fn stream(&self) -> UserId {
        self.id
    }

    fn decide(&self, current: Option<&User>, _: &Context) -> Decided<Self> {
        existing(current)?;
        Decision::accept(UserUnlocked {}, ())
    }
}

pub(crate) fn existing(current: Option<&User>) -> Result<&User, ChangeRefusal> {
    current.filter(|user| !user.erased).ok_or(ChangeRefusal::NotFound("user"))
}
