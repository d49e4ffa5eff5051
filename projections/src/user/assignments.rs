//! What a user has been given besides their lasting roles. Whatever has an end stays here after it,
//! until the next change, so every question takes the time.

use std::cmp::Reverse;

use annal_events::{Attributes, GroupId, Role, Time};
use serde::{Deserialize, Serialize};

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Assignments {
    /// Those that last longest come first. No group is in two of them.
    memberships: Vec<Memberships>,
    /// The roles that end by themselves.
    timed_roles: Vec<(Role, Time)>,
    pub attributes: Attributes,
    /// When the account ends.
    pub expires: Option<Time>,
    pub legal_hold: bool,
    pub needs_second_factor: bool,
    /// How often their wrong guesses have been forgiven.
    pub unlocks: u32,
    pub requests: Vec<crate::GroupRequest>,
}

/// Memberships that end together.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Memberships {
    pub until: Option<Time>,
    pub groups: Vec<GroupId>,
}

impl Assignments {
    /// They may be of groups that have since been deleted.
    pub fn memberships(&self, now: Time) -> impl Iterator<Item = &Memberships> {
        self.memberships.iter().take_while(move |own| own.until.is_none_or(|until| now < until))
    }

    /// If the user is a member of this group, when that ends.
    pub fn membership(&self, group: GroupId, now: Time) -> Option<Option<Time>> {
        self.memberships(now).find(|own| own.groups.contains(&group)).map(|own| own.until)
    }

    pub fn timed_roles(&self, now: Time) -> impl Iterator<Item = &(Role, Time)> {
        self.timed_roles.iter().filter(move |(_, until)| now < *until)
    }

    /// The first end of a membership or a role after `time`.
    pub fn next_end(&self, time: Time) -> Option<Time> {
        let of_roles = self.timed_roles(time).map(|(_, until)| *until);
        self.memberships(time).filter_map(|own| own.until).chain(of_roles).min()
    }

    pub(super) fn remove_memberships(&mut self, groups: &[GroupId], now: Time) {
        self.memberships.retain_mut(|own| {
            own.groups.retain(|group| !groups.contains(group));
            !own.groups.is_empty() && own.until.is_none_or(|until| now < until)
        });
    }

    pub(super) fn add_memberships(&mut self, groups: &[GroupId], until: Option<Time>, now: Time) {
        self.remove_memberships(groups, now);
        match self.memberships.iter_mut().find(|own| own.until == until) {
            Some(own) => own.groups.extend(groups),
            None => {
                self.memberships.reserve_exact(1);
                self.memberships.push(Memberships { until, groups: groups.to_vec() });
            }
        }
        self.memberships.sort_by_key(|own| own.until.map(Reverse));
    }

    pub(super) fn set_timed_role(&mut self, role: &Role, until: Option<Time>, now: Time) {
        self.timed_roles.retain(|(own, until)| own != role && now < *until);
        self.timed_roles.extend(until.map(|until| (role.clone(), until)));
    }
}
