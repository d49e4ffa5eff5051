//! Tenants, clients, users and setup entries.

use annal_events::*;
use serde_json::json;

use crate::{
    client::RegisterClient,
    command::patch::ChangeRefusal,
    setup_entry::MarkApplied,
    tenant::CreateTenant,
    testing::{World, client, names},
    user::create::CreateUser,
};

#[tokio::test]
async fn a_tenant_is_created_once_and_changed_only_by_a_difference() {
    let world = World::new().await;
    let again = CreateTenant { id: TenantId::default(), patch: Default::default(), keys: vec![] };
    assert!(
        matches!(world.refused(again).await, (ChangeRefusal::Taken(_), events) if events.is_empty())
    );

    let change = || world.configure_tenant(json!({ "code_ttl": "15m", "scopes": null }));
    let settings = TenantSettings { code_ttl: TimeSpan::minutes(15), ..Default::default() };
    assert_eq!(world.when(change()).await.1, [TenantConfigured { settings }.into()]);
    assert_eq!(world.when(change()).await.1, []);
}

#[tokio::test]
async fn a_tenants_errors_name_their_key() {
    let world = World::new().await;
    for (patch, expected) in [
        (json!({ "code_ttl": "16m" }), "code_ttl: expected 1s to 15m"),
        (json!({ "code_tll": "1m" }), "code_tll: there is no such key; did you mean `code_ttl`?"),
        (json!({ "scopes": "orders" }), "scopes: expected a list, in square brackets"),
        (
            json!({ "scopes": ["a", "annal:admin"] }),
            "scopes[1]: scopes that start with `annal:` are Annal's own",
        ),
        (json!({ "api_client": "nobody" }), "api_client: this tenant has no such client"),
        (
            json!({ "api_client": "office" }),
            "api_client: the tenant's api_client must be a public client, since the JSON API carries no secret",
        ),
    ] {
        let (refusal, events) = world.refused(world.configure_tenant(patch)).await;
        assert_eq!((refusal.to_string().as_str(), events), (expected, vec![]));
    }
}

#[tokio::test]
async fn a_clients_secret_reaches_the_log_as_a_keyed_digest() {
    let world = World::new().await;
    let text = "sixteen characters";
    let secret =
        Some(world.domain.secrets.client_secret_digest(&world.caller.tenant, &client("new"), text));
    let (_, events) = world
        .when(RegisterClient { id: client("new"), patch: json!({ "client_secret": text }).into() })
        .await;
    assert_eq!(
        events,
        [ClientRegistered { allowed_groups: Vec::new(), settings: Box::default(), secret }.into()]
    );
    assert_ne!(secret, Some(Digest::of(text)));

    assert_eq!(
        world.when(world.configure_client("new", json!({ "client_secret": text }))).await.1,
        []
    );
    let (_, events) = world
        .when(world.configure_client("new", json!({ "client_secret": null, "disabled": true })))
        .await;
    assert_eq!(
        events,
        [ClientSecretSet { secret: None, previous_until: None }.into(), ClientDisabled {}.into()]
    );
}

#[tokio::test]
async fn an_unsafe_client_is_refused() {
    let world = World::new().await;
    let uri = |uri: &str| (json!({ "redirect_uris": [uri] }), "redirect_uris[0]");
    for ((patch, key), hint) in [
        (uri("http://shop.example/cb"), "loopback"),
        (uri("https://shop.example/cb#x"), "fragment"),
        (uri("https://*.example/cb"), "wildcards"),
        (uri("JavaScript:alert(1)"), "scheme"),
        (uri("https:cb"), "://"),
        (uri("/cb"), "absolute"),
        ((json!({ "require_pkce": false }), "require_pkce"), "client_secret"),
        ((json!({ "grant_types": ["client_credentials"] }), "grant_types"), "client_secret"),
        ((json!({ "grant_types": ["implicit"] }), "grant_types[0]"), "authorization_code"),
        ((json!({ "client_secret": "short" }), "client_secret"), "16"),
        ((json!({ "scope": "openid nothing" }), "scope"), "nothing"),
    ] {
        let (ChangeRefusal::Invalid(error), _) =
            world.refused(world.configure_client("shop", patch)).await
        else {
            panic!("{key}")
        };
        assert!(error.key == key && error.problem.contains(hint), "{error}");
    }
}

#[tokio::test]
async fn a_user_is_stored_normalised_and_sealed_under_their_own_key() {
    let world = World::new().await;
    let id = world.id();
    let patch = json!({ "username": " Милена ", "name": "<b>x</b>", "nickname": " ", "address": {}, "roles": ["staff"] });
    let profile =
        Profile {
            username: "Милена".into(), name: Some("<b>x</b>".into()), ..Default::default()
        };
    let personal =
        Sealed::new(KeyName::User(id), Box::new(NewUser { profile, password: None, sub: None }));
    let roles = Roles { tenant: ["staff".to_owned()].into(), ..Default::default() };
    assert_eq!(
        world.when(CreateUser::new(id, patch)).await.1,
        [UserCreated { roles, personal }.into()]
    );
}

#[tokio::test]
async fn usernames_and_addresses_share_one_namespace() {
    let world = World::new().await;
    let create = |patch: serde_json::Value| CreateUser::new(world.id(), patch);
    for (patch, key) in [
        (json!({ "username": " INES" }), "username"),
        (json!({ "username": "Ines@example.com" }), "username"),
        (json!({ "username": "omar", "email": "INES@example.com" }), "email"),
    ] {
        assert!(
            matches!(world.refused(create(patch)).await.0, ChangeRefusal::Taken(error) if error.key == key)
        );
    }
    world.given(world.change_ines(json!({ "username": "varga" }))).await;
    world.given(create(json!({ "username": "ines" }))).await;
}

#[tokio::test]
async fn a_new_address_is_not_verified() {
    let world = World::new().await;
    let (_, events) = world
        .when(world.change_ines(json!({ "email": "new@example.com", "roles": ["staff"] })))
        .await;
    assert_eq!(names(&events), ["RoleGranted", "ProfileChanged"]);
    assert!(
        !world
            .domain
            .tenant_state(&world.caller.tenant)
            .unwrap()
            .user(world.ines)
            .unwrap()
            .profile
            .email_verified
    );
}

#[tokio::test]
async fn a_setup_entry_is_marked_only_when_it_differs() {
    let world = World::new().await;
    let (file, user) = (Digest::of("file"), Some(world.ines));
    let said = json!({ "name": "x" }).as_object().unwrap().clone();
    let mark = || MarkApplied { id: Digest::of("entry"), file, user, fields: said.clone() };
    let fields = Sealed::new(KeyName::User(world.ines), said.clone());
    assert_eq!(world.when(mark()).await.1, [SetupEntryApplied { file, user, fields }.into()]);
    assert_eq!(world.when(mark()).await.1, []);
}
