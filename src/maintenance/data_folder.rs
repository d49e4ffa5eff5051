//! The data folder: the embedded store, the lock that keeps a second server out, and the master key.

use std::{
    fs::{self, DirBuilder, File, OpenOptions, TryLockError},
    net::SocketAddr,
    os::unix::fs::{DirBuilderExt, OpenOptionsExt},
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use annal_domain::{operation::clock::SavedClock, secret::Secret};
use annal_events::LogId;
use annal_journal::{master_keys::MasterKeys, snapshot};
use annal_store::{Location, Store};
use annal_system::{Error, private_file::write_private, text_file};
use zeroize::Zeroizing;

const LOCK_FILE: &str = "server.lock";
const ADDRESS_FILE: &str = "server.address";
const CLOCK_FILE: &str = "clock";
const MASTER_KEY_VARIABLE: &str = "ANNAL_MASTER_KEY";

/// Where the log is, and what opens it.
#[derive(clap::Args, Clone)]
pub struct DataFolder {
    /// The data folder
    #[arg(
        long,
        global = true,
        env = "ANNAL_DATA",
        value_name = "DIR",
        default_value = "annal-data"
    )]
    pub data: PathBuf,

    /// The store: sqlite:PATH, postgres://... or esdb://... [default: annal.db in the data folder]
    #[arg(long, global = true, env = "ANNAL_STORE", value_name = "URL", hide_env_values = true)]
    store: Option<String>,

    /// A file with the master key: 32 bytes in base64 [default: ANNAL_MASTER_KEY, or else
    /// master.key in the data folder]
    #[arg(long, global = true, env = "ANNAL_MASTER_KEY_FILE", value_name = "FILE")]
    master_key_file: Option<PathBuf>,
}

/// While this is held, no other program can serve what it guards.
pub struct Exclusive {
    _locks: Vec<File>,
}

impl Exclusive {
    pub fn of_folder(folder: &Path) -> Result<Self, Error> {
        let busy = |_| Error::new(format!("{} is in use, or cannot be written", folder.display()));
        Ok(Self { _locks: vec![lock(&folder.join("lock"), folder).map_err(busy)?] })
    }

    /// Guards a store that is for one process.
    pub fn of(location: &Location) -> Result<Self, Error> {
        let Location::Sqlite(file) = location else { return Ok(Self { _locks: Vec::new() }) };
        Ok(Self { _locks: vec![lock(&file.with_added_extension("lock"), file)?] })
    }
}

impl DataFolder {
    pub fn location(&self) -> Result<Location, Error> {
        match self.store.as_deref().filter(|url| !url.is_empty()) {
            Some(url) => Location::parse("--store", url),
            None => Ok(Location::Sqlite(self.data.join("annal.db"))),
        }
    }

    /// Opens the store for a server. If there is none, it is made, with the id `new_log`.
    pub async fn open_to_write(
        &self,
        new_log: LogId,
    ) -> Result<(Arc<dyn Store>, Exclusive), Error> {
        let location = self.location()?;
        let folder = DirBuilder::new().recursive(true).mode(0o700).create(&self.data);
        folder.map_err(Error::file("create the data folder", &self.data))?;
        let own = lock(&self.data.join(LOCK_FILE), &self.data)?;
        let Exclusive { _locks: mut locks } = Exclusive::of(&location)?;
        locks.push(own);
        let _absent = fs::remove_file(self.data.join(ADDRESS_FILE));
        Ok((location.open_to_write(new_log).await?, Exclusive { _locks: locks }))
    }

    /// Opens an existing store without writing to it, whether or not a server is running.
    pub async fn open_to_read(&self) -> Result<Arc<dyn Store>, Error> {
        self.location()?.open_to_read().await
    }

    /// Finds the master key. With `may_create`, a missing default one is made.
    pub fn master_keys(&self, may_create: bool) -> Result<MasterKeys, Error> {
        let variable = std::env::var(MASTER_KEY_VARIABLE).ok().filter(|text| !text.is_empty());
        let default = self.data.join("master.key");
        match (&self.master_key_file, variable.map(Zeroizing::new)) {
            (Some(file), _) => MasterKeys::read(file),
            (None, Some(text)) => MasterKeys::parse(&text, MASTER_KEY_VARIABLE),
            (None, None) if default.exists() => MasterKeys::read(&default),
            (None, None) if may_create => {
                MasterKeys::create(&default)?;
                tracing::warn!(
                file = %default.display(),
                "made a master key; the log cannot be opened without it. Move it away from \
                                     the data, back it up, and give it with --master-key-file or ANNAL_MASTER_KEY"
                );
                MasterKeys::read(&default)
            }
            (None, None) => Err(Error::new(format!(
                "this log needs its master key, and {} does not exist; give the key with \
                 --master-key-file or {MASTER_KEY_VARIABLE}",
                default.display()
            ))),
        }
    }

    pub fn checkpoint_file(&self) -> PathBuf {
        self.data.join("checkpoint")
    }

    pub fn index_file(&self) -> PathBuf {
        self.data.join("index.db")
    }

    pub fn snapshot_file(&self) -> PathBuf {
        snapshot::file_in(&self.data)
    }

    pub fn operator_key_file(&self) -> PathBuf {
        self.data.join("operator.key")
    }

    pub fn save_operator_key(&self, key: &Secret) -> Result<(), Error> {
        write_private(&self.operator_key_file(), [key.expose(), "\n"].concat().as_bytes())
    }

    pub fn save_clock(&self, clock: &SavedClock) -> Result<(), Error> {
        write_private(&self.data.join(CLOCK_FILE), &serde_json::to_vec(clock).map_err(Error::new)?)
    }

    pub fn saved_clock(&self) -> Option<SavedClock> {
        serde_json::from_str(&text_file::read_if_there(&self.data.join(CLOCK_FILE)).ok()??).ok()
    }

    /// Leaves the server's address where the command line finds it.
    pub fn announce(&self, address: SocketAddr) -> Result<(), Error> {
        write_private(&self.data.join(ADDRESS_FILE), format!("{address}\n").as_bytes())
    }

    /// The address of the server that is running on this folder.
    pub fn running_server(&self) -> Result<SocketAddr, Error> {
        // Without the lock, the address is a dead server's, and whoever has that port now must not get the key.
        let lock = File::open(self.data.join(LOCK_FILE));
        let is_held =
            lock.is_ok_and(|lock| matches!(lock.try_lock_shared(), Err(TryLockError::WouldBlock)));
        let address = fs::read_to_string(self.data.join(ADDRESS_FILE)).ok().filter(|_| is_held);
        address.and_then(|address| address.trim().parse().ok()).ok_or_else(|| Error::new(format!("no server is running on {}, or you may not read that folder; start one with `annal serve`, or name another with --data or --server", self.data.display())))
    }
}

fn lock(path: &Path, guarded: &Path) -> Result<File, Error> {
    let file = OpenOptions::new().create(true).append(true).mode(0o600).open(path);
    let file = file.map_err(Error::file("open", path))?;
    // The command line takes the lock for an instant, to see whether a server holds it.
    let second_try = |_| {
        std::thread::sleep(Duration::from_millis(50));
        file.try_lock()
    };
    match file.try_lock().or_else(second_try) {
        Ok(()) => Ok(file),
        Err(TryLockError::WouldBlock) => Err(Error::new(format!(
            "another Annal server is already using `{}`; stop it first, or choose another place with --data",
            guarded.display()
        ))),
        Err(TryLockError::Error(cause)) => Err(Error::file("lock", path)(cause)),
    }
}
