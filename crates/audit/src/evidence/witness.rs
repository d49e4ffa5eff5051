//! A witness for other logs (C2SP tlog-witness). It cosigns a checkpoint only if that extends all that it has seen.

use std::{
    fs,
    path::{Path, PathBuf},
};

use annal_events::{Checkpoint, Cosigner, Digest, Hash, Time, Tree, VerifierKey};
use annal_system::{Error, private_file::write_private, text_file::read_if_there};
use base64::{Engine, engine::general_purpose::STANDARD};
use parking_lot::Mutex;

const MAX_PROOF: usize = 63;
const MAX_SIGNATURES: usize = 100;
/// How many refused checkpoints of each kind are kept for a log.
const MOST_KEPT: usize = 100;

/// Why a checkpoint is not cosigned, in the order of the specification's checks.
pub enum Refusal {
    Malformed,
    UnknownLog,
    Unsigned,
    /// The log must prove from this size instead.
    OtherSize(u64),
    /// There is a proof where none belongs.
    NeedlessProof,
    /// The log has signed two histories. Unless that is proved, someone may only have sent a wrong proof.
    Inconsistent {
        origin: String,
        is_proved: bool,
    },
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
    (proof.len() <= MAX_PROOF && checkpoint.parts().1.lines().count() <= MAX_SIGNATURES)
        .then_some((old, proof, checkpoint))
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

    /// Keeps a refused checkpoint after the one that it does not fit. Together they show anyone what the log signed.
    fn keep_as_evidence(latest: &Path, refused: &Checkpoint, kind: &str) -> Result<(), Error> {
        let folder = latest.with_extension(kind);
        fs::create_dir_all(&folder).map_err(Error::file("create", &folder))?;
        let file = folder.join(Self::hash_of(refused.parts().0));
        if file.exists()
            || fs::read_dir(&folder).map_err(Error::file("read", &folder))?.count() >= MOST_KEPT
        {
            return Ok(());
        }
        write_private(
            &file,
            [&read_if_there(latest)?.unwrap_or_default(), "\n", &refused.note].concat().as_bytes(),
        )
    }

    /// Returns the cosignature's line, once the checkpoint is on disk. This blocks.
    pub fn add_checkpoint(&self, body: &str, now: Time) -> Result<String, Refusal> {
        let (old, proof, new) = parse(body).ok_or(Refusal::Malformed)?;
        let mut keys = self.logs.iter().filter(|own| own.origin() == new.origin).peekable();
        keys.peek().ok_or(Refusal::UnknownLog)?;
        // Anyone can send a log's public checkpoint with more lines, so only its own signature is kept.
        let (text, signatures) = new.parts();
        let mut alone = signatures
            .lines()
            .map(|line| Checkpoint { note: format!("{text}\n{line}\n"), ..new.clone() });
        let new = alone
            .find(|own| keys.clone().any(|key| key.has_signed(own)))
            .ok_or(Refusal::Unsigned)?;
        if new.size < old {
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
        let needs_proof = 0 < old && old < new.size;
        let is_consistent = match known.filter(|own| own.size > 0) {
            Some(known) => new.extends(&known, if needs_proof { &proof } else { &[] }),
            None => new.size > 0 || new.root == Tree::default().root(),
        };
        if !is_consistent {
            let _best_effort = Self::keep_as_evidence(
                &file,
                &new,
                if needs_proof { "unproved" } else { "conflict" },
            );
            return Err(Refusal::Inconsistent { origin: new.origin, is_proved: !needs_proof });
        } else if !needs_proof && !proof.is_empty() {
            return Err(Refusal::NeedlessProof);
        }
        let line = self.cosigner.cosign(&new, now);
        write_private(&file, [new.note.as_str(), &line].concat().as_bytes())
            .map_err(Refusal::Failed)?;
        Ok(line)
    }
}
