//! What a sign-in and a refresh take in the SQLite file, when they are new and once they are archived.

use std::{path::Path, time::Duration};

use futures_util::future::join_all;

use crate::{
    Outcome,
    deployment::{Deployment, WAVE},
    measure::{self, annal},
    servers,
};

const WAVES: u32 = 40;

/// The bytes of the pages that are in use.
fn used(folder: &Path) -> Outcome<f64> {
    let sql = "SELECT 1.0 * (page_count - freelist_count) * page_size FROM pragma_page_count, pragma_freelist_count, pragma_page_size";
    let database = rusqlite::Connection::open(folder.join("data/annal.db"))?;
    Ok(database.query_row(sql, [], |row| row.get(0))?)
}

/// Does the work of each wave, and prints what it added for each visit.
async fn show(
    folder: &Path,
    name: &str,
    mut work: impl AsyncFnMut(u32) -> Outcome<()>,
) -> Outcome<()> {
    let archived =
        || annal(folder, "log archive --before now", "archived").and_then(|_| used(folder));
    let before = archived()?;
    for wave in 0..WAVES {
        work(wave).await?;
    }
    let [loose, packed] =
        [used(folder)?, archived()?].map(|size| (size - before) / f64::from(WAVES * WAVE));
    println!("{name:36}{loose:8.0}{packed:10.0}");
    Ok(())
}

pub async fn run() -> Outcome<()> {
    measure::pin(&[0, 1])?;
    let home = servers::folder()?;
    let mut deployment = Deployment::open(home.path(), Duration::from_secs(600)).await?;
    deployment.add_users(WAVES * WAVE).await?;
    println!("\n{:36}{:>8}{:>10}", "Bytes on disk", "new", "archived");
    let mut visits = Vec::new();
    for name in ["A first sign-in, with its consent", "A sign-in"] {
        show(home.path(), name, async |wave| {
            visits = deployment.sign_in(wave * WAVE..(wave + 1) * WAVE).await?;
            Ok(())
        })
        .await?;
    }
    show(home.path(), "A refresh", async |_| {
        let done =
            join_all(visits.iter_mut().map(|visit| deployment.population.refresh(visit))).await;
        Ok(done.into_iter().collect::<Option<Vec<_>>>().map(drop).ok_or("a refresh failed")?)
    })
    .await?;
    Ok(deployment.population.close().await?)
}
