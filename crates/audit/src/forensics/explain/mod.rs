//! Where a code, token, assertion or key came from, and what became of it.

mod artifact;
mod chain;
mod ending;
mod history;
mod incident;
mod pasted;
mod saml;

use std::collections::BTreeMap;

use annal_domain::{
    forward_auth::{PROXY_JWT, grant_of_jwt},
    secret::{self, Secrets},
    token::signed_response::{AUTHORIZATION_RESPONSE, INTROSPECTION_RESPONSE},
};
use annal_events::{Confirmation, Digest, Issued, KeyId, StreamId, TenantId, Time, TimeSpan};
use annal_jose::Jwt;
use annal_projections::{State, Tenant};
use annal_system::Error;
use artifact::Artifact;
pub use chain::Link;
pub use ending::{Cause, RestedOn};
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Map, Value};

use super::{Entry, Filter, LogReader, Term, scan::apply};

#[derive(Clone, Copy, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Issued,
    /// One of our keys made it, and no event did: the key is stolen.
    NeverIssued,
    NotOurs,
    /// It is from a time whose records have been pruned.
    Pruned,
}

#[derive(Serialize, JsonSchema)]
pub struct Explanation {
    pub verdict: Verdict,
    /// `request_uri`, `code`, `device_code`, `auth_req_id`, `access_token`, `id_token`, `logout_token`, `refresh_token`,
    /// `saml_assertion`, `proxy_cookie`, `proxy_jwt`, `api_key`, `operator_key` or `jwt`.
    pub kind: Option<&'static str>,
    pub tenant: Option<TenantId>,
    /// Whether it would be honoured now.
    pub live: bool,
    /// The verdict, and what became of it, in words.
    pub summary: String,
    /// The index of the record that issued it.
    pub issued_by: Option<u64>,
    /// The index of the record that spent or ended it.
    pub ended_by: Option<u64>,
    /// When it was spent, was ended or ran out.
    pub ended_at: Option<Time>,
    /// Why it ended, if that lies in its user's access, account or idle login session.
    pub cause: Option<Cause>,
    /// What its user's access rested on, if the client did not let everyone in.
    pub access: Option<RestedOn>,
    /// The same for each resource server that does not let everyone in, by its client id.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub resource_access: BTreeMap<String, RestedOn>,
    /// For a token that came of an exchange, each token from the first one down to this.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub chain: Vec<Link>,
    /// The DPoP key or certificate that its holder must also have.
    pub bound_to: Option<Confirmation>,
    /// The key that signed a token that was never issued.
    pub kid: Option<KeyId>,
    /// What such a token claims.
    pub claims: Option<Value>,
    pub events: Vec<Entry>,
}

impl Explanation {
    fn new(
        verdict: Verdict,
        kind: Option<&'static str>,
        tenant: Option<TenantId>,
        summary: String,
    ) -> Self {
        Self {
            verdict,
            kind,
            tenant,
            live: false,
            summary,
            issued_by: None,
            ended_by: None,
            ended_at: None,
            cause: None,
            access: None,
            resource_access: BTreeMap::new(),
            chain: Vec::new(),
            bound_to: None,
            kid: None,
            claims: None,
            events: Vec::new(),
        }
    }
}

impl LogReader {
    /// With a `tenant`, what belongs to another is not ours. Of several tokens, the first that is ours is explained.
    pub async fn explain(
        &self,
        text: &str,
        tenant: Option<&TenantId>,
    ) -> Result<Explanation, Error> {
        if let Some(response) = annal_saml::inspect(text) {
            return self.explain_saml(&response, tenant).await;
        }
        let candidates = pasted::candidates(text);
        let candidates: Vec<String> =
            candidates.iter().map(|own| unwrapped(own)).collect::<Result<_, _>>()?;
        for token in candidates.iter().filter(|own| secret::unexplained_kind(own).is_none()) {
            if let Some(explanation) = self.explain_token(token, tenant).await? {
                return Ok(explanation);
            }
        }
        if let Some(kind) = candidates.iter().find_map(|own| secret::unexplained_kind(own)) {
            return Err(Error::usage(format!(
                "this is {kind}, which is not explained; `annal timeline` lists the events of its user, session or client"
            )));
        }
        let summary = "This was not issued here: no event holds it, and none of our keys made it. It may be cut short or altered.";
        Ok(Explanation::new(Verdict::NotOurs, None, None, summary.into()))
    }

