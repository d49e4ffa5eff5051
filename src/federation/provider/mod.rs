//! Annal as the client of an OpenID or OAuth provider: the code flow with PKCE.

mod claims;
mod discovery;
mod id_token;
mod token;

use std::sync::Arc;

use annal_domain::{
    secret::Secret,
    upstream::{Assertion, preset},
};
use annal_events::{Preset, Protocol, TenantId, Time, UpstreamSettings};
use annal_projections::Upstream;
pub(super) use discovery::Discovery;
use discovery::Metadata;
pub use id_token::Logout;
pub(super) use id_token::check_organisation;
use reqwest::{Client, RequestBuilder, StatusCode, header::ACCEPT};
use serde_json::{Map, Value};
use url::Url;

use super::Federation;
use crate::outbound::{self, Outbound, OutboundError};

const MAX_ANSWER: usize = 1024 * 1024;

/// Why a provider's word cannot be taken. The text is for an administrator, and holds nothing personal.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Problem {
    #[error("{0}")]
    Unreachable(String),
    #[error("{0}")]
    Invalid(String),
    #[error("the account is not in allowed_tenants or hosted_domains")]
    OtherOrganisation,
    #[error("the token has too many groups to list them, and they could not be fetched: {0}")]
    GroupsUnknown(String),
}

fn invalid(cause: impl Into<String>) -> Problem {
    Problem::Invalid(cause.into())
}

/// Asks for JSON, and gives `null` for any other body. `what` names the endpoint in a problem.
async fn ask(
    outbound: &Outbound,
    what: &str,
    url: &str,
    build: impl FnOnce(&Client, Url) -> RequestBuilder,
) -> Result<(StatusCode, Value), Problem> {
    let unreachable =
        |cause: OutboundError| Problem::Unreachable(format!("{what} cannot be reached: {cause}"));
    let response = outbound
        .send(url, |http, url| build(http, url).header(ACCEPT, "application/json"))
        .await
        .map_err(unreachable)?;
    let status = response.status();
    if status.is_server_error() || status == StatusCode::TOO_MANY_REQUESTS {
        return Err(Problem::Unreachable(format!("{what} answered {status}")));
    }
    Ok((
        status,
        serde_json::from_slice(
            &outbound::body_of(response, MAX_ANSWER).await.map_err(unreachable)?,
        )
        .unwrap_or_default(),
    ))
}

fn object(what: &str, answer: (StatusCode, Value)) -> Result<Map<String, Value>, Problem> {
    match answer {
        (StatusCode::OK, Value::Object(members)) => Ok(members),
        (StatusCode::OK, _) => Err(invalid(format!("{what} did not answer with a JSON object"))),
        (status, _) => Err(invalid(format!("{what} answered {status}"))),
    }
}

/// One browser's visit to the provider.
pub struct Visit {
    pub redirect_uri: String,
    pub nonce: String,
    pub verifier: Secret,
    pub began: Time,
    /// The oldest login that will do, in seconds.
    pub max_age: Option<u32>,
}

pub struct Provider<'a> {
    federation: &'a Federation,
    tenant: &'a TenantId,
    upstream: &'a Upstream,
    /// With their defaults.
    settings: UpstreamSettings,
    metadata: Arc<Metadata>,
    now: Time,
}

impl Federation {
    pub async fn provider<'a>(
        &'a self,
        tenant: &'a TenantId,
        upstream: &'a Upstream,
        now: Time,
    ) -> Result<Provider<'a>, Problem> {
        let settings = preset::with_defaults(&upstream.settings);
        let metadata = match settings.protocol {
            Protocol::Oidc => {
                self.discoveries
                    .of(tenant, upstream)
                    .metadata(&self.outbound, &settings, now)
                    .await?
            }
            Protocol::Oauth2 => Arc::new(Metadata::of_settings(&settings)),
            Protocol::Ldap | Protocol::Saml => {
                return Err(invalid("the upstream is not an OpenID or OAuth provider"));
            }
        };
        Ok(Provider { federation: self, tenant, upstream, settings, metadata, now })
    }
}

