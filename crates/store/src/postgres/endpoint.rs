//! The hosts that a URL names, and their addresses.

use std::net::IpAddr;

use tokio::net::lookup_host;
use tokio_postgres::{Config, config::Host};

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
    pub async fn resolve(&self, all: &Config) -> Result<Vec<Config>, String> {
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

#[cfg(test)]
mod tests {
    use super::*;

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
