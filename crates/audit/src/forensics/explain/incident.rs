//! The records that a signed explanation holds.

use std::collections::BTreeSet;

use annal_events::{GrantId, StreamId};
use annal_system::Error;

use super::Explanation;
use crate::forensics::{Filter, Hit, LogReader, Order};

const MOST_RECORDS: usize = 10_000;

impl LogReader {
    /// Those that it lists, and all others of its grant, so that an export can show that none is missing.
    pub async fn records_behind(
        &self,
        explanation: &Explanation,
    ) -> Result<(Option<GrantId>, Vec<Hit>), Error> {
        let mut indexes: BTreeSet<u64> = explanation.events.iter().map(|own| own.index).collect();
        let issuing = self.at(explanation.issued_by.as_slice()).await?.pop().transpose()?;
        let grant = issuing.and_then(|own| {
            if let StreamId::Grant(id) = own.read.record.stream { Some(id) } else { None }
        });
        if let Some(id) = grant {
            let own = self
                .select(
                    &Filter::of_stream(StreamId::Grant(id)),
                    0..self.size(),
                    Order::OldestFirst,
                    MOST_RECORDS + 1,
                )
                .await?;
            indexes.extend(own.iter().map(|own| own.read.index));
        }
        match indexes.len() {
            0 => Err(Error::not_found(format!(
                "there is no record to sign. {}",
                explanation.summary.trim_end_matches('.')
            ))),
            1..=MOST_RECORDS => Ok((
                grant,
                self.at(&Vec::from_iter(indexes)).await?.into_iter().collect::<Result<_, _>>()?,
            )),
            _ => Err(Error::usage(format!(
                "this has more than {MOST_RECORDS} records; give the auditor an export instead"
            ))),
        }
    }
}
