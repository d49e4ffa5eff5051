//! Reading the vault of a SQLite store.

use std::{path::Path, thread};

use annal_events::LogId;
use itertools::Itertools;
use rusqlite::{Connection, OptionalExtension};

use super::file::{Watched, identify};
use crate::{StoreError, WrappedKey};

/// So many keys are worth more connections. A replay asks for fewer at a time.
pub(super) const MANY: usize = 300;
const CONNECTIONS: usize = 8;

const LIVE: &str =
    "SELECT name, CAST(wrapped AS BLOB) FROM vault WHERE wrapped != zeroblob(length(wrapped))";

type Wrapped = Option<Vec<u8>>;

pub(super) fn all(connection: &Connection) -> Result<Vec<WrappedKey>, StoreError> {
    let mut select = connection.prepare(LIVE)?;
    let keys =
        select.query_map([], |row| Ok(WrappedKey { name: row.get(0)?, wrapped: row.get(1)? }))?;
    Ok(keys.try_collect()?)
}

pub(super) fn each(
    connection: &mut Connection,
    names: &[String],
) -> Result<Vec<Wrapped>, StoreError> {
    let one_lock = connection.transaction()?;
    let mut select = one_lock.prepare_cached(&format!("{LIVE} AND name = ?"))?;
    names.iter().map(|name| Ok(select.query_row([name], |row| row.get(1)).optional()?)).collect()
}

/// Each key is on a page of its own, and a disk answers several reads at once sooner than in turn.
/// There is no answer if that fails, as it does when `file` is no longer this log.
pub(super) fn each_at_once(file: &Path, log: LogId, names: &[String]) -> Option<Vec<Wrapped>> {
    let read = |names| {
        let (mut connection, _) = Watched::open(file).ok()?;
        (identify(&connection).ok()? == log).then(|| each(&mut connection, names).ok())?
    };
    thread::scope(|scope| {
        let shares = names.chunks(names.len().div_ceil(CONNECTIONS));
        let start = |names| thread::Builder::new().spawn_scoped(scope, move || read(names));
        let readers = shares.map(start).collect_vec().into_iter();
        let keys: Option<Vec<_>> = readers.map(|reader| reader.ok()?.join().ok()?).collect();
        Some(keys?.concat())
    })
}
