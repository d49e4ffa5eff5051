//! Choosing among the hosts of a URL.
//!
//! The driver tries hosts one after the other and times only the TCP handshake, so a host that
//! accepts and then hangs would hide all the others. Here each host, and each address of a host, has
//! a head start, after which the next one is tried beside it.

use std::{
    net::IpAddr,
    sync::atomic::{AtomicUsize, Ordering},
    time::Duration,
};

use futures_util::{StreamExt, stream::FuturesUnordered};
use itertools::Itertools;
use rand::seq::SliceRandom;
use tokio::{
    net::lookup_host,
    sync::watch,
    time::{Instant, sleep, sleep_until},
};
use tokio_postgres::{
    Config,
    config::{Host, LoadBalanceHosts},
};

use super::{Settings, connection::Connection, describe};
use crate::{StoreError, cluster::TIMEOUT};

const HEAD_START: Duration = Duration::from_secs(1);
/// Connecting ends this long before its caller gives up, so that each host's failure is reported.
const MARGIN: Duration = Duration::from_millis(100);

/// One host of a URL.
#[derive(Clone)]
pub(super) struct Endpoint {
    host: Host,
    /// The URL's `hostaddr`, which takes the place of a lookup.
    address: Option<IpAddr>,
    port: u16,
}

impl Endpoint {
    pub fn all_of(config: &Config) -> Result<Vec<Self>, String> {
        let (addresses, ports) = (config.get_hostaddrs(), config.get_ports());
        let hosts: Vec<Host> = match config.get_hosts() {
            [] => addresses.iter().map(|address| Host::Tcp(address.to_string())).collect(),
            named => named.into(),
        };
        if hosts.is_empty() {
            return Err("the URL names no host".into());
        }
        if ![0, hosts.len()].contains(&addresses.len()) {
            return Err("give one hostaddr for each host".into());
        }
        if ![0, 1, hosts.len()].contains(&ports.len()) {
            return Err("give one port, or one for each host".into());
        }
        let endpoint = |(place, host)| Self {
            host,
            address: addresses.get(place).copied(),
            port: ports.get(place).or(ports.first()).copied().unwrap_or(5432),
        };
        Ok(hosts.into_iter().enumerate().map(endpoint).collect())
    }

    /// The driver's settings for each of this host's addresses.
    async fn resolve(&self, all: &Config) -> Result<Vec<Config>, String> {
        let mut config = without_hosts(all);
        config.port(self.port);
        match &self.host {
            Host::Tcp(name) => config.host(name),
            Host::Unix(folder) => config.host_path(folder),
        };
        let addresses: Vec<IpAddr> = match (self.address, &self.host) {
            (Some(address), _) => vec![address],
            (None, Host::Unix(_)) => return Ok(vec![config]),
            // An address stays with the driver, which keeps the zone of a link-local one.
            (None, Host::Tcp(name)) if name.contains(':') => return Ok(vec![config]),
            (None, Host::Tcp(name)) => lookup_host((name.as_str(), self.port))
                .await
                .map_err(|cause| format!("error connecting to server: {cause}"))?
                .map(|found| found.ip())
                .collect(),
        };
        Ok(addresses.into_iter().map(|address| config.clone().hostaddr(address).clone()).collect())
    }
}

/// The driver has no way to remove a host, so every other setting is copied.
fn without_hosts(all: &Config) -> Config {
    let mut config = Config::new();
    config
        .ssl_mode(all.get_ssl_mode())
        .ssl_negotiation(all.get_ssl_negotiation())
        .channel_binding(all.get_channel_binding())
        .target_session_attrs(all.get_target_session_attrs())
        .keepalives(all.get_keepalives())
        .keepalives_idle(all.get_keepalives_idle());
    all.get_user().map(|user| config.user(user));
    all.get_password().map(|password| config.password(password));
    all.get_dbname().map(|name| config.dbname(name));
    all.get_options().map(|options| config.options(options));
    all.get_application_name().map(|name| config.application_name(name));
    all.get_connect_timeout().map(|limit| config.connect_timeout(*limit));
    all.get_tcp_user_timeout().map(|limit| config.tcp_user_timeout(*limit));
    all.get_keepalives_interval().map(|interval| config.keepalives_interval(interval));
    all.get_keepalives_retries().map(|count| config.keepalives_retries(count));
    config
}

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
        // Hosts go by number: in a badly encoded URL, a host's name may be part of the password.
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

    #[tokio::test]
    async fn each_host_keeps_every_other_setting_of_the_url() {
        let rest = "db?options=-cx%3Dy&application_name=a&sslmode=require&sslnegotiation=direct\
            &connect_timeout=1&tcp_user_timeout=2&keepalives=0&keepalives_idle=3\
            &keepalives_interval=4&keepalives_retries=5&target_session_attrs=read-only\
            &channel_binding=require";
        let parse = |hosts: &str, addresses: &str| -> Config {
            format!("postgres://u:p@{hosts}/{rest}&hostaddr={addresses}").parse().unwrap()
        };
        let all = parse("one,two:5433", "127.0.0.1,127.0.0.2");
        let second = Endpoint::all_of(&all).unwrap()[1].resolve(&all).await.unwrap();
        assert_eq!(second, [parse("two:5433", "127.0.0.2")]);
    }
}
