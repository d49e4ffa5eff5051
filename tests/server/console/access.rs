//! Why someone has access, who has it, and the trial of a change before it is saved.

use serde_json::json;

use super::{admitted, settings};
use crate::support::{Browser, Provider};

/// Ines has used the blog, as a member of finance, which is in staff, which gives the allowed role.
async fn restricted() -> (Provider, Browser) {
    let (provider, browser) = admitted().await;
    for (route, body) in [
        ("POST /admin/groups", json!({ "name": "staff", "roles": ["reader"] })),
        ("POST /admin/groups", json!({ "name": "finance", "groups": ["staff"] })),
        ("PUT /admin/groups/finance/members/ines", json!({ "reason": "<b>new job</b>" })),
        ("PATCH /admin/clients/blog", json!({ "allowed_roles": ["reader"] })),
    ] {
        provider.operator().change(route, body).await;
    }
    provider.app("blog").sign_in(&provider.browser(), "openid").await;
    provider.advance_seconds(60);
    (provider, browser)
}

#[tokio::test]
async fn the_path_is_drawn_for_the_present_and_for_the_past() {
    let (provider, browser) = restricted().await;
    let why = "/console/access?user=%22ines%22&client_id=blog+";
    let page = browser.visit(why).await;
    page.assert_page(200, "<b>new job</b>");
    let path = ["Person ines", "Group finance", "Group staff", "Role reader", "Client blog"];
    assert_eq!(page.texts(".path .box"), path);

    provider.operator().delete("/admin/groups/finance/members/ines").await;
    let page = browser.visit(why).await;
    page.assert_page(200, "Person ines is kept out of Client blog");
    page.assert_page(200, "What has ended");
    assert_eq!(browser.visit(&format!("{why}&at=30s+ago")).await.texts(".path .box"), path);
}

#[tokio::test]
async fn the_report_lists_who_has_access_and_says_which_instant_a_date_means() {
    let (provider, browser) = restricted().await;
    provider.operator().change("PUT /admin/groups/staff/members/omar", json!({})).await;
    let page = browser.visit("/console/access/report?client_id=blog").await;
    let mut rows: Vec<_> = page
        .texts("tbody td:first-child")
        .into_iter()
        .zip(page.texts("tbody td:nth-child(6)"))
        .collect();
    rows.sort();
    let unused: Vec<_> = rows.iter().map(|(name, used)| (name.as_str(), used == "Never")).collect();
    assert_eq!(unused, [("ines", false), ("omar", true)]);
    browser.visit(&page.attributes("td.end a", "href")[0]).await.assert_page(200, "Let in");

    provider.advance_seconds(3600);
    let day = &page.attributes(".lead time", "datetime")[0][..10];
    let dated = browser.visit(&format!("/console/access/report?at={day}")).await;
    dated.assert_page(200, "means the start of that day");
    assert!(dated.texts(".lead time")[0].ends_with("00:00:00"));
}

#[tokio::test]
async fn a_save_that_would_have_refused_someone_waits_for_a_confirmation() {
    let (provider, browser) = restricted().await;
    let rule = async || provider.operator().get("/admin/clients/blog").await["access_rule"].clone();
    let form = settings(&browser.visit("/console/clients/blog").await);
    let harmless = browser.submit(&form.with("access_rule", "user.username != 'zoe'")).await;
    harmless.assert_page(200, "Saved.");

    let strict = "user.username != \"ines\"\n  && user.username != 'zoe'";
    let asked = browser.submit(&settings(&harmless).with("access_rule", strict)).await;
    asked.assert_page(200, "1 person would have been refused");
    assert_eq!(asked.texts("tbody td:first-child"), ["ines"]);
    let [save, edit] = asked.actions("save").try_into().unwrap();
    assert_eq!(browser.submit(&edit).await.texts("#f-access_rule"), [strict]);
    assert_eq!(rule().await, "user.username != 'zoe'");
    browser.submit(&save).await.assert_page(200, "Saved.");
    assert_eq!(rule().await, strict);
}

#[tokio::test]
async fn changes_to_groups_and_to_the_tenant_are_tried_too() {
    let (provider, browser) = restricted().await;
    let before = provider.operator().get("/admin/groups/staff").await;
    let group = browser.visit("/console/groups/staff").await;
    for form in [group.action("disable"), group.action("delete"), settings(&group).without("roles")]
    {
        assert_eq!(browser.submit(&form).await.texts("tbody td:first-child"), ["ines"]);
    }
    assert_eq!(provider.operator().get("/admin/groups/staff").await, before);
    let tenant = settings(&browser.visit("/console/settings").await);
    let asked = browser.submit(&tenant.with("require_second_factor", "on")).await;
    asked.assert_page(200, "Asked for a second factor");
    browser
        .confirm(&group, "delete", "Delete staff?")
        .await
        .assert_page(200, "The group is deleted");
}
