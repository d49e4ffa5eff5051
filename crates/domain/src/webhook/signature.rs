//! Signatures as the Standard Webhooks specification has them.

use annal_events::Time;
use annal_projections::Webhook;
use aws_lc_rs::hmac;
use base64::{
    Engine,
    engine::general_purpose::{STANDARD, STANDARD_NO_PAD},
};

use crate::secret::Secret;

const PREFIX: &str = "whsec_";

pub(crate) fn new_secret(unguessable: [u8; 32]) -> Secret {
    Secret::new([PREFIX, &STANDARD.encode(unguessable)].concat())
}

pub(super) fn key_in(secret: &str) -> Option<hmac::Key> {
    let bytes = STANDARD_NO_PAD.decode(secret.strip_prefix(PREFIX)?.trim_end_matches('=')).ok()?;
    (24..=64).contains(&bytes.len()).then(|| hmac::Key::new(hmac::HMAC_SHA256, &bytes))
}

/// The value of `webhook-signature`, with a signature for each secret that is in use.
pub fn sign(webhook: &Webhook, id: &str, now: Time, body: &[u8]) -> Option<String> {
    let signatures = webhook.secrets(now).filter_map(|secret| key_in(&secret.0)).map(|key| {
        let mut mac = hmac::Context::with_key(&key);
        mac.update(format!("{id}.{}.", now.seconds()).as_bytes());
        mac.update(body);
        format!("v1,{}", STANDARD.encode(mac.sign()))
    });
    Some(signatures.collect::<Vec<_>>().join(" ")).filter(|all| !all.is_empty())
}
