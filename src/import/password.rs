//! Deciding what the `password` and `password_hash` of an imported user really are.

use annal_domain::{
    login::password::{self, HashError, Lookalike},
    secret::Secret,
};
use base64::{Engine, engine::general_purpose::STANDARD};
use serde_json::{Map, Value};

/// Moves a hash out of `password`, and removes what is neither a password nor a hash that can be
/// checked. Returns a note if the user is left with no password.
pub fn sort_out(fields: &mut Map<String, Value>) -> Option<String> {
    let text = |fields: &Map<String, Value>, key| fields.get(key)?.as_str().map(Secret::new);
    let mut lookalike = None;
    if let Some(given) = text(fields, "password")
        && let Some(kind) = Lookalike::of(given.expose())
    {
        fields.remove("password");
        lookalike = Some(kind);
        if kind == Lookalike::Hash && fields.get("password_hash").is_none_or(Value::is_null) {
            fields.insert("password_hash".into(), given.expose().into());
        }
    }
    let cause = match text(fields, "password_hash") {
        None => describe(lookalike?, ""),
        Some(hash) => match password::imported(&hash) {
            // The server refuses a cost that is too high, and names the limit.
            Ok(_) | Err(HashError::TooCostly(_)) => return None,
            Err(HashError::Damaged) => "a password hash that is cut short or damaged",
            Err(HashError::Unknown) => {
                describe(Lookalike::of(hash.expose()).unwrap_or(Lookalike::Hash), hash.expose())
            }
        },
    };
    fields.remove("password_hash");
    (!fields.contains_key("password"))
        .then(|| format!("{cause} is not carried over, and gives its user no password"))
}

fn describe(lookalike: Lookalike, text: &str) -> &'static str {
    match lookalike {
        Lookalike::Mask => "a password that is masked or marked as unusable",
        Lookalike::Placeholder => "a placeholder such as ${NAME} in place of a password",
        Lookalike::Hash
            if !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_hexdigit()) =>
        {
            "a bare digest (a `Password Hash Function` column can say which unsalted kind it is)"
        }
        Lookalike::Hash => "a password hash of a kind that Annal cannot check",
    }
}

/// Takes the `hash_function` and `salt` columns, either of which says that the password is a hash.
/// Hex digits alone could be one of many things, so only a named, unsalted digest is kept.
pub(super) fn read_hash_columns(fields: &mut Map<String, Value>) {
    let mut take = |key| fields.remove(key).and_then(|text| text.as_str().map(Secret::new));
    let function = take("hash_function").map(|name| name.expose().to_uppercase().replace('-', ""));
    let function = function.filter(|name| !["PLAIN", "PLAINTEXT", "NONE"].contains(&name.as_str()));
    let is_salted = take("salt").is_some();
    if function.is_none() && !is_salted {
        return;
    }
    let Some(hash) = take("password_hash").or_else(|| take("password")) else { return };
    let digest = data_encoding::HEXLOWER_PERMISSIVE.decode(hash.expose().as_bytes()).ok();
    let named = digest.filter(|_| !is_salted).and_then(|digest| {
        let scheme = match (function.as_deref()?, digest.len()) {
            ("MD5", 16) => "MD5",
            ("SHA1", 20) => "SHA",
            ("SHA256", 32) => "SHA256",
            ("SHA512", 64) => "SHA512",
            _ => return None,
        };
        Some(format!("{{{scheme}}}{}", STANDARD.encode(digest)))
    });
    fields.insert("password_hash".into(), named.as_deref().unwrap_or(hash.expose()).into());
}
