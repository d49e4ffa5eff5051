//! The servers under test: processes that are pinned to one core, and stopped when they are dropped.

use std::{
    fs,
    io::{BufRead, BufReader},
    net::SocketAddr,
    os::unix::process::CommandExt,
    path::Path,
    process::{Child, Command, Stdio},
    time::{Duration, Instant},
};

use rustix::process::{Pid, Signal, kill_process_group};
use serde_json::Value;
use tempfile::TempDir;

use crate::{
    Outcome,
    measure::{self, ANNAL},
};

pub const CONNECTIONS: usize = 64;
pub const SECRET: &str = "a secret of the benchmark";
pub const PASSWORD: &str = "a-password-of-the-benchmark";
pub const ONE_CORE: &str = "0";
pub const BOTH_CORES: &str = "0,1";

pub struct Server {
    child: Child,
    pub address: SocketAddr,
    /// The seconds from its start until it took requests.
    pub ready_in: f64,
}

/// A folder with a setup file. It is not in the system's temporary folder, which may be in memory.
pub fn folder() -> Outcome<TempDir> {
    folder_with("", "", "")
}

/// The same, with every user in nested groups, and every client under an allowed group and a rule.
pub fn organisation() -> Outcome<TempDir> {
    let group =
        |(name, above)| format!("[[tenants.groups]]\nname = '{name}'\ngroups = [{above}]\n");
    let groups = [
        ("staff", ""),
        ("suspended", ""),
        ("chess", ""),
        ("writers", "'staff'"),
        ("editors", "'writers'"),
    ];
    folder_with(
        "allowed_groups = ['staff']\naccess_rule = '!(\"suspended\" in user.groups) && \"pwd\" in request.amr'",
        "groups = ['editors', 'chess']",
        &groups.map(group).concat(),
    )
}

fn folder_with(of_clients: &str, of_users: &str, tables: &str) -> Outcome<TempDir> {
    let client = |(id, alg): (&str, &str), more: &str| {
        format!(
            r#"[[tenants.clients]]
client_id = "{id}"
client_secret = "{SECRET}"
redirect_uris = ["https://{id}.example/callback"]
grant_types = ["authorization_code", "refresh_token", "client_credentials"]
id_token_signed_response_alg = "{alg}"
access_token_signed_response_alg = "{alg}"
{of_clients}
{more}
"#
        )
    };
    let user = |number| {
        format!(
            "[[tenants.users]]\nusername = \"load{number}\"\npassword = \"{PASSWORD}\"\nroles = [\"auditor\"]\n{of_users}\n"
        )
    };
    let mut setup = String::from("[[tenants]]\nslug = \"default\"\nscopes = [\"api\"]\n");
    setup.extend(
        [("eddsa", "EdDSA"), ("rs256", "RS256"), ("api", "EdDSA")]
            .map(|one| client(one, "skip_consent = true")),
    );
    setup.extend(
        (0..crate::deployment::APPLICATIONS)
            .map(|number| client((&format!("app{number}"), "EdDSA"), "")),
    );
    setup += &client(("opaque", "RS256"), "skip_consent = true\nopaque_access_tokens = true");
    setup.extend((0..CONNECTIONS).map(user));
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    fs::write(folder.path().join("setup.toml"), setup + tables)?;
    Ok(folder)
}

impl Server {
    /// Runs a command that prints its `address` as a line of JSON.
    pub fn start(folder: &Path, cores: &str, command: &[&str]) -> Outcome<Self> {
        let (errors, started) = (folder.join("server.log"), Instant::now());
        let mut pinned = measure::command("taskset", folder);
        pinned
            .args(["-c", cores])
            .args(command)
            .process_group(0)
            .stdout(Stdio::piped())
            .stderr(fs::File::create(&errors)?);
        let mut server =
            Self { child: pinned.spawn()?, address: ([127, 0, 0, 1], 0).into(), ready_in: 0.0 };
        for line in BufReader::new(server.child.stdout.as_mut().ok_or("it has no output")?).lines()
        {
            if let Some(Value::String(address)) =
                serde_json::from_str::<Value>(&line?).unwrap_or_default().get("address")
            {
                (server.address, server.ready_in) =
                    (address.parse()?, started.elapsed().as_secs_f64());
                return Ok(server);
            }
        }
        Err(format!("{command:?} did not start: {}", fs::read_to_string(errors)?).into())
    }

    /// With all its defaults but the rate limits, which are there to stop just such a load.
    pub fn annal(folder: &Path, cores: &str, wrapper: &[&str], more: &[&str]) -> Outcome<Self> {
        let flags = "serve --json --listen 127.0.0.1:0 --url http://localhost --rate-limit off --apply setup.toml";
        Self::start(
            folder,
            cores,
            &[wrapper, &[ANNAL], &Vec::from_iter(flags.split(' ')), more].concat(),
        )
    }

    pub fn peer(folder: &Path) -> Outcome<Self> {
        let home = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/scale/peer");
        let node = format!("{home}/node_modules/node/bin/node");
        if !Path::new(&node).exists()
            && !Command::new("npm").args(["ci", "--prefix", home]).status()?.success()
        {
            return Err("npm could not install the peer".into());
        }
        Self::start(
            folder,
            ONE_CORE,
            &["env", "NODE_ENV=production", &node, &format!("{home}/server.js")],
        )
    }

    /// In seconds, on all its threads.
    pub fn cpu(&self) -> Outcome<f64> {
        measure::cpu_time(&self.child.id().to_string())
    }

    pub fn resident(&self) -> Outcome<f64> {
        measure::memory(self.child.id(), "VmRSS").ok_or("its memory is unknown".into())
    }

    /// The most that was resident since its start, or since [`Server::forget_peak`].
    pub fn peak(&self) -> Outcome<f64> {
        measure::memory(self.child.id(), "VmHWM").ok_or("its memory is unknown".into())
    }

    pub fn forget_peak(&self) -> Outcome<()> {
        Ok(fs::write(format!("/proc/{}/clear_refs", self.child.id()), "5")?)
    }

    /// What is resident, but for the pages of its program, which the system can drop.
    pub fn data(&self) -> Outcome<f64> {
        measure::memory(self.child.id(), "RssAnon").ok_or("its memory is unknown".into())
    }

    /// Waits until it has finished what it does in the background.
    pub async fn settle(&self) -> Outcome<()> {
        loop {
            let before = self.cpu()?;
            tokio::time::sleep(Duration::from_millis(500)).await;
            if self.cpu()? - before < 0.03 {
                return Ok(());
            }
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _gone = kill_process_group(Pid::from_child(&self.child), Signal::TERM);
        let _gone = self.child.wait();
    }
}
