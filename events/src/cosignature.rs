//! A witness's signature on a checkpoint, in the Ed25519 form of the C2SP specification tlog-cosignature.

use std::{fmt, str::FromStr};

use base64::{Engine, engine::general_purpose::STANDARD};
use ed25519_dalek::{Signer, SigningKey};

use crate::{
    Checkpoint, Key, Malformed, Time,
    checkpoint::{ED25519, key_id, read_vkey, signatures_by, verify, write_vkey},
};

/// The byte that marks a key as one for `cosignature/v1`.
const COSIGNATURE: u8 = 4;

/// A witness's name and public key.
#[derive(Clone, PartialEq, Eq)]
pub struct WitnessKey {
    name: String,
    key: [u8; 32],
}

/// A witness's word that, at this time, the checkpoint extended all that it had seen of the log.
pub struct Cosignature {
    /// In whole seconds.
    pub time: Time,
    /// As it stands in a note, with its line break.
    pub line: String,
}

fn message(checkpoint: &Checkpoint, seconds: u64) -> String {
    format!("cosignature/v1\ntime {seconds}\n{}", checkpoint.parts().0)
}

impl WitnessKey {
    pub fn name(&self) -> &str {
        &self.name
    }

    /// A cosignature does not cover its witness's name, so two names for one key are one witness.
    pub fn is_same_witness(&self, other: &Self) -> bool {
        self.key == other.key
    }

    /// Its earliest good cosignature in the checkpoint's note.
    pub fn cosignature(&self, checkpoint: &Checkpoint) -> Option<Cosignature> {
        let check = |bytes: Vec<u8>| {
            let (seconds, signature) = bytes.split_first_chunk()?;
            let seconds = u64::from_be_bytes(*seconds);
            let time = Time::from_millis(i64::try_from(seconds).ok()?.checked_mul(1000)?);
            verify(&self.key, &message(checkpoint, seconds), signature)
                .then(|| Cosignature { time, line: self.line(&bytes) })
        };
        signatures_by(checkpoint, &self.name, self.id())
            .filter_map(check)
            .min_by_key(|own| own.time)
    }

    fn id(&self) -> [u8; 4] {
        key_id(&self.name, COSIGNATURE, &self.key)
    }

    fn line(&self, signature: &[u8]) -> String {
        format!("\u{2014} {} {}\n", self.name, STANDARD.encode([&self.id(), signature].concat()))
    }
}

impl fmt::Display for WitnessKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_vkey(f, &self.name, COSIGNATURE, &self.key)
    }
}

impl FromStr for WitnessKey {
    type Err = Malformed;

    /// Some witnesses publish their key as a plain Ed25519 one.
    fn from_str(text: &str) -> Result<Self, Malformed> {
        let parts = read_vkey(text).filter(|(_, kind, _)| [COSIGNATURE, ED25519].contains(kind));
        parts
            .map(|(name, _, key)| Self { name, key })
            .ok_or(Malformed("a witness's Ed25519 key: NAME+ID+BASE64"))
    }
}

pub struct Cosigner {
    key: SigningKey,
    public: WitnessKey,
}

impl Cosigner {
    /// There is none for a name that a note cannot hold.
    pub fn new(name: &str, key: &Key) -> Option<Self> {
        let key = SigningKey::from_bytes(key.as_bytes());
        let public = WitnessKey { name: name.into(), key: key.verifying_key().to_bytes() };
        let is_odd = |own: char| own == '+' || own.is_whitespace() || own.is_control();
        (!name.is_empty() && !name.contains(is_odd)).then_some(Self { key, public })
    }

    pub fn verifier(&self) -> &WitnessKey {
        &self.public
    }

    /// The line to add to the note.
    pub fn cosign(&self, checkpoint: &Checkpoint, now: Time) -> String {
        let seconds = now.seconds().unsigned_abs();
        let signature = self.key.sign(message(checkpoint, seconds).as_bytes()).to_bytes();
        self.public.line(&[seconds.to_be_bytes().as_slice(), &signature].concat())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{CheckpointSigner, LogId, TimeOrdered, Tree};

    #[test]
    fn a_cosignature_holds_only_for_its_checkpoint_and_its_key() {
        let log = CheckpointSigner::new(LogId::from_bytes([1; 16]), &Key::new([1; 32]));
        let [one, other] =
            ["a", "b"].map(|line| log.sign(&[Tree::leaf(line)].into_iter().collect()));
        let [witness, stranger] =
            [2, 3].map(|byte| Cosigner::new("w", &Key::new([byte; 32])).unwrap());
        let line = witness.cosign(&one, Time::from_millis(7999));
        let [one, other] =
            [one, other].map(|own| log.verifier().open(&(own.note + &line)).unwrap());
        let key: WitnessKey = witness.verifier().to_string().parse().unwrap();
        let found = key.cosignature(&one).unwrap();
        assert_eq!((found.time, found.line), (Time::from_millis(7000), line));
        assert!(
            key.cosignature(&other).is_none() && stranger.verifier().cosignature(&one).is_none()
        );
    }
}
