//! What one connection asks of a provider, and the check of every answer. Both providers get the same.

use std::{net::SocketAddr, rc::Rc};

use base64::{
    Engine,
    engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD},
};
use jsonwebtoken::{Algorithm, DecodingKey, jwk::JwkSet};
use scraper::{Html, Selector};
use serde::Deserialize;
use sha2::{Digest, Sha256};

use crate::{
    Outcome,
    exchange::{EXCHANGE, GATEWAY},
    http::{Answer, Connection},
    proxy::Check,
    servers::{PASSWORD, SECRET},
};

/// Of so many answers, one has its signatures checked too. All would cost more than making them.
const VERIFIED: u64 = 100;

#[derive(Clone, Copy, PartialEq)]
pub enum Work {
    ClientCredentials,
    Refresh,
    AuthorizeAndRedeem,
    RefreshWithRsa,
    /// Only the ID token is signed.
    OpaqueRefreshWithRsa,
    /// These two use clients with `allowed_groups` and an `access_rule`.
    RefreshUnderRule,
    RefreshUnderRuleWithRsa,
    /// The client `gateway` exchanges the access token of a login.
    Exchange,
    Introspection,
    PasswordLogin,
    /// A proxy asks about a request that has a cookie.
    Proxy(Check),
    /// A POST that the server only reads.
    Bare,
}

impl Work {
    pub fn name(self) -> &'static str {
        match self {
            Self::ClientCredentials => "Client credentials, EdDSA",
            Self::Refresh => "Refresh with ID token, EdDSA",
            Self::AuthorizeAndRedeem => "Authorize and redeem, EdDSA",
            Self::RefreshWithRsa => "Refresh with ID token, RS256",
            Self::OpaqueRefreshWithRsa => "The same, opaque access token",
            Self::RefreshUnderRule => "Refresh under a rule, EdDSA",
            Self::RefreshUnderRuleWithRsa => "Refresh under a rule, RS256",
            Self::Exchange => "Token exchange, EdDSA",
            Self::Introspection => "Introspection",
            Self::PasswordLogin => "Password login",
            Self::Proxy(check) => check.name(),
            Self::Bare => "Bare axum POST",
        }
    }

    fn client(self) -> (&'static str, Algorithm) {
        match self {
            Self::RefreshWithRsa => ("rs256", Algorithm::RS256),
            Self::OpaqueRefreshWithRsa => ("opaque", Algorithm::RS256),
            Self::RefreshUnderRule => ("eddsa-rule", Algorithm::EdDSA),
            Self::RefreshUnderRuleWithRsa => ("rs256-rule", Algorithm::RS256),
            Self::Introspection => ("api", Algorithm::EdDSA),
            _ => ("eddsa", Algorithm::EdDSA),
        }
    }
}

#[derive(Deserialize)]
struct Tokens<'a> {
    access_token: &'a str,
    refresh_token: Option<&'a str>,
    id_token: Option<&'a str>,
}

#[derive(Deserialize)]
struct Claims<'a> {
    client_id: Option<&'a str>,
    nonce: Option<&'a str>,
    active: Option<bool>,
}

/// A person's browser and their application, on one connection.
pub struct Worker {
    pub connection: Connection,
    number: usize,
    work: Work,
    authorization: String,
    keys: Rc<JwkSet>,
    /// The token that the next request presents.
    pub token: String,
    count: u64,
}

/// The header with which a client authenticates.
pub fn authorization(client: &str) -> String {
    let credentials = format!("{client}:{}", SECRET.replace(' ', "+"));
    format!("authorization: Basic {}", STANDARD.encode(credentials))
}

pub fn require(holds: bool, what: &str) -> Outcome<()> {
    if holds { Ok(()) } else { Err(format!("a wrong answer: {what}").into()) }
}

