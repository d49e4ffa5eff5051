//! Writing a snapshot. It blocks, and holds no lock for longer than a piece's lookups.

use std::{io::Write, path::Path};

use annal_events::{Key, KeyName, Plaintext};
use annal_projections::{StateSnapshot, User, Versioned};
use annal_system::{private_file::replace_private, random};
use serde::Serialize;
use serde_bytes::ByteBuf;

use super::{
    Header, Log, LogPosition, Part, Saved, SnapshotError, StoredUser, USER_CONTEXT, file_key,
    nonce, version,
};

/// The state of one moment, and where that is in the log.
pub struct Snapshot {
    pub place: LogPosition,
    pub state: StateSnapshot,
}

pub fn write(
    log: &Log,
    Snapshot { place, state }: Snapshot,
    file: &Path,
) -> Result<Saved, SnapshotError> {
    let keys = state
        .keys_outside_users()
        .into_iter()
        .filter(|name| log.vault.read().knows(name))
        .collect();
    let (header, size) =
        (Header { version: version(), salt: random::bytes(), keys }, place.history.size());
    let plain = encode(&header)?;
    let key = file_key(log, &plain, &header.keys)?;
    let pieces =
        state.pieces().map(|piece| piece.with_users(|users| seal(log, &users)).map(Part::Piece));
    let parts = [Ok(Part::Place(place.into()))].into_iter().chain(pieces).chain([Ok(Part::End)]);
    replace_private::<SnapshotError>(file, |out| {
        let mut add = |bytes: &[u8]| {
            out.write_all(&(bytes.len() as u64).to_be_bytes()).and_then(|()| out.write_all(bytes))
        };
        add(&plain)?;
        for (number, part) in (0_u64..).zip(parts) {
            add(&key
                .encrypt(nonce(number), &number.to_be_bytes(), &encode(&part?)?)
                .ok_or(SnapshotError::Damaged)?)?;
        }
        Ok(())
    })?;
    Ok(Saved { size, keys: header.keys })
}

fn encode(value: &impl Serialize) -> Result<Plaintext, SnapshotError> {
    let mut bytes = Plaintext(Vec::with_capacity(512));
    let mut packed = serde_cbor_2::Serializer::new(&mut *bytes).packed_format();
    value.serialize(&mut packed).map_err(|_| SnapshotError::Damaged)?;
    Ok(bytes)
}

fn seal(log: &Log, users: &[Versioned<User>]) -> Result<Vec<StoredUser<ByteBuf>>, SnapshotError> {
    let keys: Vec<Option<Key>> = {
        let vault = log.vault.read();
        users.iter().map(|user| vault.get(&KeyName::User(user.id)).cloned()).collect()
    };
    let one = |(user, key): (&Versioned<User>, Option<Key>)| {
        let sealed = match key {
            Some(key) => Some(
                key.encrypt(random::bytes(), USER_CONTEXT, &encode(user)?)
                    .ok_or(SnapshotError::Damaged)?
                    .into(),
            ),
            None => None,
        };
        Ok(StoredUser(user.id, encode(&user.forgotten())?.to_vec().into(), sealed))
    };
    users.iter().zip(keys).map(one).collect()
}
