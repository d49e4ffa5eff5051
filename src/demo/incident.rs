//! An incident to solve, staged through the real commands.
//!
//! Ines signs in to two applications. A thief copies both refresh tokens, and uses them first. Her
//! shop then presents its spent token, which raises the alarm. The other is still the thief's.

use annal_domain::{
    Caller, Domain,
    client::RegisterClient,
    login::LoginAttempt,
    password::NewPassword,
    secret::Secret,
    simulation::{SimulatedBrowser, SimulatedCaller, redirect_uri},
    user::{SetPassword, create::CreateUser},
};
use annal_events::{Actor, RequestOrigin};
use annal_projections::LoginName;
use annal_system::random;
use serde_json::json;

const VICTIM: &str = "ines";
/// From the ranges that are kept for documentation (RFC 5737).
const HOME: [u8; 4] = [198, 51, 100, 7];
const THIEF: [u8; 4] = [203, 0, 113, 9];

/// Gives up if the demo's tenant has since been changed so that a step is refused.
pub(super) async fn stage(domain: &Domain, server: &Caller) -> Option<()> {
    let [home, thief] = [HOME, THIEF].map(|address| {
        let source = RequestOrigin {
            address: address.into(),
            user_agent: Some("Annal demonstration".into()),
        };
        SimulatedCaller {
            domain: domain.clone(),
            tenant: server.tenant.clone(),
            source: source.into(),
        }
    });
    let (password, scope) =
        (Secret::readable::<24>(), "openid profile offline_access".parse().ok()?);
    cast(domain, server, &password).await?;
    let attempt = LoginAttempt {
        username: VICTIM.into(),
        password,
        client: None,
        browser: None,
        grant: None,
        is_only_step: true,
    };
    let mut ines = SimulatedBrowser::new(
        domain.check_password(&home.caller(Actor::Anonymous), attempt).await.ok()?,
    );
    let shop = home.authorize(&mut ines, &"shop".parse().ok()?, &scope, &home).await?;
    let notes = home.authorize(&mut ines, &"notes".parse().ok()?, &scope, &home).await?;
    home.refresh(&shop, 1).await?;
    thief.refresh(&shop, 2).await?;
    thief.refresh(&notes, 1).await?;
    thief.refresh(&shop, 3).await?;
    home.refresh(&shop, 2).await.is_none().then_some(())
}

async fn cast(domain: &Domain, server: &Caller, password: &Secret) -> Option<()> {
    for (id, name) in [("shop", "Shop (demonstration)"), ("notes", "Notes (demonstration)")] {
        if domain.tenant_state(&server.tenant).ok()?.client(id).is_none() {
            let patch = json!({ "client_name": name, "redirect_uris": [redirect_uri(id)] }).into();
            domain.execute(server, RegisterClient { id: id.parse().ok()?, patch }).await.ok()?;
        }
    }
    let hash = domain.hash_password(NewPassword::new(password.clone()).ok()?).await.ok()?;
    let known = domain
        .tenant_state(&server.tenant)
        .ok()?
        .user_named(&LoginName::new(VICTIM))
        .map(|user| user.id);
    let profile = json!({ "username": VICTIM, "name": "Ines (demonstration)" });
    match known {
        Some(id) => domain.execute(server, SetPassword { id, hash, keeps: None }).await.ok(),
        None => domain
            .execute(
                server,
                CreateUser {
                    password: Some(hash),
                    ..CreateUser::new(random::id(domain.now()), profile)
                },
            )
            .await
            .ok(),
    }
}
