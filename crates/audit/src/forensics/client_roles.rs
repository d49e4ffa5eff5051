//! Changes to a client's roles. They lie on users' streams, and a record holds the roles as they now
//! are, so only the user's record before it tells which client it concerns.

use annal_events::{ClientId, Event, Roles, UserEvent};
use annal_journal::DecodedRecord;
use annal_system::Error;

use super::{Filter, LogReader, Order, Term};

/// The terms of a client's own records, and of those that may change its roles.
pub(super) fn terms(client: ClientId) -> Vec<Term> {
    vec![
        Term::Client(client.clone()),
        Term::FirstRolesIn(client),
        Term::Type("RolesChanged"),
        Term::Type("UserErased"),
    ]
}

/// All of a user's roles after this event, if it sets them.
fn roles_after(event: &Event) -> Option<Roles> {
    match event {
        Event::User(UserEvent::UserCreated(event)) => Some(event.roles.clone()),
        Event::User(UserEvent::RolesChanged(event)) => Some(event.roles.clone()),
        Event::User(UserEvent::UserErased(_)) => Some(Roles::default()),
        _ => None,
    }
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
        let Some((client, after)) =
            filter.client.as_ref().and_then(|client| Some((client, roles_after(&record.event)?)))
        else {
            return Ok(true);
        };
        if record.version == 1 || Term::of(record).contains(&Term::Client(client.clone())) {
            return Ok(true);
        }
        let mut earlier = Filter::of(Term::Stream(record.stream.clone()));
        earlier.wanted.push(vec![Term::Type("UserCreated"), Term::Type("RolesChanged")]);
        let earlier = Box::pin(self.select(&earlier, 0..*index, Order::NewestFirst, 1)).await?;
        let before = earlier.first().and_then(|found| roles_after(&found.read.record.event));
        Ok(before.unwrap_or_default().clients.get(client) != after.clients.get(client))
    }
}
