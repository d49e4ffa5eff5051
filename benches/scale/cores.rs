//! What a second core adds to refreshes, and the committer's share of them, which bounds what more would.

use std::net::TcpListener;

use crate::{
    Outcome,
    http::Connection,
    load::{self, TURN},
    measure,
    servers::{self, BOTH_CORES, ONE_CORE, Server},
    work::Work,
};

const ROUNDS: u32 = 10;

pub async fn run() -> Outcome<()> {
    measure::pin(&[1])?;
    let (folders, metrics) = (
        [servers::organisation()?, servers::organisation()?],
        TcpListener::bind("127.0.0.1:0")?.local_addr()?,
    );
    let one = [Server::annal(
        folders[0].path(),
        ONE_CORE,
        &[],
        &["--metrics-listen", &metrics.to_string()],
    )?];
    let two = [Server::annal(folders[1].path(), BOTH_CORES, &[], &[])?];
    let (mut few, mut many) = (load::workers(&one), load::workers(&two));
    load::warm_up(&one, &mut few, Work::Refresh).await?;
    load::warm_up(&two, &mut many, Work::Refresh).await?;
    let committer = async || {
        let text = Connection::to(metrics).browse("/metrics", None).await?.body;
        let value =
            text.lines().find_map(|line| line.strip_prefix("annal_committer_seconds_total "));
        Outcome::Ok(value.ok_or("the metric is missing")?.parse::<f64>()?)
    };
    let (worked, cpu, mut rates, mut own) = (committer().await?, one[0].cpu()?, [0.0; 2], 0.0);
    for _ in 0..ROUNDS {
        rates[0] += load::drive(&mut few, TURN).await?.0 / f64::from(ROUNDS);
        one[0].settle().await?;
        let before = measure::cpu_time("self")?;
        rates[1] += load::drive(&mut many, TURN).await?.0 / f64::from(ROUNDS);
        own += (measure::cpu_time("self")? - before) / (TURN * ROUNDS).as_secs_f64();
        two[0].settle().await?;
    }
    let (share, [single, double]) = ((committer().await? - worked) / (one[0].cpu()? - cpu), rates);
    println!(
        "Refreshes a second: {single:.0} on one core, and {double:.0} on two, of which the load takes {own:.2}: {:.2}x, or {:.2}x for two whole cores",
        double / single,
        double / single * 2.0 / (2.0 - own)
    );
    println!(
        "The committer's share of a refresh's CPU, without the store's own thread: {:.1}%",
        100.0 * share
    );
    Ok(())
}
