//! Once means once, however many ask at the same moment.

use std::{collections::HashSet, sync::Arc};

use tokio::{sync::Barrier, task::JoinSet};

use crate::support::{Provider, Reply};

const RACERS: usize = 64;

/// Sends the requests together, and splits the answers into successes and refusals.
async fn race<Call>(call: impl Fn() -> Call) -> (Vec<Reply>, Vec<Reply>)
where
    Call: IntoFuture<Output = Reply, IntoFuture: Send> + Send + 'static,
{
    let (start, mut racers) = (Arc::new(Barrier::new(RACERS)), JoinSet::new());
    for _ in 0..RACERS {
        let (start, call) = (start.clone(), call());
        racers.spawn(async move {
            start.wait().await;
            call.await
        });
    }
    racers.join_all().await.into_iter().partition(|reply| reply.status == 200)
}

fn token(reply: &Reply, name: &str) -> String {
    reply.json()[name].as_str().unwrap().to_owned()
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn sixty_four_redemptions_of_one_code_give_one_success() {
    let provider = Provider::start().await;
    let (app, browser) = (provider.app("blog"), provider.browser());
    for _ in 0..3 {
        let request = app.request();
        let code = request.obtain_code(&browser).await;
        let before = provider.log().await;
        let (won, lost) = race(|| request.redeem(&code)).await;

        assert_eq!((won.len(), lost.len()), (1, RACERS - 1));
        lost.iter().for_each(|reply| reply.assert_invalid_grant("was already used"));
        assert_eq!(
            provider.log().await.since(&before).types(),
            ["CodeRedeemed", "CodeReuseDetected"]
        );
        assert!(!app.is_active(&token(&won[0], "access_token")).await);
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn sixty_four_refreshes_with_one_token_give_one_successor() {
    let provider = Provider::start().await;
    let app = provider.app("eddsa");
    let tokens = app.sign_in(&provider.browser(), "openid").await;
    let (won, lost) = race(|| app.refresh(tokens.refresh())).await;

    assert!(lost.is_empty(), "{lost:?}");
    let successors: HashSet<_> = won.iter().map(|reply| token(reply, "refresh_token")).collect();
    assert_eq!(successors.len(), 1);
    let log = provider.log().await;
    assert_eq!((log.count("RefreshRotated"), log.count("RefreshRetried")), (1, RACERS - 1));
    assert!(app.is_active(&token(&won[0], "refresh_token")).await);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn with_no_reuse_window_one_refresh_succeeds_and_the_rest_revoke_it() {
    let mut provider = Provider::start().await;
    provider.configure_tenant("refresh_reuse_window = 0").await;
    let app = provider.app("eddsa");
    let tokens = app.sign_in(&provider.browser(), "openid").await;
    let before = provider.log().await;
    let (won, lost) = race(|| app.refresh(tokens.refresh())).await;

    assert_eq!(won.len(), 1);
    lost.iter().for_each(|reply| reply.assert_invalid_grant("revoked"));
    let events = ["RefreshRotated", "RefreshReuseDetected"];
    assert_eq!(provider.log().await.since(&before).types(), events);
    assert!(!app.is_active(&token(&won[0], "refresh_token")).await);
}
