//! Clients, as a managed [`Resource`].

pub(crate) mod access_validation;
mod delegation_validation;
mod description;
mod desired_state;
pub mod fapi;
mod key_validation;
pub mod metadata;
mod proxy_validation;
pub mod registration;
mod saml_validation;
mod secret;
pub mod validation;
pub mod workload;

pub use access_validation::check_claims;
use annal_events::{
    ClientConfigured, ClientDeleted, ClientDisabled, ClientEnabled, ClientEvent, ClientId,
    ClientRegistered, ClientSecretSet, KeyName, OutboundSecret, ScimPushReported, ScimTokenSet,
    Sealed, Time,
};
use annal_projections::{Client, TenantState, Versioned};
pub use description::{ClientChanges, ClientFields, ClientView, NewClient};
use desired_state::DesiredState;
pub use secret::RotateClientSecret;

use crate::{
    Caller, Command, Context, Decided, Decision,
    command::patch::{ChangeRefusal, FieldError, Patch, require},
    resource::{Create, Description, Events, Resource, Status, Update},
    secret::Secret,
};

pub type RegisterClient = Create<Client>;
pub type ConfigureClient = Update<Client>;

impl Resource for Client {
    const DESCRIPTION: &Description = &description::DESCRIPTION;

    type Settings = ClientFields;
    type New = NewClient;
    type Changes = ClientChanges;
    type View = ClientView;

    fn named<'a>(tenant_state: &'a TenantState, name: &str) -> Option<&'a Versioned<Self>> {
        tenant_state.client(name)
    }

    fn new_id(patch: &Patch, _: &Caller, _: Time) -> Result<ClientId, FieldError> {
        patch.peek("client_id")
    }

    fn id(&self) -> &ClientId {
        &self.id
    }

    fn status(&self) -> Option<Status> {
        (!self.deleted).then(|| Status {
            name: self.id.to_string(),
            disabled: self.disabled,
            epoch: self.epoch,
        })
    }

    fn view(
        &self,
        tenant_state: &TenantState,
        now: Time,
        client_secret: Option<Secret>,
    ) -> ClientView {
        ClientView {
            client_id: self.id.clone(),
            client_secret,
            confidential: self.is_confidential(),
            disabled: self.disabled,
            has_scim_token: self.scim_token.is_some(),
            fields: ClientFields {
                scim_token: None,
                settings: self.settings.clone(),
                allowed_groups: self
                    .allowed_groups
                    .iter()
                    .map(|id| tenant_state.group_label(*id))
                    .collect(),
            },
            previous_secret_expires_at: self.previous_secret_expires().filter(|until| now < *until),
            created_at: self.created,
        }
    }

    fn create(id: &ClientId, patch: Patch, context: &Context) -> Events<Self> {
        require(![".", ".."].contains(&id.as_str()), "client_id", "no URL could name this client")?;
        // RFC 9700 §4.15: its own tokens have its id as their `sub`.
        let namesake = context.domain.user_with_sub(&context.caller, id.as_str());
        require(namesake.is_none(), "client_id", "a user has this as their sub")?;
        let DesiredState { settings, allowed_groups, secret, scim_token, disabled } =
            DesiredState::new(id, None, patch, context)?;
        let mut events = vec![ClientRegistered { settings, allowed_groups, secret }.into()];
        events.extend(scim_token_change(None, scim_token, context));
        events.extend(disabled.then_some(ClientDisabled {}.into()));
        Ok(events)
    }

    fn update(&self, patch: Patch, context: &Context) -> Events<Self> {
        let events = changes(self, patch, context)?;
        for event in &events {
            if let ClientEvent::ClientConfigured(new) = event {
                metadata::check_left_to_client(&self.settings, &new.settings)?;
            }
        }
        Ok(events)
    }

    fn delete(&self, context: &Context) -> Events<Self> {
        if context.tenant_state()?.tenant().settings.api_client.as_ref() == Some(&self.id) {
            return Err(ChangeRefusal::Conflict(
                "this is the tenant's api_client; unset that first",
            )
            .into());
        }
        let listed = context.tenant_state()?.tenant().clone();
        if self.settings.restricts_resources
            && self
                .settings
                .protected_resources
                .iter()
                .any(|own| listed.settings.resources.contains(own))
        {
            return Err(ChangeRefusal::Conflict("without this client, anyone could have tokens for its protected_resources; remove them from the tenant, or unset restricts_resources").into());
        }
        Ok(vec![ClientDeleted {}.into()])
    }

    fn has_secret(&self, secret: &Secret, Context { domain, caller, .. }: &Context) -> bool {
        self.secret()
            == Some(domain.secrets.client_secret_digest(&caller.tenant, &self.id, secret.expose()))
    }

    fn generate_secret(
        current: Option<&Self>,
        patch: &mut Patch,
        caller: &Caller,
    ) -> Result<Option<Secret>, FieldError> {
        secret::generate(current, patch, caller)
    }
}

