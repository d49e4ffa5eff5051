//! One month of a deployment with a user for each ten records: its start, its requests, its console,
//! the investigator's commands, and its archive. It needs 2.5 GB of disk for each million records.

use std::{
    fs,
    time::{Duration, Instant},
};

use serde_json::Value;

use crate::{
    Outcome, console,
    deployment::{Deployment, RECORDS_PER_VISIT, WAVE},
    forensics,
    load::{self, HEADING},
    measure::{self, annal, store_size},
    servers::{self, BOTH_CORES, ONE_CORE, Server},
    speed::TYPICAL,
};

const MONTH: Duration = Duration::from_secs(28 * 86_400);
/// Beyond this, commands that read the whole log are not timed. Their rates do not change with it.
const WHOLE_LOG_UP_TO: u64 = 2_000_000;

pub async fn run(sizes: &[u64]) -> Outcome<()> {
    for size in sizes {
        one(*size).await?;
    }
    Ok(())
}

async fn one(size: u64) -> Outcome<()> {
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
    let tokens = deployment.first_tokens.take().ok_or("too few records for a refresh")?;
    deployment.population.close().await?;
    println!(
        "\n== {records} records, {users} users, {sessions} live sessions, {grants} live grants; {:.0} MB; made in {:.0} s",
        store_size(folder)? / 1e6,
        started.elapsed().as_secs_f64()
    );

    // The index is built meanwhile, as it would have been while the log grew.
    let server = Server::annal(folder, BOTH_CORES, &[], &[])?;
    println!("Ready by replay in {:.1} s", server.ready_in);
    server.settle().await?;
    drop(server);
    let server = Server::annal(folder, BOTH_CORES, &[], &[])?;
    let megabytes =
        |name: &str| Outcome::Ok(fs::metadata(folder.join("data").join(name))?.len() / 1_000_000);
    let checking = Instant::now();
    server.settle().await?;
    println!(
        "Ready from a snapshot of {} MB in {:.1} s; older records checked after {:.0} s more; {:.0} MB resident; index {} MB",
        megabytes("snapshot")?,
        server.ready_in,
        checking.elapsed().as_secs_f64(),
        server.resident()? / 1e6,
        megabytes("index.db")?
    );
    console::time(&server, records).await?;
    drop(server);

    measure::pin(&[1])?;
    if size <= WHOLE_LOG_UP_TO {
        forensics::time_whole_log(folder)?;
    }
    forensics::time_questions(folder, &tokens)?;
    let server = [Server::annal(folder, ONE_CORE, &[], &[])?];
    let mut workers = load::workers(&server);
    println!("{:40}{HEADING}", "");
    for work in TYPICAL {
        println!("{:40}{}", work.name(), load::measure(&server, &mut workers, work).await?);
    }
    drop(server);

    let (before, started) = (store_size(folder)?, Instant::now());
    annal(folder, &format!("log archive --json --before {records}"), "answer")?;
    let answer: Value = serde_json::from_slice(&fs::read(folder.join("answer"))?)?;
    let [moved, lines, packed] = ["moved", "bytes_before", "bytes_after"]
        .map(|key| answer.get(key).and_then(Value::as_f64).unwrap_or(f64::NAN));
    let freed = before - store_size(folder)?;
    println!(
        "Archived {moved} records in {:.0} s: {:.0} MB of text became {:.0} MB, {:.2}x smaller; the file lost {:.0} MB",
        started.elapsed().as_secs_f64(),
        lines / 1e6,
        packed / 1e6,
        lines / packed,
        freed / 1e6
    );
    forensics::time_questions(folder, &tokens)
}
