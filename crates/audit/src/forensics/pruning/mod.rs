//! Choosing the baseline that takes the place of old records. Nothing is written here.
//!
//! ```text
//! fold the old records --> the streams that are needed --> compact each --> fold what is left, and compare
//! ```
//!
//! The rules for what is needed are a guess that the last step checks. Where the two folds differ, more is
//! kept, and if they still differ there is no baseline.

mod needs;
mod selection;

use std::{collections::HashSet, ops::Range};

use annal_events::{Baseline, ChainHead, Digest, HashChain, KeptDigest, Time, Tree, UserId};
use annal_projections::{Mismatch, State};
use annal_store::{page_of, segment::SEGMENT};
use annal_system::Error;
use itertools::Itertools;
use needs::Needs;

use super::{CHUNK, LogReader, PointInTime, scan::apply};

pub struct Plan {
    /// Its `record` is still to be written.
    pub baseline: Baseline,
    /// How many records it gives up that the log still has.
    pub removed: u64,
    /// How many it keeps only or also because of a legal hold.
    pub held: u64,
}

impl LogReader {
    /// How many records come before this moment.
    pub async fn count_before(&self, moment: PointInTime) -> Result<u64, Error> {
        let time = match moment {
            PointInTime::Index(index) => return Ok(index.min(self.size())),
            PointInTime::Now => return Ok(self.size()),
            PointInTime::Time(time) => time,
            PointInTime::Ago(span) => self.now - span,
        };
        if self.now < time {
            return Err(Error::usage(format!("{time} is in the future")));
        }
        self.size_at(Time::from_millis(time.millis() - 1), None).await
    }

    /// For the records before the index `before`, or for those that were pruned already if they are more.
    /// `held` are the users on legal hold. The reader's time must be one that can be trusted.
    pub async fn plan_pruning(&self, before: u64, held: HashSet<UserId>) -> Result<Plan, Error> {
        let before = before.max(self.whole_from()).max(1);
        let (whole, needs) = Needs::of(self, before, held).await?;
        let selection = self.select_for(&needs, &whole, before).await?;
        let mut widened = Mismatch::default();
        for _ in 0..3 {
            let kept = self.compacted(&selection, &needs, &widened).await?;
            let (folded, kept_digest) = self.fold_kept(&kept).await?;
            let mismatch = whole.mismatch(&folded, needs.time);
            if mismatch.is_empty() {
                let ((tree, history), until) = (self.hashes_before(before).await?, needs.until);
                let (removed, given_up) =
                    (selection.total - kept.len() as u64, self.given_up(before, &kept));
                let baseline =
                    Baseline { record: 0, until, tree, history, kept, kept_digest, given_up };
                return Ok(Plan { baseline, removed, held: selection.held });
            }
            widened.elsewhere |= mismatch.elsewhere || !mismatch.users.is_disjoint(&widened.users);
            widened.users.extend(mismatch.users);
        }
        Err(Error::new(
            "no baseline gives exactly the state that these records do, so nothing was pruned; try another moment",
        ))
    }

    async fn fold_kept(&self, kept: &[u64]) -> Result<(State, Digest), Error> {
        let (mut state, mut digest) = (State::default(), KeptDigest::default());
        for (number, some) in (0..).zip(kept.chunks(CHUNK)) {
            self.progress.report(
                "Checking the baseline",
                number * CHUNK as u64,
                kept.len() as u64,
            )?;
            for found in self.at(some).await? {
                let mut found = found?;
                digest.add(found.read.index, &Tree::leaf(&found.line));
                found.read.is_kept = true;
                apply(&mut state, &found.read)?;
            }
        }
        Ok((state, digest.finish()))
    }

    /// Each record names the running hash before it, so only the last is not vouched for here.
    async fn hashes_before(&self, before: u64) -> Result<(Tree, HashChain), Error> {
        let (mut tree, mut history) = self
            .baseline
            .as_ref()
            .map(|own| (own.tree.clone(), own.history.clone()))
            .unwrap_or_default();
        while history.size() < before {
            self.progress.report("Hashing", history.size(), before)?;
            for line in
                page_of(&*self.log.store, history.size()..before, self.log.store.page()).await?
            {
                if ChainHead::of_line(&line) != Some(history.head()) {
                    return Err(Error::new(format!(
                        "the log is damaged at or just before record {}",
                        history.size()
                    )));
                }
                tree.push(history.push(&line));
            }
        }
        Ok((tree, history))
    }

    /// The segments that this baseline is the first to reach, or in which it gives up more.
    fn given_up(&self, before: u64, kept: &[u64]) -> Vec<Range<u64>> {
        let gone = self
            .index
            .present(0..before)
            .filter(|index| self.whole_from() <= *index || kept.binary_search(index).is_err());
        let segments = gone
            .map(|index| index / SEGMENT)
            .dedup()
            .map(|number| number * SEGMENT..before.min((number + 1) * SEGMENT));
        segments
            .coalesce(|one, next| {
                if one.end == next.start { Ok(one.start..next.end) } else { Err((one, next)) }
            })
            .collect()
    }
}
