//! `annal user`.

use annal_events::Time;
use annal_system::Error;
use clap::Subcommand;
use reqwest::Method;
use serde_json::{Map, Value, json};

use super::{import, settings::Settings, user_recovery};
use crate::cli::{
    prompt::{self, Confirmation},
    remote::Remote,
};

pub const EXAMPLES: &str = "\
A USER is a username, an email address, an id or a sub.

Examples:
  annal user create ines --email ines@example.com --name 'Ines Varga' --role staff
  annal user update ines --attribute employee_number=4711 --expires 2027-06-30T17:00:00Z
  annal user set-password ines < password.txt
  annal user list --search varga --tenant acme
  annal user import people.csv --dry-run
  annal user invite --without-password
  annal user link ines --purpose reset-password
  annal user erase ines --yes";

#[derive(Subcommand)]
pub enum Verb {
    /// List users
    List {
        /// Only those with this text in their username, name or email address
        #[arg(long, value_name = "TEXT")]
        search: Option<String>,
        /// Only those with this role
        #[arg(long)]
        role: Option<String>,
    },
    /// Show a user
    Show { user: String },
    /// Create a user, with a password from a prompt or standard input
    Create {
        username: String,
        /// Give them no password, as for an account that only has API keys
        #[arg(long)]
        no_password: bool,
        #[command(flatten)]
        fields: Fields,
    },
    /// Change a user; roles or groups that are given replace the old ones
    Update {
        user: String,
        #[command(flatten)]
        fields: Fields,
    },
    /// Set a password from a prompt or standard input, and end the user's login sessions
    SetPassword { user: String },
    /// Lock a user out, and end all their sessions, tokens and API keys
    Disable { user: String },
    /// Let a disabled user sign in again; what was ended stays ended
    Enable { user: String },
    /// Put a user on legal hold, so that nobody can erase them
    Hold {
        user: String,
        /// Lift the hold
        #[arg(long)]
        lift: bool,
        /// Why; it is kept in the log
        #[arg(long, value_name = "TEXT")]
        reason: Option<String>,
    },
    /// End a user's access and destroy the key to their personal data, for good
    Erase {
        user: String,
        #[command(flatten)]
        confirmation: Confirmation,
    },
    #[command(flatten)]
    Recovery(user_recovery::Verb),
    /// Import a list of users, or the users and clients of a Keycloak realm export
    #[command(after_help = import::EXAMPLES)]
    Import(import::Options),
}

#[derive(clap::Args)]
pub struct Fields {
    /// Their full name
    #[arg(long)]
    name: Option<String>,
    /// Their email address
    #[arg(long)]
    email: Option<String>,
    /// Mark the email address as known to be theirs
    #[arg(long)]
    email_verified: bool,
    /// A role in the whole tenant; may be repeated
    #[arg(long)]
    role: Vec<String>,
    /// A group to be a direct member of; may be repeated
    #[arg(long)]
    group: Vec<String>,
    /// Set one attribute to text, or with NAME:=JSON to a number, a boolean, a list or null; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = attribute)]
    attribute: Vec<(String, Value)>,
    /// When the account ends by itself, such as 2027-06-30T17:00:00Z
    #[arg(long, value_name = "TIME")]
    expires: Option<Time>,
    /// Why their groups, roles or end are changed; it is kept in the log
    #[arg(long, value_name = "TEXT")]
    reason: Option<String>,
    #[command(flatten)]
    settings: Settings,
}

fn attribute(text: &str) -> Result<(String, Value), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=TEXT or NAME:=JSON")?;
    Ok(match name.strip_suffix(':') {
        Some(name) => {
            (name.into(), serde_json::from_str(value).map_err(|_| "this value is not valid JSON")?)
        }
        None => (name.into(), value.into()),
    })
}

impl Fields {
    /// The keys to set, and apart from them the single attributes.
    fn into_maps(self) -> (Map<String, Value>, Map<String, Value>) {
        let flags = json!({
            "name": self.name, "email": self.email, "email_verified": self.email_verified, "roles": self.role,
            "groups": self.group, "expires_at": self.expires, "reason": self.reason,
        });
        (self.settings.over(flags), self.attribute.into_iter().collect())
    }
}

impl Verb {
    pub async fn run(self, remote: &Remote) -> Result<(), Error> {
        let change = async |user: &str, body: Value| {
            remote.send(Method::PATCH, &["users", user], body).await
        };
        match self {
            Self::List { search, role } => {
                remote
                    .list(
                        "users",
                        &[("search", search.as_deref()), ("role", role.as_deref())],
                        "username name email roles disabled id",
                    )
                    .await
            }
            Self::Show { user } => remote.show(&["users", &user]).await,
            Self::Create { username, no_password, fields } => {
                let (mut fields, attributes) = fields.into_maps();
                if !attributes.is_empty()
                    && let Value::Object(all) = fields.entry("attributes").or_insert(json!({}))
                {
                    all.extend(attributes);
                }
                if !no_password && !fields.contains_key("password_hash") {
                    fields.insert(
                        "password".into(),
                        prompt::secret("password (or use --no-password)")?.expose().into(),
                    );
                }
                fields.insert("username".into(), username.into());
                remote.send(Method::POST, &["users"], fields).await
            }
            Self::Update { user, fields } => {
                let (fields, attributes) = fields.into_maps();
                if attributes.is_empty() {
                    return change(&user, fields.into()).await;
                }
                // The other changes may rename the user.
                let changed = remote
                    .call(Method::PATCH, &["users", &user], &[], Some(&fields.into()))
                    .await?;
                let id = changed.get("id").and_then(Value::as_str).unwrap_or(&user);
                remote.send(Method::PATCH, &["users", id, "attributes"], attributes).await
            }
            Self::Hold { user, lift, reason } => {
                change(&user, json!({ "legal_hold": !lift, "reason": reason })).await
            }
            Self::SetPassword { user } => {
                let body = json!({ "password": prompt::secret("password")? });
                remote.call(Method::PUT, &["users", &user, "password"], &[], Some(&body)).await?;
                remote.output.done("The password is set, and the user's login sessions have ended. Offline grants and API keys live on; `annal impact --user USER --revoke` ends those too.")
            }
            Self::Disable { user } => change(&user, json!({ "disabled": true })).await,
            Self::Enable { user } => change(&user, json!({ "disabled": false })).await,
            Self::Erase { user, confirmation } => {
                confirmation.ask(&format!("This destroys the personal data of {user} in the tenant {}, in all of the log, for good.", remote.tenant))?;
                let erased = remote.call(Method::DELETE, &["users", &user], &[], None).await?;
                let id = erased.get("id").and_then(Value::as_str).unwrap_or_default();
                remote.output.either(&erased, || {
                    format!("The user is erased. Their records remain, under the id {id}.")
                })
            }
            Self::Recovery(verb) => verb.run(remote).await,
            Self::Import(options) => import::run(options, remote).await,
        }
    }
}
