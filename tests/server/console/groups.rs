//! A group's page.

use serde_json::json;

use super::{admitted, settings};
use crate::support::column;

#[tokio::test]
async fn members_are_added_for_a_while_listed_through_nesting_and_removed_with_a_reason() {
    let (provider, browser) = admitted().await;
    let operator = provider.operator();
    operator.change("POST /admin/groups", json!({ "name": "staff" })).await;
    let blank = browser.visit("/console/new-group").await;
    assert_eq!(blank.attributes("[name=name]", "name").len(), 1);
    let page =
        browser.submit(&settings(&blank).with("name", "R&D / <b>").with("groups", "staff")).await;
    assert_eq!(page.texts("h1, .side [aria-current]"), ["Groups", "R&D / <b>"]);

    let add = page.action("add-member").with("user", " \"ines\" ").with("reason", "the audit");
    let refused = browser.submit(&add.with("for", "soon")).await;
    refused.assert_page(400, "Check “Duration”");
    assert_eq!(refused.action("add-member").get("reason"), Some("the audit"));
    let page = browser.submit(&add.with("for", "4h")).await;
    page.assert_page(200, "ines · Ines Varga Until");
    browser.visit("/console/groups/staff").await.assert_page(200, "Nobody is a direct member");
    let nested = browser.visit("/console/groups/staff?nested=true").await;
    nested.assert_page(200, "Through another group");
    assert!(nested.actions("remove-member").is_empty());

    let asked = browser.submit(&page.action("remove-member")).await;
    asked.assert_page(200, "Remove ines from R&D / <b>?");
    let remove = asked.action("remove-member").with("reason", "it is over");
    for _ in 0..2 {
        browser.submit(&remove).await.assert_page(200, "Nobody is a direct member");
    }
    let events = operator.get("/admin/events?type=MembershipsAdded,MembershipsRemoved").await;
    assert_eq!(column(&events["items"], "reason"), ["the audit", "it is over"]);
}

#[tokio::test]
async fn a_rename_lands_on_the_new_name_even_when_it_is_sent_twice() {
    let (provider, browser) = admitted().await;
    provider.operator().change("POST /admin/groups", json!({ "name": "finance" })).await;
    let form = settings(&browser.visit("/console/groups/finance").await).with("name", "treasury");
    for _ in 0..2 {
        let page = browser.submit(&form).await;
        page.assert_page(200, "created the group finance");
        assert_eq!(page.url.path(), "/console/groups/treasury");
    }
}
