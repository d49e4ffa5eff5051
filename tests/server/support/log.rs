//! The exported log.

use serde_json::Value;
use sha2::{Digest, Sha256};

use super::encode;

/// What the log knows a code, a cookie or a JWT by. It is also PKCE's S256.
pub fn digest(text: &str) -> String {
    encode(Sha256::digest(text))
}

pub struct Log {
    pub text: String,
    pub records: Vec<Value>,
}

impl Log {
    pub(super) fn parse(text: String) -> Self {
        let records = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        Self { text, records }
    }

    /// What was appended after `earlier`, every byte of which must still be there.
    pub fn since(&self, earlier: &Self) -> Self {
        Self::parse(self.text.strip_prefix(&earlier.text).expect("the log was rewritten").into())
    }

    pub fn types(&self) -> Vec<&str> {
        self.records.iter().map(|record| record["type"].as_str().unwrap_or("a stub")).collect()
    }

    pub fn all(&self, name: &str) -> Vec<&Value> {
        self.records.iter().filter(|record| record["type"] == name).collect()
    }

    pub fn count(&self, name: &str) -> usize {
        self.all(name).len()
    }

    /// The only record of this type.
    #[track_caller]
    pub fn one(&self, name: &str) -> &Value {
        let all = self.all(name);
        assert_eq!(all.len(), 1, "expected one {name} among {:?}", self.types());
        all[0]
    }

    /// The index of the last record of this type.
    #[track_caller]
    pub fn last(&self, name: &str) -> usize {
        self.records.iter().rposition(|record| record["type"] == name).expect(name)
    }

    /// The `reason` of each record of this type.
    pub fn reasons(&self, name: &str) -> Vec<&str> {
        self.all(name).iter().map(|record| record["data"]["reason"].as_str().unwrap()).collect()
    }
}
