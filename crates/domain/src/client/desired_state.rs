//! Reading a patch into a client's settings, and checking the result as a whole.

use annal_events::{
    AuthMethod, ClientId, ClientSettings, Digest, GroupId, OutboundSecret, Scopes, SecurityProfile,
};
use annal_projections::{Client, MACHINE_SCOPES, SIGNALS_SCOPES};

use super::{
    access_validation, delegation_validation, fapi, key_validation, proxy_validation,
    saml_validation,
    validation::{check, check_api_client, check_default_scopes},
    workload,
};
use crate::{
    Context, Failure,
    command::patch::{ChangeRefusal, FieldError, Patch, check_line, check_web_url, require},
    group::ids_of_groups,
};

/// A client as a patch would leave it.
pub(super) struct DesiredState {
    pub settings: Box<ClientSettings>,
    pub allowed_groups: Vec<GroupId>,
    pub secret: Option<Digest>,
    pub scim_token: Option<OutboundSecret>,
    pub disabled: bool,
}

impl DesiredState {
    pub fn new(
        id: &ClientId,
        current: Option<&Client>,
        mut patch: Patch,
        context: &Context,
    ) -> Result<Self, Failure<ChangeRefusal>> {
        patch.keep("client_id", id.as_str())?;
        let sets_scope = patch.has("scope");
        let secret = match patch.take::<Option<String>>("client_secret")? {
            None => current.and_then(Client::secret),
            Some(None) => None,
            Some(Some(secret)) => {
                check_line("client_secret", &secret, 512)?;
                require(
                    !crate::password::is_variable(&secret),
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
        let scim_token = match patch.take::<Option<String>>("scim_token")? {
            None => current.and_then(|client| client.scim_token.clone()),
            Some(sent) => sent.as_deref().map(scim_token).transpose()?,
        };
        let group_names = patch.take::<Vec<String>>("allowed_groups")?;
        key_validation::read_jwks_text(&mut patch)?;
        let held_saml = current.and_then(|client| client.settings.saml.as_deref());
        let is_saml = held_saml.is_some() || patch.has("saml");
        patch.gather("saml", &held_saml);
        patch.gather("claims", &settings.claims);
        // Like `scope`, it may be a list or a string with spaces.
        if let Some(scopes) = patch.take::<Scopes>("default_scopes")? {
            patch.0.insert("default_scopes".into(), scopes.iter().collect());
        }
        let mut settings = patch.clone().apply_to(
            &settings,
            &[
                "client_id",
                "client_secret",
                "client_secret_env",
                "disabled",
                "allowed_groups",
                "scim_token",
                "scim_token_env",
            ],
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
        if let Some(url) = &settings.scim_url {
            check_web_url("scim_url", url)?;
            let is_plain = url::Url::parse(url).is_ok_and(|own| {
                own.username().is_empty() && own.password().is_none() && own.fragment().is_none()
            });
            require(
                is_plain,
                "scim_url",
                "expected a URL with no password or fragment; the credential goes in scim_token",
            )?;
        }
        key_validation::check(&settings, disabled)?;
        require(
            secret.is_none()
                || secret == current.and_then(Client::secret)
                || !settings.token_endpoint_auth_method.is_some_and(AuthMethod::is_asymmetric),
            "client_secret",
            "this client's token_endpoint_auth_method takes no secret; change that too",
        )?;
        let needs_tls = context.domain.url.is_https();
        check(&settings, secret.is_some(), needs_tls)?;

        access_validation::check_client(id, &mut settings, &patch, secret.is_some())?;

        if patch.has("workloads") {
            workload::check(&settings.workloads)?;
        }
        let tenant_state = context.tenant_state()?;
        let listed = current.map_or(&[][..], |client| &client.allowed_groups);
        let allowed_groups = match group_names {
            // A revert gives ids, and puts back even a deleted group, which lets nobody in.
            Some(ids) if context.caller.reverses.is_some() => {
                ids.iter().filter_map(|id| id.parse().ok()).collect()
            }
            Some(names) => ids_of_groups("allowed_groups", &names, listed, &tenant_state)?,
            None => listed.to_vec(),
        };
        require(allowed_groups.len() <= 1000, "allowed_groups", "expected at most 1000 items")?;
        let tenant = tenant_state.tenant();
        // Clearing a key such as `saml.sign`, as a form's blank field does, makes no SAML application.
        settings.saml.take_if(|saml| !is_saml && **saml == Default::default());
        if let Some(saml) = settings.saml.as_mut().filter(|_| patch.has("saml")) {
            saml_validation::settle(saml, held_saml, tenant, needs_tls)?;
        }
        proxy_validation::check(&settings, needs_tls)?;
        if !disabled {
            proxy_validation::check_unique(id, &settings, &tenant_state)?;
        }
        if tenant.settings.api_client.as_ref() == Some(id) {
            check_api_client(&settings, secret.is_some())?;
        }
        // Only when it is set: a scope that the tenant has since dropped must not block other changes.
        let mut listed =
            settings.scope.iter().filter(|_| sets_scope).flat_map(|scopes| scopes.iter());
        if let Some(unknown) = listed.find(|scope| {
            !tenant.has_scope(scope)
                && !MACHINE_SCOPES.contains(scope)
                && !SIGNALS_SCOPES.contains(scope)
        }) {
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
        delegation_validation::check(&settings, &patch, tenant)?;
        Ok(Self { settings: Box::new(settings), allowed_groups, secret, scim_token, disabled })
    }
}

fn scim_token(sent: &str) -> Result<OutboundSecret, FieldError> {
    let token = sent.trim().strip_prefix("Bearer ").unwrap_or(sent).trim();
    let is_fit =
        (1..=8192).contains(&token.len()) && token.bytes().all(|byte| byte.is_ascii_graphic());
    require(
        is_fit && !crate::password::is_variable(token),
        "scim_token",
        "expected a bearer token of at most 8192 ASCII characters, with no spaces",
    )?;
    Ok(OutboundSecret(token.into()))
}
