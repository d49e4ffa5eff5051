//! A year under a retention of 90 days, and the check of a signed report over a long log.

use std::{
    fs,
    path::Path,
    time::{Duration, Instant, UNIX_EPOCH},
};

use annal_store::{Location, baseline};
use tokio::time::timeout;

use crate::{
    Outcome,
    deployment::Deployment,
    growth,
    measure::{self, annal, store_size},
    population::Population,
    servers,
};

const DAY: Duration = Duration::from_secs(86_400);
const USERS: u32 = 10_000;
/// The year has so many periods of four weeks, with so many busy days in each.
const PERIODS: u32 = 13;
const BUSY_DAYS: u32 = 7;

pub async fn retention() -> Outcome<()> {
    measure::pin(&[0, 1])?;
    let (home, start) = (servers::folder()?, DAY * (28 * PERIODS + 1));
    let folder = home.path();
    println!(
        "\n{:>5}{:>10}{:>10}{:>10}{:>10}{:>10}{:>10}",
        "day", "records", "whole", "kept", "store MB", "replay s", "prune s"
    );
    for period in 0..PERIODS {
        let mut deployment =
            Deployment::open_with_rules(folder, start - DAY * 28 * period, "off").await?;
        if period == 0 {
            deployment.add_users(USERS).await?
        } else {
            deployment.know_users(USERS)
        }
        for _ in 0..BUSY_DAYS {
            deployment.pass(DAY * 28 / BUSY_DAYS - Duration::from_secs(600));
            deployment.burst().await?;
        }
        let (records, ago) = (deployment.population.records(), start - DAY * 28 * (period + 1));
        deployment.population.close().await?;
        let pruning = if 28 * (period + 1) > 90 + 28 / BUSY_DAYS {
            apply_retention(folder, ago).await?
        } else {
            0.0
        };

        let started = Instant::now();
        let replayed =
            Population::open(&folder.join("data"), annal_system::Clock::system()).await?;
        let replay = started.elapsed().as_secs_f64();
        replayed.close().await?;
        let (before, kept) = cut(folder).await?;
        println!(
            "{:5}{records:10}{:10}{kept:10}{:10.0}{replay:10.2}{pruning:10.1}",
            28 * (period + 1),
            records - before,
            store_size(folder)? / 1e6
        );
    }
    Ok(())
}

/// The index from which the log is whole, and how many earlier records it keeps.
async fn cut(folder: &Path) -> Outcome<(u64, usize)> {
    let store = Location::Sqlite(folder.join("data/annal.db")).open_to_read().await?;
    Ok(baseline::read(&*store).await?.map_or((0, 0), |(own, _)| (own.before(), own.kept.len())))
}

/// Runs a server at a moment so long `ago` until it has pruned, and returns how long that took.
async fn apply_retention(folder: &Path, ago: Duration) -> Outcome<f64> {
    let (data, now, old) = (
        folder.join("data").display().to_string(),
        UNIX_EPOCH + UNIX_EPOCH.elapsed()? - ago,
        cut(folder).await?,
    );
    let flags = [
        "--data",
        &data,
        "--listen",
        "127.0.0.1:0",
        "--snapshot-after",
        "0",
        "--rules",
        "off",
        "--retention",
        "90d",
    ];
    let (server, started) =
        (annal::Server::start(flags, annal::Clock::new(move || now)).await?, Instant::now());
    let pruned = async {
        while cut(folder).await? == old {
            tokio::time::sleep(Duration::from_millis(200)).await;
        }
        Outcome::Ok(())
    };
    timeout(Duration::from_secs(600), pruned).await??;
    server.stop().await?;
    annal(folder, "log prune --finish", "answer")?;
    Ok(started.elapsed().as_secs_f64())
}

pub async fn report(records: u64) -> Outcome<()> {
    let grown = growth::grow(records).await?;
    let folder = grown.home.path();
    annal(folder, "log reindex", "answer")?;
    for (name, flags) in [("one", " --client app0"), ("all", "")] {
        let signing = measure::mean(1, || {
            annal(folder, &format!("access report --signed {name}{flags}"), "answer")
        })?;
        annal(folder, "log export", "log.jsonl")?;
        annal(folder, "log key", "log.vkey")?;
        let line = format!("access verify {name} --file log.jsonl --key log.vkey");
        let check = measure::mean(2, || annal(folder, &line, "answer"))?;
        let rows = fs::read_to_string(folder.join(name).join("access.csv"))?.lines().count() - 1;
        println!(
            "A report of {rows} rows: signed in {:.1} s; verified in {:.1} s and {} MB, for a target of 10 s",
            signing.wall,
            check.wall,
            check.megabytes.unwrap_or(0)
        );
    }
    Ok(())
}