    async fn explain_token(
        &self,
        text: &str,
        tenant: Option<&TenantId>,
    ) -> Result<Option<Explanation>, Error> {
        let (jwt, grant) = (Jwt::parse(text), secret::grant_named_by(text));
        let digest = jwt.as_ref().and_then(Jwt::digest).unwrap_or_else(|| Digest::of(text));
        let filter = match (&jwt, grant, secret::api_key_named_by(text)) {
            (Some(jwt), ..) => {
                // A token that we issued has the time of its event.
                let at = jwt
                    .claims::<Value>()
                    .and_then(|claims| claims.get("iat")?.as_i64())
                    .map(|iat| Time::from_millis(iat.saturating_mul(1000)));
                Filter {
                    since: at,
                    until: at.map(|at| at + TimeSpan::seconds(1)),
                    ..Filter::of(Term::Token(digest))
                }
            }
            (_, Some(grant), _) => Filter::of_stream(StreamId::Grant(grant)),
            (_, _, Some(id)) => Filter::of(Term::ApiKey(id)),
            _ => Filter::of_stream(StreamId::Log),
        };
        let (secrets, candidates) =
            (Secrets::new(self.log.secrets.clone()), self.all(&filter.within(tenant)).await?);
        for found in &candidates {
            let record = &found.read.record;
            let generation = grant
                .and_then(|_| secrets.read_refresh_token(&record.tenant, text))
                .map(|token| token.generation);
            let pushed =
                secrets.read_request_uri(&record.tenant, text).filter(|_| record.version == 1);
            if let Some(thing) = pushed
                .map(Artifact::RequestUri)
                .or_else(|| Artifact::issued_in(record, digest, generation))
            {
                return self.history(&thing, found).await.map(Some);
            }
        }

        if let Some(jwt) = jwt.as_ref().filter(|jwt| jwt.typ() == PROXY_JWT)
            && let Some(explanation) = self.proxy_jwt(jwt, &secrets, tenant).await?
        {
            return Ok(Some(explanation));
        }
        if let Some(explanation) = self.forgery(jwt, digest, tenant).await? {
            return Ok(Some(explanation));
        }
        if secret::api_key_named_by(text).is_some_and(|id| self.is_pruned(id.time())) {
            return Ok(Some(self.pruned(Some("api_key"), None)));
        }
        for slug in if grant.is_some() { self.tenants(tenant).await? } else { Vec::new() } {
            let kind = secrets
                .read_code(&slug, text)
                .map(|_| "code")
                .or(secrets.read_device_code(&slug, text).map(|_| "device_code"))
                .or(secrets.read_auth_req_id(&slug, text).map(|_| "auth_req_id"))
                .or(secrets.read_access_token(&slug, text).map(|_| "access_token"))
                .or(secrets.read_proxy_cookie(&slug, text).map(|_| "proxy_cookie"))
                .or(secrets.read_refresh_token(&slug, text).map(|_| "refresh_token"));
            let is_pushed = secrets.read_request_uri(&slug, text).is_some();
            if (kind.is_some() || is_pushed) && grant.is_some_and(|id| self.is_pruned(id.time())) {
                return Ok(Some(self.pruned(kind.or(Some("request_uri")), Some(slug))));
            }
            if kind.is_some() {
                let summary = "This log's own secret key made this, and no event issued it. Either the master key and the vault are stolen, or the end of the log was cut off.";
                return Ok(Some(Explanation::new(
                    Verdict::NeverIssued,
                    kind,
                    Some(slug),
                    summary.into(),
                )));
            }
        }
        Ok(None)
    }

    fn pruned(&self, kind: Option<&'static str>, tenant: Option<TenantId>) -> Explanation {
        let summary = format!(
            "This is dated before {}, and the records up to then have been pruned, so whether it was issued can no longer be told. It is not honoured now.",
            self.pruned_until().unwrap_or_default()
        );
        Explanation::new(Verdict::Pruned, kind, tenant, summary)
    }

    /// It has no record of its own, and is explained by that of the cookie or token that it rests on.
    async fn proxy_jwt(
        &self,
        jwt: &Jwt<'_>,
        secrets: &Secrets,
        tenant: Option<&TenantId>,
    ) -> Result<Option<Explanation>, Error> {
        let (state, claims) = (self.tenant_streams(tenant).await?, jwt.claims::<Map<_, _>>());
        let vouched = state.tenant_states().find_map(|own| {
            let (key, claims) = (jwt.signer(own.tenant())?, claims.clone()?);
            let expires = Time::from_millis(claims.get("exp")?.as_i64()?.saturating_mul(1000));
            Some((grant_of_jwt(secrets, &own.tenant().id, claims)?, expires, key.kid.clone()))
        });
        let Some((grant, expires, kid)) = vouched else { return Ok(None) };
        let records = self.own_records(&[StreamId::Grant(grant)].into(), 0..self.size()).await?;
        let issuing = records.iter().find(|found| {
            let facts = found.read.record.event.facts();
            facts.tokens.is_some() || matches!(facts.issued, Some(Issued::ProxyCookie(_)))
        });
        let Some(issuing) = issuing else {
            return Ok(self.is_pruned(grant.time()).then(|| self.pruned(Some("proxy_jwt"), None)));
        };
        self.history(&Artifact::ProxyJwt(grant, expires, kid), issuing).await.map(Some)
    }

