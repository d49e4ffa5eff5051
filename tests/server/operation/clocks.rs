//! A wall clock that jumps.

use serde_json::json;

use crate::support::{Browser, Form, Provider, column, text};

const DAY: u64 = 86_400;
const YEAR: i64 = 365 * 86_400;

async fn mistype(provider: &Provider, username: &str) -> u16 {
    let browser = provider.browser();
    let form = browser.login_form(&provider.app("blog").request()).await;
    browser.post(&form.typing(username, "a typo")).await.status
}

async fn ask_to_be_erased(browser: &Browser, username: &str) {
    let action = format!("{}/account/data", browser.site.url);
    let page = browser.carry_on(browser.get(&action).await).await;
    let csrf = page.attributes("input[name=csrf]", "value").remove(0);
    let form = Form { action, fields: Vec::new() }.with("csrf", &csrf).with("do", "erase");
    let reply = browser.submit(&form.with("username", username)).await;
    assert!(reply.body.contains("Your account will be erased"), "{reply:?}");
}

/// With an erasure and a day key waiting, it is started with its clock a year ahead.
async fn started_a_year_ahead() -> Provider {
    let mut provider = Provider::start().await;
    ask_to_be_erased(&provider.browser_of("omar"), "omar").await;
    mistype(&provider, "nobody").await;
    provider.stop().await;
    provider.jump_seconds(YEAR);
    provider.resume().await;
    provider
}

/// How many users were erased, day keys destroyed, and signing keys added to the eight first ones.
async fn scheduled_work(provider: &Provider) -> [usize; 3] {
    let log = provider.log().await;
    [log.count("UserErased"), log.count("DayKeyDestroyed"), log.count("SigningKeyAdded") - 8]
}

#[tokio::test]
async fn a_step_back_is_reported_and_locks_nobody_out() {
    let provider = Provider::start().await;
    let (blog, browser) = (provider.app("blog"), provider.browser());
    let tokens = blog.sign_in(&browser, "openid").await;
    provider.jump_seconds(-300);

    blog.sign_in(&provider.browser_of("omar"), "openid").await;
    assert!(blog.is_active(&tokens.access).await && blog.finds_signed_in(&browser).await);
    let clock = provider.operator().get("/admin/clock").await;
    assert_eq!(provider.log().await.one("ClockJumped")["data"]["to"], clock["jump"]["to"]);
    assert_eq!(clock["is_holding"], false);
}

#[tokio::test]
async fn a_password_that_was_mistyped_a_year_ahead_locks_nobody_out() {
    let mut provider = Provider::start().await;
    provider.jump_seconds(YEAR);
    let refused = mistype(&provider, "ines").await;
    provider.jump_seconds(-YEAR);
    assert_eq!([mistype(&provider, "ines").await, mistype(&provider, "ines").await], [refused; 2]);
    provider.app("blog").sign_in(&provider.browser(), "openid").await;
    provider.restart().await;
    provider.app("blog").sign_in(&provider.browser(), "openid").await;
}

#[tokio::test]
async fn a_start_a_year_ahead_destroys_nothing_and_the_right_time_puts_all_back() {
    let mut provider = started_a_year_ahead().await;
    provider.advance_seconds(3600);
    provider.restart().await;
    assert_eq!(scheduled_work(&provider).await, [0; 3]);
    assert_eq!(provider.log().await.one("ClockJumped")["data"]["at_start"], true);
    assert!(provider.folder.cli().output("clock status").await.contains("annal clock confirm"));
    provider.operator().grant_role("ines", "auditor").await;
    let browser = provider.browser();
    browser
        .carry_on(browser.get("/console").await)
        .await
        .assert_page(200, "A server's clock jumped");

    provider.jump_seconds(-YEAR);
    provider.restart().await;
    assert_eq!(scheduled_work(&provider).await, [0; 3]);
    provider.advance_seconds(14 * DAY);
    provider.restart().await;
    assert_eq!(scheduled_work(&provider).await, [1, 0, 0]);
}

#[tokio::test]
async fn a_jump_is_believed_after_a_steady_day_or_a_confirmation() {
    let mut provider = started_a_year_ahead().await;
    provider.advance_seconds(DAY - 1);
    provider.restart().await;
    assert_eq!(scheduled_work(&provider).await, [0; 3]);
    provider.advance_seconds(1);
    provider.restart().await;
    assert_eq!(scheduled_work(&provider).await, [1, 1, 8]);

    let mut provider = started_a_year_ahead().await;
    let cli = provider.folder.cli();
    cli.run("clock confirm").await.assert_failure(2, "cannot be undone");
    assert_eq!(cli.json("clock confirm --yes").await["is_holding"], false);
    provider.restart().await;
    assert_eq!(scheduled_work(&provider).await, [1, 1, 8]);
    assert_eq!(provider.log().await.one("ClockConfirmed")["actor"], "operator");
}

