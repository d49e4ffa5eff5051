//! `annal user import`: check the whole file, and only then write it.

mod batches;
mod report;

use std::path::PathBuf;

use annal_system::{Clock, Error};
use batches::{refuse_dependents, send};
use encoding_rs::Encoding;
use report::Report;
use reqwest::Method;
use serde_json::Value;

use crate::{
    cli::remote::Remote,
    import::{DateOrder, Kind, Parsed, ReadOptions, Status},
};

pub const EXAMPLES: &str = "\
Examples:
  annal user import people.csv --tenant acme
  annal user import keycloak-export/ --realm acme --dry-run
  annal user import people.xlsx --update --date-order dmy
  annal user import old.csv --encoding windows-1250 --skip-bad";

#[derive(clap::Args)]
pub struct Options {
    /// A list of users (CSV, .xlsx or JSON), or the file or folder of a Keycloak export
    file: PathBuf,
    /// Change the users, groups and scopes that are already there and differ from the file
    #[arg(long)]
    update: bool,
    /// Let --update enable users who are disabled here
    #[arg(long, requires = "update")]
    allow_enable: bool,
    /// Import the good rows even if some are bad
    #[arg(long)]
    skip_bad: bool,
    /// Let the file give power over Annal, by roles or groups, and change who has it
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
    let mut parsed = Parsed::read(&options.file, &reading)
        .map_err(|problem| Error::new(format!("{problem}\nNothing was imported.")))?;
    if parsed.needs_level_4() && stays_below_level(4, remote).await? {
        parsed.reduce_below_level_4();
    }
    if parsed.needs_level_2() && stays_below_level(2, remote).await? {
        parsed.reduce_to_level_1();
    }
    let Parsed { mut rows, notes } = parsed;
    let defines =
        rows.iter().any(|row| matches!(row.kind, Kind::Group | Kind::Scope) && row.fields.is_ok());

    let mut verdicts = send(remote, &options, rows.iter().collect(), true, defines).await?;
    refuse_dependents(&rows, &mut verdicts);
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
        let compared = send(remote, &options, to_compare, true, defines).await?;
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
            .zip(send(remote, &options, to_write, false, defines).await.map_err(stopped)?)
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

/// A log that several nodes share keeps its format level until the operator finalizes the upgrade.
async fn stays_below_level(needed: u64, remote: &Remote) -> Result<bool, Error> {
    let upgrade = match remote.call(Method::GET, &["upgrade"], &[], None).await {
        // The release that had only level 1 has no such route.
        Err(refusal) if refusal.error == "not_found" => return Ok(true),
        answer => answer?,
    };
    let is_below = upgrade.get("level").and_then(Value::as_u64).is_some_and(|level| level < needed);
    Ok(is_below && upgrade.get("rises_at_first_need") == Some(&Value::Bool(false)))
}
