//! A Keycloak client's own lifespans of tokens and sessions.

use annal_events::TimeSpan;
use serde_json::{Value, json};

use super::client_representation::Client;

const DAY: u32 = 86_400;
/// Each attribute, with the settings that it becomes and the most seconds that those take.
const LIFESPANS: [(&str, &[&str], u32); 3] = [
    // In Keycloak an ID token lasts as long as the access token.
    ("access.token.lifespan", &["access_token_ttl", "id_token_ttl"], 30 * DAY),
    ("client.session.idle.timeout", &["refresh_token_ttl"], 3650 * DAY),
    ("client.session.max.lifespan", &["grant_ttl"], 3650 * DAY),
];

pub(super) fn fields(
    client: &Client,
    lost: &mut impl FnMut(&str, &str),
) -> Vec<(&'static str, Value)> {
    let mut fields = Vec::new();
    for (name, keys, most) in LIFESPANS {
        match client.attribute(name).trim() {
            "" | "0" => {}
            text => match text.parse().ok().filter(|seconds| (1..=most).contains(seconds)) {
                Some(seconds) => {
                    fields.extend(keys.iter().map(|key| (*key, json!(TimeSpan::seconds(seconds)))))
                }
                None => lost(&format!("its `{name}`"), &format!("expected 1 to {most} seconds")),
            },
        }
    }
    fields
}
