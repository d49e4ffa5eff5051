//! Writing a signed report into a folder, and `annal access verify`.

use std::{
    fs::{self, DirBuilder},
    os::unix::fs::DirBuilderExt,
    path::{Component, Path, PathBuf},
};

use annal_audit::evidence::report::{self, Outcome, Sources};
use annal_events::{ReportKind, TenantId};
use annal_system::{Error, private_file::write_private};
use reqwest::Method;
use serde_json::{Value, json};

use super::{
    StoreArgs,
    demand::Demand,
    verify,
    writer::{ServerArg, Writer},
};
use crate::{
    cli::output::{self, escape_line},
    evidence::report::{SignedReport, Subject},
};

/// With no tenant it is about all that the caller's key reaches. `body` says to a server what `subject` does.
pub(super) async fn write(
    folder: &Path,
    (place, server): (&StoreArgs, &ServerArg),
    tenant: Option<&TenantId>,
    (subject, mut body): (Subject, Value),
) -> Result<(), Error> {
    if fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_some()) || folder.is_file() {
        return Err(Error::usage(format!(
            "{} is not empty; a signed report needs a folder of its own",
            folder.display()
        )));
    }
    let (writer, unit) = (
        server.open(place, tenant).await?,
        if matches!(subject, Subject::Access { .. }) { "rows" } else { "records" },
    );
    let signed = match &writer {
        Writer::Store(offline, caller) => offline
            .log()
            .sign_report(caller, subject, tenant.is_none())
            .await
            .map_err(Error::new)
            .flatten(),
        Writer::Server(remote) => {
            let path = [
                if matches!(subject, Subject::Access { .. }) { "access" } else { "explain" },
                "signed-report",
            ];
            let mut ask = async |is_for_all: bool| {
                body.as_object_mut()
                    .map(|members| members.insert("all_tenants".into(), is_for_all.into()));
                remote.call(Method::POST, &path, &[], Some(&body)).await
            };
            let answer = match ask(tenant.is_none()).await {
                Err(refusal) if refusal.error == "operator_required" => ask(false).await,
                answer => answer,
            };
            serde_json::from_value(answer?).map_err(Error::new)
        }
    };
    writer.close().await?;
    let SignedReport { record, rows, witnessed, files } = signed?;
    for (name, text) in files {
        if !Path::new(&name).components().all(|part| matches!(part, Component::Normal(_))) {
            return Err(Error::new("the server named a file outside the report's folder"));
        }
        let file = folder.join(name);
        DirBuilder::new()
            .recursive(true)
            .mode(0o700)
            .create(file.parent().unwrap_or(folder))
            .map_err(Error::file("create", folder))?;
        write_private(&file, text.as_bytes())?;
    }
    if witnessed == Some(false) {
        eprintln!(
            "warning: too few witnesses cosigned in time, so this report will fail a check that demands them"
        );
    }
    place.output.either(&json!({ "folder": folder, "record": record, "rows": rows, "witnessed": witnessed }), || {
        escape_line(&format!("Signed a list of {rows} {unit}, as record {record}. Give the auditor {} and an export that is made from now on.", folder.display()))
    })
}

#[derive(clap::Args)]
pub(super) struct Verify {
    /// The report's folder
    dir: PathBuf,
    /// An export of the log that was made after the report
    #[arg(long, value_name = "EXPORT")]
    file: Option<PathBuf>,
    /// The log's public key, or a file with it
    #[arg(long, value_name = "VKEY")]
    key: String,
    /// The checkpoint that came with the export, if that is one tenant's
    #[arg(long, value_name = "FILE", requires = "file")]
    checkpoint: Option<PathBuf>,
    #[command(flatten)]
    demand: Demand,
}

impl Verify {
    pub async fn run(self, place: &StoreArgs, tenant: Option<&TenantId>) -> Result<(), Error> {
        if !self.dir.is_dir() {
            return Err(Error::usage(format!(
                "{} is no folder; a report from the console must be unzipped first",
                self.dir.display()
            )));
        }
        let export_note = match &self.checkpoint {
            Some(file) => verify::note(place, Some(file)).await?,
            None => None,
        };
        let (key, quorum) = (verify::key_of("--key", &self.key)?, self.demand.quorum()?);
        let outcome = report::verify(
            &Sources { folder: &self.dir, export: self.file.as_deref(), export_note, key, quorum },
            &output::long_work(),
        )?;
        if let Some((own, _)) =
            outcome.tenant.as_ref().zip(tenant).filter(|(own, asked)| own != asked)
        {
            return Err(Error::usage(format!("--tenant: this report is about {own}")));
        }
        place.output.either(&outcome, || in_words(&outcome))?;
        if outcome.ok { Ok(()) } else { Err(Error::finding()) }
    }
}

fn in_words(outcome: &Outcome) -> String {
    let Outcome { at, rows, record, records, problems, problem_count, .. } = outcome;
    let list = |lines: &[String]| {
        lines.iter().flat_map(|line| ["\n  ".into(), escape_line(line)]).collect::<String>()
    };
    if !outcome.ok {
        let more = Some(problem_count - problems.len() as u64)
            .filter(|more| *more > 0)
            .map(|more| format!("\n  and {more} more"));
        return format!(
            "The report does NOT verify:{}{}",
            list(problems),
            more.unwrap_or_default()
        );
    }
    let tenant =
        outcome.tenant.as_ref().map_or("all tenants".into(), |own| format!("the tenant {own}"));
    let clients =
        outcome.client_id.as_ref().map_or("every client".into(), |own| format!("the client {own}"));
    let finding = match outcome.kind {
        ReportKind::Access => format!(
            "Verified {rows} rows against {records} records: nobody was left out or added, for {clients} of {tenant}, as of {at}."
        ),
        ReportKind::Incident => {
            format!("Verified {rows} records: each is in the log, unaltered.")
        }
    };
    let witnessed =
        outcome.witnessed.iter().map(|own| own.sentence("The report and all before it"));
    let lines = [finding, format!("The report is record {record} of the log.")]
        .into_iter()
        .chain(witnessed);
    format!(
        "{}\n\nNot checked:{}",
        lines.map(|line| escape_line(&line)).collect::<Vec<_>>().join("\n"),
        list(&outcome.not_checked)
    )
}
