//! A throw-away PostgreSQL cluster.

use std::{
    env, fs,
    net::{SocketAddr, TcpListener},
    os::unix::{
        fs::{PermissionsExt, chown},
        process::CommandExt,
    },
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    time::Duration,
};

use rustix::process::{Pid, Signal, geteuid, kill_process};
use tempfile::TempDir;
use tokio_postgres::{Client, NoTls};

use crate::HUNG;

/// PostgreSQL refuses to run as root.
const NOBODY: u32 = 65534;
const MANUAL: &str = include_str!("../../../docs/operations/stores.md");
const ACCESS: &str = "
    host all,replication postgres 127.0.0.1/32 trust
    host all all 127.0.0.1/32 scram-sha-256
";

pub struct Postgres {
    folder: TempDir,
    port: u16,
    server: Option<Child>,
}

/// One of the server's programs, from beside the `initdb` that is on `PATH` or where Debian puts it.
fn program(name: &str) -> Command {
    let debian = fs::read_dir("/usr/lib/postgresql").into_iter().flatten().flatten();
    let path = env::var_os("PATH").unwrap_or_default();
    let initdb = env::split_paths(&path)
        .chain(debian.map(|version| version.path().join("bin")))
        .find_map(|folder| folder.join("initdb").canonicalize().ok())
        .expect("these tests need PostgreSQL's initdb on PATH; scripts/test installs it");
    unprivileged(&initdb.with_file_name(name))
}

pub(crate) fn unprivileged(program: &Path) -> Command {
    let mut command = Command::new(program);
    command.current_dir("/").env_clear().stdin(Stdio::null());
    if geteuid().is_root() {
        command.uid(NOBODY).gid(NOBODY);
    }
    command
}

pub(crate) fn hand_over(path: &Path) {
    if geteuid().is_root() {
        chown(path, Some(NOBODY), Some(NOBODY)).unwrap();
    }
}

/// The manual's block of SQL that has `word` in it.
fn documented(word: &str) -> &'static str {
    let mut blocks = MANUAL.split("```sql").skip(1).filter_map(|rest| rest.split("```").next());
    blocks.find(|block| block.contains(word)).expect("the manual has it")
}

impl Postgres {
    /// With the roles and the empty database of the manual.
    pub async fn start() -> Self {
        let folder = tempfile::tempdir().unwrap();
        hand_over(folder.path());
        let mut own = Self { folder, port: 0, server: None };
        let flags = "--no-sync --no-locale --encoding=UTF8 --username=postgres --auth=trust";
        let made = program("initdb").args(flags.split(' ')).arg(own.data()).output().unwrap();
        assert!(made.status.success(), "{made:?}");
        own.write("pg_hba.conf", ACCESS);
        own.run_on_a_free_port().await;
        let admin = own.connect("postgres").await;
        for statement in documented("CREATE ROLE").split_inclusive(';') {
            admin.batch_execute(statement).await.unwrap();
        }
        own
    }

    /// A streaming standby, which every commit on this server waits for from now on.
    pub async fn synchronous_standby(&self) -> Self {
        let folder = tempfile::tempdir().unwrap();
        hand_over(folder.path());
        let mut standby = Self { folder, port: 0, server: None };
        let flags = format!("-h 127.0.0.1 -p {} -U postgres -R -N -c fast -D", self.port);
        let mut copy = program("pg_basebackup");
        let made = copy.args(flags.split(' ')).arg(standby.data()).output().unwrap();
        assert!(made.status.success(), "{made:?}");
        // Syncing the whole copy at the start would take seconds.
        standby.write("postgresql.conf", "fsync = off");
        standby.run_on_a_free_port().await;
        let admin = self.admin().await;
        for sql in ["ALTER SYSTEM SET synchronous_standby_names = '*'", "SELECT pg_reload_conf()"] {
            admin.batch_execute(sql).await.unwrap();
        }
        self.until("SELECT count(*) = 1 FROM pg_stat_replication WHERE sync_state = 'sync'").await;
        standby
    }

    /// Freezes this standby's receiver of the write-ahead log, or lets it go on.
    pub async fn set_receiving(&self, is_receiving: bool) {
        let receiver = "SELECT pid FROM pg_stat_wal_receiver";
        let pid = self.admin().await.query_one(receiver, &[]).await.unwrap().get(0);
        let signal = if is_receiving { Signal::CONT } else { Signal::STOP };
        kill_process(Pid::from_raw(pid).unwrap(), signal).unwrap();
    }

    /// Returns once this query gives true.
    pub async fn until(&self, sql: &str) {
        let admin = self.admin().await;
        let poll = async {
            while !admin.query_one(sql, &[]).await.unwrap().get::<_, bool>(0) {
                tokio::time::sleep(Duration::from_millis(10)).await;
            }
        };
        tokio::time::timeout(HUNG, poll).await.unwrap_or_else(|_| panic!("never true: {sql}"));
    }

    /// Runs what the manual says to run after an erasure, as the role that it names.
    pub async fn vacuum_as_documented(&self) {
        let admin = self.admin().await;
        for sql in ["SET ROLE annal_owner", documented("VACUUM"), "RESET ROLE", "CHECKPOINT"] {
            admin.batch_execute(sql).await.unwrap();
        }
    }

