//! The embedded store: one SQLite file, written by one process.

mod file;
mod keys;
mod segments;
#[cfg(test)]
mod tests;
mod values;

use std::{path::Path, sync::Arc};

use annal_events::{FORMAT, LogId, Time};
use async_trait::async_trait;
use file::{APPLICATION_ID, Watched, connect, identify};
use parking_lot::Mutex;
use rusqlite::{Connection, OpenFlags, OptionalExtension, Row, TransactionBehavior, params};

use crate::{Batch, PAGE, Segmented, Slot, Store, StoreError, WrappedKey, segment};

/// Records have no index but their position, so a commit writes only the last pages of one tree.
///
/// Vault rows are only added at the end, and overwritten in place with zeros. SQLite therefore
/// never moves a key between pages, which could leave a copy that `secure_delete` does not reach.
const SCHEMA: &str = "
    CREATE TABLE log (id TEXT NOT NULL, probes INTEGER NOT NULL, checkpoint TEXT, backup_made TEXT);
    CREATE TABLE records (position INTEGER PRIMARY KEY, record TEXT NOT NULL);
    CREATE TABLE segments (number INTEGER PRIMARY KEY, records BLOB NOT NULL);
    CREATE TABLE vault (name TEXT PRIMARY KEY, wrapped BLOB NOT NULL);
";

/// Of a new file. SQLite makes a system call or two for each page, and its usual size holds only
/// four records.
const PAGE_BYTES: u32 = 16_384;
/// How much the write-ahead log takes before a commit moves it into the file.
const WAL_BYTES: u32 = 4 << 20;

const SIZE: &str = "SELECT coalesce(max(position) + 1, 0) FROM records";

#[derive(Clone)]
struct ConnectionHandle {
    connection: Arc<Mutex<Connection>>,
    /// A command that only reads has no other task to hold up, and a hop to another thread costs
    /// more than most of its reads.
    may_block: bool,
}

pub struct Sqlite {
    log: LogId,
    /// Apart from the writer, so that a long read never delays a commit.
    reader: ConnectionHandle,
    writer: ConnectionHandle,
    file: Option<Mutex<Watched>>,
}

impl From<rusqlite::Error> for StoreError {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            Some(rusqlite::ErrorCode::NotADatabase) => Self::Foreign,
            _ => Self::Failed(error.to_string()),
        }
    }
}

