//! Changes to a client's roles. They lie on users' streams, and a record holds the roles as they now
//! are, so only the user's record before it tells which client it concerns.

use annal_events::{ClientId, EventType, Tag};
use annal_journal::DecodedRecord;
use annal_system::Error;

use super::{Filter, LogReader, Order, Term};

/// The terms of a client's own records, and of those that may change its roles.
pub(super) fn terms(client: ClientId) -> Vec<Term> {
    let own = [Term::Client(client.clone()), Term::FirstRolesIn(client)];
    own.into_iter().chain(EventType::tagged(Tag::ChangesRoles).map(Term::Type)).collect()
}

impl LogReader {
    /// [`Filter::passes`], less the changes to roles that leave those of the filter's client alone.
    pub(super) async fn matches(
        &self,
        filter: &Filter,
        read: &DecodedRecord,
    ) -> Result<bool, Error> {
        let DecodedRecord { index, record, .. } = read;
        if !filter.passes(read) {
            return Ok(false);
        }
        let Some((client, after)) = filter.client.as_ref().zip(record.event.facts().roles) else {
            return Ok(true);
        };
        if record.version == 1 || Term::of(record).contains(&Term::Client(client.clone())) {
            return Ok(true);
        }
        let mut earlier = Filter::of(Term::Stream(record.stream.clone()));
        let setting_roles = EventType::tagged(Tag::ChangesRoles).chain([EventType::UserCreated]);
        earlier.wanted.push(setting_roles.map(Term::Type).collect());
        let earlier = Box::pin(self.select(&earlier, 0..*index, Order::NewestFirst, 1)).await?;
        let before = earlier.first().and_then(|found| found.read.record.event.facts().roles);
        Ok(before.and_then(|roles| roles.clients.get(client)) != after.clients.get(client))
    }
}
