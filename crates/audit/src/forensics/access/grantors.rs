//! Who gave each user their memberships and roles, in a form that is small enough for all users.

use annal_events::{AccessBasis, Actor, GroupId, Held, Record, Role, StreamId, Time, UserId};
use annal_projections::State;
use foldhash::HashMap;

/// Each user's, oldest first. What was taken away stays: it is never asked about unless it was
/// given again, and then the later entry is found.
#[derive(Default)]
pub(super) struct Grantors(HashMap<UserId, Vec<Given>>);

/// What one record gave.
pub(super) struct Given {
    groups: Box<[GroupId]>,
    roles: Box<[Role]>,
    pub actor: Actor,
    pub time: Time,
    pub index: u64,
}

impl Grantors {
    /// `before` is the state without this record.
    pub(super) fn note(&mut self, index: u64, record: &Record, before: &State) {
        let (StreamId::User(id), facts) = (&record.stream, record.event.facts()) else { return };
        let given = facts.assignment.filter(|own| own.is_given);
        let is_new = |role: &Role| {
            let user = before.tenant_state(record.tenant.as_str()).and_then(|own| own.user(*id));
            user.is_none_or(|user| !user.roles.contains(role))
        };
        let listed = facts.roles.into_iter().flat_map(|roles| roles.iter()).filter(is_new);
        let roles: Box<[Role]> = listed.chain(given.and_then(|own| own.role.cloned())).collect();
        let groups: Box<[GroupId]> = given.map(|own| own.groups.into()).unwrap_or_default();
        if !(groups.is_empty() && roles.is_empty()) {
            let all = self.0.entry(*id).or_insert_with(|| Vec::with_capacity(1));
            all.push(Given {
                groups,
                roles,
                actor: record.actor.clone(),
                time: record.time,
                index,
            });
        }
    }

    /// The record that made the first link of this path.
    pub(super) fn of(&self, user: UserId, basis: &AccessBasis) -> Option<&Given> {
        let first = basis.groups.first().copied().map(Held::Group);
        self.giver(user, &first.or_else(|| basis.role.clone().map(Held::Role))?)
    }

    pub(super) fn giver(&self, user: UserId, held: &Held) -> Option<&Given> {
        self.0.get(&user)?.iter().rfind(|given| match held {
            Held::Group(group) => given.groups.contains(group),
            Held::Role(role) => given.roles.contains(role),
        })
    }
}
