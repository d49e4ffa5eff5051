//! Choosing among the hosts of a URL.
//!
//! The driver tries hosts one after the other and times only the TCP handshake, so a host that
//! accepts and then hangs would hide all the others. Here each host, and each address of a host, has
//! a head start, after which the next one is tried beside it.

use std::{
    sync::atomic::{AtomicUsize, Ordering},
    time::Duration,
};

use futures_util::{StreamExt, stream::FuturesUnordered};
use itertools::Itertools;
use rand::seq::SliceRandom;
use tokio::{
    sync::watch,
    time::{Instant, sleep, sleep_until},
};
use tokio_postgres::{Config, config::LoadBalanceHosts};

use super::{Settings, connection::Connection, describe};
use crate::{StoreError, cluster::TIMEOUT};

const HEAD_START: Duration = Duration::from_secs(1);
/// Connecting ends this long before its caller gives up, so that each host's failure is reported.
const MARGIN: Duration = Duration::from_millis(100);

pub(super) struct Hosts {
    settings: Settings,
    /// The host that gave the latest connection, which is tried first.
    preferred: AtomicUsize,
}

impl Hosts {
    pub fn new(settings: Settings) -> Self {
        Self { settings, preferred: AtomicUsize::new(0) }
    }

    pub async fn connect(
        &self,
        sizes: Option<&watch::Sender<u64>>,
    ) -> Result<Connection, StoreError> {
        let Settings { config, tls, endpoints } = &self.settings;
        let mut order = endpoints.iter().enumerate().collect_vec();
        if config.get_load_balance_hosts() == LoadBalanceHosts::Random {
            order.shuffle(&mut rand::rng());
        } else {
            order.rotate_left(self.preferred.load(Ordering::Relaxed));
        }
        let deadline = Instant::now() + TIMEOUT - MARGIN;
        let open = |config: Config| async move {
            let opened = Connection::open(&config, tls.clone(), sizes.cloned()).await;
            opened.map_err(|cause| describe(&cause))
        };
        let mut attempts = Vec::new();
        for &(place, endpoint) in &order {
            attempts.push(async move {
                let addresses = endpoint.resolve(config).await?.into_iter().map(open).collect();
                match first_success(addresses, deadline).await {
                    Ok(connection) => Ok((place, connection)),
                    Err(problems) => Err(problems.into_iter().unique().join("; ")),
                }
            });
        }
        let problems = match first_success(attempts, deadline).await {
            Ok((place, connection)) => {
                self.preferred.store(place, Ordering::Relaxed);
                return Ok(connection);
            }
            Err(problems) => order.iter().map(|(place, _)| place + 1).zip(problems).sorted(),
        };
        // Hosts are identified by number: in a badly encoded URL, a host's name may be part of the password.
        let line = |(number, problem)| match endpoints.len() {
            1 => problem,
            _ => format!("host {number}: {problem}"),
        };
        Err(StoreError::Failed(problems.map(line).join("; ")))
    }
}

/// Starts each attempt when an earlier one fails or has had its head start. If none succeeds by the
/// deadline, it returns the problem of each.
async fn first_success<T>(
    attempts: Vec<impl Future<Output = Result<T, String>>>,
    deadline: Instant,
) -> Result<T, Vec<String>> {
    let silence = format!("it did not answer within {} s", TIMEOUT.as_secs());
    let mut problems = vec![silence; attempts.len()];
    let share = deadline.duration_since(Instant::now()) / attempts.len().max(1) as u32;
    let (mut waiting, mut running) = (attempts.into_iter().enumerate(), FuturesUnordered::new());
    loop {
        if let Some((place, attempt)) = waiting.next() {
            running.push(async move { (place, attempt.await) });
        }
        tokio::select! {
            biased;
            finished = running.next() => match finished {
                Some((_, Ok(success))) => return Ok(success),
                Some((place, Err(problem))) => _ = problems.splice(place..=place, [problem]),
                None => return Err(problems),
            },
            () = sleep_until(deadline) => return Err(problems),
            () = sleep(HEAD_START.min(share)), if waiting.len() > 0 => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each attempt takes so many milliseconds, and succeeds if that number is even.
    async fn race(durations: &[u64]) -> (Result<u64, Vec<String>>, u128) {
        let attempt = async |millis: u64| {
            sleep(Duration::from_millis(millis)).await;
            if millis.is_multiple_of(2) { Ok(millis) } else { Err("refused".into()) }
        };
        let (attempts, start) = (durations.iter().copied().map(attempt).collect(), Instant::now());
        (first_success(attempts, start + TIMEOUT).await, start.elapsed().as_millis())
    }

    #[tokio::test(start_paused = true)]
    async fn a_silent_host_costs_its_head_start_and_a_slow_one_still_counts() {
        const SILENT: u64 = 1_000_000;
        assert_eq!(race(&[900, 2]).await, (Ok(900), 900));
        assert_eq!(race(&[1, 2]).await, (Ok(2), 3));
        assert_eq!(race(&[SILENT, SILENT, 2]).await, (Ok(2), 2002));
        assert_eq!(race(&[4000, 1]).await, (Ok(4000), 4000));
        assert_eq!(race(&[[SILENT; 9].as_slice(), &[2]].concat()).await, (Ok(2), 4502));
        let problems = vec!["it did not answer within 5 s".into(), "refused".into()];
        assert_eq!(race(&[SILENT, 1]).await, (Err(problems), 5000));
    }
}
