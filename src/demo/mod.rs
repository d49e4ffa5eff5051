//! `annal serve --demo`: a tenant, its administrator, two incidents to solve, and a small client
//! application that shows what each step of a real sign-in writes to the log.

mod app;
mod client;
mod excess_access;
mod staging;
mod stolen_token;
mod view;
mod visit;

use annal_domain::{
    Caller, Domain, Failure,
    client::{ConfigureClient, RegisterClient},
    command::patch::{ChangeRefusal, Patch},
    password::NewPassword,
    secret::Secret,
    user::{SetPassword, SetRole, create::CreateUser},
};
use annal_events::{Actor, TenantId};
use annal_projections::{ADMIN_ROLE, LoginName};
use annal_system::{Error, random};
pub use app::routes;
use serde::Serialize;
use serde_json::json;

const TENANT: &str = "demo";
const CLIENT: &str = "annal-demo-app";
const USERNAME: &str = "demo";

/// What a newcomer needs to try it.
#[derive(Serialize)]
pub struct Invitation {
    pub url: String,
    pub console: String,
    pub username: &'static str,
    pub password: Secret,
    /// They show who should not have had the finance application.
    pub commands: [&'static str; 2],
}

/// Makes whatever of the demo is missing, and gives its user a new password.
pub async fn prepare(domain: &Domain) -> Result<Invitation, Error> {
    let tenant: TenantId = TENANT.parse().map_err(Error::new)?;
    let caller = Caller::local(tenant, Actor::Server, domain.now());
    let url = format!("{}/app", domain.issuer(&caller.tenant).as_str());
    let is_real = domain.tenant_state(&caller.tenant).is_ok_and(|tenant_state| {
        tenant_state.client(CLIENT).is_none()
            && (tenant_state.clients().next().is_some()
                || tenant_state.user_named(&LoginName::new(USERNAME)).is_some())
    });
    if is_real {
        return Err(Error::new(
            "--demo needs the tenant `demo`, which is in use here; choose another folder with --data",
        ));
    }
    let password = Secret::readable::<16>();
    create(domain, &caller, &url, &password)
        .await
        .map_err(|cause| Error::new(format!("the demo could not be set up: {cause}")))?;
    let staged =
        [stolen_token::stage(domain, &caller).await, excess_access::stage(domain, &caller).await];
    if staged.contains(&None) {
        tracing::warn!(
            "an incident of the demo could not be staged, since its tenant was changed or its log is not upgraded; use a new --data folder"
        );
    }
    let console = format!("{}/console", domain.issuer(&caller.tenant).as_str());
    Ok(Invitation { url, console, username: USERNAME, password, commands: excess_access::COMMANDS })
}

async fn create(
    domain: &Domain,
    caller: &Caller,
    url: &str,
    password: &Secret,
) -> Result<(), Failure<ChangeRefusal>> {
    if domain.tenant_state(&caller.tenant).is_err() {
        // With no reuse window, a replayed refresh token is caught at once.
        domain
            .create_tenant(
                caller,
                json!({ "name": "Annal demo", "refresh_reuse_window": 0 }).into(),
            )
            .await?;
    }
    let id = CLIENT.parse().map_err(|_| ChangeRefusal::NotFound("client"))?;
    let patch = Patch::from(json!({
        "client_name": "Demo App",
        "client_uri": url,
        "redirect_uris": [format!("{url}/callback")],
        "post_logout_redirect_uris": [url],
    }));
    if domain.tenant_state(&caller.tenant)?.client(CLIENT).is_some() {
        domain.execute(caller, ConfigureClient { id, patch }).await?;
    } else {
        domain.execute(caller, RegisterClient { id, patch }).await?;
    }

    let hash = domain.hash_password(NewPassword::new(password.clone())?).await?;
    let existing = domain
        .tenant_state(&caller.tenant)?
        .user_named(&LoginName::new(USERNAME))
        .map(|user| user.id);
    if let Some(id) = existing {
        domain
            .execute(
                caller,
                SetRole {
                    id,
                    role: annal_events::Role { client: None, name: ADMIN_ROLE.into() },
                    is_held: true,
                    terms: Default::default(),
                },
            )
            .await?;
        return domain.execute(caller, SetPassword { id, hash, keeps: None }).await;
    }
    let profile = json!({ "username": USERNAME, "name": "Demo User", "email": "demo@example.com", "email_verified": true, "roles": [ADMIN_ROLE] });
    domain
        .execute(
            caller,
            CreateUser {
                password: Some(hash),
                ..CreateUser::new(random::id(domain.now()), profile)
            },
        )
        .await
}
