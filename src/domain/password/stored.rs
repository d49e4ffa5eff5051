//! The kinds of password hash that can be checked, in the spellings that other systems export.

use std::{collections::HashMap, num::NonZeroU32};

use annal_events::PasswordHash;
use argon2::Argon2;
use aws_lc_rs::{constant_time, pbkdf2};
use base64::{
    Engine, alphabet,
    engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig},
};

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_encode_padding(false)
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true),
);

/// OWASP's cost: 19 MiB, two passes, one lane.
const CURRENT: Kind = Kind::Argon2 {
    variant: argon2::Algorithm::Argon2id,
    version: 19,
    memory: 19_456,
    passes: 2,
    lanes: 1,
};

const UNKNOWN: &str = "expected an Argon2, bcrypt or PBKDF2 hash";
const DAMAGED: &str = "this hash is cut short or damaged";

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Argon2 { variant: argon2::Algorithm, version: u32, memory: u32, passes: u32, lanes: u32 },
    Pbkdf2 { digest: &'static str, iterations: u32 },
    Bcrypt { cost: u32 },
}

pub(super) struct StoredHash {
    kind: Kind,
    salt: Vec<u8>,
    /// For bcrypt, its whole text.
    output: Vec<u8>,
}

/// Whether text starts as a hash does, even of a kind that we cannot check.
pub fn looks_hashed(text: &str) -> bool {
    let starts = "$argon2 $2a$ $2b$ $2y$ $pbkdf2 $scrypt $1$ $5$ $6$ $y$ $P$ $H$ pbkdf2_ pbkdf2: scrypt: \
                  argon2$ bcrypt$ bcrypt_ {bcrypt} {argon2 {SSHA {SHA {CRYPT}";
    starts.split(' ').any(|start| text.starts_with(start))
}

impl StoredHash {
    /// A hash of today's kind that no password matches, until [`StoredHash::of`] fills it in.
    pub(super) fn current(salt: [u8; 16]) -> Self {
        Self { kind: CURRENT, salt: salt.into(), output: vec![0; 32] }
    }

    pub(super) fn is_current(&self) -> bool {
        self.kind == CURRENT && self.salt.len() >= 16 && self.output.len() >= 32
    }

