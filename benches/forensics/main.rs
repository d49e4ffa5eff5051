//! Times the investigator's commands on a generated log, beside a bare read and SHA-256 of the same
//! records. The log is measured at a quarter of its length too, which shows what grows with it.
//! It needs Linux, and 2 GB of disk for each million records.
//!
//! ```text
//! cargo bench --bench forensics --no-run
//! taskset -c 0 cargo bench --bench forensics              # 1,000,000 records
//! taskset -c 0 cargo bench --bench forensics -- 10000000
//! ```
//!
//! A folder after the number keeps the log there, for a profiler.

mod measure;
mod traffic;
mod visit;
mod writer;

use std::{
    env,
    error::Error,
    fs,
    hint::black_box,
    path::{Path, PathBuf},
    time::{Duration, UNIX_EPOCH},
};

use annal::{Clock, Server};
use annal_events::Time;
use measure::{Cost, annal, mean};
use serde_json::Value;
use sha2::{Digest, Sha256};
use traffic::{Traffic, USERS};
use writer::Writer;

type Outcome<T> = Result<T, Box<dyn Error>>;

const DEFAULT_SIZE: u64 = 1_000_000;
/// A quarter of this holds the users and some traffic.
const LEAST_SIZE: u64 = 5 * USERS as u64;
/// How often a quick question is asked.
const RUNS: u32 = 20;

fn main() -> Outcome<()> {
    // Cargo adds `--bench`.
    let mut arguments = env::args().skip(1).filter(|argument| !argument.starts_with("--"));
    let size = arguments.next().map_or(Some(DEFAULT_SIZE), |size| size.parse().ok());
    let size = size.filter(|size| *size >= LEAST_SIZE);
    let size = size.ok_or(format!("expected a number of records, from {LEAST_SIZE}"))?;
    // Not the system's temporary folder, which may be in memory.
    let temporary = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let kept = arguments.next().map(PathBuf::from);
    kept.iter().try_for_each(fs::create_dir)?;
    let folder = kept.as_deref().unwrap_or(temporary.path());

    let now = Time::from_millis(UNIX_EPOCH.elapsed()?.as_millis().try_into()?);
    let start = now - traffic::span(size);
    begin_log(folder, start)?;
    let mut traffic = Traffic::begin(Writer::open(&folder.join("data"))?, start)?;
    for size in [size / 4, size] {
        let length = traffic.grow_to(size)?;
        println!("\n{size} records of {length} bytes on average, {USERS} users");
        time_whole_log(folder, size)?;
        time_questions(folder, traffic.tokens.as_ref().ok_or("no token was refreshed")?)?;
    }
    Ok(())
}

/// The real server writes the first records: the tenant, its keys and its clients.
fn begin_log(folder: &Path, time: Time) -> Outcome<()> {
    let [data, setup] = ["data", "setup.toml"].map(|name| folder.join(name).display().to_string());
    fs::write(&setup, traffic::setup())?;
    let clock =
        Clock::new(move || UNIX_EPOCH + Duration::from_millis(time.millis().unsigned_abs()));
    let flags = ["--data", &data, "--apply", &setup, "--listen", "127.0.0.1:0"];
    let serve = async { Server::start(flags, clock).await?.stop().await };
    Ok(tokio::runtime::Runtime::new()?.block_on(serve)?)
}

/// The floor: every row read and hashed once, with no parsing, MAC or state.
fn read_and_hash(folder: &Path) -> Outcome<Option<u64>> {
    let database = rusqlite::Connection::open(folder.join("data/annal.db"))?;
    let mut select = database.prepare("SELECT record FROM records ORDER BY position")?;
    let mut rows = select.query([])?;
    while let Some(row) = rows.next()? {
        black_box(Sha256::digest(row.get_ref(0)?.as_bytes()?));
    }
    Ok(None)
}

/// A command's answer must have this value, or its speed means nothing.
fn expect(folder: &Path, pointer: &str, expected: impl Into<Value>) -> Outcome<()> {
    let (answer, expected) = (fs::read(folder.join("answer"))?, expected.into());
    match serde_json::from_slice::<Value>(&answer)?.pointer(pointer) {
        Some(found) if *found == expected => Ok(()),
        found => Err(format!("expected {expected} at {pointer}, and found {found:?}").into()),
    }
}

fn time_whole_log(folder: &Path, size: u64) -> Outcome<()> {
    let floor = mean(1, || read_and_hash(folder))?;
    let show = |name: &str, Cost { wall, cpu, megabytes }: Cost| {
        let (rate, ratio) = (size as f64 / cpu, cpu / floor.cpu);
        let memory = megabytes.map(|megabytes| megabytes.to_string()).unwrap_or_default();
        println!("{name:24}{wall:9.2}{cpu:9.2}{rate:15.0}{ratio:9.1}{memory:>6}");
    };
    let time = |name: &str, line: &str| {
        mean(1, || annal(folder, line, "answer")).map(|cost| show(name, cost))
    };
    println!("{:24}   wall s    CPU s  records/CPU s  x floor    MB", "");
    show("floor: read and SHA-256", floor);
    time("log verify", "log verify --json")?;
    expect(folder, "/covered", size)?;

    for verb in ["export", "checkpoint", "key"] {
        annal(folder, &format!("log {verb}"), verb)?;
    }
    time("log verify --file", "log verify --file export --checkpoint checkpoint --key key --json")?;
    expect(folder, "/covered", size)?;
    fs::remove_file(folder.join("export"))?;

    time("log reindex", "log reindex")?;
    time("replay", "replay --at now --json")?;
    expect(folder, "/at/index", size - 1)?;
    expect(folder, &format!("/tenants/0/users/{}/erased", USERS - 1), false)?;
    let [log, index] =
        ["annal.db", "index.db"].map(|name| folder.join("data").join(name).metadata());
    println!("log {} MB, index {} MB", log?.len() / 1_000_000, index?.len() / 1_000_000);
    Ok(())
}

fn time_questions(folder: &Path, [access, refresh]: &[String; 2]) -> Outcome<()> {
    println!("{:24}  wall ms   CPU ms", "");
    for (name, line, pointer, expected) in [
        ("explain an access token", format!("explain {access}"), "/kind", "access_token"),
        ("explain a refresh token", format!("explain {refresh}"), "/kind", "refresh_token"),
        ("timeline of a user", "timeline --user user7".into(), "/0/username", "user7"),
    ] {
        let Cost { wall, cpu, .. } =
            mean(RUNS, || annal(folder, &format!("{line} --json"), "answer"))?;
        expect(folder, pointer, expected)?;
        println!("{name:24}{:9.0}{:9.0}", wall * 1000.0, cpu * 1000.0);
    }
    let events: Vec<Value> = serde_json::from_slice(&fs::read(folder.join("answer"))?)?;
    println!("the timeline has {} events", events.len());
    Ok(())
}
