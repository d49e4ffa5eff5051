//! Errors as problem details (RFC 9457).

use annal_domain::{
    Failure, Fault,
    command::patch::{ChangeRefusal, FieldError},
    rate_limit::RetryAfter,
};
use annal_system::{Error, ErrorKind};
use axum::{
    http::{HeaderMap, HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    http::{self, BadRequest, Refused},
    oidc::OAuthError,
    setup::SetupError,
};

pub const MEDIA_TYPE: &str = "application/problem+json";

/// Why a request failed.
#[derive(Serialize, JsonSchema)]
pub struct Problem {
    /// Always `about:blank`: the status and `error` say what kind of problem it is.
    r#type: &'static str,
    title: &'static str,
    status: u16,
    /// What was wrong, for a person.
    detail: String,
    /// What was wrong, for a program.
    error: &'static str,
    /// The key of the body that is at fault.
    #[serde(skip_serializing_if = "Option::is_none")]
    key: Option<String>,
    /// The line of the setup file that is at fault.
    #[serde(skip_serializing_if = "Option::is_none")]
    line: Option<usize>,
}

pub struct ApiError {
    status: StatusCode,
    problem: Box<Problem>,
    cause: Option<Refused>,
    headers: Option<Box<HeaderMap>>,
    retry_after: Option<RetryAfter>,
}

impl ApiError {
    pub fn new(status: StatusCode, error: &'static str, detail: impl Into<String>) -> Self {
        let title = status.canonical_reason().unwrap_or_default();
        let problem = Problem {
            r#type: "about:blank",
            title,
            status: status.as_u16(),
            detail: detail.into(),
            error,
            key: None,
            line: None,
        };
        Self { status, problem: Box::new(problem), cause: None, retry_after: None, headers: None }
    }

    pub fn not_found(what: &str) -> Self {
        Self::new(StatusCode::NOT_FOUND, "not_found", format!("there is no such {what}"))
    }

    pub fn forbidden(error: &'static str, detail: impl Into<String>) -> Self {
        Self::new(StatusCode::FORBIDDEN, error, detail).counted()
    }

    pub fn rate_limited(retry_after: RetryAfter) -> Self {
        OAuthError::rate_limited(retry_after).into()
    }

    /// Counts it as a refusal. The errors of an authorized caller are not.
    pub fn counted(self) -> Self {
        Self { cause: Some(Refused(self.problem.error)), ..self }
    }

    pub fn retry_after(self, retry_after: RetryAfter) -> Self {
        Self { retry_after: Some(retry_after), ..self }
    }

    pub fn status(&self) -> StatusCode {
        self.status
    }

    /// The key at fault, if one is, and what was wrong.
    pub fn explanation(&self) -> (Option<&str>, &str) {
        (self.problem.key.as_deref(), &self.problem.detail)
    }

    fn at(mut self, error: FieldError) -> Self {
        self.problem.key = Some(error.key).filter(|key| !key.is_empty());
        self
    }
}

impl IntoResponse for ApiError {
    fn into_response(self) -> Response {
        let mut response = http::json(self.status, &self.problem);
        let headers = response.headers_mut();
        headers.insert(header::CONTENT_TYPE, HeaderValue::from_static(MEDIA_TYPE));
        let challenge = match (self.status, self.problem.error) {
            (StatusCode::UNAUTHORIZED, "invalid_token") => {
                Some(r#"Bearer realm="annal", error="invalid_token""#)
            }
            (StatusCode::UNAUTHORIZED, _) => Some(r#"Bearer realm="annal""#),
            (_, "insufficient_scope") => {
                Some(r#"Bearer realm="annal", error="insufficient_scope""#)
            }
            _ => None,
        };
        headers.extend(
            challenge
                .map(|challenge| (header::WWW_AUTHENTICATE, HeaderValue::from_static(challenge))),
        );
        headers.extend(*self.headers.unwrap_or_default());
        http::annotate(response, self.retry_after, self.cause)
    }
}

impl From<OAuthError> for ApiError {
    fn from(error: OAuthError) -> Self {
        Self {
            headers: Some(Box::new(error.headers())),
            cause: error.cause,
            retry_after: error.retry_after,
            ..Self::new(error.status, error.code, error.description)
        }
    }
}

impl From<BadRequest> for ApiError {
    fn from(unreadable: BadRequest) -> Self {
        OAuthError::from(unreadable).into()
    }
}

impl From<Fault> for ApiError {
    fn from(fault: Fault) -> Self {
        OAuthError::from(fault).into()
    }
}

impl From<Error> for ApiError {
    fn from(error: Error) -> Self {
        match error.kind() {
            ErrorKind::Usage => {
                Self::new(StatusCode::BAD_REQUEST, "invalid_request", error.to_string())
            }
            ErrorKind::Busy => {
                Self::new(StatusCode::SERVICE_UNAVAILABLE, "busy", error.to_string())
                    .retry_after(RetryAfter(10))
            }
            ErrorKind::NotFound => Self::new(StatusCode::NOT_FOUND, "not_found", error.to_string()),
            ErrorKind::Pruned => Self::new(StatusCode::GONE, "pruned", error.to_string()),
            ErrorKind::Failure | ErrorKind::Finding | ErrorKind::OutputClosed => {
                // The cause may tell of another tenant's records, so only the operator's log gets it.
                tracing::error!(cause = %error, "the log could not be read");
                Self::new(
                    StatusCode::SERVICE_UNAVAILABLE,
                    "log_unreadable",
                    "the log could not be read; the server's output has the cause",
                )
            }
        }
    }
}

impl From<FieldError> for ApiError {
    fn from(error: FieldError) -> Self {
        Self::new(StatusCode::BAD_REQUEST, "invalid_request", error.to_string()).at(error)
    }
}

impl From<ChangeRefusal> for ApiError {
    fn from(refusal: ChangeRefusal) -> Self {
        match refusal {
            ChangeRefusal::Invalid(error) => error.into(),
            ChangeRefusal::Taken(error) => {
                Self::new(StatusCode::CONFLICT, "taken", error.to_string()).at(error)
            }
            ChangeRefusal::Conflict(detail) => Self::new(StatusCode::CONFLICT, "conflict", detail),
            ChangeRefusal::NotFound(what) => Self::not_found(what),
        }
    }
}

impl From<SetupError> for ApiError {
    fn from(cause: SetupError) -> Self {
        let mut error =
            Self::new(StatusCode::BAD_REQUEST, "invalid_setup", cause.to_string()).at(cause.error);
        error.problem.line = Some(cause.line);
        error
    }
}

impl<R: Into<Self>> From<Failure<R>> for ApiError {
    fn from(failure: Failure<R>) -> Self {
        match failure {
            Failure::Refused(refusal) => refusal.into(),
            Failure::Fault(fault) => fault.into(),
        }
    }
}
