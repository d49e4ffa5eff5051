//! The device grant.

use serde_json::{Value, json};

use crate::support::{App, Browser, Call, Key, Provider, Reply, Tokens, text};

const GRANT: &str = "urn:ietf:params:oauth:grant-type:device_code";
const WRONG: &str = "That code is wrong, used or too old";

struct Device {
    app: App,
    answer: Value,
}

async fn television(provider: &Provider) -> App {
    provider.register("tv", json!({ "grant_types": [GRANT, "refresh_token"] })).await
}

impl Device {
    async fn start(app: &App) -> Self {
        let answer = app.post("/device_authorization", &[("scope", "openid email")]).await.json();
        assert_eq!(
            json!([answer["verification_uri"], answer["expires_in"], answer["interval"]]),
            json!([app.endpoint("/device"), 600, 5])
        );
        Self { app: app.clone(), answer }
    }

    fn poll_as(&self, app: &App) -> Call {
        app.post(
            "/token",
            &[("grant_type", GRANT), ("device_code", text(&self.answer["device_code"]))],
        )
    }

    fn poll(&self) -> Call {
        self.poll_as(&self.app)
    }

    fn user_code(&self) -> &str {
        text(&self.answer["user_code"])
    }

    /// Types the code, and signs in if asked to.
    async fn confirmation(&self, browser: &Browser) -> Reply {
        let page = enter(browser, &self.user_code().to_lowercase().replace('-', " ")).await;
        let page = if page.asks("/login") {
            browser.submit(&page.form("/login").as_user("ines")).await
        } else {
            page
        };
        page.assert_page(200, self.user_code());
        page
    }

    async fn allow(&self, browser: &Browser) {
        browser
            .submit(&self.confirmation(browser).await.form("/consent").allow())
            .await
            .assert_page(200, "Your device is signed in");
    }
}

async fn enter(browser: &Browser, code: &str) -> Reply {
    browser.submit(&browser.visit("/device").await.form("/device").with("user_code", code)).await
}

#[tokio::test]
async fn a_device_waits_slows_down_and_gets_its_tokens_once() {
    let mut provider = Provider::start().await;
    let app = television(&provider).await.proving(Some(&Key::new("ES256")));
    let (device, browser) = (Device::start(&app).await, provider.browser());
    device.poll().await.assert_error(400, "authorization_pending", "not answered");
    device.poll().await.assert_error(400, "slow_down", "5 seconds");
    provider.advance_seconds(5);
    let prefilled = browser.visit(text(&device.answer["verification_uri_complete"])).await;
    assert_eq!(prefilled.form("/device").get("user_code"), Some(device.user_code()));
    device.poll().await.assert_error(400, "authorization_pending", "not answered");

    provider.restart().await;
    device.allow(&browser).await;
    enter(&provider.browser(), device.user_code()).await.assert_page(200, WRONG);
    provider.advance_seconds(300);
    device.poll_as(&provider.app("blog")).await.assert_invalid_grant("another client");
    let tokens = Tokens::read(&app, &device.poll().await).await;
    assert_eq!(app.user(&app.refreshed(&tokens).await).await["email"], "ines@example.com");
    let (cli, code) = (provider.folder.cli(), text(&device.answer["device_code"]));
    assert!(cli.output(&format!("explain {code}")).await.contains("ines let a device of tv in"));

    device.poll().await.assert_invalid_grant("already used");
    app.assert_ended(&tokens).await;
    let log = provider.log().await;
    assert!(!log.text.contains(code) && !log.text.contains(device.user_code()));
    cli.output("log verify").await;
}

#[tokio::test]
async fn the_person_is_asked_every_time_and_can_say_no_or_nothing() {
    let provider = Provider::start().await;
    let (app, browser) = (television(&provider).await, provider.browser());
    let [allowed, denied, ignored] =
        [Device::start(&app).await, Device::start(&app).await, Device::start(&app).await];
    allowed.allow(&browser).await;
    let polls = (0..8)
        .map(|_| allowed.poll().into_future())
        .collect::<tokio::task::JoinSet<_>>()
        .join_all()
        .await;
    assert_eq!(polls.iter().filter(|reply| reply.status == 200).count(), 1);

    let form = denied.confirmation(&browser).await.form("/consent");
    provider.browser().submit(&form.allow()).await.assert_page(403, "");
    browser.submit(&form.deny()).await.assert_page(200, "was not let in");
    denied.poll().await.assert_error(400, "access_denied", "denied");

    let form = ignored.confirmation(&browser).await.form("/consent");
    provider.advance_seconds(600);
    browser.submit(&form.allow()).await.assert_page(400, "no longer active");
    enter(&browser, ignored.user_code()).await.assert_page(200, WRONG);
    ignored.poll().await.assert_error(400, "expired_token", "expired");
}

#[tokio::test]
async fn user_codes_are_throttled_and_stay_in_their_tenant_and_the_grant_is_opt_in() {
    let provider = Provider::with_flags(&["--trusted-proxy", "127.0.0.1"]).await;
    provider.app("blog").post("/device_authorization", &[("scope", "openid")]).await.assert_error(
        400,
        "unauthorized_client",
        "grant_types",
    );
    let (device, guesser) =
        (Device::start(&television(&provider).await).await, provider.browser().at("198.51.100.1"));
    let abroad =
        guesser.visit("/t/acme/device").await.form("/device").with("user_code", device.user_code());
    guesser.submit(&abroad).await.assert_page(200, WRONG);
    for _ in 1..20 {
        enter(&guesser, "<b>").await.assert_page(200, WRONG);
    }
    assert_eq!(enter(&guesser, device.user_code()).await.retry_after(), 30);
    device.allow(&provider.browser()).await;
}
