//! Lookups that are derived from a tenant's tables, so that no request has to walk a table.

use annal_events::{
    Actor, ApiKeyId, ClientId, Digest, GrantId, GroupId, KeyName, SessionId, Time, TimeOrdered,
    UpstreamId, UserId,
};
use imbl::{OrdMap, OrdSet};

use super::username_index::UsernameIndex;
use crate::{
    Client, Grant, Group, GroupRequest, LoginName, RequestStatus, Session, TenantState, User,
    Versioned, user::login_names,
};

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Indexes {
    pub logins: UsernameIndex,
    pub api_keys: OrdMap<ApiKeyId, UserId>,
    /// The users to whom mail is owed, and those who asked to be erased.
    pub waiting: OrdSet<UserId>,
    /// The users who have a request that waits, or emergency access of which nobody has been told.
    pub requesting: OrdSet<UserId>,
    /// How many times each origin is listed by an enabled client.
    origins: OrdMap<String, usize>,
    /// The same, by self-registered clients.
    origins_of_strangers: OrdMap<String, usize>,
    pub resource_servers: ClientsByUri,
    workload_issuers: ClientsByUri,
    /// Of enabled clients only, so that another can take the place of one that is disabled.
    protected_origins: ClientsByUri,
    saml_entities: ClientsByUri,
    listed_clients: OrdSet<ClientId>,
    /// The clients that are [unused](Client::is_unused), oldest first.
    unused_clients: OrdSet<(Time, ClientId)>,
    /// Users by the digest of what their source, or an upstream, knows them by.
    source_keys: OrdSet<(Digest, UserId)>,
    pub group_names: OrdMap<LoginName, GroupId>,
    /// The groups of each upstream, by their ids there.
    pub directory_groups: OrdMap<(UpstreamId, String), GroupId>,
    pub group_owners: OrdSet<(UserId, GroupId)>,
    pub emergency_users: OrdSet<(UserId, GroupId)>,
    pub open_groups: OrdSet<GroupId>,
    pub sessions: OrdSet<(UserId, SessionId)>,
    /// Sessions by the digest of the `sid` that their upstream gave.
    upstream_sessions: OrdSet<(Digest, SessionId)>,
    /// Each grant under each of its [`users_of`].
    grants: OrdSet<(UserId, GrantId)>,
    pub setup_entries: OrdMap<UserId, Vec<Digest>>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct ClientsByUri(OrdSet<(String, ClientId)>);

impl ClientsByUri {
    pub fn of<'a>(&'a self, uri: &str) -> impl Iterator<Item = &'a ClientId> {
        let from = self.0.range((uri.to_owned(), ClientId::first())..);
        from.take_while(move |(own, _)| own == uri).map(|(_, client)| client)
    }
}

fn served_resources(client: &Client) -> impl Iterator<Item = (String, ClientId)> {
    client
        .settings
        .protected_resources
        .iter()
        .filter(|_| !client.deleted)
        .map(|uri| (uri.clone(), client.id.clone()))
}

fn workload_issuers(client: &Client) -> impl Iterator<Item = (String, ClientId)> {
    client
        .settings
        .workloads
        .iter()
        .filter(|_| !client.deleted)
        .map(|own| (own.issuer.clone(), client.id.clone()))
}

fn protected_origins(client: &Client) -> impl Iterator<Item = (String, ClientId)> {
    let origins = client.protected_origins().iter().filter(|_| !client.disabled);
    origins.map(|origin| (origin.clone(), client.id.clone()))
}

fn saml_entity(client: &Client) -> Option<(String, ClientId)> {
    let saml = client.settings.saml.as_ref().filter(|_| !client.disabled)?;
    Some((saml.entity_id.clone(), client.id.clone()))
}

/// The grant's person, and the user under whose key its request is sealed.
pub(super) fn users_of(grant: &Grant) -> [Option<UserId>; 2] {
    let person = grant.subject.as_ref().map(|subject| subject.user);
    let sealed_under = grant.request().and_then(|request| {
        if let Some(KeyName::User(user)) = request.key { Some(user) } else { None }
    });
    [person, sealed_under]
}

fn source_keys(user: &User) -> impl Iterator<Item = (Digest, UserId)> {
    let provisioned = user.provisioning.as_ref().and_then(|own| own.key);
    provisioned
        .into_iter()
        .chain(user.identities.iter().map(|own| own.key))
        .map(|key| (key, user.id))
}

fn directory_key(group: &Group) -> Option<(UpstreamId, String)> {
    let Some(Actor::Upstream(id)) = &group.settings.source else { return None };
    Some((id.clone(), group.settings.external_id.clone()?))
}

fn upstream_session(session: &Session) -> Option<(Digest, SessionId)> {
    Some((session.login.upstream.as_ref()?.session?, session.id))
}

