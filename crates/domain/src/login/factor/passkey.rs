//! Passkeys (WebAuthn), checked by `webauthn-rs`.
//!
//! A challenge is a keyed digest of the form and the browser's cookie, so showing a login page
//! stores nothing. The library's state is made afresh for each check, with that challenge put in.

use annal_events::{
    AuthenticationMethod, Digest, Passkey, PasskeyState, SessionId, TenantId, TimeOrdered, UserId,
};
use annal_projections::User;
use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Value, json};
use url::Url;
use webauthn_rs::prelude::{
    AttestationFormat, COSEAlgorithm, COSEEC2Key, COSEKey, COSEKeyType, COSERSAKey, Credential,
    ECDSACurve, PublicKeyCredential, Uuid, Webauthn, WebauthnBuilder,
};

use crate::{Domain, secret::Secret};

const ES256: i32 = -7;
const ES384: i32 = -35;
const RS256: i32 = -257;
const TIMEOUT_MS: u32 = 300_000;
/// The bit of the authenticator data's flags, at byte 32, that says "backup eligible".
const BACKUP_ELIGIBLE: u8 = 1 << 3;

/// A browser's answer to a challenge. Nothing in it is known to be true yet.
pub struct PasskeyAssertion(PublicKeyCredential);

impl PasskeyAssertion {
    pub fn parse(json: &str) -> Option<Box<Self>> {
        serde_json::from_str(json).ok().map(Self).map(Box::new)
    }

    pub fn user(&self) -> Option<UserId> {
        Some(UserId::from_bytes(self.0.response.user_handle.as_deref()?.try_into().ok()?))
    }

    pub(super) fn is_by(&self, passkey: &Passkey) -> bool {
        annal_jose::encode(&self.0.raw_id) == passkey.credential
    }
}

/// RFC 8176: a key that can be copied is not bound to hardware.
pub(super) fn method(state: PasskeyState) -> AuthenticationMethod {
    if state.backup_eligible { AuthenticationMethod::Swk } else { AuthenticationMethod::Hwk }
}

/// The making or the use of a passkey, on one form in one browser.
pub struct Ceremony {
    origin: Url,
    host: String,
    challenge: Digest,
}

impl Domain {
    /// `None` where the public URL is an IP address, for which browsers make no passkeys.
    pub fn ceremony(
        &self,
        tenant: &TenantId,
        browser: &Secret,
        form: SessionId,
    ) -> Option<Ceremony> {
        let origin = Url::parse(self.url.origin()).ok()?;
        let challenge =
            self.secrets.digest("passkey challenge", tenant, [browser.expose(), &form.to_string()]);
        Some(Ceremony { host: origin.domain()?.to_owned(), origin, challenge })
    }
}

impl Ceremony {
    /// For `navigator.credentials.get`: any passkey of this site, or one of `user`'s.
    pub fn request_options(&self, user: Option<&User>) -> String {
        json!({ "challenge": self.challenge, "rpId": self.host, "timeout": TIMEOUT_MS, "userVerification": "required",
            "allowCredentials": user.map(descriptors).unwrap_or_default() }).to_string()
    }

    /// For `navigator.credentials.create`.
    pub fn creation_options(&self, tenant_name: &str, user: &User) -> String {
        json!({
            "challenge": self.challenge,
            "rp": { "id": self.host, "name": tenant_name },
            "user": { "id": annal_jose::encode(user.id.as_bytes()), "name": user.profile.username, "displayName": user.display_name() },
            "pubKeyCredParams": ([ES256, ES384, RS256].map(|alg| json!({ "type": "public-key", "alg": alg }))),
            "authenticatorSelection": { "residentKey": "preferred", "userVerification": "required" },
            "excludeCredentials": descriptors(user),
            "timeout": TIMEOUT_MS,
        }).to_string()
    }

