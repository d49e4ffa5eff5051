//! What a user's page gives and takes: groups, roles, attributes, an end and a legal hold.

use serde_json::json;

use super::admitted;

const INES: &str = "/console/users/ines";

#[tokio::test]
async fn groups_and_roles_show_their_ends_and_latest_reasons() {
    let (provider, browser) = admitted().await;
    provider.operator().change("POST /admin/groups", json!({ "name": "finance" })).await;
    let page = browser.visit(INES).await;
    let join = page.action("join").with("group", "'Finance'");
    browser.submit(&join.with("reason", "at first")).await;
    browser.submit(&join.with("for", "1d").with("reason", "<i>cover</i>")).await;
    let grant = page.action("grant-role").with("role", "pay").with("client_id", "shop");
    let page = browser.submit(&grant.with("for", "4h").with("reason", "month's end")).await;
    let (groups, roles) = (page.texts("#groups li").concat(), page.texts("#roles li").concat());
    assert!(groups.contains("Until") && groups.contains("by omar · “<i>cover</i>”"), "{groups}");
    assert!(roles.contains("pay in shopUntil") && roles.contains("“month's end”"), "{roles}");

    let page = browser.confirm(&page, "leave", "Remove ines from finance?").await;
    assert!(page.texts("#groups li").is_empty());
    provider.advance_seconds(4 * 3600);
    assert!(!browser.visit(INES).await.texts("#roles li").concat().contains("pay"));
}

#[tokio::test]
async fn an_attribute_keeps_its_type_through_its_form() {
    let (provider, browser) = admitted().await;
    let operator = provider.operator();
    let attributes = json!({
        "digits": "0042", "number": 42, "remote": false, "teams": ["a, b", "7"], "mixed": [1, "1"],
        "note": "two\nlines",
    });
    operator.change("PATCH /admin/users/ines/attributes", attributes.clone()).await;
    for name in attributes.as_object().unwrap().keys() {
        let page = browser.visit(&format!("{INES}?attribute={name}")).await;
        let form = page
            .action("set-attribute")
            .with("kind", &page.attributes("#f-kind [selected]", "value")[0])
            .with("value", &page.texts("#f-value")[0].replace('\n', "\r\n"));
        browser.submit(&form).await.assert_page(200, "The attributes are changed");
    }
    assert_eq!(operator.get("/admin/users/ines").await["attributes"], attributes);

    let page = browser.visit(INES).await;
    let form = page.action("set-attribute").with("attribute", "number").with("kind", "number");
    browser.submit(&form.with("value", "many")).await.assert_page(400, "expected a number");
    browser.submit(&form.with("value", " 7 ")).await;
    browser.submit(&page.action("remove-attribute")).await;
    let held = &operator.get("/admin/users/ines").await["attributes"];
    assert_eq!((&held["number"], held.get("digits")), (&json!(7), None));
}

#[tokio::test]
async fn an_account_gets_an_end_and_a_legal_hold() {
    let (provider, browser) = admitted().await;
    let ines = async || provider.operator().get("/admin/users/ines").await;
    let form = browser.visit(INES).await.action("set-end");
    browser.submit(&form.with("expires_at", "Friday")).await.assert_page(400, "a date and a time");
    let asked = browser.submit(&form.with("expires_at", "2001-01-01T00:00")).await;
    asked.assert_page(200, "End the account of ines now?");
    let page = browser.submit(&form.with("expires_at", "2999-03-31T17:00")).await;
    assert_eq!(ines().await["expires_at"], "2999-03-31T17:00:00.000Z");
    let page = browser.submit(&page.action("remove-end")).await;
    assert_eq!(ines().await["expires_at"], json!(null));

    let page = browser.confirm(&page, "hold", "Put ines on legal hold?").await;
    assert!(ines().await["legal_hold"] == true && page.actions("erase").is_empty());
    let page = browser.confirm(&page, "lift-hold", "Lift the legal hold of ines?").await;
    assert!(ines().await["legal_hold"] == false && page.actions("erase").len() == 1);
}
