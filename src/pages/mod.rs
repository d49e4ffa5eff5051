//! What a person sees: the authorization and logout endpoints, and the forms in between.

mod account;
mod account_section;
mod asked_for;
mod assets;
mod attribute_field;
mod authorize;
mod browser;
mod consent;
mod console;
mod device;
mod edits;
mod email_link;
mod enrol;
mod error_page;
mod field_problem;
mod form_id;
pub mod forward_auth;
mod held_form;
mod interaction;
mod journey;
mod last_admin;
mod link_outcome;
mod login;
mod login_choices;
mod login_flow;
mod logout;
mod next_page;
mod notice;
mod pasted;
mod recovery_codes;
mod refused;
pub mod render;
mod request_email_link;
mod review_form;
mod saml;
mod sealed;
mod second_factor;
#[cfg(test)]
mod tests;
mod upstream;
mod upstream_visit;

use annal_i18n::Text;
use axum::{
    Router,
    extract::Request,
    http::{Method, StatusCode},
    middleware::{Next, from_fn},
    response::{IntoResponse, Response},
    routing::{any, get, post},
};
pub use browser::Browser;
pub use error_page::ErrorPage;
pub use render::render;

pub use crate::http::templates::Template;
use crate::{http::RequestContext, oidc::both_spellings};

/// Where a request under `/realms` is sent, if no tenant has that issuer.
pub const NO_SUCH_REALM: &str = "/no-such-realm";

pub fn routes() -> Router {
    let routes = Router::new()
        .merge(both_spellings(
            "/authorize",
            "auth",
            get(authorize::authorize).post(authorize::authorize),
        ))
        .route("/login", get(next_page::show).post(login::submit))
        .route("/select-account", get(next_page::show).post(login::keep_account))
        .route("/consent", get(next_page::show).post(consent::submit))
        .route("/no-access", get(next_page::show).post(refused::submit))
        .merge(both_spellings("/logout", "logout", get(logout::logout).post(logout::logout)))
        .route("/logout/confirm", post(logout::confirm))
        .route("/", get(landing_page))
        .route("/signed-out", get(logout::signed_out))
        .route(NO_SUCH_REALM, any(no_such_realm))
        .merge(assets())
        .route("/second-factor", get(second_factor::show).post(second_factor::submit))
        .route("/enrol", get(enrol::show).post(enrol::submit))
        .route("/enrol/done", post(recovery_codes::done))
        .route("/device", get(device::enter).post(device::enter))
        .route("/device/done", get(device::done))
        .route("/forgot", get(request_email_link::reset).post(request_email_link::reset))
        .route("/register", get(request_email_link::signup).post(request_email_link::signup))
        .route("/mail-sent", get(request_email_link::sent))
        .route("/link", get(email_link::follow).post(email_link::follow))
        .route("/link/done", get(link_outcome::show))
        .route("/resume/{id}", get(held_form::resume))
        .route("/register/finish", get(email_link::register).post(email_link::register))
        .route(forward_auth::SIGN_IN, get(forward_auth::sign_in))
        .merge(saml::routes())
        .merge(upstream::routes())
        .merge(account::routes())
        .merge(console::routes());
    as_pages(routes.fallback(async || ErrorPage::not_found()))
}

pub fn assets() -> Router {
    Router::new().route("/assets/{name}", get(assets::asset))
}

/// Lets the handlers of `routes` return an [`ErrorPage`].
pub fn as_pages(routes: Router) -> Router {
    routes.layer(from_fn(async |call: RequestContext, request: Request, next: Next| {
        shown(&call, next.run(request).await)
    }))
}

/// Whether this is the request with which every sign-in begins, which [`answer_directly`] spares
/// the router.
pub fn is_direct(request: &Request) -> bool {
    request.method() == Method::GET && request.uri().path() == "/authorize"
}

pub async fn answer_directly(call: RequestContext, request: Request) -> Response {
    shown(&call, Box::pin(authorize::authorize(call.clone(), request)).await.into_response())
}

/// Counts a refusal, and makes a page of an [`ErrorPage`].
fn shown(call: &RequestContext, mut response: Response) -> Response {
    let problem = match call.count_refusal(&response) {
        Ok(()) => response.extensions_mut().remove::<ErrorPage>(),
        Err(retry_after) => Some(ErrorPage::rate_limited(retry_after)),
    };
    problem.map_or(response, |problem| problem.render(call))
}

async fn landing_page(call: RequestContext) -> Response {
    error_page::Message::new(Text::new("landing-title"), Text::new("landing-text"), None)
        .offering(Text::new("landing-account"), call.path("/account"))
        .render(&call, StatusCode::OK)
}

async fn no_such_realm() -> ErrorPage {
    ErrorPage::not_found().adding(Text::new("not-found-realm"))
}