impl Indexes {
    pub fn add_user(&mut self, user: &User) {
        let id = user.id;
        login_names(&user.profile.username, user.profile.email.as_deref())
            .for_each(|name| self.logins.insert(name, id));
        self.source_keys.extend(source_keys(user));
        self.api_keys.extend(user.api_keys.iter().map(|key| (key.id, id)));
        self.waiting
            .extend((!user.mailbox.owed.is_empty() || user.erasure_due.is_some()).then_some(id));
        let is_live = |own: &GroupRequest| !matches!(own.status, RequestStatus::Refused(_));
        self.requesting.extend(user.assignments.requests.iter().any(is_live).then_some(id));
    }

    pub fn remove_user(&mut self, user: &User) {
        login_names(&user.profile.username, user.profile.email.as_deref())
            .for_each(|name| self.logins.remove(&name));
        user.api_keys.iter().for_each(|key| _ = self.api_keys.remove(&key.id));
        self.waiting.remove(&user.id);
        self.requesting.remove(&user.id);
        source_keys(user).for_each(|entry| _ = self.source_keys.remove(&entry));
    }

    fn origins_for(&mut self, client: &Client) -> &mut OrdMap<String, usize> {
        if client.is_self_registered() { &mut self.origins_of_strangers } else { &mut self.origins }
    }

    pub fn add_client(&mut self, client: &Client) {
        self.resource_servers.0.extend(served_resources(client));
        self.workload_issuers.0.extend(workload_issuers(client));
        self.protected_origins.0.extend(protected_origins(client));
        self.saml_entities.0.extend(saml_entity(client));
        self.listed_clients.extend(client.is_listed().then(|| client.id.clone()));
        self.unused_clients.extend(client.is_unused().then(|| (client.created, client.id.clone())));
        for origin in client.allowed_origins() {
            *self.origins_for(client).entry(origin.clone()).or_default() += 1;
        }
    }

    pub fn remove_client(&mut self, client: &Client) {
        served_resources(client).for_each(|entry| _ = self.resource_servers.0.remove(&entry));
        workload_issuers(client).for_each(|entry| _ = self.workload_issuers.0.remove(&entry));
        protected_origins(client).for_each(|entry| _ = self.protected_origins.0.remove(&entry));
        saml_entity(client).iter().for_each(|entry| _ = self.saml_entities.0.remove(entry));
        self.listed_clients.remove(&client.id);
        self.unused_clients.remove(&(client.created, client.id.clone()));
        for origin in client.allowed_origins() {
            if let Some(count @ 2..) = self.origins_for(client).remove(origin) {
                self.origins_for(client).insert(origin.clone(), count - 1);
            }
        }
    }

    pub fn add_group(&mut self, group: &Group) {
        if !group.deleted {
            self.directory_groups.extend(directory_key(group).map(|key| (key, group.id)));
            self.group_names.insert(LoginName::new(&group.settings.name), group.id);
            self.group_owners.extend(group.settings.owners.iter().map(|owner| (*owner, group.id)));
            self.emergency_users
                .extend(group.settings.emergency_users.iter().map(|user| (*user, group.id)));
            self.open_groups.extend(group.settings.open_to_requests.then_some(group.id));
        }
    }

    pub fn remove_group(&mut self, group: &Group) {
        if !group.deleted {
            directory_key(group).iter().for_each(|key| _ = self.directory_groups.remove(key));
            self.group_names.remove(&LoginName::new(&group.settings.name));
            group
                .settings
                .owners
                .iter()
                .for_each(|owner| _ = self.group_owners.remove(&(*owner, group.id)));
            let named = group.settings.emergency_users.iter();
            named.for_each(|user| _ = self.emergency_users.remove(&(*user, group.id)));
            self.open_groups.remove(&group.id);
        }
    }

    pub fn add_session(&mut self, session: &Session) {
        self.sessions.insert((session.user, session.id));
        self.upstream_sessions.extend(upstream_session(session));
    }

    pub fn remove_session(&mut self, session: &Session) {
        self.sessions.remove(&(session.user, session.id));
        upstream_session(session).iter().for_each(|entry| _ = self.upstream_sessions.remove(entry));
    }

    pub fn add_grant(&mut self, grant: &Grant) {
        self.move_grant(grant.id, [None; 2], users_of(grant));
    }

    /// Follows a change of a grant's [`users_of`]. Most events change neither.
    pub(super) fn move_grant(
        &mut self,
        id: GrantId,
        old: [Option<UserId>; 2],
        new: [Option<UserId>; 2],
    ) {
        for user in old.into_iter().flatten().filter(|user| !new.contains(&Some(*user))) {
            self.grants.remove(&(user, id));
        }
        for user in new.into_iter().flatten().filter(|user| !old.contains(&Some(*user))) {
            self.grants.insert((user, id));
        }
    }

