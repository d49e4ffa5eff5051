//! Proofs that were good for a request which appends no event, and which the log therefore lacks.

use annal_events::{SpentProof, Time};
use annal_projections::Expiring;
use parking_lot::Mutex;

/// Beyond this, those that would expire first are forgotten.
const MOST: usize = 250_000;

#[derive(Default)]
pub struct SeenProofs(Mutex<Expiring<()>>);

impl SeenProofs {
    pub fn contains(&self, proof: &SpentProof) -> bool {
        self.0.lock().get(proof.id).is_some()
    }

    /// Returns whether it is new.
    pub fn insert(&self, proof: &SpentProof, now: Time) -> bool {
        let mut seen = self.0.lock();
        seen.prune(now, MOST - 1);
        seen.insert(proof.id, proof.expires, ())
    }
}
