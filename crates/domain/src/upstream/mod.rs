//! Upstreams, as a managed [`Resource`], and what comes of the things that they say.
//!
//! ```text
//! Assertion -- mapping --> Person -- account --> a user's events --> Authentication
//! ```
//!
//! Whoever makes an [`Assertion`] has already checked it with the upstream. Nothing here does I/O.

mod account;
mod apply;
mod description;
mod groups;
mod link;
mod mapping;
pub mod preset;
pub mod saml;
mod validation;

pub use account::{Occasion, UpstreamRefusal};
use annal_events::{
    KeyName, OutboundSecret, Protocol, Sealed, Time, UpstreamConfigured, UpstreamCreated,
    UpstreamDeleted, UpstreamDisabled, UpstreamEnabled, UpstreamEvent, UpstreamId,
    UpstreamSecretSet, UpstreamSettings, UpstreamSynced,
};
use annal_projections::{TenantState, Upstream, Versioned};
pub use apply::Effect;
pub use description::{LastSync, NewUpstream, UpstreamChanges, UpstreamFields, UpstreamView};
pub use groups::{DirectoryGroup, GroupEffect};
pub use link::IdentityView;
pub(crate) use link::unlinking;
pub use mapping::{Assertion, Person, usual_claims};

pub(crate) use validation::check_authorities;

use crate::{
    Caller, Command, Context, Decided, Decision,
    command::patch::{FieldError, Patch, require},
    resource::{Description, Events, Resource, Status},
    secret::Secret,
};

impl Resource for Upstream {
    const DESCRIPTION: &Description = &description::DESCRIPTION;
    type Settings = UpstreamFields;
    type New = NewUpstream;
    type Changes = UpstreamChanges;
    type View = UpstreamView;

    fn named<'a>(tenant_state: &'a TenantState, name: &str) -> Option<&'a Versioned<Self>> {
        tenant_state.upstream(name)
    }

    fn new_id(patch: &Patch, _: &Caller, _: Time) -> Result<UpstreamId, FieldError> {
        patch.peek("id")
    }

    fn id(&self) -> &UpstreamId {
        &self.id
    }

    fn status(&self) -> Option<Status> {
        (!self.deleted).then(|| Status {
            name: self.id.to_string(),
            disabled: self.disabled,
            epoch: self.epoch,
        })
    }

    fn view(&self, _: &TenantState, _: Time, _: Option<Secret>) -> UpstreamView {
        UpstreamView {
            id: self.id.clone(),
            settings: self.settings.clone(),
            has_secret: self.secret.is_some(),
            last_sync: self.last_sync.clone().map(|(at, sync)| LastSync { at, sync }),
            disabled: self.disabled,
            created_at: self.created,
        }
    }

    fn create(id: &UpstreamId, patch: Patch, context: &Context) -> Events<Self> {
        changes(id, None, patch, context)
    }

    fn update(&self, patch: Patch, context: &Context) -> Events<Self> {
        changes(&self.id, Some(self), patch, context)
    }

    fn delete(&self, _: &Context) -> Events<Self> {
        Ok(vec![UpstreamDeleted {}.into()])
    }
}

fn changes(
    id: &UpstreamId,
    current: Option<&Upstream>,
    mut patch: Patch,
    context: &Context,
) -> Events<Upstream> {
    patch.keep("id", id.as_str())?;
    let (was_disabled, held) =
        (current.is_some_and(|own| own.disabled), current.and_then(|own| own.secret.clone()));
    let disabled = patch.take("disabled")?.unwrap_or(was_disabled);
    let sent = [
        ("client_secret", patch.take::<Option<Secret>>("client_secret")?),
        ("bind_password", patch.take("bind_password")?),
    ];
    let (old, names_type) = (
        current.map(|own| own.settings.clone()).unwrap_or_default(),
        patch.0.get("type").is_some_and(|own| !own.is_null()),
    );
    let other_keys = [
        "id",
        "disabled",
        "client_secret",
        "client_secret_env",
        "bind_password",
        "bind_password_env",
        "metadata",
    ];
    let metadata = patch.take::<Option<String>>("metadata")?.flatten();
    let mut settings: UpstreamSettings = patch.apply_to(&old, &other_keys)?;
    if !names_type {
        let has_metadata = metadata.is_some() || settings.metadata_url.is_some();
        let implied = if has_metadata && current.is_none() { Protocol::Saml } else { old.protocol };
        settings.protocol = settings.preset.map_or(implied, preset::protocol_of);
    }
    // Its users' identities, and its secret, would mean nothing in another protocol.
    require(
        current.is_none() || settings.protocol == old.protocol,
        "type",
        "it cannot be changed; add another upstream",
    )?;

    let (own_key, mut secret) = (
        if settings.protocol == Protocol::Ldap { "bind_password" } else { "client_secret" },
        held.clone(),
    );
    for (key, value) in sent.into_iter().filter_map(|(key, value)| Some((key, value?))) {
        if key == own_key {
            secret = value.map(|value| OutboundSecret(value.expose().into()));
        } else {
            require(value.is_none(), key, &format!("this type of upstream has {own_key}"))?;
        }
    }
    if settings.protocol == Protocol::Saml {
        saml::validation::take_source(&mut settings, &old, metadata.as_deref())?;
    } else {
        require(metadata.is_none(), "metadata", "it is only for the type saml")?;
    }
    validation::check(&mut settings, own_key, secret.as_ref())?;

    let (settings, key) = (Box::new(settings), KeyName::Tenant(context.caller.tenant.clone()));
    let events: [Option<UpstreamEvent>; 4] = [
        match current {
            None => Some(UpstreamCreated { settings }.into()),
            Some(_) => (*settings != old).then(|| UpstreamConfigured { settings }.into()),
        },
        (secret != held).then(|| UpstreamSecretSet { secret: Sealed::new(key, secret) }.into()),
        (disabled && !was_disabled).then(|| UpstreamDisabled {}.into()),
        (!disabled && was_disabled).then(|| UpstreamEnabled {}.into()),
    ];
    Ok(events.into_iter().flatten().collect())
}

/// Records a sync, unless it changed nothing and ended as the one before did.
pub struct RecordSync {
    pub id: UpstreamId,
    pub sync: UpstreamSynced,
}

impl Command for RecordSync {
    type Stream = Upstream;
    type Outcome = ();
    type Refusal = std::convert::Infallible;

    fn stream(&self) -> UpstreamId {
        self.id.clone()
    }

    fn decide(&self, current: Option<&Upstream>, _: &Context) -> Decided<Self> {
        let Some(upstream) = current.filter(|own| !own.deleted) else {
            return Decision::unchanged(());
        };
        let UpstreamSynced { outcome, cause, counts } = &self.sync;
        let changes =
            counts.created + counts.updated + counts.disabled + counts.enabled + counts.groups;
        let is_repeat = upstream.last_sync.as_ref().is_some_and(|(_, last)| {
            (last.outcome, &last.cause, last.counts.skipped) == (*outcome, cause, counts.skipped)
        });
        if is_repeat && (changes == 0 || cause.is_some()) {
            return Decision::unchanged(());
        }
        Decision::accept(self.sync.clone(), ())
    }
}
