//! A page that says what happened, and offers a way on.

use annal_domain::{Failure, Fault, grant::RequestGone, rate_limit::RetryAfter};
use annal_i18n::Text;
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

#[derive(Clone)]
pub(super) struct Message {
    title: Text,
    text: Text,
    /// For the integrator: the OAuth error, and its description, which is always in English.
    detail: Option<(&'static str, String)>,
    /// The application's name, and where it is.
    back: Option<(String, String)>,
    /// Other ways on: each one's words, and where it leads.
    links: Vec<(Text, String)>,
    request_id: Option<String>,
}

#[derive(Serialize)]
struct MessagePage {
    title: String,
    text: String,
    detail: Option<(&'static str, String)>,
    back: Option<(String, String)>,
    links: Vec<(String, String)>,
    request_id: Option<String>,
}

impl Template for MessagePage {
    const NAME: &'static str = "message.html";
}

impl Message {
    pub(super) fn new(title: Text, text: Text, client: Option<&Client>) -> Self {
        Self {
            title,
            text,
            detail: None,
            back: client.and_then(way_back),
            links: Vec::new(),
            request_id: None,
        }
    }

    pub(super) fn offering(mut self, words: Text, path: String) -> Self {
        self.links.push((words, path));
        self
    }

    pub(super) fn render(self, call: &RequestContext, status: StatusCode) -> Response {
        let (Self { title, text, detail, back, links, request_id }, translator) =
            (self, call.translator());
        let links = links.into_iter().map(|(words, path)| (translator.say(&words), path)).collect();
        let (title, text) = (translator.say(&title), translator.say(&text));
        render(call, status, &MessagePage { title, text, detail, back, links, request_id })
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
    fn new(status: StatusCode, cause: Option<Refused>, title: Text, text: Text) -> Self {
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
            Text::new("not-found-title"),
            Text::new("not-found-text"),
        )
    }

    pub fn rate_limited(retry_after: RetryAfter) -> Self {
        let (title, text) = (
            Text::new("rate-limited-title"),
            Text::new("rate-limited-text").with("wait", wait(retry_after)),
        );
        let problem =
            Self::new(StatusCode::TOO_MANY_REQUESTS, Some(Refused::RATE_LIMITED), title, text);
        Self { retry_after: Some(retry_after), ..problem }
    }

    pub fn forbidden(title: Text, text: Text) -> Self {
        Self::new(StatusCode::FORBIDDEN, Some(Refused("role_required")), title, text)
    }

    pub(super) fn no_cookie() -> Self {
        let (title, text) = (Text::new("no-cookie-title"), Text::new("no-cookie-text"));
        Self::new(StatusCode::FORBIDDEN, Some(Refused("cookie_missing")), title, text)
    }

    pub(super) fn foreign_form() -> Self {
        let (title, text) = (Text::new("foreign-form-title"), Text::new("foreign-form-text"));
        Self::new(StatusCode::FORBIDDEN, Some(Refused("csrf")), title, text)
    }

    /// A step of a login came without the one before it, or too long after it.
    pub(super) fn start_again(login: String) -> Self {
        let (title, text) = (Text::new("expired-title"), Text::new("expired-text"));
        Self::new(StatusCode::BAD_REQUEST, Some(Refused("step_out_of_order")), title, text)
            .offering(Text::new("sign-in"), login)
    }

    pub(super) fn dead_link() -> Self {
        let (title, text) = (Text::new("link-dead-title"), Text::new("link-dead-text"));
        Self::new(StatusCode::BAD_REQUEST, Some(Refused("link_dead")), title, text)
    }

    pub(super) fn offering(mut self, words: Text, path: String) -> Self {
        self.message.links.push((words, path));
        self
    }

    /// For the integrator.
    pub(super) fn detailing(mut self, error: &'static str, description: &str) -> Self {
        (self.message.detail, self.cause) =
            (Some((error, description.into())), Some(Refused(error)));
        self
    }

    pub(super) fn adding(mut self, sentence: Text) -> Self {
        self.message.text = self.message.text.then(sentence);
        self
    }

    /// Offers the way back to `client`.
    pub(super) fn leading_to(mut self, client: Option<&Client>) -> Self {
        self.message.back = client.and_then(way_back);
        self
    }

    pub(super) fn render(mut self, call: &RequestContext) -> Response {
        self.message.request_id = Some(call.caller.request.to_string());
        http::annotate(self.message.render(call, self.status), self.retry_after, None)
    }
}

/// A sentence that says how long to wait.
pub(super) fn wait(RetryAfter(seconds): RetryAfter) -> Text {
    match seconds {
        0..=5 => Text::new("wait-seconds"),
        _ => Text::new("wait-minutes").with("count", seconds.div_ceil(60) as usize),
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
        let text = Text::new("bad-request-text");
        let mut problem =
            Self::new(error.status, error.cause, Text::new("bad-request-title"), text);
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
        let text = Text::new("request-gone-text");
        Self::new(
            StatusCode::BAD_REQUEST,
            Some(Refused("request_gone")),
            Text::new("request-gone-title"),
            text,
        )
    }
}

impl From<Fault> for ErrorPage {
    fn from(fault: Fault) -> Self {
        let (status, retry_after) = http::fault_status(fault);
        let text = Text::new("fault-text");
        Self { retry_after, ..Self::new(status, None, Text::new("fault-title"), text) }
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
