//! The page of a signed report. It is one file that needs no server, and is laid out for paper.

use std::collections::BTreeMap;

use annal_audit::forensics::{Entry, access::report::Report, explain::Explanation};
use annal_events::{ClientId, Digest, TenantId, Time};
use annal_system::{Error, terminal_escape::escape_line};
use minijinja::{Environment, value::Serde};
use serde_json::{Value, json};

const TEMPLATE: &str = include_str!("../../templates/console/signed_report.html");
/// The spreadsheet has every row, and the page only so many.
const MOST_ROWS: usize = 5000;

/// The digest of the report's list, and the log's key.
type Seal<'a> = (Digest, &'a str);

fn render(page: &Value, (digest, key): Seal) -> Result<String, Error> {
    let mut set = Environment::new();
    set.set_debug(false);
    set.add_filter("escape_line", |text: &str| escape_line(text));
    set.add_filter("utc", |time: &str| time.get(..19).unwrap_or(time).replace('T', " "));
    let digest: String = digest.0.iter().map(|byte| format!("{byte:02x}")).collect();
    let text = set.render_named_str(
        "signed_report.html",
        TEMPLATE,
        Serde(json!({ "page": page, "digest": digest, "key": key })),
    );
    text.map(|text| text.trim_end().replace("\r\n", "\n") + "\n")
        .map_err(|error| Error::new(error.kind()))
}

pub(super) fn of_access(
    report: &Report,
    (tenant, client): (Option<&TenantId>, Option<&ClientId>),
    note: Option<String>,
    seal: Seal,
) -> Result<String, Error> {
    let (mut clients, mut shown) = (BTreeMap::<_, (u64, u64, Vec<_>)>::new(), 0);
    for row in report.rows(None) {
        let (users, unused, rows) =
            clients.entry((row.tenant.clone(), row.client_id.clone())).or_default();
        (*users, *unused) = (*users + 1, *unused + u64::from(row.last_used.is_none()));
        if shown < MOST_ROWS {
            shown += 1;
            rows.push(row);
        }
    }
    let total: u64 = clients.values().map(|(users, ..)| users).sum();
    let clients = clients.into_iter().map(|((tenant, id), (users, unused, mut rows))| {
        rows.sort_by(|one, other| one.username.cmp(&other.username));
        json!({ "tenant": tenant, "id": id, "users": users, "unused": unused, "rows": rows })
    });
    let clients: Vec<Value> = clients.collect();
    render(
        &json!({ "at": report.at.time, "index": report.at.index, "tenant": tenant, "client": client, "note": note, "clients": clients, "total": total, "shown": shown }),
        seal,
    )
}

pub(super) fn of_incident(
    explanation: &Explanation,
    events: &[Entry],
    at: Time,
    seal: Seal,
) -> Result<String, Error> {
    render(
        &json!({ "at": at, "tenant": explanation.tenant, "summary": explanation.summary, "events": events }),
        seal,
    )
}
