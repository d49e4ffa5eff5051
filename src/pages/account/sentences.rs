//! Changes to a person's access, in words for that person.
//!
//! They leave out the reason that an administrator noted. One request can change several things for
//! one reason, so that note could tell of a legal hold.

use annal_audit::forensics::Entry;
use annal_events::{Actor, EventType, Time, UserId};
use annal_projections::TenantState;
use serde_json::Value;

use crate::http::templates::moment;

/// `None` for an event whose usual sentence suits the person too.
pub(super) fn of(entry: &Entry, user: UserId, tenant_state: &TenantState) -> Option<String> {
    let text = |pointer: &str| entry.data.pointer(pointer).and_then(Value::as_str);
    let time = |pointer: &str| text(pointer)?.parse::<Time>().ok().map(moment);
    if entry.event_type == EventType::AccessRefused {
        let id = entry.client.as_ref()?.as_str();
        let name = tenant_state.client(id).and_then(|own| own.settings.client_name.as_deref());
        return Some(format!("You were not let in to {}.", name.unwrap_or(id)));
    }
    let (who, you) = if entry.actor == Actor::User(user) {
        ("You", "yourself")
    } else {
        (entry.actor_name.as_deref().unwrap_or("An administrator"), "you")
    };
    let until = time("/until").map(|until| format!(" until {until}")).unwrap_or_default();
    let ids = entry.data.get("groups").and_then(Value::as_array).into_iter().flatten();
    let names: Vec<String> =
        ids.filter_map(|id| Some(tenant_state.group_label(id.as_str()?.parse().ok()?))).collect();
    let groups =
        format!("the group{} {}", if names.len() == 1 { "" } else { "s" }, names.join(", "));
    let client = text("/role/client").map(|client| format!(" in {client}")).unwrap_or_default();
    let role = format!("the role {}{client}", text("/role/name").unwrap_or_default());
    let end = time("/expires").map_or("removed the end of your account".into(), |end| {
        format!("set your account to end on {end}")
    });
    let deeds = [
        (EventType::MembershipsAdded, format!("added {you} to {groups}{until}")),
        (EventType::MembershipsRemoved, format!("removed {you} from {groups}")),
        (EventType::RoleGranted, format!("gave {you} {role}{until}")),
        (EventType::RoleRevoked, format!("took {role} from {you}")),
        (EventType::AttributesChanged, "changed the details of your account".into()),
        (EventType::AccountExpirySet, end),
        (EventType::UserUnlocked, "unlocked your account".into()),
    ];
    let (_, deed) = deeds.into_iter().find(|(own, _)| *own == entry.event_type)?;
    Some(format!("{who} {deed}."))
}
