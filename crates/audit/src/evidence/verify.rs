//! Verifying a store with its master key, and what any verification reports.

use annal_events::{
    Baseline, Checkpoint, Event, HashChain, KeyName, LogEvent, RecordError, Time, Tree, VerifierKey,
};
use annal_journal::{DecodedRecord, Log, LogError};
use annal_projections::{FoldError, NO_SUCH_GRANT, State};
use annal_store::{StoreError, page_of};
use annal_system::{Error, progress::Progress};
use parking_lot::RwLock;
use serde::Serialize;

use super::{
    Contradiction, contradiction,
    quorum::{Quorum, Witnessed},
};

#[derive(Default, Serialize)]
pub struct Report {
    pub ok: bool,
    /// How many records were found good.
    pub records: u64,
    /// How many of them a checkpoint covers, and how many none does yet.
    pub covered: u64,
    pub uncovered: u64,
    /// How many of them an export for one tenant gives only as hashes.
    pub withheld: u64,
    /// If the log has been pruned, up to when, and how many of its records are only stubs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pruned: Option<Pruned>,
    /// If witnesses were demanded, what they vouch for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witnessed: Option<Witnessed>,
    pub key: Option<VerifierKey>,
    /// Whether the key was taken from the log under test, and so proves nothing to an outsider.
    pub key_from_log: bool,
    pub damage: Option<Damage>,
    /// Whether the only fault is that too few witnesses have cosigned.
    #[serde(skip)]
    pub lacks_witnesses: bool,
    /// Whether the master key has shown whose log it is.
    #[serde(skip)]
    knows_log: bool,
}

#[derive(Clone, Copy, Serialize)]
pub struct Pruned {
    /// The index of its `LogPruned` record.
    pub record: u64,
    pub before: u64,
    pub until: Time,
    pub stubs: u64,
}

#[derive(Serialize)]
pub struct Damage {
    /// The first record that may be damaged, counted from 0. Those before it are good.
    pub index: Option<u64>,
    /// Its line in an export, counted from 1.
    pub line: Option<u64>,
    pub problem: String,
}

/// A signed note, and where it was found.
pub struct Note {
    pub text: String,
    pub place: String,
}

impl Report {
    pub(super) fn new(given: Option<VerifierKey>, own: Option<VerifierKey>) -> Self {
        Self { key_from_log: given.is_none(), key: given.or(own), ..Self::default() }
    }

    pub(super) fn open(&self, note: &Note) -> Result<Checkpoint, Damage> {
        let key = self
            .key
            .as_ref()
            .ok_or_else(|| Damage::at(Some(0), "the first record does not begin a log"))?;
        // Each restore gives the key a new origin. Only a key from elsewhere is held to its own.
        let origin =
            Checkpoint::unverified(&note.text).ok().filter(|_| self.key_from_log || self.knows_log);
        let renamed = origin.and_then(|checkpoint| key.under(&checkpoint.origin));
        renamed.as_ref().unwrap_or(key).open(&note.text).map_err(|cause| {
            Damage::at(None, format!("the checkpoint in {} cannot be used: {cause}", note.place))
        })
    }

    /// Fails the report unless one of these checkpoints, which the log has been found to fit, has its quorum.
    pub fn demand(&mut self, quorum: &Quorum, notes: &[String]) {
        let checkpoints = notes.iter().filter_map(|note| Checkpoint::unverified(note).ok());
        let (found, problems): (Vec<_>, Vec<_>) = checkpoints
            .map(|own| (own.parts().1.lines().count(), quorum.check(&own)))
            .partition(|(_, own)| own.is_ok());
        self.witnessed =
            found.into_iter().filter_map(|(_, own)| own.ok()).max_by_key(|own| own.records);
        if self.witnessed.is_none() {
            let problem = problems
                .into_iter()
                .max_by_key(|(signatures, _)| *signatures)
                .and_then(|(_, own)| own.err());
            self.damage =
                Some(Damage::at(None, problem.unwrap_or("there is no checkpoint".into())));
            (self.ok, self.lacks_witnesses) = (false, true);
        }
    }

    pub(super) fn finish(self, records: u64, damage: Option<Damage>) -> Self {
        let records = damage
            .as_ref()
            .and_then(|damage| damage.index)
            .map_or(records, |index| index.min(records));
        let covered = self.covered.min(records);
        Self {
            ok: damage.is_none(),
            records,
            covered,
            uncovered: records - covered,
            damage,
            ..self
        }
    }
}

impl Damage {
    pub fn at(index: Option<u64>, problem: impl ToString) -> Self {
        Self { index, line: None, problem: problem.to_string() }
    }
}

impl From<Contradiction> for Damage {
    fn from(found: Contradiction) -> Self {
        Self::at(
            Some(if let Contradiction::Shorter { found, .. } = found { found } else { 0 }),
            found,
        )
    }
}

/// The key that a log's first line names.
pub fn key_in(first_line: &str) -> Option<VerifierKey> {
    serde_json::from_str::<serde_json::Value>(first_line)
        .ok()?
        .get("data")?
        .get("checkpoint_key")?
        .as_str()?
        .parse()
        .ok()
}

