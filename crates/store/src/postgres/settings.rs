//! A PostgreSQL URL.

use std::{net::IpAddr, path::PathBuf, time::Duration};

use annal_system::pem::unused_client_config;
use percent_encoding::percent_decode_str;
use tokio_postgres::{
    Config,
    config::{Host, SslMode},
};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::{
    describe,
    endpoint::Endpoint,
    tls::{Verify, client_config},
};

#[derive(Clone)]
pub struct Settings {
    pub(super) config: Config,
    pub(super) tls: MakeRustlsConnect,
    pub(super) endpoints: Vec<Endpoint>,
}

impl Settings {
    pub fn parse(url: &str) -> Result<Self, String> {
        // The driver knows none of libpq's settings for certificates.
        let (base, query) = url.split_once('?').unwrap_or((url, ""));
        let (own, others): (Vec<&str>, Vec<&str>) = query.split('&').partition(|pair| {
            ["sslmode=", "sslrootcert=", "sslcert=", "sslkey="]
                .iter()
                .any(|key| pair.starts_with(key))
        });
        let get = |key: &str| {
            let value = own.iter().find_map(|pair| pair.strip_prefix(key)?.strip_prefix('='));
            value.map(|value| percent_decode_str(value).decode_utf8_lossy().into_owned())
        };
        let url = format!("{base}?{}", others.join("&"));
        let mut config: Config =
            url.trim_end_matches('?').parse().map_err(|cause| describe(&cause))?;
        let identity = match (get("sslcert"), get("sslkey")) {
            (Some(chain), Some(key)) => Some([chain.into(), key.into()]),
            (None, None) => None,
            _ => return Err("sslcert and sslkey go together".into()),
        };
        let verify = match get("sslmode").as_deref() {
            None | Some("prefer") => {
                let has_files = get("sslrootcert").is_some() || identity.is_some();
                (has_files || !is_local(&config)).then_some(Verify::Full)
            }
            Some("disable") => None,
            Some("verify-ca") => Some(Verify::Ca),
            Some("require" | "verify-full") => Some(Verify::Full),
            Some(_) => return Err("expected sslmode=verify-full, verify-ca or disable".into()),
        };
        let roots = get("sslrootcert").filter(|roots| roots != "system").map(PathBuf::from);
        let tls = match verify {
            Some(verify) => client_config(verify, roots.as_deref(), identity),
            None => unused_client_config(),
        };
        config.ssl_mode(if verify.is_some() { SslMode::Require } else { SslMode::Disable });
        config.keepalives_idle(Duration::from_secs(30));
        if config.get_application_name().is_none() {
            config.application_name("annal");
        }
        if let (None, Ok(password)) = (config.get_password(), std::env::var("PGPASSWORD")) {
            config.password(password);
        }
        let tls = MakeRustlsConnect::new(tls.map_err(|cause| cause.to_string())?);
        Ok(Self { endpoints: Endpoint::all_of(&config)?, config, tls })
    }
}

fn is_local(config: &Config) -> bool {
    config.get_hostaddrs().iter().all(IpAddr::is_loopback)
        && config.get_hosts().iter().all(|host| match host {
            Host::Unix(_) => true,
            Host::Tcp(name) => {
                name == "localhost" || name.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
            }
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_this_machine_is_reached_without_tls_by_default() {
        for (url, mode) in [
            ("postgres://localhost/x", SslMode::Disable),
            ("postgres://[::1]/x?application_name=a", SslMode::Disable),
            ("postgres:///x?host=/run/postgresql", SslMode::Disable),
            ("postgres://localhost,db.example/x", SslMode::Require),
            ("postgres://db.example/x?sslmode=prefer", SslMode::Require),
            ("postgres://db.example/x?sslmode=disable", SslMode::Disable),
        ] {
            assert_eq!(Settings::parse(url).unwrap().config.get_ssl_mode(), mode, "{url}");
        }
    }
}
