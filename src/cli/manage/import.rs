//! `annal user import`: check the whole file, and only then write it.

use std::{collections::BTreeMap, fmt::Write, path::PathBuf};

use encoding_rs::Encoding;
use reqwest::Method;
use serde::Serialize;
use serde_json::json;

use crate::{
    Error,
    cli::{
        output::{self, harmless},
        remote::Remote,
    },
    import::{self, Kind, MAX_BATCH, MAX_PASSWORDS_IN_BATCH, Parsed, Row, Status, Verdict},
    text_file,
};

pub const EXAMPLES: &str = "\
Examples:
  annal user import people.csv --tenant acme
  annal user import acme-realm.json --dry-run
  annal user import old.csv --encoding windows-1250 --skip-bad";

/// Under the megabyte that proxies, and the server, allow a request.
const BATCH_BYTES: usize = 900_000;
/// How many bad rows are printed for a person. `--json` has them all.
const SHOWN: usize = 200;

#[derive(clap::Args)]
pub struct Options {
    /// A CSV file with a header row, or a Keycloak realm export
    file: PathBuf,
    /// Import the good rows even if some are bad
    #[arg(long)]
    skip_bad: bool,
    /// Let the file grant the roles admin and auditor
    #[arg(long)]
    allow_admin_roles: bool,
    /// Check the file, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// The file's encoding, such as windows-1252 [default: detected]
    #[arg(long, value_parser = |label: &str| Encoding::for_label(label.as_bytes()).ok_or("expected a name such as utf-8 or windows-1252"))]
    encoding: Option<&'static Encoding>,
}

#[derive(Default, Serialize)]
struct Report {
    /// Whether the new ones were imported.
    written: bool,
    users: Counts,
    clients: Counts,
    bad: Vec<BadRow>,
    /// What is not carried over, each with the lines that it concerns.
    notes: BTreeMap<String, Vec<usize>>,
}

#[derive(Default, Serialize)]
struct Counts {
    new: usize,
    existing: usize,
    bad: usize,
}

#[derive(Serialize)]
struct BadRow {
    line: usize,
    kind: Kind,
    problem: String,
}

pub async fn run(options: Options, remote: &Remote) -> Result<(), Error> {
    let (text, guess) =
        text_file::read_guessing(&options.file, import::MAX_BYTES, options.encoding)?;
    let parsed = Parsed::read(&text).map_err(|problem| {
        Error::new(format!("{}: {problem}\nNothing was imported.", options.file.display()))
    })?;
    let Parsed { rows, mut notes } = parsed;
    drop(text);
    if let Some((encoding, line)) = guess {
        notes.insert(
            format!(
                "the file is not UTF-8 and was read as {}; if names look wrong, use --encoding",
                encoding.name()
            ),
            vec![line],
        );
    }

    let mut verdicts = send(remote, &options, rows.iter().collect(), true).await?;
    let is_clean = verdicts.iter().all(|verdict| verdict.status != Status::Bad);
    let written = !options.dry_run && (is_clean || options.skip_bad);
    if written {
        let (new, places): (Vec<_>, Vec<_>) = rows
            .iter()
            .zip(&mut verdicts)
            .filter(|(_, verdict)| verdict.status == Status::New)
            .unzip();
        let stopped = |cause| {
            Error::new(format!(
                "{cause}\nThe import stopped part of the way. Running it again is safe, and completes it."
            ))
        };
        places
            .into_iter()
            .zip(send(remote, &options, new, false).await.map_err(stopped)?)
            .for_each(|(place, verdict)| *place = verdict);
    }

    let mut report = Report { written, notes, ..Report::default() };
    rows.iter().zip(verdicts).for_each(|(row, verdict)| report.add(row, verdict));
    remote.output.either(&report, || report.for_people())?;
    match (report.bad.len(), written) {
        (0, _) => Ok(()),
        _ if options.skip_bad => Ok(()),
        (count, true) => Err(Error::new(format!(
            "{count} rows clashed with changes that were made during the import"
        ))),
        (count, false) => Err(Error::new(format!(
            "bad rows: {count}; nothing was imported. Mend them, or leave them out with --skip-bad"
        ))),
    }
}

