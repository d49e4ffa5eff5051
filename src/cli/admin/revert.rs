//! `annal revert`.

use annal_system::Error;
use reqwest::Method;
use serde_json::{Map, Value, json};

use crate::cli::{
    output::{self, cell, items, table},
    prompt::Confirmation,
    remote::Target,
};

pub const EXAMPLES: &str = "\
Examples:
  annal revert --since '2h ago' --actor mallory --dry-run
  annal revert --since '1d ago' --source corp --yes
  annal revert --record 1041";

/// How many rows of each list a person is shown. `--json` has all.
const SHOWN: usize = 200;

#[derive(clap::Args)]
pub struct Options {
    /// Undo what came after this moment: a time, a date, `2h ago`, or a record's index
    #[arg(long, visible_alias = "from", value_name = "WHEN", required_unless_present = "record")]
    since: Option<String>,
    /// Up to this moment [default: now]
    #[arg(long, visible_alias = "to", value_name = "WHEN")]
    until: Option<String>,
    /// In place of a window, undo this one record
    #[arg(long, value_name = "INDEX", conflicts_with_all = ["since", "until"])]
    record: Option<u64>,
    /// Only changes by this user, or by `operator`, `setup-file`, `client:ID`, `api-key:ID` or `rule:ID`
    #[arg(long, value_name = "NAME")]
    actor: Option<String>,
    /// Only changes by this upstream or SCIM client
    #[arg(long, value_name = "ID")]
    source: Option<String>,
    /// Only changes to this user
    #[arg(long)]
    user: Option<String>,
    /// Only changes to this client, and to who holds its roles
    #[arg(long, value_name = "CLIENT_ID")]
    client: Option<String>,
    /// Only the changes of this request, such as one sync
    #[arg(long, value_name = "ID")]
    request: Option<String>,
    /// Show the plan, and change nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    confirmation: Confirmation,
    #[command(flatten)]
    target: Target,
}

pub async fn run(options: Options) -> Result<(), Error> {
    let (remote, record) =
        (options.target.connect()?, options.record.map(|index| index.to_string()));
    let choice = [
        ("from", options.since.as_deref()),
        ("to", options.until.as_deref()),
        ("record", record.as_deref()),
        ("actor", options.actor.as_deref()),
        ("source", options.source.as_deref()),
        ("user", options.user.as_deref()),
        ("client_id", options.client.as_deref()),
        ("request", options.request.as_deref()),
    ];
    let plan = remote.call(Method::GET, &["revert"], &choice, None).await?;
    let count = items(&plan, "changes").len();
    if options.dry_run || count == 0 {
        return remote.output.either(&plan, || in_words(&plan));
    }
    if !remote.output.json {
        output::print(in_words(&plan) + "\n")?;
    }
    options
        .confirmation
        .ask("Sessions, tokens and credentials that this ends are not brought back.")?;
    // A moment such as `2h ago` has moved since the plan was shown.
    let mut body: Map<String, Value> =
        choice.iter().filter_map(|(key, value)| Some(((*key).into(), json!((*value)?)))).collect();
    let fixed = ["from", "to"].map(|key| {
        Some((key.to_owned(), plan.get(key)?.get("index").filter(|own| own.is_u64())?.clone()))
    });
    body.extend(fixed.into_iter().flatten().filter(|_| record.is_none()));
    let window = ["from", "to"].map(|key| body.get(key).map(cell).unwrap_or_default());
    let done = remote.call(Method::POST, &["revert"], &[], Some(&body.into())).await.map_err(|refusal| match (&record, window) {
        (None, [from, to]) if !["role_required", "insufficient_scope"].contains(&refusal.error.as_str()) => Error::new(format!("{}\nWhat was done stays. To finish, run it again with --since '{from}' --until {to}.", refusal.detail)),
        _ => refusal.into(),
    })?;
    let is_as_planned = ["changes", "conflicts"]
        .iter()
        .all(|key| items(&done, key).len() == items(&plan, key).len());
    remote.output.either(&done, || if is_as_planned { summary(&done) } else { in_words(&done) })
}

fn summary(report: &Value) -> String {
    let [changes, conflicts, not_undone] =
        ["changes", "conflicts", "not_undone"].map(|key| items(report, key).len());
    let verb = if report.get("dry_run") == Some(&true.into()) { "To put back" } else { "Put back" };
    match changes + conflicts + not_undone {
        0 => "There is nothing to undo.".into(),
        _ => format!(
            "{verb}: {changes}. Conflicts, which stay as they are: {conflicts}. Not undone: {not_undone}."
        ),
    }
}

fn in_words(report: &Value) -> String {
    let part = |(key, heading, columns): (&str, &str, &str)| {
        let all = items(report, key);
        let more = if all.len() > SHOWN {
            format!("\nAnd {} more, which --json lists.", all.len() - SHOWN)
        } else {
            String::new()
        };
        all.chunks(SHOWN).next().map(|shown| format!("{heading}\n{}{more}", table(shown, columns)))
    };
    let parts = [
        ("changes", "Changes", "kind name key from to reverses"),
        ("conflicts", "Conflicts", "kind name key reason records"),
        ("not_undone", "Not undone", "kind name key reason records"),
    ];
    parts.into_iter().filter_map(part).chain([summary(report)]).collect::<Vec<_>>().join("\n\n")
}
