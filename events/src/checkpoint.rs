//! Signed checkpoints, in the formats of the C2SP specifications tlog-checkpoint and signed-note.

use std::{fmt, str::FromStr};

use base64::{Engine, engine::general_purpose::STANDARD};
use ct_merkle::{ConsistencyProof, InclusionProof, RootHash};
use ed25519_dalek::{Signer, SigningKey, VerifyingKey};
use sha2::Sha256;

use crate::{Baseline, Digest, Hash, Key, LogId, Malformed, RequestId, Tree};

/// The byte that marks a key as Ed25519.
pub(crate) const ED25519: u8 = 1;

/// What a log's key has said: that its first `size` records have this root.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Checkpoint {
    pub origin: String,
    pub size: u64,
    pub root: Hash,
    /// The signed note that says so.
    pub note: String,
}

/// An extension line that lets an export withhold the records of all tenants but one. Since it is
/// signed, nobody who handles the export can withhold more.
pub struct Extract {
    pub tenant: crate::TenantId,
    /// How many of the records that the checkpoint covers are that tenant's.
    pub records: u64,
}

const EXTRACT: &str = "extract ";
const PRUNED: &str = "pruned ";

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum CheckpointError {
    #[error(
        "it is not a signed checkpoint: expected an origin, a size, a root, an empty line and a signature"
    )]
    Malformed,
    #[error("it is a checkpoint of another log, {0:.100}")]
    OtherLog(String),
    #[error(
        "its origin is {0:.100}: the log was restored from a backup between this checkpoint and this key"
    )]
    OtherOrigin(String),
    #[error("it has no good signature by this log's key")]
    Unsigned,
}

impl Checkpoint {
    /// Reads a note without checking who signed it. Spaces that pasting left around a line are dropped.
    pub fn unverified(note: &str) -> Result<Self, CheckpointError> {
        let read = || {
            let note: String = note.trim().lines().flat_map(|line| [line.trim(), "\n"]).collect();
            let (body, _) = note.split_once("\n\n\u{2014} ")?;
            let mut lines = body.lines();
            let (origin, size) = (lines.next()?.to_owned(), lines.next()?.parse().ok()?);
            let root = STANDARD.decode(lines.next()?).ok()?.try_into().ok()?;
            Some(Self { origin, size, root, note })
        };
        read().ok_or(CheckpointError::Malformed)
    }

    pub fn extract(&self) -> Option<Extract> {
        let line = self.note.lines().nth(3)?.strip_prefix(EXTRACT)?;
        let (tenant, records) = line.split_once(' ')?;
        Some(Extract { tenant: tenant.parse().ok()?, records: records.parse().ok()? })
    }

    /// In the checkpoint of a pruning, the [digest](Baseline::digest_of_stubs) of what is given up.
    pub fn stubs(&self) -> Option<Digest> {
        self.note.lines().nth(3)?.strip_prefix(PRUNED)?.parse().ok()
    }

    /// Whether `proof` shows that this tree has `line` as the record at `index`.
    pub fn includes(&self, index: u64, line: &str, proof: &[Hash]) -> bool {
        let (root, proof) = (
            RootHash::<Sha256>::new(self.root.into(), self.size),
            InclusionProof::try_from_bytes(proof.concat()),
        );
        self.size < 1 << 62
            && proof.is_ok_and(|proof| root.verify_inclusion(&line, index, &proof).is_ok())
    }

    /// The signed text, with its last line break, and the lines that sign it.
    pub fn parts(&self) -> (&str, &str) {
        let end = self.note.find("\n\n").map_or(0, |end| end + 1);
        let (body, signatures) = self.note.split_at(end);
        (body, signatures.trim_start_matches('\n'))
    }

    /// Whether `proof` shows that this tree begins with all the records of `old`.
    pub fn extends(&self, old: &Self, proof: &[Hash]) -> bool {
        if old.size == 0 || old.size >= self.size {
            return old.size == 0 || (old.size, old.root) == (self.size, self.root);
        }
        let root =
            |checkpoint: &Self| RootHash::<Sha256>::new(checkpoint.root.into(), checkpoint.size);
        let proof = ConsistencyProof::try_from_bytes(proof.concat());
        // No log is this long, and the library's arithmetic is not meant for it.
        self.size < 1 << 62
            && proof.is_ok_and(|proof| root(self).verify_consistency(&root(old), &proof).is_ok())
    }
}

/// The public key of a log, and the log's name: a "vkey".
#[derive(Clone, PartialEq, Eq)]
pub struct VerifierKey {
    name: String,
    key: [u8; 32],
}