/// The verdict on each row, in order.
async fn send(
    remote: &Remote,
    options: &Options,
    rows: Vec<&Row>,
    dry_run: bool,
) -> Result<Vec<Verdict>, Error> {
    let label = if dry_run { "Checking" } else { "Importing" };
    let (bar, total) = (output::progress(label, rows.len() as u64), rows.len());
    let (mut verdicts, mut rest) = (Vec::with_capacity(total), rows.as_slice());
    while let [first, ..] = rest {
        let (batch, after) = rest.split_at(batch_size(rest, dry_run).max(1));
        match (&first.fields, batch_size(batch, dry_run)) {
            (Err(problem), _) => {
                verdicts.push(Verdict { status: Status::Bad, detail: Some(problem.clone()) })
            }
            (Ok(_), 0) => verdicts.push(Verdict {
                status: Status::Bad,
                detail: Some(format!("it is larger than {BATCH_BYTES} bytes")),
            }),
            (Ok(_), _) => {
                let list = if first.kind == Kind::User { "users" } else { "clients" };
                let fields: Vec<_> = batch.iter().flat_map(|row| &row.fields).collect();
                let body = json!({ list: fields, "dry_run": dry_run, "allow_admin_roles": options.allow_admin_roles });
                let mut answer = remote.call(Method::POST, &["import"], &[], Some(&body)).await?;
                let answers = answer
                    .get_mut(list)
                    .and_then(|list| serde_json::from_value::<Vec<Verdict>>(list.take()).ok());
                verdicts.extend(
                    answers
                        .filter(|answers| answers.len() == batch.len())
                        .ok_or_else(|| Error::new("the server did not answer for every row"))?,
                );
            }
        }
        // Where there is no terminal for a bar, a long run prints a line for each tenth.
        let tenth = |done: usize| done * 10 / total;
        if bar.is_hidden()
            && total > MAX_BATCH
            && tenth(verdicts.len()) > tenth(verdicts.len() - batch.len())
        {
            eprintln!("{label}: {} of {total}", verdicts.len());
        }
        bar.inc(batch.len() as u64);
        rest = after;
    }
    Ok(verdicts)
}

/// How many rows, from the first, are readable, of one kind, and fit in one request.
fn batch_size(rows: &[&Row], dry_run: bool) -> usize {
    let (mut bytes, mut passwords) = (0, 0);
    let fits = |row: &&&Row| {
        let Ok(fields) = &row.fields else { return false };
        bytes += serde_json::to_vec(fields).map_or(0, |json| json.len() + 1);
        passwords += usize::from(!dry_run && fields.contains_key("password"));
        rows.first().is_some_and(|first| first.kind == row.kind)
            && bytes <= BATCH_BYTES
            && passwords <= MAX_PASSWORDS_IN_BATCH
    };
    rows.iter().take(MAX_BATCH).take_while(fits).count()
}

impl Report {
    fn add(&mut self, row: &Row, Verdict { status, detail }: Verdict) {
        let counts = if row.kind == Kind::User { &mut self.users } else { &mut self.clients };
        match status {
            Status::New => counts.new += 1,
            Status::Exists => counts.existing += 1,
            Status::Bad => {
                counts.bad += 1;
                return self.bad.push(BadRow {
                    line: row.line,
                    kind: row.kind,
                    problem: detail.unwrap_or_default(),
                });
            }
        }
        detail.into_iter().for_each(|note| self.notes.entry(note).or_default().push(row.line));
    }

    fn for_people(&self) -> String {
        let mut text = String::new();
        for (note, lines) in &self.notes {
            let more = if lines.len() > 1 {
                format!(" and {} more", lines.len() - 1)
            } else {
                String::new()
            };
            let _infallible = writeln!(
                text,
                "note: {} (line {}{more})",
                harmless(note),
                lines.first().unwrap_or(&1)
            );
        }
        for BadRow { line, problem, .. } in self.bad.iter().take(SHOWN) {
            let _infallible = writeln!(text, "line {line}: {}", harmless(problem));
        }
        if self.bad.len() > SHOWN {
            let _infallible =
                writeln!(text, "and {} more bad rows, which --json lists", self.bad.len() - SHOWN);
        }
        let verb = if self.written { "imported" } else { "ready to import" };
        for (name, Counts { new, existing, bad }) in
            [("Clients", &self.clients), ("Users", &self.users)]
        {
            if name == "Users" || new + existing + bad > 0 {
                let _infallible =
                    writeln!(text, "{name}: {new} {verb}, {existing} already there, {bad} bad.");
            }
        }
        text.trim_end().to_owned()
    }
}
