//! Proofs that were good for a request which appends no event, and which the log therefore lacks.

use annal_events::{ProofKind, SpentProof, Time};
use annal_projections::Expiring;
use parking_lot::Mutex;

/// Of each kind. Beyond this, those that would expire first are forgotten.
const MOST: usize = 250_000;

/// Assertions live far longer than DPoP proofs, and in one table would push them all out.
#[derive(Default)]
pub struct ReplayCache {
    assertions: Mutex<Expiring<()>>,
    dpop: Mutex<Expiring<()>>,
}

impl ReplayCache {
    fn table(&self, proof: &SpentProof) -> &Mutex<Expiring<()>> {
        match proof.kind {
            ProofKind::ClientAssertion | ProofKind::SamlAssertion => &self.assertions,
            ProofKind::Dpop => &self.dpop,
        }
    }

    pub fn contains(&self, proof: &SpentProof) -> bool {
        self.table(proof).lock().get(proof.id).is_some()
    }

    /// Returns whether it is new.
    pub fn insert(&self, proof: &SpentProof, now: Time) -> bool {
        let mut seen = self.table(proof).lock();
        if seen.get(proof.id).is_some() {
            return false;
        }
        seen.prune(now, MOST - 1);
        seen.insert(proof.id, proof.expires, ())
    }
}

#[cfg(test)]
mod tests {
    use annal_events::Digest;

    use super::*;

    #[test]
    fn a_full_table_of_one_kind_forgets_neither_the_other_kind_nor_its_newest() {
        let (seen, now) = (ReplayCache::default(), Time::default());
        let proof = |kind, number: usize, expires| {
            let id = Digest::of(number.to_be_bytes());
            SpentProof { kind, key: id, id, expires: Time::from_millis(expires) }
        };
        assert!(seen.insert(&proof(ProofKind::Dpop, 0, 1), now));
        assert!(
            (1..=MOST)
                .all(|number| seen.insert(&proof(ProofKind::ClientAssertion, number, 9), now))
        );
        let brief = proof(ProofKind::ClientAssertion, MOST + 1, 2);
        assert!(seen.insert(&brief, now) && !seen.insert(&brief, now));
        assert!(!seen.insert(&proof(ProofKind::Dpop, 0, 1), now));
    }
}
