//! The one command by which an upstream changes an account. It keeps the profile only of users whose
//! source it is. Of any user who is linked to it, it keeps the attributes that it maps and the
//! memberships that it gave.

use std::{collections::BTreeSet, sync::Arc};

use annal_events::{
    GroupId, IdentityLinked, KeyName, LinkBasis, MembershipsAdded, MembershipsRemoved, Preset,
    ProvisionedResource, Sealed, Standing, UserEvent, UserId,
};
use annal_projections::{LoginName, TenantState, Upstream, User, Versioned};
use serde::Serialize;
use serde_json::json;

use super::{Occasion, Person, UpstreamRefusal, account::of_provisioning};
use crate::{
    Command, Context, Decided, Decision, Failure,
    command::patch::{ChangeRefusal, FieldError},
    user::{
        Terms, attributes, memberships,
        provision::{self, Mapped, ProvisionUser},
    },
};

/// What an upstream's word did to an account.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "UpstreamEffect")]
pub enum Effect {
    Unchanged,
    Created,
    Linked,
    Updated,
    Disabled,
    Enabled,
}

pub(super) struct ApplyPerson {
    pub id: UserId,
    pub upstream: Versioned<Upstream>,
    pub person: Arc<Person>,
    pub link: Option<LinkBasis>,
    pub occasion: Occasion,
}

fn invalid(error: FieldError) -> Failure<UpstreamRefusal> {
    UpstreamRefusal::Invalid(ChangeRefusal::Invalid(error)).into()
}

impl Command for ApplyPerson {
    type Stream = User;
    type Outcome = Effect;
    type Refusal = UpstreamRefusal;

    fn stream(&self) -> UserId {
        self.id
    }

    fn decide(&self, current: Option<&User>, context: &Context) -> Decided<Self> {
        let (Self { upstream, person, .. }, tenant_state) = (self, context.tenant_state()?.clone());
        tenant_state
            .upstream(upstream.id.as_str())
            .filter(|own| !own.disabled)
            .ok_or(UpstreamRefusal::Disabled)?;
        let holder = tenant_state.user_with_identity(person.key).map(|user| user.id);
        if holder != self.link.is_none().then_some(self.id)
            || current.is_some_and(|user| user.erased)
        {
            return Err(UpstreamRefusal::Stale.into());
        }
        let is_own = current.is_none_or(|user| {
            upstream.is_source_of(user)
                || self.link == Some(LinkBasis::Email)
                    && provision::may_adopt(user, &tenant_state, context)
        });
        let modified = current
            .and_then(|user| user.provisioning.as_ref())
            .filter(|own| own.key == Some(person.key))
            .map(|own| own.modified);
        if matches!(self.occasion, Occasion::Sync(began) if Some(began) < modified && modified <= Some(context.now))
        {
            return Decision::unchanged(Effect::Unchanged);
        }

        let mut events = match current {
            Some(user) if !is_own => self.attributes(user).map_err(invalid)?.into_iter().collect(),
            _ => {
                self.provisioning(current, &tenant_state)
                    .decide(current, context)
                    .map_err(of_provisioning)?
                    .events
            }
        };
        events.extend(self.link.map(|basis| {
            let identity = Sealed::new(KeyName::User(self.id), person.identity.clone());
            IdentityLinked { upstream: upstream.id.clone(), key: person.key, basis, identity }
                .into()
        }));
        events.extend(self.memberships(current, &tenant_state, context).map_err(invalid)?);
        let has = |is_wanted: fn(&UserEvent) -> bool| events.iter().any(is_wanted);
        let effect = match current {
            None => Effect::Created,
            _ if has(|event| matches!(event, UserEvent::UserDisabled(_))) => Effect::Disabled,
            _ if has(|event| matches!(event, UserEvent::UserEnabled(_))) => Effect::Enabled,
            _ if self.link.is_some() => Effect::Linked,
            _ if events.is_empty() => Effect::Unchanged,
            _ => Effect::Updated,
        };
        Decision::accept_all(events, effect)
    }
}

impl ApplyPerson {
    fn provisioning(&self, current: Option<&User>, tenant_state: &TenantState) -> ProvisionUser {
        let before = current.and_then(|user| user.provisioning.clone());
        let old: Mapped = before
            .as_ref()
            .and_then(|own| serde_json::from_str(&own.resource.0).ok())
            .unwrap_or_default();
        let Person { standing, key, .. } = *self.person;
        let new = if standing == Standing::Deleted {
            old.clone()
        } else {
            self.fitted(&old, current, tenant_state)
        };
        let mut resource = json!(new);
        resource.sort_all_objects();
        let resource = ProvisionedResource(resource.to_string().into());
        ProvisionUser {
            id: self.id,
            before,
            old,
            new,
            standing,
            key: Some(key),
            resource,
            password: None,
        }
    }

