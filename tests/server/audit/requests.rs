//! Asking for a group.

use super::*;

async fn ask(api: &Api, user: &str) -> String {
    let body = json!({ "user": user, "group": "finance", "reason": "Year-end" });
    format!(
        "POST /admin/access-requests/{}/approval",
        text(&api.change("POST /admin/access-requests", body).await["id"])
    )
}

#[tokio::test]
async fn someone_who_is_kept_out_asks_and_an_owner_lets_them_in_for_a_time() {
    let (provider, mut mails) = Provider::with_mail().await;
    let (ledger, omar) = (
        company(&provider, json!({ "max_request_duration": "7d" })).await,
        provider.browser_of("omar"),
    );
    let refused = omar.authorize(&ledger.request()).await;
    let form = omar
        .visit(&refused.attributes("a.primary", "href")[0])
        .await
        .action("ask")
        .with("reason", "<b>Year-end</b>");
    omar.submit(&form.with("for", "30d")).await.assert_page(200, "at most 7d");
    omar.double_click(&form.with("for", "4h"), "Your request is sent").await;

    let (mail, ines) = (
        mails.next("ines@example.com", "omar asked to join the group finance").await,
        provider.browser(),
    );
    assert!(!mail.body.contains("Year-end"));
    let page = ines.carry_on(ines.visit(mail.link()).await).await;
    assert_eq!(page.texts("#to-answer q"), ["<b>Year-end</b>"]);
    ines.double_click(&page.action("answer").with("answer", "approve"), "The request is approved")
        .await;
    mails.next("omar@example.com", "The membership ends on").await;
    let tokens = ledger.sign_in(&omar, "openid").await;

    let (log, why) = (
        provider.log().await,
        provider.operator().get("/admin/access/why?user=omar&client_id=ledger").await,
    );
    assert!(!log.text.contains("Year-end"));
    assert_eq!(
        (&why["path"][0]["request"], &why["path"][0]["approvers"]),
        (&log.one("AccessRequested")["data"]["id"], &json!(["ines"]))
    );
    provider.advance_seconds(4 * 3600);
    assert_eq!(ledger.refresh(tokens.refresh()).await.status, 400);
}

#[tokio::test]
async fn two_approvers_are_two_other_people_and_no_owner_gets_round_them() {
    let provider = Provider::start().await;
    company(&provider, json!({ "two_approvers": true })).await;
    let (operator, ines, olga) =
        (provider.operator(), as_user(&provider, "ines").await, as_user(&provider, "olga").await);
    ines.call(&ask(&operator, "ines").await).await.assert_problem(
        409,
        "conflict",
        "nobody answers their own",
    );
    operator
        .change(
            "POST /admin/groups",
            json!({ "name": "clerks", "groups": ["finance"], "owners": ["ines"] }),
        )
        .await;
    for group in ["finance", "clerks"] {
        ines.call(&format!("PUT /admin/groups/{group}/members/omar")).await.assert_problem(
            403,
            "approval_required",
            "two approvers",
        );
    }
    let approve = ask(&operator, "omar").await;
    for _ in 0..2 {
        assert_eq!(ines.call(&approve).await.json()["status"], "pending");
    }
    operator.change("PATCH /admin/groups/finance", json!({ "owners": ["olga"] })).await;
    assert_eq!(olga.call(&approve).await.json()["status"], "pending");
    assert_eq!(members(&provider).await, [""; 0]);
    assert_eq!(operator.call(&approve).await.json()["status"], "approved");
    assert_eq!(members(&provider).await, ["omar"]);
}

#[tokio::test]
async fn an_owner_answers_for_no_other_group_and_for_none_that_gives_a_power() {
    let provider = Provider::start().await;
    company(&provider, json!({})).await;
    let operator = provider.operator();
    operator.change("POST /admin/groups", json!({ "name": "legal", "owners": ["omar"] })).await;
    let (approve, omar) = (ask(&operator, "olga").await, as_user(&provider, "omar").await);
    operator.change("PATCH /admin/groups/finance", json!({ "roles": ["admin"] })).await;
    for api in [omar, as_user(&provider, "ines").await] {
        assert!(api.list("/admin/access-requests").await.is_empty());
        assert_eq!(api.call(&approve).await.status, 404);
    }
}

#[tokio::test]
async fn a_request_is_refused_with_a_note_withdrawn_or_expires() {
    let provider = Provider::start().await;
    company(&provider, json!({})).await;
    let (cli, omar) = (provider.folder.cli(), provider.browser_of("omar"));
    let id = cli.json("request create finance omar --reason Curious").await["id"].clone();
    assert_eq!(cli.json("request list").await[0]["reason"], "Curious");
    cli.output(&format!("request refuse {id} --note 'Ask your manager'")).await;
    let page = access_page(&omar, "").await;
    page.assert_page(200, "Ask your manager");
    let page = omar.submit(&page.action("ask").with("reason", "They agree")).await;
    omar.double_click(&page.action("withdraw"), "withdrawn").await;
    omar.visit("/account/history")
        .await
        .assert_page(200, "Your request to join the group finance was refused.");

    let approve = ask(&provider.operator(), "omar").await;
    provider.advance_seconds(14 * DAY);
    assert_eq!(provider.operator().call(&approve).await.status, 404);
    eventually("it expired", async || {
        (provider.log().await.count("AccessRequestExpired") == 1).then_some(())
    })
    .await;
    assert_eq!(cli.json("log verify").await["ok"], true);
}

#[tokio::test]
async fn a_named_person_takes_a_group_at_once_and_that_raises_an_alert() {
    let provider = Provider::with_flags(&["--rules", "on"]).await;
    let ledger =
        company(&provider, json!({ "emergency_users": ["omar"], "emergency_duration": "30m" }))
            .await;
    let (omar, olga) = (provider.browser_of("omar"), provider.browser_of("olga"));
    let form =
        access_page(&omar, "").await.action("emergency").with("reason", "The ledger is down");
    let hers =
        access_page(&olga, "").await.action("ask").with("do", "emergency").with("reason", "Me too");
    olga.submit(&hers).await.assert_page(200, "no emergency access");
    omar.double_click(&form, "You have the access now").await;
    ledger.sign_in(&omar, "openid").await;
    let alerts =
        async || provider.operator().list("/admin/alerts?rule=emergency-access").await.pop();
    assert_eq!(eventually("an alert was raised", alerts).await["username"], "omar");
    provider.advance_seconds(1800);
    assert_eq!(members(&provider).await, [""; 0]);
}
