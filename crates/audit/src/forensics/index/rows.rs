//! The index's file: rows in SQLite, each with a MAC.

use std::{cell::Cell, ops::Range, path::Path, time::Duration};

use annal_events::{Digest, DigestKey};
use annal_system::Error;
use rusqlite::{Connection, OpenFlags, OptionalExtension, params};

/// Changing the terms or the layout means changing this, which has every index rebuilt.
const PURPOSE: &str = "index 4";
const SCHEMA: &str = "
    PRAGMA page_size = 16384;
    CREATE TABLE IF NOT EXISTS rows (id INTEGER PRIMARY KEY, content BLOB NOT NULL);
";
/// With its MAC, this much fills one page.
pub const ROW_BYTES: usize = 16_256;
/// A reader waits while a transaction is written, so none has more rows than this.
const ROWS_AT_ONCE: usize = 128;

fn failed(cause: rusqlite::Error) -> Error {
    Error::new(format!("the index failed: {cause}; `annal log reindex` builds it again"))
}

pub struct Rows {
    connection: Connection,
    key: DigestKey,
    uncommitted: Cell<usize>,
}

impl Rows {
    pub fn open(file: &Path, flags: OpenFlags, key: &DigestKey) -> Result<Self, Error> {
        let connection = Connection::open_with_flags(file, flags).map_err(failed)?;
        connection.busy_timeout(Duration::from_secs(10)).map_err(failed)?;
        Ok(Self { connection, key: key.clone(), uncommitted: Cell::default() })
    }

    pub fn create(file: &Path, flags: OpenFlags, key: &DigestKey) -> Result<Self, Error> {
        let rows = Self::open(file, flags, key)?;
        rows.connection.execute_batch(SCHEMA).map_err(failed)?;
        Ok(rows)
    }

    /// While this is held, reads see one state of the file, and need not lock it each time.
    pub fn lock(&self) -> impl Sized {
        self.connection.unchecked_transaction()
    }

    fn mac(&self, id: i64, context: &[u8], content: &[u8]) -> Digest {
        self.key.digest(PURPOSE, &[&id.to_be_bytes(), context, content])
    }

    /// A row's content, unless it is missing, altered, or was written in another `context`.
    pub fn get(&self, id: i64, context: &[u8]) -> Result<Option<Vec<u8>>, Error> {
        let authentic = |row: &rusqlite::Row| {
            let parts = row.get_ref(0)?.as_bytes().unwrap_or_default().split_first_chunk();
            let parts =
                parts.filter(|(mac, content)| Digest(**mac) == self.mac(id, context, content));
            Ok(parts.map(|(_, content)| content.to_vec()))
        };
        let select = self.connection.prepare_cached("SELECT content FROM rows WHERE id = ?");
        let row = select.and_then(|mut select| select.query_row([id], authentic).optional());
        Ok(row.map_err(failed)?.flatten())
    }

    /// Rows reach the file in this order, and by the next [`Rows::commit`] at the latest.
    pub fn put(&self, id: i64, context: &[u8], content: &[u8]) -> Result<(), Error> {
        if self.uncommitted.replace(self.uncommitted.get() + 1) == 0 {
            self.connection.execute_batch("BEGIN").map_err(failed)?;
        }
        let row = [self.mac(id, context, content).0.as_slice(), content].concat();
        let insert = self.connection.prepare_cached("INSERT OR REPLACE INTO rows VALUES (?, ?)");
        insert.and_then(|mut insert| insert.execute(params![id, row])).map_err(failed)?;
        if self.uncommitted.get() < ROWS_AT_ONCE { Ok(()) } else { self.commit() }
    }

    pub fn commit(&self) -> Result<(), Error> {
        match self.uncommitted.take() {
            0 => Ok(()),
            _ => self.connection.execute_batch("COMMIT").map_err(failed),
        }
    }

    pub fn remove(&self, ids: Range<i64>) -> Result<(), Error> {
        let sql =
            "DELETE FROM rows WHERE id IN (SELECT id FROM rows WHERE id >= ? AND id < ? LIMIT ?)";
        let bounds = [ids.start, ids.end, ROWS_AT_ONCE as i64];
        while self.connection.execute(sql, bounds).map_err(failed)? > 0 {}
        Ok(())
    }
}
