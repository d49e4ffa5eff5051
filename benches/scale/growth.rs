//! One month of a deployment with a user for each ten records: its start, its requests, its console
//! and account pages, the investigator's commands, and its archive. It needs 2.5 GB of disk for each
//! million records.

use std::{
    fs,
    path::Path,
    time::{Duration, Instant},
};

use rusqlite::{Connection, OpenFlags};
use serde_json::Value;
use tempfile::TempDir;
use tokio::time::timeout;

use crate::{
    Outcome, account, console,
    deployment::{Deployment, RECORDS_PER_VISIT, WAVE},
    forensics,
    load::{self, HEADING},
    measure::{self, annal, store_size},
    servers::{self, BOTH_CORES, ONE_CORE, Server},
    speed::TYPICAL,
};

const MONTH: Duration = Duration::from_secs(28 * 86_400);
/// In a shorter log, the waves of visits are so far apart that sessions expire between refreshes.
const MIN_RECORDS: u64 = 100_000;
/// Beyond this, commands that read the whole log are not timed. Their rates do not change with it.
const WHOLE_LOG_UP_TO: u64 = 2_000_000;

/// How many starts from a snapshot are timed.
const STARTS: u32 = 5;

/// The records in each segment of the forensic index.
const INDEX_SEGMENT: u64 = 8192;
/// How many it holds. A heading's id has its first segment, and is negative if it stands for 64.
const INDEXED: &str =
    "SELECT max((id << 1 >> 25) + iif(id < 0, 64, 1)) FROM rows WHERE id << 40 = 0";
/// Enough for 100 million records.
const INDEXED_WITHIN: Duration = Duration::from_secs(3600);

/// A stopped deployment.
pub struct Grown {
    pub home: TempDir,
    records: u64,
    users: u32,
    first_tokens: [String; 2],
}

pub async fn run(sizes: &[u64]) -> Outcome<()> {
    if sizes.iter().any(|size| *size < MIN_RECORDS) {
        return Err(format!("growth needs at least {MIN_RECORDS} records").into());
    }
    let mut all = Vec::new();
    for size in sizes {
        let grown = grow(*size).await?;
        grown.inspect().await?;
        all.push(grown);
    }
    requests(&all).await?;
    // A shorter log would be verified before a turn is over.
    if let Some(grown) = all.iter().find(|grown| grown.records >= 1_000_000) {
        forensics::time_sign_ins_beside(grown.home.path()).await?;
    }
    all.iter().try_for_each(Grown::archive)?;
    // This comes last, so that its sessions are in none of the other figures.
    for grown in &all {
        account::time_ending_sessions(grown.home.path(), grown.records).await?;
    }
    Ok(())
}

pub async fn grow(size: u64) -> Outcome<Grown> {
    measure::pin(&[0, 1])?;
    let (home, started, users) = (servers::folder()?, Instant::now(), u32::try_from(size / 10)?);
    let folder = home.path();
    let mut deployment =
        Deployment::open(folder, MONTH + Duration::from_secs(u64::from(users / WAVE) + 60)).await?;
    deployment.add_users(users).await?;
    let (first, per_wave) =
        (deployment.population.records(), (u64::from(WAVE) * (RECORDS_PER_VISIT + 1)) as f64);
    while let before = deployment.population.records()
        && before < size
    {
        deployment.wave().await?;
        let added = ((deployment.population.records() - before) as f64)
            .min(per_wave)
            .min((size - before) as f64);
        deployment.pass(MONTH.mul_f64(added / (size - first) as f64));
    }
    let (records, (sessions, grants)) =
        (deployment.population.records(), deployment.population.live());
    let first_tokens = deployment.first_tokens.take().ok_or("too few records for a refresh")?;
    deployment.population.close().await?;
    println!(
        "\n== {records} records, {users} users, {sessions} live sessions, {grants} live grants; {:.0} MB; made in {:.0} s",
        store_size(folder)? / 1e6,
        started.elapsed().as_secs_f64()
    );

    Ok(Grown { home, records, users, first_tokens })
}

