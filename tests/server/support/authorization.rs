//! An authorization request, and the checks that its client makes of the response.

use std::{
    collections::BTreeMap,
    sync::atomic::{AtomicU64, Ordering},
};

use url::{Url, form_urlencoded};

use super::{
    App, Browser, Form, Reply, Tokens, digest, reply::assert_description, site::Call,
    tokens::assert_unguessable,
};

#[derive(Clone)]
pub struct Authorization {
    pub app: App,
    pub form: Form,
    /// What is sent along with the code.
    pub verifier: Option<String>,
}

impl App {
    /// A request for the scope `openid`, with a `state`, a `nonce` and PKCE of its own.
    pub fn request(&self) -> Authorization {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        let fresh = || digest(&COUNT.fetch_add(1, Ordering::Relaxed).to_string());
        let form = Form { action: self.endpoint("/authorize"), fields: Vec::new() };
        Authorization { app: self.clone(), form, verifier: None }
            .with("response_type", "code")
            .with("client_id", &self.id)
            .with("redirect_uri", &self.redirect_uri)
            .with("scope", "openid")
            .with("state", &fresh())
            .with("nonce", &fresh())
            .with_verifier(&fresh())
    }
}

impl Authorization {
    pub fn with(&self, name: &str, value: &str) -> Self {
        Self { form: self.form.with(name, value), ..self.clone() }
    }

    pub fn without(&self, name: &str) -> Self {
        Self { form: self.form.without(name), ..self.clone() }
    }

    pub fn with_verifier(&self, verifier: &str) -> Self {
        let request = self.with("code_challenge", &digest(verifier));
        request.with("code_challenge_method", "S256").redeeming_with(Some(verifier))
    }

    pub fn without_pkce(&self) -> Self {
        self.without("code_challenge").without("code_challenge_method").redeeming_with(None)
    }

    /// The same request, with another verifier for the token endpoint.
    pub fn redeeming_with(&self, verifier: Option<&str>) -> Self {
        Self { verifier: verifier.map(str::to_owned), ..self.clone() }
    }

    /// The same request, with another client at the token endpoint.
    pub fn redeemed_by(&self, app: &App) -> Self {
        Self { app: app.clone(), ..self.clone() }
    }

    pub fn url(&self) -> String {
        self.form.url()
    }

    fn sent(&self) -> Vec<(&str, &str)> {
        let fields = self.form.fields.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        fields.filter(|(name, _)| *name != "client_id").collect()
    }

    pub fn push(&self) -> Call {
        self.app.post("/par", &self.sent())
    }

    pub fn push_signed(&self, key: &super::Key) -> Call {
        self.app.post("/par", &[("request", &key.request_object(&self.app, &self.form))])
    }

    /// What the browser is sent with, after a push that must have succeeded.
    #[track_caller]
    pub fn pushed(&self, reply: &Reply) -> Form {
        let answer = reply.json_with_status(201);
        reply.assert_not_stored();
        let uri = super::text(&answer["request_uri"]);
        assert_unguessable(uri.strip_prefix("urn:ietf:params:oauth:request_uri:").unwrap());
        assert_eq!(answer["expires_in"], 60);
        self.bare().with("request_uri", uri)
    }

    /// The endpoint and the `client_id`.
    pub fn bare(&self) -> Form {
        Form { action: self.form.action.clone(), fields: Vec::new() }
            .with("client_id", &self.app.id)
    }

    /// Gets a code by another form of this request.
    pub async fn code_by(&self, browser: &Browser, form: &Form) -> String {
        self.code(&browser.carry_on(browser.get(&form.url()).await).await)
    }

    fn redirect_uri(&self) -> &str {
        self.form.get("redirect_uri").unwrap()
    }

