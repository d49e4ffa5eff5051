//! What the server holds, and its rules for appends and reads.

use std::collections::{HashMap, HashSet};

use tonic::{Code, Status};

use super::wire::*;

/// The most in one append, up to version 25.0.
const MAX_APPEND: usize = 1 << 20;

#[derive(Default)]
pub struct Streams {
    /// `$all`. A scavenged event leaves a hole.
    all: Vec<Option<Recorded>>,
    /// Where each revision of a stream is in `all`.
    by_name: HashMap<String, Vec<usize>>,
    tombstoned: HashSet<String>,
    /// For so many more reads each of these streams seems not to exist, though appends see it. That
    /// is so on a cluster until a majority has the stream's first event.
    pub unreplicated: HashMap<String, usize>,
    /// How many events the filtered reads of `$all` have gone over.
    pub scanned: usize,
}

/// Positions are offsets in a file, and so have gaps.
fn position(place: usize) -> u64 {
    1000 + place as u64 * 137
}

fn place_at(position: u64) -> Option<usize> {
    let offset = position.checked_sub(1000).filter(|offset| offset.is_multiple_of(137))?;
    Some((offset / 137) as usize)
}

pub(super) fn exception(code: Code, name: &str) -> Status {
    let mut status = Status::new(code, name);
    status.metadata_mut().insert("exception", name.parse().unwrap());
    status
}

fn response(event: &Recorded) -> ReadResponse {
    let event = ReadEvent { position: Some(event.commit), event: Some(event.clone()) };
    ReadResponse { event: Some(event), ..Default::default() }
}

/// Ids arrive as two halves, and are read as text.
fn id_of(event: &Proposed) -> Option<Uuid> {
    let Halves { high, low } = event.id.as_ref()?.halves?;
    let id = uuid::Uuid::from_u64_pair(high as u64, low as u64);
    (!id.is_nil()).then(|| Uuid { halves: None, text: Some(id.to_string()) })
}

impl Streams {
    fn places(&self, name: &str) -> Result<&[usize], Box<Status>> {
        if self.tombstoned.contains(name) {
            return Err(exception(Code::FailedPrecondition, "stream-deleted").into());
        }
        Ok(self.by_name.get(name).map_or(&[], Vec::as_slice))
    }

    pub(super) fn append(
        &mut self,
        options: &AppendOptions,
        events: &[Proposed],
    ) -> Result<AppendResponse, Box<Status>> {
        let name = &options.stream.as_ref().unwrap().name;
        let size = |event: &Proposed| {
            event.data.len() + event.custom_metadata.len() + 2 * event.metadata["type"].len()
        };
        if events.iter().map(size).sum::<usize>() > MAX_APPEND {
            return Err(exception(Code::InvalidArgument, "maximum-append-size-exceeded").into());
        }
        if events.iter().any(|event| id_of(event).is_none() || event.metadata["type"].is_empty()) {
            return Err(Status::invalid_argument("an event needs an id and a type").into());
        }
        let places = self.places(name)?;
        let at = match options.revision {
            Some(last) => last as usize + 1,
            None if options.no_stream.is_some() => 0,
            None => places.len(),
        };
        if at == places.len() {
            events.iter().for_each(|event| self.push(name, event));
        } else {
            // A repeat is known by its ids alone, and is answered like a fresh write.
            let stored = |(revision, event): (usize, &Proposed)| {
                let old = places.get(revision).and_then(|place| self.all[*place].as_ref());
                old.is_some_and(|old| old.id == id_of(event))
            };
            if events.is_empty() || !(at..).zip(events).all(stored) {
                let conflict = Conflict {
                    current: (places.len() as u64).checked_sub(1),
                    current_no_stream: places.is_empty().then_some(()),
                    expected: options.revision,
                    expected_no_stream: options.no_stream,
                };
                return Ok(AppendResponse { success: None, conflict: Some(conflict) });
            }
        }
        let revision = (at + events.len()).saturating_sub(1);
        let commit = self.places(name)?.get(revision).map_or(0, |place| position(*place));
        let position = Some(Position { commit, prepare: commit });
        let success = Success { revision: Some(revision as u64), position };
        Ok(AppendResponse { success: Some(success), conflict: None })
    }

    fn push(&mut self, name: &str, event: &Proposed) {
        let (places, place) = (self.by_name.entry(name.into()).or_default(), self.all.len());
        let mut metadata = event.metadata.clone();
        metadata.insert("created".into(), "17500000000000000".into());
        self.all.push(Some(Recorded {
            id: id_of(event),
            stream: Some(StreamName { name: name.into() }),
            revision: places.len() as u64,
            prepare: position(place),
            commit: position(place),
            metadata,
            custom_metadata: event.custom_metadata.clone(),
            data: event.data.clone(),
        }));
        places.push(place);
    }

