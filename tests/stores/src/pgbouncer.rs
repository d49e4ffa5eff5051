//! A throw-away PgBouncer in front of a test's PostgreSQL.

use std::{
    env, fs,
    net::{SocketAddr, TcpListener},
    path::PathBuf,
    process::{Child, Stdio},
    time::Duration,
};

use tempfile::TempDir;

use crate::{
    HUNG, Postgres,
    postgres::{hand_over, unprivileged},
};

pub struct PgBouncer {
    pub address: SocketAddr,
    process: Child,
    folder: TempDir,
}

impl PgBouncer {
    /// Serves the database `annal` under each pool mode's name, with more lines of `settings`.
    pub async fn start(server: &Postgres, settings: &str) -> Self {
        // Another test may take the port between its choice and its use.
        let mut output = String::new();
        for _ in 0..5 {
            let mut pooler = Self::spawn(server, settings);
            let is_up = async {
                while pooler.process.try_wait().unwrap().is_none() {
                    if pooler.output().contains("process up") {
                        return true;
                    }
                    tokio::time::sleep(Duration::from_millis(10)).await;
                }
                false
            };
            if tokio::time::timeout(HUNG, is_up).await.expect("PgBouncer hangs") {
                return pooler;
            }
            output = pooler.output();
        }
        panic!("PgBouncer did not start: {output}");
    }

    fn spawn(server: &Postgres, settings: &str) -> Self {
        let path = env::var_os("PATH").unwrap_or_default();
        let program = env::split_paths(&path)
            .chain([PathBuf::from("/usr/sbin")])
            .map(|folder| folder.join("pgbouncer"))
            .find(|program| program.is_file())
            .expect("this test needs pgbouncer on PATH; scripts/test installs it");
        let folder = tempfile::tempdir().unwrap();
        hand_over(folder.path());
        let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
        let target = format!("host=127.0.0.1 port={} dbname=annal", server.address().port());
        let databases = ["session", "transaction", "statement"]
            .map(|mode| format!("{mode} = {target} pool_mode={mode}\n"));
        let configuration = format!(
            "[databases]\n{}[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {}\n\
             unix_socket_dir =\nauth_type = plain\nauth_file = users\n{settings}\n",
            databases.concat(),
            address.port()
        );
        let users = r#""annal_owner" "OWNER-PASSWORD""#;
        for (name, content) in [("pgbouncer.ini", &*configuration), ("users", users)] {
            fs::write(folder.path().join(name), content).unwrap();
            hand_over(&folder.path().join(name));
        }
        let log = fs::File::create(folder.path().join("log")).unwrap();
        let mut command = unprivileged(&program);
        command.current_dir(&folder).arg("pgbouncer.ini").stdout(Stdio::null()).stderr(log);
        Self { address, process: command.spawn().unwrap(), folder }
    }

    fn output(&self) -> String {
        fs::read_to_string(self.folder.path().join("log")).unwrap()
    }

    /// For the role that owns the tables, in this pool mode.
    pub fn url(&self, mode: &str) -> String {
        format!("postgres://annal_owner:OWNER-PASSWORD@{}/{mode}", self.address)
    }
}

impl Drop for PgBouncer {
    fn drop(&mut self) {
        let _gone_already = self.process.kill();
        self.process.wait().unwrap();
    }
}
