//! What people and browsers do in the middle of a sign-in.

use crate::support::{Authorization, Browser, Form, Provider, Reply};

#[derive(Clone, Copy, Debug)]
enum Clicks {
    /// The browser took in the first answer's cookies before it sent the form again.
    InTurn,
    /// It abandoned the first request, whose answer it never saw.
    FirstAnswerLost,
    AtOnce,
}

/// Sends a form twice. The person sees only the second answer.
async fn double_click(browser: &Browser, form: &Form, clicks: Clicks) -> Reply {
    let second = match clicks {
        Clicks::InTurn => {
            browser.post(form).await;
            browser.post(form).await
        }
        Clicks::FirstAnswerLost => {
            browser.copy().post(form).await;
            browser.post(form).await
        }
        Clicks::AtOnce => tokio::join!(browser.post(form), browser.post(form)).1,
    };
    browser.follow(second).await
}

const ALL_CLICKS: [Clicks; 3] = [Clicks::InTurn, Clicks::FirstAnswerLost, Clicks::AtOnce];

#[tokio::test(flavor = "multi_thread")]
async fn a_double_click_on_login_gives_one_working_login() {
    let provider = Provider::start().await;
    let app = provider.app("blog");
    for clicks in ALL_CLICKS {
        let browser = provider.browser();
        for event in ["SessionStarted", "SessionReauthenticated"] {
            let (request, before) = (app.request().with("prompt", "login"), provider.log().await);
            let form = browser.login_form(&request).await.as_user("ines");
            app.user(&request.finish(&double_click(&browser, &form, clicks).await).await).await;

            let steps =
                ["AuthorizationRequested", event, "UserIdentified", "CodeIssued", "CodeRedeemed"];
            assert_eq!(provider.log().await.since(&before).types(), steps, "{clicks:?}");
            assert!(app.finds_signed_in(&browser).await, "{clicks:?}");
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn double_clicks_on_login_and_then_on_consent_give_one_code() {
    let provider = Provider::start().await;
    for clicks in ALL_CLICKS {
        let (browser, before) = (provider.browser(), provider.log().await);
        let request = provider.app("shop").request().with("prompt", "consent");
        let login = browser.login_form(&request).await.as_user("ines");
        let consent = double_click(&browser, &login, clicks).await.form("/consent").allow();
        request.finish(&double_click(&browser, &consent, clicks).await).await;

        let log = provider.log().await.since(&before);
        assert_eq!((log.count("SessionStarted"), log.count("CodeIssued")), (1, 1), "{clicks:?}");
    }
}

#[tokio::test]
async fn a_login_begun_in_one_tab_can_be_finished_after_another_is_begun() {
    let provider = Provider::start().await;
    let (app, browser) = (provider.app("blog"), provider.browser());
    let (a, b) = (app.request(), provider.public_app("spa").request());
    let (form_a, form_b) = (browser.login_form(&a).await, browser.login_form(&b).await);

    let tokens = a.finish(&browser.submit(&form_a.as_user("ines")).await).await;
    b.finish(&browser.submit(&form_b.as_user("ines")).await).await;
    assert!(app.is_active(&tokens.access).await, "the second tab does not undo the first");
}

#[track_caller]
fn assert_way_back(page: &Reply) {
    page.assert_page(400, "This sign-in is no longer active");
    assert_eq!(page.texts("a"), ["Back to The Shop"]);
    assert_eq!(page.attributes("a", "href"), ["https://shop.example"]);
}

#[tokio::test]
async fn going_back_after_signing_in_shows_the_way_to_the_application() {
    let provider = Provider::start().await;
    let (request, browser) = (provider.app("shop").request(), provider.browser());
    let login = browser.visit(&request.url()).await;
    let consent = browser.submit(&login.form("/login").as_user("ines")).await;
    let tokens = request.finish(&browser.submit(&consent.form("/consent").allow()).await).await;
    let before = provider.log().await;

    assert_way_back(&browser.submit(&consent.form("/consent").allow()).await);
    assert_way_back(&browser.submit(&login.form("/login").as_user("ines")).await);
    assert_way_back(&browser.visit(login.url.as_str()).await);
    assert_eq!(provider.log().await.since(&before).types(), [""; 0]);
    request.app.user(&tokens).await;
}

#[tokio::test]
async fn a_form_left_open_overnight_shows_the_way_to_the_application() {
    let mut provider = Provider::start().await;
    let (request, browser) = (provider.app("shop").request(), provider.browser());
    let form = browser.login_form(&request).await.as_user("ines");
    provider.advance_seconds(12 * 3600);
    assert_way_back(&browser.submit(&form).await);

    // Once more, when the server has had every chance to forget the request.
    provider.app("blog").sign_in(&provider.browser(), "openid").await;
    provider.restart().await;
    assert_way_back(&browser.submit(&form).await);
    assert!(!request.app.finds_signed_in(&browser).await);
}

#[tokio::test]
async fn reloading_the_login_page_records_nothing() {
    let provider = Provider::start().await;
    let (request, browser) = (provider.app("blog").request(), provider.browser());
    let (page, before) = (browser.visit(&request.url()).await, provider.log().await);
    assert!(browser.get(page.url.as_str()).await.asks("/login"));
    assert_eq!(provider.log().await.since(&before).types(), [""; 0]);
    request.finish(&browser.submit(&page.form("/login").as_user("ines")).await).await;
}

async fn signed_in() -> (Provider, Authorization, Browser) {
    let provider = Provider::start().await;
    let (request, browser) = (provider.app("blog").request(), provider.browser());
    request.complete(&browser).await;
    (provider, request, browser)
}

#[tokio::test]
async fn a_cross_site_post_from_a_signed_in_browser_needs_no_second_login() {
    let (_provider, request, browser) = signed_in().await;
    for request in [request.with("prompt", "none"), request] {
        let reply = browser.post_cross_site(&request.form).await;
        assert_eq!(reply.set_cookies(), [""; 0], "the cookies that were held back must survive");
        request.finish(&browser.follow(reply).await).await;
    }
}

#[tokio::test]
async fn a_cross_site_post_too_long_for_a_url_is_posted_again_from_our_own_page() {
    let (provider, request, browser) = signed_in().await;
    let request = request.with("state", &"s".repeat(2000)).with("acr_values", &"x".repeat(30_000));
    let page = browser.post_cross_site(&request.form).await;
    assert_eq!(page.set_cookies(), [""; 0]);
    request.finish(&browser.post(&page.form("/authorize")).await).await;

    // A browser that really has no cookies is not sent round for ever.
    let new = provider.browser();
    let page = new.post_cross_site(&request.form).await;
    assert!(new.submit(&page.form("/authorize")).await.asks("/login"));
}

#[tokio::test]
async fn a_browser_that_keeps_no_cookies_is_told_so() {
    let provider = Provider::start().await;
    let login = provider.get(&provider.app("shop").request().url()).await.location().unwrap();
    provider.get(login.as_str()).await.assert_page(403, "Cookies are needed");
}
