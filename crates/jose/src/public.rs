//! Public keys: publishing them, and verifying with them.

use annal_events::Algorithm;
use annal_projections::SigningKey;
use aws_lc_rs::{
    rsa,
    signature::{
        ECDSA_P256_SHA256_FIXED, RSA_PKCS1_2048_8192_SHA256, RSA_PSS_2048_8192_SHA256,
        UnparsedPublicKey, VerificationAlgorithm,
    },
};
use serde_json::{Value, json};

use crate::{decode, encode};

/// The key as a JWK (RFC 7518 §6, RFC 8037).
pub fn jwk(key: &SigningKey) -> Option<Value> {
    let public = decode(&key.public_key)?;
    let mut jwk = match key.alg {
        Algorithm::RS256 | Algorithm::PS256 => {
            let rsa = rsa::PublicKey::from_der(&public).ok()?;
            let [n, e] = [rsa.modulus(), rsa.exponent()]
                .map(|n| encode(n.big_endian_without_leading_zero()));
            json!({ "kty": "RSA", "n": n, "e": e })
        }
        Algorithm::ES256 => {
            let (x, y) = public.strip_prefix(&[4])?.split_at_checked(32)?;
            json!({ "kty": "EC", "crv": "P-256", "x": encode(x), "y": encode(y) })
        }
        Algorithm::EdDSA => json!({ "kty": "OKP", "crv": "Ed25519", "x": encode(public) }),
    };
    let about = [("kid", json!(key.kid)), ("alg", json!(key.alg)), ("use", json!("sig"))];
    jwk.as_object_mut()?.extend(about.map(|(name, value)| (name.to_owned(), value)));
    Some(jwk)
}

/// Verifies with the key's own algorithm. Nothing in the token has a say in that.
pub(super) fn verify(key: &SigningKey, message: &[u8], signature: &[u8]) -> Option<()> {
    let public = decode(&key.public_key)?;
    let algorithm: &'static dyn VerificationAlgorithm = match key.alg {
        Algorithm::RS256 => &RSA_PKCS1_2048_8192_SHA256,
        Algorithm::PS256 => &RSA_PSS_2048_8192_SHA256,
        Algorithm::ES256 => &ECDSA_P256_SHA256_FIXED,
        Algorithm::EdDSA => {
            let key = ed25519_dalek::VerifyingKey::try_from(public.as_slice()).ok()?;
            return key.verify_strict(message, &signature.try_into().ok()?).ok();
        }
    };
    UnparsedPublicKey::new(algorithm, public).verify(message, signature).ok()
}

/// Anyone can turn an ES256 signature `(r, s)` into the equally valid `(r, n - s)`. This picks
/// the one with the smaller `s`, so that both spellings of a token have one digest.
pub(super) fn lower_s(signature: &[u8]) -> Option<Vec<u8>> {
    /// The order of P-256, in two halves.
    const N: (u128, u128) =
        (0xffff_ffff_0000_0000_ffff_ffff_ffff_ffff, 0xbce6_faad_a717_9e84_f3b9_cac2_fc63_2551);
    let (r, s) = signature.split_at_checked(32)?;
    let (high, low) = s.split_at_checked(16)?;
    let s = (u128::from_be_bytes(high.try_into().ok()?), u128::from_be_bytes(low.try_into().ok()?));
    let (low, borrow) = N.1.overflowing_sub(s.1);
    let negated = (N.0.checked_sub(s.0)?.checked_sub(borrow.into())?, low);
    let (high, low) = s.min(negated);
    Some([r, &high.to_be_bytes(), &low.to_be_bytes()].concat())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::KeyPair;

    fn published(alg: Algorithm, public: &[u8]) -> Value {
        let (kid, created, longest_ttl) =
            ("k".parse().unwrap(), Default::default(), annal_events::TimeSpan::days(1));
        jwk(&SigningKey {
            kid,
            alg,
            public_key: encode(public),
            private_key: None,
            created,
            signs_from: created,
            longest_ttl,
            end: None,
        })
        .unwrap()
    }

    #[test]
    fn ec_coordinates_keep_their_leading_zeros() {
        let jwk =
            published(Algorithm::ES256, &[[4].as_slice(), &[0; 31], &[1], &[0; 31], &[2]].concat());
        assert_eq!(jwk["x"], "AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAE");
        assert_eq!(jwk["y"], "AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAI");
    }

    #[test]
    fn an_rsa_modulus_has_no_leading_zero() {
        let jwk = published(Algorithm::RS256, &KeyPair::generate(Algorithm::RS256).unwrap().public);
        assert_eq!(decode(jwk["n"].as_str().unwrap()).unwrap().len(), 256);
        assert_eq!(jwk["e"], "AQAB");
    }

    #[test]
    fn both_spellings_of_an_es256_signature_become_the_lower() {
        let one = [[7; 32].as_slice(), &[0; 31], &[1]].concat();
        let n_minus_one = decode("_____wAAAAD__________7zm-q2nF56E87nKwvxjJVA").unwrap();
        assert_eq!(lower_s(&[[7; 32].as_slice(), &n_minus_one].concat()).unwrap(), one);
        assert_eq!(lower_s(&one).unwrap(), one);
        assert_eq!(lower_s(&[255; 64]), None);
        assert_eq!(lower_s(&[1; 63]), None);
    }
}
