//! Second factors, guessing, the account page, mail and branding.

mod account_page;
mod branding;
mod groups;
mod guessing;
mod journeys;
mod languages;
mod left_open;
mod links;
mod login_step_order;
mod mail;
mod names;
mod one_time_codes;
mod passkeys;
mod registration;
mod requirements;
mod sent_twice;
mod tenant_limits;
mod true_pages;

use serde_json::{Value, json};

use crate::support::{Authorization, Browser, Form, Passkey, Provider, Reply, Tokens, Totp};

const NEW_PASSWORD: &str = "quince lantern harbour 7";
const EXPIRED: &str = "This page has expired";
const DEAD_LINK: &str = "This link no longer works";

/// A section of the account page, after a login with a password if one is asked for.
async fn account(browser: &Browser, section: &str) -> Reply {
    browser.carry_on(browser.get(&format!("/account{section}")).await).await
}

async fn enrolment_page(browser: &Browser) -> Reply {
    account(browser, "/security").await;
    browser.visit("/enrol?request=account/security").await
}

/// Gives the browser's user an authenticator and recovery codes, and waits for an unspent code.
pub async fn enrol_totp(provider: &Provider, browser: &Browser) -> (Totp, Vec<String>) {
    let page = enrolment_page(browser).await;
    let totp = Totp::shown_on(&page);
    let codes = browser.submit(&page.form("/enrol").with("otp", &totp.at(provider.now()))).await;
    codes.assert_page(200, "Save your recovery codes");
    provider.advance_seconds(90);
    (totp, codes.texts(".codes code"))
}

async fn enrol_passkey(browser: &Browser) -> Passkey {
    let (passkey, form) = Passkey::create(&enrolment_page(browser).await);
    browser.submit(&form).await.assert_page(200, "Save your recovery codes");
    passkey
}

/// A login to the blog by Ines, up to the page that follows her password.
struct HalfLogin {
    browser: Browser,
    request: Authorization,
    page: Reply,
}

impl HalfLogin {
    async fn new(provider: &Provider) -> Self {
        Self::with(provider.browser(), provider.app("blog").request()).await
    }

    async fn with(browser: Browser, request: Authorization) -> Self {
        let page = browser.authorize(&request).await;
        Self { browser, request, page }
    }

    fn form(&self, code: &str) -> Form {
        self.page.form("/second-factor").with("otp", code)
    }

    async fn enter(&self, code: &str) -> Reply {
        self.browser.submit(&self.form(code)).await
    }

    async fn finish(&self, code: &str) -> Tokens {
        self.request.finish(&self.enter(code).await).await
    }
}

/// The `acr` and `amr`, which both tokens must agree on.
#[track_caller]
fn strength(tokens: &Tokens) -> Value {
    let of = |claims: &Value| json!([claims["acr"], claims["amr"]]);
    assert_eq!(of(&tokens.id_claims), of(&tokens.access_claims));
    of(&tokens.id_claims)
}

/// Posts all the forms at once.
async fn race(posts: impl IntoIterator<Item = (Browser, Form)>) -> Vec<Reply> {
    let posts = posts.into_iter().map(|(browser, form)| browser.post(&form).into_future());
    posts.collect::<tokio::task::JoinSet<_>>().join_all().await
}

fn redirects(replies: &[Reply]) -> usize {
    replies.iter().filter(|reply| reply.status == 303).count()
}

async fn signs_in(provider: &Provider, username: &str, password: &str) -> bool {
    let (browser, request) = (provider.browser(), provider.app("blog").request());
    let reply =
        browser.submit(&browser.login_form(&request).await.typing(username, password)).await;
    reply.location().is_some() && request.callback(&reply).contains_key("code")
}
