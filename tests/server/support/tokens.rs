//! A token response, checked as the conformance suite checks it, with someone else's JOSE library.

use std::collections::HashMap;

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use jsonwebtoken::{Algorithm, DecodingKey, Validation, jwk::JwkSet};
use serde_json::Value;
use sha2::{Digest, Sha256, Sha512};

use super::{App, Reply};

/// base64url.
pub fn encode(bytes: impl AsRef<[u8]>) -> String {
    URL_SAFE_NO_PAD.encode(bytes)
}

pub fn decode(text: &str) -> Vec<u8> {
    URL_SAFE_NO_PAD.decode(text).unwrap()
}

#[derive(Debug)]
pub struct Tokens {
    pub response: Value,
    pub access: String,
    pub access_claims: Value,
    /// `null` if there is no ID token.
    pub id_claims: Value,
}

impl Tokens {
    pub async fn read(app: &App, reply: &Reply) -> Self {
        let (response, now) = (reply.json(), app.site.now());
        reply.assert_not_stored();
        assert_eq!(response["token_type"], if app.dpop.is_some() { "DPoP" } else { "Bearer" });
        let expires_in = response["expires_in"].as_u64().expect("expires_in is a number");
        assert!((1..=31_536_000).contains(&expires_in));
        response["refresh_token"].as_str().into_iter().for_each(assert_unguessable);

        let keys = serde_json::from_value(app.jwks().await).unwrap();
        let access = response["access_token"].as_str().unwrap().to_owned();
        let access_claims = verify(app, &keys, &access, "at+jwt");
        // RFC 9068 §2.2.
        assert_eq!(access_claims["client_id"], app.id);
        assert!(access_claims["jti"].is_string());
        assert_eq!(
            access_claims["cnf"]["jkt"],
            Value::from(app.dpop.as_ref().map(super::Key::thumbprint))
        );
        assert_eq!(access_claims["scope"], response["scope"]);
        assert_eq!(access_claims["exp"], access_claims["iat"].as_u64().unwrap() + expires_in);

        let id_claims = response["id_token"].as_str().map_or(Value::Null, |token| {
            let claims = verify(app, &keys, token, "JWT");
            assert_eq!(claims["aud"], app.id);
            assert_eq!(claims["sub"], access_claims["sub"]);
            assert_eq!(claims["at_hash"], half_hash(token, &access));
            assert!(
                (now - 31_536_000..=now + 300).contains(&claims["auth_time"].as_u64().unwrap())
            );
            check_standard_claims(&claims, now);
            claims
        });
        Self { response, access, access_claims, id_claims }
    }

    #[track_caller]
    pub fn id(&self) -> &str {
        self.response["id_token"].as_str().expect("an ID token")
    }

    #[track_caller]
    pub fn refresh(&self) -> &str {
        self.response["refresh_token"].as_str().expect("a refresh token")
    }
}

impl App {
    /// The claims of a JWT of this type, which the issuer has just signed for this client.
    pub async fn verify(&self, token: &str, typ: &str) -> Value {
        let claims = verify(self, &serde_json::from_value(self.jwks().await).unwrap(), token, typ);
        assert_eq!(claims["aud"], self.id);
        claims
    }
}

/// The claims of a JWT that the issuer has just signed.
fn verify(app: &App, keys: &JwkSet, token: &str, typ: &str) -> Value {
    let header = jsonwebtoken::decode_header(token).unwrap();
    assert_eq!(header.typ.as_deref(), Some(typ));
    let key = keys.find(&header.kid.expect("a kid")).expect("its key is in the JWKS");
    let mut validation = Validation::new(header.alg);
    validation.set_required_spec_claims(&["iss", "sub", "aud", "exp"]);
    // The library knows only the system's clock, and each kind of token has its own audience.
    (validation.validate_exp, validation.validate_aud) = (false, false);
    let key = DecodingKey::from_jwk(key).unwrap();
    let claims: Value = jsonwebtoken::decode(token, &key, &validation).unwrap().claims;

    let (now, sub) = (app.site.now(), claims["sub"].as_str().unwrap());
    assert_eq!(claims["iss"], app.issuer);
    assert!(claims["iat"].as_u64().unwrap().abs_diff(now) <= 300, "{claims}");
    assert!((now + 1..now + 50 * 31_536_000).contains(&claims["exp"].as_u64().unwrap()));
    assert!((1..=255).contains(&sub.len()) && sub.bytes().all(|byte| byte.is_ascii_graphic()));
    claims
}

/// OpenID Connect Core §3.1.3.6. Ed25519 goes with SHA-512.
pub fn half_hash(id_token: &str, value: &str) -> String {
    match jsonwebtoken::decode_header(id_token).unwrap().alg {
        Algorithm::EdDSA => encode(&Sha512::digest(value)[..32]),
        _ => encode(&Sha256::digest(value)[..16]),
    }
}

/// The types of OpenID Connect Core §5.1. A claim with no value is left out.
pub(super) fn check_standard_claims(claims: &Value, now: u64) {
    for (name, value) in claims.as_object().unwrap() {
        let is_good = match (name.as_str(), value) {
            ("email_verified" | "phone_number_verified", _) => value.is_boolean(),
            ("address", _) => value.as_object().is_some_and(|address| !address.is_empty()),
            ("updated_at", _) => {
                value.as_u64().is_some_and(|time| (631_152_000..=now + 300).contains(&time))
            }
            ("birthdate", Value::String(date)) => {
                let shape = date.replace(|c: char| c.is_ascii_digit(), "0");
                shape == "0000-00-00" || shape == "0000"
            }
            (_, Value::String(text)) => !text.trim().is_empty() && text != "null",
            _ => !value.is_null(),
        };
        assert!(is_good, "{name} is {value}");
    }
}

/// The Shannon entropy of its characters, times their number, is over 96 bits.
pub(super) fn assert_unguessable(secret: &str) {
    let mut counts = HashMap::new();
    secret.chars().for_each(|c| *counts.entry(c).or_insert(0.0) += 1.0);
    let length: f64 = counts.values().sum();
    let bits: f64 = counts.values().map(|count| -count * (count / length).log2()).sum();
    assert!(secret.len() >= 16 && bits > 96.0, "{secret}");
}
