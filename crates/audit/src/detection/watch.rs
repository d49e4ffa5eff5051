//! One rule as it is evaluated: its expressions, and what it remembers.

use std::sync::{Arc, LazyLock};

use annal_events::{Digest, EventType, RuleId, RuleSettings, TenantId, Time, TimeSpan};
use annal_projections::{Expression, Field};
use foldhash::HashMap;
use parking_lot::Mutex;
use serde_json::Value;

use super::{
    memory::{Entry, Key, Memory, Seen},
    view::{Earlier, Scope, View, reads_origin, reads_state},
};

/// How many compiled expressions are kept. Every tenant has the same built-in ones.
const KEPT_EXPRESSIONS: usize = 4096;

struct Compiled {
    expression: Expression,
    /// For each event type, whether it can hold. Most records are passed over by this alone.
    types: Vec<bool>,
}

impl Compiled {
    fn of(source: &str) -> Arc<Self> {
        static KEPT: LazyLock<Mutex<HashMap<String, Arc<Compiled>>>> =
            LazyLock::new(Mutex::default);
        if let Some(known) = KEPT.lock().get(source) {
            return known.clone();
        }
        let expression = Expression::new(source);
        let types = EventType::ALL.iter().map(|own| expression.may_hold_for(*own)).collect();
        let (new, mut kept) = (Arc::new(Self { expression, types }), KEPT.lock());
        if kept.len() >= KEPT_EXPRESSIONS {
            kept.clear();
        }
        kept.insert(source.to_owned(), new.clone());
        new
    }

    fn allows(&self, event_type: EventType) -> bool {
        self.types.get(event_type as usize) == Some(&true)
    }
}

pub struct Watch {
    pub tenant: TenantId,
    pub id: RuleId,
    pub settings: RuleSettings,
    when: Arc<Compiled>,
    /// The condition on the events that it remembers.
    remembered: Option<Arc<Compiled>>,
    per: Option<Arc<Compiled>>,
    /// That of `distinct` or `first_seen`.
    value: Option<Arc<Compiled>>,
    pub(super) reads_origin: bool,
    pub(super) memory: Memory,
    pub failures: Failures,
    /// Until then, what seems new may have been seen in records that are pruned.
    pub(super) blind_until: Option<Time>,
}

/// An expression that fails is false. Reading a field that an event lacks is no failure worth telling.
#[derive(Default)]
pub struct Failures {
    pub count: u64,
    pub first: Option<String>,
}

impl Failures {
    fn value(&mut self, own: &Compiled, scope: &Scope) -> Option<Value> {
        let failed = |error: annal_projections::EvaluationError| {
            if !error.is_missing_key {
                self.count += 1;
                self.first.get_or_insert(error.message);
            }
        };
        own.expression.value(scope).map_err(failed).ok()
    }

    fn holds(&mut self, own: &Compiled, view: &View, earlier: Option<&Earlier>) -> bool {
        own.allows(view.record.event.event_type())
            && self.value(own, &Scope(view, earlier)) == Some(true.into())
    }
}

fn key(purpose: &str, per: &Value, value: &Value) -> Key {
    Digest::of(format!("{purpose} {per} {value}")).half()
}

impl Watch {
    pub fn new(tenant: TenantId, id: RuleId, settings: RuleSettings) -> Self {
        let compiled = |source: &Option<String>| source.as_deref().map(Compiled::of);
        let when = Compiled::of(&settings.when);
        let remembers = settings.count > 1 || settings.first_seen.is_some();
        let remembered = compiled(&settings.after).or_else(|| remembers.then(|| when.clone()));
        let (per, value) = (
            compiled(&settings.per),
            compiled(&settings.distinct).or(compiled(&settings.first_seen)),
        );
        let all = [Some(&when), remembered.as_ref(), per.as_ref(), value.as_ref()];
        let reads_origin = all.into_iter().flatten().any(|own| own.expression.reads(reads_origin));
        let (memory, failures) = Default::default();
        Self {
            tenant,
            id,
            settings,
            when,
            remembered,
            per,
            value,
            reads_origin,
            memory,
            failures,
            blind_until: None,
        }
    }

    pub(super) fn wants(&self, event_type: EventType) -> bool {
        self.when.allows(event_type) || self.remembers(event_type)
    }

    pub(super) fn remembers(&self, event_type: EventType) -> bool {
        self.remembered.as_ref().is_some_and(|own| own.allows(event_type))
    }

    /// How far back what it remembers can reach.
    pub fn span(&self) -> Option<TimeSpan> {
        let RuleSettings { within, new_for, quiet_for, .. } = &self.settings;
        let spans = [&within.filter(|_| self.remembered.is_some()), new_for, quiet_for];
        let seconds: u32 = spans.into_iter().flatten().map(|own| own.as_seconds()).sum();
        (seconds > 0).then(|| TimeSpan::seconds(seconds))
    }

    /// Whether building its memory again needs the state of the past.
    pub(super) fn remembers_state(&self) -> bool {
        let all = [&self.remembered, &self.per, &self.value].into_iter().flatten();
        self.span().is_some() && all.into_iter().any(|own| own.expression.reads(reads_state))
    }

    pub fn has_overflowed(&self) -> bool {
        self.memory.incomplete_until.is_some()
    }