    /// The first revision that the stream's metadata leaves visible.
    fn first_visible(&self, name: &str) -> usize {
        let count = self.by_name.get(name).map_or(0, Vec::len);
        let latest = self.by_name.get(&format!("$${name}")).and_then(|places| places.last());
        let json = latest.map_or(&[][..], |place| &self.all[*place].as_ref().unwrap().data);
        let number = |key: &str| -> Option<usize> {
            let rest = str::from_utf8(json).unwrap().split(&format!("\"{key}\":")).nth(1)?;
            rest.split([',', '}']).next()?.trim().parse().ok()
        };
        count.saturating_sub(number("$maxCount").unwrap_or(count)).max(number("$tb").unwrap_or(0))
    }

    /// The events of a stream that a read can see.
    pub fn visible(&self, name: &str) -> Vec<&Recorded> {
        let places = self.by_name.get(name).into_iter().flatten().skip(self.first_visible(name));
        places.filter_map(|place| self.all[*place].as_ref()).collect()
    }

    pub(super) fn read(&mut self, options: &ReadOptions) -> Result<Vec<ReadResponse>, Box<Status>> {
        let count = options.count.unwrap() as usize;
        let Some(from) = &options.stream else { return self.read_all(options, count) };
        let name = &from.stream.as_ref().unwrap().name;
        let left = self.unreplicated.get_mut(name).filter(|left| **left > 0);
        let is_unreplicated = left.map(|left| *left -= 1).is_some();
        let (places, first) = (self.places(name)?, self.first_visible(name));
        if first >= places.len() || is_unreplicated {
            let not_found = Some(NotFound { stream: from.stream.clone() });
            return Ok(vec![ReadResponse { not_found, ..Default::default() }]);
        }
        let start = from.revision.map_or(from.end.map_or(0, |()| usize::MAX), |it| it as usize);
        let read = |revision: usize| self.all[places[revision]].as_ref().map(response);
        if options.direction == 1 {
            let revisions = (first..=start.min(places.len() - 1)).rev();
            return Ok(revisions.filter_map(read).take(count).collect());
        }
        let last =
            ReadResponse { last_revision: Some(places.len() as u64 - 1), ..Default::default() };
        Ok((start.max(first)..places.len()).filter_map(read).take(count).chain([last]).collect())
    }

    fn read_all(
        &mut self,
        options: &ReadOptions,
        count: usize,
    ) -> Result<Vec<ReadResponse>, Box<Status>> {
        let from = options.all.as_ref().unwrap();
        if options.direction == 1 {
            assert!(from.end.is_some() && options.filter.is_none(), "backwards only from the end");
            return Ok(self.all.iter().rev().flatten().take(count).map(response).collect());
        }
        let start = match from.position.map_or(0, |from| from.commit) {
            0 => 0,
            commit => place_at(commit).ok_or(Status::invalid_argument("no record begins there"))?,
        };
        let found: Vec<_> = self.filtered(options, start).take(count).collect();
        let last = found.get(count - 1).and_then(|last| place_at(last.event.as_ref()?.position?));
        self.scanned += last.map_or(self.all.len(), |last| last + 1) - start;
        Ok(found)
    }

    /// `$all` from a place in it. Hidden events are there until they are scavenged.
    pub(super) fn filtered(
        &self,
        options: &ReadOptions,
        from: usize,
    ) -> impl Iterator<Item = ReadResponse> {
        let filter = options.filter.as_ref().map(|filter| filter.stream.as_ref().unwrap());
        assert!(filter.is_none_or(|filter| filter.regex.is_empty()), "only prefixes are served");
        let passes = move |event: &&Recorded| {
            let name = &event.stream.as_ref().unwrap().name;
            filter.is_none_or(|filter| filter.prefixes.iter().any(|it| name.starts_with(it)))
        };
        self.all[from..].iter().flatten().filter(passes).map(response)
    }

    /// The next place in `$all`, and a checkpoint for all before it.
    pub(super) fn end(&self) -> (usize, ReadResponse) {
        let commit = position(self.all.len().saturating_sub(1));
        let checkpoint = Some(Position { commit, prepare: commit });
        (self.all.len(), ReadResponse { checkpoint, ..Default::default() })
    }

    /// Removes hidden events, but never a stream's last.
    pub fn scavenge(&mut self) {
        for (name, places) in &self.by_name {
            let hidden = self.first_visible(name).min(places.len() - 1);
            places[..hidden].iter().for_each(|place| self.all[*place] = None);
        }
    }

    pub fn set_metadata(&mut self, name: &str, json: &str) {
        let id = Some(Uuid { halves: Some(Halves { high: 1, low: 1 }), text: None });
        let metadata = [("type".into(), "$metadata".into())].into();
        let event = Proposed { id, metadata, data: json.into(), ..Default::default() };
        self.push(&format!("$${name}"), &event);
    }

    pub fn tombstone(&mut self, name: &str) {
        self.tombstoned.insert(name.into());
    }

    /// Every event that is still on disk.
    pub fn on_disk(&self) -> impl Iterator<Item = &Recorded> {
        self.all.iter().flatten()
    }
}
