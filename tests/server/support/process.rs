//! The binary as a child process, which is killed when its handle is dropped.

use std::{env, fs, ops::Deref, process::Stdio, time::Duration};

use serde_json::Value;
use tempfile::NamedTempFile;
use tokio::{
    io::{AsyncBufReadExt, AsyncReadExt, BufReader},
    process::{Child, ChildStdout, Command},
    time::timeout,
};

use super::{Site, eventually};

/// Turns a hang into a failure. No test that passes comes near it.
pub(super) const HUNG: Duration = Duration::from_secs(120);

/// The binary, with none of the `ANNAL_*` variables of whoever runs the tests.
pub fn annal(arguments: &[&str]) -> Command {
    let binary = env::var_os("ANNAL_TEST_BINARY").unwrap_or(env!("CARGO_BIN_EXE_annal").into());
    let mut command = Command::new(binary);
    for (name, _) in env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("ANNAL_"))
    {
        command.env_remove(name);
    }
    command.args(arguments).stdin(Stdio::null()).kill_on_drop(true);
    command
}

/// Runs a command that ends by itself.
pub async fn run(command: &mut Command) -> Exit {
    let output = timeout(HUNG, command.output()).await.expect("it did not exit").unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    Exit { code: output.status.code(), stdout, stderr }
}

#[derive(Debug)]
pub struct Exit {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Exit {
    /// It failed with this code, and said why in plain words on standard error alone.
    #[track_caller]
    pub fn assert_failure(&self, code: i32, message: &str) {
        assert_eq!(self.code, Some(code), "{self:?}");
        assert!(self.stderr.contains(message), "expected {message:?} in {self:?}");
        assert!(self.stdout.is_empty() && !self.stderr.contains("panicked"), "{self:?}");
    }
}

/// A running `annal serve`, on the system's clock.
pub struct Process {
    child: Child,
    stdout: BufReader<ChildStdout>,
    stderr: NamedTempFile,
    site: Site,
    /// The line that `--json` printed.
    pub greeting: Value,
}

impl Process {
    /// Returns once the server listens.
    pub async fn start(serve: &mut Command) -> Self {
        let stderr = NamedTempFile::new().unwrap();
        serve.arg("--json").stdout(Stdio::piped()).stderr(stderr.reopen().unwrap());
        let mut child = serve.spawn().unwrap();
        let (mut stdout, mut line) = (BufReader::new(child.stdout.take().unwrap()), String::new());
        timeout(HUNG, stdout.read_line(&mut line)).await.expect("it did not start").unwrap();
        let greeting: Value = serde_json::from_str(&line).unwrap_or_else(|_| {
            panic!("it did not start: {line}{}", fs::read_to_string(&stderr).unwrap())
        });
        let address = greeting["address"].as_str().unwrap().parse().unwrap();
        let site = Site::new(greeting["url"].as_str().unwrap(), address, None);
        Self { child, stdout, stderr, site, greeting }
    }

    pub fn id(&self) -> u32 {
        self.child.id().expect("it has already exited")
    }

    /// Waits until the server has written `text` to standard error.
    pub async fn wait_for_output(&self, text: &str) {
        eventually(&format!("the server said {text:?}"), async || {
            fs::read_to_string(&self.stderr).unwrap().contains(text).then_some(())
        })
        .await;
    }

    /// Sends a signal such as `STOP`.
    pub async fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.id());
        assert_eq!(run(Command::new("sh").args(["-c", &kill])).await.code, Some(0));
    }

    /// Sends SIGTERM, and waits for the exit.
    pub async fn terminate(self) -> Exit {
        self.signal("TERM").await;
        self.exit().await
    }

    pub async fn exit(mut self) -> Exit {
        let status = timeout(HUNG, self.child.wait()).await.expect("it did not stop").unwrap();
        let mut stdout = String::new();
        self.stdout.read_to_string(&mut stdout).await.unwrap();
        Exit { code: status.code(), stdout, stderr: fs::read_to_string(&self.stderr).unwrap() }
    }

    /// Sends SIGKILL, and waits until the process is gone.
    pub async fn kill(mut self) {
        assert_eq!(self.child.try_wait().unwrap(), None, "it had already exited");
        self.child.kill().await.unwrap();
    }
}

impl Deref for Process {
    type Target = Site;

    fn deref(&self) -> &Site {
        &self.site
    }
}

/// A running command that prints lines of JSON.
pub struct Follower {
    child: Child,
    stdout: BufReader<ChildStdout>,
}

impl Follower {
    pub(super) fn start(command: &mut Command) -> Self {
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        Self { stdout: BufReader::new(child.stdout.take().unwrap()), child }
    }

    pub async fn next(&mut self) -> Value {
        let mut line = String::new();
        timeout(HUNG, self.stdout.read_line(&mut line)).await.expect("it is silent").unwrap();
        serde_json::from_str(&line).expect("it has ended")
    }

    pub async fn exit_code(mut self) -> Option<i32> {
        timeout(HUNG, self.child.wait()).await.expect("it did not exit").unwrap().code()
    }
}
