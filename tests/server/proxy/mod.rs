//! Forward auth, with the test in the place of the proxy.

mod admission;
mod evidence;
mod identity;
mod rules;
mod settings;
mod tokens;

use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

use crate::support::{Browser, Call, Provider, Reply, Site, edited};

const WIKI: &str = "https://wiki.example";
const TRUSTED: [&str; 2] = ["--trusted-proxy", "127.0.0.1"];

async fn with_wiki(settings: Value) -> Provider {
    let provider = Provider::with_flags(&TRUSTED).await;
    protect(&provider, settings).await;
    provider
}

async fn protect(provider: &Provider, settings: Value) {
    let wiki =
        json!({ "client_id": "wiki", "client_name": "The Wiki", "protected_origins": [WIKI] });
    provider.operator().change("POST /admin/clients", edited(wiki, &settings)).await;
}

/// A browser at one protected origin.
#[derive(Clone)]
struct Visitor {
    browser: Browser,
    origin: String,
    endpoint: &'static str,
    /// As `name=value`.
    cookie: Arc<Mutex<Option<String>>>,
}

impl Site {
    fn visitor(&self, username: &str) -> Visitor {
        Visitor::new(self.browser_of(username), WIKI)
    }

    async fn admitted(&self, username: &str) -> Visitor {
        let visitor = self.visitor(username);
        assert_eq!(visitor.open("/").await.header("remote-user"), Some(username));
        visitor
    }
}

impl Visitor {
    fn new(browser: Browser, origin: &str) -> Self {
        Self { browser, origin: origin.into(), endpoint: "/forward-auth", cookie: Arc::default() }
    }

    fn behind_nginx(&self) -> Self {
        Self { endpoint: "/forward-auth/nginx", ..self.clone() }
    }

    fn cookie(&self) -> String {
        self.cookie.lock().unwrap().clone().unwrap()
    }

    fn cookie_value(&self) -> String {
        self.cookie().split_once('=').unwrap().1.into()
    }

    /// What the proxy asks about a script's request.
    fn fetch(&self, method: &str, target: &str) -> Call {
        let (scheme, host) = self.origin.split_once("://").unwrap();
        let call = self.browser.site.get(self.endpoint).header("x-forwarded-proto", scheme);
        let call = call.header("x-forwarded-host", host).header("x-forwarded-uri", target);
        let cookie = self.cookie.lock().unwrap().clone();
        cookie
            .iter()
            .fold(call.header("x-forwarded-method", method), |call, own| call.header("cookie", own))
    }

    async fn status(&self, target: &str) -> u16 {
        self.fetch("GET", target).await.status
    }

    /// The same about a page that is loaded. Any cookie in the answer is kept.
    async fn navigate(&self, target: &str) -> Reply {
        let reply = self.fetch("GET", target).header("sec-fetch-mode", "navigate").await;
        if let [line] = reply.set_cookies().as_slice() {
            *self.cookie.lock().unwrap() = line.split(';').next().map(String::from);
        }
        reply
    }

    /// Sets out to sign in, and stops at a page of Annal's or at the redirect that leads back.
    async fn sign_in(&self, target: &str) -> Reply {
        let to_login = self.navigate(target).await;
        self.browser.carry_on(self.browser.get(to_login.header("location").unwrap()).await).await
    }

    fn target_of(&self, reply: &Reply) -> String {
        let location = reply.header("location").unwrap_or_else(|| panic!("{reply:?}"));
        location.strip_prefix(&self.origin).unwrap().into()
    }

    /// Follows the redirect that leads back, as far as the application.
    async fn come_back(&self, reply: &Reply) -> Reply {
        let returned = self.navigate(&self.target_of(reply)).await;
        self.navigate(&self.target_of(&returned)).await
    }

    async fn open(&self, target: &str) -> Reply {
        self.come_back(&self.sign_in(target).await).await
    }
}
