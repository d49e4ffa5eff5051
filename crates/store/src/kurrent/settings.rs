//! A KurrentDB connection string.

use std::path::Path;

use annal_system::pem;
use eventstore::{ClientSettings, NodePreference};
use percent_encoding::percent_decode_str;
use url::form_urlencoded;

use super::client::with_credentials;

/// Annal's own option, and then the client's. The last is one that the clients for other languages
/// have, and it describes what this one always does.
const OPTIONS: [&str; 15] = [
    "streamPrefix",
    "connectionName",
    "defaultDeadline",
    "discoveryInterval",
    "gossipTimeout",
    "keepAliveInterval",
    "keepAliveTimeout",
    "maxDiscoverAttempts",
    "nodePreference",
    "tls",
    "tlsCaFile",
    "tlsVerifyCert",
    "userCertFile",
    "userKeyFile",
    "throwOnAppendFailure",
];

#[derive(Clone)]
pub struct Settings {
    pub(super) client: ClientSettings,
    /// What the names of the log's streams begin with.
    pub(super) prefix: String,
}

impl Settings {
    pub fn parse(url: &str) -> Result<Self, String> {
        let (base, query) = url.split_once('?').unwrap_or((url, ""));
        check_names(query)?;
        let option = |name: &str| {
            let mut pairs = form_urlencoded::parse(query.as_bytes());
            pairs.find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| value)
        };
        // The client panics on one that cannot be a header.
        if option("connectionName").is_some_and(|name| name.contains(char::is_control)) {
            return Err("connectionName cannot have a control character".into());
        }
        let prefix = option("streamPrefix").map_or("annal".into(), String::from);
        if prefix.is_empty()
            || !prefix.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
        {
            return Err("streamPrefix takes letters, digits and underscores".into());
        }
        // The client would send the password still percent-encoded, and quote it in its errors.
        let (scheme, rest) = base.split_once("://").unwrap_or_default();
        let (user, hosts) =
            rest.rsplit_once('@').map_or((None, rest), |(user, hosts)| (Some(user), hosts));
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
            pem::client_config(Some(Path::new(file)), None).map_err(|cause| cause.to_string())?;
        }
        if let Some((chain, key)) = client.user_certificate() {
            let (roots, identity) =
                (client.tls_ca_file().map(Path::new), [chain.into(), key.into()]);
            pem::client_config(roots, Some(identity)).map_err(|cause| cause.to_string())?;
        }
        let Some(user) = user else { return Ok(Self { client, prefix }) };
        let [name, password]: [&str; 2] = user.split_once(':').unwrap_or((user, "")).into();
        let [name, password] =
            [name, password].map(|it| percent_decode_str(it).decode_utf8_lossy());
        let client = with_credentials(&client, &name, &password)
            .ok_or("the client does not accept a user and password")?;
        Ok(Self { client, prefix })
    }
}

/// The client ignores an option that it does not know, so a misspelt `streamPrefix` would begin a
/// second log. The error does not quote it: after a `?` in a password, it is the password's rest.
fn check_names(query: &str) -> Result<(), String> {
    for (number, (name, _)) in (1..).zip(form_urlencoded::parse(query.as_bytes())) {
        let distance =
            |known: &str| strsim::damerau_levenshtein(&known.to_lowercase(), &name.to_lowercase());
        let advice = match OPTIONS.into_iter().min_by_key(|known| distance(known)) {
            Some(known) if distance(known) == 0 => continue,
            Some(known) if distance(known) <= known.len() / 3 => format!("did you mean {known}?"),
            _ => format!("the options are {}", OPTIONS.join(", ")),
        };
        return Err(format!("option {number} of the connection string is unknown; {advice}"));
    }
    Ok(())
}