impl Provider<'_> {
    fn is(&self, preset: Preset) -> bool {
        self.settings.preset == Some(preset)
    }

    fn client_id(&self) -> &str {
        self.settings.client_id.as_deref().unwrap_or_default()
    }

    /// Google, Apple and plain OAuth have no way to ask for a new login.
    fn max_age(&self, visit: &Visit) -> Option<u32> {
        visit.max_age.filter(|_| {
            self.settings.protocol == Protocol::Oidc
                && !self.is(Preset::Google)
                && !self.is(Preset::Apple)
        })
    }

    /// With `chooses_account`, a provider that can offer a choice of accounts does so.
    pub fn authorization_url(
        &self,
        visit: &Visit,
        state: &str,
        login_hint: Option<&str>,
        chooses_account: bool,
    ) -> Result<String, Problem> {
        let mut url = Url::parse(&self.metadata.authorization_endpoint)
            .map_err(|_| invalid("the authorization_endpoint is not a URL"))?;
        let (is_oidc, max_age) = (self.settings.protocol == Protocol::Oidc, self.max_age(visit));
        let can_choose =
            [Preset::Entra, Preset::Google, Preset::Github].into_iter().any(|own| self.is(own));
        let must_sign_in = max_age == Some(0)
            || chooses_account && is_oidc && !can_choose && !self.is(Preset::Apple);
        let (scope, challenge, max_age) = (
            self.settings.scopes.join(" "),
            visit.verifier.digest().to_string(),
            max_age.map(|own| own.to_string()),
        );
        let hosted_domain = match self.settings.hosted_domains.as_slice() {
            [] => None,
            [only] => Some(only.as_str()),
            _ => Some("*"),
        };
        let own = [
            ("response_type", Some("code")),
            ("client_id", Some(self.client_id())),
            ("redirect_uri", Some(&*visit.redirect_uri)),
            ("scope", Some(&*scope).filter(|scope| !scope.is_empty())),
            ("state", Some(state)),
            ("nonce", is_oidc.then_some(&*visit.nonce)),
            ("code_challenge", Some(&*challenge)),
            ("code_challenge_method", Some("S256")),
            ("response_mode", self.is(Preset::Apple).then_some("form_post")),
            (
                "prompt",
                must_sign_in
                    .then_some("login")
                    .or((chooses_account && can_choose).then_some("select_account")),
            ),
            ("max_age", max_age.as_deref()),
            ("login_hint", login_hint.filter(|_| is_oidc)),
            ("hd", hosted_domain),
        ];
        let own: Vec<(&str, &str)> =
            own.into_iter().filter_map(|(name, value)| Some((name, value?))).collect();
        let more = self
            .settings
            .authorization_parameters
            .iter()
            .filter(|(name, _)| own.iter().all(|(own, _)| own != name));
        url.query_pairs_mut().extend_pairs(&own).extend_pairs(more);
        // Apple does not read a plus as a space.
        let query = url.query().map(|query| query.replace('+', "%20"));
        url.set_query(query.as_deref());
        Ok(url.into())
    }

    /// Redeems the code of a callback. `issuer` is its `iss`, and `posted_user` is Apple's `user`.
    pub async fn assertion(
        &self,
        visit: &Visit,
        code: &str,
        issuer: Option<&str>,
        posted_user: Option<&str>,
    ) -> Result<Assertion, Problem> {
        self.check_callback_issuer(issuer)?;
        let tokens = self.redeem(code, visit).await?;
        if self.settings.protocol == Protocol::Oauth2 {
            return self.of_profile(&tokens.access_token).await;
        }
        let id_token = tokens
            .id_token
            .as_ref()
            .ok_or_else(|| invalid("the token endpoint gave no ID token"))?;
        let mut assertion = self.of_id_token(id_token.expose(), visit).await?;
        self.complete(&mut assertion, &tokens.access_token, posted_user).await?;
        Ok(assertion)
    }
}