    /// Returns the records behind a match. While its memory is being built again, `recorded` says
    /// whether the log has a match at this record, and the rule does not decide that itself.
    pub(super) fn see(&mut self, view: &View, recorded: Option<bool>) -> Option<Vec<Seen>> {
        let (now, has_after) = (view.record.time, self.settings.after.is_some());
        let is_remembered =
            self.remembered.as_ref().is_some_and(|own| self.failures.holds(own, view, None));
        let may_match = recorded.unwrap_or_else(|| match (has_after, &self.remembered) {
            (true, _) => self.when.allows(view.record.event.event_type()),
            (false, Some(_)) => is_remembered,
            (false, None) => self.failures.holds(&self.when, view, None),
        });
        if !is_remembered && !may_match {
            return None;
        }
        let mut value = |own: &Option<Arc<Compiled>>| match own {
            Some(own) => self.failures.value(own, &Scope(view, None)),
            None => Some(Value::Null),
        };
        // With `after`, the event that completes a match need not have the value that is counted.
        let (per, value) = (value(&self.per)?, value(&self.value));
        self.memory.forget_before(now);
        let quiet = key("quiet", &per, &Value::Null);
        let is_quiet = self.memory.get(&quiet).is_some();
        let step = Step { view, recorded, may_match: may_match && !is_quiet, is_remembered };
        let matched = match (&self.settings.first_seen, &self.remembered) {
            (Some(_), _) => self.see_value(key("value", &per, &value?), &step),
            (None, Some(_)) if !is_quiet => {
                self.count(key("count", &per, &Value::Null), value, &step)
            }
            (None, _) => step.may_match.then(|| vec![step.seen(None)]),
        };
        if let Some(span) =
            self.settings.quiet_for.filter(|span| matched.is_some() && span.as_seconds() > 0)
        {
            self.memory.put(quiet, Entry::default(), now + span);
        }
        matched
    }

    fn end(&self, now: Time) -> Time {
        now + self.settings.within.unwrap_or(TimeSpan::seconds(0))
    }

    /// A value stays known while no gap between its events is longer than `within`.
    fn see_value(&mut self, key: Key, step: &Step) -> Option<Vec<Seen>> {
        let (now, new_for) = (step.view.record.time, self.settings.new_for);
        let first = self.memory.get(&key).and_then(|entry| entry.seen.front()).copied();
        let is_new = first.is_none_or(|first| new_for.is_some_and(|span| now < first.time + span))
            && self.memory.incomplete_until.max(self.blind_until).is_none_or(|until| until < now);
        let has_after = self.settings.after.is_some();
        let is_match = step.may_match
            && step.recorded.unwrap_or_else(|| {
                is_new && (!has_after || self.failures.holds(&self.when, step.view, None))
            });
        if step.is_remembered {
            let entry = Entry { seen: [first.unwrap_or(step.seen(None))].into(), earlier: None };
            self.memory.put(key, entry, self.end(now));
        }
        is_match.then(|| first.into_iter().chain([step.seen(None)]).collect())
    }

    /// A match spends the records behind it.
    fn count(&mut self, key: Key, value: Option<Value>, step: &Step) -> Option<Vec<Seen>> {
        let (now, needed) = (step.view.record.time, self.settings.count as usize);
        let mut entry = self.memory.take(&key).unwrap_or_default();
        entry.seen.retain(|seen| now <= self.end(seen.time));
        let own = value.filter(|_| step.is_remembered).map(|value| {
            let number =
                Digest::of(value.to_string()).0.first_chunk().copied().map(u64::from_be_bytes);
            step.seen(number.filter(|_| self.settings.distinct.is_some()))
        });
        let add = |entry: &mut Entry| {
            let Some(own) = own else { return };
            entry.seen.retain(|seen| seen.value.is_none() || seen.value != own.value);
            entry.seen.push_back(own);
            entry.seen.drain(..entry.seen.len().saturating_sub(needed));
        };
        let has_after = self.settings.after.is_some();
        if !has_after {
            add(&mut entry);
        }
        let is_match = step.may_match
            && step.recorded.unwrap_or_else(|| {
                let earlier = entry.earlier.as_deref().map(|(earlier, _)| earlier);
                entry.seen.len() >= needed
                    && (!has_after || self.failures.holds(&self.when, step.view, earlier))
            });
        let matched = is_match.then(|| {
            std::mem::take(&mut entry)
                .seen
                .into_iter()
                .chain(has_after.then(|| step.seen(None)))
                .collect()
        });
        if has_after && own.is_some() {
            add(&mut entry);
            let (fields, user) = (self.when.expression.fields(), step.view.record.user);
            let is_read = fields.iter().copied().any(Field::is_of_earlier_event);
            entry.earlier = is_read.then(|| Box::new((step.view.remember(fields), user)));
        }
        if let Some(latest) = entry.seen.back() {
            let end = self.end(latest.time);
            self.memory.put(key, entry, end);
        }
        matched
    }
}

/// What is known of one record before the rule's memory is asked.
struct Step<'a, 'v> {
    view: &'a View<'v>,
    recorded: Option<bool>,
    may_match: bool,
    is_remembered: bool,
}

impl Step<'_, '_> {
    fn seen(&self, value: Option<u64>) -> Seen {
        Seen { index: self.view.index, time: self.view.record.time, value }
    }
}
