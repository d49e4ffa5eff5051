//! An event in the Open Cybersecurity Schema Framework.

use annal_events::{Actor, Class, EventType, StreamId, Tag, TenantId, Time};
use serde_json::{Value, json};

use crate::forensics::Entry;

const VERSION: &str = "1.5.0";
const OTHER: u32 = 99;

#[derive(Clone, Copy, PartialEq)]
enum OcsfClass {
    DetectionFinding = 2004,
    AccountChange = 3001,
    Authentication = 3002,
    EntityManagement = 3004,
    UserAccess = 3005,
    GroupManagement = 3006,
}

/// An event's class, and its `activity_id` in that.
fn classify(entry: &Entry) -> (OcsfClass, u32) {
    use EventType as Type;
    use OcsfClass::*;
    let own = entry.event_type;
    let by_verb = [
        ("Created", 1),
        ("Registered", 1),
        ("Configured", 3),
        ("Deleted", 4),
        ("Enabled", 8),
        ("Disabled", 9),
    ];
    match (own, own.class()) {
        (_, Class::Alarm) => (DetectionFinding, 1),
        (Type::AlertAcknowledged, _) => (DetectionFinding, 2),
        (Type::AlertClosed, _) => (DetectionFinding, 3),
        (Type::RoleGranted, _) => (UserAccess, 1),
        (Type::RoleRevoked, _) => (UserAccess, 2),
        (Type::MembershipsAdded, _) => (GroupManagement, 3),
        (Type::MembershipsRemoved, _) => (GroupManagement, 4),
        (Type::GroupDeleted, _) => (GroupManagement, 5),
        (Type::GroupCreated, _) => (GroupManagement, 6),
        (Type::UserCreated, _) => (AccountChange, 1),
        (Type::UserEnabled, _) => (AccountChange, 2),
        (Type::PasswordSet, _) if entry.data.get("keeps").is_some() => (AccountChange, 3),
        (Type::PasswordSet, _) => (AccountChange, 4),
        (Type::UserDisabled, _) => (AccountChange, 5),
        (Type::UserErased, _) => (AccountChange, 6),
        (Type::UserContained, _) => (AccountChange, 9),
        (Type::TotpEnrolled | Type::PasskeyAdded, _) => (AccountChange, 10),
        (Type::FactorRemoved, _) => (AccountChange, 11),
        (Type::UserUnlocked, _) => (AccountChange, 12),
        (_, Class::Change) if entry.user.is_some() => (AccountChange, OTHER),
        _ if own.has(Tag::SuccessfulLogin) || own.has(Tag::FailedLogin) => (Authentication, 1),
        (Type::SessionEnded, _) => (Authentication, 2),
        (Type::RefreshRotated | Type::RefreshUsed | Type::RefreshRetried, _) => (Authentication, 5),
        _ if entry.data.get("tokens").is_some() || entry.data.get("subject").is_some() => {
            (Authentication, 4)
        }
        (_, Class::SignIn | Class::Token) => (Authentication, OTHER),
        (Type::PersonalDataRead, _) => (EntityManagement, 2),
        _ => (
            EntityManagement,
            by_verb.iter().find(|(verb, _)| own.name().ends_with(verb)).map_or(OTHER, |own| own.1),
        ),
    }
}

/// OCSF has no `null`.
fn without_nulls(value: &mut Value) {
    if let Value::Object(members) = value {
        members.retain(|_, member| !member.is_null());
        members
            .iter_mut()
            .filter(|(key, _)| *key != "data")
            .for_each(|(_, member)| without_nulls(member));
    }
}

