//! Finding groups, and keeping rings out of their nesting.

use std::collections::{HashMap, HashSet, VecDeque};

use annal_events::{GroupId, TimeOrdered, UserId};
use imbl::OrdSet;

use crate::{Client, Group, LoginName, TenantState, Versioned};

impl TenantState {
    pub fn group(&self, id: GroupId) -> Option<&Versioned<Group>> {
        self.resources.groups.get(&id).filter(|group| !group.deleted)
    }

    /// Names are compared without regard to case. An id finds its group too.
    pub fn group_named(&self, name: &str) -> Option<&Versioned<Group>> {
        let by_name = self.indexes.group_names.get(&LoginName::new(name)).copied();
        self.group(by_name.or_else(|| name.parse().ok())?)
    }

    pub fn group_of_directory(
        &self,
        upstream: &annal_events::UpstreamId,
        external_id: &str,
    ) -> Option<&Versioned<Group>> {
        self.group(*self.indexes.directory_groups.get(&(upstream.clone(), external_id.to_owned()))?)
    }

    /// Its name, with a mark if it has been deleted.
    pub fn group_label(&self, id: GroupId) -> String {
        match self.resources.groups.get(&id) {
            Some(group) if group.deleted => format!("{} (deleted)", group.settings.name),
            Some(group) => group.settings.name.clone(),
            None => id.to_string(),
        }
    }

    pub fn groups_owned_by(&self, user: UserId) -> impl Iterator<Item = &Versioned<Group>> {
        self.groups_naming(&self.indexes.group_owners, user)
    }

    /// Those that this user may join at once.
    pub fn emergency_groups_of(&self, user: UserId) -> impl Iterator<Item = &Versioned<Group>> {
        self.groups_naming(&self.indexes.emergency_users, user)
    }

    fn groups_naming<'a>(
        &'a self,
        index: &'a OrdSet<(UserId, GroupId)>,
        user: UserId,
    ) -> impl Iterator<Item = &'a Versioned<Group>> {
        let [first, last] = [0, u8::MAX].map(|byte| (user, GroupId::from_bytes([byte; 16])));
        index.range(first..=last).filter_map(|(_, id)| self.group(*id))
    }

    pub fn groups_open_to_requests(&self) -> impl Iterator<Item = &Versioned<Group>> {
        self.indexes.open_groups.iter().filter_map(|id| self.group(*id)).filter(|own| !own.disabled)
    }

    /// These groups and all that they are in, each once. Disabled ones count, since they may be enabled again.
    pub fn with_ancestors(
        &self,
        groups: impl IntoIterator<Item = GroupId>,
    ) -> impl Iterator<Item = &Versioned<Group>> {
        let (mut waiting, mut seen) = (Vec::from_iter(groups), HashSet::new());
        std::iter::from_fn(move || {
            loop {
                let id = waiting.pop()?;
                if let Some(group) = self.group(id).filter(|_| seen.insert(id)) {
                    waiting.extend(&group.settings.parents);
                    return Some(group);
                }
            }
        })
    }

    /// Whether a member of this group is among those whom the client's groups or roles let in.
    pub fn leads_into(&self, group: GroupId, client: &Client) -> bool {
        self.with_ancestors([group]).any(|own| {
            client.allowed_groups.contains(&own.id)
                || client.admitting_roles().any(|role| own.settings.roles.contains(&role))
        })
    }

    /// If `group` would be in itself with these `parents`: the groups in between, from one of the parents on.
    pub fn ring(&self, group: GroupId, parents: &[GroupId]) -> Option<Vec<GroupId>> {
        let mut reached_from: HashMap<GroupId, GroupId> = HashMap::new();
        let mut queue = VecDeque::from([(group, parents)]);
        while let Some((child, parents)) = queue.pop_front() {
            if parents.contains(&group) {
                let back = std::iter::successors(Some(child), |id| reached_from.get(id).copied());
                let mut between: Vec<GroupId> = back.take_while(|id| *id != group).collect();
                between.reverse();
                return Some(between);
            }
            for parent in parents.iter().filter_map(|id| self.group(*id)) {
                reached_from.entry(parent.id).or_insert_with(|| {
                    queue.push_back((parent.id, &parent.settings.parents));
                    child
                });
            }
        }
        None
    }
}
