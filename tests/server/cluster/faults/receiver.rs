//! A webhook's receiver, which must miss nothing; and the alerts, which must each be raised once.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::support::{Folder, Listener, Log, Site};

const CLASSES: &str = r#"["change", "sign_in", "token", "alarm", "routine"]"#;
const LAST: &str = "last-of-all";

pub fn add_webhook(folder: &Folder, receiver: &Listener) {
    let webhook = format!(
        "[[tenants.webhooks]]\nid = \"siem\"\nurl = \"{}\"\nclasses = {CLASSES}\nbatch_size = 500\n\
         secret = \"whsec_AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA\"\n\n# Asks for consent.",
        receiver.url
    );
    folder.edit_setup("# Asks for consent.", &webhook);
}

/// Raises a last alert, and returns the index of each event that came up to it, as it came.
pub async fn until_all_is_sent(
    receiver: &mut Listener,
    node: &Site,
    folder: &Folder,
) -> Vec<usize> {
    let upstream = json!({ "id": LAST, "preset": "gitlab", "client_id": "annal" }).to_string();
    let call = node.post("/api/v1/admin/upstreams").bearer(&folder.operator_key());
    call.body("application/json", upstream).await.json_with_status(201);
    let mut indexes = Vec::new();
    loop {
        for event in serde_json::from_str::<Vec<Value>>(&receiver.next().await.1).unwrap() {
            indexes.push(event["index"].as_u64().unwrap() as usize);
            if event["data"]["rule"] == "new-upstream" {
                return indexes;
            }
        }
    }
}

fn is_sent(record: &Value) -> bool {
    record["tenant"] == "default" && record["type"] != "PersonalDataRead"
}

pub fn check(received: &[usize], log: &Log) {
    let (mut seen, span) =
        (BTreeSet::new(), log.last("WebhookCreated") + 1..=received[received.len() - 1]);
    let firsts: Vec<usize> = received
        .iter()
        .copied()
        .filter(|index| span.contains(index) && seen.insert(*index))
        .collect();
    let due: Vec<usize> = span.filter(|index| is_sent(&log.records[*index])).collect();
    assert_eq!(firsts, due, "each event, in order");

    let alerts = log.all("RuleMatched").into_iter().filter(|own| own["data"]["rule"] == "alarm");
    let alerted: Vec<_> = alerts.map(|own| own["data"]["records"][0].as_u64().unwrap()).collect();
    let is_reuse =
        |index: &u64| log.records[*index as usize]["type"].as_str().unwrap().contains("Reuse");
    assert_eq!(alerted, (0..log.records.len() as u64).filter(is_reuse).collect::<Vec<_>>());
}
