//! Times `annal user import` on generated users with password hashes, beside a bare SQLite insert
//! of the same rows on the same disk.
//!
//! ```text
//! cargo bench --bench import            # 100,000 users
//! cargo bench --bench import -- 5000
//! ```

use std::{
    env,
    error::Error,
    fs,
    io::{BufRead, BufReader},
    path::Path,
    process::{Child, Command, Stdio},
    time::{Duration, Instant},
};

use base64::{Engine, engine::general_purpose::STANDARD_NO_PAD};
use serde_json::Value;
use sha2::{Digest, Sha256};

type Outcome<T> = Result<T, Box<dyn Error>>;

const DEFAULT_COUNT: usize = 100_000;
const HEADER: [&str; 4] = ["username", "email", "name", "password_hash"];

fn main() -> Outcome<()> {
    // Cargo adds `--bench`.
    let count = env::args().skip(1).find(|argument| !argument.starts_with("--"));
    let count = count.map_or(Ok(DEFAULT_COUNT), |count| count.parse());
    let count = count.map_err(|_| "expected a number of users")?;
    // Not the system's temporary folder, which may be in memory.
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let users: Vec<_> = (0..count).map(user).collect();

    let import = time_import(folder.path(), &users)?.as_secs_f64();
    let bare = time_bare_insert(folder.path(), &users)?.as_secs_f64();
    let rate = |seconds: f64| count as f64 / seconds;
    println!("{count} users with Argon2 hashes");
    println!("annal user import   {import:8.3} s  {:9.0} users/s", rate(import));
    println!("bare SQLite insert  {bare:8.3} s  {:9.0} rows/s", rate(bare));
    println!("ratio               {:8.1}", import / bare);
    Ok(())
}

/// The hash is well formed, which is all that an import checks, and is of no password.
fn user(number: usize) -> [String; 4] {
    let noise = |label: &str| Sha256::digest(format!("{label} {number}")).to_vec();
    let salt: Vec<u8> = noise("salt").into_iter().take(16).collect();
    let [salt, output] = [salt, noise("output")].map(|bytes| STANDARD_NO_PAD.encode(bytes));
    [
        format!("user{number}"),
        format!("user{number}@example.com"),
        format!("User Number {number}"),
        format!("$argon2id$v=19$m=19456,t=2,p=1${salt}${output}"),
    ]
}

fn time_import(folder: &Path, users: &[[String; 4]]) -> Outcome<Duration> {
    let mut file = csv::Writer::from_writer(fs::File::create(folder.join("users.csv"))?);
    file.write_record(HEADER)?;
    users.iter().try_for_each(|user| file.write_record(user))?;
    file.flush()?;

    let _server = Server::start(folder)?;
    let start = Instant::now();
    run(folder, &["user", "import", "users.csv"])?;
    let elapsed = start.elapsed();

    let listed: Vec<Value> = serde_json::from_slice(&run(folder, &["user", "list"])?)?;
    let whole = listed.iter().filter(|user| user.get("has_password") == Some(&true.into())).count();
    if whole != users.len() {
        return Err(format!("{whole} users of {} arrived with their hash", users.len()).into());
    }
    Ok(elapsed)
}

/// The floor: one durable transaction, with no checks, indexes, sealing or HTTP.
fn time_bare_insert(folder: &Path, users: &[[String; 4]]) -> Outcome<Duration> {
    let mut database = rusqlite::Connection::open(folder.join("bare.db"))?;
    database.execute_batch(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;
         CREATE TABLE users (username, email, name, password_hash)",
    )?;
    let start = Instant::now();
    let transaction = database.transaction()?;
    let mut insert = transaction.prepare("INSERT INTO users VALUES (?, ?, ?, ?)")?;
    for user in users {
        insert.execute(rusqlite::params_from_iter(user))?;
    }
    drop(insert);
    transaction.commit()?;
    Ok(start.elapsed())
}

/// The binary, with none of the `ANNAL_*` variables that could aim it at a real server or store.
fn annal(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_annal"));
    let kept = env::vars_os().filter(|(name, _)| !name.to_string_lossy().starts_with("ANNAL_"));
    command.env_clear().envs(kept).current_dir(folder);
    command.args(arguments).args(["--data", "data", "--json"]);
    command
}

fn run(folder: &Path, arguments: &[&str]) -> Outcome<Vec<u8>> {
    let output = annal(folder, arguments).output()?;
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).into());
    }
    Ok(output.stdout)
}

/// Killed when it is dropped.
struct Server(Child);

impl Server {
    /// Returns once it listens on a free loopback port.
    fn start(folder: &Path) -> Outcome<Self> {
        let (mut serve, log) =
            (annal(folder, &["serve", "--listen", "127.0.0.1:0"]), folder.join("log"));
        let mut server =
            Self(serve.stdout(Stdio::piped()).stderr(fs::File::create(&log)?).spawn()?);
        let stdout = server.0.stdout.as_mut().ok_or("the server has no output")?;
        if BufReader::new(stdout).read_line(&mut String::new())? == 0 {
            return Err(format!("the server did not start: {}", fs::read_to_string(log)?).into());
        }
        Ok(server)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.0.kill().and_then(|()| self.0.wait());
    }
}
