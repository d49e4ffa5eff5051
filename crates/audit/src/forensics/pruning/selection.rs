//! Which records of the needed streams a baseline keeps.

use std::collections::HashMap;

use annal_events::{Class, Record, StreamId, Tag, UserId};
use annal_journal::DecodedRecord;
use annal_projections::{Mismatch, State, compact};
use annal_system::Error;

use super::needs::Needs;
use crate::forensics::{CHUNK, LogReader};

#[derive(Default)]
pub(super) struct Selection {
    /// How many of the old records the log has, and how many of those are on legal hold.
    pub total: u64,
    pub held: u64,
    kept: Vec<u64>,
    /// The streams that may have redundant records, each with its user.
    candidates: HashMap<StreamId, (Option<UserId>, Vec<u64>)>,
    /// The records of clients that were discarded.
    discarded: Vec<u64>,
    /// The first record of each user's sessions and grants. Their access is checked at each change after that.
    first_sign_in: HashMap<UserId, u64>,
}

impl Selection {
    fn add(&mut self, index: u64, record: &Record, needs: &Needs, state: &State) {
        let (stream, is_needed) = (&record.stream, needs.streams.contains(&record.stream));
        self.total += 1;
        self.held += u64::from(needs.is_held(record));
        if state.was_deleted(&record.tenant) {
            // Only the destruction of a key explains its absence.
            let begins_user = matches!(stream, StreamId::User(_)) && record.version == 1;
            let stays = matches!(stream, StreamId::Tenant(_))
                || begins_user
                || record.key_destroyed().is_some();
            return self.kept.extend(stays.then_some(index));
        }
        if let (Some(user), true) = (record.user, is_needed) {
            self.first_sign_in.entry(user).or_insert(index);
        }
        match stream {
            StreamId::Log
            | StreamId::Tenant(_)
            | StreamId::Group(_)
            | StreamId::Rule(..)
            | StreamId::Setup(_) => self.kept.push(index),
            StreamId::Client(..) if !state.has_stream(&record.tenant, stream) => {
                self.discarded.push(index)
            }
            StreamId::Grant(_) if is_needed && !needs.whole.contains(stream) => {
                self.add_candidate(index, record)
            }
            StreamId::Client(..)
            | StreamId::Upstream(..)
            | StreamId::Webhook(..)
            | StreamId::Review(..)
            | StreamId::User(_)
            | StreamId::Consent(..) => self.add_candidate(index, record),
            StreamId::Grant(_)
            | StreamId::Session(_)
            | StreamId::Inquiry(_)
            | StreamId::Alert(_) => self.kept.extend(is_needed.then_some(index)),
            StreamId::Notice(_) => {
                let is_of_logout = record
                    .session()
                    .is_some_and(|id| needs.streams.contains(&StreamId::Session(id)));
                self.kept.extend((is_needed || is_of_logout).then_some(index));
            }
        }
    }

    fn add_candidate(&mut self, index: u64, record: &Record) {
        let (user, indexes) = self.candidates.entry(record.stream.clone()).or_default();
        // The id of a discarded client may be used again.
        if record.version == 1 {
            self.discarded.append(indexes);
        }
        *user = user.or(record.user);
        indexes.push(index);
    }

    /// `records` are those of one stream, at these indexes.
    fn kept_of(&self, indexes: &[u64], records: &[Record], needs: &Needs) -> Vec<u64> {
        let since = match records.first().map(|first| &first.stream) {
            Some(StreamId::User(id)) => self.first_sign_in.get(id).copied().unwrap_or(u64::MAX),
            _ => u64::MAX,
        };
        let is_pinned = |(index, record): (&u64, &Record)| {
            let is_configuration = record.user.is_none() && record.event.class() == Class::Change;
            needs.pins(record)
                || is_configuration
                || (since <= *index && record.event.has(Tag::ChangesAccess))
        };
        let exact_from = indexes.partition_point(|index| *index < since);
        let stays =
            compact(records, indexes.iter().zip(records).map(is_pinned).collect(), exact_from);
        indexes.iter().zip(stays).filter_map(|(index, stays)| stays.then_some(*index)).collect()
    }
}

impl LogReader {
    pub(super) async fn select_for(
        &self,
        needs: &Needs,
        state: &State,
        before: u64,
    ) -> Result<Selection, Error> {
        let mut selection = Selection::default();
        let add = |read: &mut DecodedRecord| {
            selection.add(read.index, &read.record, needs, state);
            Ok(())
        };
        self.scan(0..before, &[], |_| false, add).await?;
        Ok(selection)
    }

    /// The indexes of all that is kept, in order. Where the folds have differed, nothing is left out.
    pub(super) async fn compacted(
        &self,
        selection: &Selection,
        needs: &Needs,
        widened: &Mismatch,
    ) -> Result<Vec<u64>, Error> {
        let mut kept = selection.kept.clone();
        kept.extend(selection.discarded.iter().filter(|_| widened.elsewhere));
        let mut streams: Vec<_> = selection.candidates.values().collect();
        streams.sort_unstable_by_key(|(_, indexes)| indexes.first().copied());
        for (number, (user, indexes)) in (0..).zip(&streams) {
            if indexes.len() <= 2
                || widened.elsewhere
                || user.is_some_and(|user| widened.users.contains(&user))
            {
                kept.extend(indexes);
                continue;
            }
            self.progress.report("Compacting", number, streams.len() as u64)?;
            let mut records = Vec::with_capacity(indexes.len());
            for some in indexes.chunks(CHUNK) {
                for found in self.at(some).await? {
                    records.push(found?.read.record);
                }
            }
            kept.extend(selection.kept_of(indexes, &records, needs));
        }
        kept.sort_unstable();
        Ok(kept)
    }
}
