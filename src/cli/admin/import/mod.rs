//! `annal user import`: check the whole file, and only then write it.

mod report;

use std::path::PathBuf;

use annal_system::{Clock, Error};
use encoding_rs::Encoding;
use report::Report;
use reqwest::Method;
use serde_json::{Map, json};

use crate::{
    cli::{output, remote::Remote},
    import::{
        DateOrder, Kind, MAX_BATCH, MAX_PASSWORDS_IN_BATCH, Parsed, ReadOptions, Row, Status,
        Verdict, password::STAND_IN,
    },
};

pub const EXAMPLES: &str = "\
Examples:
  annal user import people.csv --tenant acme
  annal user import keycloak-export/ --realm acme --dry-run
  annal user import people.xlsx --update --date-order dmy
  annal user import old.csv --encoding windows-1250 --skip-bad";

/// Under the megabyte that proxies, and the server, allow a request.
const BATCH_BYTES: usize = 900_000;

#[derive(clap::Args)]
pub struct Options {
    /// A list of users (CSV, .xlsx or JSON), or the file or folder of a Keycloak export
    file: PathBuf,
    /// Change the users who are already there and differ from the file
    #[arg(long)]
    update: bool,
    /// Let --update enable users who are disabled here
    #[arg(long, requires = "update")]
    allow_enable: bool,
    /// Import the good rows even if some are bad
    #[arg(long)]
    skip_bad: bool,
    /// Let the file grant the roles admin and auditor, and change who has them
    #[arg(long)]
    allow_admin_roles: bool,
    /// Check the file, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// The file's encoding, such as windows-1252 [default: detected]
    #[arg(long, value_parser = |label: &str| Encoding::for_label(label.as_bytes()).ok_or("expected a name such as utf-8 or windows-1252"))]
    encoding: Option<&'static Encoding>,
    /// How to read a date such as 03/11/1990 [default: as the rest of its column shows]
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,
    /// The workbook's sheet [default: the first that lists users]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The realm, if a Keycloak export has several besides master
    #[arg(long, value_name = "NAME")]
    realm: Option<String>,
}

pub async fn run(options: Options, remote: &Remote) -> Result<(), Error> {
    let reading = ReadOptions {
        encoding: options.encoding,
        date_order: options.date_order,
        sheet: options.sheet.clone(),
        realm: options.realm.clone(),
        now: Clock::system().now().seconds(),
    };
    let Parsed { mut rows, notes } = Parsed::read(&options.file, &reading)
        .map_err(|problem| Error::new(format!("{problem}\nNothing was imported.")))?;

    let mut verdicts = send(remote, &options, rows.iter().collect(), true).await?;
    // An earlier import may have stored what a row has in place of a password. Only the rows of users
    // who are there are sent again with it, since each costs the server a hash.
    let (mut to_compare, mut places) = (Vec::new(), Vec::new());
    for (row, verdict) in rows.iter_mut().zip(&mut verdicts) {
        if let (Some(stand_in), Ok(fields), Status::Exists | Status::Updated) =
            (&row.stand_in, &mut row.fields, verdict.status)
        {
            stand_in.attach(fields);
            to_compare.push(&*row);
            places.push(verdict);
        }
    }
    if !to_compare.is_empty() {
        let compared = send(remote, &options, to_compare, true).await?;
        places.into_iter().zip(compared).for_each(|(place, verdict)| *place = verdict);
    }
    let is_clean = verdicts.iter().all(|verdict| verdict.status != Status::Bad);
    let written = !options.dry_run && (is_clean || options.skip_bad);
    if written {
        let (to_write, places): (Vec<_>, Vec<_>) = rows
            .iter()
            .zip(&mut verdicts)
            .filter(|(_, verdict)| matches!(verdict.status, Status::New | Status::Updated))
            .unzip();
        let stopped = |cause| {
            Error::new(format!(
                "{cause}\nThe import stopped part of the way. Running it again is safe, and completes it."
            ))
        };
        places
            .into_iter()
            .zip(send(remote, &options, to_write, false).await.map_err(stopped)?)
            .for_each(|(place, verdict)| *place = verdict);
    }

    let mut report = Report::new(written, options.update, notes);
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
            (Err(problem), _) => verdicts.push(Verdict::bad(problem)),
            (Ok(_), 0) => {
                verdicts.push(Verdict::bad(format!("it is larger than {BATCH_BYTES} bytes")))
            }
            (Ok(_), _) => {
                let list = if first.kind == Kind::User { "users" } else { "clients" };
                let fields: Vec<_> = batch.iter().flat_map(|row| &row.fields).collect();
                let flags = [
                    ("dry_run", dry_run),
                    ("allow_admin_roles", options.allow_admin_roles),
                    ("update", options.update),
                    ("allow_enable", options.allow_enable),
                ];
                // Only those that are on, since a server of an earlier release does not know them all.
                let on = flags
                    .into_iter()
                    .filter(|(_, is_on)| *is_on)
                    .map(|(key, _)| (key, json!(true)));
                let body: Map<_, _> = on
                    .chain([(list, json!(fields))])
                    .map(|(key, value)| (key.to_owned(), value))
                    .collect();
                let mut answer =
                    remote.call(Method::POST, &["import"], &[], Some(&body.into())).await?;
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
        passwords += usize::from(
            (!dry_run && fields.contains_key("password")) || fields.contains_key(STAND_IN),
        );
        rows.first().is_some_and(|first| first.kind == row.kind)
            && bytes <= BATCH_BYTES
            && passwords <= MAX_PASSWORDS_IN_BATCH
    };
    rows.iter().take(MAX_BATCH).take_while(fits).count()
}
