//! `annal tenant`.

use annal_events::TenantId;
use annal_system::{Error, text_file};
use base64::{Engine, engine::general_purpose::STANDARD};
use clap::Subcommand;
use reqwest::Method;
use serde_json::{Map, Value, json};

use super::settings::Settings;
use crate::cli::{prompt::Confirmation, remote::Target};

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
    /// Delete a tenant for good, by destroying its keys
    Delete {
        slug: TenantId,
        #[command(flatten)]
        confirmation: Confirmation,
    },
}

#[derive(clap::Args)]
pub struct Fields {
    /// The name shown on its pages
    #[arg(long)]
    name: Option<String>,
    /// The logo on its pages: a PNG, JPEG, GIF, WebP or SVG file of up to 64 KiB, or an https URL
    #[arg(long, value_name = "FILE|URL", value_parser = logo_uri)]
    logo: Option<String>,
    /// The colour of its buttons, such as '#2456d6'
    #[arg(long)]
    color: Option<String>,
    #[command(flatten)]
    settings: Settings,
}

impl Fields {
    fn into_json(self, slug: Option<TenantId>) -> Map<String, Value> {
        let Self { name, logo, color, settings } = self;
        settings.over(json!({ "slug": slug, "name": name, "logo_uri": logo, "color": color }))
    }
}

impl Verb {
    pub async fn run(self, mut target: Target) -> Result<(), Error> {
        // At the tenant's own issuer, where its administrators' keys work too.
        if let Self::Show { slug: Some(slug) } | Self::Update { slug, .. } = &self {
            target.tenant = slug.clone();
        }
        if let Self::Delete { .. } = &self {
            target.tenant = TenantId::default();
        }
        let remote = target.connect()?;
        let own = ["tenants", remote.tenant.as_str()];
        match self {
            Self::List => remote.list("tenants", &[], "slug name issuer").await,
            Self::Show { .. } => remote.show(&own).await,
            Self::Create { slug, fields } => {
                remote.send(Method::POST, &["tenants"], fields.into_json(Some(slug))).await
            }
            Self::Update { fields, .. } => {
                remote.send(Method::PATCH, &own, fields.into_json(None)).await
            }
            Self::Delete { slug, confirmation } => {
                remote.call(Method::GET, &["tenants", slug.as_str()], &[], None).await?;
                confirmation.ask(&format!("This erases every user of {slug} and destroys its keys. It cannot be undone, and the name cannot be used again."))?;
                remote.delete(&["tenants", slug.as_str()], "The tenant is deleted.").await
            }
        }
    }
}

/// An image file as a `data` URL. Its content says what it is, whatever its name.
fn logo_uri(path: &str) -> Result<String, String> {
    if path.contains("://") {
        return Ok(path.to_owned());
    }
    let image =
        text_file::read_bytes(path.as_ref(), 64 * 1024).map_err(|error| error.to_string())?;
    let kind = match image.as_slice() {
        [0x89, b'P', b'N', b'G', ..] => "png",
        [0xff, 0xd8, 0xff, ..] => "jpeg",
        [b'G', b'I', b'F', b'8', ..] => "gif",
        [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => "webp",
        text if is_svg(text) => "svg+xml",
        _ => return Err("it is not a PNG, JPEG, GIF, WebP or SVG image".into()),
    };
    Ok(format!("data:image/{kind};base64,{}", STANDARD.encode(image)))
}

/// A browser shows nothing unless the first element is `svg`, in its namespace.
fn is_svg(bytes: &[u8]) -> bool {
    let (text, _, is_malformed) = encoding_rs::UTF_8.decode(bytes);
    let Some((prolog, root)) = text.split_once("<svg") else { return false };
    let has_namespace = root
        .split('>')
        .next()
        .is_some_and(|tag| tag.contains("http://www.w3.org/2000/svg") || tag.contains("&ns_svg;"));
    has_namespace
        && !prolog.to_lowercase().contains("<html")
        && (!is_malformed || prolog.contains("encoding="))
}