/// The attributes that only this class has.
fn of_class(class: OcsfClass, entry: &Entry, user: Value) -> Value {
    let data = |pointer: &str| entry.data.pointer(pointer);
    let (kind, id) = {
        let name = entry.stream.to_string();
        name.split_once('-')
            .map_or((name.clone(), name.clone()), |(kind, id)| (kind.into(), id.into()))
    };
    match class {
        OcsfClass::DetectionFinding => json!({
            "finding_info": {
                "uid": if matches!(entry.stream, StreamId::Alert(_)) { &id } else { &entry.id },
                "title": data("/title").cloned().unwrap_or_else(|| entry.event_type.title().into()),
                "analytic": data("/rule").map(|rule| json!({ "uid": rule, "type_id": 1 })),
            },
            "resources": entry.user.map(|_| [json!({ "type": "user", "uid": user.get("uid") })]),
        }),
        OcsfClass::AccountChange => json!({ "user": user }),
        OcsfClass::Authentication => json!({
            "user": user,
            "service": { "name": entry.client.as_ref().map_or("annal", |client| client.as_str()) },
            "session": if kind == "session" { Some(json!({ "uid": id })) } else { data("/subject/session").map(|own| json!({ "uid": own })) },
            "is_mfa": data("/login/amr").and_then(Value::as_array).map(|all| all.contains(&"mfa".into())),
        }),
        OcsfClass::EntityManagement => json!({ "entity": { "type": kind, "uid": id } }),
        OcsfClass::UserAccess => json!({ "user": user, "privileges": [data("/role/name")] }),
        OcsfClass::GroupManagement => json!({
            "user": entry.user.map(|_| user),
            "group": { "uid": data("/groups/0").cloned().unwrap_or(id.into()), "name": data("/settings/name") },
        }),
    }
}

pub fn of(entry: &Entry) -> Value {
    let (class, activity) = classify(entry);
    let (uid, name) = (class as u32, entry.event_type.name());
    let severity = match (entry.data.get("severity").and_then(Value::as_str), entry.alarm) {
        (Some("low"), _) => 2,
        (Some("medium"), _) => 3,
        (_, true) => 4,
        (_, false) => 1,
    };
    let is_failure = entry.event_type.has(Tag::FailedLogin)
        || name.ends_with("Refused")
        || name.ends_with("Denied");
    // Several classes demand a user. Where none is known, a client acts for itself or nobody has said who they are.
    let user = match (entry.user, &entry.actor) {
        (Some(id), _) => json!({ "uid": id, "name": entry.username }),
        (None, Actor::Client(id)) => json!({ "uid": id, "type_id": 3 }),
        (None, _) => json!({ "name": "unknown", "type_id": 0 }),
    };
    let mut event = json!({
        "class_uid": uid,
        "category_uid": uid / 1000,
        "activity_id": activity,
        "activity_name": (activity == OTHER).then_some(name),
        "type_uid": uid * 100 + activity,
        "time": entry.time.millis(),
        "severity_id": severity,
        "message": entry.sentence,
        "metadata": {
            "version": VERSION,
            "product": product(),
            "uid": entry.id,
            "sequence": entry.index,
            "event_code": name,
            "tenant_uid": entry.tenant,
            "correlation_uid": entry.request,
        },
        "unmapped": { "stream": entry.stream, "client_id": entry.client, "via": entry.via, "reverses": entry.reverses.first().map(|_| &entry.reverses), "data": entry.data },
    });
    let of_request = json!({
        "status_id": if is_failure { 2 } else { 1 },
        "actor": match &entry.actor {
            Actor::User(id) => json!({ "user": { "uid": id, "name": entry.actor_name } }),
            other => json!({ "app_name": other }),
        },
        "src_endpoint": entry.address.map(|address| json!({
            "ip": address,
            "location": entry.country.as_ref().map(|country| json!({ "country": country })),
        })),
        "http_request": entry.user_agent.as_ref().map(|agent| json!({ "user_agent": agent })),
    });
    let parts = [
        Some(of_class(class, entry, user)),
        (class != OcsfClass::DetectionFinding).then_some(of_request),
    ];
    for part in parts.into_iter().flatten() {
        if let (Value::Object(members), Value::Object(more)) = (&mut event, part) {
            members.extend(more);
        }
    }
    without_nulls(&mut event);
    event
}

fn product() -> Value {
    json!({ "name": "Annal", "vendor_name": "Annal", "version": env!("CARGO_PKG_VERSION") })
}

/// A message that is no event, of the base class.
pub fn test(id: &str, tenant: &TenantId, now: Time, words: &str) -> Value {
    json!({
        "class_uid": 0,
        "category_uid": 0,
        "activity_id": OTHER,
        "type_uid": OTHER,
        "time": now.millis(),
        "severity_id": 1,
        "message": words,
        "metadata": { "version": VERSION, "product": product(), "uid": id, "tenant_uid": tenant },
    })
}
