//! Importing one client: leaving out what would make the server refuse it, and comparing it with
//! the client that is already there.

use annal_domain::{
    Caller, Domain, Failure,
    client::RegisterClient,
    command::patch::{ChangeRefusal, Patch},
    password::Lookalike,
};
use annal_events::{ClientId, RequestId};
use annal_projections::Client;
use annal_system::random;
use serde_json::{Value, json};

const URI_LISTS: [&str; 3] = ["redirect_uris", "post_logout_redirect_uris", "allowed_origins"];
/// The keys that mean nothing without the client's public keys.
const NEED_KEYS: [&str; 3] = [
    "token_endpoint_auth_method",
    "token_endpoint_auth_signing_alg",
    "require_signed_request_object",
];

/// Whether this stands for a secret that the export does not have. Hex or base64 is a fine secret.
pub(super) fn is_stand_in(secret: &str) -> bool {
    matches!(Lookalike::of(secret), Some(Lookalike::Mask | Lookalike::Placeholder))
}

/// Removes a secret that is none, and each URI that this server does not allow. Returns the notes.
pub fn normalise(
    domain: &Domain,
    caller: &Caller,
    id: &ClientId,
    patch: &mut Patch,
) -> Vec<String> {
    if patch.0.get("client_secret").and_then(Value::as_str).is_some_and(is_stand_in) {
        patch.0.remove("client_secret");
        patch.0.entry("confidential").or_insert(true.into());
    }
    let mut notes = Vec::new();
    let mut keeps = |key: &str, uri: &Value| {
        let value = if URI_LISTS.contains(&key) { json!([uri]) } else { uri.clone() };
        let Some((uri, problem)) = uri.as_str().zip(problem_with(domain, caller, key, value))
        else {
            return true;
        };
        // What stands before an `@` may be a password.
        let uri = uri.rsplit('@').next().unwrap_or_default();
        notes.push(format!("client `{id}`: `{uri:.100}` is left out of {key}: {problem}"));
        false
    };
    for key in URI_LISTS {
        if let Some(Value::Array(uris)) = patch.0.get_mut(key) {
            uris.retain(|uri| keeps(key, uri));
        }
    }
    let had_keys = patch.has("jwks_uri");
    patch.0.retain(|key, uri| {
        !matches!(key.as_str(), "backchannel_logout_uri" | "jwks_uri") || keeps(key, uri)
    });
    if had_keys && !patch.has("jwks_uri") {
        // It gets a secret that nobody knows, so that it does not become a public client.
        patch.0.retain(|key, _| !NEED_KEYS.contains(&key.as_str()));
        patch.0.entry("confidential").or_insert(true.into());
        notes.push(format!(
            "client `{id}`: signed JWTs and request objects need its keys, and are not carried over"
        ));
    }
    notes
}

/// Why a new client with only this setting would be refused. The answer depends on the server:
/// plain http is allowed only while Annal itself is on plain http.
fn problem_with(domain: &Domain, caller: &Caller, key: &str, value: Value) -> Option<String> {
    let unused: RequestId = random::id(domain.now());
    let trial = RegisterClient {
        id: unused.to_string().parse().ok()?,
        patch: json!({ key: value }).into(),
    };
    match domain.dry_run(caller, &trial) {
        Err(Failure::Refused(ChangeRefusal::Invalid(error))) if error.key.starts_with(key) => {
            Some(error.problem)
        }
        _ => None,
    }
}

/// The settings in which `patch` differs from `client`. Secrets and key sets are not compared.
pub fn differing_keys(client: &Client, mut patch: Patch) -> Vec<String> {
    let disabled = patch.0.remove("disabled").filter(|disabled| *disabled != client.disabled);
    patch.0.retain(|key, _| !matches!(key.as_str(), "client_secret" | "confidential" | "jwks"));
    let mut keys: Vec<String> = patch.0.keys().cloned().collect();
    match patch.apply_to(&client.settings, &[]) {
        Ok(wanted) => {
            let (before, after) = (json!(client.settings), json!(wanted));
            keys.retain(|key| before.get(key) != after.get(key));
        }
        Err(error) => keys = vec![error.key],
    }
    keys.extend(disabled.map(|_| "disabled".into()));
    keys
}