impl Sqlite {
    /// Opens the file, and sets it up as the log `new_log` if it is empty.
    pub fn open(path: &Path, new_log: LogId) -> Result<Self, StoreError> {
        let mut writer =
            connect(path, OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE)?;
        let tables: u32 =
            writer.query_row("SELECT count(*) FROM sqlite_schema", [], |row| row.get(0))?;
        if tables == 0 {
            writer.pragma_update(None, "page_size", PAGE_BYTES)?;
            let setup = writer.transaction()?;
            setup.pragma_update(None, "application_id", APPLICATION_ID)?;
            setup.pragma_update(None, "user_version", FORMAT)?;
            setup.execute_batch(SCHEMA)?;
            setup.execute("INSERT INTO log VALUES (?, 0, NULL, NULL)", [new_log.to_string()])?;
            setup.commit()?;
        }
        let log = identify(&writer)?;
        if backup_made(&writer)?.is_some() {
            return Err(StoreError::Backup);
        }
        // FULL syncs the write-ahead log at every commit; `fullfsync` makes macOS mean it.
        writer.execute_batch(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;
             PRAGMA secure_delete = ON; PRAGMA journal_size_limit = 67108864;",
        )?;
        let page: u32 = writer.pragma_query_value(None, "page_size", |row| row.get(0))?;
        writer.pragma_update(None, "wal_autocheckpoint", WAL_BYTES / page)?;
        let reader = connect(path, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
        let [reader, writer] = [reader, writer].map(|connection| ConnectionHandle {
            connection: Arc::new(connection.into()),
            may_block: false,
        });
        Ok(Self { log, reader, writer, file: None })
    }

    pub fn open_read_only(path: &Path) -> Result<Self, StoreError> {
        let (connection, file) = Watched::open(path)?;
        let log = identify(&connection)?;
        let connection =
            ConnectionHandle { connection: Arc::new(connection.into()), may_block: true };
        Ok(Self { log, reader: connection.clone(), writer: connection, file: Some(file.into()) })
    }

    /// When `annal backup` made this file, if it did.
    pub fn backup_made(&self) -> Result<Option<Time>, StoreError> {
        backup_made(&self.reader.connection.lock())
    }

    /// Marks the log as a backup, and leaves it as one file.
    pub fn close_as_backup(self, made: Time) -> Result<(), StoreError> {
        drop(self.reader);
        let connection = self.writer.connection.lock();
        connection.execute("UPDATE log SET backup_made = ?", [made.to_string()])?;
        Ok(connection.execute_batch("PRAGMA journal_mode = DELETE")?)
    }

    /// For a program that only moves records. A commit of its own that a crash undoes loses nothing.
    /// What it frees is overwritten all the same, since a pruning may later remove those records for good.
    pub fn only_archive(&self) -> Result<(), StoreError> {
        Ok(self.writer.connection.lock().execute_batch("PRAGMA synchronous = NORMAL")?)
    }

    /// Gives the file's free pages back to the file system, if they are a twentieth of it or more.
    /// Nothing else may be writing.
    pub fn shrink(&self) -> Result<bool, StoreError> {
        let connection = self.writer.connection.lock();
        let sql = "SELECT 20 * freelist_count >= page_count FROM pragma_freelist_count, pragma_page_count";
        let is_worthwhile = connection.query_row(sql, [], |row| row.get(0))?;
        if is_worthwhile {
            connection.execute_batch(
                "PRAGMA secure_delete = ON; VACUUM; PRAGMA wal_checkpoint(TRUNCATE)",
            )?;
        }
        Ok(is_worthwhile)
    }

    /// A long-lived reader would otherwise go on with a file that was replaced, or miss the writes to
    /// one that it had taken to be unchanging.
    fn reopen_if_changed(&self) -> Result<(), StoreError> {
        let Some(mut file) = self.file.as_ref().map(Mutex::lock) else { return Ok(()) };
        if let Some((connection, new)) = file.reopen()? {
            if identify(&connection)? != self.log {
                return Err(StoreError::Failed("another log has taken this one's place".into()));
            }
            (*self.reader.connection.lock(), *file) = (connection, new);
        }
        Ok(())
    }
}

fn backup_made(connection: &Connection) -> Result<Option<Time>, StoreError> {
    let made: Option<String> =
        connection.query_row("SELECT backup_made FROM log", [], |row| row.get(0))?;
    Ok(made.map(|made| made.parse().unwrap_or_default()))
}

fn destroy(connection: &Connection, names: &[String]) -> rusqlite::Result<()> {
    let sql = "UPDATE vault SET wrapped = zeroblob(length(wrapped)) WHERE name = ?";
    names.iter().try_for_each(|name| connection.execute(sql, [name]).map(drop))
}

/// A column as text, whatever someone may have put there. Its reader authenticates it.
fn text(row: &Row, column: usize) -> rusqlite::Result<String> {
    let bytes = row.get_ref(column)?.as_bytes().unwrap_or_default();
    Ok(str::from_utf8(bytes)
        .map_or_else(|_| String::from_utf8_lossy(bytes).into_owned(), str::to_owned))
}

/// Runs `work`, in a server off the async threads.
async fn with<T: Send + 'static>(
    ConnectionHandle { connection, may_block }: &ConnectionHandle,
    work: impl FnOnce(&mut Connection) -> Result<T, StoreError> + Send + 'static,
) -> Result<T, StoreError> {
    if *may_block {
        return work(&mut connection.lock());
    }
    let connection = connection.clone();
    let done = tokio::task::spawn_blocking(move || work(&mut connection.lock())).await;
    done.map_err(|error| StoreError::Failed(error.to_string()))?
}

#[async_trait]
impl Store for Sqlite {
    fn log_id(&self) -> LogId {
        self.log
    }

    fn segmented(&self) -> Option<&dyn Segmented> {
        Some(self)
    }

    /// A read in place costs no round trip, and so few lines stay in the processor's cache.
    fn page(&self) -> usize {
        if self.reader.may_block { segment::SEGMENT as usize } else { PAGE }
    }

