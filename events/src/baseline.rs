//! What takes the place of pruned records.
//!
//! A baseline names the old records that the state still rests on, and those stay byte for byte. So it
//! needs no format for the state, an erasure reaches it, and an auditor can fold it without a secret.
//! Every other old record is replaced by a *stub*, which holds only its Merkle leaf.

use std::ops::Range;

use base64::{Engine, engine::general_purpose::STANDARD};
use serde::{Deserialize, Serialize};
use sha2::{Digest as _, Sha256};

use crate::{Digest, Hash, HashChain, Time, Tree};

const STUB_START: &str = r#"{"pruned":""#;
const STUB_END: &str = r#""}"#;

#[derive(Clone, Debug, PartialEq)]
pub struct Baseline {
    /// The index of the `LogPruned` record that commits to it.
    pub record: u64,
    /// The state is known from this moment on.
    pub until: Time,
    /// The tree and the running hash of all the old records, from which a replay goes on.
    pub tree: Tree,
    pub history: HashChain,
    /// The indexes of those that are kept, in order, and their [`KeptDigest`].
    pub kept: Vec<u64>,
    pub kept_digest: Digest,
    /// The indexes around which it gives up records that the baseline before it did not.
    pub given_up: Vec<Range<u64>>,
}

/// The stored form. A member may be added only with a default.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    before: u64,
    until: Time,
    chain: Digest,
    peaks: Vec<Digest>,
    blocks: Vec<Digest>,
    /// Each index, less the one before it.
    kept: Vec<u64>,
    kept_digest: Digest,
    given_up: Vec<(u64, u64)>,
}

impl Baseline {
    /// The index of the first record that is not affected.
    pub fn before(&self) -> u64 {
        self.history.size()
    }

    /// Whether this record is still a part of the log. One that is not may be in the store until it is removed.
    pub fn has(&self, index: u64) -> bool {
        self.before() <= index || self.kept.binary_search(&index).is_ok()
    }

    pub fn kept_in(&self, range: Range<u64>) -> &[u64] {
        let [start, end] =
            [range.start, range.end].map(|at| self.kept.partition_point(|own| *own < at));
        self.kept.get(start..end).unwrap_or_default()
    }

    /// The longest runs of records that are given up, now or before.
    pub fn stubs(&self) -> impl Iterator<Item = Range<u64>> {
        let starts = [0].into_iter().chain(self.kept.iter().map(|own| own + 1));
        let ends = self.kept.iter().copied().chain([self.before()]);
        starts.zip(ends).map(|(start, end)| start..end).filter(|run| !run.is_empty())
    }

    /// The SHA-256 of each run's first index and of the index after it, each as 8 bytes with the highest first.
    pub fn digest_of_stubs(runs: impl IntoIterator<Item = Range<u64>>) -> Digest {
        let bounds = runs.into_iter().flat_map(|run| [run.start, run.end]);
        Digest(
            bounds
                .fold(Sha256::new(), |all, own| all.chain_update(own.to_be_bytes()))
                .finalize()
                .into(),
        )
    }

    /// The line that stands for the record at `index`, whether or not that has been removed yet.
    pub fn line(&self, index: u64, stored: String) -> String {
        if self.has(index) { stored } else { Self::stub(&Tree::leaf_of_stored(&stored)) }
    }

    pub fn stub(leaf: &Hash) -> String {
        [STUB_START, &STANDARD.encode(leaf), STUB_END].concat()
    }

    /// The leaf in this line, if it is a stub.
    pub fn leaf_in_stub(line: &str) -> Option<Hash> {
        STANDARD
            .decode(line.strip_prefix(STUB_START)?.strip_suffix(STUB_END)?)
            .ok()?
            .try_into()
            .ok()
    }

    fn body(&self) -> String {
        let digests = |hashes: &[Hash]| hashes.iter().copied().map(Digest).collect();
        let earlier = [0].iter().chain(&self.kept);
        let stored = Stored {
            before: self.before(),
            until: self.until,
            chain: Digest(self.history.hash),
            peaks: digests(&self.tree.peaks),
            blocks: digests(&self.tree.blocks),
            kept: self.kept.iter().zip(earlier).map(|(own, earlier)| own - earlier).collect(),
            kept_digest: self.kept_digest,
            given_up: self.given_up.iter().map(|own| (own.start, own.end)).collect(),
        };
        serde_json::to_string(&stored).unwrap_or_default()
    }

    /// What its record commits to, which is all but that record's own index.
    pub fn digest(&self) -> Digest {
        Digest::of(self.body())
    }

    pub fn to_text(&self) -> String {
        format!("{}\n{}", self.record, self.body())
    }

    /// With its digest, which the caller checks against its record if it has the keys.
    pub fn from_text(text: &str) -> Option<(Self, Digest)> {
        let (record, body) = text.split_once('\n')?;
        let Stored { before: size, until, chain, peaks, blocks, kept, kept_digest, given_up } =
            serde_json::from_str(body).ok()?;
        let hashes = |digests: Vec<Digest>| digests.into_iter().map(|own| own.0).collect();
        let indexes = kept.into_iter().scan(0_u64, |index, step| {
            *index = index.saturating_add(step);
            Some(*index)
        });
        let baseline = Self {
            record: record.parse().ok().filter(|record| size <= *record)?,
            until,
            tree: Tree { size, peaks: hashes(peaks), blocks: hashes(blocks) },
            history: HashChain { size, hash: chain.0 },
            kept: indexes.collect(),
            kept_digest,
            given_up: given_up.into_iter().map(|(start, end)| start..end.min(size)).collect(),
        };
        Some((baseline, Digest::of(body)))
    }
}

impl Tree {
    /// The leaf of a record, or the one that its stub holds. Only a baseline makes a stub acceptable.
    pub fn leaf_of_stored(line: impl AsRef<str>) -> Hash {
        Baseline::leaf_in_stub(line.as_ref()).unwrap_or_else(|| Self::leaf(line.as_ref()))
    }
}

/// The SHA-256 of each kept record's index, as 8 bytes with the highest first, and then its leaf.
#[derive(Clone, Default)]
pub struct KeptDigest(Sha256);

impl KeptDigest {
    pub fn add(&mut self, index: u64, leaf: &Hash) {
        self.0.update(index.to_be_bytes());
        self.0.update(leaf);
    }

    pub fn finish(self) -> Digest {
        Digest(self.0.finalize().into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Users' stores hold this form.
    const STORED: &str = r#"5
{"before":3,"until":"1970-01-01T00:00:00.000Z","chain":"AQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQE","peaks":["AgICAgICAgICAgICAgICAgICAgICAgICAgICAgICAgI"],"blocks":[],"kept":[0,2],"kept_digest":"AwMDAwMDAwMDAwMDAwMDAwMDAwMDAwMDAwMDAwMDAwM","given_up":[[1,2]]}"#;

    #[test]
    fn a_stored_baseline_reads_and_is_written_the_same() {
        let (baseline, digest) = Baseline::from_text(STORED).unwrap();
        assert_eq!((baseline.to_text().as_str(), baseline.digest()), (STORED, digest));
        assert_eq!([0, 1, 2, 3].map(|index| baseline.has(index)), [true, false, true, true]);
        let stub = baseline.line(1, "a record".into());
        assert_eq!(Tree::leaf_of_stored(&stub), Tree::leaf("a record"));
        assert_eq!(baseline.line(1, stub.clone()), stub);
    }
}
