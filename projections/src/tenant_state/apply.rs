//! Folding one record into a tenant's tables and indexes.

use annal_events::{
    ClientEvent, ClientId, ConsentEvent, Event, Facts, GrantEvent, GrantId, InquiryEvent,
    InquiryId, KeyName, Record, SessionEvent, SessionId, StreamId, Tag, TenantEvent, Time,
    UserEvent, UserId,
};

use super::{
    SESSION_GRACE,
    eviction::{self, Eviction},
    indexes::users_of,
};
use crate::{
    FoldError, Grant, Outbox, Session, TenantState, User, Versioned,
    clock::{ExpiryTime, is_post_dated},
    fold::{edit_each, fold_into, step},
};

impl TenantState {
    pub(crate) fn apply(
        &mut self,
        record: &Record,
        expiry: ExpiryTime,
        evicts: bool,
    ) -> Result<(), FoldError> {
        self.apply_to_stream(record)?;
        let facts = record.event.facts();
        if let StreamId::Grant(id) = record.stream {
            self.follow_access_of_grant(id, &facts, record.time);
            self.note_activity(id, &facts, record.time);
        }
        self.guesses.apply(record, &facts);
        self.activity.apply(record, expiry);
        self.reserved.apply(record, &facts, expiry);
        self.follow_logouts(record, &facts);
        self.follow_submissions(record, expiry);
        record.key_destroyed().iter().for_each(|key| self.forget_sealed_under(key, record.time));
        if is_post_dated(self.latest, record.time) {
            let highest = self.set_back.map_or(self.latest, |(from, _)| from.max(self.latest));
            (self.set_back, self.latest) = (Some((highest, record.time)), record.time);
        }
        if evicts {
            self.evict_some(record, expiry);
        }
        self.latest = self.latest.max(record.time);
        Ok(())
    }

    fn apply_to_stream(&mut self, record: &Record) -> Result<(), FoldError> {
        match (&record.stream, &record.event) {
            (StreamId::Tenant(id), Event::Tenant(event)) => {
                step(Some(&mut self.tenant), id, event, record)?;
                if matches!(event, TenantEvent::TenantRestored(_)) {
                    self.end_all_sign_ins(record.time);
                }
            }
            (StreamId::Client(_, id), Event::Client(event)) => {
                self.apply_to_client(id, event, record)?
            }
            (StreamId::Group(id), Event::Group(_)) => {
                self.resources.groups.get(id).inspect(|old| self.indexes.remove_group(old));
                self.resources.apply(record)?;
                if let Some(new) = self.resources.groups.get(id) {
                    self.indexes.add_group(new);
                    self.access.follow_group(new, record.time);
                }
            }
            (StreamId::User(id), Event::User(event)) => self.apply_to_user(*id, event, record)?,
            (StreamId::Consent(user, client), Event::Consent(event)) => {
                fold_into(&mut self.consents, &(*user, client.clone()), event, record)?;
                let is_given = matches!(event, ConsentEvent::ConsentGiven(_));
                if is_given
                    && self.client(client.as_str()).is_some_and(|own| own.is_unused())
                    && let Some(client) = self.resources.clients.get_mut(client)
                {
                    self.indexes.remove_client(client);
                    client.edit().was_let_in = true;
                    self.indexes.add_client(client);
                }
            }
            (StreamId::Session(id), Event::Session(event)) => {
                self.apply_to_session(*id, event, record)?
            }
            (StreamId::Grant(id), Event::Grant(event)) => {
                self.apply_to_grant(*id, event, record)?
            }
            (StreamId::Setup(id), Event::Setup(event)) => {
                fold_into(&mut self.setup, id, event, record)?;
                self.indexes.add_setup_entry(self.setup.get(id).and_then(|entry| entry.user), *id);
            }
            (StreamId::Inquiry(id), Event::Inquiry(event)) => {
                self.apply_to_inquiry(*id, event, record)?
            }
            (StreamId::Alert(id), Event::Alert(event)) => self.alerts.apply(*id, event, record)?,
            (StreamId::Notice(_), Event::Notice(_)) => {}
            // This refuses an event that does not belong on its stream.
            _resource => self.resources.apply(record)?,
        }
        Ok(())
    }

