//! `annal upgrade`. With no server on the data folder, it works on the store itself.

use std::sync::Arc;

use annal_audit::forensics::LogReader;
use annal_domain::views::UpgradeView;
use annal_journal::Log;
use annal_system::{Clock, Error};
use clap::Subcommand;
use reqwest::Method;
use serde_json::{Value, json};

use crate::{
    cli::{output, prompt::Confirmation, remote::Target},
    server,
};

pub const EXAMPLES: &str =
    "Examples:\n  annal upgrade prepare\n  annal upgrade status\n  annal upgrade finalize --yes";

#[derive(Subcommand)]
pub enum Verb {
    /// Build this version's snapshot while an earlier version still runs, so that it starts quickly
    Prepare,
    /// Show the log's format level, and whether an earlier version can still run on it
    Status,
    /// Raise the log to this version's format level, once every node runs this version
    Finalize {
        #[command(flatten)]
        confirmation: Confirmation,
    },
}

impl Verb {
    pub async fn run(self, target: &Target) -> Result<(), Error> {
        if let Self::Prepare = self {
            return prepare(target).await;
        }
        let is_served = target.server.is_some() || target.folder.running_server().is_ok();
        let mut now = status(target, is_served).await?;
        if let Self::Finalize { confirmation } = self
            && now.get("finalized") != Some(&Value::Bool(true))
        {
            confirmation
                .ask("Nodes of earlier versions will stop, and can never open this log again.")?;
            if is_served {
                target.connect()?.call(Method::POST, &["upgrade", "finalize"], &[], None).await?;
            } else {
                server::finalize_upgrade_offline(&target.folder, Clock::system()).await?;
            }
            now = status(target, is_served).await?;
        }
        target.output.either(&now, || in_words(&now))
    }
}

async fn prepare(Target { folder, server, output, .. }: &Target) -> Result<(), Error> {
    if server.is_some() {
        return Err(Error::usage(
            "a snapshot is a file of one node; run this on the node, with --data instead of --server",
        ));
    }
    let log = Log::open(folder.open_to_read().await?, folder.master_keys(false)?).await?;
    let file = folder.snapshot_file();
    let records = annal_journal::prepare_snapshot(log, &file).await?;
    output.either(&json!({ "file": file.to_string_lossy(), "records": records }), || {
        format!(
            "Wrote {}, which covers {records} records. This version will start from it.",
            file.display()
        )
    })
}

async fn status(target: &Target, is_served: bool) -> Result<Value, Error> {
    if is_served {
        let answer = target.connect()?.call(Method::GET, &["upgrade"], &[], None).await;
        return answer.map_err(|refusal| match refusal.detail.as_str() {
            "there is no such route" => {
                Error::new("this server still runs an earlier version; upgrade it first")
            }
            _ => refusal.into(),
        });
    }
    let folder = &target.folder;
    let log = Arc::new(Log::open(folder.open_to_read().await?, folder.master_keys(false)?).await?);
    let (is_alone, now) = (log.store.shared().is_none(), Clock::system().now());
    let reader = LogReader::open(log, &folder.index_file(), now, output::long_work()).await?;
    Ok(json!(UpgradeView::new(&reader.state_of_log_stream().await?, is_alone)))
}

fn in_words(status: &Value) -> String {
    let [level, latest, finalized, rises] =
        ["level", "latest_level", "finalized", "rises_at_first_need"]
            .map(|key| status.get(key).cloned().unwrap_or_default());
    if finalized == true {
        return format!(
            "The log is at format level {level}, the latest of this version. There is nothing to finalize."
        );
    }
    let until = if rises == true {
        "The level rises when a change first needs it, or at `annal upgrade finalize`."
    } else {
        "Newer features are refused until you run `annal upgrade finalize`. Upgrade every node first."
    };
    format!(
        "The log is at format level {level}, and this version has level {latest}.\nEarlier versions can still run on it.\n{until}"
    )
}