    /// The parameters that `reply` brings to the client, in the response mode that was asked for.
    #[track_caller]
    pub fn callback(&self, reply: &Reply) -> BTreeMap<String, String> {
        let uri = self.redirect_uri();
        let after = |joint: char| {
            let rest = reply.header("location").and_then(|location| location.strip_prefix(uri));
            let Some(rest) = rest.and_then(|rest| rest.strip_prefix(joint)) else {
                panic!("expected a redirect to {uri}{joint}: {reply:?}");
            };
            assert!(reply.status == 303 && !rest.contains('#'), "{reply:?}");
            form_urlencoded::parse(rest.as_bytes()).into_owned().collect::<Vec<_>>()
        };
        let has_token = self.form.get("response_type").is_some_and(|kind| kind.contains("token"));
        let pairs = match self.form.get("response_mode") {
            Some("form_post") => {
                let form = reply.form(uri);
                assert_eq!(form.action, Url::parse(uri).unwrap().as_str());
                assert_eq!(reply.attributes("form", "enctype"), [""; 0]);
                form.fields
            }
            Some("fragment") => after('#'),
            _ if has_token => after('#'),
            _ => after(if uri.contains('?') { '&' } else { '?' }),
        };
        reply.assert_not_stored();

        let callback: BTreeMap<_, _> = pairs.iter().cloned().collect();
        assert_eq!(callback.len(), pairs.len(), "a parameter is repeated: {pairs:?}");
        assert_eq!(callback.get("state").map(String::as_str), self.form.get("state"));
        assert_eq!(callback.get("iss"), Some(&self.app.issuer));
        let names = callback.keys().filter(|name| !["state", "iss"].contains(&name.as_str()));
        let names: Vec<_> = names.collect();
        let granted = if has_token { &["code", "id_token"][..] } else { &["code"] };
        assert!(names == granted || names == ["error", "error_description"], "{callback:?}");
        callback
    }

    #[track_caller]
    pub fn code(&self, reply: &Reply) -> String {
        let callback = self.callback(reply);
        let Some(code) = callback.get("code") else { panic!("expected a code: {callback:?}") };
        assert_unguessable(code);
        code.clone()
    }

    /// The client gets this error, with a description that contains `cause`.
    #[track_caller]
    pub fn assert_error(&self, reply: &Reply, error: &str, cause: &str) {
        let callback = self.callback(reply);
        assert_eq!(callback.get("error").map(String::as_str), Some(error), "{callback:?}");
        assert_description(&callback["error_description"], cause);
    }

    /// The client gets this error at once, with no page in between.
    pub async fn assert_refused(&self, browser: &Browser, error: &str, cause: &str) {
        self.assert_error(&browser.get(&self.url()).await, error, cause);
    }

    /// Gets a code, through whichever of login and consent are due.
    pub async fn obtain_code(&self, browser: &Browser) -> String {
        self.code(&browser.authorize(self).await)
    }

    pub fn redeem(&self, code: &str) -> Call {
        let mut fields = vec![("grant_type", "authorization_code"), ("code", code)];
        fields.push(("redirect_uri", self.redirect_uri()));
        fields.extend(self.verifier.as_deref().map(|verifier| ("code_verifier", verifier)));
        self.app.post("/token", &fields)
    }

    /// A redemption that must succeed.
    pub async fn redeemed(&self, code: &str) -> Tokens {
        let tokens = Tokens::read(&self.app, &self.redeem(code).await).await;
        let is_openid = self.form.get("scope").unwrap().split(' ').any(|scope| scope == "openid");
        assert_eq!(tokens.response.get("id_token").is_some(), is_openid);
        if is_openid {
            let nonce = self.form.get("nonce").map(serde_json::Value::from);
            assert_eq!(tokens.id_claims.get("nonce"), nonce.as_ref());
        }
        tokens
    }

    /// Redeems the code that `reply` carries.
    pub async fn finish(&self, reply: &Reply) -> Tokens {
        self.redeemed(&self.code(reply)).await
    }

    /// The whole flow, through whichever of login and consent are due.
    pub async fn complete(&self, browser: &Browser) -> Tokens {
        self.finish(&browser.authorize(self).await).await
    }

    /// The whole flow, in which the very first answer must lead back to the client.
    pub async fn complete_unseen(&self, browser: &Browser) -> Tokens {
        self.finish(&browser.get(&self.url()).await).await
    }
}
