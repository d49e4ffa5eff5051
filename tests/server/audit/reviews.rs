//! Access reviews.

use super::*;

async fn once(provider: &Provider, key: &str, value: Value) -> Value {
    let look = async || {
        Some(provider.operator().get("/admin/reviews/books").await).filter(|own| own[key] == value)
    };
    eventually(&format!("the review's {key} was {value}"), look).await
}

#[tokio::test]
async fn an_owner_sees_how_each_got_in_and_a_removal_takes_effect_at_once() {
    let (provider, mut mails) = Provider::with_mail().await;
    let ledger = company(&provider, json!({})).await;
    for user in ["ines", "omar", "olga"] {
        join(&provider, user).await;
    }
    let (tokens, cli) =
        (ledger.sign_in(&provider.browser_of("omar"), "openid").await, provider.folder.cli());
    cli.output("review create books --client ledger --default remove").await;
    let (mail, ines) =
        (mails.next("ines@example.com", "loses their access").await, provider.browser());
    ines.carry_on(ines.visit(mail.link()).await).await;
    let page = ines.visit(mail.link()).await;
    let rows = page.texts("#review li");
    let place = rows.iter().position(|row| row.contains("omar")).unwrap();
    assert!(
        rows.len() == 2 && rows[place].contains("Hired") && rows[place].contains("Last used"),
        "{rows:?}"
    );
    assert!(rows[1 - place].contains("No use is recorded"));

    let names = page.attributes("input[value=keep]", "name");
    let form = page.action("review").without(&names[0]).without(&names[1]);
    ines.double_click(&form.with(&names[place], "remove").with("note", "Left"), "are recorded")
        .await;
    ledger.assert_ended(&tokens).await;
    let own = json!({ "user": "ines", "decision": "keep" });
    as_user(&provider, "ines")
        .await
        .send("POST /admin/reviews/books/decisions", own)
        .await
        .assert_problem(409, "conflict", "their own");

    provider.advance_seconds(3 * DAY);
    mails.next("ines@example.com", "still waits").await;
    cli.output("review keep books olga").await;
    provider.advance_seconds(12 * DAY);
    let counts = once(&provider, "status", json!("closed")).await["counts"].clone();
    assert_eq!(
        counts,
        json!({ "pending": 0, "kept": 1, "removed": 2, "ended": 0, "by_default": 1 })
    );
    assert_eq!(
        (members(&provider).await, provider.log().await.count("AccessReviewed")),
        (vec!["olga".into()], 3)
    );
    let sheet = cli.output("review items books --csv").await;
    assert!(
        sheet
            .lines()
            .any(|row| ["omar", "removed", "ines", "Left"].iter().all(|own| row.contains(own))),
        "{sheet}"
    );
    cli.run("review keep books olga").await.assert_failure(1, "not open");
}

#[tokio::test]
async fn a_quarterly_review_from_the_setup_file_comes_round_and_its_default_takes_no_power() {
    let mut provider = Provider::start().await;
    company(&provider, json!({ "roles": ["admin"] })).await;
    join(&provider, "omar").await;
    let review = "[[tenants.reviews]]\nid = 'books'\ngroups = ['finance']\nschedule = 'quarterly'\ndefault = 'remove'\nduration = '1d'\n";
    provider.reconfigure("# Asks for consent.", review).await;
    assert_eq!(
        provider.operator().get("/admin/reviews/books").await["next_round_at"],
        "2025-07-01T00:00:00.000Z"
    );
    assert!(as_user(&provider, "ines").await.list("/admin/reviews/books/items").await.is_empty());
    provider.advance_seconds(16 * DAY);
    once(&provider, "round", json!(2)).await;
    let first = provider.operator().list("/admin/reviews/books/items?round=1").await;
    assert_eq!((&first[0]["status"], &first[0]["by_default"]), (&json!("kept"), &json!(true)));
    assert_eq!(provider.folder.cli().json("review close books --yes").await["status"], "closed");
    assert_eq!(members(&provider).await, ["omar"]);
}

#[tokio::test]
async fn a_deadline_waits_for_a_clock_that_has_jumped_and_an_erasure_reaches_the_list() {
    let mut provider = Provider::start().await;
    company(&provider, json!({})).await;
    join(&provider, "omar").await;
    join(&provider, "olga").await;
    let cli = provider.folder.cli();
    cli.output("review create books --group finance --default remove").await;
    cli.output("review keep books omar --note 'Omar is needed'").await;
    cli.output("user erase omar --yes").await;
    assert!(!cli.output("review items books --json").await.to_lowercase().contains("omar"));
    provider.jump_seconds(400 * 86_400);
    provider.restart().await;
    assert_eq!(cli.json("review keep books olga").await["decided"], 1);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn many_decide_at_once_and_an_owner_learns_nothing_of_another_group() {
    let provider = Provider::with_flags(&["--rate-limit", "off"]).await;
    company(&provider, json!({})).await;
    let (operator, names) =
        (provider.operator(), Vec::from_iter((0..40).map(|number| format!("user{number}"))));
    for name in &names {
        operator
            .change("POST /admin/users", json!({ "username": name, "groups": ["finance"] }))
            .await;
    }
    operator.change("POST /admin/groups", json!({ "name": "legal", "owners": ["omar"] })).await;
    operator
        .change("POST /admin/reviews", json!({ "id": "books", "groups": ["finance", "legal"] }))
        .await;
    let (route, keep) = (
        "POST /admin/reviews/books/decisions",
        |user: &str| json!({ "user": user, "group": "finance", "decision": "keep" }),
    );
    tokio::join!(
        futures_util::future::join_all(names.iter().map(|name| operator.change(route, keep(name)))),
        provider.grow(40)
    );
    assert_eq!(provider.log().await.count("AccessReviewed"), 40);
    let omar = as_user(&provider, "omar").await;
    for user in ["user1", "ines"] {
        omar.send(route, keep(user)).await.assert_problem(404, "not_found", "membership or role");
    }
}
