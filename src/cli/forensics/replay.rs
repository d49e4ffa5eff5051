//! `annal explain`, `annal replay` and `annal diff`.

use std::{fmt::Write, mem::ManuallyDrop, path::PathBuf};

use annal_audit::forensics::{PointInTime, Query, ResourceNames, explain::Verdict, replay::Point};
use annal_domain::{resource, secret::Secret};
use annal_events::TenantId;
use annal_system::{Error, text::capitalised};
use serde_json::{Value, json};

use super::{StoreArgs, events, signed, tell, writer::ServerArg};
use crate::cli::{
    output::{self, cell, escape_line, escape_lines},
    prompt,
};
use crate::evidence::report::Subject;

pub const EXPLAIN_EXAMPLES: &str = "\
The exit code is 0 for the verdict `issued`, 1 for `never_issued` and `not_ours`, and 2 for `pruned`.

Examples:
  annal explain - < token.txt
  annal explain - --signed incident-41 < token.txt";
pub const REPLAY_EXAMPLES: &str = "\
Examples:
  annal replay --at '2h ago' --user ines
  annal replay --at 2027-01-15T09:30:00+01:00 --tenant acme --json
  annal replay --at 1041 --group finance";
pub const DIFF_EXAMPLES: &str = "\
Examples:
  annal diff --from 2027-01-14 --to 2027-01-15
  annal diff --from '1d ago' --user ines";

#[derive(clap::Args)]
pub struct Explain {
    /// A code, JWT, refresh token, SAML response, proxy's cookie or API key; - reads it from standard input, out of sight
    token: String,
    /// Only this tenant's [default: any]
    #[arg(long, env = "ANNAL_TENANT", value_name = "SLUG")]
    tenant: Option<TenantId>,
    /// Write its records into this folder, with their proofs and a page to print
    #[arg(long, value_name = "DIR")]
    signed: Option<PathBuf>,
    #[command(flatten)]
    server: ServerArg,
    #[command(flatten)]
    place: StoreArgs,
}

impl Explain {
    pub async fn run(self) -> Result<(), Error> {
        let token =
            if self.token == "-" { prompt::standard_input()? } else { Secret::new(self.token) };
        if let Some(folder) = &self.signed {
            let body = json!({ "token": token.expose() });
            return signed::write(
                folder,
                (&self.place, &self.server),
                self.tenant.as_ref(),
                (Subject::Incident { token }, body),
            )
            .await;
        }
        let found =
            self.place.reader().await?.explain(token.expose(), self.tenant.as_ref()).await?;
        self.place.output.either(&found, || {
            let claims = found
                .claims
                .as_ref()
                .map(|claims| format!("It claims: {}", escape_line(&claims.to_string())));
            let table = (!found.events.is_empty()).then(|| events::event_table(&found.events));
            [Some(escape_lines(&found.summary)), claims, table]
                .into_iter()
                .flatten()
                .collect::<Vec<_>>()
                .join("\n\n")
        })?;
        match found.verdict {
            Verdict::Issued => Ok(()),
            Verdict::NeverIssued | Verdict::NotOurs => Err(Error::finding()),
            Verdict::Pruned => Err(Error::pruned("that time has been pruned")),
        }
    }
}

#[derive(clap::Args)]
pub struct Replay {
    /// A time, a date, `2h ago`, or a record's index; a time with no zone is in UTC
    #[arg(long, value_name = "TIME|INDEX")]
    at: PointInTime,
    /// Only this tenant [default: all]
    #[arg(long, env = "ANNAL_TENANT", value_name = "SLUG")]
    tenant: Option<TenantId>,
    /// Only this user, with what they held
    #[arg(long)]
    user: Option<String>,
    #[command(flatten)]
    resources: ResourceNames,
    #[command(flatten)]
    place: StoreArgs,
}

/// The lists of a tenant, each with its title and columns.
fn sections() -> impl Iterator<Item = (&'static str, String, &'static str)> {
    let users = ("users", "Users", "username email groups roles client_roles disabled erased id");
    let resources = resource::kinds()
        .map(|kind| kind.description())
        .map(|own| (own.plural, own.plural, own.replay_columns));
    let others = [
        ("consents", "Consents", "username client_id scope"),
        ("keys", "Signing keys", "kid alg status"),
        ("saml_certificates", "SAML certificates", "kid status clients"),
        ("api_keys", "API keys", "id username name scopes expires_at"),
        ("sessions", "Login sessions", "id username authenticated_at"),
        ("grants", "Live grants", "id username client_id scope offline"),
    ];
    [users]
        .into_iter()
        .chain(resources)
        .chain(others)
        .map(|(key, title, columns)| (key, capitalised(title), columns))
}

pub(super) fn point(Point { index, time }: Point) -> String {
    let place = index
        .map_or_else(|| "before the first record".into(), |index| format!("after record {index}"));
    format!("{} UTC, {place}", output::time(time))
}

impl Replay {
    pub async fn run(self) -> Result<(), Error> {
        let question = Query {
            tenant: self.tenant,
            user: self.user,
            resources: self.resources,
            ..Query::default()
        };
        let past = self.place.reader().await?.replay(self.at, &question).await?;
        // The program ends with this, which is quicker than freeing a state piece by piece.
        let past = ManuallyDrop::new(past);
        self.place.output.either(&*past, || {
            let mut text = format!("As of {}.", point(past.at));
            for tenant in past.tenants.iter().map(|tenant| json!(tenant)) {
                let _infallible = write!(
                    text,
                    "\n\n== Tenant {}",
                    tenant.get("slug").map(cell).unwrap_or_default()
                );
                for (key, title, columns) in sections() {
                    if let Some(items) =
                        tenant.get(key).and_then(Value::as_array).filter(|items| !items.is_empty())
                    {
                        let _infallible =
                            write!(text, "\n\n{title}\n{}", output::table(items, columns));
                    }
                }
            }
            if past.tenants.is_empty() { text + " That did not exist yet." } else { text }
        })
    }
}

#[derive(clap::Args)]
pub struct Diff {
    #[command(flatten)]
    question: Query,
    #[command(flatten)]
    place: StoreArgs,
}

impl Diff {
    pub async fn run(self) -> Result<(), Error> {
        if self.question.since.is_none() {
            return Err(Error::usage("say from when: --from TIME|INDEX"));
        }
        let diff = self.place.reader().await?.diff(&self.question, None).await?;
        tell(diff.note.as_deref());
        self.place.output.either(&diff, || {
            let heading = if diff.changes.is_empty() {
                "Nothing changed.".into()
            } else {
                events::event_table(&[])
            };
            let mut text =
                format!("From {}, to {}.\n\n{heading}", point(diff.from), point(diff.to));
            let shown = |value: &Value| {
                Some(cell(value)).filter(|text| !text.is_empty()).unwrap_or_else(|| "(none)".into())
            };
            for change in &diff.changes {
                let _infallible = write!(text, "\n{}", events::line(&change.event));
                for value in &change.values {
                    let _infallible = write!(
                        text,
                        "\n{:9}{}: {} -> {}",
                        "",
                        escape_line(&value.key),
                        shown(&value.before),
                        shown(&value.after)
                    );
                }
            }
            text
        })
    }
}
