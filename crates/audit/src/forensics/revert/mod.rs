//! Planning a revert: reading what became of the things that the chosen records changed.

mod choice;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use annal_domain::revert::{History, Obstacle, Plan, document};
use annal_events::{Event, EventType, Record, StreamId};
use annal_journal::DecodedRecord;
use annal_projections::{State, TenantState};
use annal_system::Error;
pub use choice::Choice;

use super::{LogReader, Term, replay::Point, scan::apply};

/// Beyond so many streams, reading all changes is quicker than looking each up.
const LOOKED_UP_STREAMS: usize = 5000;
/// How many records an obstacle names.
const NAMED: usize = 20;

/// Why a change of this type is never undone.
fn why_final(record: &Record) -> Option<&'static str> {
    Some(match (&record.event, record.event.event_type()) {
        (_, EventType::UserErased) => "an erased person is never brought back",
        (_, EventType::WebhookMoved) => "a cursor is not moved back; replay the webhook to do that",
        (_, EventType::TenantConfigured) => return None,
        (_, EventType::TenantCreated) => "a revert does not delete a tenant",
        (_, EventType::ReviewOpened | EventType::ReviewClosed | EventType::AccessReviewed) => {
            "a review's rounds and decisions stay on the record, even if what they removed is given back"
        }
        (Event::Tenant(_), _) => "keys and certificates stay as they are",
        (Event::Consent(_), _) => "consents stay as they are; withdraw one to end it",
        _ => return None,
    })
}

impl LogReader {
    /// The plan, and its window. `names` is the tenant as it is now.
    pub async fn revert_plan(
        &self,
        choice: &Choice,
        names: &TenantState,
    ) -> Result<(Plan, [Point; 2]), Error> {
        let tenant = &names.tenant().id;
        let (mut chooser, [from, to]) =
            (self.chooser(choice, names).await?, self.window(choice, tenant).await?);
        let (mut plan, mut firsts, mut chosen) =
            (Plan::default(), BTreeMap::new(), BTreeSet::new());
        let mut finals: BTreeMap<_, (usize, Vec<u64>)> = BTreeMap::new();
        let choose = |DecodedRecord { index, record, .. }: &mut DecodedRecord| {
            let spared = chooser.spares(record, &chosen).then_some(
                "it was part of a revert of other changes; to undo that, name its request",
            );
            match (chooser.chooses(record), why_final(record).or(spared)) {
                (false, _) => {}
                (true, Some(reason)) => {
                    let (count, indexes) = finals.entry((record.event.name(), reason)).or_default();
                    indexes.extend((*count < NAMED).then_some(*index));
                    *count += 1;
                }
                (true, None) => {
                    firsts.entry(record.stream.clone()).or_insert(*index);
                    chosen.insert(*index);
                    chooser.note(record);
                }
            }
            Ok(())
        };
        self.scan(from.0..to.0, &[Term::Directory], |_| false, choose).await?;
        for ((name, reason), (count, records)) in finals {
            let name = if count == 1 { name.into() } else { format!("{name} ({count})") };
            plan.cannot_undo(Obstacle {
                kind: "event",
                name,
                key: String::new(),
                reason: reason.into(),
                records,
            });
        }

        let own = StreamId::Tenant(tenant.clone());
        let terms: Vec<Term> = match firsts.len() {
            ..=LOOKED_UP_STREAMS => {
                firsts.keys().chain([&own]).cloned().map(Term::Stream).collect()
            }
            _ => vec![Term::Directory],
        };
        let is_wanted =
            |record: &Record| record.stream == own || firsts.contains_key(&record.stream);
        let (mut state, mut histories) = (State::default(), HashMap::<StreamId, History>::new());
        let each = |read: &mut DecodedRecord| {
            let (index, record) = (read.index, &read.record);
            if firsts.get(&record.stream).is_none_or(|first| index < *first) {
                return if is_wanted(record) { apply(&mut state, read) } else { Ok(()) };
            }
            let of = |state: &State| {
                document(state.tenant_state(tenant.as_str())?, &record.stream, record.time)
            };
            let before = of(&state);
            apply(&mut state, read)?;
            let history = histories.entry(record.stream.clone()).or_default();
            history.note((index, record), chosen.contains(&index), before, of(&state).as_ref());
            Ok(())
        };
        self.scan(0..self.size(), &terms, is_wanted, each).await?;
        let is_erased = |stream: &StreamId| matches!(stream, StreamId::User(id) if names.user(*id).is_some_and(|own| own.erased));
        for (stream, history) in firsts
            .keys()
            .filter(|own| !is_erased(own))
            .filter_map(|own| Some((own, histories.get(own)?)))
        {
            state
                .tenant_state(tenant.as_str())
                .into_iter()
                .for_each(|folded| plan.add(stream, history, folded, names, self.now));
        }
        Ok((plan, [from, to].map(Point::new)))
    }
}