impl Grown {
    /// Its start, its pages and the investigator's commands.
    async fn inspect(&self) -> Outcome<()> {
        let folder = self.home.path();
        // The index is built meanwhile, as it would have been while the log grew.
        let server = Server::annal(folder, BOTH_CORES, &[], &[])?;
        println!("Ready by replay in {:.1} s", server.ready_in);
        wait_for_index(folder, self.records).await?;
        server.settle().await?;
        drop(server);
        let start = || Server::annal(folder, BOTH_CORES, &[], &[]);
        let mut starts = (1..STARTS).map(|_| Ok(start()?.ready_in)).collect::<Outcome<Vec<_>>>()?;
        let server = start()?;
        starts.push(server.ready_in);
        let megabytes = |name: &str| {
            Outcome::Ok(fs::metadata(folder.join("data").join(name))?.len() / 1_000_000)
        };
        let checking = Instant::now();
        server.settle().await?;
        println!(
            "Ready from a snapshot of {} MB in {starts:.1?} s; older records checked after {:.0} s more; {:.0} MB resident; index {} MB",
            fs::metadata(annal_journal::snapshot::file_in(&folder.join("data")))?.len() / 1_000_000,
            checking.elapsed().as_secs_f64(),
            server.resident()? / 1e6,
            megabytes("index.db")?
        );
        console::time(&server, self.records).await?;
        account::time(&server).await?;
        drop(server);

        measure::pin(&[1])?;
        if self.records <= WHOLE_LOG_UP_TO {
            forensics::time_whole_log(folder)?;
        }
        forensics::time_questions(folder, self.users, &self.first_tokens)
    }

    fn archive(&self) -> Outcome<()> {
        let (folder, records) = (self.home.path(), self.records);
        let (before, started) = (store_size(folder)?, Instant::now());
        annal(folder, &format!("log archive --json --before {records}"), "answer")?;
        let answer: Value = serde_json::from_slice(&fs::read(folder.join("answer"))?)?;
        let [moved, lines, packed] = ["moved", "bytes_before", "bytes_after"]
            .map(|key| answer.get(key).and_then(Value::as_f64).unwrap_or(f64::NAN));

        println!(
            "Archived {moved} records in {:.0} s: {:.0} MB of text became {:.0} MB, {:.2}x smaller; the file went from {:.0} MB to {:.0}",
            started.elapsed().as_secs_f64(),
            lines / 1e6,
            packed / 1e6,
            lines / packed,
            before / 1e6,
            store_size(folder)? / 1e6
        );
        forensics::time_questions(folder, self.users, &self.first_tokens)
    }
}

/// A server that waits for the disk looks idle, so the index's own count of segments is asked.
pub async fn wait_for_index(folder: &Path, records: u64) -> Outcome<()> {
    let segments = || {
        Connection::open_with_flags(folder.join("data/index.db"), OpenFlags::SQLITE_OPEN_READ_ONLY)?
            .query_row(INDEXED, [], |row| row.get::<_, u32>(0))
    };
    let built = async {
        while u64::from(segments().unwrap_or(0)) < records / INDEX_SEGMENT {
            tokio::time::sleep(Duration::from_secs(1)).await;
        }
    };
    Ok(timeout(INDEXED_WITHIN, built).await.map_err(|_| "the index was not built")?)
}

async fn requests(all: &[Grown]) -> Outcome<()> {
    measure::pin(&[1])?;
    let (mut started, _awake) = (Vec::new(), load::stay_awake());
    for grown in all {
        let server = [Server::annal(grown.home.path(), ONE_CORE, &[], &[])?];
        server[0].settle().await?;
        started.push((load::workers(&server), server));
    }
    let mut rivals: Vec<_> =
        started.iter_mut().map(|(workers, server)| (&server[..], &mut workers[..])).collect();
    println!("\n{:40}{HEADING}", "");
    for work in TYPICAL {
        let measured = load::compare(&mut rivals, work).await?;
        let least = measured.first().ok_or("nothing was measured")?.cpu;
        for (grown, figures) in all.iter().zip(&measured) {
            let change = 100.0 * (figures.cpu / least - 1.0);
            println!("{:30}{:10}{figures}   {change:+.0}% CPU", work.name(), grown.records);
        }
    }
    Ok(())
}
