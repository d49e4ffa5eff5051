//! Demanding that enough witnesses have cosigned a checkpoint.

use annal_events::{Checkpoint, Time, WitnessKey};
use annal_system::Error;
use serde::Serialize;

#[derive(Clone)]
pub struct Quorum {
    keys: Vec<WitnessKey>,
    needed: usize,
}

/// What a quorum of witnesses vouches for.
#[derive(Clone, PartialEq, Serialize, schemars::JsonSchema)]
pub struct Witnessed {
    /// The log's first so many records existed by this time, and have not changed since.
    pub records: u64,
    pub by: Time,
    pub witnesses: Vec<String>,
}

impl Quorum {
    /// More than half are needed, unless a number is given. There is none without a key.
    pub fn new(keys: Vec<WitnessKey>, needed: Option<usize>) -> Result<Option<Self>, Error> {
        let needed = needed.unwrap_or(keys.len().min(keys.len() / 2 + 1));
        let is_repeated = |(place, key): (usize, &WitnessKey)| {
            keys.iter().take(place).any(|own| own.is_same_witness(key))
        };
        if keys.iter().enumerate().any(is_repeated) {
            return Err(Error::usage("--witness: one witness's key is given twice"));
        }
        if needed > keys.len() || (needed == 0 && !keys.is_empty()) {
            return Err(Error::usage(format!(
                "a quorum must be from 1 to the number of witnesses, which is {}",
                keys.len()
            )));
        }
        Ok((!keys.is_empty()).then_some(Self { keys, needed }))
    }

    /// The time is the one by which enough had cosigned, so it holds if any of those is honest.
    pub fn check(&self, checkpoint: &Checkpoint) -> Result<Witnessed, String> {
        let mut found: Vec<(Time, &str)> = self
            .keys
            .iter()
            .filter_map(|key| Some((key.cosignature(checkpoint)?.time, key.name())))
            .collect();
        found.sort();
        let Some(&(by, _)) = found.get(self.needed - 1) else {
            return Err(format!(
                "{} of these witnesses have cosigned the checkpoint of {} records, and {} must have; `annal log checkpoint --witnessed` prints one with its cosignatures",
                found.len(),
                checkpoint.size,
                self.needed
            ));
        };
        Ok(Witnessed {
            records: checkpoint.size,
            by,
            witnesses: found.into_iter().map(|(_, name)| name.into()).collect(),
        })
    }
}

impl Witnessed {
    /// `subject` names some of the records that it covers.
    pub fn sentence(&self, subject: &str) -> String {
        format!("{subject} existed by {}, as witnessed by {}.", self.by, self.witnesses.join(", "))
    }
}
