//! Telling other systems: webhooks, shared signals, and forwarders that poll.

mod delivery;
mod forwarding;
mod signals;

use serde_json::{Value, json};

use crate::support::{Listener, Provider, edited, eventually, text};

const FLAGS: [&str; 4] = ["--allow-outbound", "127.0.0.1", "--trusted-proxy", "127.0.0.1"];

/// A provider with the webhook `hook`, and its receiver, which takes all.
async fn hooked(settings: Value) -> (Provider, Listener) {
    let (provider, receiver) = (Provider::with_flags(&FLAGS).await, Listener::start().await);
    receiver.answer("204 No Content", "");
    let webhook = edited(json!({ "id": "hook", "url": receiver.url }), &settings);
    provider.operator().change("POST /admin/webhooks", webhook).await;
    (provider, receiver)
}

async fn next_json(receiver: &mut Listener) -> Value {
    serde_json::from_str(&receiver.next().await.1).unwrap()
}

async fn until_status(provider: &Provider, wanted: &str) -> Value {
    eventually(&format!("the webhook was {wanted}"), async || {
        let status = provider.operator().get("/admin/webhooks/hook/status").await;
        (status["status"] == wanted).then_some(status)
    })
    .await
}

fn header<'a>(head: &'a str, name: &str) -> &'a str {
    head.lines().find_map(|line| line.strip_prefix(&format!("{name}: "))).expect(name)
}
