//! The templates, which are built into the binary, and the headers that every page has.

use std::sync::LazyLock;

use annal_events::Digest;
use axum::{
    http::{StatusCode, header},
    response::{Html, IntoResponse, Response},
};
use minijinja::{Environment, UndefinedBehavior, value::Serde};
use serde::Serialize;

use crate::web::Call;

/// There is no `form-action`: browsers apply it to every redirect after a form, and where the
/// client sends the browser next is not ours to know.
const POLICY: &str = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; \
                      base-uri 'none'; frame-ancestors 'none'";

macro_rules! embedded {
    ($($name:literal $(as $media_type:literal)?),+) => {
        [$(($name, $($media_type,)? include_str!(concat!("../../templates/", $name)))),+]
    };
}

pub(super) const ASSETS: [(&str, &str, &str); 3] = embedded!(
    "annal.css" as "text/css; charset=utf-8",
    "submit.js" as "text/javascript; charset=utf-8",
    "icon.svg" as "image/svg+xml"
);

static TEMPLATES: LazyLock<Result<Environment<'static>, minijinja::Error>> = LazyLock::new(|| {
    let mut templates = Environment::new();
    templates.set_undefined_behavior(UndefinedBehavior::Strict);
    // Debug output would quote the context, which holds personal data.
    templates.set_debug(false);
    let assets = Digest::of(ASSETS.map(|(.., content)| content).concat()).to_string();
    templates.add_global("asset_version", assets.chars().take(8).collect::<String>());
    for (name, source) in embedded!(
        "layout.html",
        "forms.html",
        "login.html",
        "select_account.html",
        "consent.html",
        "logout.html",
        "message.html",
        "form_post.html",
        "demo.html"
    ) {
        templates.add_template(name, source)?;
    }
    Ok(templates)
});

/// The typed context of one template, which sees it as `page`.
pub trait Template: Serialize {
    const NAME: &'static str;
}

#[derive(Serialize)]
struct Context<'a, T> {
    /// The tenant's name.
    tenant: &'a str,
    /// The path of its issuer.
    base: &'a str,
    page: &'a T,
}

/// The caller must not hold the state's lock.
pub fn render<T: Template>(call: &Call, status: StatusCode, page: &T) -> Response {
    let tenant = call.realm().map(|realm| realm.tenant().name().to_owned()).unwrap_or_default();
    let context = Context { tenant: &tenant, base: call.issuer.path(), page };
    let html = TEMPLATES.as_ref().map_err(ToString::to_string).and_then(|templates| {
        let html =
            templates.get_template(T::NAME).and_then(|template| template.render(Serde(&context)));
        html.map_err(|error| error.to_string())
    });
    match html {
        Ok(html) => {
            let headers =
                [(header::CONTENT_SECURITY_POLICY, POLICY), (header::X_FRAME_OPTIONS, "DENY")];
            (status, headers, Html(html)).into_response()
        }
        Err(cause) => {
            tracing::error!(cause, "a page could not be rendered");
            StatusCode::INTERNAL_SERVER_ERROR.into_response()
        }
    }
}
