//! API keys, signing keys and the tenant's settings.

use std::sync::Arc;

use annal_events::{EventType, TenantSettings, TimeSpan};
use annal_projections::ADMIN_ROLE;
use serde_json::{Map, Value, json};

use super::{
    ActionResult, ConsoleContext, PageResult,
    context::{items, text, type_filter, unknown_action},
    schema_form, trial,
    typed_list::Entries,
};

/// How many signing keys a page lists.
const KEYS: usize = 24;

pub(super) async fn api_keys(console: Arc<ConsoleContext>) -> PageResult {
    let user = console.argument("user");
    let types = type_filter([EventType::ApiKeyCreated, EventType::ApiKeyRevoked]);
    let (keys, history) = (
        console.list("/admin/api-keys", &[user]).await?,
        console.history(&[user, ("type", &types)]).await?,
    );
    Ok(json!({ "keys": keys, "history": history, "types": types }))
}

pub(super) async fn act_on_api_keys(console: Arc<ConsoleContext>) -> PageResult<ActionResult> {
    match console.field("do") {
        "create" => {
            let scopes = Entries::Words.read("scopes", console.field("scopes"))?;
            let key = json!({ "name": console.field("name"), "scopes": scopes, "expires_in": console.duration("expires_in")? });
            let key = console
                .api
                .send("POST /admin/users/{user}/api-keys", &[("user", console.pasted("user"))], key)
                .await?;
            Ok(console.reveal(
                "Copy the API key",
                "It is not shown again. Send it as X-API-Key, or as a Bearer token.",
                text(&key, "/key"),
                &["api-keys"],
            ))
        }
        "revoke" => match console.confirmation(
            "Revoke this API key?",
            "Whatever uses it stops working at once.",
            "Revoke the key",
        ) {
            Some(ask) => Ok(ask),
            None => {
                console
                    .change(
                        "DELETE /admin/api-keys/{id}",
                        &[("id", console.field("id"))],
                        json!({}),
                        "revoked",
                    )
                    .await
            }
        },
        _ => Err(unknown_action()),
    }
}

pub(super) async fn signing_keys(console: Arc<ConsoleContext>) -> PageResult {
    // The API lists the oldest first, and it is the newest that matter.
    let (mut keys, mut cursor) = (Vec::new(), Some(String::new()));
    while let Some(after) = cursor {
        let page = console.api.get("/admin/keys", &[("limit", "1000"), ("cursor", &after)]).await?;
        keys.extend_from_slice(items(&page, "/items"));
        cursor = Some(text(&page, "/next_cursor").to_owned()).filter(|next| !next.is_empty());
    }
    let skipped = console.argument("skip").1.parse().unwrap_or(0).min(keys.len());
    let next = Some(skipped + KEYS).filter(|next| *next < keys.len());
    let keys: Vec<_> = keys.iter().rev().skip(skipped).take(KEYS).collect();
    let types = type_filter([
        EventType::SigningKeyAdded,
        EventType::SamlCertificateAdded,
        EventType::SigningKeyRetired,
        EventType::SigningKeyWithdrawn,
        EventType::NeverIssuedTokenPresented,
    ]);
    let history = console.history(&[("type", &types)]).await?;
    let certificates = saml_certificates(&console).await?;
    Ok(
        json!({ "keys": keys, "certificates": certificates, "next": next, "history": history, "types": types }),
    )
}

/// Newest first.
pub(super) async fn saml_certificates(console: &ConsoleContext) -> PageResult<Vec<Value>> {
    let page = console.api.get("/admin/saml-certificates", &[("limit", "1000")]).await?;
    Ok(items(&page, "/items").iter().rev().cloned().collect())
}

