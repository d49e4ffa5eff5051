//! A witness for other logs (C2SP tlog-witness). It cosigns a checkpoint only if that extends all that it has seen.

use std::path::{Path, PathBuf};

use annal_events::{Checkpoint, Cosigner, Digest, Hash, Time, Tree, VerifierKey};
use annal_system::{Error, private_file::write_private, text_file::read_if_there};
use base64::{Engine, engine::general_purpose::STANDARD};
use parking_lot::Mutex;

const MAX_PROOF: usize = 63;

/// Why a checkpoint is not cosigned, in the order of the specification's checks.
pub enum Refusal {
    Malformed,
    UnknownLog,
    Unsigned,
    /// The log must prove from this size instead.
    OtherSize(u64),
    /// The log has signed two histories, or sent a wrong proof.
    Inconsistent(String),
    Failed(Error),
}

pub struct Witness {
    pub cosigner: Cosigner,
    logs: Vec<VerifierKey>,
    /// It has a file for each log: the latest checkpoint that was cosigned.
    folder: PathBuf,
    /// Reading that file and replacing it are one step, or a slow request could roll it back.
    turn: Mutex<()>,
}

/// The size that the log thinks the witness knows, the proof from that, and the checkpoint.
fn parse(body: &str) -> Option<(u64, Vec<Hash>, Checkpoint)> {
    let (head, note) = body.split_once("\n\n")?;
    let mut lines = head.split('\n');
    let size = lines.next()?.strip_prefix("old ")?;
    let old = size.parse::<u64>().ok().filter(|old| old.to_string() == size)?;
    let proof: Vec<Hash> =
        lines.map(|line| STANDARD.decode(line).ok()?.try_into().ok()).collect::<Option<_>>()?;
    let checkpoint = Checkpoint::unverified(note).ok().filter(|own| own.note == note)?;
    (proof.len() <= MAX_PROOF).then_some((old, proof, checkpoint))
}

impl Witness {
    pub fn new(cosigner: Cosigner, logs: Vec<VerifierKey>, folder: &Path) -> Self {
        Self { cosigner, logs, folder: folder.into(), turn: Mutex::default() }
    }

    /// The name of a log's file, and of its place under the monitoring prefix.
    pub fn hash_of(origin: &str) -> String {
        Digest::of(origin).0.iter().map(|byte| format!("{byte:02x}")).collect()
    }

    /// The latest cosigned checkpoint of the log whose origin has this SHA-256, in hexadecimal.
    pub fn latest(&self, hash: &str) -> Result<Option<String>, Error> {
        let is_known = self.logs.iter().any(|own| Self::hash_of(own.origin()) == hash);
        if is_known { read_if_there(&self.folder.join(hash)) } else { Ok(None) }
    }

    /// Returns the cosignature's line, once the checkpoint is on disk. This blocks.
    pub fn add_checkpoint(&self, body: &str, now: Time) -> Result<String, Refusal> {
        let (old, proof, new) = parse(body).ok_or(Refusal::Malformed)?;
        let mut keys = self.logs.iter().filter(|own| own.origin() == new.origin).peekable();
        keys.peek().ok_or(Refusal::UnknownLog)?;
        if !keys.any(|key| key.has_signed(&new)) {
            return Err(Refusal::Unsigned);
        } else if new.size < old {
            return Err(Refusal::Malformed);
        }
        let (_turn, file) = (self.turn.lock(), self.folder.join(Self::hash_of(&new.origin)));
        let damaged = |_| Refusal::Failed(Error::new(format!("{} is damaged", file.display())));
        let known = read_if_there(&file)
            .map_err(Refusal::Failed)?
            .map(|note| Checkpoint::unverified(&note));
        let known = known.transpose().map_err(damaged)?;
        let size = known.as_ref().map_or(0, |own| own.size);
        if size != old {
            return Err(Refusal::OtherSize(size));
        }
        let is_consistent = match known.filter(|own| own.size > 0) {
            Some(known) => new.extends(&known, &proof),
            None => new.size > 0 || new.root == Tree::default().root(),
        };
        if !is_consistent || (!proof.is_empty() && (old == 0 || old == new.size)) {
            // With the file beside it, this shows anyone what the log has signed.
            let _best_effort = write_private(&file.with_extension("conflict"), body.as_bytes());
            return Err(Refusal::Inconsistent(new.origin));
        }
        let line = self.cosigner.cosign(&new, now);
        write_private(&file, [new.note.as_str(), &line].concat().as_bytes())
            .map_err(Refusal::Failed)?;
        Ok(line)
    }
}
