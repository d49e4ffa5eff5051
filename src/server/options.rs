//! The flags of `annal serve`.

use std::{
    net::{SocketAddr, ToSocketAddrs},
    path::PathBuf,
    str::FromStr,
};

use annal_domain::public_url::PublicUrl;
use annal_events::TimeSpan;
use annal_system::Error;
use axum::http::HeaderName;
use clap::{Parser, ValueEnum, builder::BoolishValueParser};
use ipnet::IpNet;

use super::archiving::ArchiveAfter;
use crate::{
    delivery::mail::MailOptions, evidence::cosigning::WitnessOptions,
    maintenance::data_folder::DataFolder,
};

#[derive(Parser)]
pub struct ServeOptions {
    #[command(flatten)]
    pub folder: DataFolder,

    /// The host and port to listen on; port 0 takes any that is free
    #[arg(long, env = "ANNAL_LISTEN", value_name = "ADDR", default_value = "localhost:8080")]
    pub listen: Listen,

    /// The public URL, which is the default tenant's issuer [default: http://ADDR, or https://ADDR]
    #[arg(long, env = "ANNAL_URL", value_name = "URL")]
    url: Option<PublicUrl>,

    /// A setup file to apply before serving
    #[arg(long, env = "ANNAL_APPLY", value_name = "FILE")]
    pub apply: Option<PathBuf>,

    /// With --apply, disable the users and clients that were removed from the file
    #[arg(long, env = "ANNAL_PRUNE", value_parser = BoolishValueParser::new())]
    pub prune: bool,

    /// Add a tenant `demo` with a user and a small application to try
    #[arg(long, env = "ANNAL_DEMO", value_parser = BoolishValueParser::new())]
    pub demo: bool,

    /// Whether to limit the rate of requests and guesses, and the connections from one address
    #[arg(
        long,
        env = "ANNAL_RATE_LIMIT",
        value_name = "on|off",
        default_value = "on",
        hide_possible_values = true
    )]
    rate_limit: Switch,

    /// Whether to evaluate detection rules; what happens while they are off raises no alert later
    #[arg(
        long,
        env = "ANNAL_RULES",
        value_name = "on|off",
        default_value = "on",
        hide_possible_values = true
    )]
    rules: Switch,

    /// A MaxMind-format file that gives addresses a country, a place or an owner; may be repeated
    #[arg(long, env = "ANNAL_GEOIP", value_name = "FILE", value_delimiter = ',')]
    pub geoip: Vec<PathBuf>,

    /// Set one rate limit or default quota, such as client_tokens=100000/1h or downloads=off; may be repeated
    #[arg(long, env = "ANNAL_LIMIT", value_name = "NAME=RATE", value_delimiter = ',')]
    pub limit: Vec<annal_domain::rate_limit::Setting>,

    /// How much of SQLite's disk to keep for revocations, in MiB [default: 64, or 2% of a small disk]
    #[arg(long, env = "ANNAL_DISK_RESERVE", value_name = "MIB")]
    pub disk_reserve: Option<u64>,

    /// A proxy, or a range of them, whose X-Forwarded-For is believed; may be repeated
    #[arg(long, env = "ANNAL_TRUSTED_PROXY", value_name = "CIDR", value_delimiter = ',', value_parser = annal_domain::rate_limit::address_range)]
    pub trusted_proxy: Vec<IpNet>,

    /// A private address or range that the addresses of clients, upstreams and webhooks may lead to; may be repeated
    #[arg(long, env = "ANNAL_ALLOW_OUTBOUND", value_name = "CIDR", value_delimiter = ',', value_parser = annal_domain::rate_limit::address_range)]
    pub allow_outbound: Vec<IpNet>,

    /// How many new records make a snapshot worth writing; with 0, none is written
    #[arg(long, env = "ANNAL_SNAPSHOT_AFTER", value_name = "RECORDS", default_value_t = 20_000)]
    pub snapshot_after: u64,

    /// Each hour, compress the records that are older than this, or `off` [default: 7d on SQLite, else off]
    #[arg(long, env = "ANNAL_ARCHIVE_AFTER", value_name = "DURATION")]
    pub archive_after: Option<ArchiveAfter>,

    /// Each day, remove for good the records that are older than this; at least 1d [default: keep all]
    #[arg(long, env = "ANNAL_RETENTION", value_name = "DURATION", value_parser = retention)]
    pub retention: Option<TimeSpan>,

    /// A host and port at which to serve Prometheus metrics, apart from all else
    #[arg(long, env = "ANNAL_METRICS_LISTEN", value_name = "ADDR")]
    pub metrics_listen: Option<Listen>,

    #[command(flatten)]
    pub mail: MailOptions,

    /// A folder of templates that replace the built-in ones of the same names
    #[arg(long, env = "ANNAL_TEMPLATES", value_name = "DIR")]
    pub templates: Option<PathBuf>,

    /// The least severe lines to log: error, warn, info or debug, which adds one for each request
    #[arg(long, env = "ANNAL_LOG_LEVEL", value_name = "LEVEL", default_value = "info")]
    pub log_level: tracing::Level,

    /// How to write the log on standard error [default: text on a terminal, json otherwise]
    #[arg(long, env = "ANNAL_LOG_FORMAT", value_name = "text|json", hide_possible_values = true)]
    log_format: Option<LogFormat>,

    /// Print the address, and the demo's login, as one line of JSON
    #[arg(long, env = "ANNAL_JSON", value_parser = BoolishValueParser::new())]
    pub json: bool,

    #[command(flatten)]
    pub tls: TlsOptions,

    #[command(flatten)]
    pub witnesses: WitnessOptions,
}

