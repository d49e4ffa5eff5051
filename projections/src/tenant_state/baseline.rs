//! What a baseline must keep, and whether one has kept enough.

use std::collections::HashSet;

use annal_events::{Record, StreamId, Time, TimeSpan, UniqueValue, UserId};
use imbl::OrdMap;

use super::{submissions::SUBMISSION_MEMORY, username_index::UsernameIndex};
use crate::{Fold, State, TenantState, Versioned, clock::ExpiryTime, user::login_names};

/// Longer than a wrong password counts against its account.
const GUESS_MEMORY: TimeSpan = TimeSpan::hours(1);

/// Where the fold of a baseline differs from that of the records which it stands for.
#[derive(Default, Debug, PartialEq)]
pub struct Mismatch {
    /// In these users' accounts, consents, sessions, grants or logout notices.
    pub users: HashSet<UserId>,
    pub elsewhere: bool,
}

impl Mismatch {
    pub fn is_empty(&self) -> bool {
        self.users.is_empty() && !self.elsewhere
    }

    /// `may_forget` is asked of an entry in the true table or else in the other, and spares it the comparison.
    fn compare<K: Ord, T: Fold + PartialEq>(
        &mut self,
        [whole, kept]: [&OrdMap<K, Versioned<T>>; 2],
        may_forget: impl Fn(bool, &T) -> bool,
    ) {
        let only_kept = kept.iter().filter(|(id, _)| !whole.contains_key(*id));
        let only_kept = only_kept.filter(|(_, own)| !may_forget(false, own));
        let differing = whole.iter().filter(|(id, own)| match kept.get(*id) {
            Some(other) if (other.version(), &**other) == (own.version(), &***own) => false,
            other => !may_forget(true, own) || other.is_some_and(|other| !may_forget(false, other)),
        });
        for (_, entry) in differing.chain(only_kept) {
            self.users.extend(entry.user());
            self.elsewhere |= entry.user().is_none();
        }
    }
}

impl State {
    fn expiry_at(&self, now: Time) -> ExpiryTime {
        ExpiryTime { now, jump: self.log().and_then(|log| log.jump) }
    }

    /// The sessions, grants, inquiries and alerts that still matter at `time`.
    pub fn live_streams(&self, time: Time) -> HashSet<StreamId> {
        let (expiry, mut live) = (self.expiry_at(time), HashSet::new());
        for own in self.tenant_states() {
            let sessions =
                own.sessions().filter(|session| !TenantState::may_forget_session(session, expiry));
            let sessions = sessions.map(|session| session.id).chain(own.logouts.owed_sessions());
            let grants = own.grants().filter(|grant| !own.may_forget_grant(grant, expiry));
            live.extend(sessions.map(StreamId::Session));
            live.extend(grants.map(|grant| StreamId::Grant(grant.id)));
            live.extend(own.inquiries.keys().copied().map(StreamId::Inquiry));
            live.extend(own.alerts.table.keys().copied().map(StreamId::Alert));
        }
        live
    }

    /// Whether a record that leaves nothing in a stream's state still prevents something: the second use of
    /// a proof or a form, or more guesses at a password.
    pub fn still_guards(record: &Record, now: Time) -> bool {
        let facts = record.event.facts();
        let is_spent = |value| matches!(value, UniqueValue::Proof(proof) if now <= proof.expires);
        let is_of_form =
            record.request.is_of_form() && !matches!(record.stream, StreamId::Notice(_));
        facts.unique_values().any(is_spent)
            || (is_of_form && now <= record.request.time() + SUBMISSION_MEMORY)
            || (facts.password_guess.is_some() && now <= record.time + GUESS_MEMORY)
    }

    /// Compares this state with `kept`, the fold of its baseline, in all that matters from `time` on.
    pub fn mismatch(&self, kept: &Self, time: Time) -> Mismatch {
        let elsewhere = (&self.log, &self.deleted) != (&kept.log, &kept.deleted)
            || !self.tenant_states.keys().eq(kept.tenant_states.keys());
        let (mut found, expiry) =
            (Mismatch { elsewhere, ..Mismatch::default() }, self.expiry_at(time));
        for (whole, kept) in self.tenant_states().zip(kept.tenant_states()) {
            found.elsewhere |= (&whole.tenant, &whole.resources, &whole.access, &whole.setup)
                != (&kept.tenant, &kept.resources, &kept.access, &kept.setup);
            found.compare([&whole.users, &kept.users], |_, _| false);
            found.compare([&whole.consents, &kept.consents], |_, _| false);
            found.compare([&whole.alerts.table, &kept.alerts.table], |is_true, _| !is_true);
            found.compare([&whole.inquiries, &kept.inquiries], |_, own| own.expires() <= time);
            found.compare([&whole.sessions, &kept.sessions], |_, own| {
                TenantState::may_forget_session(own, expiry)
            });
            found.compare([&whole.grants, &kept.grants], |is_true, own| {
                if is_true { whole } else { kept }.may_forget_grant(own, expiry)
            });
            let is_live = |id| whole.live_session(id, time).is_some();
            found.users.extend(whole.logouts.differences(&kept.logouts, is_live));
        }
        found
    }
}

impl TenantState {
    pub(crate) fn skip_to(&mut self, stream: &StreamId, version: u64) {
        fn skip<T: Fold>(entry: Option<&mut Versioned<T>>, version: u64) {
            entry.into_iter().for_each(|own| own.skip_to(version));
        }
        match stream {
            StreamId::Tenant(_) => self.tenant.skip_to(version),
            StreamId::User(id) => skip(self.users.get_mut(id), version),
            StreamId::Consent(user, client) => {
                skip(self.consents.get_mut(&(*user, client.clone())), version)
            }
            StreamId::Grant(id) => skip(self.grants.get_mut(id), version),
            // Other streams are kept whole or not at all.
            other => self.resources.skip_to(other, version),
        }
    }

    /// A baseline may lack the rename by which a name passed from one user to another.
    pub(crate) fn index_names_again(&mut self) {
        self.indexes.logins = UsernameIndex::with_capacity(2 * self.users.len());
        for user in self.users.values() {
            login_names(&user.profile.username, user.profile.email.as_deref())
                .for_each(|name| self.indexes.logins.insert(name, user.id));
        }
    }
}
