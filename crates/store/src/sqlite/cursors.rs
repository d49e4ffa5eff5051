//! The cursors' table, which is made when they are first saved. A release that has none ignores it.

use rusqlite::{Connection, OptionalExtension};

use crate::{Slot, StoreError};

pub(super) fn read(connection: &Connection) -> Result<Slot, StoreError> {
    if !connection.table_exists(None, "cursors")? {
        return Ok(Slot::default());
    }
    let slot = connection.query_row("SELECT revision, value FROM cursors", [], |row| {
        Ok(Slot { revision: row.get::<_, i64>(0)?.unsigned_abs(), value: row.get(1)? })
    });
    Ok(slot.optional()?.unwrap_or_default())
}

/// A file has one writer, so nothing comes between the read and the write.
pub(super) fn swap(
    connection: &Connection,
    revision: u64,
    value: &str,
) -> Result<bool, StoreError> {
    if read(connection)?.revision != revision {
        return Ok(false);
    }
    connection.execute_batch(
        "CREATE TABLE IF NOT EXISTS cursors (only_row INTEGER PRIMARY KEY, revision INTEGER NOT NULL, value TEXT NOT NULL)",
    )?;
    connection
        .execute("REPLACE INTO cursors VALUES (1, ?, ?)", (revision.cast_signed() + 1, value))?;
    Ok(true)
}
