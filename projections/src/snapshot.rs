//! The state in pieces, for a snapshot, and back.

use std::{
    collections::BTreeSet,
    iter::{from_fn, once},
    mem::take,
};

use annal_events::{Digest, KeyName, TenantId, TimeSpan, UserId};
use imbl::OrdSet;
use serde::{Deserialize, Serialize};

use crate::{
    Consent, Grant, LogState, Session, State, TenantState, User, Versioned,
    tenant_state::username_index::UsernameIndex,
};

/// Changes with any change to this crate.
pub const FOLDS: &str = env!("ANNAL_SOURCE");
/// The most entries in one piece.
const ENTRIES: usize = 4096;

/// The state at one moment, which later records do not change.
pub struct StateSnapshot(State);

/// A piece belongs to the tenant whose `TenantState` came last. `U` is the form that a user has in it.
#[derive(Serialize, Deserialize)]
pub enum Chunk<U> {
    Log(Option<Versioned<LogState>>),
    /// Without what the other pieces hold, and with how many users will follow.
    Tenant(Box<TenantState>, usize),
    Users(Vec<U>),
    Consents(Vec<Versioned<Consent>>),
    Sessions(Vec<Versioned<Session>>),
    Grants(Vec<Versioned<Grant>>),
    Browsers(Vec<(UserId, Vec<Digest>)>),
    Deleted(TenantId, OrdSet<UserId>),
}

impl<U> Chunk<U> {
    /// The same piece, with its users in another form.
    pub fn with_users<V, E>(
        self,
        convert: impl FnOnce(Vec<U>) -> Result<Vec<V>, E>,
    ) -> Result<Chunk<V>, E> {
        Ok(match self {
            Self::Users(users) => Chunk::Users(convert(users)?),
            Self::Log(log) => Chunk::Log(log),
            Self::Tenant(tenant_state, users) => Chunk::Tenant(tenant_state, users),
            Self::Consents(some) => Chunk::Consents(some),
            Self::Sessions(some) => Chunk::Sessions(some),
            Self::Grants(some) => Chunk::Grants(some),
            Self::Browsers(some) => Chunk::Browsers(some),
            Self::Deleted(tenant, users) => Chunk::Deleted(tenant, users),
        })
    }
}

impl Versioned<User> {
    /// What stands in for a user whose key is gone, until the record that erased them is folded.
    pub fn forgotten(&self) -> Self {
        let mut blank = self.clone();
        blank.edit().forget();
        blank
    }
}

impl State {
    /// Its time does not grow with the number of users, sessions or grants.
    pub fn freeze(&self) -> StateSnapshot {
        let mut state = self.clone();
        // While an index is shared with a copy, each change to it would copy a part of it.
        state.tenant_states.values_mut().for_each(|own| own.indexes = Default::default());
        StateSnapshot(state)
    }
}

impl StateSnapshot {
    /// The keys of all sealed data that is held elsewhere than in a user. Some may never have been made.
    pub fn keys_outside_users(&self) -> BTreeSet<KeyName> {
        let mut keys = BTreeSet::new();
        for (id, tenant_state) in &self.0.tenant_states {
            let requests = tenant_state.grants().filter_map(|grant| grant.request()?.key.clone());
            let entries = tenant_state.setup.values().filter_map(|entry| entry.user);
            let users = entries.chain(tenant_state.guesses.owners().flatten()).map(KeyName::User);
            // Typed names and addresses to register are held for less than a day.
            let has_strangers = !tenant_state.inquiries.is_empty()
                || tenant_state.guesses.owners().any(|owner| owner.is_none());
            let (day, now) = (TimeSpan::days(1), tenant_state.latest);
            let days = [now - day, now]
                .map(|time| KeyName::Day(id.clone(), tenant_state.tenant.sealing_day(time)));
            let all = requests
                .chain(users)
                .chain(tenant_state.alerts.keys())
                .chain(days.into_iter().filter(|_| has_strangers));
            keys.extend(
                all.chain([KeyName::Tenant(id.clone())])
                    .filter(|key| !tenant_state.is_destroyed(key)),
            );
        }
        keys
    }