    async fn run_on_a_free_port(&mut self) {
        // Another test may take the port between its choice and its use.
        for _ in 0..5 {
            self.port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
            if self.try_to_run().await {
                return;
            }
        }
        panic!("PostgreSQL did not start: {}", self.output());
    }

    fn data(&self) -> PathBuf {
        self.folder.path().join("data")
    }

    fn output(&self) -> String {
        fs::read_to_string(self.folder.path().join("log")).unwrap()
    }

    /// Writes a file in the data directory.
    pub fn write(&self, name: &str, content: &str) {
        let path = self.data().join(name);
        fs::write(&path, content).unwrap();
        fs::set_permissions(&path, fs::Permissions::from_mode(0o600)).unwrap();
        hand_over(&path);
    }

    async fn try_to_run(&mut self) -> bool {
        let settings = format!(
            "port={} listen_addresses=127.0.0.1 unix_socket_directories= shared_buffers=16MB dynamic_shared_memory_type=mmap",
            self.port
        );
        let mut command = program("postgres");
        command.arg("-D").arg(self.data()).args(settings.split(' ').flat_map(|one| ["-c", one]));
        let log = fs::File::create(self.folder.path().join("log")).unwrap();
        self.server = Some(command.stdout(Stdio::null()).stderr(log).spawn().unwrap());
        let ready = async {
            while self.server.as_mut().unwrap().try_wait().unwrap().is_none() {
                if self.output().contains("database system is ready to accept") {
                    return true;
                }
                tokio::time::sleep(Duration::from_millis(10)).await;
            }
            self.server = None;
            false
        };
        tokio::time::timeout(HUNG, ready).await.expect("PostgreSQL hangs")
    }

    /// Every process exits at once, with nothing flushed, as in a crash.
    pub fn crash(&mut self) {
        if let Some(mut server) = self.server.take() {
            let _gone_already = kill_process(Pid::from_child(&server), Signal::QUIT);
            server.wait().unwrap();
        }
    }

    /// Starts again on the same port, by crash recovery.
    pub async fn recover(&mut self) {
        // An outgoing connection may have been given the port for a moment.
        for _ in 0..50 {
            if self.try_to_run().await {
                return;
            }
        }
        panic!("PostgreSQL did not start: {}", self.output());
    }

    /// From now on it offers TLS.
    pub async fn serve_tls(&mut self, certificate: &str, key: &str) {
        self.serve_tls_with(certificate, key, "").await;
    }

    /// The same, with more lines of configuration.
    pub async fn serve_tls_with(&mut self, certificate: &str, key: &str, settings: &str) {
        self.write("server.crt", certificate);
        self.write("server.key", key);
        self.write("postgresql.auto.conf", &format!("ssl = on\n{settings}"));
        // The server takes no connection between saying so and finishing the reload.
        let reloads = || self.output().matches("received SIGHUP").count();
        let before = reloads();
        kill_process(Pid::from_child(self.server.as_ref().unwrap()), Signal::HUP).unwrap();
        let reloaded = async {
            while reloads() == before {
                tokio::time::sleep(Duration::from_millis(10)).await;
            }
        };
        tokio::time::timeout(HUNG, reloaded).await.expect("PostgreSQL hangs");
    }

    pub fn address(&self) -> SocketAddr {
        ([127, 0, 0, 1], self.port).into()
    }

    /// For the role that owns the tables.
    pub fn owner_url(&self) -> String {
        format!("postgres://annal_owner:OWNER-PASSWORD@{}/annal", self.address())
    }

    pub fn archiver_url(&self) -> String {
        format!("postgres://annal_archiver:ARCHIVER-PASSWORD@{}/annal", self.address())
    }

    /// For the nodes' role, by way of `address`.
    pub fn url_at(&self, address: SocketAddr) -> String {
        format!("postgres://annal:NODE-PASSWORD@{address}/annal")
    }

    pub fn url(&self) -> String {
        self.url_at(self.address())
    }

    /// Gives the nodes' role what the manual gives it. The tables must be there.
    pub async fn grant(&self) {
        self.admin().await.batch_execute(documented("GRANT")).await.unwrap();
    }

    /// The superuser, in Annal's database.
    pub async fn admin(&self) -> Client {
        self.connect("annal").await
    }

    async fn connect(&self, database: &str) -> Client {
        let url = format!("postgres://postgres@{}/{database}", self.address());
        let (client, connection) = tokio_postgres::connect(&url, NoTls).await.unwrap();
        tokio::spawn(connection);
        client
    }

    /// The bytes of every file that holds a table.
    pub fn table_files(&self) -> Vec<u8> {
        let databases = fs::read_dir(self.data().join("base")).unwrap().flatten();
        let files = databases.flat_map(|database| fs::read_dir(database.path()).unwrap().flatten());
        files.map(|file| fs::read(file.path()).unwrap_or_default()).collect::<Vec<_>>().concat()
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        self.crash();
    }
}
