//! `annal apply`.

use std::{cell::RefCell, collections::BTreeMap, path::PathBuf};

use reqwest::Method;
use serde_json::{Value, json};

use crate::{
    Error,
    cli::{output, remote::Target},
    setup::{self, SetupFile},
};

pub const EXAMPLES: &str = "\
Examples:
  annal apply setup.toml --dry-run
  ANNAL_API_KEY=... annal apply setup.toml --server https://id.example.org --tenant acme";

#[derive(clap::Args)]
pub struct Options {
    /// The setup file
    file: PathBuf,
    /// Print what would change, and change nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    target: Target,
}

pub async fn run(Options { file, dry_run, target }: Options) -> Result<(), Error> {
    // Parsing it here finds the variables that it names; only those are sent.
    let (toml, environment) = (setup::read_text(&file)?, RefCell::new(BTreeMap::new()));
    let variable = |name: &str| {
        std::env::var(name)
            .ok()
            .inspect(|value| _ = environment.borrow_mut().insert(name.to_owned(), value.clone()))
    };
    let name = setup::name_of(&file);
    SetupFile::parse(&name, &toml, &variable).map_err(|mistake| setup::rejected(&file, mistake))?;

    let body =
        json!({ "toml": toml, "name": name, "environment": environment, "dry_run": dry_run });
    let plan = match target.connect()?.call(Method::POST, &["apply"], &[], Some(&body)).await {
        Err(refusal) if refusal.error == "invalid_setup" => {
            return Err(setup::rejected(&file, refusal.detail));
        }
        answer => answer?,
    };
    target.output.either(&plan, || {
        match plan.get("changes").and_then(Value::as_array).map(Vec::as_slice) {
            None | Some([]) => "Nothing in the file has changed since it was last applied.".into(),
            Some(changes) => {
                let ending =
                    if dry_run { "This is the plan; nothing was changed." } else { "Applied." };
                format!("{}\n\n{ending}", output::table(changes, "action kind tenant name keys"))
            }
        }
    })
}
