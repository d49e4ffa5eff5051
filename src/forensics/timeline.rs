//! One subject's story, a page at a time.

use annal_events::Actor;

use super::{Archive, Filter, Found, Order, Term};
use crate::Error;

impl Archive {
    /// The latest `limit` records before the index `before` that pass, oldest first; and whether
    /// there are earlier ones. A user's also has the requests that their logins answered.
    pub async fn timeline(
        &self,
        filter: &Filter,
        before: u64,
        limit: usize,
    ) -> Result<(Vec<Found>, bool), Error> {
        let mut records =
            self.select(filter, 0..before, Order::NewestFirst, limit.saturating_add(1)).await?;
        let has_earlier = records.len() > limit;
        records.truncate(limit);
        records.reverse();
        let (first, mut requests) = (
            records.first().filter(|_| has_earlier).map_or(0, |found| found.read.index),
            Vec::new(),
        );
        let identified = records.iter().filter(|found| {
            filter.user.is_some() && found.read.record.event.name() == "UserIdentified"
        });
        for Found { read, .. } in identified {
            let mut request = Filter::of_stream(read.record.stream.clone());
            request.wanted.push(vec![Term::Type("AuthorizationRequested")]);
            let found = self.select(&request, first..read.index, Order::NewestFirst, 1).await?;
            requests.extend(
                found.into_iter().filter(|found| found.read.record.actor == Actor::Anonymous),
            );
        }
        records.extend(requests);
        records.sort_by_key(|found| found.read.index);
        records.dedup_by_key(|found| found.read.index);
        Ok((records, has_earlier))
    }
}