    /// The person's profile, with no name that another user has.
    fn fitted(&self, old: &Mapped, current: Option<&User>, tenant_state: &TenantState) -> Mapped {
        let mut new = self.person.mapped.clone();
        // A provider sends only what it was asked for this time. Apple sends a name once, and unsigned.
        let is_apple = self.upstream.settings.preset == Some(Preset::Apple);
        // The old number's flag says nothing of a new number.
        let has_new_number =
            new.text("phone_number").is_some_and(|own| Some(own) != old.text("phone_number"));
        let is_outdated = |key: &str| has_new_number && key == "phone_number_verified";
        let kept = old.profile.iter().filter(|(key, _)| !is_outdated(key));
        for (key, value) in kept.filter(|_| !self.upstream.is_directory()) {
            if !new.profile.contains_key(key)
                || is_apple && ["name", "given_name", "family_name"].contains(&key.as_str())
            {
                new.profile.insert(key.clone(), value.clone());
            }
        }
        let is_free = |name: &&str| {
            tenant_state.user_named(&LoginName::new(name)).is_none_or(|holder| holder.id == self.id)
        };
        if new.text("email").is_some_and(|address| !is_free(&address)) {
            new.profile.retain(|key, _| key != "email" && key != "email_verified");
        }
        let username = match (new.text("username").filter(is_free), current) {
            (Some(wanted), _) => wanted.to_owned(),
            (None, Some(user)) => user.profile.username.to_string(),
            (None, None) => {
                let (wanted, key) = (
                    new.text("username").unwrap_or(self.upstream.id.as_str()),
                    self.person.key.half(),
                );
                format!("{wanted:.200}-{:.8}", data_encoding::HEXLOWER.encode(&key))
            }
        };
        new.profile.insert("username".into(), username.into());
        new
    }

    fn attributes(&self, user: &User) -> Result<Option<UserEvent>, FieldError> {
        let (held, mut wanted) =
            (&user.assignments.attributes, user.assignments.attributes.clone());
        wanted.0.retain(|name, _| !self.upstream.settings.attributes.contains_key(name));
        wanted.0.extend(self.person.mapped.attributes.clone());
        attributes::change(self.id, held, wanted)
    }

    fn memberships(
        &self,
        current: Option<&User>,
        tenant_state: &TenantState,
        context: &Context,
    ) -> Result<Vec<UserEvent>, FieldError> {
        let Self { upstream, person, .. } = self;
        let named =
            person.group_names.iter().filter_map(|name| tenant_state.group_named(name.trim()));
        let groups =
            named.chain(person.directory_groups.iter().filter_map(|id| tenant_state.group(*id)));
        let open = groups.filter(|group| {
            group.settings.source.as_ref().is_none_or(|own| *own == context.caller.actor)
        });
        let wanted: BTreeSet<GroupId> =
            open.map(|group| group.id).filter(|_| person.standing == Standing::Active).collect();
        let held: BTreeSet<GroupId> = current
            .into_iter()
            .flat_map(|user| memberships::groups_of(tenant_state, user, context.now))
            .map(|(id, _)| id)
            .collect();
        let added: Vec<GroupId> = wanted
            .difference(&held)
            .copied()
            .filter(|id| upstream.settings.gives_power || !tenant_state.gives_power(*id))
            .collect();
        let given = current
            .and_then(|user| user.identity_at(&upstream.id))
            .into_iter()
            .flat_map(|own| &own.groups);
        let removed: Vec<GroupId> =
            given.copied().filter(|id| held.contains(id) && !wanted.contains(id)).collect();
        memberships::check_count(held.len() + added.len() - removed.len())?;

        let reason = || {
            let request = context.caller.request;
            let reason = match self.occasion {
                Occasion::Sync(_) => format!("Sync with the directory, in request {request}"),
                Occasion::Login | Occasion::Link(_) => {
                    format!("Login at the upstream, in request {request}")
                }
            };
            Terms { until: None, reason: Some(reason) }.sealed_reason(self.id)
        };
        let upstream = Some(upstream.id.clone());
        let added = (!added.is_empty()).then(|| {
            MembershipsAdded {
                approval: None,
                groups: added,
                upstream,
                until: None,
                reason: reason(),
            }
            .into()
        });
        let removed = (!removed.is_empty())
            .then(|| MembershipsRemoved { groups: removed, reason: reason() }.into());
        Ok(added.into_iter().chain(removed).collect())
    }
}
