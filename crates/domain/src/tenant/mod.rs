//! Commands on a tenant.

mod branding;
mod deletion;
mod languages;
mod registration;
pub mod signing_key;

use annal_events::{
    Algorithm, Scopes, TenantConfigured, TenantCreated, TenantId, TenantSettings, TimeSpan,
};
use annal_jose::KeyPair;
use annal_projections::{BUILT_IN_SCOPES, GROUPS_SCOPE, Tenant, TenantState};

use crate::{
    Caller, Command, Context, Decided, Decision, Domain, Failure,
    client::{
        access_validation::{check_claims, check_roles},
        validation,
    },
    command::patch::{ChangeRefusal, FieldError, Patch, check_each, check_line, require},
    password,
    user::attributes,
};

const MAX_SCOPES: usize = 1000;

pub struct CreateTenant {
    pub id: TenantId,
    pub patch: Patch,
    pub keys: Vec<KeyPair>,
}

impl Command for CreateTenant {
    type Stream = Tenant;
    type Outcome = ();
    type Refusal = ChangeRefusal;

    fn stream(&self) -> TenantId {
        self.id.clone()
    }

    fn decide(&self, current: Option<&Tenant>, context: &Context) -> Decided<Self> {
        require(
            !context.domain.state().was_deleted(&self.id),
            "slug",
            "a tenant of this slug was deleted, and a slug is never used again",
        )?;
        if current.is_some() {
            return Err(ChangeRefusal::Taken(FieldError::new(
                "slug",
                "a tenant has this slug already",
            ))
            .into());
        }
        let settings = checked(&TenantSettings::default(), &self.patch, None)?;
        let keys = self.keys.iter().map(|key| signing_key::added(&self.id, key, context.now));
        Decision::accept_all(
            [TenantCreated { settings }.into()].into_iter().chain(keys).collect(),
            (),
        )
    }
}

pub struct ConfigureTenant {
    pub id: TenantId,
    pub patch: Patch,
}

impl Command for ConfigureTenant {
    type Stream = Tenant;
    type Outcome = ();
    type Refusal = ChangeRefusal;

    fn stream(&self) -> TenantId {
        self.id.clone()
    }

    fn decide(&self, current: Option<&Tenant>, context: &Context) -> Decided<Self> {
        let tenant = current.ok_or(ChangeRefusal::NotFound("tenant"))?;
        let settings = checked(&tenant.settings, &self.patch, Some(&*context.tenant_state()?))?;
        // The quota protects the other tenants, so this one's administrators cannot lift it.
        require(
            settings.token_quota == tenant.settings.token_quota || context.caller.is_operator(),
            "token_quota",
            "only the operator can change a tenant's quota",
        )?;
        if settings == tenant.settings {
            return Decision::unchanged(());
        }
        Decision::accept(TenantConfigured { settings }, ())
    }
}

impl Domain {
    /// Creates the caller's tenant, with a signing key for each algorithm.
    pub async fn create_tenant(
        &self,
        caller: &Caller,
        patch: Patch,
    ) -> Result<(), Failure<ChangeRefusal>> {
        let mut command = CreateTenant { id: caller.tenant.clone(), patch, keys: Vec::new() };
        self.dry_run(caller, &command)?;
        command.keys = self.generate_keys(&Algorithm::ALL).await?;
        self.execute(caller, command).await
    }
}

