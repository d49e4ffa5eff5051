//! Reading a snapshot, on several threads. It blocks, and the vault must have been loaded.

use std::{
    fs::File,
    io::{Read, Seek},
    path::Path,
    sync::mpsc,
    thread,
};

use annal_events::{Key, KeyName, Vault};
use annal_projections::{Chunk, SnapshotLoader, State, User, Versioned};
use serde::Deserialize;
use serde_bytes::Bytes;

use super::{
    Header, KIND, Log, LogPosition, Part, Saved, SnapshotError, StoredUser, USER_CONTEXT, file_key,
    version,
};

pub struct Loaded {
    pub place: LogPosition,
    pub state: State,
    pub saved: Saved,
    /// Keys that existed then and are missing now. Later records must have destroyed them.
    pub missing: Vec<KeyName>,
    /// The keys of users who were erased by then, and that are in the vault all the same.
    pub reappeared: Vec<KeyName>,
}

#[derive(Default)]
struct KeyMismatches {
    missing: Vec<KeyName>,
    reappeared: Vec<KeyName>,
}

enum Opened {
    Place(Box<LogPosition>),
    Piece(Chunk<Versioned<User>>, KeyMismatches),
    End,
}

/// The parts of a file.
struct Parts {
    file: File,
    left: u64,
}

impl Parts {
    fn open(path: &Path) -> Result<Self, SnapshotError> {
        let file = File::open(path)?;
        Ok(Self { left: file.metadata()?.len(), file })
    }

    fn length(&mut self) -> Result<u64, SnapshotError> {
        let mut length = [0; 8];
        self.file.read_exact(&mut length)?;
        let length = u64::from_be_bytes(length);
        self.left = self.left.checked_sub(length).ok_or(SnapshotError::Damaged)?;
        Ok(length)
    }

    fn next_after(&mut self, skipped: usize) -> Result<Vec<u8>, SnapshotError> {
        for _ in 0..skipped {
            let length = self.length()?;
            self.file.seek_relative(length.cast_signed())?;
        }
        let length = self.length()?;
        let mut bytes = Vec::with_capacity(length as usize);
        let read = (&self.file).take(length).read_to_end(&mut bytes)?;
        if read as u64 == length { Ok(bytes) } else { Err(SnapshotError::Damaged) }
    }
}

pub fn read(log: &Log, file: &Path) -> Result<Loaded, SnapshotError> {
    let plain = Parts::open(file)?.next_after(0)?;
    let header = decode(&plain).ok().filter(|header: &Header| header.version == version());
    // Another layout's header may be in another encoding.
    let is_snapshot = plain.windows(KIND.len()).any(|part| part == KIND.as_bytes());
    let header = header.ok_or(if is_snapshot {
        SnapshotError::OtherVersion
    } else {
        SnapshotError::Damaged
    })?;
    let (key, threads) = (&file_key(log, &plain, &header.keys)?, crate::threads());
    let vault = &*log.vault.read();
    thread::scope(|scope| {
        // Each thread opens every so-manyth part, until nobody takes them any more.
        let start = |first: usize| {
            let (send, opened) = mpsc::sync_channel(2);
            let mut parts = Parts::open(file)?;
            scope.spawn(move || {
                (first..).step_by(threads).try_for_each(|number| {
                    let sealed =
                        parts.next_after(if number == first { 1 + first } else { threads - 1 });
                    send.send(sealed.and_then(|sealed| open(key, vault, number as u64, &sealed)))
                        .ok()
                })
            });
            Ok(opened)
        };
        let workers = (0..threads).map(start).collect::<Result<Vec<_>, SnapshotError>>()?;
        let (mut place, mut loader, mut odd) =
            (None, SnapshotLoader::default(), KeyMismatches::default());
        for worker in workers.iter().cycle() {
            match worker.recv().map_err(|_| SnapshotError::Damaged)?? {
                Opened::Place(found) => place = Some(*found),
                Opened::Piece(piece, KeyMismatches { missing, reappeared }) => {
                    loader.add(piece);
                    odd.missing.extend(missing);
                    odd.reappeared.extend(reappeared);
                }
                Opened::End => break,
            }
        }
        let (place, KeyMismatches { mut missing, reappeared }) =
            (place.ok_or(SnapshotError::Damaged)?, odd);
        missing.extend(place.keys.iter().filter(|name| vault.get(name).is_none()).cloned());
        let saved = Saved { size: place.history.size(), keys: header.keys };
        Ok(Loaded { place, state: loader.state, saved, missing, reappeared })
    })
}

fn decode<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Result<T, SnapshotError> {
    serde_cbor_2::from_slice(bytes).map_err(|_| SnapshotError::Damaged)
}

fn open(key: &Key, vault: &Vault, number: u64, sealed: &[u8]) -> Result<Opened, SnapshotError> {
    let plain = key.decrypt(&number.to_be_bytes(), sealed).ok_or(SnapshotError::Damaged)?;
    let piece = match decode(&plain)? {
        Part::Place(place) => return Ok(Opened::Place(place)),
        Part::Piece(piece) => piece,
        Part::End => return Ok(Opened::End),
    };
    let mut odd = KeyMismatches::default();
    let user = |(StoredUser(id, blank, sealed), key): (StoredUser<&Bytes>, Option<&Key>)| {
        if let Some((key, sealed)) = key.zip(sealed) {
            return decode(&key.decrypt(USER_CONTEXT, sealed).ok_or(SnapshotError::Damaged)?);
        }
        let blank: Versioned<User> = decode(blank)?;
        match (blank.erased, key) {
            (false, _) => odd.missing.push(KeyName::User(id)),
            (true, Some(_)) => odd.reappeared.push(KeyName::User(id)),
            (true, None) => {}
        }
        Ok(blank)
    };
    let piece = piece.with_users(|users: Vec<StoredUser<&Bytes>>| {
        // In a loop of their own, the lookups wait for memory together.
        let keys: Vec<_> = users.iter().map(|user| vault.get(&KeyName::User(user.0))).collect();
        users.into_iter().zip(keys).map(user).collect()
    })?;
    Ok(Opened::Piece(piece, odd))
}
