//! Reading a password hash in the formats that other systems export.

use std::collections::HashMap;

use base64::{
    Engine, alphabet,
    engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig},
};

use super::{
    legacy::{CRYPT_ALPHABET, Digest, Prehash},
    stored::{HashError, Kind, StoredHash},
};

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true),
);

/// What Spring Security, LDAP directories and Django put before a hash that names its own kind.
const LABELS: [&str; 8] = [
    "{bcrypt}",
    "{argon2}",
    "{argon2@SpringSecurity_v5_8}",
    "{crypt}",
    "{sha512-crypt}",
    "{blf-crypt}",
    "bcrypt$",
    "argon2",
];

/// A hash's kind, salt and output. Each is missing if that part of the text is damaged.
type Parts = (Option<Kind>, Option<Vec<u8>>, Option<Vec<u8>>);

impl StoredHash {
    pub(super) fn parse(text: &str) -> Result<Self, HashError> {
        let unlabelled = LABELS.iter().find_map(|label| {
            let (start, rest) = text.split_at_checked(label.len())?;
            (start.eq_ignore_ascii_case(label) && rest.starts_with('$')).then_some(rest)
        });
        let text = unlabelled.unwrap_or(text);
        let parts = ldap(text).or_else(|| dollar_separated(text)).or_else(|| asp_net(text));
        let (Some(kind), Some(salt), Some(output)) = parts.ok_or(HashError::Unknown)? else {
            return Err(HashError::Damaged);
        };
        let hash = Self { kind, salt, output };
        hash.check().map(|()| hash)
    }
}

/// passlib writes `.` for `+`.
fn base64(text: &str) -> Option<Vec<u8>> {
    BASE64.decode(text.replace('.', "+")).ok()
}

fn hex(text: &str) -> Option<Vec<u8>> {
    data_encoding::HEXLOWER_PERMISSIVE.decode(text.as_bytes()).ok()
}

/// A number too large to hold is still a cost that is too high.
fn cost(text: &str) -> Option<u32> {
    Some(text.parse::<u128>().ok()?.try_into().unwrap_or(u32::MAX))
}

/// PHC strings, the crypt formats, and those of Django, Werkzeug and WordPress.
fn dollar_separated(text: &str) -> Option<Parts> {
    let whole = |kind: Option<Kind>, text: &str| (kind, Some(Vec::new()), Some(text.into()));
    let bcrypt = |prehash: Prehash| {
        let text = text.strip_prefix(prehash.prefix()).unwrap_or_default();
        let parts = text.parse::<bcrypt::HashParts>().ok();
        whole(parts.map(|parts| Kind::Bcrypt { cost: parts.get_cost(), prehash }), text)
    };
    let literal = |salt: &str| Some(salt.into());
    Some(match *text.splitn(8, '$').collect::<Vec<_>>() {
        ["", "2a" | "2b" | "2y", ..] => bcrypt(Prehash::None),
        ["", "wp", "2a" | "2b" | "2y", ..] => bcrypt(Prehash::WordPress),
        ["bcrypt_sha256", "", "2a" | "2b" | "2y", ..] => bcrypt(Prehash::Django),
        ["", "P" | "H", rest] => whole(phpass_kind(rest), text),
        ["", id @ ("5" | "6"), ref rest @ ..] => whole(sha_crypt_kind(id, rest), text),
        ["", name, ref settings @ .., salt, output] if name.starts_with("argon2") => {
            (argon2_kind(name, &settings.join(",")), base64(salt), base64(output))
        }
        ["", name, cost, salt, output] if name.starts_with("pbkdf2") => {
            let iterations =
                cost.split(',').find_map(|part| part.strip_prefix("i=")).unwrap_or(cost);
            (pbkdf2_kind(pbkdf2_digest(name)?, iterations), base64(salt), base64(output))
        }
        [name, cost, salt, output] if name.starts_with("pbkdf2_") => {
            (pbkdf2_kind(pbkdf2_digest(name)?, cost), literal(salt), base64(output))
        }
        [method, salt, output] if method.starts_with("pbkdf2:") => {
            let (name, cost) = method.rsplit_once(':')?;
            (pbkdf2_kind(pbkdf2_digest(name)?, cost), literal(salt), hex(output))
        }
        ["", "scrypt", settings, salt, output] => {
            (phc_scrypt_kind(settings), base64(salt), base64(output))
        }
        ["scrypt", n, salt, r, p, output] => {
            (scrypt_kind(&[n, r, p]), literal(salt), base64(output))
        }
        [method, salt, output] if method.starts_with("scrypt:") => {
            let settings: Vec<_> = method.split(':').skip(1).collect();
            (scrypt_kind(&settings), literal(salt), hex(output))
        }
        ["md5", salt, output] => (Some(Kind::Django(Digest::Md5)), literal(salt), hex(output)),
        ["sha1", salt, output] => (Some(Kind::Django(Digest::Sha1)), literal(salt), hex(output)),
        ["", name, ..] | [name, _, ..]
            if ["argon2", "pbkdf2", "scrypt"].iter().any(|kind| name.starts_with(kind)) =>
        {
            (None, None, None)
        }
        _ => return None,
    })
}