pub(super) async fn act_on_signing_keys(console: Arc<ConsoleContext>) -> PageResult<ActionResult> {
    let (action, kid) = (console.field("do"), console.field("kid"));
    let ask = match action {
        "emergency" => console.confirmation("Replace all signing keys at once?", "Every token that the present keys signed stops working here. Applications accept the new ones once they have fetched the keys again. SAML certificates stay as they are.", "Replace them now"),
        "withdraw-certificate" => console.confirmation(&format!("Withdraw the certificate {kid}?"), "If it is the one that signs, a new one takes over at once. An application accepts no login until it has the new one, and goes on trusting the old one until then.", "Withdraw the certificate"),
        "withdraw" => console.confirmation(&format!("Withdraw the key {kid}?"), "Every token that it signed stops working here. If it is the one that signs, a new key takes over at once.", "Withdraw the key"),
        _ => None,
    };
    match (ask, action) {
        (Some(ask), _) => Ok(ask),
        (_, "rotate" | "emergency") => {
            console
                .change(
                    "POST /admin/key-rotations",
                    &[],
                    json!({ "emergency": action == "emergency" }),
                    "rotated",
                )
                .await
        }
        (_, "rotate-certificate") => {
            let body = json!({ "notice": console.duration("notice")? });
            console.change("POST /admin/saml-certificate-rotations", &[], body, "certificate").await
        }
        (_, "withdraw" | "withdraw-certificate") => {
            console.change("DELETE /admin/keys/{kid}", &[("kid", kid)], json!({}), "revoked").await
        }
        _ => Err(unknown_action()),
    }
}

fn slug(console: &ConsoleContext) -> [(&str, &str); 1] {
    [("slug", console.browser.call.caller.tenant.as_str())]
}

pub(super) async fn settings(console: Arc<ConsoleContext>) -> PageResult {
    let tenant = console.api.get("/admin/tenants/{slug}", &slug(&console)).await?;
    let types = type_filter([
        EventType::TenantCreated,
        EventType::TenantConfigured,
        EventType::TenantRestored,
    ]);
    let history = console.history(&[("type", &types)]).await?;
    let form = schema_form::Form::of::<TenantSettings>().filled(&console, &tenant);
    Ok(json!({ "form": form, "history": history, "types": types }))
}

pub(super) async fn save_settings(console: Arc<ConsoleContext>) -> PageResult<ActionResult> {
    let (slug, changes) =
        (slug(&console), schema_form::Form::of::<TenantSettings>().changes(&console)?);
    let findings = if trial::bears_on_access("tenant", &changes) {
        let [(_, name)] = slug;
        trial::findings(&console, json!({ "kind": "tenant", "name": name, "set": changes })).await?
    } else {
        None
    };
    let warning = demotes_caller(&console, &changes)?.then_some(
        "You hold none of the new admin roles, so you will no longer be an administrator, and cannot undo this.",
    );
    match trial::before_saving(&console, findings, warning.or(short_sessions(&changes))) {
        Some(question) => Ok(question),
        None => console.change("PATCH /admin/tenants/{slug}", &slug, changes.into(), "saved").await,
    }
}

fn demotes_caller(console: &ConsoleContext, changes: &Map<String, Value>) -> PageResult<bool> {
    let Some(roles) = changes.get("admin_roles") else { return Ok(false) };
    let (now, tenant_state) = (console.browser.call.now(), console.browser.call.tenant_state()?);
    let held = tenant_state.entitlements(&console.user, now);
    Ok(match roles.as_array() {
        Some(roles) => !roles.iter().filter_map(Value::as_str).any(|role| held.has_role(role)),
        None => !held.has_role(ADMIN_ROLE),
    })
}

fn short_sessions(changes: &Map<String, Value>) -> Option<&'static str> {
    let mut lengths = ["session_ttl", "session_idle_timeout"]
        .into_iter()
        .filter_map(|key| changes.get(key)?.as_str());
    lengths.any(|length| length.parse().is_ok_and(|length: TimeSpan| length < TimeSpan::minutes(5))).then_some(
        "Login sessions would last under five minutes, your own too. That may be too short to sign in to anything, or to undo this.",
    )
}
