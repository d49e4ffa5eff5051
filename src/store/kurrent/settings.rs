//! A KurrentDB connection string.

use std::path::Path;

use eventstore::{ClientSettings, Credentials, NodePreference};
use percent_encoding::percent_decode_str;

use crate::tls;

#[derive(Clone)]
pub struct Settings {
    pub(super) client: ClientSettings,
    pub(super) credentials: Option<Credentials>,
    /// What the names of the log's streams begin with.
    pub(super) prefix: String,
}

impl Settings {
    pub fn parse(url: &str) -> Result<Self, String> {
        let (base, query) = url.split_once('?').unwrap_or((url, ""));
        let prefix = query
            .split('&')
            .filter_map(|pair| pair.split_once('='))
            .find(|(key, _)| key.eq_ignore_ascii_case("streamPrefix"));
        let prefix = prefix.map_or("annal", |(_, prefix)| prefix).to_owned();
        if prefix.is_empty()
            || !prefix.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
        {
            return Err("streamPrefix takes letters, digits and underscores".into());
        }
        // The client would send the password still percent-encoded, and quote it in its errors.
        let (scheme, rest) = base.split_once("://").unwrap_or_default();
        let (user, hosts) =
            rest.rsplit_once('@').map_or((None, rest), |(user, hosts)| (Some(user), hosts));
        let credentials = user.map(|user| {
            let [name, password]: [&str; 2] = user.split_once(':').unwrap_or((user, "")).into();
            let [name, password] =
                [name, password].map(|text| percent_decode_str(text).collect::<Vec<u8>>());
            Credentials::new(name, password)
        });
        // The client waits this long even before its first connection. A later setting wins.
        let client =
            format!("{scheme}://{hosts}?discoveryInterval=100&{query}").parse::<ClientSettings>();
        let client = client.map_err(
            |_| "expected a connection string such as esdb://USER:PASSWORD@HOST:2113?tls=true",
        )?;
        if client.node_preference() != NodePreference::Leader {
            return Err(
                "nodePreference must be leader, since a follower may not know of a revocation"
                    .into(),
            );
        }
        if client.max_discover_attempts() < 2 {
            return Err(
                "maxDiscoverAttempts must be at least 2, or the client never connects".into()
            );
        }
        // The client panics on a damaged one.
        if let Some(file) = client.tls_ca_file() {
            tls::client_config(Some(Path::new(file)), None).map_err(|cause| cause.to_string())?;
        }
        Ok(Self { client, credentials, prefix })
    }
}
