//! The state in pieces, for a snapshot, and back.

use std::{
    collections::BTreeSet,
    iter::{from_fn, once},
    mem::take,
};

use annal_events::{Digest, KeyName, Lifetime, TenantId, UserId};
use serde::{Deserialize, Serialize};

use crate::{Consent, Folded, Grant, Log, Realm, Session, State, User, logins::Logins};

/// Changes with any change to this crate.
pub const FOLDS: &str = env!("ANNAL_SOURCE");
/// The most entries in one piece.
const ENTRIES: usize = 4096;

/// The state at one moment, which later records do not change.
pub struct Frozen(State);

/// A piece belongs to the tenant whose `Realm` came last. `U` is the form that a user has in it.
#[derive(Serialize, Deserialize)]
pub enum Piece<U> {
    Log(Option<Folded<Log>>),
    /// Without what the other pieces hold, and with how many users will follow.
    Realm(Box<Realm>, usize),
    Users(Vec<U>),
    Consents(Vec<Folded<Consent>>),
    Sessions(Vec<Folded<Session>>),
    Grants(Vec<Folded<Grant>>),
    Browsers(Vec<(UserId, Vec<Digest>)>),
}

impl<U> Piece<U> {
    /// The same piece, with its users in another form.
    pub fn with_users<V, E>(
        self,
        convert: impl FnOnce(Vec<U>) -> Result<Vec<V>, E>,
    ) -> Result<Piece<V>, E> {
        Ok(match self {
            Self::Users(users) => Piece::Users(convert(users)?),
            Self::Log(log) => Piece::Log(log),
            Self::Realm(realm, users) => Piece::Realm(realm, users),
            Self::Consents(some) => Piece::Consents(some),
            Self::Sessions(some) => Piece::Sessions(some),
            Self::Grants(some) => Piece::Grants(some),
            Self::Browsers(some) => Piece::Browsers(some),
        })
    }
}

impl Folded<User> {
    /// What stands in for a user whose key is gone, until the record that erased them is folded.
    pub fn forgotten(&self) -> Self {
        let mut blank = self.clone();
        blank.edit().forget();
        blank
    }
}

impl State {
    /// Its time does not grow with the number of users, sessions or grants.
    pub fn freeze(&self) -> Frozen {
        let realms = self.realms.iter().map(|(id, realm)| (id.clone(), realm.frozen()));
        Frozen(Self { log: self.log.clone(), realms: realms.collect() })
    }
}

impl Frozen {
    /// The keys of all sealed data that is held elsewhere than in a user. Some may never have been made.
    pub fn keys_outside_users(&self) -> BTreeSet<KeyName> {
        let mut keys = BTreeSet::new();
        for (id, realm) in &self.0.realms {
            let requests = realm.grants().filter_map(|grant| grant.request()?.key.clone());
            let entries = realm.setup.values().filter_map(|entry| entry.user);
            let users = entries.chain(realm.guesses.owners().flatten()).map(KeyName::User);
            // Typed names and addresses to register are held for less than a day.
            let has_strangers =
                !realm.inquiries.is_empty() || realm.guesses.owners().any(|owner| owner.is_none());
            let (day, now) = (Lifetime::days(1), realm.latest);
            let days = [now - day, now]
                .map(|time| KeyName::Day(id.clone(), realm.tenant.sealing_day(time)));
            let all = requests.chain(users).chain(days.into_iter().filter(|_| has_strangers));
            keys.extend(
                all.chain([KeyName::Tenant(id.clone())]).filter(|key| !realm.is_destroyed(key)),
            );
        }
        keys
    }

    pub fn pieces(self) -> impl Iterator<Item = Piece<Folded<User>>> {
        let of_realm = |mut realm: Realm| {
            let count = realm.users.len();
            let tables =
                in_pieces(take(&mut realm.users).into_iter().map(|(_, user)| user), Piece::Users)
                    .chain(in_pieces(
                        take(&mut realm.consents).into_iter().map(|(_, consent)| consent),
                        Piece::Consents,
                    ))
                    .chain(in_pieces(
                        take(&mut realm.sessions).into_iter().map(|(_, session)| session),
                        Piece::Sessions,
                    ))
                    .chain(in_pieces(
                        take(&mut realm.grants).into_iter().map(|(_, grant)| grant),
                        Piece::Grants,
                    ))
                    .chain(in_pieces(
                        take(&mut realm.guesses.browsers).into_iter(),
                        Piece::Browsers,
                    ));
            once(Piece::Realm(realm.into(), count)).chain(tables)
        };
        once(Piece::Log(self.0.log)).chain(self.0.realms.into_values().flat_map(of_realm))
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
pub struct Thaw {
    pub state: State,
    tenant: TenantId,
}

impl Thaw {
    pub fn add(&mut self, piece: Piece<Folded<User>>) {
        match (piece, self.state.realms.get_mut(&self.tenant)) {
            (Piece::Log(log), _) => self.state.log = log,
            (Piece::Realm(mut realm, users), _) => {
                realm.logins = Logins::with_capacity(2 * users);
                self.tenant = realm.tenant.id.clone();
                self.state.realms.insert(self.tenant.clone(), *realm);
            }
            (Piece::Users(some), Some(realm)) => {
                for user in some {
                    realm.index(&user);
                    realm.users.insert(user.id, user);
                }
            }
            (Piece::Consents(some), Some(realm)) => realm
                .consents
                .extend(some.into_iter().map(|one| ((one.user, one.client.clone()), one))),
            (Piece::Sessions(some), Some(realm)) => {
                realm.sessions.extend(some.into_iter().map(|one| (one.id, one)))
            }
            (Piece::Grants(some), Some(realm)) => {
                realm.grants.extend(some.into_iter().map(|one| (one.id, one)))
            }
            (Piece::Browsers(some), Some(realm)) => realm.guesses.browsers.extend(some),
            (_, None) => {}
        }
    }
}
