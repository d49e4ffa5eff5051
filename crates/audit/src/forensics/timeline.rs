//! One subject's history, a page at a time.

use annal_events::{Actor, AlertId, EventType, StreamId};
use annal_system::Error;

use super::{Entry, Filter, Hit, LogReader, Order, Term};

impl LogReader {
    /// An alert's own records. None comes before the last of the records `behind` it.
    pub async fn history_of_alert(&self, id: AlertId, behind: &[u64]) -> Result<Vec<Entry>, Error> {
        let range = behind.last().copied().unwrap_or(0)..self.size();
        self.entries(&self.own_records(&[StreamId::Alert(id)].into(), range).await?).await
    }

    /// The latest `limit` records before the index `before` that pass, oldest first; and, if there
    /// are earlier ones, the index before which they stand. A user's page also has the requests that
    /// its logins answered, even one that is older than the page.
    pub async fn timeline(
        &self,
        filter: &Filter,
        before: u64,
        limit: usize,
    ) -> Result<(Vec<Hit>, Option<u64>), Error> {
        let mut records =
            self.select(filter, 0..before, Order::NewestFirst, limit.saturating_add(1)).await?;
        let earlier = records.get(limit).map(|found| found.read.index + 1);
        records.truncate(limit);
        let mut requests = Vec::new();
        let identified = records.iter().filter(|found| {
            filter.user.is_some()
                && found.read.record.event.event_type() == EventType::UserIdentified
        });
        for Hit { read, .. } in identified {
            let mut request = Filter::of_stream(read.record.stream.clone());
            request.wanted.push(vec![Term::Type(EventType::AuthorizationRequested)]);
            let found = self.select(&request, 0..read.index, Order::NewestFirst, 1).await?;
            requests.extend(
                found.into_iter().filter(|found| found.read.record.actor == Actor::Anonymous),
            );
        }
        records.extend(requests);
        records.sort_by_key(|found| found.read.index);
        records.dedup_by_key(|found| found.read.index);
        Ok((records, earlier))
    }
}