/// `6m` is easily meant as months.
fn retention(text: &str) -> Result<TimeSpan, &'static str> {
    text.parse()
        .ok()
        .filter(|span| TimeSpan::days(1) <= *span)
        .ok_or("expected at least 1d, such as 90d or 400d")
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Switch {
    On,
    Off,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

impl ServeOptions {
    pub fn limits_rates(&self) -> bool {
        self.rate_limit == Switch::On
    }

    pub fn runs_rules(&self) -> bool {
        self.rules == Switch::On
    }

    pub fn logs_json(&self, is_terminal: bool) -> bool {
        self.log_format.map_or(!is_terminal, |format| format == LogFormat::Json)
    }

    /// The URL that was given, or else the one of `address`.
    pub fn public_url(&self, address: SocketAddr) -> Result<PublicUrl, Error> {
        if let Some(url) = &self.url {
            return Ok(url.clone());
        }
        // A name that the certificate has cannot be guessed from an address.
        let local: PublicUrl = format!("http://{}:{}", self.listen.host, address.port()).parse().map_err(|_| {
 Error::usage(format!("{address} is not loopback, so --url is needed: the https URL at which people reach Annal"))
})?;
        if self.tls.tls_cert.is_none() {
            return Ok(local);
        }
        format!("https://{}:{}", self.listen.host, address.port()).parse().map_err(Error::usage)
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "TLS")]
pub struct TlsOptions {
    /// Serve HTTPS with this PEM certificate chain; it is read again when it changes
    #[arg(long, env = "ANNAL_TLS_CERT", value_name = "FILE", requires = "tls_key")]
    pub tls_cert: Option<PathBuf>,

    /// The certificate's PEM private key
    #[arg(long, env = "ANNAL_TLS_KEY", value_name = "FILE", requires = "tls_cert")]
    pub(super) tls_key: Option<PathBuf>,

    /// A second host and port, at which clients are asked for a certificate
    #[arg(long, env = "ANNAL_MTLS_LISTEN", value_name = "ADDR", requires = "tls_cert")]
    pub(super) mtls_listen: Option<Listen>,

    /// The public URL for clients with certificates [default: --url, with the port of --mtls-listen]
    #[arg(long, env = "ANNAL_MTLS_URL", value_name = "URL")]
    pub(super) mtls_url: Option<PublicUrl>,

    /// The header in which a trusted proxy passes a client's certificate on
    #[arg(long, env = "ANNAL_CLIENT_CERT_HEADER", value_name = "NAME", requires = "trusted_proxy")]
    pub client_cert_header: Option<HeaderName>,

    /// The PEM authorities, and any revocation lists, for tls_client_auth
    #[arg(long, env = "ANNAL_CLIENT_CA", value_name = "FILE")]
    pub(super) client_ca: Option<PathBuf>,
}

impl TlsOptions {
    pub(super) fn takes_certificates(&self) -> bool {
        self.mtls_listen.is_some() || self.client_cert_header.is_some()
    }
}

#[derive(Clone)]
pub struct Listen {
    host: String,
    port: u16,
}

impl Listen {
    /// The address to bind. Of a name's addresses, an IPv4 one is taken first.
    pub fn resolve(&self, flag: &str) -> Result<SocketAddr, Error> {
        let found = (self.host.trim_matches(['[', ']']), self.port).to_socket_addrs().ok();
        let address = found.and_then(|addresses| addresses.min_by_key(SocketAddr::is_ipv6));
        address.ok_or_else(|| {
            Error::usage(format!("{flag}: {} is not an address of this machine", self.host))
        })
    }
}

impl FromStr for Listen {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (host, port) = text.rsplit_once(':').filter(|(host, _)| !host.is_empty()).unzip();
        let port = port.and_then(|port| port.parse().ok());
        let listen = host.zip(port).map(|(host, port)| Self { host: host.to_owned(), port });
        listen.ok_or("expected HOST:PORT, such as 127.0.0.1:8080 or [::1]:8080")
    }
}
