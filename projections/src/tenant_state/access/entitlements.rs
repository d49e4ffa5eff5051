//! The groups that a user is in, directly or through others, and the roles that come with them.

use std::{borrow::Cow, cell::OnceCell, cmp::Reverse};

use annal_events::{AccessBasis, ClientId, GroupId, Role, Roles, Time};
use foldhash::HashSet;

use super::directory::{Directory, GroupNode, Policy};
use crate::{TenantState, User};

/// What one user has at one time. Nothing is worked out until it is asked for.
pub struct Entitlements<'a> {
    pub user: &'a User,
    pub now: Time,
    pub(crate) directory: Directory<'a>,
    groups: OnceCell<Vec<ReachedGroup<'a>>>,
    roles: OnceCell<Cow<'a, Roles>>,
}

pub struct ReachedGroup<'a> {
    pub id: GroupId,
    pub group: &'a GroupNode,
    /// When the longest membership that leads to it ends.
    pub until: Option<Time>,
    /// The place of the group through which it was reached.
    through: Option<usize>,
}

/// A search upwards from some groups, the nearest first. It visits each group once.
#[derive(Default)]
pub(crate) struct Ancestry<'a> {
    reached: Vec<ReachedGroup<'a>>,
    seen: HashSet<GroupId>,
}

impl<'a> Ancestry<'a> {
    /// Goes on from `starts` until a group `is_wanted`, and returns its place.
    pub fn find(
        &mut self,
        directory: &Directory<'a>,
        starts: &[GroupId],
        until: Option<Time>,
        is_wanted: impl Fn(GroupId, &GroupNode) -> bool,
    ) -> Option<usize> {
        self.seen.reserve(4 * starts.len());
        let (mut ids, mut through, mut next) = (starts, None, self.reached.len());
        loop {
            for &id in ids {
                if let Some(group) = self.seen.insert(id).then(|| directory.group(id)).flatten() {
                    self.reached.push(ReachedGroup { id, group, until, through });
                    if is_wanted(id, group) {
                        return Some(self.reached.len() - 1);
                    }
                }
            }
            (ids, through) = (&self.reached.get(next)?.group.parents, Some(next));
            next += 1;
        }
    }

    /// The groups that lead to the one at `place`, which comes last.
    fn path_to(&self, place: usize) -> Vec<GroupId> {
        let steps =
            std::iter::successors(self.reached.get(place), |step| self.reached.get(step.through?));
        let mut path: Vec<GroupId> = steps.map(|step| step.id).collect();
        path.reverse();
        path
    }
}

impl TenantState {
    pub fn entitlements<'a>(&'a self, user: &'a User, now: Time) -> Entitlements<'a> {
        Entitlements::new(self.access.current(), user, now)
    }
}

impl<'a> Entitlements<'a> {
    pub(crate) fn new(directory: Directory<'a>, user: &'a User, now: Time) -> Self {
        Self { user, now, directory, groups: OnceCell::new(), roles: OnceCell::new() }
    }

    /// Every enabled group that they are in.
    pub fn groups(&self) -> &[ReachedGroup<'a>] {
        self.groups.get_or_init(|| {
            let mut ancestry = Ancestry::default();
            for own in self.user.assignments.memberships(self.now) {
                ancestry.find(&self.directory, &own.groups, own.until, |_, _| false);
            }
            ancestry.reached
        })
    }