impl Worker {
    pub fn new(address: SocketAddr, number: usize) -> Self {
        let (connection, keys) = (Connection::to(address), Rc::new(JwkSet { keys: Vec::new() }));
        Self {
            connection,
            number,
            work: Work::Bare,
            authorization: "accept: */*".into(),
            keys,
            token: String::new(),
            count: 0,
        }
    }

    /// Gets whatever `work` begins with.
    pub async fn prepare(&mut self, work: Work) -> Outcome<()> {
        self.work = work;
        if work == Work::Bare {
            return Ok(());
        }
        if let Work::Proxy(check) = work {
            self.authorization = check.admit(&mut self.connection, self.number).await?;
            self.token = format!("load{}", self.number);
            return Ok(());
        }
        self.authorization = authorization(work.client().0);
        self.keys = Rc::new(serde_json::from_str(
            &self.connection.browse("/.well-known/jwks.json", None).await?.body,
        )?);
        match work {
            Work::Introspection => {
                let answer = self.post("/token", "grant_type=client_credentials&scope=api").await?;
                self.token = serde_json::from_str::<Tokens>(&answer)?.access_token.into();
                Ok(())
            }
            Work::Exchange => {
                self.sign_in(true).await?;
                self.authorization = authorization(GATEWAY);
                Ok(())
            }
            _ => self.sign_in(true).await,
        }
    }

    pub async fn step(&mut self) -> Outcome<()> {
        self.count += 1;
        match self.work {
            Work::ClientCredentials => {
                let answer = self.post("/token", "grant_type=client_credentials&scope=api").await?;
                self.check(serde_json::from_str::<Tokens>(&answer)?.access_token, |claims| {
                    claims.client_id == Some("eddsa")
                })
            }
            Work::Refresh
            | Work::RefreshWithRsa
            | Work::OpaqueRefreshWithRsa
            | Work::RefreshUnderRule
            | Work::RefreshUnderRuleWithRsa => {
                self.exchange(
                    &format!("grant_type=refresh_token&refresh_token={}", self.token),
                    None,
                )
                .await
            }
            Work::Exchange => self.derive().await.map(drop),
            Work::AuthorizeAndRedeem => self.sign_in(false).await,
            Work::PasswordLogin => {
                self.connection.cookies.clear();
                self.sign_in(true).await
            }
            Work::Introspection => {
                let answer = self.post("/introspect", &format!("token={}", self.token)).await?;
                let claims: Claims = serde_json::from_str(&answer)?;
                require(
                    (claims.active, claims.client_id) == (Some(true), Some("api")),
                    "a live token is not active",
                )
            }
            Work::Proxy(check) => {
                check.ask(&mut self.connection, &self.authorization, &self.token).await
            }
            Work::Bare => require(self.post("/", "token=bare").await? == "{}", "the bare server's"),
        }
    }

    /// Exchanges its token, and returns the new one.
    pub async fn derive(&mut self) -> Outcome<String> {
        let form = format!(
            "grant_type={EXCHANGE}&subject_token_type=urn:ietf:params:oauth:token-type:access_token&audience=ledger&subject_token={}",
            self.token
        );
        let answer = self.post("/token", &form).await?;
        let Tokens { access_token, .. } = serde_json::from_str(&answer)?;
        self.check(access_token, |claims| claims.client_id == Some(GATEWAY))?;
        Ok(access_token.into())
    }

    async fn post(&mut self, path: &str, form: &str) -> Outcome<String> {
        Ok(self.connection.send(path, &self.authorization, Some(form)).await?.expect(200)?.body)
    }

