//! The identity headers in signed form, for an application that does not want to trust its network.
//!
//! Like the headers, such a JWT rests on its grant's event, and has none of its own. Annal accepts it
//! nowhere. A MAC among its claims lets `explain` tell it from one that a stolen key signed.

use annal_events::{Digest, GrantId, TenantId, Time, TimeSpan};
use annal_projections::{Client, Expiring};
use parking_lot::Mutex;
use serde_json::{Map, Value, json};

use super::Identity;
use crate::{
    Caller, Domain, Fault,
    secret::{Secret, Secrets},
    token::{
        lifetimes::Lifetimes,
        mint::{Audience, Unsigned},
    },
};

pub const PROXY_JWT: &str = "forward-auth+jwt";
const MAC_CLAIM: &str = "annal_mac";
const MOST_CACHED: usize = 20_000;

/// A signature costs many times a check, so each JWT is sent again for half of its life.
#[derive(Default)]
pub(crate) struct JwtCache(Mutex<Expiring<(Time, Secret)>>);

impl JwtCache {
    pub(crate) fn prune(&self, now: Time) {
        self.0.lock().prune(now, MOST_CACHED);
    }
}

impl Domain {
    /// There is none for nobody. The caller must not hold the state's lock.
    pub fn proxy_jwt(
        &self,
        caller: &Caller,
        client: &Client,
        identity: &Identity,
    ) -> Result<Option<Secret>, Fault> {
        let Some(sender) = &identity.sender else { return Ok(None) };
        let (context, alg) = (self.context(caller), client.settings.id_token_signed_response_alg);
        let (tenant, now) = (context.tenant_state()?.tenant().clone(), context.now);
        let (lifetime, end) = (Lifetimes::of(&tenant, client).id_token, sender.claims_end);
        let kid = tenant.signing_key(alg, now).map(|key| &key.kid);
        let says =
            json!([sender.grant, client.id, kid, lifetime, end, sender.sub, identity.claims]);
        let key = Digest::of(says.to_string());
        self.proxy_jwts.prune(now);
        let cached = self.proxy_jwts.0.lock().get(key).cloned();
        if let Some((_, jwt)) = cached.filter(|(issued, _)| *issued <= now) {
            return Ok(Some(jwt));
        }
        let mut claims = identity.claims.clone();
        claims.retain(|name, value| !value.is_null() && name != MAC_CLAIM);
        claims.extend(sender.client.as_ref().map(|id| ("client_id".into(), json!(id))));
        let mut unsigned = Unsigned {
            alg,
            typ: PROXY_JWT,
            expires: end.map_or(now + lifetime, |end| end.min(now + lifetime)),
            sub: Some(&sender.sub),
            aud: Audience::One(client.id.as_str()),
            login: sender.login.as_ref(),
            claims,
        };
        let payload = json!(unsigned.payload(self.url.issuer_of(&tenant).as_str(), now));
        let mac = self.secrets.proxy_jwt_mac(&tenant.id, sender.grant, &payload.to_string());
        unsigned.claims.insert(MAC_CLAIM.into(), mac.expose().into());
        let (_, jwt) = unsigned.sign(&tenant, &context)?;
        let stale = now + TimeSpan::seconds(lifetime.as_seconds() / 2);
        self.proxy_jwts.0.lock().insert(key, stale, (now, jwt.clone()));
        Ok(Some(jwt))
    }
}

/// The grant of a proxy's JWT, if this log's own secret vouches for these very claims.
pub fn grant_of_jwt(
    secrets: &Secrets,
    tenant: &TenantId,
    mut claims: Map<String, Value>,
) -> Option<GrantId> {
    let mac = claims.shift_remove(MAC_CLAIM)?;
    secrets.read_proxy_jwt_mac(tenant, mac.as_str()?, &Value::from(claims).to_string())
}