fn checked(
    current: &TenantSettings,
    patch: &Patch,
    tenant_state: Option<&TenantState>,
) -> Result<TenantSettings, FieldError> {
    let mut settings = patch.clone().apply_to(current, &["slug", "groups", "clients", "users"])?;
    settings.name.iter().try_for_each(|name| check_line("name", name, 255))?;
    check_each("scopes", &settings.scopes, MAX_SCOPES, |key, scope| {
        require(
            Scopes::is_name(scope) && scope.len() <= 255,
            key,
            "expected up to 255 ASCII characters with no spaces or quotes",
        )?;
        require(
            !scope.starts_with("annal:"),
            key,
            "scopes that start with `annal:` are Annal's own",
        )
    })?;
    let own: Scopes = settings
        .scopes
        .iter()
        .map(String::as_str)
        // A tenant may have declared `groups` before it was built in, for its clients' own tokens.
        .filter(|scope| *scope == GROUPS_SCOPE || !BUILT_IN_SCOPES.contains(scope))
        .collect();
    settings.scopes = own.iter().map(str::to_owned).collect();

    branding::check(&settings)?;
    languages::normalise(&mut settings, current)?;
    validation::check_resources(&settings.resources)?;
    check_access(&settings, patch)?;
    registration::normalise(&mut settings)?;
    require(
        (password::MIN_CHARACTERS..=64).contains(&settings.password_min_length.into()),
        "password_min_length",
        "expected 8 to 64",
    )?;

    let second = TimeSpan::seconds(1);
    for (key, value, least, most) in [
        ("code_ttl", settings.code_ttl, second, TimeSpan::minutes(15)),
        ("access_token_ttl", settings.access_token_ttl, second, TimeSpan::days(30)),
        ("id_token_ttl", settings.id_token_ttl, second, TimeSpan::days(30)),
        ("refresh_token_ttl", settings.refresh_token_ttl, second, TimeSpan::days(3650)),
        (
            "refresh_reuse_window",
            settings.refresh_reuse_window,
            TimeSpan::seconds(0),
            TimeSpan::minutes(15),
        ),
        ("erasure_delay", settings.erasure_delay, TimeSpan::hours(1), TimeSpan::days(90)),
        ("session_ttl", settings.session_ttl, second, TimeSpan::days(400)),
        (
            "anonymous_data_retention",
            settings.anonymous_data_retention,
            TimeSpan::days(1),
            TimeSpan::days(3650),
        ),
        (
            "signing_key_notice",
            settings.signing_key_notice,
            TimeSpan::seconds(0),
            signing_key::MAX_NOTICE,
        ),
    ] {
        require((least..=most).contains(&value), key, &format!("expected {least} to {most}"))?;
    }
    let rotation = settings.signing_key_rotation;
    let is_fit = rotation.as_seconds() == 0
        || (rotation >= TimeSpan::hours(1) && rotation >= settings.signing_key_notice);
    require(
        is_fit,
        "signing_key_rotation",
        &format!(
            "expected 0 for never, or at least 1h and at least signing_key_notice, which is {}",
            settings.signing_key_notice
        ),
    )?;
    if let Some(id) = &settings.api_client {
        let client = tenant_state.and_then(|tenant_state| tenant_state.client(id.as_str()));
        let client = client
            .ok_or_else(|| FieldError::new("api_client", "this tenant has no such client"))?;
        validation::check_api_client(&client.settings, client.is_confidential())
            .map_err(|error| FieldError::new("api_client", error.problem))?;
    }
    Ok(settings)
}

fn check_access(settings: &TenantSettings, patch: &Patch) -> Result<(), FieldError> {
    for (key, roles) in [
        ("second_factor_roles", Some(&settings.second_factor_roles)),
        ("admin_roles", settings.admin_roles.as_ref()),
        ("auditor_roles", settings.auditor_roles.as_ref()),
        ("help_desk_roles", Some(&settings.help_desk_roles)),
    ] {
        roles.into_iter().try_for_each(|roles| check_roles(key, roles))?;
    }
    for (key, value, least, most) in [
        (
            "session_idle_timeout",
            settings.session_idle_timeout,
            TimeSpan::seconds(1),
            TimeSpan::days(400),
        ),
        ("grant_ttl", settings.grant_ttl, TimeSpan::seconds(1), TimeSpan::days(3650)),
    ] {
        require(
            value.is_none_or(|value| (least..=most).contains(&value)),
            key,
            &format!("expected {least} to {most}"),
        )?;
    }
    settings.access_contact.iter().try_for_each(|text| check_line("access_contact", text, 255))?;
    check_each(
        "user_editable_attributes",
        &settings.user_editable_attributes,
        200,
        attributes::check_name,
    )?;
    for (scope, claims) in &settings.scope_claims {
        let key = format!("scope_claims.{scope:.255}");
        let exists = BUILT_IN_SCOPES.contains(&scope.as_str()) || settings.scopes.contains(scope);
        require(exists, &key, "this is not among the tenant's `scopes`")?;
        if patch.has("scope_claims") {
            check_claims(&key, claims)?;
        }
    }
    Ok(())
}