    /// The code flow. Unless it `may_log_in`, the first answer must lead back to the client.
    async fn sign_in(&mut self, may_log_in: bool) -> Outcome<()> {
        let (client, number, nonce) =
            (self.work.client().0, self.number, format!("{:016}{:016}", self.number, self.count));
        let (verifier, callback) = (nonce.repeat(2), format!("https://{client}.example/callback"));
        let challenge = URL_SAFE_NO_PAD.encode(Sha256::digest(&verifier));
        let url = format!(
            "/authorize?response_type=code&client_id={client}&redirect_uri={callback}&scope=openid+api&state={nonce}&nonce={nonce}&code_challenge={challenge}&code_challenge_method=S256&login_hint=load{number}"
        );
        let mut answer = self.connection.browse(&url, None).await?;
        if may_log_in {
            answer = log_in(&mut self.connection, answer, number, &callback).await?;
        }
        let query = answer.location.strip_prefix(&callback).ok_or("no redirect to the client")?;
        let parameter =
            |name: &str| query.split(['?', '&']).find_map(|pair| pair.strip_prefix(name));
        require(parameter("state=") == Some(&nonce), "the state")?;
        let code = parameter("code=").ok_or_else(|| format!("no code in {query}"))?;
        self.exchange(&format!("grant_type=authorization_code&code={code}&redirect_uri={callback}&code_verifier={verifier}"), Some(&nonce)).await
    }

    async fn exchange(&mut self, form: &str, nonce: Option<&str>) -> Outcome<()> {
        let answer = self.post("/token", form).await?;
        let Tokens { access_token, refresh_token, id_token } = serde_json::from_str(&answer)?;
        match self.work {
            Work::OpaqueRefreshWithRsa => {
                require(access_token.len() > 40 && !access_token.contains('.'), "an opaque token")?
            }
            _ => {
                self.check(access_token, |claims| claims.client_id == Some(self.work.client().0))?
            }
        }
        self.check(id_token.ok_or("no ID token")?, |claims| {
            nonce.is_none() || claims.nonce == nonce
        })?;
        let refresh_token =
            refresh_token.filter(|new| *new != self.token).ok_or("no new refresh token")?;
        self.token = if self.work == Work::Exchange { access_token } else { refresh_token }.into();
        Ok(())
    }

    fn check(&self, jwt: &str, holds: impl Fn(Claims) -> bool) -> Outcome<()> {
        let (signed, signature) = jwt.rsplit_once('.').ok_or("a token is no JWT")?;
        let payload =
            URL_SAFE_NO_PAD.decode(signed.split_once('.').ok_or("a token is no JWT")?.1)?;
        require(holds(serde_json::from_slice(&payload)?), "a token's claims")?;
        if !self.count.is_multiple_of(VERIFIED) {
            return Ok(());
        }
        let key = jsonwebtoken::decode_header(jwt)?
            .kid
            .and_then(|kid| self.keys.find(&kid))
            .ok_or("an unknown key")?;
        require(
            jsonwebtoken::crypto::verify(
                signature,
                signed.as_bytes(),
                &DecodingKey::from_jwk(key)?,
                self.work.client().1,
            )?,
            "a signature",
        )
    }
}

/// Goes through the login of the user with this number, until an answer leads to `callback`.
pub async fn log_in(
    connection: &mut Connection,
    mut answer: Answer,
    number: usize,
    callback: &str,
) -> Outcome<Answer> {
    while !answer.location.starts_with(callback) {
        answer = match answer.status {
            200 => {
                let form = format!(
                    "{}username=load{number}&password={PASSWORD}",
                    hidden_fields(&answer.body)?
                );
                connection.browse("/login", Some(&form)).await?.expect(303)?
            }
            _ => {
                let location = answer.expect(303)?.location;
                connection.browse(path_of(&location)?, None).await?
            }
        };
    }
    Ok(answer)
}

pub fn path_of(location: &str) -> Outcome<&str> {
    let after_scheme = location.strip_prefix("http://").or(location.strip_prefix("https://"));
    let path = after_scheme.map_or(Some(location), |rest| rest.get(rest.find('/')?..));
    Ok(path.ok_or("a redirect has no path")?)
}

fn hidden_fields(page: &str) -> Outcome<String> {
    let (page, hidden) = (Html::parse_document(page), Selector::parse("form input[type=hidden]")?);
    Ok(page
        .select(&hidden)
        .filter_map(|input| Some(format!("{}={}&", input.attr("name")?, input.attr("value")?)))
        .collect())
}