#[tokio::test]
async fn what_is_dated_next_year_is_not_honoured_and_what_was_there_before_is() {
    let provider = Provider::start().await;
    let (blog, earlier, later) =
        (provider.app("blog"), provider.browser(), provider.browser_of("omar"));
    let before = blog.sign_in(&earlier, "openid").await;
    provider.jump_seconds(YEAR);
    let (ahead, request) = (blog.sign_in(&later, "openid").await, blog.request());
    let code = request.obtain_code(&later).await;
    // Enough records for memory to let go of whatever counts as dead.
    for _ in 0..5 {
        provider.advance_seconds(40);
        provider.grow(4).await;
    }
    provider.jump_seconds(-YEAR);

    blog.assert_ended(&ahead).await;
    request.redeem(&code).await.assert_invalid_grant("has expired");
    assert!(!blog.finds_signed_in(&later).await);
    assert!(blog.is_active(&before.access).await && blog.finds_signed_in(&earlier).await);
    blog.refreshed(&before).await;
    assert_eq!(provider.log().await.count("NeverIssuedTokenPresented"), 0);
}

#[tokio::test]
async fn what_is_ended_under_a_clock_that_is_ahead_stays_ended() {
    let provider = Provider::start().await;
    let (blog, browser) = (provider.app("blog"), provider.browser());
    let (revoked, of_session) =
        (blog.sign_in(&provider.browser(), "openid").await, blog.sign_in(&browser, "openid").await);
    let by_operator = blog.sign_in(&provider.browser_of("omar"), "openid").await;
    provider.jump_seconds(YEAR);
    provider
        .operator()
        .delete(&format!("/admin/sessions/{}", text(&by_operator.id_claims["sid"])))
        .await;
    assert_eq!(blog.revoke(revoked.refresh()).await.status, 200);
    browser.visit("/logout").await.assert_page(200, "You are signed out");
    provider.jump_seconds(-YEAR);
    blog.assert_ended(&revoked).await;
    blog.assert_ended(&by_operator).await;
    blog.assert_ended(&of_session).await;
}

#[tokio::test]
async fn records_from_next_year_hide_nothing_that_came_after_them() {
    let provider = Provider::lately(600).await;
    let (operator, cli) = (provider.operator(), provider.folder.cli());
    let create =
        async |name: &str| operator.change("POST /admin/users", json!({ "username": name })).await;
    provider.jump_seconds(YEAR);
    create("ahead").await;
    provider.jump_seconds(-YEAR);
    provider.advance_seconds(60);
    create("after").await;
    provider.advance_seconds(300);
    create("last").await;

    let names = async |at: &str| {
        let past = cli.json(&format!("replay --tenant default --at '{at}'")).await;
        column(&past["tenants"][0]["users"], "username")
            .into_iter()
            .map(String::from)
            .collect::<Vec<_>>()
    };
    let [now, earlier] = [names("now").await, names("7m ago").await];
    assert!(
        ["ahead", "after", "last"].iter().all(|name| now.contains(&(*name).to_owned())),
        "{now:?}"
    );
    assert!(earlier.contains(&"after".into()) && !earlier.contains(&"last".into()), "{earlier:?}");
    assert_eq!(cli.search("--type UserCreated --tenant default --until now").await.len(), 6);
    let diff = cli.json("diff --from 0 --to now").await;
    assert_eq!(text(&diff["changes"].as_array().unwrap().last().unwrap()["username"]), "last");
}

#[tokio::test]
async fn a_key_that_was_made_next_year_is_replaced_and_never_signs_again() {
    let mut provider = Provider::start().await;
    provider.jump_seconds(YEAR);
    provider.operator().change("POST /admin/tenants", json!({ "slug": "ahead" })).await;
    provider.jump_seconds(-YEAR);
    for _ in 0..3 {
        provider.advance_seconds(DAY + 3600);
        provider.restart().await;
    }
    let keys = provider.operator().in_tenant("ahead").list("/admin/keys").await;
    let mut statuses: Vec<_> = keys.iter().map(|key| text(&key["status"])).collect();
    statuses.sort_unstable();
    assert_eq!(statuses, [["retired"; 4], ["signing"; 4]].concat());
}

#[tokio::test]
async fn a_jump_forward_gives_up_on_no_mail() {
    let (mut provider, mut mails) = Provider::with_mail().await;
    mails.answer("451 try later");
    provider.folder.cli().output("user invite ines").await;
    mails.turn_one_away().await;
    provider.stop().await;
    provider.jump_seconds(YEAR);
    mails.answer("250 ok");
    provider.resume().await;
    mails.next("ines@example.com", "Set up your account").await;
}
