//! The part of importing a client that only a SAML application needs.

use annal_domain::command::patch::Patch;
use annal_events::ClientId;
use annal_projections::TenantState;
use serde_json::{Value, json};

const LOGOUT_URLS: [&str; 3] = ["slo_url", "slo_response_url", "slo_soap_url"];

/// The client that is this application already, if someone has registered it under another id.
pub(super) fn registered_as(patch: &Patch, tenant_state: &TenantState) -> Option<ClientId> {
    let entity_id = patch.0.get("saml")?.get("entity_id")?.as_str()?;
    Some(tenant_state.client_of_entity(entity_id)?.id.clone())
}

/// Removes each URL that this server does not allow, and returns the notes. `problem_with` says why
/// a value of `saml` would be refused.
pub(super) fn drop_refused_urls(
    id: &ClientId,
    patch: &mut Patch,
    problem_with: impl Fn(Value) -> Option<String>,
) -> Vec<String> {
    let Some(Value::Object(saml)) = patch.0.get_mut("saml") else { return Vec::new() };
    let mut notes = Vec::new();
    let mut keeps = |key: &str, url: &Value| {
        let trial = json!({ "entity_id": "urn:annal:trial", "acs_urls": [url] });
        let Some((url, problem)) = url.as_str().zip(problem_with(trial)) else { return true };
        // What stands before an `@` may be a password.
        let url = url.rsplit('@').next().unwrap_or_default();
        notes.push(format!("client `{id}`: `{url:.100}` is left out of saml.{key}: {problem}"));
        false
    };
    saml.retain(|key, url| !LOGOUT_URLS.contains(&key.as_str()) || keeps(key, url));
    // Indexes go by position, so a list that has them is refused whole or not at all.
    let has_indexes = saml.contains_key("acs_indexes");
    if let Some(Value::Array(urls)) = saml.get_mut("acs_urls").filter(|_| !has_indexes) {
        let kept: Vec<Value> = urls.iter().filter(|url| keeps("acs_urls", url)).cloned().collect();
        // If none is left, the refusal of the first says best what is wrong.
        if !kept.is_empty() {
            *urls = kept;
        }
    }
    notes
}
