//! Setting up an application behind a proxy.

use super::*;

#[tokio::test]
async fn settings_that_could_not_work_are_refused_with_their_cause() {
    let provider = with_wiki(json!({})).await;
    let docs = json!({ "client_id": "docs", "protected_origins": ["https://docs.example"] });
    for (settings, cause) in [
        (json!({ "protected_origins": ["https://docs.example/path"] }), "with no path"),
        (json!({ "protected_origins": ["https://*.example"] }), "wildcard"),
        (json!({ "protected_origins": ["docs.example"] }), "expected an origin"),
        (json!({ "protected_origins": ["http://docs.example"] }), "use https"),
        (
            json!({ "protected_origins": ["https://WIKI.example:443/"] }),
            "the client wiki has this already",
        ),
        (json!({ "public_paths": ["/static/*"] }), "no wildcard"),
        (json!({ "public_paths": ["health"] }), "expected a decoded path"),
        (json!({ "public_paths": ["/a/../b"] }), "expected a decoded path"),
        (json!({ "claims": { "token": "user.id" } }), "no header of its own"),
        (json!({ "claims": { "a_b": "1", "A-B": "2" } }), "the same header"),
        (json!({ "claims": { "at": "request.path" } }), "only an access rule"),
        (json!({ "access_rule": "request.path == request.address" }), "cannot also read the path"),
        (
            json!({ "protected_origins": [], "access_rule": "request.path == '/'" }),
            "only a client with protected_origins",
        ),
        (json!({ "protected_origins": [], "proxy_jwt": true }), "needs protected_origins"),
    ] {
        let reply =
            provider.operator().send("POST /admin/clients", edited(docs.clone(), &settings)).await;
        assert!(reply.status == 400 && reply.body.contains(cause), "{settings}: {}", reply.body);
    }
}

#[tokio::test]
async fn the_command_line_and_the_console_set_one_up_and_the_account_page_offers_it() {
    let provider = Provider::with_flags(&TRUSTED).await;
    let line = "client create wiki --protected-origin https://Wiki.example/ --public-path /health --allowed-role staff";
    provider.folder.cli().json(line).await;
    assert_eq!(provider.visitor("ines").status("/health").await, 200);

    provider.operator().grant_role("omar", "admin").await;
    let admin = provider.browser_of("omar");
    admin.carry_on(admin.get("/console").await).await;
    let form = admin.visit("/console/new-client").await.action("create").with("client_id", "docs");
    let page = admin
        .submit(&form.with("kind", "proxied").with("protected_origins", "https://docs.example"))
        .await;
    page.assert_page(200, "/forward-auth/nginx");

    let ines = provider.admitted("ines").await.browser;
    assert_eq!(
        ines.visit("/account/apps").await.attributes("#open a", "href"),
        ["https://docs.example", WIKI]
    );
    assert_eq!(admin.visit("/account/apps").await.texts("#open a"), ["docs"]);
}

#[tokio::test]
async fn one_claim_changes_without_the_others() {
    let provider = with_wiki(json!({ "claims": { "floor": "'3'", "desk": "'7'" } })).await;
    let change = json!({ "claims.https://a.example/team": "'ops'", "claims.desk": null });
    let client = provider.operator().change("PATCH /admin/clients/wiki", change).await;
    assert_eq!(client["claims"], json!({ "floor": "'3'", "https://a.example/team": "'ops'" }));
}
