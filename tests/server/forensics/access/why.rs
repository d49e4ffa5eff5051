//! `annal access why`.

use serde_json::json;

use super::{Company, HOME, HOUR, lines};
use crate::support::text;

#[tokio::test]
async fn each_link_of_the_path_comes_with_who_made_it_when_from_where_why_and_until_when() {
    let company = Company::start().await;
    company.ines_adds_omar().await;
    // A later change that leaves the link alone did not make it.
    company.operator.change("PATCH /admin/groups/finance", json!({ "description": "Money" })).await;
    let (log, why) = (company.provider.log().await, company.why("omar", "now").await);

    assert!(why["allowed"] == true && why["reason"].is_null() && why["rule"].is_null(), "{why:#}");
    let expected = [
        format!("membership | omar | finance | ines | {}", log.last("MembershipsAdded")),
        format!("parent | finance | staff | the operator | {}", log.last("GroupCreated")),
        format!("allowed | staff | ledger | the operator | {}", log.last("ClientRegistered")),
    ];
    assert_eq!(lines(&why["path"], "kind from to by_name index"), expected);
    let (now, end) = (company.time_in(0), company.time_in(4 * HOUR));
    assert_eq!(
        lines(&why["path"], "at address reason until")[0],
        format!("{now} | {HOME} | quarter end | {end}")
    );
    assert_eq!(
        why["summary"],
        format!("omar may use ledger, through finance > staff, until {end}.")
    );

    let (cli, index) = (company.provider.folder.cli(), &why["at"]["index"]);
    assert_eq!(cli.json(&format!("access why omar ledger --at {index}")).await, why);
    let words = cli.output(&format!("access why omar ledger --at {index}")).await;
    assert!(words.contains("omar is a member of finance: set by ines at"), "{words}");
    assert_eq!(cli.finding("access why ines ledger").await["reason"], "no_group_or_role");
    assert_eq!(company.provider.log().await.one("PersonalDataRead")["data"]["user"], why["user"]);
}

#[tokio::test]
async fn a_refusal_names_what_ran_out_or_was_removed_and_the_last_attempt() {
    let company = Company::start().await;
    company.ines_adds_omar().await;
    company.add("finance", "ines", json!({})).await;
    let end = company.time_in(4 * HOUR);
    company.provider.advance_seconds(5 * HOUR);
    assert!(!company.lets_in(&company.provider.browser_of("omar")).await);

    let why = company.why("omar", "now").await;
    assert_eq!(
        lines(&why["ended"], "kind to by_name ended_at"),
        [format!("membership | finance | ines | {end}")]
    );
    assert_eq!(why["last_refusal"]["type"], "AccessRefused");
    assert!(
        text(&why["summary"])
            .contains("none of its allowed groups (staff). They were last refused"),
        "{why:#}"
    );
    assert_eq!(company.why("omar", &end).await["allowed"], false);
    assert_eq!(company.why("omar", "61m ago").await["allowed"], true);

    company.operator.change("PATCH /admin/groups/finance", json!({ "groups": [] })).await;
    let (cut, why) = (company.last_index().await, company.why("ines", "now").await);
    assert_eq!(
        lines(&why["ended"], "kind from to index"),
        [format!("parent | finance | staff | {cut}")]
    );
    assert_eq!(why["last_change"]["index"], cut);
    company.operator.delete("/admin/groups/finance/members/ines?reason=left").await;
    let why = company.why("ines", "now").await;
    assert_eq!(lines(&why["ended"], "kind reason"), ["membership | left", "parent | null"]);
}

#[tokio::test]
async fn roles_and_each_outcome_of_a_rule_are_shown() {
    let company = Company::start().await;
    company
        .configure_ledger(json!({ "allowed_groups": [], "allowed_roles": ["staff", "pay"] }))
        .await;
    company
        .operator
        .change("PATCH /admin/groups/staff", json!({ "client_roles": { "ledger": ["pay"] } }))
        .await;
    company.add("staff", "omar", json!({})).await;
    let path = async |user| lines(&company.why(user, "now").await["path"], "kind from to");
    assert_eq!(path("ines").await, ["role | ines | staff", "allowed | staff | ledger"]);
    assert_eq!(
        path("omar").await,
        ["membership | omar | staff", "role | staff | pay in ledger", "allowed | pay | ledger"]
    );
    for (rule, expected) in [
        ("user.username == 'omar'", json!(["true", true, null])),
        ("user.username != 'omar'", json!(["false", false, "rule_false"])),
        ("request.acr == '2'", json!(["depends_on_request", true, null])),
        ("user.attributes.level > 2", json!(["failed", false, "rule_failed"])),
    ] {
        company.configure_ledger(json!({ "access_rule": rule })).await;
        let why = company.why("omar", "now").await;
        assert_eq!(
            json!([why["rule"]["outcome"], why["allowed"], why["reason"]]),
            expected,
            "{why:#}"
        );
        assert_eq!(why["rule"]["expression"], rule);
    }
    assert_eq!(company.why("dora", "now").await["reason"], "account_disabled");
    let open = company.operator.get("/admin/access/why?user=omar&client_id=blog").await;
    assert_eq!(lines(&open["path"], "from to by_name"), ["everyone | blog | the setup file"]);
}

