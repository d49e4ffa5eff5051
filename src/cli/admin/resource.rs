//! The command of each managed resource, such as `annal client`.

use annal_domain::resource::{Description, Flag, FlagValue, kinds};
use annal_system::{Error, text_file};
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, Subcommand};
use reqwest::Method;
use serde_json::{Map, Value, json};

use super::{client, group, review, rule, settings::Settings, upstream, webhook};
use crate::cli::{
    prompt::{self, Confirmation},
    remote::{Remote, Target},
};

const MAX_FILE: u64 = annal_saml::limits::MAX_METADATA_BYTES as u64;
/// The id of the argument that names the resource.
const NAME: &str = "resource_name";

/// A call of one such command. They are made at run time, from the resources' descriptions.
pub struct ResourceCall {
    description: &'static Description,
    matches: ArgMatches,
}

fn described(name: &str) -> Option<&'static Description> {
    kinds().map(|kind| kind.description()).find(|own| own.singular == name)
}

impl FromArgMatches for ResourceCall {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let call = matches.subcommand().and_then(|(name, matches)| {
            Some(Self { description: described(name)?, matches: matches.clone() })
        });
        call.ok_or_else(|| clap::Error::new(clap::error::ErrorKind::MissingSubcommand))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|new| *self = new)
    }
}

impl Subcommand for ResourceCall {
    fn augment_subcommands(parent: Command) -> Command {
        parent.subcommands(kinds().map(|kind| command(kind.description())))
    }

    fn augment_subcommands_for_update(parent: Command) -> Command {
        Self::augment_subcommands(parent)
    }

    fn has_subcommand(name: &str) -> bool {
        described(name).is_some()
    }
}

fn command(description: &'static Description) -> Command {
    let Description { singular, plural, key, flags, wording, .. } = description;
    let article = description.article();
    let on_one = |verb: &'static str| {
        Command::new(verb).arg(Arg::new(NAME).value_name(key.to_uppercase()).required(true))
    };
    let with_fields = |verb| Settings::augment_args(on_one(verb).args(flags.iter().map(argument)));
    let noun = Command::new(*singular).subcommands([
        Command::new("list").about(format!("List {plural}")),
        on_one("show").about(format!("Show {article} {singular}'s settings")),
        with_fields("create").about(wording.create),
        with_fields("update").about(format!(
            "Change {article} {singular}; a list that is given replaces the old one"
        )),
        on_one("disable").about(format!("Disable {article} {singular}. {}", wording.when_disabled)),
        on_one("enable")
            .about(format!("Enable {article} {singular} again. {}", wording.when_enabled)),
        Confirmation::augment_args(on_one("delete")).about(wording.delete),
    ]);
    let noun = match *singular {
        "client" => client::Verb::augment_subcommands(noun),
        "group" => group::Verb::augment_subcommands(noun),
        "upstream" => upstream::Verb::augment_subcommands(noun),
        "review" => review::Verb::augment_subcommands(noun),
        "rule" => rule::Verb::augment_subcommands(noun),
        "webhook" => webhook::Verb::augment_subcommands(noun),
        _ => noun,
    };
    Target::augment_args(noun)
        .about(format!("Manage {plural}"))
        .after_help(format!("Examples:\n{}", wording.examples))
        .subcommand_required(true)
        .arg_required_else_help(true)
}

fn argument(Flag { name, value, help, .. }: &'static Flag) -> Arg {
    let argument = Arg::new(*name).long(*name).help(*help);
    match value {
        FlagValue::One(value) => argument.value_name(*value),
        // No event type, class or action has a comma, as a URI may.
        FlagValue::Many(value) if ["type", "class", "then"].contains(name) => {
            argument.value_name(*value).action(ArgAction::Append).value_delimiter(',')
        }
        FlagValue::Many(value) => argument.value_name(*value).action(ArgAction::Append),
        FlagValue::Number => argument.value_name("NUMBER").value_parser(clap::value_parser!(u32)),
        FlagValue::File => argument.value_name("FILE"),
        FlagValue::Switch => argument.action(ArgAction::SetTrue),
        FlagValue::Secret { instead_of } => {
            argument.action(ArgAction::SetTrue).conflicts_with(*instead_of)
        }
    }
}

fn parsed<T: FromArgMatches>(matches: &ArgMatches) -> Result<T, Error> {
    T::from_arg_matches(matches).map_err(Error::usage)
}

impl ResourceCall {
    pub async fn run(self) -> Result<(), Error> {
        let remote = &parsed::<Target>(&self.matches)?.connect()?;
        let Description { singular, plural, columns, wording, .. } = self.description;
        let (verb, matches) =
            self.matches.subcommand().ok_or_else(|| Error::usage("say what to do"))?;
        let name = matches.try_get_one::<String>(NAME).ok().flatten().map_or("", String::as_str);
        let change = async |body: Value| remote.send(Method::PATCH, &[plural, name], body).await;
        match verb {
            "list" => remote.list(plural, &[], columns).await,
            "show" => remote.show(&[plural, name]).await,
            "create" => {
                remote.send(Method::POST, &[plural], self.fields(Some(name), matches)?).await
            }
            "update" => change(self.fields(None, matches)?.into()).await,
            "disable" | "enable" => change(json!({ "disabled": verb == "disable" })).await,
            "delete" => {
                let warning =
                    format!("This deletes the {singular} {name}. {}", wording.when_deleted);
                parsed::<Confirmation>(matches)?.ask(&warning)?;
                remote.delete(&[plural, name], &format!("The {singular} is deleted.")).await
            }
            _ => self.run_own_verb(remote).await,
        }
    }

    /// A verb that only one resource has.
    async fn run_own_verb(&self, remote: &Remote) -> Result<(), Error> {
        match self.description.singular {
            "group" => parsed::<group::Verb>(&self.matches)?.run(remote).await,
            "upstream" => parsed::<upstream::Verb>(&self.matches)?.run(remote).await,
            "review" => parsed::<review::Verb>(&self.matches)?.run(remote).await,
            "rule" => parsed::<rule::Verb>(&self.matches)?.run(remote).await,
            "webhook" => parsed::<webhook::Verb>(&self.matches)?.run(remote).await,
            _ => parsed::<client::Verb>(&self.matches)?.run(remote).await,
        }
    }

    fn fields(
        &self,
        name: Option<&str>,
        matches: &ArgMatches,
    ) -> Result<Map<String, Value>, Error> {
        let mut fields = Map::from_iter([(self.description.key.into(), name.into())]);
        for Flag { name, key, value, .. } in self.description.flags {
            let value = match value {
                FlagValue::One(_) => json!(matches.get_one::<String>(name)),
                FlagValue::Number => json!(matches.get_one::<u32>(name)),
                FlagValue::Many(_) => {
                    matches.get_many::<String>(name).into_iter().flatten().cloned().collect()
                }
                FlagValue::File => {
                    let read = |file: &String| text_file::read(file.as_ref(), MAX_FILE);
                    json!(matches.get_one::<String>(name).map(read).transpose()?)
                }
                FlagValue::Switch => json!(matches.get_flag(name)),
                FlagValue::Secret { .. } => {
                    json!(
                        matches
                            .get_flag(name)
                            .then(|| prompt::secret(&key.replace('_', " ")))
                            .transpose()?
                    )
                }
            };
            fields.insert((*key).into(), value);
        }
        Ok(parsed::<Settings>(matches)?.over(fields.into()))
    }
}
