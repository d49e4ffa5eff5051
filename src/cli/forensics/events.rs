//! `annal timeline`, `annal log search` and `annal log tail`.

use std::{cell::Cell, time::Duration};

use annal_audit::{
    forensics::{Entry, Order, Query, csv},
    ocsf,
};
use annal_domain::public_url::PublicUrl;
use annal_events::TenantId;
use annal_system::Error;
use serde_json::{Value, json};

use super::{StoreArgs, remote_events, tell};
use crate::cli::output::{self, Output, escape_line, print};
use crate::cli::remote::{Remote, Target};

pub const TIMELINE_EXAMPLES: &str = "\
Examples:
  annal timeline --user ines --since '2h ago'
  annal timeline --address 203.0.113.9 --json";

const BATCH: usize = 1000;
const POLL: Duration = Duration::from_millis(250);

/// One event on one line.
pub(super) fn line(entry: &Entry) -> String {
    line_of(&json!(entry))
}

fn line_of(event: &Value) -> String {
    let text = |key: &str| event.get(key).and_then(Value::as_str);
    let alarm = if event.get("alarm") == Some(&Value::Bool(true)) { "ALARM: " } else { "" };
    format!(
        "{:>7}  {}  {:<15}  {alarm}{}",
        event.get("index").and_then(Value::as_u64).unwrap_or_default(),
        output::time(text("time").and_then(|time| time.parse().ok()).unwrap_or_default()),
        escape_line(text("address").unwrap_or("-")),
        escape_line(text("sentence").unwrap_or_default())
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
        let filter = reader.filter(&self.question).await?;
        tell(reader.pruned_note(&filter).as_deref());
        let (records, earlier) = reader.timeline(&filter, reader.size(), self.limit).await?;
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

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum EventFormat {
    Table,
    Jsonl,
    Csv,
    Ocsf,
}

/// Where events are read, and how they are printed.
#[derive(clap::Args)]
struct Reading {
    /// How to print them; --json means jsonl
    #[arg(long, default_value = "table")]
    format: EventFormat,
    /// Read one tenant's through a server, with an auditor's key in ANNAL_API_KEY and no master key
    #[arg(long, value_name = "URL")]
    server: Option<PublicUrl>,
}

impl Reading {
    fn printer(&self, output: Output, names_types: bool) -> Printer {
        let format = if output.json && self.format != EventFormat::Ocsf {
            EventFormat::Jsonl
        } else {
            self.format
        };
        Printer { format, names_types, has_heading: Cell::new(false) }
    }

    fn remote(
        &self,
        place: &StoreArgs,
        tenant: Option<&TenantId>,
    ) -> Result<Option<Remote>, Error> {
        let (folder, output, tenant) =
            (place.folder.clone(), place.output, tenant.cloned().unwrap_or_default());
        self.server
            .clone()
            .map(|url| Target { folder, server: Some(url), tenant, output }.connect())
            .transpose()
    }
}

pub(super) struct Printer {
    format: EventFormat,
    names_types: bool,
    has_heading: Cell<bool>,
}

impl Printer {
    pub fn is_ocsf(&self) -> bool {
        self.format == EventFormat::Ocsf
    }

    /// The heading comes with the first page, so that a search that fails at once prints nothing.
    pub fn events(&self, events: &[Value]) -> Result<(), Error> {
        let columns = |tenant: &str, name: &str| {
            if self.names_types { format!("{tenant:<12}  {name:<26}") } else { String::new() }
        };
        match self.format {
            _ if self.has_heading.replace(true) => {}
            EventFormat::Table => print(columns("TENANT", "TYPE") + &event_table(&[]))?,
            EventFormat::Csv => print(csv::heading())?,
            EventFormat::Jsonl | EventFormat::Ocsf => {}
        }
        events.iter().try_for_each(|event| {
            let text = |key: &str| event.get(key).map(output::cell).unwrap_or_default();
            match self.format {
                EventFormat::Table => {
                    print(columns(&text("tenant"), &text("type")) + &line_of(event))
                }
                EventFormat::Csv => print(csv::row(event)),
                EventFormat::Jsonl | EventFormat::Ocsf => {
                    Output { json: true }.line(event, String::new)
                }
            }
        })
    }

    fn entries(&self, entries: &[Entry]) -> Result<(), Error> {
        self.events(&[])?;
        entries.iter().try_for_each(|entry| match self.format {
            EventFormat::Jsonl => Output { json: true }.line(entry, String::new),
            EventFormat::Ocsf => self.events(&[ocsf::of(entry)]),
            EventFormat::Table | EventFormat::Csv => self.events(&[json!(entry)]),
        })
    }
}

#[derive(clap::Args)]
pub struct Search {
    #[command(flatten)]
    question: Query,
    /// The most events to list [default: all]
    #[arg(long)]
    limit: Option<usize>,
    #[command(flatten)]
    reading: Reading,
}

impl Search {
    pub async fn run(self, place: &StoreArgs) -> Result<(), Error> {
        let (printer, mut left) =
            (self.reading.printer(place.output, true), self.limit.unwrap_or(usize::MAX));
        if let Some(remote) = self.reading.remote(place, self.question.tenant.as_ref())? {
            return remote_events::search(&remote, &printer, &self.question, left).await;
        }
        let reader = place.reader().await?;
        let filter = reader.filter(&self.question).await?;
        tell(reader.pruned_note(&filter).as_deref());
        let page_from = async |next: u64, left: usize| match left {
            0 => Ok(Vec::new()),
            _ => {
                reader
                    .select(&filter, next..reader.size(), Order::OldestFirst, left.min(BATCH))
                    .await
            }
        };
        let mut page = page_from(0, left).await?;
        printer.events(&[])?;
        while let Some(next) = page.last().map(|last| last.read.index + 1) {
            printer.entries(&reader.entries(&page).await?)?;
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
    #[command(flatten)]
    reading: Reading,
}

impl Tail {
    /// Indexes are dense and in commit order, so the last one printed is all that a reader must keep.
    pub async fn run(self, place: &StoreArgs) -> Result<(), Error> {
        let printer = self.reading.printer(place.output, false);
        if let Some(remote) = self.reading.remote(place, self.tenant.as_ref())? {
            return remote_events::tail(&remote, &printer, self.after, self.follow).await;
        }
        let reader = place.reader().await?;
        let filter = reader.filter(&Query { tenant: self.tenant, ..Query::default() }).await?;
        let mut next = match self.after {
            None => reader.size().saturating_sub(20).max(reader.whole_from()),
            Some(-1) => {
                tell(
                    reader
                        .pruned_until()
                        .map(|until| {
                            format!("the log was pruned up to {until}, so this begins after that")
                        })
                        .as_deref(),
                );
                reader.whole_from()
            }
            Some(after) => after.cast_unsigned().wrapping_add(1),
        };
        if next > reader.size() {
            return Err(Error::new(format!(
                "the log has only {} records: it is another log, or its end was cut off",
                reader.size()
            )));
        }
        reader.require_whole_from(next)?;
        printer.events(&[])?;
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
            printer.entries(&reader.entries(&records).await?)?;
        }
    }
}