fn changes(client: &Client, mut patch: Patch, context: &Context) -> Events<Client> {
    let ends_previous = context.caller.reverses.is_some()
        && patch.0.remove(crate::revert::PREVIOUS_SECRET).is_some();
    let DesiredState { settings, allowed_groups, secret, scim_token, disabled } =
        DesiredState::new(&client.id, Some(client), patch, context)?;
    // A revert takes a credential from an intruder, and so also the tokens that they got with it.
    let (old, new) = (&client.settings, &settings);
    let sets_secret = secret != client.secret() || ends_previous;
    let restarts = context.caller.reverses.is_some()
        && (sets_secret
            || (&old.jwks, &old.jwks_uri, &old.workloads)
                != (&new.jwks, &new.jwks_uri, &new.workloads)
            || old.token_endpoint_auth_method != new.token_endpoint_auth_method);
    let mut events: [Option<ClientEvent>; 4] = [
        (*settings != client.settings || allowed_groups != client.allowed_groups)
            .then(|| ClientConfigured { settings, allowed_groups }.into()),
        sets_secret.then(|| ClientSecretSet { secret, previous_until: None }.into()),
        ((disabled || restarts) && !client.disabled).then(|| ClientDisabled {}.into()),
        (!disabled && (client.disabled || restarts)).then(|| ClientEnabled {}.into()),
    ];
    // A client that changes between a key and a secret is at no point public.
    if secret.is_some() {
        events.swap(0, 1);
    }
    Ok(scim_token_change(client.scim_token.as_ref(), scim_token, context)
        .into_iter()
        .chain(events.into_iter().flatten())
        .collect())
}

fn scim_token_change(
    held: Option<&OutboundSecret>,
    wanted: Option<OutboundSecret>,
    context: &Context,
) -> Option<ClientEvent> {
    let key = KeyName::Tenant(context.caller.tenant.clone());
    (held != wanted.as_ref()).then(|| ScimTokenSet { token: Sealed::new(key, wanted) }.into())
}

/// Records what keeps a client's SCIM endpoint behind, if that is not what was last recorded.
pub struct ReportScimPush {
    pub id: ClientId,
    pub report: ScimPushReported,
}

impl Command for ReportScimPush {
    type Stream = Client;
    type Outcome = ();
    type Refusal = std::convert::Infallible;

    fn stream(&self) -> ClientId {
        self.id.clone()
    }

    fn decide(&self, current: Option<&Client>, _: &Context) -> Decided<Self> {
        let client = current.filter(|client| !client.deleted && client.settings.scim_url.is_some());
        let is_news = client.is_some_and(|client| {
            client.scim_report.as_ref().is_none_or(|(_, last)| *last != self.report)
        });
        Decision::accept_all(is_news.then(|| self.report.clone().into()).into_iter().collect(), ())
    }
}
