//! Importing one client: leaving out what would make the server refuse it, and comparing it with
//! the client that is already there.

use annal_domain::{
    Caller, Domain, Failure,
    client::RegisterClient,
    command::patch::{ChangeRefusal, FieldError, Patch},
    password::Lookalike,
    resource::Resource,
};
use annal_events::{ClientId, RequestId, Scopes};
use annal_projections::{Client, TenantState};
use annal_system::random;
use serde_json::{Value, json};

use super::{Policy, Status, Tried, Verdict, policy::list, saml_client};

const URI_LISTS: [&str; 3] = ["redirect_uris", "post_logout_redirect_uris", "allowed_origins"];
/// The keys that mean nothing without the client's public keys.
const NEED_KEYS: [&str; 3] = [
    "token_endpoint_auth_method",
    "token_endpoint_auth_signing_alg",
    "require_signed_request_object",
];

pub async fn import(domain: Domain, caller: Caller, policy: Policy, mut patch: Patch) -> Tried {
    let id: ClientId = patch.require("client_id")?;
    let mut notes = normalise(&domain, &caller, &id, &mut patch);
    match domain.find::<Client>(&caller, &id) {
        Some(known) if known.deleted => {
            let note = format!("the client `{id}` was deleted here, and is not brought back");
            return Ok(Verdict::new(Status::Exists, vec![note], Vec::new()));
        }
        Some(known) => {
            let keys = differing_keys(&known, patch, &*domain.tenant_state(&caller.tenant)?);
            return Ok(Verdict::new(Status::Exists, notes, keys));
        }
        None => {}
    }
    if let Some(other) = saml_client::registered_as(&patch, &*domain.tenant_state(&caller.tenant)?)
    {
        let note = format!("client `{id}`: its entity ID is registered as the client `{other}`");
        return Ok(Verdict::new(Status::Exists, vec![note], Vec::new()));
    }
    policy.screen_list(&mut patch, "powers", &mut notes);
    notes.extend(Client::generate_secret(None, &mut patch, &caller)?.map(|_| {
        format!("no usable secret came with the client `{id}`; rotate its secret to get one")
    }));
    if policy.assume_created {
        keep_what_exists(&mut patch, &*domain.tenant_state(&caller.tenant)?)?;
    }
    policy.run(&domain, &caller, RegisterClient { id, patch }).await?;
    Ok(Verdict::new(Status::New, notes, Vec::new()))
}

/// For a dry run, removes the scopes and groups that only the real one creates.
fn keep_what_exists(patch: &mut Patch, tenant_state: &TenantState) -> Result<(), FieldError> {
    for key in ["scope", "default_scopes"] {
        if let Some(scopes) = patch.take::<Option<Scopes>>(key)?.flatten() {
            patch
                .0
                .insert(key.into(), json!(scopes.only(|it| tenant_state.tenant().has_scope(it))));
        }
    }
    if let Some(names) = list(patch, "allowed_groups") {
        names.retain(|name| {
            name.as_str().is_none_or(|name| tenant_state.group_named(name).is_some())
        });
    }
    Ok(())
}

/// Whether this stands for a secret that the export does not have. Hex or base64 is a fine secret.
pub(super) fn is_stand_in(secret: &str) -> bool {
    matches!(Lookalike::of(secret), Some(Lookalike::Mask | Lookalike::Placeholder))
}

/// Removes a secret that is none, and each URI that this server does not allow. Returns the notes.
fn normalise(domain: &Domain, caller: &Caller, id: &ClientId, patch: &mut Patch) -> Vec<String> {
    if patch.0.get("client_secret").and_then(Value::as_str).is_some_and(is_stand_in) {
        patch.0.remove("client_secret");
        patch.0.entry("confidential").or_insert(true.into());
    }
    let mut notes =
        saml_client::drop_refused_urls(id, patch, |own| problem_with(domain, caller, "saml", own));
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
fn differing_keys(client: &Client, mut patch: Patch, tenant_state: &TenantState) -> Vec<String> {
    let allowed: Value =
        client.allowed_groups.iter().map(|id| tenant_state.group_label(*id)).collect();
    let groups = patch.0.remove("allowed_groups").filter(|names| *names != allowed);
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
    keys.extend(groups.map(|_| "allowed_groups".into()));
    keys.extend(disabled.map(|_| "disabled".into()));
    keys
}