    fn apply_to_client(
        &mut self,
        id: &ClientId,
        event: &ClientEvent,
        record: &Record,
    ) -> Result<(), FoldError> {
        let old =
            self.resources.clients.get(id).inspect(|old| self.indexes.remove_client(old)).cloned();
        self.resources.apply(record)?;
        let Some(new) = self.resources.clients.get(id).cloned() else { return Ok(()) };
        self.indexes.add_client(&new);
        self.access.follow_client(&new, record.time);
        let longest = new.settings.access_token_ttl.max(new.settings.id_token_ttl);
        longest.into_iter().for_each(|ttl| self.tenant.edit().note_client_ttl(ttl));
        for client in
            old.iter().chain([&new]).filter(|own| !own.settings.resource_scopes.is_empty())
        {
            self.follow_resource_scopes(&client.settings.protected_resources);
        }
        // Strangers can make these, so they must leave nothing in memory.
        if matches!(event, ClientEvent::ClientDiscarded(_)) {
            self.resources.clients.remove(id);
        }
        Ok(())
    }

    fn apply_to_user(
        &mut self,
        id: UserId,
        event: &UserEvent,
        record: &Record,
    ) -> Result<(), FoldError> {
        let epochs = |user: &Versioned<User>| (user.epoch, user.password_epoch);
        let before = self.users.get(&id).inspect(|old| self.indexes.remove_user(old)).map(epochs);
        let may_lose_access = self.access.has_policies() && record.event.has(Tag::ChangesAccess);
        let old = self.users.get(&id).filter(|_| may_lose_access).cloned();
        fold_into(&mut self.users, &id, event, record)?;
        old.iter().for_each(|old| self.follow_access_of_user(old, record.time));
        let after = self.users.get(&id).inspect(|new| self.indexes.add_user(new)).map(epochs);
        if before != after {
            self.owe_logouts(id, None, record.time);
        }
        Ok(())
    }

    /// Like a grant or an inquiry, a session is evicted when it is dead. No later event brings it back.
    fn apply_to_session(
        &mut self,
        id: SessionId,
        event: &SessionEvent,
        record: &Record,
    ) -> Result<(), FoldError> {
        match self.sessions.get_mut(&id) {
            Some(session) if matches!(event, SessionEvent::SessionReauthenticated(_)) => {
                self.indexes.remove_session(session);
                step(Some(session), &id, event, record)?;
                self.indexes.add_session(session);
            }
            None if record.version > 1 => {}
            current => {
                if let Some(new) = step(current, &id, event, record)? {
                    self.indexes.add_session(&new);
                    self.sessions.insert(id, new);
                }
            }
        }
        Ok(())
    }

    fn apply_to_grant(
        &mut self,
        id: GrantId,
        event: &GrantEvent,
        record: &Record,
    ) -> Result<(), FoldError> {
        match self.grants.get_mut(&id) {
            Some(grant) => {
                let before = users_of(grant);
                step(Some(grant), &id, event, record)?;
                self.indexes.move_grant(id, before, users_of(grant));
            }
            None if record.version > 1 => {}
            None => {
                let new = step::<Grant>(None, &id, event, record)?;
                new.iter().for_each(|new| self.indexes.add_grant(new));
                self.grants.extend(new.map(|new| (id, new)));
            }
        }
        Ok(())
    }

    /// A code or a token that depends on a login session counts as a use of that session.
    fn note_activity(&mut self, id: GrantId, facts: &Facts, time: Time) {
        let issues = facts.subject.is_some() || facts.tokens.is_some();
        if !issues || facts.parent.is_some() || self.tenant.settings.session_idle_timeout.is_none()
        {
            return;
        }
        let grant = self.grant(id).filter(|grant| !grant.is_offline());
        let session =
            grant.and_then(|grant| self.live_session(grant.subject.as_ref()?.session, time));
        if let Some(session) =
            session.map(|session| session.id).and_then(|id| self.sessions.get_mut(&id))
        {
            session.edit().used = session.used.max(time);
        }
    }

