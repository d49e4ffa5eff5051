//! Reading a patch into a user's profile, roles, groups and the rest.

use annal_events::{
    AccountExpirySet, Actor, Attributes, KeyName, LegalHoldLifted, LegalHoldPlaced, Profile, Roles,
    Sealed, SecondFactorRequired, Standing, Time, UserEvent, UserId, UserProvisioned,
};
use annal_projections::{Assignments, LoginName, TenantState, User};

use super::{attributes, memberships, profile, terms::Terms};
use crate::{
    Context, Failure,
    command::patch::{ChangeRefusal, FieldError, Patch},
    group::ids_of_groups,
    role_names::normalise_roles,
    source,
};

/// The keys that are no part of the profile.
const OTHER_KEYS: &[&str] = &[
    "password",
    "password_env",
    "roles",
    "client_roles",
    "disabled",
    "groups",
    "attributes",
    "expires_at",
    "legal_hold",
    "require_second_factor",
    "source",
    "reason",
];

/// A user as a patch would leave them.
pub(super) struct DesiredState {
    pub profile: Profile,
    pub roles: Roles,
    pub disabled: bool,
    pub terms: Terms,
    /// The changes to their groups, attributes, source, end and legal hold, each with the key that it comes from.
    pub assignments: Vec<(&'static str, UserEvent)>,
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
        let held = current.map(|user| user.own_roles(context.now)).unwrap_or_default();
        let mut roles = Roles {
            tenant: rest.take("roles")?.unwrap_or_else(|| held.tenant.clone()),
            clients: rest.take("client_roles")?.unwrap_or_else(|| held.clients.clone()),
        };
        normalise_roles(&mut roles, &held)?;
        let terms = Terms { until: None, reason: rest.take("reason")?.flatten() };
        terms.check(context.now)?;
        let tenant_state = context.tenant_state()?;
        let mut assignments =
            assignments(id, current, &mut rest, &terms, &tenant_state, context.now)?;

        let old = current.map(|user| user.profile.whole()).unwrap_or_default();
        let mut profile = rest.apply_to(&old, OTHER_KEYS)?;
        profile::normalise_new_names(&mut profile, &old)?;
        profile::normalise(&mut profile)?;
        // What was true of the old value says nothing of the new one.
        profile.email_verified &= patch.has("email_verified") || profile.email == old.email;
        profile.phone_number_verified &=
            patch.has("phone_number_verified") || profile.phone_number == old.phone_number;
        if profile != old && !patch.has("updated_at") {
            profile.updated_at = None;
        }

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
        // Should they be erased before their SCIM source has said anything, it must still not bring them back.
        for (_, event) in &mut assignments {
            if let UserEvent::UserProvisioned(UserProvisioned {
                source: Some(source @ (Actor::Client(_) | Actor::User(_))),
                key,
                ..
            }) = event
            {
                let (source, name) =
                    (context.caller.acting_as(source.clone()), LoginName::new(&profile.username));
                *key = Some(context.domain.source_key(&source, "userName", name.as_str()));
            }
        }
        Ok(Self { profile, roles, disabled, terms, assignments })
    }
}

fn assignments(
    id: UserId,
    current: Option<&User>,
    patch: &mut Patch,
    terms: &Terms,
    tenant_state: &TenantState,
    now: Time,
) -> Result<Vec<(&'static str, UserEvent)>, FieldError> {
    let (none, mut events) = (Assignments::default(), Vec::new());
    let held = current.map_or(&none, |user| &user.assignments);
    if let Some(names) = patch.take::<Vec<String>>("groups")? {
        let wanted = ids_of_groups("groups", &names, &[], tenant_state)?;
        let held =
            current.into_iter().flat_map(|user| memberships::groups_of(tenant_state, user, now));
        let changes =
            memberships::changes(id, &held.map(|(id, _)| id).collect::<Vec<_>>(), &wanted, terms)?;
        events.extend(changes.into_iter().map(|event| ("groups", event)));
    }
    if let Some(wanted) = patch.take::<Attributes>("attributes")? {
        events.extend(
            attributes::change(id, &held.attributes, wanted)?.map(|event| ("attributes", event)),
        );
    }
    if let Some(text) = patch.take::<Option<String>>("source")? {
        let held = current.and_then(|user| Some(&user.provisioning.as_ref()?.source));
        let source = text.map(|text| source::named(&text, held, tenant_state)).transpose()?;
        if source.as_ref() != held {
            let resource = Sealed::new(KeyName::User(id), Default::default());
            events.push((
                "source",
                UserProvisioned { source, standing: Standing::Active, key: None, resource }.into(),
            ));
        }
    }
    let required = patch.take::<bool>("require_second_factor")?;
    if let Some(required) = required.filter(|new| *new != held.needs_second_factor) {
        events.push(("require_second_factor", SecondFactorRequired { required }.into()));
    }
    let reason = || terms.sealed_reason(id);
    if let Some(expires) =
        patch.take::<Option<Time>>("expires_at")?.filter(|new| *new != held.expires)
    {
        events.push(("expires_at", AccountExpirySet { expires, reason: reason() }.into()));
    }
    if let Some(is_held) = patch.take::<bool>("legal_hold")?.filter(|new| *new != held.legal_hold) {
        let reason = reason();
        events.push((
            "legal_hold",
            if is_held {
                LegalHoldPlaced { reason }.into()
            } else {
                LegalHoldLifted { reason }.into()
            },
        ));
    }
    Ok(events)
}
