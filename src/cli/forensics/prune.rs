//! `annal log prune`.

use annal_audit::forensics::PointInTime;
use annal_system::Error;
use reqwest::Method;
use serde_json::json;

use super::{
    StoreArgs,
    writer::{ServerArg, Writer},
};
use crate::{
    cli::{
        output::{self, escape_line},
        prompt::Confirmation,
    },
    evidence::pruning::{self, Pruning},
    maintenance::archive,
};

#[derive(clap::Args)]
pub struct Options {
    /// A time, such as `400d ago`, or a record's index
    #[arg(long, value_name = "MOMENT", required_unless_present = "finish")]
    before: Option<String>,
    /// Only say what would be removed
    #[arg(long)]
    dry_run: bool,
    /// Only remove what the last pruning left in the store; that needs no master key
    #[arg(long, conflicts_with_all = ["before", "dry_run"])]
    finish: bool,
    #[command(flatten)]
    confirmation: Confirmation,
    #[command(flatten)]
    server: ServerArg,
}

async fn prune(writer: &Writer, before: &str, is_dry_run: bool) -> Result<Pruning, Error> {
    let moment: PointInTime =
        before.parse().map_err(|cause| Error::usage(format!("--before: {cause}")))?;
    match writer {
        Writer::Store(offline, caller) => {
            offline.log().prune(caller, moment, is_dry_run).await.map_err(Error::new)?
        }
        Writer::Server(remote) => {
            let body = json!({ "before": before, "dry_run": is_dry_run });
            serde_json::from_value(remote.call(Method::POST, &["prune"], &[], Some(&body)).await?)
                .map_err(Error::new)
        }
    }
}

impl Options {
    pub async fn run(self, place: &StoreArgs) -> Result<(), Error> {
        let Some(before) = &self.before else {
            let store = archive::open(&place.folder.location()?).await?;
            pruning::finish(&*store, &output::long_work()).await?;
            store.scrub().await?;
            return place.output.done("No pruned record is left in the store.");
        };
        let writer = self.server.open(place, None).await?;
        let done = self.ask_and_prune(&writer, before).await;
        let is_alone = matches!(writer, Writer::Store(..));
        writer.close().await?;
        let done = done?;
        let _shrunk = is_alone
            && done.record.is_some()
            && archive::shrink(&place.folder.location()?, &output::long_work()).await?;
        place.output.either(&done, || in_words(&done))?;
        match &done.unfinished {
            Some(cause) => Err(Error::new(format!(
                "no reader sees the pruned records, but they are still in the store: {cause}. `annal log prune --finish` removes them"
            ))),
            None => Ok(()),
        }
    }

    async fn ask_and_prune(&self, writer: &Writer, before: &str) -> Result<Pruning, Error> {
        if self.confirmation.is_given() || self.dry_run {
            return prune(writer, before, self.dry_run).await;
        }
        let plan = prune(writer, before, true).await?;
        if plan.removed == 0 {
            return Ok(plan);
        }
        self.confirmation.ask(&format!("This removes {} records, up to {}, for good. No question about that time can be answered afterwards.", plan.removed, plan.until))?;
        // No more than was agreed to, however long the answer took.
        let done = prune(writer, &plan.before.to_string(), false).await?;
        Ok(Pruning { held_back_by: done.held_back_by.clone().or(plan.held_back_by), ..done })
    }
}

fn in_words(Pruning { until, removed, kept, held, held_back_by, record, .. }: &Pruning) -> String {
    let on_hold = Some(held)
        .filter(|held| **held > 0)
        .map(|held| format!(", {held} of them on legal hold"))
        .unwrap_or_default();
    let outcome = match (removed, record) {
        (0, _) => "No record before then can be removed.".into(),
        (_, None) => format!(
            "This would remove {removed} records, up to {until}. {kept} would stay as the baseline{on_hold}."
        ),
        (_, Some(index)) => format!(
            "Removed {removed} records, up to {until}. {kept} stay as the baseline{on_hold}. Record {index} says so."
        ),
    };
    let stop = held_back_by.iter().map(|name| {
        escape_line(&format!("It stops short, since later records are still needed by {name}."))
    });
    [outcome].into_iter().chain(stop).collect::<Vec<_>>().join("\n")
}
