//! `annal impact`.

use std::collections::BTreeSet;

use annal_audit::forensics::{
    Query,
    impact::{Impact, Issued},
};
use annal_domain::public_url::PublicUrl;
use annal_events::TenantId;
use annal_system::Error;
use reqwest::Method;
use serde::Serialize;
use serde_json::{Value, json};

use super::StoreArgs;
use crate::cli::{output, prompt::Confirmation, remote::Target};

pub const EXAMPLES: &str = "\
Examples:
  annal impact --address 203.0.113.9 --since '6h ago'
  annal impact --upstream okta --since 2026-03-10 --revoke
  annal impact --user ines --tenant acme --revoke";

/// How many of one kind go to the server in one request.
const BATCH: usize = 1000;

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    question: Query,
    /// End all that is live, through the running server; a signing key is withdrawn too
    #[arg(long)]
    revoke: bool,
    #[command(flatten)]
    confirmation: Confirmation,
    /// With --revoke, a server elsewhere; its key is read from ANNAL_API_KEY
    #[arg(long, env = "ANNAL_SERVER", value_name = "URL")]
    server: Option<PublicUrl>,
    #[command(flatten)]
    place: StoreArgs,
}

#[derive(Serialize)]
struct Outcome<'a> {
    #[serde(flatten)]
    impact: &'a Impact,
    /// Whether all that is marked as live has now been ended.
    revoked: bool,
}

impl Options {
    pub async fn run(self) -> Result<(), Error> {
        if !self.question.has_subject() {
            return Err(Error::usage(
                "say whose impact: --user, --client, --upstream, --session, --grant, --address or --key",
            ));
        }
        let (impact, output) =
            (self.place.reader().await?.impact(&self.question).await?, self.place.output);
        super::tell(impact.note.as_deref());
        let lists = [
            ("sessions", live(&impact.sessions)),
            ("grants", live(&impact.grants)),
            ("api_keys", live(&impact.api_keys)),
        ];
        let count: usize = lists.iter().map(|(_, items)| items.len()).sum();
        if !output.json {
            output::print(in_words(&impact, count))?;
            if !self.question.resources.is_empty() {
                output::print(
                    "\nUnless the upstream is mended or disabled, whoever controls it can sign in again. `annal diff --upstream` lists what it changed.",
                )?;
            }
        }
        if self.revoke && (count > 0 || impact.signing_key_of.is_some()) {
            let tenants: BTreeSet<&TenantId> = lists
                .iter()
                .flat_map(|(_, items)| items)
                .map(|(tenant, _)| *tenant)
                .chain(&impact.signing_key_of)
                .collect();
            let names: Vec<&str> = tenants.iter().map(|tenant| tenant.as_str()).collect();
            let and_key = if impact.signing_key_of.is_some() {
                ", and withdraws the signing key"
            } else {
                ""
            };
            self.confirmation.ask(&format!(
                "This ends what is live ({count}) in {}{and_key}.",
                names.join(" and ")
            ))?;
            for tenant in tenants {
                self.revoke_in(tenant, &impact, &lists).await?;
            }
            if !output.json {
                output::print(format!(
                    "\nEnded {count}{}.",
                    and_key.replace("withdraws", "withdrew")
                ))?;
            }
        }
        if output.json {
            output.either(&Outcome { impact: &impact, revoked: self.revoke }, String::new)
        } else {
            Ok(())
        }
    }

    async fn revoke_in(
        &self,
        tenant: &TenantId,
        impact: &Impact,
        lists: &[(&str, Vec<(&TenantId, Value)>)],
    ) -> Result<(), Error> {
        let target = Target {
            folder: self.place.folder.clone(),
            server: self.server.clone(),
            tenant: tenant.clone(),
            output: self.place.output,
        };
        let remote = target.connect()?;
        if let Some(kid) =
            self.question.key.as_ref().filter(|_| impact.signing_key_of.as_ref() == Some(tenant))
        {
            remote.call(Method::DELETE, &["keys", kid.as_str()], &[], None).await?;
        }
        for (kind, items) in lists {
            let ids: Vec<&Value> =
                items.iter().filter(|(own, _)| *own == tenant).map(|(_, id)| id).collect();
            for batch in ids.chunks(BATCH) {
                remote
                    .call(Method::POST, &["revocations"], &[], Some(&json!({ *kind: batch })))
                    .await?;
            }
        }
        Ok(())
    }
}

fn live<Id: Serialize>(items: &[Issued<Id>]) -> Vec<(&TenantId, Value)> {
    items.iter().filter(|item| item.live).map(|item| (&item.tenant, json!(item.id))).collect()
}

fn in_words(impact: &Impact, live: usize) -> String {
    let (all, mut parts) = (json!(impact), Vec::new());
    for (key, title, columns) in [
        ("sessions", "Login sessions", "id tenant username time live borrowed"),
        ("grants", "Grants", "id tenant username client_id time tokens live borrowed"),
        ("api_keys", "API keys", "id tenant username time live borrowed"),
        ("passwords", "Passwords that it knew", "user tenant username time signed_in live"),
        (
            "credentials",
            "Second factors and links that were added",
            "user tenant username kind time live",
        ),
    ] {
        let items = all.get(key).and_then(Value::as_array).filter(|items| !items.is_empty());
        let has_parents = items.into_iter().flatten().any(|item| item.get("parent").is_some());
        let columns = [columns, if has_parents { " parent" } else { "" }].concat();
        parts.extend(items.map(|items| format!("{title}\n{}", output::table(items, &columns))));
    }
    let total = impact.sessions.len() + impact.grants.len() + impact.api_keys.len();
    parts.push(format!("Issued: {total}. Still live: {live}."));
    if impact.actions > 0 {
        parts.push(format!(
            "Changes and reads that it made: {}. `annal timeline` lists them.",
            impact.actions
        ));
    }
    if impact.passwords.iter().any(|known| known.live) {
        parts.push(
            "--revoke ends no password. Use `annal user contain` for each that is live.".into(),
        );
    }
    if impact.credentials.iter().any(|added| added.live) {
        parts.push(
            "--revoke removes no second factor or link. Use `annal user contain` for each that is live.".into(),
        );
    }
    parts.join("\n\n")
}
