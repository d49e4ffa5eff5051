//! The flags that give a membership or a role an end and a reason.

use annal_events::{Time, TimeSpan};
use serde_json::{Value, json};

#[derive(clap::Args)]
pub struct Terms {
    /// How long it lasts, such as 4h or 30d [default: until it is taken away]
    #[arg(long = "for", value_name = "DURATION", conflicts_with = "until")]
    duration: Option<TimeSpan>,
    /// When it ends, such as 2027-03-31T17:00:00Z
    #[arg(long, value_name = "TIME")]
    until: Option<Time>,
    /// Why; it is kept in the log
    #[arg(long, value_name = "TEXT")]
    reason: Option<String>,
}

impl Terms {
    pub fn body(&self) -> Value {
        json!({ "for": self.duration, "until": self.until, "reason": self.reason })
    }
}
