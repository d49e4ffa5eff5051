//! Signing in at OpenID, OAuth and SAML providers. Real ones are met in `tests/clients`.

mod evidence;
mod linking;
mod mapping;
mod presets;
mod protocol;
mod routing;
mod saml;
mod settings;

use serde_json::{Value, json};

use crate::support::{App, Arrival, Browser, Provider, Reply, StandIn, Tokens, edited, text};

const FLAGS: [&str; 4] = ["--allow-outbound", "127.0.0.1", "--rate-limit", "off"];
const SECRET: &str = "their secret+0123456789";

/// A tenant with the upstream `corp`, which creates users, and the application `blog`.
struct Company {
    provider: Provider,
    corp: StandIn,
    blog: App,
}

fn bram() -> Value {
    json!({ "name": "Bram Roos", "preferred_username": "bram", "email": "bram@kiln.example", "email_verified": true })
}

fn bram_with(changes: Value) -> Value {
    edited(bram(), &changes)
}

impl Company {
    async fn new(settings: Value) -> Self {
        Self::with(StandIn::start().await, settings).await
    }

    async fn with(corp: StandIn, settings: Value) -> Self {
        let provider = Provider::with_flags(&FLAGS).await;
        let upstream = json!({ "id": "corp", "name": "Corp", "issuer": corp.url, "client_id": "annal", "client_secret": SECRET, "create_users": true });
        provider.operator().change("POST /admin/upstreams", edited(upstream, &settings)).await;
        Self { blog: provider.app("blog"), provider, corp }
    }

    async fn configure(&self, changes: Value) {
        self.provider.operator().change("PATCH /admin/upstreams/corp", changes).await;
    }

    async fn user(&self, name: &str) -> Value {
        self.provider.operator().get(&format!("/admin/users/{name}")).await
    }

    /// A login to the blog in a new browser, as far as it leads.
    async fn attempt(&self, claims: Value) -> (Browser, Reply) {
        let browser = self.provider.browser();
        let redirect = browser.visit(&self.blog.request().with("idp_hint", "corp").url()).await;
        let reply = self.corp.sign_in(&browser, &redirect, &claims).await;
        (browser, reply)
    }

    async fn sign_in_with(&self, browser: &Browser, claims: Value) -> Tokens {
        let request = self
            .blog
            .request()
            .with("scope", "openid profile email groups")
            .with("idp_hint", "corp");
        let redirect = browser.visit(&request.url()).await;
        request.finish(&self.corp.sign_in(browser, &redirect, &claims).await).await
    }

    async fn sign_in(&self, claims: Value) -> Tokens {
        self.sign_in_with(&self.provider.browser(), claims).await
    }

    /// The login ends on a page that says `shown`, and the log gives `cause`.
    async fn assert_refused(&self, claims: Value, shown: &str, cause: &str) {
        let before = self.provider.log().await;
        self.attempt(claims).await.1.assert_page(200, shown);
        let new = self.provider.log().await.since(&before);
        assert_eq!(new.changes(), ["AuthorizationRequested", "UpstreamLoginFailed"]);
        let recorded = text(&new.one("UpstreamLoginFailed")["data"]["cause"]);
        assert!(recorded.contains(cause), "expected {cause:?} in {recorded:?}");
    }
}

/// Where the button for an upstream leads.
async fn press(browser: &Browser, page: &Reply) -> Reply {
    browser.get(&page.attributes(".upstreams a", "href")[0]).await
}
