//! The values beside the log. Each has a table of its name, which is made when it is first saved, so a
//! release that does not know it ignores it.

use rusqlite::{Connection, OptionalExtension, TransactionBehavior};

use crate::{Slot, StoreError};

pub(super) fn read(connection: &Connection, name: &'static str) -> Result<Slot, StoreError> {
    // `table_exists` would answer from this connection's copy of the schema, which may be older than the table.
    if !connection.prepare_cached("SELECT 1 FROM sqlite_schema WHERE name = ?")?.exists([name])? {
        return Ok(Slot::default());
    }
    let slot = connection.query_row(&format!("SELECT revision, value FROM {name}"), [], |row| {
        Ok(Slot { revision: row.get::<_, i64>(0)?.unsigned_abs(), value: row.get(1)? })
    });
    Ok(slot.optional()?.unwrap_or_default())
}

pub(super) fn swap(
    connection: &mut Connection,
    name: &'static str,
    revision: u64,
    value: &str,
) -> Result<bool, StoreError> {
    let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
    if read(&transaction, name)?.revision != revision {
        return Ok(false);
    }
    transaction.execute_batch(&format!(
        "CREATE TABLE IF NOT EXISTS {name} (only_row INTEGER PRIMARY KEY, revision INTEGER NOT NULL, value TEXT NOT NULL)",
    ))?;
    transaction.execute(
        &format!("REPLACE INTO {name} VALUES (1, ?, ?)"),
        (revision.cast_signed() + 1, value),
    )?;
    Ok(transaction.commit().map(|()| true)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_connection_that_looked_before_the_table_was_made_sees_it() {
        let folder = tempfile::tempdir().unwrap();
        let [reader, mut writer] =
            [(); 2].map(|()| Connection::open(folder.path().join("db")).unwrap());
        writer.execute_batch("CREATE TABLE records (line TEXT)").unwrap();
        assert_eq!(read(&reader, "cursors").unwrap().revision, 0);
        assert!(
            swap(&mut writer, "cursors", 0, "first").unwrap()
                && !swap(&mut writer, "cursors", 0, "second").unwrap()
        );
        assert_eq!(read(&reader, "cursors").unwrap().value, "first");
    }
}
