//! `annal tenant`.

use annal_events::TenantId;
use clap::Subcommand;
use reqwest::Method;
use serde_json::json;

use super::settings::Settings;
use crate::{Error, cli::remote::Target};

pub const EXAMPLES: &str = "\
Examples:
  annal tenant create acme --name 'Acme Ltd'
  annal tenant update acme --set access_token_ttl=10m --set 'scopes=[\"orders:read\"]'
  annal tenant list --json";

#[derive(Subcommand)]
pub enum Verb {
    /// List tenants
    List,
    /// Show a tenant's settings
    Show {
        /// Default: the one of --tenant
        slug: Option<TenantId>,
    },
    /// Create a tenant, with signing keys of its own
    Create {
        slug: TenantId,
        #[command(flatten)]
        fields: Fields,
    },
    /// Change a tenant's settings
    Update {
        slug: TenantId,
        #[command(flatten)]
        fields: Fields,
    },
}

#[derive(clap::Args)]
pub struct Fields {
    /// The name shown on its pages
    #[arg(long)]
    name: Option<String>,
    #[command(flatten)]
    settings: Settings,
}

impl Verb {
    pub async fn run(self, mut target: Target) -> Result<(), Error> {
        // At the tenant's own issuer, where its administrators' keys work too.
        if let Self::Show { slug: Some(slug) } | Self::Update { slug, .. } = &self {
            target.tenant = slug.clone();
        }
        let remote = target.connect()?;
        let own = ["tenants", remote.tenant.as_str()];
        match self {
            Self::List => remote.list("tenants", &[], "slug name issuer").await,
            Self::Show { .. } => remote.show(&own).await,
            Self::Create { slug, fields } => {
                remote
                    .send(
                        Method::POST,
                        &["tenants"],
                        fields.settings.over(json!({ "slug": slug, "name": fields.name })),
                    )
                    .await
            }
            Self::Update { fields, .. } => {
                remote
                    .send(Method::PATCH, &own, fields.settings.over(json!({ "name": fields.name })))
                    .await
            }
        }
    }
}
