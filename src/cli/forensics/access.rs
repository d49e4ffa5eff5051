//! `annal access`.

use std::{
    io::{self, BufWriter, Write},
    mem::ManuallyDrop,
    path::PathBuf,
};

use annal_audit::forensics::{
    access::{
        Moment,
        report::{Report, Row},
        why::{RuleOutcome, Step, Why},
    },
    replay::Point,
};
use annal_events::{ClientId, TenantId};
use annal_system::Error;
use clap::Subcommand;
use serde_json::json;

use super::{StoreArgs, events::Format, replay::point, signed, writer::ServerArg};
use crate::{
    cli::output::{self, escape_json, escape_line},
    evidence::report::Subject,
};

pub const EXAMPLES: &str = "\
`why` exits with 0 if the user is let in, and with 1 if not. A date alone means the start of that day.

Examples:
  annal access why dora ledger
  annal access why dora ledger --at '30d ago' --json
  annal access report --client ledger --at 2027-03-31T23:59:59.999Z --format csv
  annal access report --signed q1
  annal access verify q1 --file log.jsonl --key log.vkey";

/// Up to so many rows, a table measures how wide each character is on a terminal, which is slow.
const MOST_MEASURED: usize = 5000;

#[derive(clap::Args)]
pub struct Options {
    #[command(subcommand)]
    verb: Verb,
    /// A time, `2h ago`, a record's index, or a date, which means 00:00 UTC of that day [default: now]
    #[arg(long, global = true, value_name = "MOMENT")]
    at: Option<String>,
    /// Only this tenant [default: all]
    #[arg(long, global = true, env = "ANNAL_TENANT", value_name = "SLUG")]
    tenant: Option<TenantId>,
    #[command(flatten)]
    place: StoreArgs,
}

#[derive(Subcommand)]
enum Verb {
    /// Say why a user may use a client, or why not
    Why {
        /// A username, email address, id or sub
        user: String,
        /// A client's id
        client: ClientId,
    },
    /// List who may use a client, by what path, granted by whom, and when they last did
    Report {
        /// Only this client [default: all that people sign in to]
        #[arg(long, value_name = "CLIENT_ID")]
        client: Option<ClientId>,
        /// How to print it; --json means jsonl
        #[arg(long, default_value = "table")]
        format: Format,
        /// Write it into this folder, with a page to print and the proof that the log records it
        #[arg(long, value_name = "DIR", conflicts_with = "format")]
        signed: Option<PathBuf>,
        #[command(flatten)]
        server: ServerArg,
    },
    /// Check a signed report, with no secret and no server
    Verify(signed::Verify),
}

impl Options {
    pub async fn run(self) -> Result<(), Error> {
        let at = self
            .at
            .as_deref()
            .map(str::parse::<Moment>)
            .transpose()
            .map_err(|cause| Error::usage(format!("--at: {cause}")))?;
        let (place, output, at, tenant) =
            (&self.place, self.place.output, at.unwrap_or_default(), self.tenant.as_ref());
        match self.verb {
            Verb::Verify(_) if self.at.is_some() => {
                Err(Error::usage("--at: a report is checked at its own moment"))
            }
            Verb::Verify(options) => options.run(place, tenant).await,
            Verb::Report { client, signed: Some(folder), server, .. } => {
                let body = json!({ "client_id": client, "at": self.at });
                signed::write(
                    &folder,
                    (place, &server),
                    tenant,
                    (Subject::Access { client, at }, body),
                )
                .await
            }
            Verb::Why { user, client } => {
                let why = place.reader().await?.access_why(tenant, &user, &client, at).await?;
                output.either(&why, || in_words(&why))?;
                if why.allowed == Some(true) { Ok(()) } else { Err(Error::finding()) }
            }
            Verb::Report { client, format, .. } => {
                let reader = place.reader().await?;
                // The program ends with this, which is quicker than freeing a state piece by piece.
                let report =
                    ManuallyDrop::new(reader.access_report(tenant, client.as_ref(), at).await?);
                let format = if output.json { Format::Jsonl } else { format };
                write_report(&report, format, BufWriter::new(io::stdout().lock()))
                    .map_err(Error::output)
            }
        }
    }
}

