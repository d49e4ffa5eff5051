//! What a rule would have matched, had it been created at some past moment.

use std::collections::{HashSet, VecDeque};

use annal_events::{ClientId, EventType, Record, RuleAction, RuleId, RuleMatched, Time, UserId};
use annal_journal::DecodedRecord;
use annal_system::Error;
use schemars::JsonSchema;
use serde::Serialize;

use super::{Present, Watch, is_of_directory};
use crate::forensics::{Entry, LogReader, PointInTime, Term};

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "RuleTest")]
pub struct Backtest {
    pub rule: RuleId,
    pub since: Time,
    /// How many matches there were, and how many different users they concern.
    pub total: u64,
    pub users: usize,
    /// The latest of them, oldest first.
    pub matches: Vec<PastMatch>,
    /// How often an expression could not be evaluated, and why it first could not.
    pub failures: u64,
    pub failure: Option<String>,
    /// Whether the rule had more to remember than it has room for, and so may have missed matches.
    pub overflowed: bool,
    /// What it may have missed because the log was pruned.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "RuleTestMatch")]
pub struct PastMatch {
    /// Those of the record that completed it.
    pub index: u64,
    pub time: Time,
    /// The indexes of all the records behind it.
    pub records: Vec<u64>,
    /// The user whom the rule would have acted on.
    pub user: Option<UserId>,
    pub username: Option<Box<str>>,
    pub client_id: Option<ClientId>,
    /// What it would have done.
    pub actions: Vec<RuleAction>,
    pub event: Entry,
}

impl LogReader {
    /// The past is taken as it was. What the rule's actions would have prevented still happens.
    pub async fn backtest(
        &self,
        present: &Present,
        watch: Watch,
        since: PointInTime,
        limit: usize,
    ) -> Result<Backtest, Error> {
        let (tenant, rule) = (watch.tenant.clone(), watch.id.clone());
        let (position, since) = self.locate_start(since, Some(&tenant)).await?;
        let first = watch.span().map_or(since, |span| since - span);
        let note = self.pruned_until().filter(|until| first <= *until).map(|until| {
            format!("The log was pruned up to {until}, so this misses any match that needs a record from before then.")
        });
        let directory = self.directory_at(present, position).await?;
        let mut evaluator = self.recall(present, (directory, position), vec![watch], false).await?;
        let types: HashSet<EventType> = evaluator.types(Watch::wants).collect();
        let terms: Vec<Term> =
            types.iter().copied().map(Term::Type).chain([Term::Directory]).collect();
        let is_wanted = |record: &Record| {
            record.tenant == tenant
                && (is_of_directory(record) || types.contains(&record.event.event_type()))
        };
        let (mut latest, mut total, mut users) =
            (VecDeque::<RuleMatched>::new(), 0, HashSet::new());
        let each = |DecodedRecord { index, record, .. }: &mut DecodedRecord| {
            for matched in
                if is_wanted(record) { evaluator.see(*index, record)? } else { Vec::new() }
            {
                total += 1;
                users.extend(matched.user);
                latest.push_back(matched);
                latest.drain(..latest.len().saturating_sub(limit));
            }
            Ok(())
        };
        self.scan(position..self.size(), &terms, is_wanted, each).await?;

        let indexes: Vec<u64> =
            latest.iter().filter_map(|own| own.records.last().copied()).collect();
        let mut matches = Vec::new();
        for (own, event) in latest.into_iter().zip(self.entries_at(&indexes, &tenant).await?) {
            let RuleMatched { records, user, client: client_id, actions, .. } = own;
            let username = self.name(&tenant, user).await?;
            matches.push(PastMatch {
                index: event.index,
                time: event.time,
                records,
                user,
                username,
                client_id,
                actions,
                event,
            });
        }
        let watch = evaluator.watches(&tenant).pop();
        let overflowed = watch.as_ref().is_some_and(Watch::has_overflowed);
        let failures = watch.map(|own| own.failures).unwrap_or_default();
        Ok(Backtest {
            rule,
            since,
            total,
            users: users.len(),
            matches,
            failures: failures.count,
            failure: failures.first,
            overflowed,
            note,
        })
    }
}
