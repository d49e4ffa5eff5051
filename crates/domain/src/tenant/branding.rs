//! What makes a tenant's logo and colour fit to go into its pages.

use annal_events::TenantSettings;
use base64::{Engine, engine::general_purpose::STANDARD};
use url::{Host, Url};

use crate::command::patch::{FieldError, require};

/// A logo that is given as data is part of every page.
const MAX_LOGO_BYTES: usize = 64 * 1024;
const IMAGE_TYPES: [&str; 5] = ["png", "jpeg", "gif", "webp", "svg+xml"];

pub(crate) fn check(settings: &TenantSettings) -> Result<(), FieldError> {
    let is_color = |text: &str| {
        text.strip_prefix('#')
            .is_some_and(|hex| hex.len() == 6 && hex.bytes().all(|byte| byte.is_ascii_hexdigit()))
    };
    require(
        settings.color.as_deref().is_none_or(is_color),
        "color",
        "expected a colour such as #2456d6",
    )?;
    let Some(logo) = &settings.logo_uri else { return Ok(()) };
    if let Some((kind, data)) =
        logo.strip_prefix("data:image/").and_then(|rest| rest.split_once(";base64,"))
    {
        let image = STANDARD
            .decode(data)
            .ok()
            .filter(|image| !image.is_empty() && IMAGE_TYPES.contains(&kind));
        let image = image.ok_or_else(|| {
            FieldError::new("logo_uri", "expected a PNG, JPEG, GIF, WebP or SVG image in base64")
        })?;
        return require(
            image.len() <= MAX_LOGO_BYTES,
            "logo_uri",
            "the image is larger than 64 KiB; use a smaller one, or an https URL",
        );
    }
    // Its origin goes into the Content-Security-Policy.
    let is_plain = |host: Host<&str>| {
        host.to_string().bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-".contains(&byte))
    };
    let is_fit = logo.len() <= 2048
        && Url::parse(logo)
            .is_ok_and(|url| url.scheme() == "https" && url.host().is_some_and(is_plain));
    require(
        is_fit,
        "logo_uri",
        "expected an https URL of up to 2048 characters, or data:image/png;base64,...",
    )
}
