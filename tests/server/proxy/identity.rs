//! The headers, and the JWT.

use super::*;

fn remote(reply: &Reply) -> Value {
    let names = reply.headers.keys().filter_map(|name| name.as_str().strip_prefix("remote-"));
    names.map(|name| (name.to_owned(), json!(reply.header(&format!("remote-{name}"))))).collect()
}

#[tokio::test]
async fn every_header_is_sent_on_every_pass_and_in_ascii() {
    let claims =
        json!({ "staff_id": "user.attributes.number", "https://x.example/roles": "user.roles" });
    let provider = with_wiki(json!({ "public_paths": ["/public"], "claims": claims })).await;
    let operator = provider.operator();
    for name in ["Sales, north", "100% ünï"] {
        operator.change("POST /admin/groups", json!({ "name": name })).await;
    }
    let changes = json!({ "name": "Zoë Ångström", "groups": ["Sales, north", "100% ünï"], "attributes": { "number": 4711 } });
    let ines = operator.change("PATCH /admin/users/ines", changes).await;
    let expected = json!({
        "user": "ines", "name": "Zo%C3%AB %C3%85ngstr%C3%B6m", "email": "ines@example.com",
        "groups": "100%25 %C3%BCn%C3%AF,Sales%2C north", "staff-id": "4711", "https-x-example-roles": "staff",
        "subject": ines["sub"], "client": "", "token": "",
    });
    let visitor = provider.admitted("ines").await;
    assert_eq!(remote(&visitor.fetch("GET", "/public").await), expected);

    let empty: Value =
        expected.as_object().unwrap().keys().map(|name| (name.clone(), "")).collect();
    assert_eq!(remote(&provider.visitor("ines").fetch("GET", "/public").await), empty);
    let omar = remote(&provider.admitted("omar").await.fetch("GET", "/").await);
    assert_eq!(omar, edited(empty, &json!({ "user": "omar", "subject": omar["subject"] })));
}

#[tokio::test]
async fn the_headers_follow_a_change_at_once_and_the_clients_settings() {
    let settings = json!({ "default_scopes": ["groups"], "groups_filter": ["wiki-*"], "claims": { "user": "user.email" } });
    let provider = with_wiki(settings).await;
    let (operator, visitor) = (provider.operator(), provider.visitor("ines"));
    visitor.open("/").await;
    for name in ["wiki-editors", "finance"] {
        operator.change("POST /admin/groups", json!({ "name": name })).await;
        operator.change(&format!("PUT /admin/groups/{name}/members/ines"), json!({})).await;
    }
    let told = remote(&visitor.fetch("GET", "/").await);
    assert_eq!(
        json!([told["user"], told["groups"], told["name"], told["email"]]),
        json!(["ines@example.com", "wiki-editors", "", ""])
    );
}

#[tokio::test]
async fn an_authorization_header_for_the_application_spoils_no_session() {
    let provider = with_wiki(json!({})).await;
    let visitor = provider.admitted("ines").await;
    for value in ["Basic b21hcjp4", "Bearer theirs", "Token", ""] {
        let reply = visitor
            .fetch("GET", "/")
            .header("authorization", value)
            .header("authorization", "again")
            .await;
        assert_eq!(reply.header("remote-user"), Some("ines"));
    }
}

#[tokio::test]
async fn the_jwt_is_signed_once_for_half_its_life_and_is_no_token() {
    let provider = with_wiki(json!({ "proxy_jwt": true })).await;
    let visitor = provider.admitted("ines").await;
    let jwt = async || visitor.fetch("GET", "/").await.header("remote-token").unwrap().to_owned();
    let first = jwt().await;
    let claims = provider.public_app("wiki").verify(&first, "forward-auth+jwt").await;
    assert_eq!(
        json!([claims["user"], claims["name"], claims["groups"], claims["amr"]]),
        json!(["ines", "Ines Varga", [], ["pwd"]])
    );
    assert_eq!(claims["exp"], provider.now() + 300);
    provider.advance_seconds(149);
    assert_eq!(jwt().await, first);
    provider.advance_seconds(2);
    let second = jwt().await;
    provider.operator().change("PATCH /admin/users/ines", json!({ "name": "Ines V." })).await;
    assert!(first != second && second != jwt().await);

    let (blog, before) = (provider.app("blog"), provider.log().await);
    assert!(!blog.is_active(&second).await);
    assert_eq!(provider.visitor("ines").fetch("GET", "/").bearer(&second).await.status, 401);
    assert_eq!(provider.get(&format!("/logout?id_token_hint={second}")).await.status, 400);
    assert_eq!(provider.log().await.since(&before).changes(), [""; 0]);
}
