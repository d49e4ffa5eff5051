//! What a user and a grant take in memory, and a soak.

use std::{path::Path, process, time::Duration};

use futures_util::future::join_all;

use crate::{
    Outcome,
    deployment::{Deployment, WAVE},
    measure,
    servers::{self, BOTH_CORES, Server},
};

const USERS: u32 = 200_000;
const GRANTS: u32 = 200_000;

/// A server's resident memory once it has replayed this log.
async fn resident(folder: &Path) -> Outcome<f64> {
    let server = Server::annal(folder, BOTH_CORES, &[], &["--snapshot-after", "0"])?;
    server.settle().await?;
    tokio::time::sleep(Duration::from_secs(12)).await;
    server.resident()
}

pub async fn run() -> Outcome<()> {
    measure::pin(&[0, 1])?;
    let home = servers::folder()?;
    let folder = home.path();
    let open = async || Deployment::open(folder, Duration::ZERO).await;
    open().await?.population.close().await?;
    let empty = resident(folder).await?;
    let mut deployment = Deployment::open(folder, Duration::from_secs(600)).await?;
    deployment.add_users(USERS).await?;
    deployment.population.close().await?;
    let with_users = resident(folder).await?;
    println!("\nMemory: {:.0} bytes a user", (with_users - empty) / f64::from(USERS));

    let deployment = open().await?;
    let (population, mut visits) = (&deployment.population, deployment.sign_in(0..WAVE).await?);
    for _ in 0..GRANTS / WAVE {
        join_all(visits.iter_mut().map(|visit| population.authorize(visit, "eddsa")))
            .await
            .into_iter()
            .collect::<Option<()>>()
            .ok_or("a request failed")?;
    }
    let (_, grants) = population.live();
    deployment.population.close().await?;
    println!(
        "Memory: {:.0} bytes a live grant",
        (resident(folder).await? - with_users) / grants as f64
    );
    Ok(())
}

/// In this process, since it needs weeks on the clock. Sessions and their grants last seven days.
pub async fn soak() -> Outcome<()> {
    measure::pin(&[0, 1])?;
    let folder = servers::folder()?;
    let mut deployment = Deployment::open(folder.path(), Duration::from_secs(60 * 86_400)).await?;
    deployment.add_users(1000).await?;
    println!("\n  day  records  live grants   MB");
    for hours in (3..=56 * 24).step_by(3) {
        deployment.wave().await?;
        deployment.pass(Duration::from_secs(3 * 3600));
        if hours % (7 * 24) == 0 {
            let memory = measure::memory(process::id(), "VmRSS").ok_or("the memory is unknown")?;
            println!(
                "{:5}{:9}{:13}{:5.0}",
                hours / 24,
                deployment.population.records(),
                deployment.population.live().1,
                memory / 1e6
            );
        }
    }
    Ok(deployment.population.close().await?)
}
