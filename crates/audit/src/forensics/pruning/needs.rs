//! Which sessions, grants and other short-lived streams a baseline must keep.

use std::collections::{HashMap, HashSet};

use annal_events::{Actor, Record, SessionId, StreamId, TenantId, Time, TimeSpan, UserId};
use annal_journal::DecodedRecord;
use annal_projections::State;
use annal_system::Error;

use crate::forensics::{LogReader, scan::apply};

/// A command that was decided while a stream lived may be committed a little later.
const GRACE: TimeSpan = TimeSpan::minutes(1);
const LOOK_AHEAD: TimeSpan = TimeSpan::minutes(10);

pub(super) struct Needs {
    /// The time of the last old record, and the earlier one at which it is asked what is live.
    pub until: Time,
    pub time: Time,
    now: Time,
    held: HashSet<UserId>,
    pub streams: HashSet<StreamId>,
    /// Those of them from which no record may be left out.
    pub whole: HashSet<StreamId>,
}

impl Needs {
    /// With the true state after `before` records.
    pub(super) async fn of(
        reader: &LogReader,
        before: u64,
        held: HashSet<UserId>,
    ) -> Result<(State, Self), Error> {
        let (streams, whole, now) = (HashSet::new(), HashSet::new(), reader.now);
        let mut needs = Self { until: Time::EPOCH, time: Time::EPOCH, now, held, streams, whole };
        let (mut state, mut grants, mut tidy_at) =
            (State::default(), HashMap::<SessionId, (TenantId, Vec<StreamId>)>::new(), 1024);
        let fold = |read: &mut DecodedRecord| {
            apply(&mut state, read)?;
            let record = &read.record;
            needs.until = record.time;
            if !record.stream.is_directory() && needs.pins(record) {
                needs.whole.insert(record.stream.clone());
            }
            if let (StreamId::Grant(_), Some(session)) = (&record.stream, record.session()) {
                grants
                    .entry(session)
                    .or_insert_with(|| (record.tenant.clone(), Vec::new()))
                    .1
                    .push(record.stream.clone());
            }
            if grants.len() > tidy_at {
                grants.retain(|id, (tenant, _)| state.has_stream(tenant, &StreamId::Session(*id)));
                tidy_at = tidy_at.max(2 * grants.len());
            }
            Ok(())
        };
        reader.scan(0..before, &[], |_| true, fold).await?;
        // A clock that was ahead must not make anything seem dead.
        needs.until = needs.until.min(now).max(reader.pruned_until().unwrap_or_default());
        needs.time = needs.until - GRACE;
        needs.streams = state.live_streams(needs.time);

        let end = reader.size_at(needs.until + LOOK_AHEAD, None).await?;
        let note = |DecodedRecord { record, .. }: &mut DecodedRecord| {
            let named =
                [record.stream.clone()].into_iter().chain(record.session().map(StreamId::Session));
            needs.streams.extend(
                named.filter(|own| !own.is_directory() && state.has_stream(&record.tenant, own)),
            );
            Ok(())
        };
        reader.scan(before..end.max(before), &[], |_| false, note).await?;

        // A session's grants say which clients are told of its end, and under an idle timeout they keep it alive.
        needs.streams.extend(needs.whole.iter().cloned());
        for (session, (tenant, own)) in grants {
            if needs.streams.contains(&StreamId::Session(session)) {
                let settings =
                    state.tenant_state(tenant.as_str()).map(|own| &own.tenant().settings);
                needs.whole.extend(
                    own.iter()
                        .filter(|_| settings.is_some_and(|own| own.session_idle_timeout.is_some()))
                        .cloned(),
                );
                needs.streams.extend(own);
            }
        }
        Ok((state, needs))
    }

    /// Whether the record is about, or by, someone on legal hold.
    pub(super) fn is_held(&self, record: &Record) -> bool {
        let actor = if let Actor::User(id) = record.actor { Some(id) } else { None };
        record.user.into_iter().chain(actor).any(|user| self.held.contains(&user))
    }

    /// Whether the record stays, whatever the state would be without it.
    pub(super) fn pins(&self, record: &Record) -> bool {
        self.is_held(record)
            || record.key_destroyed().is_some()
            || State::still_guards(record, self.now)
    }
}
