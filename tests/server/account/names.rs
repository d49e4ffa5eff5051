//! Names with characters that cannot be seen, or that turn other text round.

use serde_json::json;

use crate::support::Provider;

#[tokio::test]
async fn a_name_cannot_pass_for_another_by_an_invisible_character() {
    let provider = Provider::start().await;
    let operator = provider.operator();
    for user in [
        json!({ "username": "in\u{200b}es" }),
        json!({ "username": "new", "email": "ines\u{2060}@example.com" }),
        json!({ "username": "new", "preferred_username": "i\u{ad}nes" }),
        json!({ "username": "new", "roles": ["ad\u{200d}min"] }),
    ] {
        operator.send("POST /admin/users", user).await.assert_problem(
            400,
            "invalid_request",
            "invisible character U+",
        );
    }
    operator
        .send("POST /admin/users", json!({ "username": "\u{200e}ines\u{200b}" }))
        .await
        .assert_problem(409, "taken", "");
    operator
        .send("PATCH /admin/users/omar", json!({ "username": "om\u{202e}ra" }))
        .await
        .assert_problem(400, "invalid_request", "U+202E");
}

#[tokio::test]
async fn an_override_in_a_typed_name_does_not_run_on_through_its_sentence() {
    let provider = Provider::start().await;
    let browser = provider.browser();
    let form = browser.login_form(&provider.app("blog").request()).await;
    browser.post(&form.typing("a\u{202e}b", "a typo")).await;
    provider.operator().grant_role("ines", "auditor").await;
    let page = browser.carry_on(browser.get("/console/events?type=LoginFailed").await).await;
    page.assert_page(200, r#"as "a\u202eb": there is no such user"#);
    let event =
        browser.get(&format!("/console/events/{}", provider.log().await.last("LoginFailed"))).await;
    assert!(
        event.status == 200 && !event.body.contains('\u{202e}') && !page.body.contains('\u{202e}')
    );
}

#[tokio::test]
async fn nor_through_a_mail() {
    let (provider, mut mails) = Provider::with_mail().await;
    provider
        .operator()
        .change("PATCH /admin/tenants/default", json!({ "name": "Acme\u{202e}" }))
        .await;
    provider.folder.cli().output("user invite ines").await;
    mails.next("ines@example.com", "Acme: Set up your account").await;
}
