//! A page that says what happened, and offers a way on.

use annal_domain::{
    Failure, Fault, command::patch::FieldError, grant::RequestGone, rate_limit::RetryAfter,
};
use annal_projections::Client;
use axum::{
    http::StatusCode,
    response::{IntoResponse, Response},
};
use serde::Serialize;

use super::{Template, render};
use crate::{
    http::{self, BadRequest, Refused, RequestContext},
    oidc::OAuthError,
};

#[derive(Clone, Default, Serialize)]
pub(super) struct Message {
    pub title: &'static str,
    pub text: String,
    /// For the integrator: the OAuth error, and its description.
    pub detail: Option<(&'static str, String)>,
    /// The application's name, and where it is.
    pub back: Option<(String, String)>,
    /// Other ways on: each one's words, and where it leads.
    pub links: Vec<(&'static str, String)>,
    pub request_id: Option<String>,
}

impl Template for Message {
    const NAME: &'static str = "message.html";
}

impl Message {
    pub(super) fn new(
        title: &'static str,
        text: impl Into<String>,
        client: Option<&Client>,
    ) -> Self {
        Self { title, text: text.into(), back: client.and_then(way_back), ..Self::default() }
    }

    pub(super) fn offering(mut self, words: &'static str, path: String) -> Self {
        self.links.push((words, path));
        self
    }
}

fn way_back(client: &Client) -> Option<(String, String)> {
    Some((client.name().to_owned(), client.home()?.to_owned()))
}

/// Why a browser's request failed. Routes under [`as_pages`](super::as_pages) may return one.
#[derive(Clone)]
pub struct ErrorPage {
    status: StatusCode,
    message: Box<Message>,
    cause: Option<Refused>,
    retry_after: Option<RetryAfter>,
}

impl ErrorPage {
    fn new(
        status: StatusCode,
        cause: Option<Refused>,
        title: &'static str,
        text: impl Into<String>,
    ) -> Self {
        Self {
            status,
            message: Box::new(Message::new(title, text, None)),
            cause,
            retry_after: None,
        }
    }

    pub fn not_found() -> Self {
        Self::new(
            StatusCode::NOT_FOUND,
            None,
            "Page not found",
            "There is nothing at this address.",
        )
    }

    pub fn rate_limited(retry_after: RetryAfter) -> Self {
        let text = format!(
            "Too many requests have come from your network. Try again in {}.",
            wait(retry_after)
        );
        let problem = Self::new(
            StatusCode::TOO_MANY_REQUESTS,
            Some(Refused::RATE_LIMITED),
            "Please wait a moment",
            text,
        );
        Self { retry_after: Some(retry_after), ..problem }
    }

    pub(super) fn forbidden(title: &'static str, text: &str) -> Self {
        Self::new(StatusCode::FORBIDDEN, Some(Refused("role_required")), title, text)
    }

    pub(super) fn no_cookie() -> Self {
        let text = "Your browser did not send the cookie that signing in needs. Allow cookies for this site, and start again from the application.";
        Self::new(
            StatusCode::FORBIDDEN,
            Some(Refused("cookie_missing")),
            "Cookies are needed",
            text,
        )
    }

    pub(super) fn foreign_form() -> Self {
        let text = "It is out of date, or it did not come from this site. Nothing was changed. Start again from the application.";
        Self::new(StatusCode::FORBIDDEN, Some(Refused("csrf")), "This form cannot be used", text)
    }

    /// A step of a login came without the one before it, or too long after it.
    pub(super) fn start_again(login: String) -> Self {
        let text =
            "It was open for too long, or it has been used already. Sign in again to carry on.";
        Self::new(
            StatusCode::BAD_REQUEST,
            Some(Refused("step_out_of_order")),
            "This page has expired",
            text,
        )
        .offering("Sign in", login)
    }

    pub(super) fn dead_link() -> Self {
        let text = "It has been used, it has expired, or a part of it is missing. If you have just used it, all is well.";
        Self::new(
            StatusCode::BAD_REQUEST,
            Some(Refused("link_dead")),
            "This link no longer works",
            text,
        )
    }

    pub(super) fn offering(mut self, words: &'static str, path: String) -> Self {
        self.message.links.push((words, path));
        self
    }

    /// For the integrator.
    pub(super) fn detailing(mut self, error: &'static str, description: &str) -> Self {
        (self.message.detail, self.cause) =
            (Some((error, description.into())), Some(Refused(error)));
        self
    }

    pub(super) fn adding(mut self, sentence: &str) -> Self {
        self.message.text = format!("{} {sentence}", self.message.text);
        self
    }

    /// Offers the way back to `client`.
    pub(super) fn leading_to(mut self, client: Option<&Client>) -> Self {
        self.message.back = client.and_then(way_back);
        self
    }

    pub(super) fn render(mut self, call: &RequestContext) -> Response {
        self.message.request_id = Some(call.caller.request.to_string());
        http::annotate(render(call, self.status, &*self.message), self.retry_after, None)
    }
}

/// What is wrong with a field, for the person who filled it in.
pub(super) fn sentence(FieldError { key, problem }: &FieldError) -> String {
    let field = key.rsplit('.').next().unwrap_or_default().replace('_', " ");
    format!("Check the {field}: {problem}.")
}

/// How long to wait, in words.
pub(super) fn wait(RetryAfter(seconds): RetryAfter) -> String {
    match seconds {
        0..=5 => "a few seconds".into(),
        6..=60 => "a minute".into(),
        _ => format!("{} minutes", seconds.div_ceil(60)),
    }
}

impl IntoResponse for ErrorPage {
    fn into_response(self) -> Response {
        let mut response = http::annotate(self.status.into_response(), None, self.cause);
        response.extensions_mut().insert(self);
        response
    }
}

impl From<OAuthError> for ErrorPage {
    fn from(error: OAuthError) -> Self {
        let text = "The application sent a request that cannot be accepted. If this keeps happening, pass the details below to whoever runs it.";
        let mut problem =
            Self::new(error.status, error.cause, "Something is wrong with this request", text);
        problem.message.detail = Some((error.code, error.description));
        problem
    }
}

impl From<BadRequest> for ErrorPage {
    fn from(bad_request: BadRequest) -> Self {
        OAuthError::from(bad_request).into()
    }
}

impl From<RequestGone> for ErrorPage {
    fn from(RequestGone: RequestGone) -> Self {
        let text = "It has already finished, or the page was open for too long. Go back to the application to carry on.";
        Self::new(
            StatusCode::BAD_REQUEST,
            Some(Refused("request_gone")),
            "This sign-in is no longer active",
            text,
        )
    }
}

impl From<Fault> for ErrorPage {
    fn from(fault: Fault) -> Self {
        let (status, retry_after) = http::fault_status(fault);
        let text = "The server could not handle this just now. Reload the page to try again.";
        Self { retry_after, ..Self::new(status, None, "Please try again", text) }
    }
}

impl<R: Into<Self>> From<Failure<R>> for ErrorPage {
    fn from(failure: Failure<R>) -> Self {
        match failure {
            Failure::Refused(refusal) => refusal.into(),
            Failure::Fault(fault) => fault.into(),
        }
    }
}
