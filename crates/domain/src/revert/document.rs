//! What a revert can put back of one stream, as JSON. Groups and users stand in it by their ids, so
//! that a rename changes nothing else.

use annal_events::{Digest, OutboundSecret, Role, StreamId, Time};
use annal_projections::{FactorKind, TenantState, User};
use serde_json::{Map, Value, json};

/// The keys whose values are never put back, but only taken away. The document has a mark of each.
pub(super) const CREDENTIALS: [&str; 10] = [
    "password",
    "recovery_codes",
    "factors",
    "api_keys",
    "links",
    "secret",
    "scim_token",
    "authorization",
    "secret_url",
    PREVIOUS_SECRET,
];
/// The keys whose values no plan shows.
pub(super) const HIDDEN: [&str; 2] = ["identities", "source_data"];
/// In a target and in a revert's patch, this ends the secret that a rotation has kept working.
pub(crate) const PREVIOUS_SECRET: &str = "previous_secret";
pub(super) const BY_SOURCE: &str = "by their source";
pub(super) const UNTIL: &str = "until ";
pub(super) const GIVEN_BY: &str = "given by the upstream ";

/// There is none for what does not exist, is erased, or cannot be reverted.
pub fn document(tenant_state: &TenantState, stream: &StreamId, now: Time) -> Option<Value> {
    let mark = |secret: &Option<OutboundSecret>| secret.as_ref().map(|own| Digest::of(&*own.0));
    let (settings, more) = match stream {
        StreamId::Tenant(_) => (json!(tenant_state.tenant().settings), json!({})),
        StreamId::User(id) => {
            let user = tenant_state.user(*id).filter(|user| !user.erased)?;
            (of_user(user, now), credentials_of(user, now))
        }
        StreamId::Group(id) => {
            let own = tenant_state.group(*id)?;
            (json!(own.settings), json!({ "disabled": own.disabled }))
        }
        StreamId::Client(_, id) => {
            let own = tenant_state.client(id.as_str())?;
            let more = json!({
                "allowed_groups": own.allowed_groups,
                "secret": own.secret(),
                "scim_token": mark(&own.scim_token),
                "disabled": own.disabled,
            });
            (json!(own.settings), more)
        }
        StreamId::Upstream(_, id) => {
            let own = tenant_state.upstream(id.as_str())?;
            (json!(own.settings), json!({ "secret": mark(&own.secret), "disabled": own.disabled }))
        }
        StreamId::Rule(_, id) => {
            let own = tenant_state.rule(id.as_str())?;
            (json!(own.settings), json!({ "disabled": own.disabled }))
        }
        StreamId::Review(_, id) => {
            let own = tenant_state.review(id.as_str())?;
            (json!(own.settings), json!({ "disabled": own.disabled }))
        }
        StreamId::Webhook(_, id) => {
            let own = tenant_state.webhook(id.as_str())?;
            let url = own.endpoint.url.as_ref();
            let more = json!({
                "url": url.filter(|_| !own.endpoint.hides_url),
                "secret_url": url.filter(|_| own.endpoint.hides_url).map(Digest::of),
                "secret": mark(&own.endpoint.secret),
                "authorization": mark(&own.endpoint.authorization),
                "disabled": own.disabled,
            });
            (json!(own.settings), more)
        }
        _ => return None,
    };
    let members = [settings, more].into_iter().flat_map(|part| match part {
        Value::Object(members) => members,
        _ => Map::new(),
    });
    Some(members.filter(|(_, value)| !value.is_null()).collect())
}

/// No client id has a space.
pub(super) fn place_of(role: &Role) -> [String; 2] {
    match &role.client {
        None => ["roles".into(), role.name.clone()],
        Some(client) => ["client_roles".into(), format!("{client} {}", role.name)],
    }
}

fn term(until: Option<Time>) -> Value {
    until.map_or(true.into(), |until| format!("{UNTIL}{until}").into())
}

fn of_user(user: &User, now: Time) -> Value {
    let (assignments, provisioning) = (&user.assignments, user.provisioning.as_deref());
    let roles = |list: &str| -> Value {
        let all = user.own_roles(now);
        let held = all.iter().filter_map(|role| {
            let [own_list, key] = place_of(&role);
            Some((key, term(user.own_role(&role, now)?))).filter(|_| own_list == list)
        });
        held.collect()
    };
    let memberships =
        assignments.memberships(now).flat_map(|own| own.groups.iter().map(|id| (id, own.until)));
    let groups = memberships.map(|(id, until)| {
        let giver = user.identities.iter().find(|own| own.groups.contains(id));
        let given = giver.map(|own| format!("{GIVEN_BY}{}", own.upstream).into());
        (id.to_string(), given.unwrap_or_else(|| term(until)))
    });
    // As text, since their parts must not be put back one by one.
    let identities = user
        .identities
        .iter()
        .map(|own| (own.upstream.to_string(), json!((own.key, &own.identity)).to_string()));
    json!({
        "profile": user.profile.whole(),
        "attributes": assignments.attributes,
        "roles": roles("roles"),
        "client_roles": roles("client_roles"),
        "groups": groups.collect::<Value>(),
        "disabled": if user.disabled && !user.is_locked() { json!(BY_SOURCE) } else { json!(user.disabled) },
        "expires_at": assignments.expires,
        "legal_hold": assignments.legal_hold,
        "require_second_factor": assignments.needs_second_factor,
        "erasure_due": user.erasure_due,
        "identities": identities.collect::<Value>(),
        "source": provisioning.map(|own| &own.source),
        "standing": provisioning.map(|own| own.standing),
        "source_data": provisioning.map(|own| json!((own.key, &own.resource)).to_string()),
    })
}

fn credentials_of(user: &User, now: Time) -> Value {
    let factors = user.factors.list.iter().map(|own| {
        (
            own.id.to_string(),
            if matches!(own.kind, FactorKind::Totp(..)) { "totp" } else { "passkey" },
        )
    });
    let links = user.mailbox.links().iter().filter(|link| now < link.expires);
    json!({
        "password": user.password.as_ref().map(|_| user.password_epoch),
        "recovery_codes": (!user.factors.recovery_codes.is_empty()).then_some(user.factors.recovery_sets),
        "factors": factors.collect::<Value>(),
        "api_keys": user.api_keys.iter().map(|key| (key.id.to_string(), true)).collect::<Value>(),
        "links": links.map(|link| (link.id.to_string(), json!(link.purpose))).collect::<Value>(),
    })
}