    pub fn add_setup_entry(&mut self, user: Option<UserId>, id: Digest) {
        let Some(user) = user else { return };
        let entries = self.setup_entries.entry(user).or_default();
        if let Err(place) = entries.binary_search(&id) {
            entries.insert(place, id);
        }
    }
}

fn ids_of<Key: Ord + Copy, Id: TimeOrdered + Ord + Copy>(
    index: &OrdSet<(Key, Id)>,
    key: Key,
) -> impl Iterator<Item = Id> {
    index
        .range((key, Id::from_bytes([0; 16]))..=(key, Id::from_bytes([u8::MAX; 16])))
        .map(|(_, id)| *id)
}

impl TenantState {
    /// Whether an enabled client that an administrator knows may call from this web origin.
    pub fn allows_origin(&self, origin: &str) -> bool {
        self.indexes.origins.contains_key(origin)
    }

    /// The same, for a self-registered client.
    pub fn allows_origin_of_stranger(&self, origin: &str) -> bool {
        self.indexes.origins_of_strangers.contains_key(origin)
    }

    /// The clients that have a workload of this issuer.
    pub fn clients_trusting<'a>(
        &'a self,
        issuer: &str,
    ) -> impl Iterator<Item = &'a Versioned<Client>> {
        self.indexes.workload_issuers.of(issuer).filter_map(|id| self.client(id.as_str()))
    }

    /// The enabled client that protects this origin.
    pub fn client_protecting(&self, origin: &str) -> Option<&Versioned<Client>> {
        self.only_client(&self.indexes.protected_origins, origin)
    }

    /// The enabled SAML application of this entity ID.
    pub fn client_of_entity(&self, entity_id: &str) -> Option<&Versioned<Client>> {
        self.only_client(&self.indexes.saml_entities, entity_id)
    }

    /// Two clients that took one value in a race have different rules, so neither counts.
    fn only_client(&self, index: &ClientsByUri, uri: &str) -> Option<&Versioned<Client>> {
        let mut ids = index.of(uri);
        self.client(ids.next().filter(|_| ids.next().is_none())?.as_str())
    }

    /// The enabled SAML applications.
    pub fn saml_clients(&self) -> impl Iterator<Item = &Versioned<Client>> {
        self.indexes.saml_entities.0.iter().filter_map(|(_, id)| self.client(id.as_str()))
    }

    /// The clients that the account page offers.
    pub fn listed_clients(&self) -> impl Iterator<Item = &Versioned<Client>> {
        self.indexes.listed_clients.iter().filter_map(|id| self.client(id.as_str()))
    }

    /// The self-registered clients that nobody has let in, oldest first, each with its time of registration.
    pub fn unused_clients(&self) -> impl ExactSizeIterator<Item = &(Time, ClientId)> {
        self.indexes.unused_clients.iter()
    }

    /// The CIBA requests to this user that are in memory and have not been approved.
    pub fn unapproved_requests_to(&self, user: UserId) -> impl Iterator<Item = &Versioned<Grant>> {
        self.grants_concerning(user).filter(move |grant| {
            grant.subject.is_none()
                && grant.request().is_some_and(|request| request.approver() == Some(user))
        })
    }

    /// The users whom a source knows or knew by this key, erased ones too.
    pub fn users_with_source_key(&self, key: Digest) -> impl Iterator<Item = &Versioned<User>> {
        ids_of(&self.indexes.source_keys, key).filter_map(|id| self.user(id))
    }

    /// The user who is linked to the identity that has this key.
    pub fn user_with_identity(&self, key: Digest) -> Option<&Versioned<User>> {
        self.users_with_source_key(key)
            .find(|user| !user.erased && user.identities.iter().any(|own| own.key == key))
    }

    /// The sessions in memory whose latest login came of this session at an upstream.
    pub fn sessions_from(
        &self,
        upstream_session: Digest,
    ) -> impl Iterator<Item = &Versioned<Session>> {
        ids_of(&self.indexes.upstream_sessions, upstream_session).filter_map(|id| self.session(id))
    }

    /// A user's sessions that are still in memory, live or not.
    pub fn sessions_of(&self, user: UserId) -> impl Iterator<Item = &Versioned<Session>> {
        ids_of(&self.indexes.sessions, user).filter_map(|id| self.session(id))
    }

    /// The grants in memory that were issued on a user's behalf, live or not.
    pub fn grants_of(&self, user: UserId) -> impl Iterator<Item = &Versioned<Grant>> {
        self.grants_concerning(user)
            .filter(move |grant| grant.subject.as_ref().is_some_and(|subject| subject.user == user))
    }

    pub(super) fn grants_concerning(
        &self,
        user: UserId,
    ) -> impl Iterator<Item = &Versioned<Grant>> {
        ids_of(&self.indexes.grants, user).filter_map(|id| self.grant(id))
    }
}
