//! Commands on a client.

pub mod fapi;
mod key_validation;
pub mod validation;

use annal_events::{
    AuthMethod, ClientConfigured, ClientDeleted, ClientDisabled, ClientEnabled, ClientEvent,
    ClientId, ClientRegistered, ClientSecretSet, ClientSettings, Digest, Scopes, SecurityProfile,
    TimeSpan,
};
use annal_projections::Client;
use validation::{check, check_api_client, check_default_scopes};

use crate::{
    Command, Context, Decided, Decision, Failure,
    command::patch::{ChangeRefusal, FieldError, Patch, check_line, require},
    secret::Secret,
};

const MAX_OVERLAP: TimeSpan = TimeSpan::days(90);

pub struct RegisterClient {
    pub id: ClientId,
    pub patch: Patch,
}

impl Command for RegisterClient {
    type Stream = Client;
    type Outcome = ();
    type Refusal = ChangeRefusal;

    fn stream(&self) -> ClientId {
        self.id.clone()
    }

    fn decide(&self, current: Option<&Client>, context: &Context) -> Decided<Self> {
        if current.is_some_and(|client| !client.deleted) {
            return Err(ChangeRefusal::Taken(FieldError::new(
                "client_id",
                "a client has this id already",
            ))
            .into());
        }
        require(
            ![".", ".."].contains(&self.id.as_str()),
            "client_id",
            "no URL could name this client",
        )?;
        // RFC 9700 §4.15: its own tokens have its id as their `sub`.
        require(
            context.domain.user_with_sub(&context.caller, self.id.as_str()).is_none(),
            "client_id",
            "a user has this as their sub",
        )?;
        let DesiredState { settings, secret, disabled } =
            DesiredState::new(&self.id, None, &self.patch, context)?;
        let mut events = vec![ClientRegistered { settings, secret }.into()];
        events.extend(disabled.then_some(ClientDisabled {}.into()));
        Decision::accept_all(events, ())
    }
}

pub struct ConfigureClient {
    pub id: ClientId,
    pub patch: Patch,
}

impl Command for ConfigureClient {
    type Stream = Client;
    type Outcome = ();
    type Refusal = ChangeRefusal;

    fn stream(&self) -> ClientId {
        self.id.clone()
    }

    fn decide(&self, current: Option<&Client>, context: &Context) -> Decided<Self> {
        let client = existing(current)?;
        let DesiredState { settings, secret, disabled } =
            DesiredState::new(&self.id, current, &self.patch, context)?;
        let mut events: [Option<ClientEvent>; 4] = [
            (*settings != client.settings).then(|| ClientConfigured { settings }.into()),
            (secret != client.secret())
                .then(|| ClientSecretSet { secret, previous_until: None }.into()),
            (disabled && !client.disabled).then(|| ClientDisabled {}.into()),
            (!disabled && client.disabled).then(|| ClientEnabled {}.into()),
        ];
        // Between a key and a secret, the client is never public.
        if secret.is_some() {
            events.swap(0, 1);
        }
        Decision::accept_all(events.into_iter().flatten().collect(), ())
    }
}

/// Gives a confidential client a new secret. The one before it works on for `overlap`.
pub struct RotateClientSecret {
    pub id: ClientId,
    pub secret: Secret,
    pub overlap: TimeSpan,
}

impl Command for RotateClientSecret {
    type Stream = Client;
    type Outcome = ();
    type Refusal = ChangeRefusal;

    fn stream(&self) -> ClientId {
        self.id.clone()
    }

    fn decide(&self, current: Option<&Client>, context: &Context) -> Decided<Self> {
        if existing(current)?.secret().is_none() {
            return Err(ChangeRefusal::Conflict("this client has no secret to rotate").into());
        }
        require(
            self.overlap <= MAX_OVERLAP,
            "overlap",
            &format!("expected at most {MAX_OVERLAP}"),
        )?;
        let secret = Some(context.domain.secrets.client_secret_digest(
            &context.caller.tenant,
            &self.id,
            self.secret.expose(),
        ));
        let previous_until = (self.overlap.as_seconds() > 0).then(|| context.now + self.overlap);
        Decision::accept(ClientSecretSet { secret, previous_until }, ())
    }
}

pub struct DeleteClient {
    pub id: ClientId,
}

impl Command for DeleteClient {
    type Stream = Client;
    type Outcome = ();
    type Refusal = ChangeRefusal;

    fn stream(&self) -> ClientId {
        self.id.clone()
    }

