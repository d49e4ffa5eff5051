//! Rules, alerts, webhooks and reverts.

use super::*;
use crate::{detection::Watched, support::Listener};

fn link(page: &Reply, words: &str) -> String {
    let place = page.texts("main a").iter().position(|own| own.contains(words)).expect(words);
    page.attributes("main a", "href").remove(place)
}

#[tokio::test]
async fn a_rule_is_tried_before_it_is_created_and_a_mistake_keeps_what_was_typed() {
    let (provider, browser) = admitted().await;
    let form = settings(&browser.visit("/console/new-rule").await).with("id", "admins");
    let tried = form.with("when", r#"event.role == "admin""#).with("since", "0");
    let page = browser.submit(&tried.with("decision", "edit")).await;
    page.assert_page(200, "1 match since");
    assert_eq!(provider.operator().call("GET /admin/rules/admins").await.status, 404);

    let wrong = browser.submit(&form.with("when", "event.rol").with("decision", "edit")).await;
    wrong.assert_page(200, "Check “When”");
    assert_eq!(wrong.texts("#f-when"), ["event.rol"]);
    browser.submit(&settings(&page)).await.assert_page(200, "Created.");
    browser.visit("/console/rules/admins?since=0").await.assert_page(200, "1 match since");
}

#[tokio::test]
async fn an_alert_leads_to_its_revert_and_is_closed_with_a_note() {
    let watched = Watched::start().await;
    watched.operator().grant_role("omar", "admin").await;
    watched.operator().grant_role("ines", "auditor").await;
    watched.alerts().await;
    let browser = watched.browser_of("omar");
    let list = browser.carry_on(browser.get("/console/alerts?user=ines").await).await;
    let alert = browser.visit(&link(&list, "Power over Annal")).await;
    browser.visit(&link(&alert, "Impact")).await.assert_page(200, "Nothing was issued");

    let plan = browser.visit(&link(&alert, "Revert")).await;
    plan.assert_page(200, "roles.auditor");
    watched.operator().grant_role("ines", "after-the-plan").await;
    let form = plan.action("revert");
    browser.submit(&form).await.assert_page(200, "put back");
    browser.submit(&form).await.assert_page(200, "All that can be put back is as it was");
    let roles = watched.operator().get("/admin/users/ines").await["roles"].clone();
    assert_eq!(roles, json!(["after-the-plan", "staff"]));

    let close = alert.action("review").with("status", "closed").with("note", "<b>A slip</b>");
    browser.double_click(&close, "<b>A slip</b>").await;
    assert_eq!(watched.log().await.count("AlertClosed"), 1);
}

#[tokio::test]
async fn compare_and_a_single_change_offer_a_revert() {
    let (provider, browser) = admitted().await;
    provider.advance_seconds(120);
    provider.operator().change("PATCH /admin/users/ines", json!({ "name": "X" })).await;
    let compare = browser.visit("/console/compare?from=1m+ago").await;
    let event = browser.visit(&compare.attributes(".log a", "href")[0]).await;
    for offer in
        [link(&compare, "Revert these"), link(&compare, "Revert this"), link(&event, "Revert")]
    {
        browser.visit(&offer).await.assert_page(200, "1 value would be put back");
    }
}

#[tokio::test]
async fn a_webhook_is_created_tested_replayed_and_given_a_new_secret() {
    let provider = Provider::with_flags(&["--allow-outbound", "127.0.0.1"]).await;
    provider.operator().grant_role("omar", "admin").await;
    let (browser, mut receiver) = (provider.browser_of("omar"), Listener::start().await);
    let blank = browser.carry_on(browser.get("/console/new-webhook").await).await;
    let form =
        settings(&blank).with("id", "hook").with("url", &receiver.url).with("types", "RoleGranted");
    browser.submit(&form).await.assert_page(200, "whsec_");

    let page = browser.visit("/console/webhooks/hook").await;
    page.assert_page(200, "Up to date");
    receiver.answer("500 Internal Server Error", "");
    browser.submit(&page.action("test")).await.assert_page(409, "it answered 500");
    receiver.answer("200 OK", "");
    browser.submit(&page.action("test")).await.assert_page(200, "The receiver took the test");
    receiver.count();
    let asked = browser.submit(&page.action("replay").with("from_index", "0")).await;
    browser.submit(&asked.action("replay")).await.assert_page(200, "It goes on from that record");
    assert!(receiver.next().await.1.contains("RoleGranted"));
    let page = browser.visit("/console/webhooks/hook").await;
    browser.confirm(&page, "rotate-secret", "Make a new secret?").await.assert_page(200, "whsec_");
}
