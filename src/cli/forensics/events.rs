//! `annal timeline`, `annal log search` and `annal log tail`.

use std::time::Duration;

use annal_audit::forensics::{Entry, Order, Query, csv};
use annal_events::TenantId;
use annal_system::Error;
use serde_json::json;

use super::StoreArgs;
use crate::cli::output::{self, Output, escape_line, print};

pub const TIMELINE_EXAMPLES: &str = "\
Examples:
  annal timeline --user ines --since '2h ago'
  annal timeline --address 203.0.113.9 --json";

const BATCH: usize = 1000;
const POLL: Duration = Duration::from_millis(250);

/// One event on one line.
pub(super) fn line(entry: &Entry) -> String {
    let address = entry.address.map_or_else(|| "-".into(), |address| address.to_string());
    let alarm = if entry.alarm { "ALARM: " } else { "" };
    format!(
        "{:>7}  {}  {address:<15}  {alarm}{}",
        entry.index,
        output::time(entry.time),
        escape_line(&entry.sentence)
    )
}

pub(super) fn event_table(entries: &[Entry]) -> String {
    let heading = format!("{:>7}  {:<19}  {:<15}  WHAT HAPPENED", "RECORD", "TIME (UTC)", "FROM");
    [heading].into_iter().chain(entries.iter().map(line)).collect::<Vec<_>>().join("\n")
}

#[derive(clap::Args)]
pub struct Timeline {
    #[command(flatten)]
    question: Query,
    /// The most events to show; the latest are kept
    #[arg(long, default_value_t = 1000)]
    limit: usize,
    #[command(flatten)]
    place: StoreArgs,
}

impl Timeline {
    pub async fn run(self) -> Result<(), Error> {
        if !self.question.has_subject() {
            return Err(Error::usage(
                "say whose timeline: --user, --client, --group, --session, --grant, --address or --key",
            ));
        }
        let reader = self.place.reader().await?;
        let (records, earlier) = reader
            .timeline(&reader.filter(&self.question).await?, reader.size(), self.limit)
            .await?;
        let entries = reader.entries(&records).await?;
        if earlier.is_some() {
            eprintln!("note: there are earlier events; raise --limit, or use --until");
        }
        self.place.output.either(&entries, || {
            if entries.is_empty() { "No events.".into() } else { event_table(&entries) }
        })
    }
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(super) enum Format {
    Table,
    Jsonl,
    Csv,
}

#[derive(clap::Args)]
pub struct Search {
    #[command(flatten)]
    question: Query,
    /// The most events to list [default: all]
    #[arg(long)]
    limit: Option<usize>,
    /// How to print them; --json means jsonl
    #[arg(long, default_value = "table")]
    format: Format,
}

impl Search {
    pub async fn run(self, place: &StoreArgs) -> Result<(), Error> {
        let reader = place.reader().await?;
        let (filter, format) = (
            reader.filter(&self.question).await?,
            if place.output.json { Format::Jsonl } else { self.format },
        );
        let page_from = async |next: u64, left: usize| match left {
            0 => Ok(Vec::new()),
            _ => {
                reader
                    .select(&filter, next..reader.size(), Order::OldestFirst, left.min(BATCH))
                    .await
            }
        };
        // Before the heading, so that a search that fails at once prints nothing.
        let mut left = self.limit.unwrap_or(usize::MAX);
        let mut page = page_from(0, left).await?;
        match format {
            Format::Table => {
                print(format!("{:<12}  {:<26}{}", "TENANT", "TYPE", event_table(&[])))?
            }
            Format::Csv => print(csv::heading())?,
            Format::Jsonl => {}
        }
        while let Some(next) = page.last().map(|last| last.read.index + 1) {
            for entry in reader.entries(&page).await? {
                match format {
                    Format::Table => print(format!(
                        "{:<12}  {:<26}{}",
                        entry.tenant.as_str(),
                        entry.event_type.name(),
                        line(&entry)
                    ))?,
                    Format::Csv => print(csv::row(&json!(entry)))?,
                    Format::Jsonl => Output { json: true }.line(&entry, String::new)?,
                }
            }
            left -= page.len();
            page = page_from(next, left).await?;
        }
        Ok(())
    }
}

#[derive(clap::Args)]
pub struct Tail {
    /// Start after the record with this index; -1 starts at the first [default: the last 20]
    #[arg(long, value_name = "INDEX", allow_negative_numbers = true, value_parser = clap::value_parser!(i64).range(-1..))]
    after: Option<i64>,
    /// Wait for new events, and print them as they become durable
    #[arg(long, short)]
    follow: bool,
    /// Only this tenant's [default: all]
    #[arg(long, env = "ANNAL_TENANT", value_name = "SLUG")]
    tenant: Option<TenantId>,
}

impl Tail {
    /// Indexes are dense and in commit order, so the last one printed is all that a reader must keep.
    pub async fn run(self, place: &StoreArgs) -> Result<(), Error> {
        let reader = place.reader().await?;
        let filter = reader.filter(&Query { tenant: self.tenant, ..Query::default() }).await?;
        let mut next = self.after.map_or(reader.size().saturating_sub(20), |after| {
            after.cast_unsigned().wrapping_add(1)
        });
        if next > reader.size() {
            return Err(Error::new(format!(
                "the log has only {} records: it is another log, or its end was cut off",
                reader.size()
            )));
        }
        if !place.output.json {
            print(event_table(&[]))?;
        }
        let mut last: Option<String> = None;
        loop {
            // The last record is read again each time, to see that the log still holds it.
            let mut records = reader.next(next - u64::from(last.is_some()), BATCH).await?;
            if let Some(last) = &last
                && (records.is_empty() || records.remove(0).line != *last)
            {
                return Err(Error::new(format!(
                    "record {} is no longer the one that was read: the log was cut, restored or replaced",
                    next - 1
                )));
            }
            next += records.len() as u64;
            last = records.last().map(|found| found.line.clone()).or(last);
            match (records.is_empty(), self.follow) {
                (true, false) => return Ok(()),
                (true, true) => tokio::time::sleep(POLL).await,
                (false, _) => records.retain(|found| filter.passes(&found.read)),
            }
            reader
                .entries(&records)
                .await?
                .iter()
                .try_for_each(|entry| place.output.line(entry, || line(entry)))?;
        }
    }
}
