//! The embedded store: one SQLite file, written by one process.

use std::{path::Path, sync::Arc, time::Duration};

use annal_events::{FORMAT, LogId};
use async_trait::async_trait;
use parking_lot::Mutex;
use rusqlite::{Connection, OpenFlags, TransactionBehavior, params};

use super::{Batch, Store, StoreError, WrappedKey};

/// "Annl", which marks the file as ours.
const APPLICATION_ID: u32 = 0x416e_6e6c;

/// Records have no index but their position, so a commit writes only the last pages of one tree.
const SCHEMA: &str = "
    CREATE TABLE log (id TEXT NOT NULL, probes INTEGER NOT NULL);
    CREATE TABLE records (position INTEGER PRIMARY KEY, record TEXT NOT NULL);
    CREATE TABLE vault (name TEXT PRIMARY KEY, wrapped BLOB NOT NULL) WITHOUT ROWID;
";

type Shared = Arc<Mutex<Connection>>;

pub struct Sqlite {
    log: LogId,
    /// Apart from the writer, so that a long read never delays a commit.
    reader: Shared,
    writer: Shared,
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
            let setup = writer.transaction()?;
            setup.pragma_update(None, "application_id", APPLICATION_ID)?;
            setup.pragma_update(None, "user_version", FORMAT)?;
            setup.execute_batch(SCHEMA)?;
            setup.execute("INSERT INTO log VALUES (?, 0)", [new_log.to_string()])?;
            setup.commit()?;
        }
        let log = identify(&writer)?;
        // FULL syncs the write-ahead log at every commit; `fullfsync` makes macOS mean it.
        writer.execute_batch(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;
             PRAGMA secure_delete = ON; PRAGMA journal_size_limit = 67108864;",
        )?;
        let reader = connect(path, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
        Ok(Self { log, reader: Arc::new(reader.into()), writer: Arc::new(writer.into()) })
    }

    pub fn open_read_only(path: &Path) -> Result<Self, StoreError> {
        let mut connection = connect(path, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
        // On read-only media SQLite cannot make its shared-memory file. With no write-ahead log
        // there is no writer either, so the file can be read as it stands.
        let mut wal = path.as_os_str().to_owned();
        wal.push("-wal");
        if matches!(identify(&connection), Err(StoreError::Failed(_))) && !Path::new(&wal).exists()
        {
            let url =
                std::path::absolute(path).ok().and_then(|path| url::Url::from_file_path(path).ok());
            let url = format!("{}?immutable=1", url.ok_or(StoreError::Foreign)?);
            connection =
                connect(url, OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI)?;
        }
        let log = identify(&connection)?;
        let connection = Arc::new(Mutex::new(connection));
        Ok(Self { log, reader: connection.clone(), writer: connection })
    }
}

fn connect(path: impl AsRef<Path>, flags: OpenFlags) -> rusqlite::Result<Connection> {
    let connection = Connection::open_with_flags(path, flags | OpenFlags::SQLITE_OPEN_NO_MUTEX)?;
    connection.busy_timeout(Duration::from_secs(2))?;
    Ok(connection)
}

/// Checks that the file is a log in a format that we know, and returns its id.
fn identify(connection: &Connection) -> Result<LogId, StoreError> {
    let pragma = |name: &str| connection.pragma_query_value(None, name, |row| row.get::<_, u32>(0));
    if pragma("application_id")? != APPLICATION_ID {
        return Err(StoreError::Foreign);
    }
    match pragma("user_version")? {
        format if format > FORMAT => Err(StoreError::Newer(format)),
        _ => {
            let id: String = connection.query_row("SELECT id FROM log", [], |row| row.get(0))?;
            id.parse().map_err(|_| StoreError::Foreign)
        }
    }
}

/// Runs `work` off the async threads.
async fn with<T: Send + 'static>(
    connection: &Shared,
    work: impl FnOnce(&mut Connection) -> Result<T, StoreError> + Send + 'static,
) -> Result<T, StoreError> {
    let connection = connection.clone();
    let done = tokio::task::spawn_blocking(move || work(&mut connection.lock())).await;
    done.map_err(|error| StoreError::Failed(error.to_string()))?
}

#[async_trait]
impl Store for Sqlite {
    fn log_id(&self) -> LogId {
        self.log
    }

    async fn append(&self, batch: Arc<Batch>) -> Result<(), StoreError> {
        with(&self.writer, move |connection| {
            let transaction =
                connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
            let size: i64 = transaction
                .prepare_cached("SELECT coalesce(max(position) + 1, 0) FROM records")?
                .query_row([], |row| row.get(0))?;
            if u64::try_from(size) != Ok(batch.at) {
                return Err(StoreError::Conflict);
            }
            for key in &batch.keys {
                let mut insert = transaction.prepare_cached("INSERT INTO vault VALUES (?, ?)")?;
                insert.execute(params![key.name, key.wrapped])?;
            }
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
        with(&self.reader, move |connection| {
            let mut select = connection.prepare_cached(
                "SELECT position, CAST(record AS BLOB) FROM records WHERE position >= ? ORDER BY position",
            )?;
            // From the start means from anything that stands before it too.
            let mut rows = select.query([if from == 0 { i64::MIN } else { from.cast_signed() }])?;
            let mut records = Vec::new();
            while records.len() < limit
                && let Some(row) = rows.next()?
            {
                let index = from + records.len() as u64;
                if row.get::<_, i64>(0)? != index.cast_signed() {
                    // The records before the gap are good; the next read reports it.
                    return if records.is_empty() { Err(StoreError::Gap(index)) } else { Ok(records) };
                }
                let bytes = row.get_ref(1)?.as_bytes().unwrap_or_default();
                records.push(String::from_utf8_lossy(bytes).into_owned());
            }
            Ok(records)
        })
        .await
    }

    async fn keys(&self) -> Result<Vec<WrappedKey>, StoreError> {
        with(&self.reader, |connection| {
            let mut select = connection.prepare("SELECT name, CAST(wrapped AS BLOB) FROM vault")?;
            let keys = select
                .query_map([], |row| Ok(WrappedKey { name: row.get(0)?, wrapped: row.get(1)? }))?;
            Ok(keys.collect::<Result<_, _>>()?)
        })
        .await
    }

    async fn probe(&self) -> Result<(), StoreError> {
        with(&self.writer, |connection| {
            Ok(connection.execute_batch("UPDATE log SET probes = probes + 1")?)
        })
        .await
    }
}

#[cfg(test)]
mod tests {
    use annal_events::TimeOrdered;

    use super::*;

    #[test]
    fn every_commit_is_synced() {
        let folder = tempfile::tempdir().unwrap();
        let store = Sqlite::open(&folder.path().join("log"), LogId::from_bytes([1; 16])).unwrap();
        let level: u32 =
            store.writer.lock().pragma_query_value(None, "synchronous", |row| row.get(0)).unwrap();
        assert_eq!(level, 2, "FULL");
    }

    #[tokio::test]
    async fn sqlite_keeps_the_contract() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("log");
        let open = || Sqlite::open(&path, crate::random::id(Default::default())).unwrap();
        super::super::contract::check(open).await;
    }
}
