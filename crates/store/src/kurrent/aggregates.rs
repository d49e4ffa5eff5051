//! One stream for each aggregate, filled from the log. A record's version gives its revision, so
//! any node can repeat any step.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::{
    Kurrent,
    connection::{Appended, Connection, record},
    for_each,
};
use crate::{ClusterStore, MAX_BATCH, PAGE, Store, StoreError, encoded_size};

#[derive(Deserialize)]
struct Heading {
    #[serde(rename = "type")]
    name: String,
    stream: String,
    version: u64,
}

impl Kurrent {
    /// Copies the next records. Returns whether there were any.
    pub(super) async fn fill_aggregates(&self) -> Result<bool, StoreError> {
        let slot = self.slot("filled").await?;
        let from = slot.value.parse().unwrap_or(0);
        let (mut streams, mut next, mut total) = (BTreeMap::<_, Vec<_>>::new(), from, 0);
        for line in self.read(from, PAGE).await? {
            total += encoded_size(&line);
            if total > MAX_BATCH && next > from {
                break;
            }
            // Whether a line is a good record is for the journal to say.
            if let Ok(heading) = serde_json::from_str::<Heading>(&line) {
                streams.entry(heading.stream.clone()).or_default().push((heading, line));
            }
            next += 1;
        }
        for_each(streams, |(stream, records)| self.connection.fill(stream, records)).await?;
        Ok(next > from && self.swap("filled", slot.revision, next.to_string()).await?)
    }
}

impl Connection {
    async fn fill(
        &self,
        stream: String,
        mut records: Vec<(Heading, String)>,
    ) -> Result<(), StoreError> {
        let stream = self.name(&format!(".{stream}"));
        while let Some(before) =
            records.first().map(|(heading, _)| heading.version.saturating_sub(1))
        {
            let events = records
                .iter()
                .map(|(heading, line)| record(&stream, &heading.name, line))
                .collect();
            match self.append(stream.clone(), Some(before), events).await? {
                Appended::Stored(_) => break,
                // An earlier try got part of the way.
                Appended::Refused(count) if count > before => {
                    records.retain(|(heading, _)| heading.version > count)
                }
                Appended::Refused(_) => {
                    tracing::warn!(
                        stream,
                        "an aggregate's stream lacks earlier events, and is left as it is"
                    );
                    break;
                }
            }
        }
        Ok(())
    }
}