    /// The enabled groups that they are themselves a member of.
    pub fn direct_groups(&self) -> impl Iterator<Item = &'a GroupNode> {
        let ids = self.user.assignments.memberships(self.now).flat_map(|own| &own.groups);
        ids.filter_map(|id| self.directory.group(*id))
    }

    pub(crate) fn is_in_group(&self, name: &str) -> bool {
        let Some(cache) = self.directory.ways_to_groups() else {
            return self.groups().iter().any(|reached| reached.group.name == name);
        };
        let leads_there = |id: GroupId| self.leads_to(id, |_, group| group.name == name);
        let mut memberships = self.user.assignments.memberships(self.now);
        memberships.any(|own| !cache.leading_to(name, &own.groups, leads_there).is_empty())
    }

    fn leads_to(&self, start: GroupId, is_wanted: impl Fn(GroupId, &GroupNode) -> bool) -> bool {
        Ancestry::default().find(&self.directory, &[start], None, is_wanted).is_some()
    }

    /// Their own roles, and those of their groups.
    pub fn roles(&self) -> &Roles {
        self.roles.get_or_init(|| {
            let mut roles = self.user.own_roles(self.now);
            for role in self.groups().iter().flat_map(|reached| reached.group.roles.iter()) {
                roles.to_mut().insert(role);
            }
            roles
        })
    }

    /// Whether they hold this role in the whole tenant.
    pub fn has_role(&self, name: &str) -> bool {
        self.roles().tenant.contains(name)
    }

    /// The way in that lasts longest, and among those a short one. `policy` is the one that
    /// the directory has for `client`.
    pub(crate) fn path(&self, policy: &Policy, client: &ClientId) -> Option<AccessBasis> {
        if policy.groups.is_empty() && policy.roles.is_empty() {
            return Some(AccessBasis::default());
        }
        let allowed = || {
            let in_either = |name: &String| {
                [None, Some(client.clone())].map(|client| Role { client, name: name.clone() })
            };
            policy.roles.iter().flat_map(in_either).collect::<Vec<Role>>()
        };
        let (allowed, mut ancestry) = (allowed(), Ancestry::default());
        let own =
            allowed.iter().filter_map(|role| Some((role, self.user.own_role(role, self.now)?)));
        let own = own.min_by_key(|(_, until)| until.map(Reverse));
        let role_of = |group: &GroupNode| allowed.iter().find(|role| group.roles.contains(role));
        for memberships in self.user.assignments.memberships(self.now) {
            let until = memberships.until;
            if own.is_some_and(|(_, own)| own.map(Reverse) <= until.map(Reverse)) {
                break;
            }
            let is_wanted =
                |id, group: &GroupNode| policy.groups.contains(&id) || role_of(group).is_some();
            let leading = self.directory.ways_to_clients().map(|cache| {
                cache.leading_to(client.as_str(), &memberships.groups, |id| {
                    self.leads_to(id, is_wanted)
                })
            });
            let starts = leading.as_deref().unwrap_or(&memberships.groups);
            if let Some(place) = ancestry.find(&self.directory, starts, until, is_wanted) {
                let last =
                    ancestry.reached.get(place).filter(|last| !policy.groups.contains(&last.id));
                let role = last.and_then(|last| role_of(last.group)).cloned();
                return Some(AccessBasis {
                    groups: ancestry.path_to(place),
                    role,
                    until,
                    ..AccessBasis::default()
                });
            }
        }
        own.map(|(role, until)| AccessBasis {
            role: Some(role.clone()),
            until,
            ..AccessBasis::default()
        })
    }

    /// The path of `basis`, if it is whole and has no end. That spares a refresh the search.
    pub(crate) fn still_has(
        &self,
        basis: &AccessBasis,
        policy: &Policy,
        client: &ClientId,
    ) -> Option<AccessBasis> {
        let (first, last) = basis.groups.first().zip(basis.groups.last())?;
        let is_linked = |(child, parent): (&GroupId, &GroupId)| {
            self.directory.group(*child).is_some_and(|child| child.parents.contains(parent))
        };
        let group = self.directory.group(*last)?;
        let is_allowed = basis.role.as_ref().map_or_else(
            || policy.groups.contains(last),
            |role| {
                role.client.as_ref().is_none_or(|own| own == client)
                    && policy.roles.contains(&role.name)
                    && group.roles.contains(role)
            },
        );
        let is_whole = is_allowed
            && self.user.assignments.membership(*first, self.now) == Some(None)
            && basis.groups.iter().zip(basis.groups.iter().skip(1)).all(is_linked);
        is_whole.then(|| AccessBasis {
            groups: basis.groups.clone(),
            role: basis.role.clone(),
            ..AccessBasis::default()
        })
    }
}
