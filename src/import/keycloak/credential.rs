//! A Keycloak user's passwords and authenticators.

use annal_domain::password::{Lookalike, MIN_CHARACTERS};
use serde::Deserialize;
use serde_json::{Map, Value, json};

use crate::import::{client::is_stand_in, json::scalar};

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Credential {
    r#type: String,
    /// JSON, inside a string.
    secret_data: String,
    credential_data: String,
    /// What a realm file that was written by hand, or by Keycloak before version 8, has instead.
    #[serde(flatten)]
    older: Map<String, Value>,
}

impl Credential {
    pub(super) fn fill(
        &self,
        fields: &mut Map<String, Value>,
        note: &mut impl FnMut(String),
    ) -> Result<(), String> {
        let mut data = self.older.clone();
        for text in
            [&self.secret_data, &self.credential_data].into_iter().filter(|text| !text.is_empty())
        {
            data.extend(
                serde_json::from_str::<Map<String, Value>>(text)
                    .map_err(|_| "credentials: secretData or credentialData is not JSON")?,
            );
        }
        // Keycloak reads a number as text.
        if let Some(value) = data.get_mut("value") {
            *value = json!(scalar(value));
        }
        let data = Data(data);
        if data.0.get("temporary") == Some(&json!(true)) {
            note("temporary passwords become ordinary ones".into());
        }
        match (
            self.r#type.as_str(),
            data.text("algorithm"),
            data.text("value").or(data.text("hashedSaltedValue")),
        ) {
            ("password", None, Some(password)) if self.secret_data.is_empty() => {
                if password.chars().count() < MIN_CHARACTERS && Lookalike::of(password).is_none() {
                    note(format!(
                        "a plain password of fewer than {MIN_CHARACTERS} characters is not carried over, and gives a new user no password"
                    ));
                } else {
                    fields.insert("password".into(), password.into());
                }
            }
            ("password", Some(algorithm), Some(value)) => match data.hash(algorithm, value) {
                Some(hash) => _ = fields.insert("password_hash".into(), hash.into()),
                None => {
                    note(format!("passwords hashed with `{algorithm:.40}` are not carried over"))
                }
            },
            // Anyone could compute its codes, and leaving it out would take a factor away unseen.
            ("otp" | "totp", _, Some(key)) if is_stand_in(key) => {
                return Err(
                    "credentials: the key of a one-time code is masked or a placeholder".into()
                );
            }
            ("otp" | "totp", algorithm, Some(key)) if data.text("subType") != Some("hotp") => {
                // The key is the text's own bytes, unless it is marked as base32.
                let is_base32 = data.text("secretEncoding") == Some("BASE32");
                let totp = json!({
                    "secret": if is_base32 { key.to_owned() } else { data_encoding::BASE32_NOPAD.encode(key.as_bytes()) },
                    "algorithm": algorithm.map(|name| name.trim_start_matches("Hmac").to_lowercase()),
                    "digits": data.0.get("digits"),
                    "period": data.0.get("period"),
                });
                fields
                    .entry("totp")
                    .or_insert(json!([]))
                    .as_array_mut()
                    .into_iter()
                    .for_each(|totps| totps.push(totp.clone()));
            }
            (kind, ..) => note(format!(
                "credentials of the type `{:.40}` are not carried over",
                data.text("subType").unwrap_or(kind)
            )),
        }
        Ok(())
    }
}

struct Data(Map<String, Value>);

impl Data {
    fn text(&self, key: &str) -> Option<&str> {
        self.0.get(key)?.as_str()
    }

    /// The hash as a PHC string. The length of its key is that of the stored value.
    fn hash(&self, algorithm: &str, value: &str) -> Option<String> {
        let iterations = self.0.get("hashIterations").unwrap_or(&Value::Null);
        let tail = format!("{}${value}", self.text("salt").unwrap_or_default());
        let parameter = |key: &str, default: &'static str| {
            self.0
                .get("additionalParameters")
                .and_then(|parameters| parameters.get(key)?.get(0)?.as_str())
                .unwrap_or(default)
        };
        match algorithm {
            "pbkdf2" | "pbkdf2-sha256" | "pbkdf2-sha512" => {
                Some(format!("${algorithm}$i={iterations}${tail}"))
            }
            "argon2" => {
                let (variant, version) = (
                    parameter("type", "id"),
                    if parameter("version", "1.3") == "1.0" { 16 } else { 19 },
                );
                let (memory, lanes) = (parameter("memory", "7168"), parameter("parallelism", "1"));
                Some(format!(
                    "$argon2{variant}$v={version}$m={memory},t={iterations},p={lanes}${tail}"
                ))
            }
            "bcrypt" => Some(value.to_owned()),
            _ => None,
        }
    }
}
