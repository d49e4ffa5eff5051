//! The investigator's questions, through the command line and the admin API. Forwarded addresses
//! are only ever text in a header.

mod access;
mod alarms;
mod api;
mod drills;
mod explain;
mod impact;
mod index;
mod replay;
mod search;
mod timeline;

use serde_json::Value;

use crate::support::{Provider, Tokens};

const HOME: &str = "198.51.100.7";
const AWAY: &str = "203.0.113.9";

/// A whole code flow, all of which comes from `address`.
async fn sign_in_at(provider: &Provider, client: &str, user: &str, address: &str) -> Tokens {
    let (app, browser) = (provider.app(client), provider.browser_of(user).at(address));
    let request = app.request().with("scope", "openid offline_access");
    let code = request.obtain_code(&browser).await;
    Tokens::read(&app, &request.redeem(&code).at(address).await).await
}

async fn refresh_at(provider: &Provider, client: &str, old: &Tokens, address: &str) -> Tokens {
    let app = provider.app(client);
    Tokens::read(&app, &app.refresh(old.refresh()).at(address).await).await
}

fn kid(token: &str) -> String {
    jsonwebtoken::decode_header(token).unwrap().kid.unwrap()
}

fn indexes(events: &[Value]) -> Vec<usize> {
    events.iter().map(|event| event["index"].as_u64().unwrap() as usize).collect()
}

/// The server's time, in RFC 3339.
fn time(provider: &Provider) -> String {
    jiff::Timestamp::from_second(provider.now().cast_signed()).unwrap().to_string()
}