    /// Reads PHC strings, bcrypt, and the forms of passlib, Django, Werkzeug and Spring Security.
    pub(super) fn parse(text: &str) -> Result<Self, &'static str> {
        let labels = ["{bcrypt}", "{argon2}", "bcrypt$", "argon2"];
        let text = labels
            .iter()
            .find_map(|label| text.strip_prefix(label).filter(|rest| rest.starts_with('$')))
            .unwrap_or(text);
        let base64 = |text: &str| BASE64.decode(text.replace('.', "+")).ok();
        let (kind, salt, output) = match text.split('$').collect::<Vec<_>>().as_slice() {
            ["", "2a" | "2b" | "2y", cost, _] => {
                let is_whole = text.parse::<bcrypt::HashParts>().is_ok();
                (
                    cost.parse().ok().filter(|_| is_whole).map(|cost| Kind::Bcrypt { cost }),
                    Some(Vec::new()),
                    Some(text.into()),
                )
            }
            ["", name, settings @ .., salt, output] if name.starts_with("argon2") => {
                (argon2_kind(name, &settings.join(",")), base64(salt), base64(output))
            }
            ["", name, cost, salt, output] if name.starts_with("pbkdf2") => {
                let iterations =
                    cost.split(',').find_map(|part| part.strip_prefix("i=")).unwrap_or(cost);
                (pbkdf2_kind(name, iterations), base64(salt), base64(output))
            }
            [name, cost, salt, output] if name.starts_with("pbkdf2_") => {
                (pbkdf2_kind(name, cost), Some((*salt).into()), base64(output))
            }
            [method, salt, output] if method.starts_with("pbkdf2:") => {
                let kind = method.rsplit_once(':').and_then(|(name, cost)| pbkdf2_kind(name, cost));
                (
                    kind,
                    Some((*salt).into()),
                    data_encoding::HEXLOWER_PERMISSIVE.decode(output.as_bytes()).ok(),
                )
            }
            _ if ["argon2", "pbkdf2", "$2b$"].iter().any(|name| text.contains(name)) => {
                return Err(DAMAGED);
            }
            _ => return Err(UNKNOWN),
        };
        let hash = Self {
            kind: kind.ok_or(DAMAGED)?,
            salt: salt.ok_or(DAMAGED)?,
            output: output.ok_or(DAMAGED)?,
        };
        hash.check().map(|()| hash)
    }

    /// Anyone who knows a username can make the server compute its hash, so the cost has a ceiling:
    /// a few seconds, and several times what any guide recommends.
    fn check(&self) -> Result<(), &'static str> {
        if !(16..=256).contains(&self.output.len()) || self.salt.len() > 256 {
            return Err(DAMAGED);
        }
        let blocks = |digest| self.output.len().div_ceil(pbkdf2_digest(digest).1) as u64;
        match self.kind {
            Kind::Argon2 { memory, passes, lanes, .. }
                if memory > 256 * 1024
                    || lanes > 64
                    || u64::from(memory) * u64::from(passes) > 2 * 1024 * 1024 =>
            {
                Err(
                    "its cost is too high: Argon2 may use 256 MiB, 64 lanes and 2 GiB in all passes",
                )
            }
            Kind::Argon2 { .. }
                if self.salt.len() < argon2::MIN_SALT_LEN || self.argon2().is_none() =>
            {
                Err(DAMAGED)
            }
            Kind::Pbkdf2 { digest, iterations }
                if u64::from(iterations) * blocks(digest) > 10_000_000 =>
            {
                Err("its cost is too high: PBKDF2 may use 10 million iterations in all blocks")
            }
            Kind::Bcrypt { cost: 16.. } => {
                Err("its cost is too high: bcrypt may have a cost of 15")
            }
            Kind::Pbkdf2 { iterations: 0, .. } | Kind::Bcrypt { cost: ..4 } => Err(DAMAGED),
            Kind::Argon2 { .. } | Kind::Pbkdf2 { .. } | Kind::Bcrypt { .. } => Ok(()),
        }
    }

    pub(super) fn matches(&self, password: &str) -> bool {
        match self.kind {
            Kind::Argon2 { .. } => self.of(password).is_some_and(|other| {
                constant_time::verify_slices_are_equal(&other.output, &self.output).is_ok()
            }),
            Kind::Pbkdf2 { digest, iterations } => {
                NonZeroU32::new(iterations).is_some_and(|iterations| {
                    pbkdf2::verify(
                        pbkdf2_digest(digest).0,
                        iterations,
                        &self.salt,
                        password.as_bytes(),
                        &self.output,
                    )
                    .is_ok()
                })
            }
            Kind::Bcrypt { .. } => {
                bcrypt::verify(password, &String::from_utf8_lossy(&self.output)).unwrap_or(false)
            }
        }
    }

    /// The Argon2 hash of `password`, with this one's cost and salt.
    pub(super) fn of(&self, password: &str) -> Option<Self> {
        let argon2 = self.argon2()?;
        let mut output = vec![0; self.output.len()];
        super::memory::with(argon2.params().block_count(), |memory| {
            argon2.hash_password_into_with_memory(
                password.as_bytes(),
                &self.salt,
                &mut output,
                memory,
            )
        })
        .ok()?;
        Some(Self { kind: self.kind, salt: self.salt.clone(), output })
    }

    fn argon2(&self) -> Option<Argon2<'static>> {
        let Kind::Argon2 { variant, version, memory, passes, lanes } = self.kind else {
            return None;
        };
        let params = argon2::Params::new(memory, passes, lanes, Some(self.output.len())).ok()?;
        Some(Argon2::new(variant, version.try_into().ok()?, params))
    }
}

fn argon2_kind(name: &str, settings: &str) -> Option<Kind> {
    let pair =
        |part| str::split_once(part, '=').and_then(|(key, value)| Some((key, value.parse().ok()?)));
    let values: HashMap<&str, u32> = settings.split(',').map(pair).collect::<Option<_>>()?;
    let value = |key: &str| values.get(key).copied();
    // The first version of Argon2 wrote no version.
    let version = value("v").unwrap_or(16);
    Some(Kind::Argon2 {
        variant: name.parse().ok()?,
        version,
        memory: value("m")?,
        passes: value("t")?,
        lanes: value("p")?,
    })
}

fn pbkdf2_kind(name: &str, iterations: &str) -> Option<Kind> {
    let named = name.split_once(['-', '_', ':']).map_or("sha1", |(_, digest)| digest);
    let digest = ["sha1", "sha256", "sha512"].into_iter().find(|digest| *digest == named)?;
    // A number too large to hold is still a cost that is too high.
    let iterations = iterations.parse::<u128>().ok()?.try_into().unwrap_or(u32::MAX);
    Some(Kind::Pbkdf2 { digest, iterations })
}

