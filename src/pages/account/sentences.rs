//! The events of a person's history, in words for that person.
//!
//! The message of a type is `history-TYPE`, and is offered every variable that any of them uses. None
//! gives the reason that an administrator noted: one request can change several things for one reason,
//! so that note could tell of a legal hold.

use std::collections::HashMap;

use annal_audit::forensics::Hit;
use annal_events::{Actor, ApiKeyId, ClientId, Event, LinkId, LinkPurpose, Record, UserEvent};
use annal_i18n::Text;
use annal_projections::TenantState;
use serde_json::{Value, json};

pub(super) struct Sentences<'a> {
    tenant_state: &'a TenantState,
    links: HashMap<LinkId, LinkPurpose>,
    keys: HashMap<ApiKeyId, &'a str>,
}

fn of_user(record: &Record) -> Option<&UserEvent> {
    if let Event::User(event) = &record.event { Some(event) } else { None }
}

pub(super) fn upstream_name(
    tenant_state: Option<&TenantState>,
    id: &annal_events::UpstreamId,
) -> String {
    let upstream = tenant_state.and_then(|own| own.upstream(id.as_str()));
    upstream.map_or(id.as_str(), |own| annal_domain::upstream::preset::name_of(own)).to_owned()
}

impl<'a> Sentences<'a> {
    /// The records in `known` tell what a link was for, and what a key was called.
    pub fn new(tenant_state: &'a TenantState, known: &'a [Hit]) -> Self {
        let (mut links, mut keys) = (HashMap::new(), HashMap::new());
        for event in known.iter().filter_map(|found| of_user(&found.read.record)) {
            if let UserEvent::LinkIssued(link) = event {
                links.insert(link.id, link.purpose);
            } else if let UserEvent::ApiKeyCreated(key) = event {
                keys.insert(key.id, key.name.get().map_or("", String::as_str));
            }
        }
        Self { tenant_state, links, keys }
    }

    /// `data` is the event's, as JSON.
    pub fn of(&self, record: &'a Record, data: &Value) -> Text {
        let member = |name: &str| data.get(name).and_then(Value::as_str).unwrap_or_default();
        let (event, assignment) = (of_user(record), record.event.facts().assignment);
        let key = member("id").parse().ok().and_then(|id| self.keys.get(&id).copied());
        let purpose = member("id").parse().ok().and_then(|id| self.links.get(&id));
        let name = match (event, key) {
            (Some(UserEvent::AccountExpirySet(set)), _) if set.expires.is_none() => {
                return Text::new("history-account-end-removed");
            }
            (Some(UserEvent::ApiKeyRevoked(_)), None) => return Text::new("history-key-revoked"),
            (Some(UserEvent::FactorNamed(named)), _) => named.name.get().map(String::as_str),
            (_, key) => key,
        };
        let groups = assignment.map_or(&[][..], |given| given.groups);
        let asked_for = member("group").parse().ok();
        let names = groups.iter().chain(&asked_for).map(|id| self.tenant_state.group_label(*id));
        let role = assignment.and_then(|given| given.role).map(|role| match &role.client {
            Some(client) => Text::new("history-role-in")
                .with("role", &*role.name)
                .with("client", self.client(client)),
            None => Text::verbatim(&*role.name),
        });
        let upstream =
            record.event.facts().upstream.map(|id| upstream_name(Some(self.tenant_state), id));
        if let Some(name) = upstream.as_ref().filter(|_| record.event.facts().login.is_some()) {
            return Text::new("history-signed-in-at").with("upstream", &**name);
        }
        let is_own = record.user.is_some_and(|user| record.actor == Actor::User(user));
        let text = Text::new(format!("history-{}", record.event.name()))
            .with("by", if is_own { "you" } else { "other" })
            .with("client", record.client.as_ref().map_or("", |id| self.client(id)))
            .with("name", name.unwrap_or_default())
            .with("purpose", json!(purpose).as_str().unwrap_or_default())
            .with("reason", member("reason"))
            .with("time", Text::moment(member("expires").parse().unwrap_or_default()))
            .with("role", role.unwrap_or(Text::verbatim("")))
            .with("upstream", upstream.clone().unwrap_or_default())
            .with("count", groups.len())
            .with("groups", Text::list(names.collect()));
        match assignment.and_then(|given| given.until) {
            Some(until) => text.then(Text::new("history-until").with("time", Text::moment(until))),
            None => text,
        }
    }

    fn client(&self, id: &'a ClientId) -> &'a str {
        self.tenant_state.client(id.as_str()).map_or(id.as_str(), |client| client.name())
    }
}
