//! Finding the records of one stream that later ones have made redundant.
//!
//! No event type says what it supersedes. A record is left out if the stream's own fold comes to the same
//! state without it, so a new type needs nothing here, and a wrong guess about one is not possible.

use std::ops::Range;

use annal_events::{Held, Record, StreamEvent, StreamId, Time};

use crate::{Client, Consent, Fold, Grant, Review, Upstream, User, Webhook};

/// Bounds the events that are folded for one stream, as a multiple of its length. What is left untried is kept.
const EFFORT: usize = 200;

/// Which of a stream's records, given oldest first, must stay. The first and the last always do, and so do
/// those that are `pinned`. The state before the record at `exact_from` stays the same too.
pub fn compact(records: &[Record], mut pinned: Vec<bool>, exact_from: usize) -> Vec<bool> {
    match records.first().map(|first| &first.stream) {
        Some(StreamId::User(id)) => {
            pin_givers(fold::<User>(id, records), records, &mut pinned);
            search::<User>(id, records, pinned, exact_from)
        }
        Some(StreamId::Consent(user, client)) => {
            search::<Consent>(&(*user, client.clone()), records, pinned, exact_from)
        }
        Some(StreamId::Grant(id)) => search::<Grant>(id, records, pinned, exact_from),
        Some(StreamId::Client(_, id)) => search::<Client>(id, records, pinned, exact_from),
        Some(StreamId::Upstream(_, id)) => search::<Upstream>(id, records, pinned, exact_from),
        Some(StreamId::Webhook(_, id)) => search::<Webhook>(id, records, pinned, exact_from),
        Some(StreamId::Review(_, id)) => search::<Review>(id, records, pinned, exact_from),
        _ => vec![true; records.len()],
    }
}

fn events<T: Fold>(records: &[Record]) -> Option<Vec<(T::Event, Time)>> {
    records.iter().map(|own| Some((T::Event::narrow(own.event.clone())?, own.time))).collect()
}

fn fold<T: Fold>(id: &T::Id, records: &[Record]) -> Option<T> {
    let events = events::<T>(records)?;
    let ((first, time), rest) = events.split_first()?;
    let mut state = T::start(id, first, *time)?;
    rest.iter().for_each(|(event, time)| state.apply(event, *time));
    Some(state)
}

/// An earlier record may have given the same, but `access why` must still name the one that counts.
fn pin_givers(user: Option<User>, records: &[Record], pinned: &mut [bool]) {
    let (Some(user), mut seen) = (user, std::collections::HashSet::new()) else { return };
    for (record, is_pinned) in records.iter().zip(pinned).rev() {
        let facts = record.event.facts();
        let given = facts.assignment.filter(|own| own.is_given).into_iter().flat_map(|own| {
            own.groups.iter().copied().map(Held::Group).chain(own.role.cloned().map(Held::Role))
        });
        let latest: Vec<Held> = given.filter(|held| seen.insert(held.clone())).collect();
        *is_pinned |= facts.roles.is_some()
            || latest.iter().any(|held| user.holds(held, Time::EPOCH).is_some());
    }
}

fn search<T: Fold + PartialEq>(
    id: &T::Id,
    records: &[Record],
    pinned: Vec<bool>,
    exact_from: usize,
) -> Vec<bool> {
    let mut kept = vec![true; records.len()];
    let events = events::<T>(records).unwrap_or_default();
    let Some(mut state) = events.first().and_then(|(first, time)| T::start(id, first, *time))
    else {
        return kept;
    };
    let (last, mut effort) = (events.len() - 1, EFFORT * events.len());
    let middle = exact_from.clamp(1, last.max(1));
    let is_needed = |place: usize| place == last || pinned.get(place) != Some(&false);
    for part in [1..middle, middle..events.len()] {
        // The state after `part`, from the one before `left_out`.
        let without = |mut state: T, left_out: Range<usize>| {
            let rest = (left_out.start..part.end)
                .filter(|place| left_out.end <= *place || is_needed(*place));
            rest.filter_map(|place| events.get(place))
                .for_each(|(event, time)| state.apply(event, *time));
            state
        };
        let wanted = without(state.clone(), part.start..part.start);
        // The oldest go first, in runs that double while they can be left out, and halve when not.
        let (mut next, mut length) = (part.start, part.len());
        while next < part.end {
            let run = next..(next + length).min(part.end);
            effort = effort.saturating_sub(part.end - next);
            let is_redundant = effort > 0 && without(state.clone(), run.clone()) == wanted;
            if !is_redundant && run.len() > 1 {
                length = run.len() / 2;
                continue;
            }
            for (place, (is_kept, (event, time))) in
                kept.iter_mut().zip(&events).enumerate().skip(next).take(run.len())
            {
                *is_kept = !is_redundant || is_needed(place);
                if *is_kept {
                    state.apply(event, *time);
                }
            }
            (next, length) = (run.end, if is_redundant { 2 * run.len() } else { 1 });
        }
    }
    kept
}