fn in_words(why: &Why) -> String {
    let lines = |heading: &str, lines: Vec<String>| {
        let lines: Vec<_> = lines.iter().map(|line| format!("  {}", escape_line(line))).collect();
        (!lines.is_empty()).then(|| format!("{heading}\n{}", lines.join("\n")))
    };
    let sentences = |steps: &[Step]| steps.iter().map(|step| step.sentence.clone()).collect();
    let rule = why.rule.iter().flat_map(|rule| {
        let outcome = match rule.outcome {
            RuleOutcome::True => "It is true.".into(),
            RuleOutcome::False => "It is false.".into(),
            RuleOutcome::DependsOnRequest => "It depends on the request.".into(),
            RuleOutcome::Failed => {
                format!("It cannot be evaluated: {}.", rule.error.as_deref().unwrap_or("it failed"))
            }
        };
        rule.expression.trim().lines().map(|line| line.replace('\t', "  ")).chain([outcome])
    });
    let change = why
        .last_change
        .iter()
        .map(|entry| format!("{} (record {}): {}", entry.time, entry.index, entry.sentence));
    let parts = [
        Some(heading(why.at, why.note.as_deref())),
        Some(escape_line(&why.summary)),
        lines("Path", sentences(&why.path)),
        lines("Rule", rule.collect()),
        lines("What once let them in", sentences(&why.ended)),
        lines("The answer last changed at", change.filter(|_| why.ended.is_empty()).collect()),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join("\n\n")
}

fn heading(at: Point, note: Option<&str>) -> String {
    format!("As of {}.{}", point(at), note.map(|note| format!("\n{note}")).unwrap_or_default())
}

/// The moment goes to standard error where the rows are for a program.
fn write_report(report: &Report, format: Format, mut out: impl Write) -> io::Result<()> {
    let (heading, mut rows) = (heading(report.at, report.note.as_deref()), report.rows(None));
    match format {
        Format::Table => writeln!(out, "{heading}\n\n{}", table(rows))?,
        Format::Csv => {
            eprintln!("{heading}");
            report.write_csv(&mut out)?;
        }
        Format::Jsonl => {
            eprintln!("{heading}");
            rows.try_for_each(|row| {
                writeln!(out, "{}", escape_json(&serde_json::to_string(&row)?))
            })?;
        }
    }
    out.flush()
}

fn table(rows: impl Iterator<Item = Row>) -> String {
    let cells = |row: Row| {
        let time =
            |time: Option<_>, missing: &str| time.map_or_else(|| missing.into(), output::time);
        let note = match (row.uncertain, row.depends_on_request) {
            (true, _) => "uncertain: the rule reads erased data",
            (false, true) => "depends on the request",
            (false, false) => "",
        };
        vec![
            row.tenant.to_string(),
            escape_line(row.client_id.as_str()),
            row.username
                .map_or_else(|| format!("(erased) {}", row.user), |name| escape_line(&name)),
            escape_line(&row.path),
            escape_line(row.granted_by.as_deref().unwrap_or("-")),
            time(row.granted_at, "-"),
            time(row.until, "-"),
            time(row.last_used, "never"),
            note.into(),
        ]
    };
    let headings = [
        "TENANT",
        "CLIENT",
        "USER",
        "PATH",
        "GRANTED BY",
        "GRANTED AT",
        "UNTIL",
        "LAST USED",
        "NOTE",
    ];
    let rows: Vec<Vec<String>> =
        [headings.map(String::from).into()].into_iter().chain(rows.map(cells)).collect();
    match rows.len() {
        1 => "Nobody.".into(),
        ..=MOST_MEASURED => output::aligned(rows),
        _ => padded(&rows),
    }
}

/// Columns that are aligned by counting characters, which is wrong only for wide ones.
fn padded(rows: &[Vec<String>]) -> String {
    let mut widths = vec![0; rows.first().map_or(0, Vec::len)];
    for (place, cell) in rows.iter().flat_map(|row| row.iter().enumerate()) {
        widths.get_mut(place).into_iter().for_each(|most| *most = cell.chars().count().max(*most));
    }
    let line = |row: &Vec<String>| {
        let cells: Vec<_> =
            row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}")).collect();
        cells.join("  ").trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}
