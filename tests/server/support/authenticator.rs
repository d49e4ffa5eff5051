//! What a person has besides a password: an authenticator app, and a device that holds a passkey.

use aws_lc_rs::{
    hmac,
    rand::SystemRandom,
    signature::{ECDSA_P256_SHA256_ASN1_SIGNING, EcdsaKeyPair, KeyPair},
};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::{Form, Reply, decode, encode, text};

pub struct Totp {
    pub key: Vec<u8>,
    pub algorithm: hmac::Algorithm,
    pub digits: u32,
    pub period: u64,
}

impl Totp {
    /// With the key that an enrolment page shows.
    pub fn shown_on(page: &Reply) -> Self {
        let shown = page.texts("#secret").concat().replace(' ', "");
        let key = data_encoding::BASE32_NOPAD.decode(shown.as_bytes()).unwrap();
        assert!(key.len() >= 20, "{page:?}");
        Self { key, algorithm: hmac::HMAC_SHA1_FOR_LEGACY_USE_ONLY, digits: 6, period: 30 }
    }

    pub fn at(&self, time: u64) -> String {
        let key = hmac::Key::new(self.algorithm, &self.key);
        let tag = hmac::sign(&key, &(time / self.period).to_be_bytes());
        let tag = tag.as_ref();
        let word = tag[usize::from(tag[tag.len() - 1] & 15)..][..4].try_into().unwrap();
        let number = (u32::from_be_bytes(word) & 0x7fff_ffff) % 10_u32.pow(self.digits);
        format!("{number:00$}", self.digits as usize)
    }
}

/// An ES256 credential, and the browser that speaks for it. The fields are for tests to falsify.
pub struct Passkey {
    key: EcdsaKeyPair,
    user: Value,
    pub origin: String,
    pub flags: u8,
    pub counter: u32,
}

impl Passkey {
    pub const PRESENT: u8 = 1;
    pub const VERIFIED: u8 = 1 << 2;
    pub const SYNCED: u8 = 3 << 3;
    const HAS_CREDENTIAL: u8 = 1 << 6;

    /// Makes one on an enrolment page, and fills in that page's form.
    pub fn create(page: &Reply) -> (Self, Form) {
        let options = options(page);
        let passkey = Self {
            key: EcdsaKeyPair::generate(&ECDSA_P256_SHA256_ASN1_SIGNING).unwrap(),
            user: options["user"]["id"].clone(),
            origin: page.url.origin().ascii_serialization(),
            flags: Self::PRESENT | Self::VERIFIED,
            counter: 0,
        };
        let (x, y) = passkey.key.public_key().as_ref()[1..].split_at(32);
        // A COSE key, in an attestation of the format "none": both are CBOR maps.
        let cose = [b"\xa5\x01\x02\x03\x26\x20\x01\x21\x58\x20", x, b"\x22\x58\x20", y].concat();
        let head = passkey.data(text(&options["rp"]["id"]), Self::HAS_CREDENTIAL);
        let data = [&head, &[0; 17][..], &[32], &decode(&passkey.id()), &cose].concat();
        let start = b"\xa3\x63fmt\x64none\x67attStmt\xa0\x68authData\x58";
        let attestation = [start, &[u8::try_from(data.len()).unwrap()][..], &data].concat();
        let response = json!({
            "clientDataJSON": encode(passkey.client_data("webauthn.create", &options)),
            "attestationObject": encode(attestation),
        });
        let form = passkey.fill(page, response);
        (passkey, form)
    }

    /// Answers the challenge of a page, and fills in that page's form.
    pub fn sign(&self, page: &Reply) -> Form {
        let options = options(page);
        let data = self.data(text(&options["rpId"]), 0);
        let client_data = self.client_data("webauthn.get", &options);
        let signed = [&data[..], &Sha256::digest(&client_data)].concat();
        let response = json!({
            "clientDataJSON": encode(client_data),
            "authenticatorData": encode(data),
            "signature": encode(self.key.sign(&SystemRandom::new(), &signed).unwrap()),
            "userHandle": self.user,
        });
        self.fill(page, response)
    }

    fn id(&self) -> String {
        encode(Sha256::digest(self.key.public_key()))
    }

    fn data(&self, site: &str, flags: u8) -> Vec<u8> {
        [&Sha256::digest(site)[..], &[self.flags | flags], &self.counter.to_be_bytes()].concat()
    }

    fn client_data(&self, kind: &str, options: &Value) -> String {
        json!({ "type": kind, "challenge": options["challenge"], "origin": self.origin })
            .to_string()
    }

    fn fill(&self, page: &Reply, response: Value) -> Form {
        let id = self.id();
        let credential =
            json!({ "id": id, "rawId": id, "type": "public-key", "response": response });
        page.form("").with("credential", &credential.to_string())
    }
}

fn options(page: &Reply) -> Value {
    let options = page.attributes("#passkey", "data-options").concat();
    serde_json::from_str(&options).unwrap_or_else(|_| panic!("no passkey is offered: {page:?}"))
}