    fn apply_to_inquiry(
        &mut self,
        id: InquiryId,
        event: &InquiryEvent,
        record: &Record,
    ) -> Result<(), FoldError> {
        if record.version <= 1 || self.inquiries.contains_key(&id) {
            fold_into(&mut self.inquiries, &id, event, record)?;
        }
        if self.inquiries.get(&id).is_some_and(|own| own.address.is_none() && !own.is_mail_owed) {
            self.inquiries.remove(&id);
        }
        Ok(())
    }

    fn evict_some(
        &mut self,
        &Record { ref stream, version, time, .. }: &Record,
        expiry: ExpiryTime,
    ) {
        while let Some((id, _)) =
            self.inquiries.get_min().filter(|(id, oldest)| oldest.expires() <= expiry.of(id.time()))
        {
            self.inquiries.remove(&id.clone());
        }
        let is_due = eviction::is_due(self.latest, time);
        if is_due || matches!((stream, version), (StreamId::Grant(_), 1)) {
            let grants = Eviction::look(&self.grants, self.swept.0, time, |grant| {
                self.may_forget_grant(grant, expiry)
            });
            for grant in grants.evict(&mut self.grants, time) {
                self.indexes.move_grant(grant.id, users_of(&grant), [None; 2]);
            }
            self.swept.0 = grants.cursor;
        }
        if is_due || matches!((stream, version), (StreamId::Session(_), 1)) {
            let sessions = Eviction::look(&self.sessions, self.swept.1, time, |session| {
                Self::may_forget_session(session, expiry)
            });
            for session in sessions.evict(&mut self.sessions, time) {
                self.indexes.remove_session(&session);
                self.owe_logouts(session.user, Some(session.id), time);
            }
            self.swept.1 = sessions.cursor;
        }
    }

    pub(super) fn may_forget_grant(&self, grant: &Grant, expiry: ExpiryTime) -> bool {
        let time = expiry.of(grant.started);
        grant.issued().is_none_or(|tokens| tokens.access_expires() <= time)
            && self.has_grant_run_out(grant, time)
    }

    pub(super) fn may_forget_session(session: &Session, expiry: ExpiryTime) -> bool {
        let time = expiry.of(session.auth_time);
        session.auth_time + SESSION_GRACE < time && session.has_run_out(time)
    }

    fn revoke_grants(&mut self, ids: Vec<GrantId>) {
        for id in ids {
            let Some(grant) = self.grants.get_mut(&id) else { continue };
            let before = users_of(grant);
            grant.edit().revoke();
            self.indexes.move_grant(id, before, users_of(grant));
        }
    }

    fn end_all_sign_ins(&mut self, time: Time) {
        self.revoke_grants(self.grants.keys().copied().collect());
        edit_each(&mut self.sessions, |session| session.ended = true);
        // Its cancellation may be among what was lost, so an erasure waits its whole delay again.
        let earliest = time + self.tenant.settings.erasure_delay;
        edit_each(&mut self.users, |user| {
            user.mailbox.change(Outbox::end_links);
            user.erasure_due = user.erasure_due.map(|due| due.max(earliest));
        });
        self.inquiries.clear();
        for (user, session) in self.indexes.sessions.clone() {
            self.owe_logouts(user, Some(session), time);
        }
    }

    /// Drops what was sealed under a destroyed key, which a replay will not be able to read either.
    fn forget_sealed_under(&mut self, key: &KeyName, time: Time) {
        self.alerts.forget_sealed_under(key);
        let if_sealed = |grant: &Versioned<Grant>| {
            (grant.request()?.key.as_ref() == Some(key)).then_some(grant.id)
        };
        let &KeyName::User(user) = key else {
            // This is a day's key, so it happens once a day.
            return self.revoke_grants(self.grants().filter_map(if_sealed).collect());
        };
        self.revoke_grants(self.grants_concerning(user).filter_map(if_sealed).collect());
        self.end_access_of_erased(user);
        self.last_erasure = Some(time);
        for id in self.indexes.setup_entries.get(&user).into_iter().flatten() {
            self.setup.get_mut(id).into_iter().for_each(|entry| entry.edit().files.clear());
        }
    }
}
