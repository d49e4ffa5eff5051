//! Signing in at an upstream: the way there, the callback, and linking an account on the way.

mod callback;
mod code;
mod link;
mod saml;
mod saml_repeat;

use annal_events::Protocol;
use axum::{
    Router,
    extract::{Path, Request},
    response::Response,
    routing::get,
};

use super::{ErrorPage, login_flow::LoginFlow};
use crate::http::RequestContext;

pub(super) fn routes() -> Router {
    Router::new()
        .route("/upstreams/{id}/start", get(start))
        .route("/upstreams/{id}/callback", get(code::receive).post(posted))
        .route("/upstreams/{id}/metadata", get(saml::metadata))
        .route("/upstreams/{id}/link", get(link::ask).post(link::answer))
}

async fn posted(
    call: RequestContext,
    Path(id): Path<String>,
    request: Request,
) -> Result<Response, ErrorPage> {
    let protocol = call.tenant_state()?.upstream(&id).map(|own| own.settings.protocol);
    match protocol {
        Some(Protocol::Saml) => Box::pin(saml::consume(call, &id, request)).await,
        _ => code::hold(call, request).await,
    }
}

/// It changes nothing, and any site could do as much with `idp_hint`, so it needs no form.
async fn start(
    call: RequestContext,
    Path(id): Path<String>,
    request: Request,
) -> Result<Response, ErrorPage> {
    LoginFlow::handle(call, request, async |flow| {
        flow.check_open(flow.departure()?.form)?;
        flow.go_to(&*flow.browser().provider(&id)?, None).await
    })
    .await
}