    fn decide(&self, current: Option<&Client>, context: &Context) -> Decided<Self> {
        existing(current)?;
        if context.tenant_state()?.tenant().settings.api_client.as_ref() == Some(&self.id) {
            return Err(ChangeRefusal::Conflict(
                "this is the tenant's api_client; unset that first",
            )
            .into());
        }
        Decision::accept(ClientDeleted {}, ())
    }
}

fn existing(current: Option<&Client>) -> Result<&Client, ChangeRefusal> {
    current.filter(|client| !client.deleted).ok_or(ChangeRefusal::NotFound("client"))
}

/// A client as a patch would leave it.
struct DesiredState {
    settings: Box<ClientSettings>,
    secret: Option<Digest>,
    disabled: bool,
}

impl DesiredState {
    fn new(
        id: &ClientId,
        current: Option<&Client>,
        patch: &Patch,
        context: &Context,
    ) -> Result<Self, Failure<ChangeRefusal>> {
        let (mut patch, sets_scope) = (patch.clone(), patch.has("scope"));
        let secret = match patch.take::<Option<String>>("client_secret")? {
            None => current.and_then(Client::secret),
            Some(None) => None,
            Some(Some(secret)) => {
                check_line("client_secret", &secret, 512)?;
                require(
                    !crate::login::password::is_variable(&secret),
                    "client_secret",
                    "this is a placeholder, not a secret; a setup file has client_secret_env",
                )?;
                require(
                    secret.chars().count() >= 16,
                    "client_secret",
                    "expected at least 16 characters",
                )?;
                Some(context.domain.secrets.client_secret_digest(
                    &context.caller.tenant,
                    id,
                    &secret,
                ))
            }
        };
        let disabled =
            patch.take("disabled")?.unwrap_or(current.is_some_and(|client| client.disabled));
        let settings = current.map(|client| client.settings.clone()).unwrap_or_default();
        key_validation::read_jwks_text(&mut patch)?;
        // Like `scope`, it may be a list or a string with spaces.
        if let Some(scopes) = patch.take::<Scopes>("default_scopes")? {
            patch.0.insert("default_scopes".into(), scopes.iter().collect());
        }
        let mut settings = patch.clone().apply_to(
            &settings,
            &["client_id", "client_secret", "client_secret_env", "disabled"],
        )?;
        // A method that the old keys implied follows the new ones, but never turns the client public.
        let implied = key_validation::implied_method(&settings);
        let was_implied = current.is_some_and(|old| {
            let before = key_validation::implied_method(&old.settings);
            before.is_some()
                && before == old.settings.token_endpoint_auth_method
                && before != implied
        });
        if was_implied
            && !patch.has("token_endpoint_auth_method")
            && (implied.is_some() || secret.is_some())
        {
            settings.token_endpoint_auth_method = None;
        }
        if secret.is_none() && settings.token_endpoint_auth_method.is_none() {
            settings.token_endpoint_auth_method = implied;
        }
        if settings.profile == Some(SecurityProfile::Fapi2) {
            fapi::fill_in(&mut settings, &patch, !current.is_some_and(Client::is_fapi));
            fapi::check(&settings, secret.is_some())?;
        }
        key_validation::check(&settings)?;
        require(
            secret.is_none()
                || secret == current.and_then(Client::secret)
                || !settings.token_endpoint_auth_method.is_some_and(AuthMethod::is_asymmetric),
            "client_secret",
            "this client's token_endpoint_auth_method takes no secret; change that too",
        )?;
        check(&settings, secret.is_some(), context.domain.url.is_https())?;

        let tenant_state = context.tenant_state()?;
        let tenant = tenant_state.tenant();
        if tenant.settings.api_client.as_ref() == Some(id) {
            check_api_client(&settings, secret.is_some())?;
        }
        // Only when it is set: a scope that the tenant has since dropped must not block other changes.
        let mut listed =
            settings.scope.iter().filter(|_| sets_scope).flat_map(|scopes| scopes.iter());
        if let Some(unknown) = listed.find(|scope| !tenant.has_scope(scope)) {
            return Err(FieldError::new(
                "scope",
                format!("`{unknown}` is not among the tenant's `scopes`"),
            )
            .into());
        }
        drop(listed);
        if patch.has("default_scopes") {
            check_default_scopes(&settings, tenant)?;
        }
        let mut resources = settings.resources.iter().filter(|_| patch.has("resources")).flatten();
        require(
            resources.all(|resource| tenant.settings.resources.contains(resource)),
            "resources",
            "each must be among the tenant's `resources`",
        )?;
        drop(resources);
        Ok(Self { settings: Box::new(settings), secret, disabled })
    }
}
