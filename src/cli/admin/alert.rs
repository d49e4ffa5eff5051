//! `annal alert`.

use annal_system::Error;
use clap::Subcommand;
use reqwest::Method;
use serde_json::json;

use crate::cli::{
    output::{self, items},
    remote::Remote,
};

pub const EXAMPLES: &str = "\
Examples:
  annal alert list
  annal alert show 019b7c1e-52f0-7000-8000-3c5e1f6a9d42
  annal alert close 019b7c1e-52f0-7000-8000-3c5e1f6a9d42 --note 'It was her new laptop'";

const COLUMNS: &str = "id raised_at rule severity status username client_id";

#[derive(Subcommand)]
pub enum Verb {
    /// List the alerts that are not closed, from the newest
    List {
        /// Closed ones too
        #[arg(long)]
        all: bool,
        /// Only those of this rule
        #[arg(long, value_name = "ID")]
        rule: Option<String>,
        /// Only those about this user
        #[arg(long)]
        user: Option<String>,
    },
    /// Show one, with the records behind it and what was done
    Show { id: String },
    /// Say that you are looking into one
    Acknowledge {
        id: String,
        #[arg(long, value_name = "TEXT")]
        note: Option<String>,
    },
    /// Close one
    Close {
        id: String,
        /// What was found
        #[arg(long, value_name = "TEXT")]
        note: Option<String>,
    },
    /// Lift its block of an address
    Unblock { id: String },
}

impl Verb {
    pub async fn run(self, remote: &Remote) -> Result<(), Error> {
        match self {
            Self::List { all, rule, user } => {
                let status = Some("open,acknowledged").filter(|_| !all);
                remote
                    .list(
                        "alerts",
                        &[("status", status), ("rule", rule.as_deref()), ("user", user.as_deref())],
                        COLUMNS,
                    )
                    .await
            }
            Self::Show { id } => {
                let mut story = remote.call(Method::GET, &["alerts", &id], &[], None).await?;
                if remote.output.json {
                    return remote.output.object(&story);
                }
                let events = [items(&story, "events"), items(&story, "history")].concat();
                story.as_object_mut().into_iter().for_each(|own| {
                    own.retain(|key, _| !["events", "history"].contains(&key.as_str()))
                });
                remote.output.object(&story)?;
                output::print(format!(
                    "\n{}",
                    output::table(&events, "index time address sentence reason")
                ))
            }
            Self::Acknowledge { id, note } => {
                remote
                    .send(
                        Method::POST,
                        &["alerts", &id, "acknowledgement"],
                        json!({ "note": note }),
                    )
                    .await
            }
            Self::Close { id, note } => {
                remote
                    .send(Method::POST, &["alerts", &id, "closure"], json!({ "note": note }))
                    .await
            }
            Self::Unblock { id } => {
                remote.delete(&["alerts", &id, "block"], "This alert blocks no address now.").await
            }
        }
    }
}