impl VerifierKey {
    fn id(&self) -> [u8; 4] {
        key_id(&self.name, ED25519, &self.key)
    }

    pub fn origin(&self) -> &str {
        &self.name
    }

    /// The same key under the origin that one restore begins: `annal/LOG/RESTORE`.
    pub fn restored(&self, restore: RequestId) -> Self {
        Self { name: format!("{}/{restore}", log_of(&self.name)), key: self.key }
    }

    /// The same key under another origin, if that is one of the same log.
    pub fn under(&self, origin: &str) -> Option<Self> {
        (log_of(origin) == log_of(&self.name)).then(|| Self { name: origin.into(), key: self.key })
    }

    /// Reads a note that this key signed. Signatures by other keys, such as a witness's, are ignored.
    pub fn open(&self, note: &str) -> Result<Checkpoint, CheckpointError> {
        let checkpoint = Checkpoint::unverified(note)?;
        if checkpoint.origin != self.name {
            return Err(match self.under(&checkpoint.origin) {
                Some(_) => CheckpointError::OtherOrigin(checkpoint.origin),
                None => CheckpointError::OtherLog(checkpoint.origin),
            });
        }
        if self.has_signed(&checkpoint) { Ok(checkpoint) } else { Err(CheckpointError::Unsigned) }
    }

    /// Whatever its origin, which in other logs need not be the key's name.
    pub fn has_signed(&self, checkpoint: &Checkpoint) -> bool {
        let check = |signature: Vec<u8>| verify(&self.key, checkpoint.parts().0, &signature);
        signatures_by(checkpoint, &self.name, self.id()).any(check)
    }
}

pub(crate) fn key_id(name: &str, kind: u8, key: &[u8; 32]) -> [u8; 4] {
    let digest = Digest::of([name.as_bytes(), &[b'\n', kind], key].concat());
    digest.0.first_chunk().copied().unwrap_or_default()
}

/// What follows the key's id in each of the note's lines that name this key.
pub(crate) fn signatures_by<'a>(
    checkpoint: &'a Checkpoint,
    name: &'a str,
    id: [u8; 4],
) -> impl Iterator<Item = Vec<u8>> + 'a {
    checkpoint.parts().1.lines().filter_map(move |line| {
        let text = line.strip_prefix("\u{2014} ")?.strip_prefix(name)?.strip_prefix(' ')?;
        Some(STANDARD.decode(text).ok()?.strip_prefix(&id)?.to_vec())
    })
}

pub(crate) fn verify(key: &[u8; 32], message: &str, signature: &[u8]) -> bool {
    let parts = VerifyingKey::from_bytes(key).ok().zip(signature.try_into().ok());
    parts.is_some_and(|(key, signature)| key.verify_strict(message.as_bytes(), &signature).is_ok())
}

pub(crate) fn write_vkey(
    f: &mut fmt::Formatter<'_>,
    name: &str,
    kind: u8,
    key: &[u8; 32],
) -> fmt::Result {
    let id = u32::from_be_bytes(key_id(name, kind, key));
    write!(f, "{name}+{id:08x}+{}", STANDARD.encode([[kind].as_slice(), key].concat()))
}

/// A vkey's name, kind and key.
pub(crate) fn read_vkey(text: &str) -> Option<(String, u8, [u8; 32])> {
    // The base64 may hold plus signs of its own.
    let mut parts = text.trim().splitn(3, '+');
    let (name, id) = (parts.next()?.to_owned(), u32::from_str_radix(parts.next()?, 16).ok()?);
    let bytes = STANDARD.decode(parts.next()?).ok()?;
    let (kind, key) = bytes.split_first()?;
    let key = key.try_into().ok()?;
    (key_id(&name, *kind, &key) == id.to_be_bytes()).then_some((name, *kind, key))
}

/// An origin without the restore that began it.
fn log_of(origin: &str) -> &str {
    origin.match_indices('/').nth(1).and_then(|(end, _)| origin.get(..end)).unwrap_or(origin)
}

impl fmt::Display for VerifierKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_vkey(f, &self.name, ED25519, &self.key)
    }
}

impl FromStr for VerifierKey {
    type Err = Malformed;

    fn from_str(text: &str) -> Result<Self, Malformed> {
        let parts = read_vkey(text).filter(|(_, kind, _)| *kind == ED25519);
        parts
            .map(|(name, _, key)| Self { name, key })
            .ok_or(Malformed("a key as `annal log key` prints it: NAME+ID+BASE64"))
    }
}

