//! `annal request`.

use annal_system::Error;
use clap::Subcommand;
use reqwest::Method;
use serde_json::json;

use crate::cli::remote::Remote;

pub const EXAMPLES: &str = "\
People ask, and owners answer, on the page /account/access.

Examples:
  annal request list
  annal request create finance dora --for 30d --reason 'Year-end close'
  annal request approve 019b7c1e-52f0-7000-8000-3c5e1f6a9d42";

const ALL: &str = "access-requests";

#[derive(Subcommand)]
pub enum Verb {
    /// List the requests that wait for an answer
    List {
        /// Only those for this group
        #[arg(long)]
        group: Option<String>,
    },
    /// Ask for a group in a user's name
    Create {
        group: String,
        user: String,
        /// Why; it is kept in the log
        #[arg(long, value_name = "TEXT")]
        reason: String,
        /// How long the membership is to last [default: as long as the group allows]
        #[arg(long = "for", value_name = "DURATION")]
        duration: Option<String>,
    },
    /// Approve one; the last approval that it needs makes the membership
    Approve(Answer),
    /// Refuse one
    Refuse(Answer),
    /// Withdraw one
    Withdraw { id: String },
}

#[derive(clap::Args)]
pub struct Answer {
    id: String,
    /// It is kept in the log, and a refusal's is shown to the person who asked
    #[arg(long, value_name = "TEXT")]
    note: Option<String>,
}

impl Verb {
    pub async fn run(self, remote: &Remote) -> Result<(), Error> {
        let answer = async |route, Answer { id, note }| {
            remote.send(Method::POST, &[ALL, &id, route], json!({ "note": note })).await
        };
        match self {
            Self::List { group } => {
                remote
                    .list(
                        ALL,
                        &[("group", group.as_deref())],
                        "id requested_at username group for approvals approvals_needed reason",
                    )
                    .await
            }
            Self::Create { group, user, reason, duration } => {
                remote
                    .send(
                        Method::POST,
                        &[ALL],
                        json!({ "group": group, "user": user, "reason": reason, "for": duration }),
                    )
                    .await
            }
            Self::Approve(own) => answer("approval", own).await,
            Self::Refuse(own) => answer("refusal", own).await,
            Self::Withdraw { id } => remote.delete(&[ALL, &id], "The request is withdrawn.").await,
        }
    }
}
