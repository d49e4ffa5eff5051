//! A closed loop: each connection sends its next request when it has checked the last answer.

use std::{
    fmt,
    time::{Duration, Instant},
};

use futures_util::{TryStreamExt, stream::FuturesUnordered};

use crate::{
    Outcome,
    servers::Server,
    work::{Work, Worker},
};

pub const CONNECTIONS: usize = 64;
const WARM_UP: Duration = Duration::from_secs(3);
const RUN: Duration = Duration::from_secs(8);

pub const HEADING: &str = "    per s   p50 ms   p99 ms   CPU µs       MB";

#[derive(Clone, Copy)]
pub struct Figures {
    pub rate: f64,
    pub p50: f64,
    pub p99: f64,
    /// The servers' microseconds for each operation, with what they go on to do in the background.
    pub cpu: f64,
    pub megabytes: f64,
}

impl fmt::Display for Figures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { rate, p50, p99, cpu, megabytes } = self;
        write!(f, "{rate:9.0}{p50:9.1}{p99:9.1}{cpu:9.0}{megabytes:9.0}")
    }
}

/// Spread evenly over the servers.
pub fn workers(servers: &[Server]) -> Vec<Worker> {
    (0..CONNECTIONS)
        .zip(servers.iter().cycle())
        .map(|(number, server)| Worker::new(server.address, number))
        .collect()
}

pub async fn prepare(workers: &mut [Worker], work: Work) -> Outcome<()> {
    workers
        .iter_mut()
        .map(|worker| worker.prepare(work))
        .collect::<FuturesUnordered<_>>()
        .try_collect()
        .await
}

/// Returns the rate, and each operation's milliseconds in order.
pub async fn drive(workers: &mut [Worker], length: Duration) -> Outcome<(f64, Vec<f64>)> {
    let start = Instant::now();
    let run = async |worker: &mut Worker| {
        let (mut times, mut now) = (Vec::new(), Instant::now());
        worker.connection.hang_up();
        while now < start + length {
            worker.step().await?;
            let began = std::mem::replace(&mut now, Instant::now());
            times.push((now - began).as_secs_f64() * 1000.0);
        }
        Outcome::Ok(times)
    };
    let mut times: Vec<f64> =
        workers.iter_mut().map(run).collect::<FuturesUnordered<_>>().try_concat().await?;
    let rate = times.len() as f64 / start.elapsed().as_secs_f64();
    times.sort_by(f64::total_cmp);
    Ok((rate, times))
}

pub fn percentile(times: &[f64], percent: usize) -> f64 {
    times.get(times.len() * percent / 100).copied().unwrap_or(f64::NAN)
}

pub async fn measure(servers: &[Server], workers: &mut [Worker], work: Work) -> Outcome<Figures> {
    let settled_cpu = async || {
        let mut cpu = 0.0;
        for server in servers {
            server.settle().await?;
            cpu += server.cpu()?;
        }
        Outcome::Ok(cpu)
    };
    prepare(workers, work).await?;
    drive(workers, WARM_UP).await?;
    let before = settled_cpu().await?;
    let (rate, times) = drive(workers, RUN).await?;
    let cpu = (settled_cpu().await? - before) * 1e6 / times.len() as f64;
    let megabytes = servers.iter().map(Server::resident).sum::<Outcome<f64>>()? / 1e6;
    Ok(Figures { rate, p50: percentile(&times, 50), p99: percentile(&times, 99), cpu, megabytes })
}
