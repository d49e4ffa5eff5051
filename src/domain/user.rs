//! Commands on a user.

use annal_events::{
    KeyName, NewUser, PasswordHash, PasswordSet, Profile, ProfileChanged, Roles, RolesChanged,
    Sealed, UserCreated, UserDisabled, UserEnabled, UserEvent, UserId,
};
use annal_projections::{LoginName, User};

use super::{
    Command, Context, Decided, Decision, Failure,
    fields::{ChangeRefusal, FieldError, Patch, check_line, require},
    profile,
};

const MAX_ROLES: usize = 1000;

pub struct CreateUser {
    pub id: UserId,
    pub patch: Patch,
    pub password: Option<PasswordHash>,
}

impl Command for CreateUser {
    type Stream = User;
    type Outcome = ();
    type Refusal = ChangeRefusal;

    fn stream(&self) -> UserId {
        self.id
    }

    fn decide(&self, current: Option<&User>, context: &Context) -> Decided<Self> {
        if current.is_some() {
            return Err(
                ChangeRefusal::Taken(FieldError::new("id", "a user has this id already")).into()
            );
        }
        let Wanted { profile, roles, disabled } = Wanted::new(self.id, None, &self.patch, context)?;
        let personal = Box::new(NewUser { profile, password: self.password.clone() });
        let mut events = vec![
            UserCreated { roles, personal: Sealed::new(KeyName::User(self.id), personal) }.into(),
        ];
        events.extend(disabled.then_some(UserDisabled {}.into()));
        Decision::accept_all(events, ())
    }
}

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
        let user = current.ok_or(ChangeRefusal::NotFound("user"))?;
        let Wanted { profile, roles, disabled } =
            Wanted::new(self.id, current, &self.patch, context)?;
        let events: [Option<UserEvent>; 4] = [
            (profile != user.profile).then(|| {
                ProfileChanged { profile: Sealed::new(KeyName::User(self.id), Box::new(profile)) }
                    .into()
            }),
            (roles != user.roles).then(|| RolesChanged { roles }.into()),
            (disabled && !user.disabled).then(|| UserDisabled {}.into()),
            (!disabled && user.disabled).then(|| UserEnabled {}.into()),
        ];
        Decision::accept_all(events.into_iter().flatten().collect(), ())
    }
}

pub struct SetPassword {
    pub id: UserId,
    pub hash: PasswordHash,
}

impl Command for SetPassword {
    type Stream = User;
    type Outcome = ();
    type Refusal = ChangeRefusal;

    fn stream(&self) -> UserId {
        self.id
    }

    fn decide(&self, current: Option<&User>, _: &Context) -> Decided<Self> {
        current.ok_or(ChangeRefusal::NotFound("user"))?;
        Decision::accept(
            PasswordSet { hash: Sealed::new(KeyName::User(self.id), self.hash.clone()) },
            (),
        )
    }
}

/// A user as a patch would leave them.
struct Wanted {
    profile: Profile,
    roles: Roles,
    disabled: bool,
}

impl Wanted {
    fn new(
        id: UserId,
        current: Option<&User>,
        patch: &Patch,
        context: &Context,
    ) -> Result<Self, Failure<ChangeRefusal>> {
        let mut rest = patch.clone();
        let disabled = rest.take("disabled")?.unwrap_or(current.is_some_and(|user| user.disabled));
        let held = current.map(|user| user.roles.clone()).unwrap_or_default();
        let mut roles = Roles {
            tenant: rest.take("roles")?.unwrap_or(held.tenant),
            clients: rest.take("client_roles")?.unwrap_or(held.clients),
        };
        roles.clients.retain(|_, roles| !roles.is_empty());
        check_roles(&roles)?;

        let old = current.map(|user| user.profile.clone()).unwrap_or_default();
        let mut profile = rest
            .apply_to(&old, &["password", "password_env", "roles", "client_roles", "disabled"])?;
        profile::tidy(&mut profile)?;
        // What was true of the old value says nothing of the new one.
        profile.email_verified &= patch.has("email_verified") || profile.email == old.email;
        profile.phone_number_verified &=
            patch.has("phone_number_verified") || profile.phone_number == old.phone_number;
        if profile != old && !patch.has("updated_at") {
            profile.updated_at = None;
        }

        let realm = context.realm()?;
        for (key, name) in
            [("username", Some(&profile.username)), ("email", profile.email.as_ref())]
        {
            let holder = name.and_then(|name| realm.user_named(&LoginName::new(name)));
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

fn check_roles(roles: &Roles) -> Result<(), FieldError> {
    let in_tenant = roles.tenant.iter().map(|role| ("roles", role));
    let in_clients = roles.clients.values().flatten().map(|role| ("client_roles", role));
    in_tenant.chain(in_clients).enumerate().try_for_each(|(index, (key, role))| {
        require(index < MAX_ROLES, key, &format!("a user can hold at most {MAX_ROLES} roles"))?;
        check_line(key, role, 255)
    })
}
