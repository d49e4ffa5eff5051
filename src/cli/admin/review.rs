//! The verbs that only reviews have.

use annal_audit::forensics::csv;
use annal_system::Error;
use clap::Subcommand;
use reqwest::Method;
use serde_json::json;

use crate::cli::{output, prompt::Confirmation, remote::Remote};

const TABLE: &str = "username group role granted_by granted_at last_used status decided_by note";
const SPREADSHEET: &str = "user username name group role role_client clients granted_by granted_at granted_index reason request approvers until last_used status by_default decided_by decided_at decided_index note";

#[derive(Subcommand)]
pub enum Verb {
    /// List a round's memberships and roles, with what was decided about each
    Items {
        id: String,
        /// Only those that nobody has decided
        #[arg(long)]
        pending: bool,
        /// The round's number [default: the latest]
        #[arg(long, value_name = "NUMBER")]
        round: Option<String>,
        /// Print all columns, for a spreadsheet
        #[arg(long)]
        csv: bool,
    },
    /// Decide that a user keeps what they hold
    Keep(Decision),
    /// Decide that a user loses what they hold, at once
    Remove(Decision),
    /// Open a round now
    Open { id: String },
    /// End the open round now, and apply its default to what is undecided
    Close {
        id: String,
        #[command(flatten)]
        confirmation: Confirmation,
    },
}

#[derive(clap::Args)]
pub struct Decision {
    id: String,
    user: String,
    /// Only their membership of this group [default: all that the round has of theirs]
    #[arg(long)]
    group: Option<String>,
    /// Only this role of theirs
    #[arg(long, conflicts_with = "group")]
    role: Option<String>,
    /// It is kept in the log
    #[arg(long, value_name = "TEXT")]
    note: Option<String>,
}

impl Verb {
    pub async fn run(self, remote: &Remote) -> Result<(), Error> {
        let decide = async |decision, Decision { id, user, group, role, note }| {
            let body = json!({ "decision": decision, "user": user, "group": group, "role": role, "note": note });
            remote.send(Method::POST, &["reviews", &id, "decisions"], body).await
        };
        match self {
            Self::Items { id, pending, round, csv: is_csv } => {
                let items = remote
                    .all_at(
                        &["reviews", &id, "items"],
                        &[("status", pending.then_some("pending")), ("round", round.as_deref())],
                    )
                    .await?;
                if !is_csv {
                    return remote.output.list(&items, TABLE);
                }
                let columns: Vec<&str> = SPREADSHEET.split(' ').collect();
                output::print(columns.join(","))?;
                items.iter().try_for_each(|item| output::print(csv::row_of(item, &columns)))
            }
            Self::Keep(own) => decide("keep", own).await,
            Self::Remove(own) => decide("remove", own).await,
            Self::Open { id } => {
                remote.send(Method::POST, &["reviews", &id, "rounds"], json!({})).await
            }
            Self::Close { id, confirmation } => {
                let round = remote
                    .call(Method::GET, &["reviews", &id, "items"], &[("limit", Some("1"))], None)
                    .await?;
                let [pending, default] = ["/counts/pending", "/default"]
                    .map(|own| round.pointer(own).map(output::cell).unwrap_or_default());
                confirmation.ask(&format!("This ends the round, and decides `{default}` for the {pending} that nobody has decided. A default never takes away a power over Annal."))?;
                remote.send(Method::POST, &["reviews", &id, "closure"], json!({})).await
            }
        }
    }
}
