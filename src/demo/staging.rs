//! The steps that the demo's incidents are staged with. Each can be repeated at the next start, and
//! gives `None` if the demo's tenant has since been changed so that it is refused.

use annal_domain::{
    Caller, Domain,
    client::RegisterClient,
    login::LoginAttempt,
    password::NewPassword,
    resource::Create,
    secret::Secret,
    simulation::{SimulatedBrowser, SimulatedCaller, redirect_uri},
    user::{SetPassword, create::CreateUser},
};
use annal_events::{Actor, GroupId, RequestOrigin, UserId};
use annal_projections::{Group, LoginName};
use annal_system::random;
use serde_json::{Value, json};

/// `address` should be from the ranges that are kept for documentation (RFC 5737).
pub(super) fn caller_at(domain: &Domain, server: &Caller, address: [u8; 4]) -> SimulatedCaller {
    let source =
        RequestOrigin { address: address.into(), user_agent: Some("Annal demonstration".into()) };
    SimulatedCaller { domain: domain.clone(), tenant: server.tenant.clone(), source: source.into() }
}

/// Registers a client with a redirect URI and these settings, unless it exists.
pub(super) async fn client(
    domain: &Domain,
    server: &Caller,
    id: &str,
    mut settings: Value,
) -> Option<()> {
    if domain.tenant_state(&server.tenant).ok()?.client(id).is_some() {
        return Some(());
    }
    settings.as_object_mut()?.insert("redirect_uris".into(), json!([redirect_uri(id)]));
    let register = RegisterClient { id: id.parse().ok()?, patch: settings.into() };
    domain.execute(server, register).await.ok()
}

/// Creates a user with no password, unless they exist.
pub(super) async fn user(
    domain: &Domain,
    server: &Caller,
    username: &str,
    name: &str,
) -> Option<UserId> {
    if let Some(id) = user_named(domain, server, username) {
        return Some(id);
    }
    let id = random::id(domain.now());
    let profile = json!({ "username": username, "name": format!("{name} (demonstration)") });
    domain.execute(server, CreateUser::new(id, profile)).await.ok().map(|()| id)
}

/// Creates a group, unless it exists.
pub(super) async fn group(
    domain: &Domain,
    server: &Caller,
    name: &str,
    owner: &str,
    parents: &[&str],
    description: &str,
) -> Option<GroupId> {
    let known = domain.tenant_state(&server.tenant).ok()?.group_named(name).map(|group| group.id);
    if known.is_some() {
        return known;
    }
    let id = random::id(domain.now());
    let settings =
        json!({ "name": name, "description": description, "groups": parents, "owners": [owner] });
    domain.execute(server, Create::<Group> { id, patch: settings.into() }).await.ok().map(|()| id)
}

/// Gives a user a new password that nobody is told, and types it in a browser at `place`.
pub(super) async fn browser(
    place: &SimulatedCaller,
    server: &Caller,
    username: &str,
) -> Option<SimulatedBrowser> {
    let (domain, password) = (&place.domain, Secret::readable::<24>());
    let id = user_named(domain, server, username)?;
    let hash = domain.hash_password(NewPassword::new(password.clone()).ok()?).await.ok()?;
    domain.execute(server, SetPassword { id, hash, keeps: None }).await.ok()?;
    let attempt = LoginAttempt {
        username: username.into(),
        password,
        client: None,
        browser: None,
        grant: None,
        is_only_step: true,
    };
    let login = domain.check_password(&place.caller(Actor::Anonymous), attempt).await.ok()?;
    Some(SimulatedBrowser::new(login))
}

fn user_named(domain: &Domain, server: &Caller, username: &str) -> Option<UserId> {
    Some(domain.tenant_state(&server.tenant).ok()?.user_named(&LoginName::new(username))?.id)
}
