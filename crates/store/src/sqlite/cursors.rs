//! The cursors' table, which is made when they are first saved. A release that has none ignores it.

use rusqlite::{Connection, OptionalExtension};

use crate::{Slot, StoreError};

pub(super) fn read(connection: &Connection) -> Result<Slot, StoreError> {
    // `table_exists` would answer from this connection's copy of the schema, which may be older than the table.
    if !connection
        .prepare_cached("SELECT 1 FROM sqlite_schema WHERE name = 'cursors'")?
        .exists([])?
    {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_connection_that_looked_before_the_table_was_made_sees_it() {
        let folder = tempfile::tempdir().unwrap();
        let [reader, writer] =
            [(); 2].map(|()| Connection::open(folder.path().join("db")).unwrap());
        writer.execute_batch("CREATE TABLE records (line TEXT)").unwrap();
        assert_eq!(read(&reader).unwrap().revision, 0);
        assert!(swap(&writer, 0, "first").unwrap() && !swap(&writer, 0, "second").unwrap());
        assert_eq!(read(&reader).unwrap().value, "first");
    }
}
