//! What the demo application remembers of one browser.

use serde_json::Value;

use super::client::Attempt;

#[derive(Clone, Default)]
pub(super) struct Visit {
    /// The size of the log when the visitor set out to sign in.
    pub from: Option<u64>,
    pub attempt: Option<Attempt>,
    /// The latest token response.
    pub tokens: Option<Value>,
    pub spent_refresh_token: Option<String>,
    pub error: Option<String>,
}

impl Visit {
    pub(super) fn token(&self, name: &str) -> Option<&str> {
        self.tokens.as_ref()?.get(name)?.as_str()
    }

    pub(super) fn receive(&mut self, answer: Result<Value, String>) {
        match answer {
            Ok(tokens) => {
                self.spent_refresh_token = self.token("refresh_token").map(str::to_owned);
                (self.tokens, self.error) = (Some(tokens), None);
            }
            Err(error) => self.error = Some(error),
        }
    }
}
