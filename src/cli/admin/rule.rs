//! `annal rule test`.

use annal_system::Error;
use clap::Subcommand;
use reqwest::Method;
use serde_json::{Value, json};

use super::settings::Settings;
use crate::cli::{
    output::{cell, items, table},
    remote::Remote,
};

#[derive(Subcommand)]
pub enum Verb {
    /// Show what a rule would have matched and done; --set tries a change without saving it
    Test {
        id: String,
        /// From this moment: a time, a date, `90d ago`, or a record's index
        #[arg(long, value_name = "WHEN", default_value = "90d ago")]
        since: String,
        #[command(flatten)]
        settings: Settings,
    },
}

impl Verb {
    pub async fn run(self, remote: &Remote) -> Result<(), Error> {
        let Self::Test { id, since, settings } = self;
        let body = json!({ "id": id, "since": since, "settings": settings.over(Value::Null) });
        let found = remote.call(Method::POST, &["rule-tests"], &[], Some(&body)).await?;
        remote.output.either(&found, || in_words(&found))
    }
}

fn in_words(found: &Value) -> String {
    let text = |key: &str| found.get(key).map(cell).unwrap_or_default();
    let matches = items(found, "matches");
    let row = |own: &Value| {
        let (records, sentence) = (items(own, "records").len(), own.pointer("/event/sentence"));
        json!({ "record": own.get("index"), "time": own.get("time"), "user": own.get("username"), "records": records, "would": own.get("actions"), "last_event": sentence })
    };
    let rows: Vec<Value> = matches.iter().map(row).collect();
    let lines = [
        (!rows.is_empty())
            .then(|| table(&rows, "record time user records would last_event") + "\n"),
        Some(format!(
            "Matches since {}: {}. Users concerned: {}.",
            text("since"),
            text("total"),
            text("users")
        )),
        (text("total") != matches.len().to_string())
            .then(|| format!("Only the latest {} are listed.", matches.len())),
        (text("failures") != "0").then(|| {
            format!(
                "Events on which it failed: {}. The first time: {}.",
                text("failures"),
                text("failure")
            )
        }),
        found.get("note").map(cell),
        (text("overflowed") == "yes").then(|| {
            "It had more to remember than it has room for, and may have missed matches.".into()
        }),
    ];
    lines.into_iter().flatten().collect::<Vec<_>>().join("\n")
}
