//! A temporary folder that holds a setup file and a server's data.

use std::{fs, path::PathBuf, sync::LazyLock, thread};

use tempfile::TempDir;

use super::{Log, annal, clock::StillClock, run};

/// The public URL of a test's server. Unlike its port, it stays the same across restarts.
pub const PUBLIC_URL: &str = "https://id.example";

const SETUP: &str = include_str!("setup.toml");

/// The data files of a server that has applied [`SETUP`]. They are made once, since RSA keys and
/// password hashes are slow to make.
static PREPARED: LazyLock<Vec<(String, Vec<u8>)>> = LazyLock::new(|| {
    let prepare = async {
        let folder = Folder::with_setup(SETUP);
        let server = annal::Server::start(folder.flags(&[]), StillClock::default().for_server());
        server.await.unwrap().stop().await.unwrap();
        folder
    };
    // A test's own thread cannot block on a second runtime.
    let folder = thread::spawn(|| tokio::runtime::Runtime::new().unwrap().block_on(prepare));
    folder.join().unwrap().files()
});

/// It has the URL of its store, unless that is the embedded one.
pub struct Folder(TempDir, pub Option<String>);

impl Folder {
    /// With a setup file, and no data yet.
    pub fn with_setup(setup: &str) -> Self {
        let folder = Self(tempfile::tempdir().unwrap(), None);
        folder.write_setup(setup);
        folder
    }

    /// With the tenants, clients and users of `setup.toml` already in its log.
    pub fn prepared() -> Self {
        Self::with_files(SETUP, &PREPARED)
    }

    /// For a node on the store at `url`, with this folder's setup file and keys.
    pub fn for_store(&self, url: &str) -> Self {
        let keys = ["master.key", "operator.key"]
            .map(|name| (name.into(), fs::read(self.data().join(name)).unwrap()));
        Self(Self::with_files(&self.setup(), &keys).0, Some(url.into()))
    }

    /// A copy, which must be taken while no server runs.
    pub fn copy(&self) -> Self {
        Self::with_files(&self.setup(), &self.files())
    }

    /// What a crash would leave of a server that is running, but idle. Another process reads the
    /// files, since closing one in this process would release SQLite's locks on it.
    pub async fn snapshot(&self) -> Self {
        let copy = Self::with_setup(&self.setup());
        let mut cp = tokio::process::Command::new("cp");
        assert_eq!(run(cp.arg("-R").arg(self.data()).arg(copy.data())).await.code, Some(0));
        copy
    }

    /// Keeps only the first `size` records, and removes both checkpoints.
    pub fn cut(&self, size: usize) {
        let sql = format!(
            "DELETE FROM records WHERE position >= {size}; UPDATE log SET checkpoint = NULL"
        );
        self.database().execute_batch(&sql).unwrap();
        fs::remove_file(self.data().join("checkpoint")).unwrap();
    }

    pub fn with_files(setup: &str, files: &[(String, Vec<u8>)]) -> Self {
        let folder = Self::with_setup(setup);
        fs::create_dir(folder.data()).unwrap();
        for (name, bytes) in files {
            fs::write(folder.data().join(name), bytes).unwrap();
        }
        folder
    }

    /// The name and content of each file in the data folder.
    pub fn files(&self) -> Vec<(String, Vec<u8>)> {
        let entries = fs::read_dir(self.data()).unwrap().map(Result::unwrap);
        let read = |entry: fs::DirEntry| {
            (entry.file_name().into_string().unwrap(), fs::read(entry.path()).unwrap())
        };
        entries.map(read).collect()
    }

    /// A path beside the data folder.
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn data(&self) -> PathBuf {
        self.path("data")
    }

    pub fn database(&self) -> rusqlite::Connection {
        rusqlite::Connection::open(self.data().join("annal.db")).unwrap()
    }

    pub fn setup(&self) -> String {
        fs::read_to_string(self.path("setup.toml")).unwrap()
    }

    pub fn write_setup(&self, setup: &str) {
        fs::write(self.path("setup.toml"), setup).unwrap();
    }

    /// Replaces the first `old` in the setup file.
    pub fn edit_setup(&self, old: &str, new: &str) {
        let setup = self.setup();
        assert!(setup.contains(old), "the setup file has no {old:?}");
        self.write_setup(&setup.replacen(old, new, 1));
    }

    /// The flags that serve this folder on a free loopback port, and then `more`.
    pub fn flags(&self, more: &[&str]) -> Vec<String> {
        let (data, setup) = (self.data(), self.path("setup.toml"));
        let mut flags = vec!["--listen", "127.0.0.1:0"];
        flags.extend(["--data", data.to_str().unwrap(), "--apply", setup.to_str().unwrap()]);
        flags.extend(self.1.iter().flat_map(|url| ["--store", url]));
        if !more.contains(&"--url") {
            flags.extend(["--url", PUBLIC_URL]);
        }
        // An alert comes a moment after its cause, which would disturb a test that counts records.
        if !more.contains(&"--rules") {
            flags.extend(["--rules", "off"]);
        }
        // Nor may records move while a test changes them in the database.
        if !more.contains(&"--archive-after") {
            flags.extend(["--archive-after", "off"]);
        }
        flags.iter().chain(more).map(ToString::to_string).collect()
    }

    /// `annal serve` with [`Folder::flags`]. To it, the years since the test clock's start are no jump.
    pub fn serve(&self, more: &[&str]) -> tokio::process::Command {
        let now = jiff::Timestamp::from_second(jsonwebtoken::get_current_timestamp().cast_signed());
        let _no_data_yet =
            fs::write(self.data().join("clock"), format!(r#"{{"time":"{}"}}"#, now.unwrap()));
        let mut command = annal(&["serve"]);
        command.args(self.flags(more));
        command
    }

    /// What `annal log export` prints now.
    pub async fn log(&self) -> Log {
        Log::parse(self.cli().output("log export").await)
    }
}
