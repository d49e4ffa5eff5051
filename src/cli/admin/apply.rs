//! `annal apply`.

use std::{cell::RefCell, collections::BTreeMap, path::PathBuf};

use annal_audit::forensics::PointInTime;
use annal_system::Error;
use reqwest::Method;
use serde_json::{Value, json};

use crate::{
    cli::{output, remote::Target},
    setup::{self, SetupFile},
};

pub const EXAMPLES: &str = "\
Examples:
  annal apply setup.toml --dry-run
  annal apply setup.toml --dry-run --against '90d ago'
  annal apply setup.toml --prune
  ANNAL_API_KEY=... annal apply setup.toml --server https://id.example.org --tenant acme";

#[derive(clap::Args)]
pub struct Options {
    /// The setup file
    file: PathBuf,
    /// Print what would change, and change nothing
    #[arg(long)]
    dry_run: bool,
    /// With --dry-run, decide the sign-ins since this moment again, and list whom the file would affect
    #[arg(long, requires = "dry_run", value_name = "MOMENT", value_parser = moment)]
    against: Option<String>,
    /// Disable the users and clients that were removed from the file
    #[arg(long)]
    prune: bool,
    #[command(flatten)]
    target: Target,
}

/// The server reads it, since `90d ago` is measured on its clock.
fn moment(text: &str) -> Result<String, annal_events::Malformed> {
    text.parse::<PointInTime>().map(|_| text.to_owned())
}

pub async fn run(Options { file, dry_run, against, prune, target }: Options) -> Result<(), Error> {
    // Parsing it here finds the variables that it names; only those are sent.
    let (toml, environment) = (setup::read_text(&file)?, RefCell::new(BTreeMap::new()));
    let variable = |name: &str| {
        std::env::var(name)
            .ok()
            .inspect(|value| _ = environment.borrow_mut().insert(name.to_owned(), value.clone()))
    };
    let name = setup::name_of(&file);
    SetupFile::parse(&name, &toml, &variable).map_err(|error| setup::rejected(&file, error))?;

    let mut body =
        json!({ "toml": toml, "name": name, "environment": environment, "dry_run": dry_run });
    // Only if they are given, since a server of an earlier release does not know them.
    if let Some(body) = body.as_object_mut() {
        body.extend(prune.then(|| ("prune".into(), true.into())));
        body.extend(against.map(|against| ("against".into(), against.into())));
    }
    let plan = match target.connect()?.call(Method::POST, &["apply"], &[], Some(&body)).await {
        Err(refusal) if refusal.error == "invalid_setup" => {
            return Err(setup::rejected(&file, refusal.detail));
        }
        answer => answer?,
    };
    target.output.either(&plan, || for_people(&plan, dry_run))
}

fn trial_for_people(trial: &Value) -> String {
    let [since, sign_ins] =
        ["since", "sign_ins"].map(|key| trial.get(key).map(output::cell).unwrap_or_default());
    let note = trial.get("note").map(|own| output::cell(own) + " ").unwrap_or_default();
    let tried = format!("{note}Sign-ins since {since} that were decided again: {sign_ins}.");
    match trial.get("people").and_then(Value::as_array).filter(|people| !people.is_empty()) {
        Some(people) => {
            let table =
                output::table(people, "outcome tenant username client_id reason sign_ins last_at");
            format!("{tried} With this file, these would have ended otherwise:\n{table}")
        }
        None => format!("{tried} With this file, each would have ended as it does without."),
    }
}

fn for_people(plan: &Value, dry_run: bool) -> String {
    let list = |key: &str| plan.get(key).and_then(Value::as_array).map_or(&[][..], Vec::as_slice);
    let (changes, left_enabled) = (list("changes"), list("left_enabled"));
    let mut parts = Vec::new();
    if !changes.is_empty() {
        parts.push(output::table(changes, "action kind tenant name keys"));
    }
    for (reason, heading) in [
        (
            "not_pruned",
            "These are no longer in the file, and are left enabled. --prune disables them.",
        ),
        (
            "in_another_file",
            "These are no longer in the file, and are left enabled, since another file lists them.",
        ),
        (
            "tenant_not_in_file",
            "These are left enabled. To disable them, keep their tenant in the file and use --prune.",
        ),
    ] {
        let left: Vec<_> = left_enabled
            .iter()
            .filter(|left| left.get("reason") == Some(&json!(reason)))
            .cloned()
            .collect();
        if !left.is_empty() {
            parts.push(format!("{heading}\n{}", output::table(&left, "kind tenant name id")));
        }
    }
    parts.extend(plan.get("trial").map(trial_for_people));
    let ending = match (changes, left_enabled) {
        ([], []) => "Nothing in the file has changed since it was last applied.",
        ([], _) => "Nothing was changed.",
        _ if dry_run => "This is the plan; nothing was changed.",
        _ => "Applied.",
    };
    parts.push(ending.into());
    parts.join("\n\n")
}
