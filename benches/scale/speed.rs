//! Requests a second, with the server on one core and the load on the other.

use std::{fs, path::Path, time::Duration};

use annal_test_stores::Postgres;
use argon2::{Argon2, Block, Params};

use crate::{
    Outcome, chart,
    limit::{Parts, microseconds},
    load::{self, HEADING},
    measure,
    servers::{self, ONE_CORE, Server},
    work::{Work, Worker},
};

const COMPARED: [Work; 6] = [
    Work::ClientCredentials,
    Work::Refresh,
    Work::AuthorizeAndRedeem,
    Work::RefreshWithRsa,
    Work::OpaqueRefreshWithRsa,
    Work::Introspection,
];
/// Each turn of logins stands between two of bare hashes, and the one with the median ratio counts.
const HASH_TURNS: usize = 7;
pub const TYPICAL: [Work; 3] = [Work::Refresh, Work::AuthorizeAndRedeem, Work::Introspection];

pub async fn against_the_peer() -> Outcome<()> {
    measure::pin(&[1])?;
    let (folder, _awake) = (servers::organisation()?, load::stay_awake());
    let parts = Parts::measure(folder.path()).await?;
    // Only a start that sets passwords loads the dictionaries that judge them.
    let start = || Server::annal(folder.path(), ONE_CORE, &[], &[]);
    drop(at_rest("Annal, which has set 64 passwords", start()?).await?);
    let (annal, mut ours) = at_rest("Annal, started again", start()?).await?;
    let (peer, mut theirs) = at_rest("The peer", Server::peer(folder.path())?).await?;
    println!("{:40}{HEADING}", "");
    let mut rows = Vec::new();
    for work in COMPARED {
        let both = load::compare(&mut [(&annal, &mut ours), (&peer, &mut theirs)], work).await?;
        let &[own, other] = both.as_slice() else { return Err("a server was not measured".into()) };
        let (ratio, limit) = (own.rate / other.rate, parts.limit(work));
        println!(
            "{:32}Annal   {own}   {ratio:.2}x ({:.1}x by CPU); the limit is {limit:.0}\n{:32}peer    {other}",
            work.name(),
            other.cpu / own.cpu,
            ""
        );
        rows.push((work.name(), [other.rate, own.rate, limit]));
    }
    let file = Path::new(env!("CARGO_TARGET_TMPDIR")).join("speed.svg");
    fs::write(&file, chart::draw(&rows))?;
    println!("The chart is in {}", file.display());
    Ok(())
}

/// Signs everyone in, and reports the memory after a pause.
async fn at_rest(name: &str, server: Server) -> Outcome<([Server; 1], Vec<Worker>)> {
    let server = [server];
    let mut workers = load::workers(&server);
    load::prepare(&mut workers, Work::Refresh).await?;
    tokio::time::sleep(Duration::from_secs(12)).await;
    let [all, data] = [server[0].resident()?, server[0].data()?].map(|bytes| bytes / 1e6);
    println!("{name}, at rest after 64 logins: {all:.1} MB, of which {data:.1} are data");
    Ok((server, workers))
}

/// Argon2id hashes a second, on the server's core while the server is idle.
fn bare_hashes() -> Outcome<f64> {
    measure::pin(&[0])?;
    let (argon2, mut memory) =
        (Argon2::default(), vec![Block::default(); Params::DEFAULT.block_count()]);
    let each = microseconds(100, || {
        Ok(argon2.hash_password_into_with_memory(
            b"password",
            &[7; 16],
            &mut [0; 32],
            &mut memory,
        )?)
    })?;
    measure::pin(&[1])?;
    Ok(1e6 / each)
}

pub async fn passwords() -> Outcome<()> {
    measure::pin(&[1])?;
    let folder = servers::folder()?;
    let annal = [Server::annal(folder.path(), ONE_CORE, &[], &[])?];
    let (mut people, mut applications) = (load::workers(&annal), load::workers(&annal));
    load::warm_up(&annal, &mut people, Work::PasswordLogin).await?;
    let (mut before, mut turns) = (bare_hashes()?, Vec::new());
    for _ in 0..HASH_TURNS {
        let (logins, after) = (load::run(&annal, &mut people, load::RUN).await?, bare_hashes()?);
        let bare = before.midpoint(after);
        turns.push((logins.rate / bare, bare, logins));
        before = after;
    }
    turns.sort_by(|one, other| one.0.total_cmp(&other.0));
    let (share, bare, logins) = turns.get(HASH_TURNS / 2).ok_or("nothing was measured")?;
    let name = Work::PasswordLogin.name();
    println!(
        "\n{:40}{HEADING}\n{name:40}{logins}   {:.0}% of bare Argon2id's {bare:.0}",
        "",
        share * 100.0
    );
    let alone = load::measure(&annal, &mut applications, Work::Refresh).await?;
    let length = load::RUN;
    let ((flood, _), (rate, times)) =
        tokio::try_join!(load::drive(&mut people, length), load::drive(&mut applications, length))?;
    let [p50, p99] = [50, 99].map(|percent| load::percentile(&times, percent));
    println!(
        "{:40}{alone}\n{:40}{rate:9.0}{p50:9.1}{p99:9.1}   beside {flood:.0} logins a second",
        "Refresh", "Refresh, in a flood of logins"
    );
    Ok(())
}

/// PostgreSQL shares the load's core, and two nodes share the other.
pub async fn stores() -> Outcome<()> {
    measure::pin(&[1])?;
    let show = async |name: &str, nodes: &[Server]| {
        println!("\n{name:40}{HEADING}");
        let mut workers = load::workers(nodes);
        for work in TYPICAL {
            println!("{:40}{}", work.name(), load::measure(nodes, &mut workers, work).await?);
        }
        Outcome::Ok(())
    };
    let folder = servers::folder()?;
    let slow = "strace -D -f -qq --seccomp-bpf -o /dev/null -e trace=fsync,fdatasync -e inject=fsync,fdatasync:delay_exit=5000";
    show(
        "SQLite, with 5 ms added to each sync",
        &[Server::annal(folder.path(), ONE_CORE, &Vec::from_iter(slow.split(' ')), &[])?],
    )
    .await?;
    let (database, mut nodes) = (Postgres::start().await, Vec::new());
    for (name, data) in [("PostgreSQL, one node", "one"), ("PostgreSQL, two nodes", "two")] {
        let flags = [
            "--store",
            &database.owner_url(),
            "--data",
            data,
            "--master-key-file",
            "data/master.key",
        ];
        nodes.push(Server::annal(folder.path(), ONE_CORE, &[], &flags)?);
        show(name, &nodes).await?;
    }
    Ok(())
}