/// All that a verification has folded.
#[derive(Default)]
pub struct Replay {
    pub history: HashChain,
    pub tree: RwLock<Tree>,
    pub state: State,
    /// Keys that an event destroyed, and that are in the vault all the same.
    pub reappeared: Vec<KeyName>,
}

/// Checks the MACs, the chain, the vault, the stream versions, the protocol's rules and `notes`.
/// The notes must have been read first, since a live log moves on.
pub async fn store(
    log: Result<Log, LogError>,
    notes: &[Note],
    key: Option<VerifierKey>,
    progress: &Progress,
) -> Result<Report, Error> {
    let log = match log {
        Ok(log) => log,
        Err(cause) => return Ok(Report::new(key, None).finish(0, Some(damage(cause)?))),
    };
    let (report, Replay { reappeared, .. }) = replay(&log, notes, key, progress).await?;
    for name in reappeared.iter().filter(|_| report.ok) {
        // On a live store, its destruction may have been under way.
        if log.store.key(name.to_string()).await?.is_some() {
            let problem = format!("the key {name} was destroyed, and is back in the vault");
            return Ok(Report { ok: false, damage: Some(Damage::at(None, problem)), ..report });
        }
    }
    Ok(report)
}

/// The same, but for destroyed keys that are back.
pub async fn replay(
    log: &Log,
    notes: &[Note],
    key: Option<VerifierKey>,
    progress: &Progress,
) -> Result<(Report, Replay), Error> {
    let (own, mut replay) = (log.signer.verifier(), Replay::default());
    let mut report = Report { knows_log: true, ..Report::new(key, Some(own.clone())) };
    let check = async {
        if report.key.as_ref().is_some_and(|key| own.under(key.origin()).as_ref() != Some(key)) {
            return Ok(Some(Damage::at(Some(0), "this is not the log of the key that was given")));
        }
        let (Replay { history, tree, state, reappeared }, total) =
            (&mut replay, log.store.size().await?);
        log.load_vault().await?;
        let baseline = log.baseline();
        if let Some(own) = &baseline {
            let (before, kept) = (own.before(), own.kept.len() as u64);
            report.pruned =
                Some(Pruned { record: own.record, before, until: own.until, stubs: before - kept });
            check_stubs(log, own, progress).await?;
            tree.write().clone_from(&own.tree);
        }
        let each = |read: &DecodedRecord, leaf| {
            let (record, mut tree) = (&read.record, tree.write());
            let _never_cancelled = progress.report("Verifying", read.index, total);
            let is_start = matches!(record.event, Event::Log(LogEvent::LogStarted(_)));
            if is_start != (read.index == 0) {
                return Err(FoldError::Misplaced);
            }
            if !read.is_kept {
                tree.push(leaf);
                // A node may still have had a dead grant in memory, and refused something in its name.
                let facts = record.event.facts();
                let is_harmless =
                    baseline.is_some() && facts.tokens.is_none() && facts.subject.is_none();
                let checked = state.check_rules(record);
                if !(is_harmless && checked == Err(FoldError::Rule(NO_SUCH_GRANT))) {
                    checked?;
                }
            }
            read.fold_into(state)
        };
        *reappeared = log.follow(history, each).await?;
        let restored = state.log().and_then(|log| log.restored_key.clone());
        if report.key_from_log {
            report.key = restored.clone().or(report.key.take());
        }
        for note in notes {
            let checkpoint = match report.open(note) {
                Ok(checkpoint) => checkpoint,
                Err(damage) => return Ok(Some(damage)),
            };
            if let Some(found) = contradiction(&*log.store, tree, &checkpoint).await? {
                let (damage, is_older) = (
                    Damage::from(found),
                    restored.as_ref().is_some_and(|key| key.origin() != checkpoint.origin),
                );
                let more = if is_older { ", and is from before a restore" } else { "" };
                let problem =
                    format!("{} (the checkpoint is in {}{more})", damage.problem, note.place);
                return Ok(Some(Damage { problem, ..damage }));
            }
            report.covered = report.covered.max(checkpoint.size);
        }
        if history.size() == 0 { Err(LogError::Emptied) } else { Ok(None) }
    };
    let damage = check.await.or_else(|cause| damage(cause).map(Some))?;
    Ok((report.finish(replay.history.size(), damage), replay))
}

/// A replay goes on from the baseline's own hashes, and proofs need those of the stubs.
async fn check_stubs(log: &Log, baseline: &Baseline, progress: &Progress) -> Result<(), LogError> {
    let mut tree = Tree::default();
    while tree.size() < baseline.before() {
        let _never_cancelled = progress.report("Hashing", tree.size(), baseline.before());
        let lines = page_of(&*log.store, tree.size()..baseline.before(), log.store.page()).await?;
        lines.iter().for_each(|line| tree.push(Tree::leaf_of_stored(line)));
    }
    if tree == baseline.tree { Ok(()) } else { Err(LogError::Baseline) }
}

/// The damage that an error shows, unless it shows only that the log could not be checked.
fn damage(cause: LogError) -> Result<Damage, Error> {
    match cause {
        LogError::WrongMasterKey
        | LogError::Store(StoreError::Failed(_) | StoreError::Archive(..))
        | LogError::Record { cause: RecordError::Newer(_), .. } => Err(cause.into()),
        _ => Ok(Damage::at(cause.index(), cause)),
    }
}
