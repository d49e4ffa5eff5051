//! The headers that every page has, and the files that pages link to.

use annal_projections::Tenant;
use axum::{
    extract::Path,
    http::{StatusCode, header},
    response::{Html, IntoResponse, Response},
};
use url::Url;

use super::{ErrorPage, Template};
use crate::http::RequestContext;

/// There is no `form-action`: browsers apply it to every redirect after a form, and where the
/// client sends the browser next is not ours to know.
fn policy(logo: Option<&str>, more: &str) -> String {
    let images = match logo {
        Some(logo) if logo.starts_with("data:") => " data:".into(),
        Some(logo) => Url::parse(logo)
            .map(|url| format!(" {}", url.origin().ascii_serialization()))
            .unwrap_or_default(),
        None => String::new(),
    };
    format!(
        "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'{images};{more} base-uri 'none'; frame-ancestors 'none'"
    )
}

/// The caller must not hold the state's lock.
pub fn render<T: Template>(call: &RequestContext, status: StatusCode, page: &T) -> Response {
    respond(call, status, "", |tenant| call.app.templates.render(tenant, &call.issuer, page))
}

/// The same for any HTML, with `more` for its content security policy.
pub(super) fn respond(
    call: &RequestContext,
    status: StatusCode,
    more: &str,
    html: impl FnOnce(&Tenant) -> Option<String>,
) -> Response {
    let tenant = call.tenant_state().map(|tenant_state| tenant_state.tenant().clone()).ok();
    let rendered = tenant.and_then(|tenant| {
        let headers = [
            (header::CONTENT_SECURITY_POLICY, policy(tenant.settings.logo_uri.as_deref(), more)),
            (header::X_FRAME_OPTIONS, "DENY".into()),
        ];
        Some((status, headers, Html(html(&tenant)?)).into_response())
    });
    rendered.unwrap_or_else(|| StatusCode::INTERNAL_SERVER_ERROR.into_response())
}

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