    pub(super) fn register(
        &self,
        attestation: &str,
        name: &str,
    ) -> Option<(Passkey, PasskeyState)> {
        let verifier = self.verifier()?;
        let (_, state) = verifier.start_passkey_registration(Uuid::nil(), "-", "-", None).ok()?;
        let state = self.with_challenge(&state, "/rs/challenge")?;
        let made: Credential = verifier
            .finish_passkey_registration(&serde_json::from_str(attestation).ok()?, &state)
            .ok()?
            .into();
        let (alg, parts) = match (&made.cred.type_, &made.cred.key) {
            (COSEAlgorithm::ES256, COSEKeyType::EC_EC2(key)) => (ES256, [&key.x[..], &key.y[..]]),
            (COSEAlgorithm::ES384, COSEKeyType::EC_EC2(key)) => (ES384, [&key.x[..], &key.y[..]]),
            (COSEAlgorithm::RS256, COSEKeyType::RSA(key)) => (RS256, [&key.n[..], &key.e[..]]),
            _ => return None,
        };
        // WebAuthn §7.1: longer ids are refused.
        (made.cred_id.len() <= 1023).then(|| {
            (
                Passkey {
                    name: name.to_owned(),
                    credential: annal_jose::encode(&made.cred_id),
                    alg,
                    public_key: parts.map(annal_jose::encode).into(),
                },
                PasskeyState {
                    counter: made.counter,
                    backup_eligible: made.backup_eligible,
                    backed_up: made.backup_state,
                },
            )
        })
    }

    /// A counter that has not risen fails, unless the authenticator keeps none.
    pub(super) fn verify(
        &self,
        PasskeyAssertion(assertion): &PasskeyAssertion,
        passkey: &Passkey,
        counter: u32,
    ) -> Option<PasskeyState> {
        let credential = Credential {
            cred_id: annal_jose::decode(&passkey.credential)?,
            cred: public_key(passkey)?,
            counter,
            transports: None,
            user_verified: true,
            // Synced passkeys report this differently from device to device, so it is not held against them.
            backup_eligible: assertion.response.authenticator_data.get(32)? & BACKUP_ELIGIBLE != 0,
            backup_state: false,
            registration_policy: Default::default(),
            extensions: Default::default(),
            attestation: Default::default(),
            attestation_format: AttestationFormat::None,
        };
        let verifier = self.verifier()?;
        let (_, state) = verifier.start_discoverable_authentication().ok()?;
        let state = self.with_challenge(&state, "/ast/challenge")?;
        let result =
            verifier.finish_discoverable_authentication_v2(assertion, state, credential).ok()?;
        Some(PasskeyState {
            counter: result.counter(),
            backup_eligible: result.backup_eligible(),
            backed_up: result.backup_state(),
        })
    }

    fn verifier(&self) -> Option<Webauthn> {
        WebauthnBuilder::new(&self.host, &self.origin).and_then(WebauthnBuilder::build).ok()
    }

    fn with_challenge<T: Serialize + DeserializeOwned>(&self, state: &T, at: &str) -> Option<T> {
        let mut state = serde_json::to_value(state).ok()?;
        *state.pointer_mut(at)? = json!(self.challenge);
        serde_json::from_value(state).ok()
    }
}

fn descriptors(user: &User) -> Vec<Value> {
    user.factors
        .passkeys()
        .map(|(_, passkey, _)| json!({ "type": "public-key", "id": passkey.credential }))
        .collect()
}

fn public_key(passkey: &Passkey) -> Option<COSEKey> {
    let [first, second] = passkey.public_key.as_slice() else { return None };
    let (x, y) = (annal_jose::decode(first)?, annal_jose::decode(second)?);
    let (type_, key) = match passkey.alg {
        ES256 => (
            COSEAlgorithm::ES256,
            COSEKeyType::EC_EC2(COSEEC2Key { curve: ECDSACurve::SECP256R1, x, y }),
        ),
        ES384 => (
            COSEAlgorithm::ES384,
            COSEKeyType::EC_EC2(COSEEC2Key { curve: ECDSACurve::SECP384R1, x, y }),
        ),
        RS256 => {
            (COSEAlgorithm::RS256, COSEKeyType::RSA(COSERSAKey { n: x, e: y.try_into().ok()? }))
        }
        _ => return None,
    };
    Some(COSEKey { type_, key })
}