#[tokio::test]
async fn an_erased_user_is_not_misreported_and_no_reason_or_attribute_of_theirs_can_be_read() {
    let company = Company::start().await;
    company.ines_adds_omar().await;
    let by_group = company.last_index().await;
    company
        .operator
        .change("PATCH /admin/users/omar", json!({ "attributes": { "desk": "window seat" } }))
        .await;
    company.configure_ledger(json!({ "access_rule": "has(user.attributes.desk)" })).await;
    let by_rule = company.last_index().await;
    let tokens = company.ledger.sign_in(&company.provider.browser_of("omar"), "openid").await;
    let id = text(&company.why("omar", "now").await["user"]).to_owned();
    company.operator.change("DELETE /admin/users/omar", json!({})).await;

    let known = company.why(&id, &by_group.to_string()).await;
    assert!(known["allowed"] == true && known["erased"] == true, "{known:#}");
    let unknown = company.why(&id, &by_rule.to_string()).await;
    assert!(unknown["allowed"].is_null() && unknown["reason"].is_null(), "{unknown:#}");
    assert!(text(&unknown["summary"]).starts_with("It cannot be told"), "{unknown:#}");
    let report =
        company.operator.get(&format!("/admin/access/report?client_id=ledger&at={by_rule}")).await;
    assert_eq!(
        lines(&report["items"], "username path uncertain"),
        ["null | finance > staff | true"]
    );
    assert!(
        text(&company.why(&id, "now").await["summary"]).ends_with("the account has been erased.")
    );

    let cli = company.provider.folder.cli();
    let found = cli.json(&format!("explain {}", tokens.access)).await;
    assert!(
        found["cause"].is_null() && text(&found["summary"]).contains("cannot be told"),
        "{found:#}"
    );
    for line in [
        format!("access why {id} ledger --at {by_rule}"),
        format!("access why {id} ledger"),
        format!("replay --at {by_rule} --user {id}"),
        format!("replay --at {by_rule} --group finance"),
        "timeline --group finance".into(),
        "diff --from 0".into(),
    ] {
        let shown = cli.run(&format!("{line} --json")).await.stdout;
        assert!(shown.contains(&id), "{line}: {shown}");
        for gone in ["omar", "quarter end", "window seat"] {
            assert!(!shown.contains(gone), "{gone} in {line}: {shown}");
        }
    }
}

#[tokio::test]
async fn a_name_that_has_passed_to_another_user_means_its_holder_at_that_moment() {
    let company = Company::start().await;
    company.add("finance", "omar", json!({})).await;
    let (then, first) = (company.last_index().await, company.why("omar", "now").await);
    company.operator.change("PATCH /admin/users/omar", json!({ "username": "omar.old" })).await;
    let second = company.operator.change("POST /admin/users", json!({ "username": "omar" })).await;

    let past = company.why("omar", &then.to_string()).await;
    assert_eq!((&past["user"], &past["allowed"]), (&first["user"], &json!(true)));
    let now = company.why("omar", "now").await;
    assert_eq!((&now["user"], &now["allowed"]), (&second["id"], &json!(false)));
}

#[tokio::test]
async fn a_client_that_nobody_can_sign_in_to_is_left_out_of_the_report_and_is_said_to_be_so() {
    let company = Company::start().await;
    company.add("finance", "omar", json!({})).await;
    let is_listed = async || {
        let report = company.operator.get("/admin/access/report").await;
        lines(&report["items"], "client_id").contains(&"ledger".into())
    };
    assert!(is_listed().await);
    company.configure_ledger(json!({ "grant_types": [] })).await;
    assert!(!is_listed().await);
    let why = company.why("omar", "now").await;
    assert!(text(&why["summary"]).ends_with("it has no grant type for that."), "{why:#}");
}

#[tokio::test]
async fn a_wrong_question_is_refused_and_another_tenant_is_not_reached() {
    let company = Company::start().await;
    let (operator, acme) = (&company.operator, &company.operator.in_tenant("acme"));
    for (api, query, status, cause) in [
        (operator, "why?client_id=ledger", 400, "it is required"),
        (operator, "why?user=omar&client_id=ledger&at=soon", 400, "an RFC 3339 time"),
        (operator, "why?user=omar&client_id=nothing", 404, "there is no client `nothing`"),
        (operator, "report?cursor=x", 400, "no cursor of this list"),
        (acme, "why?user=omar&client_id=blog", 404, "no user has or had that name"),
        (acme, "why?user=ines.acme&client_id=ledger", 404, "there is no client"),
        (acme, "report?client_id=ledger", 404, "there is no client"),
    ] {
        let error = if status == 400 { "invalid_request" } else { "not_found" };
        api.call(&format!("GET /admin/access/{query}")).await.assert_problem(status, error, cause);
    }
    assert_eq!(
        lines(&acme.get("/admin/access/report").await["items"], "username client_id"),
        ["ines.acme | blog"]
    );
    let early = company.why("omar", "0").await;
    assert_eq!(early["summary"], "omar may not use ledger: the account does not exist yet.");
}
