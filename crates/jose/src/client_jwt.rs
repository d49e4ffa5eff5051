//! A JWT that a client made: an assertion, a request object or a DPoP proof.

use annal_events::{Algorithm, Digest, Time, TimeSpan};
use serde_json::{Map, Value};

use crate::{ClientKey, KeySet, client_key, decode};

/// How far a client's clock may be from ours.
pub const SKEW: TimeSpan = TimeSpan::seconds(30);
/// The year 3000, which keeps sums of times in range.
const FAR_FUTURE: f64 = 32_503_680_000.0;

/// Nothing about it is known to be true until a key has verified it.
pub struct ClientJwt<'a> {
    pub alg: Algorithm,
    pub claims: Map<String, Value>,
    header: Map<String, Value>,
    signed: &'a str,
    signature: Vec<u8>,
}

impl<'a> ClientJwt<'a> {
    pub fn parse(text: &'a str) -> Result<Self, &'static str> {
        let object = |part: &str| serde_json::from_slice::<Map<String, Value>>(&decode(part)?).ok();
        let parts = || {
            let (signed, signature) = text.rsplit_once('.')?;
            let (header, claims) = signed.split_once('.')?;
            Some((signed, object(header)?, object(claims)?, decode(signature)?))
        };
        let (signed, header, claims, signature) = parts().ok_or("it is not a signed JWT")?;
        let alg = header.get("alg").and_then(Value::as_str).and_then(client_key::algorithm);
        // RFC 7515 §4.1.11: no extension is understood here.
        if header.contains_key("crit") {
            return Err("it has a crit header");
        }
        Ok(Self {
            alg: alg.ok_or("its alg must be PS256, ES256, EdDSA or RS256")?,
            claims,
            header,
            signed,
            signature,
        })
    }

    /// In lower case, and without `application/` (RFC 7515 §4.1.9).
    pub fn typ(&self) -> Option<String> {
        let typ = self.header.get("typ")?.as_str().unwrap_or_default().to_ascii_lowercase();
        Some(typ.strip_prefix("application/").unwrap_or(&typ).to_owned())
    }

    pub fn text(&self, claim: &str) -> Option<&str> {
        self.claims.get(claim)?.as_str().filter(|text| !text.is_empty())
    }

    pub fn time(&self, claim: &str) -> Result<Option<Time>, &'static str> {
        let read = |value: &Value| value.as_f64().ok_or("its iat, nbf and exp must be numbers");
        let seconds = self.claims.get(claim).map(read).transpose()?;
        Ok(seconds
            .map(|seconds| Time::from_millis((seconds.clamp(0.0, FAR_FUTURE) * 1000.0) as i64)))
    }

    /// Checks whichever of `exp`, `nbf` and `iat` it has.
    pub fn check_times(&self, now: Time) -> Result<(), &'static str> {
        if self.time("exp")?.is_some_and(|exp| exp + SKEW <= now) {
            return Err("it has expired");
        }
        if self.time("nbf")?.max(self.time("iat")?).is_some_and(|start| now + SKEW < start) {
            return Err("its iat or nbf is in the future; check the client's clock");
        }
        Ok(())
    }

    pub fn audiences(&self) -> impl Iterator<Item = &str> {
        let all = match self.claims.get("aud") {
            Some(Value::Array(all)) => all.as_slice(),
            one => one.map_or(&[][..], std::slice::from_ref),
        };
        all.iter().filter_map(Value::as_str)
    }

    /// The thumbprint of the key in `set` that signed it.
    pub fn signer_in(&self, set: &KeySet) -> Option<Digest> {
        let kid = self.header.get("kid").and_then(Value::as_str);
        let key = set.keys.iter().find(|key| key.answers_to(kid) && self.is_signed_by(key));
        key.map(|key| key.thumbprint)
    }

    /// The thumbprint of the key in its own header, which must have signed it.
    pub fn own_signer(&self) -> Result<Digest, &'static str> {
        let jwk =
            self.header.get("jwk").and_then(Value::as_object).ok_or("its header has no jwk")?;
        let key = ClientKey::from_jwk(jwk)?;
        self.is_signed_by(&key).then_some(key.thumbprint).ok_or("its jwk did not sign it")
    }

    fn is_signed_by(&self, key: &ClientKey) -> bool {
        key.verifies(self.alg, self.signed.as_bytes(), &self.signature)
    }
}
