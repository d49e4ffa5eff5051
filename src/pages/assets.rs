//! The files that pages link to.

use axum::{
    extract::Path,
    http::header,
    response::{IntoResponse, Response},
};

use super::ErrorPage;
use crate::http::RequestContext;

/// Pages link to each with a digest of its content, so it can be kept for long.
pub(super) async fn asset(
    call: RequestContext,
    Path(name): Path<String>,
) -> Result<Response, ErrorPage> {
    let built_in = call
        .app
        .templates
        .asset(&name)
        .map(|(media_type, content)| (media_type, content.to_owned()));
    let (media_type, content) = built_in
        .or_else(|| Some(("text/css; charset=utf-8", color_sheet(&name)?)))
        .ok_or_else(ErrorPage::not_found)?;
    Ok((
        [(header::CONTENT_TYPE, media_type), (header::CACHE_CONTROL, "public, max-age=31536000")],
        content,
    )
        .into_response())
}

/// `color-RRGGBB.css`: that colour, under black or white text, whichever has more contrast (WCAG 2).
fn color_sheet(name: &str) -> Option<String> {
    let hex = name.strip_prefix("color-")?.strip_suffix(".css")?;
    let channels: [u8; 3] =
        data_encoding::HEXLOWER_PERMISSIVE.decode(hex.as_bytes()).ok()?.try_into().ok()?;
    let [red, green, blue] = channels.map(|channel| match f64::from(channel) / 255.0 {
        dark @ ..=0.04045 => dark / 12.92,
        light => ((light + 0.055) / 1.055).powf(2.4),
    });
    let luminance = 0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05;
    let text = if luminance / 0.05 > 1.05 / luminance { "#000000" } else { "#ffffff" };
    Some(format!(":root {{ --accent: #{hex}; --on-accent: {text}; }}\n"))
}
