//! Clients that hold keys and certificates, and the server's own TLS.

mod assertions;
mod certificates;
mod dpop;
mod jwks_uri;
mod malformed;
mod settings;
mod tls;

use serde_json::{Value, json};

use crate::support::{App, Call, Certificate, Credentials, Key, Pki, Provider, edited, text};

/// A client with all grants that need no device, and these settings.
async fn register(provider: &Provider, id: &str, settings: Value) -> App {
    let grants =
        json!({ "grant_types": ["authorization_code", "refresh_token", "client_credentials"] });
    provider.register(id, edited(grants, &settings)).await
}

/// How many of these calls succeed when they are all made at once.
async fn winners(calls: impl Iterator<Item = Call>) -> usize {
    let replies =
        calls.map(IntoFuture::into_future).collect::<tokio::task::JoinSet<_>>().join_all().await;
    replies.iter().filter(|reply| reply.status < 300).count()
}
