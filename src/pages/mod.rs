//! What a person sees: the authorization and logout endpoints, and the forms in between.

mod authorize;
mod browser;
mod consent;
mod interaction;
mod login;
mod logout;
mod problem;
mod render;

use axum::{
    Router,
    extract::{Path, Request},
    http::{StatusCode, header},
    middleware::{Next, from_fn},
    response::{IntoResponse, Response},
    routing::{get, post},
};
pub use browser::Browser;
pub use problem::Problem;
pub use render::{Template, render};

use crate::{oidc::both_spellings, web::Call};

pub fn routes() -> Router {
    let routes = Router::new()
        .merge(both_spellings(
            "/authorize",
            "auth",
            get(authorize::authorize).post(authorize::authorize),
        ))
        .route("/login", get(interaction::show).post(login::submit))
        .route("/select-account", get(interaction::show).post(login::keep_account))
        .route("/consent", get(interaction::show).post(consent::submit))
        .merge(both_spellings("/logout", "logout", get(logout::logout).post(logout::logout)))
        .route("/logout/confirm", post(logout::confirm))
        .route("/", get(front_door))
        .route("/signed-out", get(logout::signed_out))
        .route("/assets/{name}", get(asset));
    as_pages(routes.fallback(async || Problem::not_found()))
}

/// Lets the handlers of `routes` return a [`Problem`].
pub fn as_pages(routes: Router) -> Router {
    routes.layer(from_fn(async |call: Call, request: Request, next: Next| {
        let mut response = next.run(request).await;
        let problem = match call.count_refusal(&response) {
            Ok(()) => response.extensions_mut().remove::<Problem>(),
            Err(retry_after) => Some(Problem::rate_limited(retry_after)),
        };
        problem.map_or(response, |problem| problem.render(&call))
    }))
}

async fn asset(Path(name): Path<String>) -> Result<Response, Problem> {
    let (_, media_type, content) =
        render::ASSETS.into_iter().find(|(own, ..)| *own == name).ok_or_else(Problem::not_found)?;
    // Pages link to it with a digest of its content, so it can be kept for long.
    Ok((
        [(header::CONTENT_TYPE, media_type), (header::CACHE_CONTROL, "public, max-age=31536000")],
        content,
    )
        .into_response())
}

async fn front_door(call: Call) -> Response {
    let message = problem::Message::new(
        "This is a sign-in service",
        "To sign in, start from the application that you want to use.",
        None,
    );
    render(&call, StatusCode::OK, &message)
}
