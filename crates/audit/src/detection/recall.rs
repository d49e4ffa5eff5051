//! Building an evaluator for any position in the log, from the records that its rules can remember.

use std::collections::{BTreeSet, HashMap, HashSet};

use annal_events::{AlertEvent, Event, EventType, Record, RuleId, StreamId, TenantId, Time};
use annal_journal::DecodedRecord;
use annal_projections::{RESOURCE_STREAMS, State};
use annal_system::Error;

use super::{Evaluator, Watch, is_of_directory, watches_of};
use crate::forensics::{LogReader, PointInTime, Term, scan::apply};

/// Beyond so many changed users, reading all accounts is quicker than looking each up.
const LOOKED_UP_USERS: usize = 5000;

/// Configuration and accounts after so many records. The reader must have at least those.
pub type Present = (State, u64);

impl LogReader {
    /// The evaluator that a server would have after `position` records, had it never stopped.
    pub async fn resume_rules(&self, present: &Present, position: u64) -> Result<Evaluator, Error> {
        let directory = self.directory_at(present, position).await?;
        let watches = directory.tenant_states().flat_map(watches_of).collect();
        self.recall(present, (directory, position), watches, true).await
    }

    /// Gives rules that begin after `position` records their memory of what came before.
    pub async fn begin_rules(
        &self,
        present: &Present,
        position: u64,
        watches: Vec<Watch>,
    ) -> Result<Vec<Watch>, Error> {
        let evaluator = self.recall(present, (present.0.clone(), position), watches, true).await?;
        Ok(evaluator.watches.into_values().flatten().collect())
    }

    /// With `heeds_alerts`, the records behind recorded matches are spent, as they were at the time.
    pub(super) async fn recall(
        &self,
        present: &Present,
        (directory, position): (State, u64),
        watches: Vec<Watch>,
        heeds_alerts: bool,
    ) -> Result<Evaluator, Error> {
        let mut evaluator = Evaluator {
            log: self.log.clone(),
            geo: self.geo.clone(),
            directory,
            watches: Default::default(),
        };
        for mut watch in watches {
            watch.blind_until =
                self.pruned_until().zip(watch.span()).map(|(until, span)| until + span);
            evaluator.watches(&watch.tenant.clone()).push(watch);
        }
        let Some(last) = position.checked_sub(1) else { return Ok(evaluator) };
        let (time, mut starts) =
            (self.locate_or_first(PointInTime::Index(last), None).await?.1, HashMap::new());
        for span in evaluator
            .all_watches()
            .filter_map(Watch::span)
            .map(|own| own.as_seconds())
            .collect::<BTreeSet<_>>()
        {
            let before = Time::from_millis((time.millis() - i64::from(span) * 1000 - 1).max(0));
            starts.insert(
                span,
                self.locate_or_first(PointInTime::Time(before), None).await?.0.min(position),
            );
        }
        let start = |watch: &Watch| {
            watch
                .span()
                .and_then(|span| starts.get(&span.as_seconds()))
                .copied()
                .unwrap_or(position)
        };
        let rewound = evaluator
            .all_watches()
            .filter(|own| own.remembers_state())
            .map(start)
            .min()
            .unwrap_or(position);
        if rewound < position {
            evaluator.directory = self.directory_at(present, rewound).await?;
        }
        let bounds: BTreeSet<u64> = starts.values().copied().chain([position]).collect();
        let first = bounds.first().copied().unwrap_or(position);
        let recorded =
            if heeds_alerts { self.recorded_matches(first).await? } else { HashMap::new() };
        let is_recorded = |watch: &Watch, index: u64| {
            recorded.get(&index).is_some_and(|all| {
                all.iter().any(|(tenant, rule)| (tenant, rule) == (&watch.tenant, &watch.id))
            })
        };
        for (&from, &to) in bounds.iter().zip(bounds.iter().skip(1)) {
            let has_matches = recorded.keys().any(|index| (from..to).contains(index));
            let is_read = |watch: &Watch, own| {
                start(watch) <= from
                    && if has_matches { watch.wants(own) } else { watch.remembers(own) }
            };
            let types: HashSet<EventType> =
                evaluator.types(is_read).chain([EventType::UserErased]).collect();
            let folds = rewound <= from;
            let terms: Vec<Term> = types
                .iter()
                .copied()
                .map(Term::Type)
                .chain(folds.then_some(Term::Directory))
                .collect();
            let is_wanted = |record: &Record| {
                types.contains(&record.event.event_type()) || (folds && is_of_directory(record))
            };
            let each = |DecodedRecord { index, record, .. }: &mut DecodedRecord| {
                let role = |watch: &Watch| {
                    let is_match = is_recorded(watch, *index);
                    (start(watch) <= from
                        && (is_match || watch.remembers(record.event.event_type())))
                    .then_some(Some(is_match))
                };
                Ok(evaluator.step((*index, record), folds, role).map(drop)?)
            };
            self.scan(from..to, &terms, is_wanted, each).await?;
        }
        Ok(evaluator)
    }

    /// The rules that matched at each record, from the index `from`.
    async fn recorded_matches(
        &self,
        from: u64,
    ) -> Result<HashMap<u64, Vec<(TenantId, RuleId)>>, Error> {
        let mut all: HashMap<u64, Vec<_>> = HashMap::new();
        let note = |DecodedRecord { record, .. }: &mut DecodedRecord| {
            if let Event::Alert(AlertEvent::RuleMatched(own)) = &record.event {
                let rule = (record.tenant.clone(), own.rule.clone());
                own.records
                    .last()
                    .into_iter()
                    .for_each(|last| all.entry(*last).or_default().push(rule.clone()));
            }
            Ok(())
        };
        self.scan(from..self.size(), &[Term::Type(EventType::RuleMatched)], |_| false, note)
            .await?;
        Ok(all)
    }

    /// Users who have not changed since are taken from the present, which spares reading most of them.
    pub(super) async fn directory_at(
        &self,
        (present, size): &Present,
        position: u64,
    ) -> Result<State, Error> {
        let (mut changed, mut is_same) = (HashSet::new(), position <= *size);
        let note = |DecodedRecord { record, .. }: &mut DecodedRecord| {
            is_same &= !is_of_directory(record);
            changed.extend(if let StreamId::User(id) = record.stream { Some(id) } else { None });
            Ok(())
        };
        self.scan(position.min(*size)..position.max(*size), &[Term::Directory], |_| false, note)
            .await?;
        if is_same {
            return Ok(present.clone());
        }
        let is_setting = |own: EventType| {
            ["Log", "Tenant"].iter().chain(RESOURCE_STREAMS).any(|kind| own.stream() == *kind)
        };
        let users = changed.iter().map(|id| Term::Stream(StreamId::User(*id)));
        let terms: Vec<Term> = match changed.len() {
            ..=LOOKED_UP_USERS => {
                EventType::all_where(is_setting).map(Term::Type).chain(users).collect()
            }
            _ => vec![Term::Directory],
        };
        let is_wanted = |record: &Record| match record.stream {
            StreamId::User(id) => changed.contains(&id),
            _ => is_of_directory(record),
        };
        let mut state = State::default();
        let each = |read: &mut DecodedRecord| {
            if is_wanted(&read.record) { apply(&mut state, read) } else { Ok(()) }
        };
        self.scan(0..position, &terms, is_wanted, each).await?;
        state.add_unchanged_users(present, &changed);
        Ok(state)
    }
}