/// The `{SCHEME}value` of a `userPassword` attribute (RFC 2307).
fn ldap(text: &str) -> Option<Parts> {
    let (scheme, value) = text.strip_prefix('{')?.split_once('}')?;
    if scheme.starts_with("PBKDF2") {
        return dollar_separated(&format!("${}${value}", scheme.to_lowercase()));
    }
    let scheme = scheme.to_uppercase();
    let digest = Digest::ALL.into_iter().find(|digest| {
        scheme == digest.ldap_name() || scheme.strip_prefix('S') == Some(digest.ldap_name())
    })?;
    // Spring Security has the same names for digests in hex, which would decode as base64.
    let bytes = base64(value).filter(|_| hex(value).is_none()).unwrap_or_default();
    let (output, salt) = bytes.split_at_checked(digest.size()).unzip();
    Some((Some(Kind::Ldap(digest)), salt.map(Vec::from), output.map(Vec::from)))
}

/// ASP.NET Identity's PBKDF2, in its versions 2 and 3: base64 of a marker byte and the parts.
fn asp_net(text: &str) -> Option<Parts> {
    let bytes = BASE64.decode(text).ok()?;
    let (digest, iterations, salt_length, rest) = match *bytes {
        [0, ref rest @ ..] if rest.len() == 48 => ("sha1", 1000, 16, rest),
        [1, 0, 0, 0, digest, a, b, c, d, 0, 0, 0, salt_length, ref rest @ ..] => {
            let digest = *["sha1", "sha256", "sha512"].get(usize::from(digest))?;
            (digest, u32::from_be_bytes([a, b, c, d]), salt_length, rest)
        }
        _ => return None,
    };
    let (salt, output) = rest.split_at_checked(salt_length.into()).unzip();
    Some((Some(Kind::Pbkdf2 { digest, iterations }), salt.map(Vec::from), output.map(Vec::from)))
}

/// The `name=number` pairs of a PHC string.
fn phc_settings(settings: &str) -> Option<HashMap<&str, u32>> {
    let pair = |part| str::split_once(part, '=').and_then(|(key, value)| Some((key, cost(value)?)));
    settings.split(',').map(pair).collect()
}

fn argon2_kind(name: &str, settings: &str) -> Option<Kind> {
    let values = phc_settings(settings)?;
    let value = |key: &str| values.get(key).copied();
    Some(Kind::Argon2 {
        variant: name.parse().ok()?,
        // The first version of Argon2 wrote no version.
        version: value("v").unwrap_or(16),
        memory: value("m")?,
        passes: value("t")?,
        lanes: value("p")?,
    })
}

fn pbkdf2_digest(name: &str) -> Option<&'static str> {
    let named = name.split_once(['-', '_', ':']).map_or("sha1", |(_, digest)| digest);
    ["sha1", "sha256", "sha512"].into_iter().find(|digest| *digest == named)
}

fn pbkdf2_kind(digest: &'static str, iterations: &str) -> Option<Kind> {
    Some(Kind::Pbkdf2 { digest, iterations: cost(iterations)? })
}

fn phc_scrypt_kind(settings: &str) -> Option<Kind> {
    let values = phc_settings(settings)?;
    let log_n = (*values.get("ln")?).try_into().unwrap_or(u8::MAX);
    Some(Kind::Scrypt { log_n, r: *values.get("r")?, p: *values.get("p")? })
}

fn scrypt_kind(settings: &[&str]) -> Option<Kind> {
    let [n, r, p] = settings else { return None };
    let n = n.parse::<u128>().ok().filter(|n| n.is_power_of_two())?;
    Some(Kind::Scrypt { log_n: n.ilog2().try_into().ok()?, r: cost(r)?, p: cost(p)? })
}

fn is_crypt_text(text: &str) -> bool {
    text.chars().all(|c| CRYPT_ALPHABET.contains(c))
}

/// One character of cost, 8 of salt and 22 of output.
fn phpass_kind(text: &str) -> Option<Kind> {
    let log_rounds = CRYPT_ALPHABET.find(text.chars().next()?)?.try_into().ok()?;
    (text.len() == 31 && is_crypt_text(text)).then_some(Kind::Phpass { log_rounds })
}

fn sha_crypt_kind(id: &str, parts: &[&str]) -> Option<Kind> {
    let (rounds, salt, output) = match parts {
        [salt, output] => (5000, salt, output),
        [rounds, salt, output] => (cost(rounds.strip_prefix("rounds=")?)?, salt, output),
        _ => return None,
    };
    let is_whole =
        (1..=16).contains(&salt.len()) && output.len() == if id == "5" { 43 } else { 86 };
    (is_whole && is_crypt_text(salt) && is_crypt_text(output)).then_some(Kind::ShaCrypt { rounds })
}
