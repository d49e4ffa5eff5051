//! What `explain` says of a token that ended with its user's access, account or idle session.

use serde_json::{Value, json};

use super::{Company, HOUR};
use crate::support::{Tokens, text};

async fn explain(company: &Company, token: &str) -> Value {
    company.operator.change("POST /admin/explain", json!({ "token": token })).await
}

async fn omar_signs_in(company: &Company) -> Tokens {
    company.ledger.sign_in(&company.provider.browser_of("omar"), "openid").await
}

#[track_caller]
fn assert_ended(found: &Value, cause: &str, time: &str, words: &str) {
    assert!(
        found["live"] == false && found["cause"] == cause && found["ended_at"] == time,
        "{found:#}"
    );
    assert!(text(&found["summary"]).contains(words), "{found:#}");
}

#[tokio::test]
async fn a_token_shows_what_its_access_rested_on_and_the_change_that_took_that_away() {
    let company = Company::start().await;
    company.add("finance", "omar", json!({})).await;
    let tokens = omar_signs_in(&company).await;
    let found = explain(&company, &tokens.access).await;
    assert!(
        found["live"] == true && found["access"]["groups"] == json!(["finance", "staff"]),
        "{found:#}"
    );
    assert!(text(&found["summary"]).ends_with("access rested on finance > staff."), "{found:#}");

    company.operator.change("PATCH /admin/groups/finance", json!({ "groups": [] })).await;
    let cut = company.last_index().await;
    company.operator.change("PATCH /admin/groups/finance", json!({ "groups": ["staff"] })).await;
    for token in [&tokens.access, tokens.refresh()] {
        let found = explain(&company, token).await;
        assert_ended(&found, "access_lost", &company.time_in(0), "its user lost access to ledger");
        assert_eq!(found["ended_by"], cut);
    }
}

#[tokio::test]
async fn a_token_that_ran_out_with_a_membership_or_an_account_says_so() {
    let company = Company::start().await;
    company.add("finance", "omar", json!({ "for": "1h" })).await;
    let (tokens, end) = (omar_signs_in(&company).await, company.time_in(HOUR));
    company.provider.advance_seconds(2 * HOUR);
    company.add("finance", "omar", json!({})).await;
    assert_ended(&explain(&company, tokens.refresh()).await, "access_lost", &end, "lost access");

    let (tokens, end) = (omar_signs_in(&company).await, company.time_in(HOUR));
    let key = company.operator.key_for("omar", "openid").await;
    company.operator.change("PATCH /admin/users/omar", json!({ "expires_at": end })).await;
    company.provider.advance_seconds(2 * HOUR);
    for secret in [tokens.refresh(), text(&key["key"])] {
        assert_ended(&explain(&company, secret).await, "account_expired", &end, "account expired");
    }
}

#[tokio::test]
async fn an_idle_timeout_counts_from_the_last_use_by_any_grant_of_the_session() {
    let company = Company::start().await;
    company
        .operator
        .change("PATCH /admin/tenants/default", json!({ "session_idle_timeout": "15m" }))
        .await;
    company.add("finance", "omar", json!({})).await;
    let (browser, blog) = (company.provider.browser_of("omar"), company.provider.app("blog"));
    let resting = company.ledger.sign_in(&browser, "openid").await;
    let mut busy = blog.sign_in(&browser, "openid").await;
    for _ in 0..3 {
        company.provider.advance_seconds(600);
        busy = blog.refreshed(&busy).await;
    }
    assert_eq!(explain(&company, resting.refresh()).await["live"], true);
    let end = company.time_in(900);
    company.provider.advance_seconds(HOUR);
    assert_ended(&explain(&company, resting.refresh()).await, "idle_timeout", &end, "idle timeout");
}
