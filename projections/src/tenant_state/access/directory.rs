//! What an access decision needs of groups and clients, as it is and as it was.
//!
//! A change to a group or a client can take access from any number of users, so the fold cannot visit
//! their grants. It keeps the version before the change instead, under a revision number, and each
//! grant is checked against the revisions that came after it.

use std::{cell::Cell, sync::Arc};

use annal_events::{ClientId, GroupId, Roles, Time};
use imbl::OrdMap;
use serde::{Deserialize, Serialize};

use super::nesting_cache::NestingCache;
use crate::{Client, Expression, Group};

/// How many earlier versions of one group or client are kept. A grant that has not been refreshed
/// through so many changes to something that it rests on can no longer be checked, and ends.
pub const KEPT_VERSIONS: usize = 100;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct AccessTables {
    /// Rises with each change to anything here.
    pub revision: u32,
    groups: OrdMap<GroupId, Arc<History<GroupNode>>>,
    /// Only the clients that have ever had a policy.
    clients: OrdMap<ClientId, Arc<History<Option<Policy>>>>,
    #[serde(skip)]
    ways_to_groups: NestingCache,
    #[serde(skip)]
    ways_to_clients: NestingCache,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct GroupNode {
    pub name: String,
    pub path: Option<String>,
    pub parents: Vec<GroupId>,
    pub roles: Roles,
    is_active: bool,
}

/// Whom a client lets in, if that is not everyone.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Policy {
    pub groups: Vec<GroupId>,
    pub roles: Vec<String>,
    pub rule: Option<Expression>,
    pub client_name: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Revision {
    pub number: u32,
    pub time: Time,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct History<T> {
    current: T,
    /// Oldest first, each with the revision that replaced it.
    earlier: Vec<(Revision, T)>,
    /// What it was before this revision is no longer known.
    known_from: u32,
}

impl<T: Clone + PartialEq> History<T> {
    fn new(current: T) -> Arc<Self> {
        Arc::new(Self { current, earlier: Vec::new(), known_from: 0 })
    }

    fn revise(history: &mut Arc<Self>, new: T, latest: &mut u32, time: Time) {
        if history.current == new {
            return;
        }
        *latest += 1;
        let own = Arc::make_mut(history);
        let old = std::mem::replace(&mut own.current, new);
        own.earlier.push((Revision { number: *latest, time }, old));
        if own.earlier.len() > KEPT_VERSIONS {
            own.known_from = own.earlier.remove(0).0.number;
        }
    }
}

impl AccessTables {
    pub fn follow_group(&mut self, group: &Group, time: Time) {
        (self.ways_to_groups, self.ways_to_clients) = Default::default();
        let settings = group.settings.clone();
        let node = GroupNode {
            name: settings.name,
            path: settings.path,
            parents: settings.parents,
            roles: settings.roles,
            is_active: !group.disabled,
        };
        match self.groups.get_mut(&group.id) {
            Some(history) => History::revise(history, node, &mut self.revision, time),
            None => _ = self.groups.insert(group.id, History::new(node)),
        }
    }

    pub fn follow_client(&mut self, client: &Client, time: Time) {
        let policy = client.is_restricted().then(|| Policy {
            groups: client.allowed_groups.clone(),
            roles: client.settings.allowed_roles.clone(),
            rule: client.settings.access_rule.as_deref().map(Expression::new),
            client_name: client.name().to_owned(),
        });
        if policy.is_some() || self.concerns(&client.id) {
            self.ways_to_clients = NestingCache::default();
            let history =
                self.clients.entry(client.id.clone()).or_insert_with(|| History::new(None));
            History::revise(history, policy, &mut self.revision, time);
        }
    }

    /// Whether the client has, or once had, a policy.
    pub fn concerns(&self, client: &ClientId) -> bool {
        self.clients.contains_key(client)
    }

    pub fn has_policies(&self) -> bool {
        !self.clients.is_empty()
    }

    pub fn current(&self) -> Directory<'_> {
        self.at(self.revision, Time::default())
    }

    /// As of `revision`, and of any later one that was made before `time`.
    pub fn at(&self, revision: u32, time: Time) -> Directory<'_> {
        Directory { tables: self, revision, time, next: Cell::new(None), has_gap: Cell::new(false) }
    }
}

/// The groups and policies at one revision. It notes what became of those that are read.
pub(crate) struct Directory<'a> {
    tables: &'a AccessTables,
    revision: u32,
    time: Time,
    /// The first later change to anything that has been read.
    pub next: Cell<Option<Revision>>,
    /// Whether something was read of which that version is no longer kept.
    pub has_gap: Cell<bool>,
}

impl<'a> Directory<'a> {
    /// A group that is disabled or deleted counts as missing.
    pub fn group(&self, id: GroupId) -> Option<&'a GroupNode> {
        Some(self.version(self.tables.groups.get(&id)?)).filter(|node| node.is_active)
    }

    pub fn policy(&self, client: &ClientId) -> Option<&'a Policy> {
        self.version(self.tables.clients.get(client)?).as_ref()
    }

    /// By the name of a group. Only the present revision has such a cache.
    pub(super) fn ways_to_groups(&self) -> Option<&'a NestingCache> {
        (self.revision == self.tables.revision).then_some(&self.tables.ways_to_groups)
    }

    /// The same by the id of a client.
    pub(super) fn ways_to_clients(&self) -> Option<&'a NestingCache> {
        (self.revision == self.tables.revision).then_some(&self.tables.ways_to_clients)
    }

    fn version<T>(&self, history: &'a History<T>) -> &'a T {
        if self.revision == self.tables.revision {
            return &history.current;
        }
        self.has_gap.set(self.has_gap.get() || self.revision < history.known_from);
        let is_later =
            |change: &Revision| self.revision < change.number && self.time <= change.time;
        let Some((change, then)) = history.earlier.iter().find(|(change, _)| is_later(change))
        else {
            return &history.current;
        };
        if self.next.get().is_none_or(|next| change.number < next.number) {
            self.next.set(Some(*change));
        }
        then
    }
}
