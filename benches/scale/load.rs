//! A closed loop: each connection sends its next request when it has checked the last answer.

use std::{
    fmt,
    time::{Duration, Instant},
};

use futures_util::{TryStreamExt, stream::FuturesUnordered};
use tokio::task::JoinSet;

use crate::{
    Outcome,
    servers::{CONNECTIONS, Server},
    work::{Work, Worker},
};

const WARM_UP: Duration = Duration::from_secs(8);
pub const RUN: Duration = Duration::from_secs(5);
/// A shared machine's speed changes within seconds, so rivals take many short turns.
pub const TURN: Duration = Duration::from_secs(2);
const TURNS: u32 = 15;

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

/// Keeps the load polling until this is dropped. A load that sleeps has the server pay to wake it,
/// which no remote client would, and in a virtual machine that costs as much as a small request.
pub fn stay_awake() -> JoinSet<()> {
    let mut tasks = JoinSet::new();
    tasks.spawn(async {
        loop {
            tokio::task::yield_now().await;
        }
    });
    tasks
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
    warm_up(servers, workers, work).await?;
    run(servers, workers, 2 * RUN).await
}

/// The rivals take turns, so that a change in the machine's speed reaches them all. Every turn counts.
pub async fn compare(
    rivals: &mut [(&[Server], &mut [Worker])],
    work: Work,
) -> Outcome<Vec<Figures>> {
    for (servers, workers) in &mut *rivals {
        warm_up(servers, workers, work).await?;
    }
    take_turns(rivals).await
}

/// The same, for rivals that are warm already, and so may each do other work.
pub async fn take_turns(rivals: &mut [(&[Server], &mut [Worker])]) -> Outcome<Vec<Figures>> {
    let mut tallies =
        rivals.iter().map(|(servers, _)| Tally::begin(servers)).collect::<Outcome<Vec<_>>>()?;
    for _ in 0..TURNS {
        for ((servers, workers), tally) in rivals.iter_mut().zip(&mut tallies) {
            tally.add(servers, workers, TURN).await?;
        }
    }
    rivals.iter().zip(tallies).map(|((servers, _), tally)| tally.figures(servers)).collect()
}

pub async fn warm_up(servers: &[Server], workers: &mut [Worker], work: Work) -> Outcome<()> {
    prepare(workers, work).await?;
    drive(workers, WARM_UP).await?;
    settle(servers).await
}

async fn settle(servers: &[Server]) -> Outcome<()> {
    for server in servers {
        server.settle().await?;
    }
    Ok(())
}

fn cpu(servers: &[Server]) -> Outcome<f64> {
    servers.iter().map(Server::cpu).sum()
}

pub async fn run(servers: &[Server], workers: &mut [Worker], length: Duration) -> Outcome<Figures> {
    let mut tally = Tally::begin(servers)?;
    tally.add(servers, workers, length).await?;
    tally.figures(servers)
}

/// The sum of some turns.
struct Tally {
    seconds: f64,
    cpu_before: f64,
    times: Vec<f64>,
}

impl Tally {
    fn begin(servers: &[Server]) -> Outcome<Self> {
        Ok(Self { seconds: 0.0, cpu_before: cpu(servers)?, times: Vec::new() })
    }

    async fn add(
        &mut self,
        servers: &[Server],
        workers: &mut [Worker],
        length: Duration,
    ) -> Outcome<()> {
        let (rate, times) = drive(workers, length).await?;
        settle(servers).await?;
        self.seconds += times.len() as f64 / rate;
        self.times.extend(times);
        Ok(())
    }

    fn figures(mut self, servers: &[Server]) -> Outcome<Figures> {
        self.times.sort_by(f64::total_cmp);
        let count = self.times.len() as f64;
        let [p50, p99] = [50, 99].map(|percent| percentile(&self.times, percent));
        let cpu = (cpu(servers)? - self.cpu_before) * 1e6 / count;
        let megabytes = servers.iter().map(Server::resident).sum::<Outcome<f64>>()? / 1e6;
        Ok(Figures { rate: count / self.seconds, p50, p99, cpu, megabytes })
    }
}
