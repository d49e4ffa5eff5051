//! Opening a SQLite file as a log.

use std::{
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
    time::{Duration, SystemTime},
};

use annal_events::{FORMAT, LogId};
use rusqlite::{Connection, OpenFlags};

use crate::StoreError;

/// "Annl", which marks the file as ours.
pub(super) const APPLICATION_ID: u32 = 0x416e_6e6c;

/// The file behind a read-only connection.
pub(super) struct Watched {
    pub(super) path: PathBuf,
    is_immutable: bool,
    mark: Mark,
}

/// Its inode and, if it is read as unchanging, when it was written and whether a writer has come.
type Mark = Option<(u64, Option<(SystemTime, bool)>)>;

impl Watched {
    pub(super) fn open(path: &Path) -> Result<(Connection, Self), StoreError> {
        let mut connection = connect(path, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
        // On read-only media SQLite cannot make its shared-memory file. With no write-ahead log
        // there is no writer either, so the file can be read as it stands.
        let is_immutable = matches!(identify(&connection), Err(StoreError::Failed(_)));
        let mark = Self::mark(path, is_immutable);
        if is_immutable {
            if has_wal(path) {
                return Err(StoreError::Failed("its -wal file can be read only beside its -shm file, or in a folder that you may write to; copy both files to one".into()));
            }
            let url =
                std::path::absolute(path).ok().and_then(|path| url::Url::from_file_path(path).ok());
            let url = format!("{}?immutable=1", url.ok_or(StoreError::Foreign)?);
            connection =
                connect(url, OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI)?;
        }
        Ok((connection, Self { path: path.into(), is_immutable, mark }))
    }

    /// A new connection, if the file is no longer the one that was opened.
    pub(super) fn reopen(&self) -> Result<Option<(Connection, Self)>, StoreError> {
        (self.mark != Self::mark(&self.path, self.is_immutable))
            .then(|| Self::open(&self.path))
            .transpose()
    }

    fn mark(path: &Path, is_immutable: bool) -> Mark {
        let file = path.metadata().ok()?;
        Some((
            file.ino(),
            file.modified().ok().filter(|_| is_immutable).map(|time| (time, has_wal(path))),
        ))
    }
}

fn has_wal(path: &Path) -> bool {
    let mut wal = path.as_os_str().to_owned();
    wal.push("-wal");
    Path::new(&wal).exists()
}

pub(super) fn connect(path: impl AsRef<Path>, flags: OpenFlags) -> rusqlite::Result<Connection> {
    let connection = Connection::open_with_flags(path, flags | OpenFlags::SQLITE_OPEN_NO_MUTEX)?;
    connection.busy_timeout(Duration::from_secs(2))?;
    Ok(connection)
}

/// Checks that the file is a log in a format that we know, and returns its id.
pub(super) fn identify(connection: &Connection) -> Result<LogId, StoreError> {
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
