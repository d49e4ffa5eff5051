//! Sending rows to the server, a batch at a time.

use std::collections::HashMap;

use annal_system::Error;
use reqwest::Method;
use serde_json::{Map, json};

use super::Options;
use crate::{
    cli::{output, remote::Remote},
    import::{Kind, MAX_BATCH, MAX_PASSWORDS_IN_BATCH, Row, Status, Verdict, password::STAND_IN},
};

/// Under the megabyte that proxies, and the server, allow a request.
const BATCH_BYTES: usize = 900_000;
/// The server writes groups and scopes one at a time, so a request takes fewer of them.
const MAX_IN_SEQUENCE: usize = 100;

/// The verdict on each row, in order. `has_definitions` says that the file defines groups or scopes.
pub(super) async fn send(
    remote: &Remote,
    options: &Options,
    rows: Vec<&Row>,
    dry_run: bool,
    has_definitions: bool,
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
                let list = &*format!("{}s", first.kind.singular());
                let fields: Vec<_> = batch.iter().flat_map(|row| &row.fields).collect();
                let flags = [
                    ("dry_run", dry_run),
                    ("allow_admin_roles", options.allow_admin_roles),
                    ("assume_created", dry_run && has_definitions),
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

/// A dry run assumes that the file's groups and scopes will be created. The rows that name a bad one,
/// which always comes before them, are bad too.
pub(super) fn refuse_dependents(rows: &[Row], verdicts: &mut [Verdict]) {
    let mut bad = HashMap::new();
    for (row, verdict) in rows.iter().zip(verdicts) {
        let groups = row.texts("groups").map(|path| (Kind::Group, path));
        let scopes = row.texts("scope").flat_map(|all| all.split(' ')).map(|it| (Kind::Scope, it));
        let cause = groups.chain(scopes).find_map(|key| Some((key.0, *bad.get(&key)?)));
        if let Some((kind, place)) = cause.filter(|_| verdict.status != Status::Bad) {
            *verdict =
                Verdict::bad(format!("it needs the {} of {place}, which is bad", kind.singular()));
        }
        if verdict.status == Status::Bad && matches!(row.kind, Kind::Group | Kind::Scope) {
            let names = row.texts(if row.kind == Kind::Group { "path" } else { "name" });
            bad.extend(names.map(|name| ((row.kind, name), &row.place)));
        }
    }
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
    let is_in_sequence =
        rows.first().is_some_and(|row| matches!(row.kind, Kind::Group | Kind::Scope));
    rows.iter()
        .take(if is_in_sequence { MAX_IN_SEQUENCE } else { MAX_BATCH })
        .take_while(fits)
        .count()
}
