//! Telling what can no longer be known of a pruned log.

use annal_events::Time;
use annal_system::Error;

use super::{Filter, LogReader};

impl LogReader {
    /// The index of the record of the pruning that this reader knows.
    pub fn baseline_record(&self) -> Option<u64> {
        self.baseline.as_ref().map(|own| own.record)
    }

    /// The index from which the log has every record.
    pub fn whole_from(&self) -> u64 {
        self.baseline.as_ref().map_or(0, |own| own.before())
    }

    /// The time of the last record before that, if the log has been pruned.
    pub fn pruned_until(&self) -> Option<Time> {
        self.baseline.as_ref().map(|own| own.until)
    }

    pub(crate) fn is_pruned(&self, time: Time) -> bool {
        Some(time) <= self.pruned_until()
    }

    /// Fails if the state after so many records, or some of the records after them, are no longer known.
    pub fn require_whole_from(&self, size: u64) -> Result<(), Error> {
        match &self.baseline {
            Some(own) if size < own.before() => Err(Error::pruned(format!(
                "that time has been pruned: the log is whole only after {}, from record {} on",
                own.until,
                own.before()
            ))),
            _ => Ok(()),
        }
    }

    /// What to say beside a list, if its window reaches into the pruned time.
    pub fn pruned_note(&self, filter: &Filter) -> Option<String> {
        let (baseline, since) = (self.baseline.as_ref()?, filter.since.unwrap_or_default());
        (filter.first.unwrap_or(0) < baseline.before() && since <= baseline.until).then(|| {
            format!(
                "The log was pruned up to {}. Of the records before {}, it has only those that the state still rests on, or that are on legal hold.",
                baseline.until,
                baseline.before()
            )
        })
    }
}
