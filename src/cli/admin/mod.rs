//! The commands that work through a running server.

mod alert;
mod apply;
mod client;
mod clock;
mod group;
mod import;
mod keys;
mod request;
mod resource;
mod revert;
mod review;
mod role;
mod rule;
mod saml_certificate;
mod sessions;
mod settings;
mod tenant;
mod terms;
mod upgrade;
mod upstream;
mod user;
mod user_recovery;
mod webhook;

use annal_system::Error;
use clap::Subcommand;

use super::remote::Target;

/// A noun's verbs, and where to send them.
#[derive(clap::Args)]
pub struct NounArgs<Verb: Subcommand> {
    #[command(subcommand)]
    verb: Verb,
    #[command(flatten)]
    target: Target,
}

#[derive(Subcommand)]
pub enum Command {
    /// Apply a setup file to the running server
    #[command(after_help = apply::EXAMPLES)]
    Apply(apply::Options),
    /// Manage tenants
    #[command(after_help = tenant::EXAMPLES)]
    Tenant(NounArgs<tenant::Verb>),
    #[command(flatten)]
    Resource(resource::ResourceCall),
    /// List and answer requests to join a group
    #[command(after_help = request::EXAMPLES)]
    Request(NounArgs<request::Verb>),
    /// List, acknowledge and close the alerts that rules have raised
    #[command(after_help = alert::EXAMPLES)]
    Alert(NounArgs<alert::Verb>),
    /// Undo the changes of a window, an actor or a sync
    #[command(after_help = revert::EXAMPLES)]
    Revert(revert::Options),
    /// Manage and import users
    #[command(after_help = user::EXAMPLES)]
    User(NounArgs<user::Verb>),
    /// Grant and take away roles
    #[command(after_help = role::EXAMPLES)]
    Role(NounArgs<role::Verb>),
    /// List and withdraw consents
    #[command(after_help = sessions::CONSENT_EXAMPLES)]
    Consent(NounArgs<sessions::ConsentVerb>),
    /// List and end login sessions
    #[command(after_help = sessions::SESSION_EXAMPLES)]
    Session(NounArgs<sessions::SessionVerb>),
    /// List and revoke grants
    #[command(after_help = sessions::GRANT_EXAMPLES)]
    Grant(NounArgs<sessions::GrantVerb>),
    /// Rotate and withdraw signing keys
    #[command(after_help = keys::SIGNING_EXAMPLES)]
    Key(NounArgs<keys::SigningVerb>),
    /// Show and replace the certificates that sign SAML messages
    #[command(after_help = saml_certificate::EXAMPLES)]
    SamlCertificate(NounArgs<saml_certificate::Verb>),
    /// Manage users' API keys
    #[command(after_help = keys::API_EXAMPLES)]
    ApiKey(NounArgs<keys::ApiVerb>),
    /// Replace the operator's key
    #[command(after_help = keys::OPERATOR_EXAMPLES)]
    OperatorKey(NounArgs<keys::OperatorVerb>),
    /// Prepare an upgrade, and show or finalize the log's format
    #[command(after_help = upgrade::EXAMPLES)]
    Upgrade(NounArgs<upgrade::Verb>),
    /// Show and confirm a jump of the server's clock
    #[command(after_help = clock::EXAMPLES)]
    Clock(NounArgs<clock::Verb>),
}

pub async fn run(command: Command) -> Result<(), Error> {
    match command {
        Command::Apply(options) => apply::run(options).await,
        Command::Tenant(NounArgs { verb, target }) => verb.run(target).await,
        Command::Resource(call) => call.run().await,
        Command::Request(NounArgs { verb, target }) => verb.run(&target.connect()?).await,
        Command::Alert(NounArgs { verb, target }) => verb.run(&target.connect()?).await,
        Command::Revert(options) => revert::run(options).await,
        Command::User(NounArgs { verb, target }) => verb.run(&target.connect()?).await,
        Command::Role(NounArgs { verb, target }) => verb.run(&target.connect()?).await,
        Command::Consent(NounArgs { verb, target }) => verb.run(&target.connect()?).await,
        Command::Session(NounArgs { verb, target }) => verb.run(&target.connect()?).await,
        Command::Grant(NounArgs { verb, target }) => verb.run(&target.connect()?).await,
        Command::Key(NounArgs { verb, target }) => verb.run(&target.connect()?).await,
        Command::SamlCertificate(NounArgs { verb, target }) => verb.run(&target.connect()?).await,
        Command::ApiKey(NounArgs { verb, target }) => verb.run(&target.connect()?).await,
        Command::OperatorKey(NounArgs { verb, target }) => verb.run(&target).await,
        Command::Upgrade(NounArgs { verb, target }) => verb.run(&target).await,
        Command::Clock(NounArgs { verb, target }) => verb.run(&target.connect()?).await,
    }
}