    /// A state that has only the tenants' own streams, and so their keys.
    async fn tenant_streams(&self, tenant: Option<&TenantId>) -> Result<State, Error> {
        let mut state = State::default();
        for slug in self.tenants(tenant).await? {
            let records = self.all(&Filter::of_stream(StreamId::Tenant(slug))).await?;
            // A deletion would take its public keys away.
            let mut kept = records.iter().filter(|own| {
                own.read.record.event.event_type() != annal_events::EventType::TenantDeleted
            });
            kept.try_for_each(|found| apply(&mut state, &found.read))?;
        }
        Ok(state)
    }

    async fn forgery(
        &self,
        jwt: Option<Jwt<'_>>,
        digest: Digest,
        tenant: Option<&TenantId>,
    ) -> Result<Option<Explanation>, Error> {
        let Some(jwt) = jwt else { return Ok(None) };
        let state = self.tenant_streams(tenant).await?;
        let signer = state.tenant_states().find_map(|tenant_state| {
            Some((tenant_state.tenant(), jwt.signer(tenant_state.tenant())?))
        });
        let Some((owner, key)) = signer else { return Ok(None) };
        let (slug, kid) = (owner.id.clone(), key.kid.clone());
        // A baseline keeps the record of every access token that had not expired, but not that of every ID token.
        let time = |name: &str| {
            Some(Time::from_millis(
                jwt.claims::<Value>()?.get(name)?.as_i64()?.saturating_mul(1000),
            ))
        };
        let could_be_kept =
            jwt.typ() == "at+jwt" && time("exp").is_some_and(|end| !self.is_pruned(end));
        if time("iat").is_some_and(|issued| self.is_pruned(issued)) && !could_be_kept {
            return Ok(Some(self.pruned(Some("jwt"), Some(slug))));
        }
        let mut records =
            self.all(&Filter::of(Term::SigningKey(kid.clone())).within(tenant)).await?;

        let advice = advice_on_stolen_key(owner, &kid);
        let expires = jwt.claims::<Value>().and_then(|claims| claims.get("exp")?.as_i64());
        let cause = match expires
            .filter(|expires| (1..=owner.lost_tokens_until.seconds()).contains(expires))
        {
            Some(_) => {
                "its record may have been lost when the log was restored. If not, the key is stolen"
            }
            None => "the key is stolen",
        };
        let summary =
            format!("The key {kid} signed this token, and no event issued it: {cause}. {advice}");
        records.extend(self.all(&Filter::of(Term::Token(digest)).within(tenant)).await?);
        let explanation = Explanation::new(Verdict::NeverIssued, Some("jwt"), Some(slug), summary);
        Ok(Some(Explanation {
            kid: Some(kid),
            claims: jwt.claims(),
            events: self.entries(&records).await?,
            ..explanation
        }))
    }
}

fn advice_on_stolen_key(owner: &Tenant, kid: &KeyId) -> String {
    match owner.trusts_key(kid) {
        true => format!("Withdraw it now: annal key withdraw {kid} --tenant {}", owner.id),
        false => "It has been withdrawn.".into(),
    }
}

/// A signed response is no token, and has no record of its own. One for an authorization holds a code.
fn unwrapped(text: &str) -> Result<String, Error> {
    if Jwt::parse(text).is_some_and(|jwt| jwt.typ() == annal_domain::token::signal::SECURITY_EVENT)
    {
        return Err(Error::usage(
            "this is a shared signal, and no token; its `txn` is the id of the event that it restates",
        ));
    }
    let response = Jwt::parse(text)
        .filter(|jwt| [AUTHORIZATION_RESPONSE, INTROSPECTION_RESPONSE].contains(&jwt.typ()));
    let Some(claims) =
        response.and_then(|jwt| jwt.claims::<Value>()).filter(|claims| claims.get("sub").is_none())
    else {
        return Ok(text.to_owned());
    };
    let code = claims.get("code").and_then(Value::as_str).map(str::to_owned);
    code.ok_or_else(|| {
        Error::usage("this is a signed error or introspection response, and holds no code or token")
    })
}