stored_as_text!(VerifierKey, "vkey");

#[derive(Clone)]
pub struct CheckpointSigner {
    key: SigningKey,
    public: VerifierKey,
}

impl CheckpointSigner {
    pub fn new(log: LogId, key: &Key) -> Self {
        let key = SigningKey::from_bytes(key.as_bytes());
        Self {
            public: VerifierKey {
                name: format!("annal/{log}"),
                key: key.verifying_key().to_bytes(),
            },
            key,
        }
    }

    /// The signer for the origin of `key`.
    pub fn under(&self, key: &VerifierKey) -> Self {
        Self {
            key: self.key.clone(),
            public: VerifierKey { name: key.name.clone(), key: self.public.key },
        }
    }

    pub fn verifier(&self) -> &VerifierKey {
        &self.public
    }

    pub fn sign(&self, tree: &Tree) -> Checkpoint {
        self.sign_root(tree.size(), tree.root(), None)
    }

    /// The root must be that of this log at that size.
    pub fn sign_root(&self, size: u64, root: Hash, extract: Option<&Extract>) -> Checkpoint {
        let extension =
            extract.map(|Extract { tenant, records }| format!("{EXTRACT}{tenant} {records}\n"));
        self.sign_with(size, root, &extension.unwrap_or_default())
    }

    /// Says which old records an export must have, so that nobody who handles one can stub out more.
    pub fn sign_baseline(&self, baseline: &Baseline) -> Checkpoint {
        let stubs = Baseline::digest_of_stubs(baseline.stubs());
        self.sign_with(baseline.before(), baseline.tree.root(), &format!("{PRUNED}{stubs}\n"))
    }

    fn sign_with(&self, size: u64, root: Hash, extension: &str) -> Checkpoint {
        let origin = self.public.name.clone();
        let body = format!("{origin}\n{size}\n{}\n{extension}", STANDARD.encode(root));
        let signature = STANDARD.encode(
            [self.public.id().as_slice(), &self.key.sign(body.as_bytes()).to_bytes()].concat(),
        );
        Checkpoint { note: format!("{body}\n\u{2014} {origin} {signature}\n"), origin, size, root }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::TimeOrdered;

    fn signer(log: u8, key: u8) -> CheckpointSigner {
        CheckpointSigner::new(LogId::from_bytes([log; 16]), &Key::new([key; 32]))
    }

    #[test]
    fn only_an_unaltered_note_of_this_log_and_key_opens() {
        let tree: Tree = [Tree::leaf("a")].into_iter().collect();
        let (key, checkpoint) = (signer(1, 1).verifier().clone(), signer(1, 1).sign(&tree));
        assert_eq!(key.open(&checkpoint.note).as_ref(), Ok(&checkpoint));
        assert!(key.open(&format!("{}\u{2014} witness AAAA\n", checkpoint.note)).is_ok());
        assert_eq!(
            key.open(&checkpoint.note.replace("\n1\n", "\n2\n")),
            Err(CheckpointError::Unsigned)
        );
        assert_eq!(key.open(&signer(1, 2).sign(&tree).note), Err(CheckpointError::Unsigned));
        assert!(matches!(
            key.open(&signer(2, 1).sign(&tree).note),
            Err(CheckpointError::OtherLog(_))
        ));
        assert_eq!(key.open("annal/x\n1\n"), Err(CheckpointError::Malformed));
    }

    #[test]
    fn a_key_reads_back_even_with_a_plus_sign_in_it() {
        let keys: Vec<_> = (0..20).map(|seed| signer(1, seed).verifier().clone()).collect();
        assert!(keys.iter().any(|key| key.to_string().matches('+').count() > 2));
        keys.iter().for_each(|key| assert_eq!(key.to_string().parse().as_ref(), Ok(key)));
    }

    #[test]
    fn no_proof_joins_a_fork() {
        let tree = |lines: &[&str]| signer(1, 1).sign(&lines.iter().map(Tree::leaf).collect());
        let proof = [Tree::leaf("c")];
        assert!(tree(&["a", "b", "c"]).extends(&tree(&["a", "b"]), &proof));
        for proof in [&proof[..], &[], &[proof[0]; 70]] {
            assert!(!tree(&["a", "x", "c"]).extends(&tree(&["a", "b"]), proof));
        }
        assert!(
            !tree(&["a"]).extends(&tree(&["a", "b"]), &[])
                && !tree(&["b"]).extends(&tree(&["a"]), &[])
        );
    }
}
