//! Reading events through a server, with an auditor's key and no master key.

use std::time::Duration;

use annal_audit::forensics::Query;
use annal_system::Error;
use reqwest::Method;
use serde_json::Value;

use super::events::Printer;
use crate::cli::{
    output::{escape_line, items},
    remote::{Refusal, Remote},
};

const PAGE: usize = 1000;
const POLL: Duration = Duration::from_secs(1);
/// How many events a tail begins with.
const LATEST: &str = "20";

fn index_of(event: &Value) -> Option<u64> {
    event.get("index").or(event.pointer("/metadata/sequence"))?.as_u64()
}

async fn page_after(
    remote: &Remote,
    printer: &Printer,
    filters: &[(&'static str, String)],
    after: Option<u64>,
    limit: usize,
) -> Result<Value, Refusal> {
    let (after, limit) = (after.map(|index| index.to_string()), limit.to_string());
    let own = [
        ("after", after.as_deref()),
        ("limit", Some(&limit)),
        ("format", printer.is_ocsf().then_some("ocsf")),
    ];
    let query: Vec<_> =
        filters.iter().map(|(name, value)| (*name, Some(value.as_str()))).chain(own).collect();
    remote.call(Method::GET, &["events"], &query, None).await
}

/// Moves `after` to the page's last event. Returns how many it has.
fn print(printer: &Printer, page: &Value, after: &mut Option<u64>) -> Result<usize, Error> {
    let events = items(page, "items");
    super::tell(page.get("note").and_then(Value::as_str));
    printer.events(events)?;
    *after = events.last().and_then(index_of).or(*after);
    Ok(events.len())
}

pub(super) async fn search(
    remote: &Remote,
    printer: &Printer,
    question: &Query,
    mut left: usize,
) -> Result<(), Error> {
    let (filters, mut after) = (question.as_parameters(), None);
    while left > 0 {
        let asked = left.min(PAGE);
        let count = print(
            printer,
            &page_after(remote, printer, &filters, after, asked).await?,
            &mut after,
        )?;
        left = if count < asked { 0 } else { left - asked };
    }
    Ok(())
}

/// `after` is as the flag has it. While it follows, a server that is down or busy is tried again.
pub(super) async fn tail(
    remote: &Remote,
    printer: &Printer,
    after: Option<i64>,
    follows: bool,
) -> Result<(), Error> {
    let mut after = match after {
        Some(index) => u64::try_from(index).ok(),
        None => {
            let latest = remote
                .call(
                    Method::GET,
                    &["events"],
                    &[("order", Some("newest")), ("limit", Some(LATEST))],
                    None,
                )
                .await?;
            items(&latest, "items").last().and_then(index_of).and_then(|first| first.checked_sub(1))
        }
    };
    let mut is_failing = false;
    loop {
        match page_after(remote, printer, &[], after, PAGE).await {
            Ok(page) => match (print(printer, &page, &mut after)?, follows) {
                (PAGE, _) => {}
                (_, false) => return Ok(()),
                (_, true) => {
                    is_failing = false;
                    tokio::time::sleep(POLL).await;
                }
            },
            Err(refusal)
                if follows
                    && ["", "busy", "temporarily_unavailable"]
                        .contains(&refusal.error.as_str()) =>
            {
                if !std::mem::replace(&mut is_failing, true) {
                    eprintln!("note: {}; trying again", escape_line(&refusal.detail));
                }
                tokio::time::sleep(POLL).await;
            }
            Err(refusal) => return Err(refusal.into()),
        }
    }
}