/// The algorithm, and the bytes in one block of its output.
fn pbkdf2_digest(name: &str) -> (pbkdf2::Algorithm, usize) {
    match name {
        "sha256" => (pbkdf2::PBKDF2_HMAC_SHA256, 32),
        "sha512" => (pbkdf2::PBKDF2_HMAC_SHA512, 64),
        _ => (pbkdf2::PBKDF2_HMAC_SHA1, 20),
    }
}

impl From<StoredHash> for PasswordHash {
    fn from(StoredHash { kind, salt, output }: StoredHash) -> Self {
        let tail = format!("{}${}", BASE64.encode(salt), BASE64.encode(&output));
        Self(match kind {
            Kind::Argon2 { variant, version, memory, passes, lanes } => {
                format!("${variant}$v={version}$m={memory},t={passes},p={lanes}${tail}").into()
            }
            Kind::Pbkdf2 { digest, iterations } => {
                format!("$pbkdf2-{digest}$i={iterations}${tail}").into()
            }
            Kind::Bcrypt { .. } => String::from_utf8_lossy(&output).into(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each is of "plum tree", made with Python's hashlib, bcrypt and argon2-cffi.
    const SPELLINGS: &[&str] = &[
        "$argon2id$v=19$m=64,t=2,p=2$++9zaXh0ZWVuIHNhbHQgYg$Nu6SB+L1mJxoFP3kQdAhdSND+3KAia9n",
        "$argon2i$m=64,t=2,p=2$++9zaXh0ZWVuIHNhbHQgYg$LyQgkqzUi7LEClYm/bZPHrFO21Zh5RIN",
        "argon2$argon2d$v=19$m=64,t=2,p=2$++9zaXh0ZWVuIHNhbHQgYg$Vfc4KdE1tdPJBDo/NDzACATM+44wMtvf",
        "$2b$04$UlM3NdCaG5tGVYP63FG27eOJzVgIjpmfUagxoOVN.nAiCWFVRgwzy",
        "{bcrypt}$2y$04$UlM3NdCaG5tGVYP63FG27eOJzVgIjpmfUagxoOVN.nAiCWFVRgwzy",
        "$pbkdf2-sha256$i=1000,l=40$++9zaXh0ZWVuIHNhbHQgYg$xg9Ht0HzgDyrXXHCBLz2wIMHwVwAbp+mNVSQIEVS+NnvP1dXEbsM3A",
        "$pbkdf2$1000$..9zaXh0ZWVuIHNhbHQgYg$5m9v/btAU9QosIkwx.qPzpAvGtQ",
        "pbkdf2_sha256$1000$pepper$mNuQdjzbM0tqMSpCxOaMMmPON3BpDPOGWErVsYGdjCE=",
        "pbkdf2:sha512:1000$pepper$33c5ab019569a1a0cc3390c7e44d3d15cbb5dff6f0eb3618",
    ];

    #[test]
    fn every_spelling_is_checked_and_survives_being_stored() {
        for text in SPELLINGS {
            let stored = PasswordHash::from(StoredHash::parse(text).unwrap());
            let hash = StoredHash::parse(&stored.0).unwrap();
            assert!(hash.matches("plum tree") && !hash.matches("plum trees"), "{text}");
            assert!(looks_hashed(text) && !hash.is_current());
        }
    }

    #[test]
    fn an_absurd_cost_is_refused() {
        let tail = "c2FsdHNhbHRzYWx0$AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA";
        for text in [
            format!("$argon2id$v=19$m=4194304,t=1,p=1${tail}"),
            format!("$argon2id$v=19$m=19456,t=4000000000,p=1${tail}"),
            format!("$argon2id$v=19$m=19456,t=1,p=4000000000${tail}"),
            format!("$pbkdf2-sha256$i=99999999999${tail}"),
            format!("$pbkdf2-sha1$i=6000000${tail}"),
            format!("$2b$31${}", ".".repeat(53)),
        ] {
            assert!(
                StoredHash::parse(&text).err().unwrap().starts_with("its cost is too high"),
                "{text}"
            );
        }
    }

    #[test]
    fn a_hash_that_could_match_anything_or_nothing_is_refused() {
        for text in [
            "$pbkdf2-sha256$i=1000$c2FsdA$",
            "$pbkdf2-sha256$i=1000$c2FsdA$AA",
            "$argon2id$v=19$m=19456",
            "$2b$10$short",
        ] {
            assert_eq!(StoredHash::parse(text).err(), Some(DAMAGED), "{text}");
        }
        assert_eq!(StoredHash::parse("5f4dcc3b5aa765d61d8327deb882cf99").err(), Some(UNKNOWN));
    }
}