    async fn append(&self, batch: Arc<Batch>) -> Result<(), StoreError> {
        with(&self.writer, move |connection| {
            let transaction =
                connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
            let size: i64 = transaction.prepare_cached(SIZE)?.query_row([], |row| row.get(0))?;
            if u64::try_from(size) != Ok(batch.at) {
                return Err(StoreError::Conflict);
            }
            for key in &batch.keys {
                let mut insert = transaction.prepare_cached("INSERT INTO vault VALUES (?, ?)")?;
                insert.execute(params![key.name, key.wrapped])?;
            }
            destroy(&transaction, &batch.destroyed)?;
            let mut insert = transaction.prepare_cached("INSERT INTO records VALUES (?, ?)")?;
            for (position, record) in (size..).zip(&batch.records) {
                insert.execute(params![position, record])?;
            }
            drop(insert);
            // A crash before this leaves nothing; after it, every key and record.
            Ok(transaction.commit()?)
        })
        .await
    }

    async fn read(&self, from: u64, limit: usize) -> Result<Vec<String>, StoreError> {
        self.reopen_if_changed()?;
        segment::read(self, from, limit).await
    }

    async fn keys(&self) -> Result<Vec<WrappedKey>, StoreError> {
        with(&self.reader, |connection| keys::all(connection)).await
    }

    async fn read_each(&self, indexes: Vec<u64>) -> Result<Vec<String>, StoreError> {
        segment::read_each(self, indexes).await
    }

    async fn size(&self) -> Result<u64, StoreError> {
        with(&self.reader, |connection| {
            Ok(connection.query_row(SIZE, [], |row| row.get::<_, i64>(0))?.max(0).cast_unsigned())
        })
        .await
    }

    async fn key(&self, name: String) -> Result<Option<Vec<u8>>, StoreError> {
        Ok(self.each_key(vec![name]).await?.pop().flatten())
    }

    async fn each_key(&self, names: Vec<String>) -> Result<Vec<Option<Vec<u8>>>, StoreError> {
        let file = self.file.as_ref().filter(|_| names.len() >= keys::MANY);
        match file.and_then(|file| keys::each_at_once(&file.lock().path, self.log, &names)) {
            Some(keys) => Ok(keys),
            None => with(&self.reader, move |connection| keys::each(connection, &names)).await,
        }
    }

    async fn destroy(&self, names: Vec<String>) -> Result<(), StoreError> {
        with(&self.writer, move |connection| Ok(destroy(connection, &names)?)).await
    }

    async fn rewrap(&self, keys: Vec<(WrappedKey, Vec<u8>)>) -> Result<(), StoreError> {
        with(&self.writer, move |connection| {
            let transaction = connection.transaction()?;
            for (old, new) in keys {
                let sql = "UPDATE vault SET wrapped = ? WHERE name = ? AND wrapped = ?";
                transaction.prepare_cached(sql)?.execute(params![new, old.name, old.wrapped])?;
            }
            Ok(transaction.commit()?)
        })
        .await
    }

    /// Old versions of a page stay in the write-ahead log until that is emptied.
    async fn scrub(&self) -> Result<(), StoreError> {
        with(&self.writer, |connection| {
            let is_busy =
                connection.query_row("PRAGMA wal_checkpoint(TRUNCATE)", [], |row| row.get(0))?;
            if is_busy {
                Err(StoreError::Failed("another program is holding a read open".into()))
            } else {
                Ok(())
            }
        })
        .await
    }

    async fn checkpoint(&self) -> Result<Option<String>, StoreError> {
        with(&self.reader, |connection| {
            Ok(connection
                .query_row("SELECT checkpoint FROM log WHERE checkpoint IS NOT NULL", [], |row| {
                    text(row, 0)
                })
                .optional()?)
        })
        .await
    }

    async fn save_checkpoint(&self, note: String) -> Result<(), StoreError> {
        with(&self.writer, move |connection| {
            Ok(connection.execute("UPDATE log SET checkpoint = ?", [note]).map(drop)?)
        })
        .await
    }

    async fn value(&self, name: &'static str) -> Result<Slot, StoreError> {
        with(&self.reader, move |connection| values::read(connection, name)).await
    }

    async fn swap_value(
        &self,
        name: &'static str,
        revision: u64,
        value: String,
    ) -> Result<bool, StoreError> {
        with(&self.writer, move |connection| values::swap(connection, name, revision, &value)).await
    }

    async fn probe(&self) -> Result<(), StoreError> {
        with(&self.writer, |connection| {
            Ok(connection.execute_batch("UPDATE log SET probes = probes + 1")?)
        })
        .await
    }
}