    pub fn pieces(self) -> impl Iterator<Item = Chunk<Versioned<User>>> {
        let of_tenant = |mut tenant_state: TenantState| {
            let count = tenant_state.users.len();
            let tables = in_pieces(
                take(&mut tenant_state.users).into_iter().map(|(_, user)| user),
                Chunk::Users,
            )
            .chain(in_pieces(
                take(&mut tenant_state.consents).into_iter().map(|(_, consent)| consent),
                Chunk::Consents,
            ))
            .chain(in_pieces(
                take(&mut tenant_state.sessions).into_iter().map(|(_, session)| session),
                Chunk::Sessions,
            ))
            .chain(in_pieces(
                take(&mut tenant_state.grants).into_iter().map(|(_, grant)| grant),
                Chunk::Grants,
            ))
            .chain(in_pieces(
                take(&mut tenant_state.guesses.browsers).into_iter(),
                Chunk::Browsers,
            ));
            once(Chunk::Tenant(tenant_state.into(), count)).chain(tables)
        };
        let deleted =
            self.0.deleted.into_iter().map(|(tenant, users)| Chunk::Deleted(tenant, users));
        once(Chunk::Log(self.0.log))
            .chain(deleted)
            .chain(self.0.tenant_states.into_values().flat_map(of_tenant))
    }
}

fn in_pieces<T, P>(
    mut entries: impl Iterator<Item = T>,
    piece: fn(Vec<T>) -> P,
) -> impl Iterator<Item = P> {
    from_fn(move || {
        Some(entries.by_ref().take(ENTRIES).collect::<Vec<T>>())
            .filter(|some| !some.is_empty())
            .map(piece)
    })
}

/// A state that is being put together from its pieces, in their order.
#[derive(Default)]
pub struct SnapshotLoader {
    pub state: State,
    tenant: TenantId,
}

impl SnapshotLoader {
    pub fn add(&mut self, piece: Chunk<Versioned<User>>) {
        match (piece, self.state.tenant_states.get_mut(&self.tenant)) {
            (Chunk::Log(log), _) => self.state.log = log,
            (Chunk::Deleted(tenant, users), _) => _ = self.state.deleted.insert(tenant, users),
            (Chunk::Tenant(mut tenant_state, users), _) => {
                let TenantState { indexes, resources, setup, .. } = &mut *tenant_state;
                indexes.logins = UsernameIndex::with_capacity(2 * users);
                resources.clients.values().for_each(|client| indexes.add_client(client));
                resources.groups.values().for_each(|group| indexes.add_group(group));
                setup.iter().for_each(|(id, entry)| indexes.add_setup_entry(entry.user, *id));
                self.tenant = tenant_state.tenant.id.clone();
                self.state.tenant_states.insert(self.tenant.clone(), *tenant_state);
            }
            (Chunk::Users(some), Some(tenant_state)) => {
                for user in some {
                    tenant_state.indexes.add_user(&user);
                    tenant_state.users.insert(user.id, user);
                }
            }
            (Chunk::Consents(some), Some(tenant_state)) => tenant_state
                .consents
                .extend(some.into_iter().map(|one| ((one.user, one.client.clone()), one))),
            (Chunk::Sessions(some), Some(tenant_state)) => {
                some.iter().for_each(|one| tenant_state.indexes.add_session(one));
                tenant_state.sessions.extend(some.into_iter().map(|one| (one.id, one)))
            }
            (Chunk::Grants(some), Some(tenant_state)) => {
                some.iter().for_each(|one| tenant_state.indexes.add_grant(one));
                tenant_state.grants.extend(some.into_iter().map(|one| (one.id, one)))
            }
            (Chunk::Browsers(some), Some(tenant_state)) => {
                tenant_state.guesses.browsers.extend(some)
            }
            (_, None) => {}
        }
    }
}
