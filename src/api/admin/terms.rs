//! The end and the reason that a membership or a role can be given.

use annal_domain::{
    command::patch::{FieldError, require},
    user::Terms,
};
use annal_events::{Time, TimeSpan};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::api::endpoint::Input;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Terms")]
pub struct TermsBody {
    /// When it ends by itself. With neither this nor `for`, it does not.
    until: Option<Time>,
    /// How long it lasts, such as `4h`.
    #[serde(rename = "for")]
    duration: Option<TimeSpan>,
    /// Why. It is kept in the log, sealed under the user's key.
    reason: Option<String>,
}

impl TermsBody {
    /// For taking something away.
    pub const QUERY: &[(&str, &str)] =
        &[("reason", "Why. It is kept in the log, sealed under the user's key.")];

    pub fn of_query(input: &Input) -> Terms {
        Terms { until: None, reason: input.query.get("reason").map(str::to_owned) }
    }

    pub fn terms(&self, now: Time) -> Result<Terms, FieldError> {
        require(
            self.until.is_none() || self.duration.is_none(),
            "for",
            "give either `for` or `until`",
        )?;
        require(self.duration != Some(TimeSpan::seconds(0)), "for", "expected at least 1s")?;
        Ok(Terms {
            until: self.until.or(self.duration.map(|duration| now + duration)),
            reason: self.reason.clone(),
        })
    }
}
