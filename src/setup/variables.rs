//! The environment variables that a setup file's `*_env` keys name.

use std::collections::HashMap;

use annal_domain::{command::patch::FieldError, secret::Secret};
use serde_json::Value;

use super::{Entry, SetupError};

/// Longer than any password or secret may be. Every entry that names a variable gets a copy.
const MAX_BYTES: usize = 8192;

pub type Environment<'a> = &'a dyn Fn(&str) -> Option<String>;

#[derive(Default)]
pub(super) struct Variables(HashMap<String, Secret>);

impl Variables {
    /// Reads the variable that the entry's `<key>_env` names, if it has not been read yet.
    pub(super) fn fetch(&mut self, entry: &Entry, key: &str, environment: Environment) {
        let name = entry.fields.get(&format!("{key}_env")).and_then(Value::as_str);
        if let Some(name) = name.filter(|name| is_name(name) && !self.0.contains_key(*name)) {
            self.0.extend(environment(name).map(|value| (name.to_owned(), Secret::new(value))));
        }
    }

    /// Replaces `<key>_env` with `key` and the variable's value. Returns why, if it has none.
    pub(super) fn read_variable(
        &self,
        entry: &mut Entry,
        key: &str,
    ) -> Result<Option<SetupError>, SetupError> {
        let env_key = format!("{key}_env");
        let Some(variable) = entry.fields.remove(&env_key) else { return Ok(None) };
        let wrong = |problem: &str| entry.error_at(FieldError::new(&env_key, problem));
        if entry.fields.contains_key(key) {
            return Err(wrong(&format!("give either {key} or {env_key}")));
        }
        // Anything else is likely the secret itself, and is not repeated.
        let variable = variable
            .as_str()
            .filter(|name| is_name(name))
            .ok_or_else(|| wrong("expected the name of an environment variable"))?;
        let is_plainly_a_name = !variable.contains(char::is_lowercase) && variable.contains('_');
        let shown = if is_plainly_a_name { variable } else { "that it names" };
        let unset = wrong(&format!("the environment variable {shown} is not set, or is empty"));
        let Some(value) =
            self.0.get(variable).map(Secret::expose).filter(|value| !value.is_empty())
        else {
            return Ok(Some(unset));
        };
        if value.len() > MAX_BYTES {
            return Ok(Some(wrong(&format!("the environment variable {shown} is too long"))));
        }
        entry.fields.insert(key.to_owned(), value.trim_end_matches(['\r', '\n']).into());
        entry.lines.push((key.to_owned(), unset.line));
        Ok(None)
    }
}

fn is_name(name: &str) -> bool {
    !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}
