//! An assertion counts once, and yet a reload or a double click ends well.

use super::*;
use crate::support::{Backend, Cluster};

const USED: &str = "has been used before";

async fn end_sessions(provider: &Provider) {
    for session in provider.operator().list("/admin/sessions").await {
        provider.operator().delete(&format!("/admin/sessions/{}", text(&session["id"]))).await;
    }
}

#[tokio::test]
async fn a_double_click_gives_one_session_which_a_replay_does_not_bring_back() {
    let mut provider = start(json!({})).await;
    // The second login renews the session of the first.
    let browser = provider.browser();
    let visits = [visit_in(&browser).await, visit_in(&browser).await];
    for visit in &visits {
        browser.double_click(&visit.form(&signed(&visit.response)), PROFILE).await;
    }
    let log = provider.log().await;
    assert_eq!(
        [
            "UpstreamAssertionSpent",
            "SessionStarted",
            "SessionReauthenticated",
            "UpstreamLoginFailed"
        ]
        .map(|name| log.count(name)),
        [2, 1, 1, 0]
    );
    end_sessions(&provider).await;
    provider.restart().await;
    for visit in &visits {
        assert_refused(&provider, visit.finish(), USED).await;
    }
}

#[tokio::test]
async fn a_reload_leads_back_to_the_second_factor() {
    let provider = start(json!({})).await;
    let needs_two = json!({ "require_second_factor": true });
    provider.operator().change("PATCH /admin/clients/blog", needs_two).await;
    let (browser, request) =
        (provider.browser(), provider.app("blog").request().with("idp_hint", "corp"));
    let visit = Visit::after(&browser, &browser.visit(&request.url()).await).await;
    for _ in 0..2 {
        assert!(visit.finish().await.asks("/enrol"));
    }
    assert_eq!(provider.log().await.count("SessionStarted"), 0);
}

#[tokio::test]
async fn an_assertion_that_claims_to_last_a_year_is_not_kept_that_long() {
    let provider = start(json!({ "allow_unsolicited": true })).await;
    let mut response = unsolicited(&provider);
    response.not_on_or_after = response.issue_instant + TimeSpan::days(365);
    let (form, browser) = (form_of(&signed(&response)), provider.browser());
    let again = browser.post_cross_site(&form).await.form("/callback");
    let with_cookie = browser.post(&again).await.form("/callback");
    browser.double_click(&with_cookie, "Sign out").await;
    let log = provider.log().await;
    assert_eq!((log.count("SessionStarted"), log.count("UpstreamLoginFailed")), (1, 0));
    let kept_until = &log.one("UpstreamAssertionSpent")["data"]["proof"]["expires"];
    assert_eq!(*kept_until, json!(response.issue_instant + TimeSpan::minutes(13)));

    provider.advance_seconds(599);
    assert_refused(&provider, deliver(&provider.browser(), &form), USED).await;
    provider.advance_seconds(3600);
    assert_refused(&provider, deliver(&provider.browser(), &form), "10 minutes ago").await;
}

#[tokio::test]
async fn an_assertion_counts_once_across_nodes() {
    for backend in Backend::both().await {
        let cluster = Cluster::start(&backend.url(), &FLAGS).await;
        let [first, second, third] = &cluster.nodes[..] else { panic!() };
        let upstream = corp(&json!({ "allow_unsolicited": true }));
        first.operator().change("POST /admin/upstreams", upstream).await;

        // Each request of this browser reaches another node.
        let visit = visit_in(&cluster.browser()).await;
        visit.browser.double_click(&visit.form(&signed(&visit.response)), PROFILE).await;

        let form = form_of(&signed(&unsolicited(first)));
        let browsers = [first.browser(), second.browser()];
        let raced = tokio::join!(deliver(&browsers[0], &form), deliver(&browsers[1], &form));
        assert_eq!([raced.0, raced.1].iter().filter(|own| own.url.path() == "/login").count(), 1);
        assert_refused(third, deliver(&third.browser(), &form), USED).await;
        let log = third.log().await;
        assert_eq!((log.count("UpstreamAssertionSpent"), log.count("SessionStarted")), (2, 2));
    }
}
