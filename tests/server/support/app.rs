//! An application that relies on the provider: an OAuth client.

use base64::{Engine, engine::general_purpose::STANDARD};
use serde_json::{Value, json};

use super::{Browser, Form, Key, Site, Tokens, site::Call};

/// How a client says who it is.
#[derive(Clone)]
pub enum Credentials {
    /// `client_secret_basic`, with the secret exactly as given here.
    Basic(String),
    Post(String),
    /// `private_key_jwt`, with a new assertion each time.
    Key(Key),
    Assertion(String),
    None,
}

#[derive(Clone)]
pub struct App {
    pub site: Site,
    pub issuer: String,
    pub id: String,
    pub credentials: Credentials,
    pub redirect_uri: String,
    /// The key of the DPoP proofs that it sends to the token endpoint and with its tokens.
    pub dpop: Option<Key>,
}

impl Site {
    /// A confidential client of the default tenant, as `setup.toml` registers it.
    pub fn app(&self, id: &str) -> App {
        let app = self.public_app(id);
        app.using(Credentials::Basic(app.secret()))
    }

    pub fn public_app(&self, id: &str) -> App {
        App {
            site: self.clone(),
            issuer: self.url.clone(),
            id: id.to_owned(),
            credentials: Credentials::None,
            dpop: None,
            redirect_uri: format!("https://{id}.example/callback"),
        }
    }
}

impl App {
    pub fn in_tenant(&self, slug: &str) -> Self {
        Self { issuer: format!("{}/t/{slug}", self.site.url), ..self.clone() }
    }

    pub fn using(&self, credentials: Credentials) -> Self {
        Self { credentials, ..self.clone() }
    }

    pub fn signing_with(&self, key: &Key) -> Self {
        self.using(Credentials::Key(key.clone()))
    }

    pub fn proving(&self, key: Option<&Key>) -> Self {
        Self { dpop: key.cloned(), ..self.clone() }
    }

    /// The same client, by another way to the server.
    pub fn through(&self, site: &Site) -> Self {
        Self { site: site.clone(), ..self.clone() }
    }

    pub fn called_back_at(&self, redirect_uri: &str) -> Self {
        Self { redirect_uri: redirect_uri.to_owned(), ..self.clone() }
    }

    /// The secret that `setup.toml` gives it.
    pub fn secret(&self) -> String {
        format!("{}-secret-0123456789", self.id)
    }

    pub fn endpoint(&self, route: &str) -> String {
        format!("{}{route}", self.issuer)
    }

    pub async fn metadata(&self) -> Value {
        self.site.get(&self.endpoint("/.well-known/openid-configuration")).await.json()
    }

    pub async fn jwks(&self) -> Value {
        self.site.get(&self.endpoint("/.well-known/jwks.json")).await.json()
    }

    /// Posts a form with the client's credentials.
    pub fn post(&self, route: &str, fields: &[(&str, &str)]) -> Call {
        let (call, id) = (self.site.post(&self.endpoint(route)), ("client_id", self.id.as_str()));
        let proof = self
            .dpop
            .as_ref()
            .filter(|_| route == "/token")
            .map(|key| key.proof(self, "POST /token", None));
        let call = proof.iter().fold(call, |call, proof| call.header("dpop", proof));
        let asserted = |call: Call, assertion: &str| {
            let kind =
                ("client_assertion_type", "urn:ietf:params:oauth:client-assertion-type:jwt-bearer");
            call.form(&[fields, &[kind, ("client_assertion", assertion)]].concat())
        };
        match &self.credentials {
            Credentials::Key(key) => asserted(call, &key.assertion(self)),
            Credentials::Assertion(assertion) => asserted(call, assertion),
            Credentials::Basic(secret) => {
                let basic = STANDARD.encode(format!("{}:{secret}", self.id));
                call.header("authorization", &format!("Basic {basic}")).form(fields)
            }
            Credentials::Post(secret) => {
                call.form(&[fields, &[id, ("client_secret", secret)]].concat())
            }
            Credentials::None => call.form(&[fields, &[id]].concat()),
        }
    }

    /// The whole code flow.
    pub async fn sign_in(&self, browser: &Browser, scope: &str) -> Tokens {
        self.request().with("scope", scope).complete(browser).await
    }

    pub fn refresh(&self, token: &str) -> Call {
        self.post("/token", &[("grant_type", "refresh_token"), ("refresh_token", token)])
    }

    /// A refresh that must succeed, and be about the same login (OpenID Connect Core §12.2).
    pub async fn refreshed(&self, old: &Tokens) -> Tokens {
        let new = Tokens::read(self, &self.refresh(old.refresh()).await).await;
        assert_ne!(new.access, old.access);
        for claim in ["iss", "sub", "aud", "azp", "auth_time"] {
            assert_eq!(new.id_claims[claim], old.id_claims[claim], "{claim}");
        }
        new
    }

    pub fn client_credentials(&self, scope: &str) -> Call {
        self.post("/token", &[("grant_type", "client_credentials"), ("scope", scope)])
    }

    pub fn userinfo(&self, access_token: &str) -> Call {
        self.call("GET /userinfo", access_token)
    }

    /// A call with an access token, to a route such as `GET /userinfo`.
    pub fn call(&self, route: &str, token: &str) -> Call {
        let (method, path) = route.split_once(' ').unwrap();
        let call = self.site.call(method.parse().unwrap(), &self.endpoint(path));
        match &self.dpop {
            Some(key) => call
                .header("authorization", &format!("DPoP {token}"))
                .header("dpop", &key.proof(self, route, Some(token))),
            None => call.bearer(token),
        }
    }

    /// UserInfo, which must be about the ID token's user.
    pub async fn user(&self, tokens: &Tokens) -> Value {
        let user = self.userinfo(&tokens.access).await.json();
        assert_eq!(user["sub"], tokens.id_claims["sub"]);
        super::tokens::check_standard_claims(&user, self.site.now());
        user
    }

    pub fn introspect(&self, token: &str) -> Call {
        self.post("/introspect", &[("token", token)])
    }

    /// Whether introspection calls the token active. Of one that is not, it must say nothing more.
    pub async fn is_active(&self, token: &str) -> bool {
        let answer = self.introspect(token).await.json();
        assert!(answer["active"] == true || answer == json!({ "active": false }), "{answer}");
        answer["active"] == true
    }

    pub fn revoke(&self, token: &str) -> Call {
        self.post("/revoke", &[("token", token)])
    }

    /// Neither the access token nor the refresh token works any more.
    pub async fn assert_ended(&self, tokens: &Tokens) {
        self.userinfo(&tokens.access).await.assert_error(401, "invalid_token", "was revoked");
        self.refresh(tokens.refresh()).await.assert_invalid_grant("has expired or was revoked");
    }

    /// Where `setup.toml` lets a logout end.
    pub fn farewell_uri(&self) -> String {
        format!("https://{}.example/bye", self.id)
    }

    /// A logout request with an ID token as its hint.
    pub fn logout(&self, tokens: &Tokens) -> Form {
        let form = Form { action: self.endpoint("/logout"), fields: Vec::new() };
        form.with("id_token_hint", tokens.id())
            .with("post_logout_redirect_uri", &self.farewell_uri())
    }

    /// Asks with `prompt=none`. The answer must be a code or `login_required`.
    pub async fn finds_signed_in(&self, browser: &Browser) -> bool {
        let request = self.request().with("prompt", "none");
        let callback = request.callback(&browser.get(&request.url()).await);
        assert!(callback.get("error").is_none_or(|it| it == "login_required"), "{callback:?}");
        callback.contains_key("code")
    }
}
