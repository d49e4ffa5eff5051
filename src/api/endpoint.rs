//! One route of the API: who may call it, what it takes, and what it gives.

use std::{borrow::Cow, marker::PhantomData, pin::Pin, sync::Arc};

use annal_domain::{
    Command, Domain, Failure,
    command::patch::{self, FieldError, Patch},
};
use annal_events::{PersonalDataRead, UserId};
use axum::{
    extract::{FromRequestParts, RawPathParams, Request},
    http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode},
    response::{IntoResponse, Response},
    routing::{MethodFilter, MethodRouter, on},
};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::{Map, Value};

use super::{
    ApiError,
    access::{Access, Principal},
    user_lookup::find_user,
};
use crate::http::{self, BadRequest, MAX_BODY, Params, RequestContext};

/// The most bytes in the body of an administrator's request.
const MAX_ADMIN_BODY: usize = 1024 * 1024;

/// On the answer to a change for which the log's format level rose.
pub const LEVEL_RAISED: HeaderName = HeaderName::from_static("annal-format-level-raised");

/// On the answer to a request that found things as it asks for them, and so recorded no change.
pub const UNCHANGED: HeaderName = HeaderName::from_static("annal-unchanged");

pub type ApiResult<R> = Result<R, ApiError>;
pub type SchemaFn = fn(&mut SchemaGenerator) -> Schema;
type ResponseFuture = Pin<Box<dyn Future<Output = ApiResult<Response>> + Send>>;
type Handler = Box<dyn Fn(Input<Value>) -> ResponseFuture + Send + Sync>;

/// A request that has been let in, and its body.
pub struct Input<B = NoBody> {
    /// Its `caller` is the principal.
    pub call: RequestContext,
    pub principal: Principal,
    pub query: Params,
    pub body: B,
    pub(super) path: Vec<(String, String)>,
}

impl<B> Input<B> {
    pub fn domain(&self) -> &Domain {
        self.call.domain()
    }

    /// The value of `{name}` in the route.
    pub fn path(&self, name: &str) -> &str {
        self.path.iter().find(|(own, _)| own == name).map_or("", |(_, value)| value)
    }

    /// The same, as an id. Text that is no id names nothing.
    pub fn id<T: std::str::FromStr>(&self, name: &str, what: &str) -> ApiResult<T> {
        self.path(name).parse().map_err(|_| ApiError::not_found(what))
    }

    /// The one user whom the call is about, if it names one.
    fn user_asked_about(&self) -> Option<UserId> {
        let name = self.query.get("user").unwrap_or(self.path("user"));
        find_user(&self.call, name).ok().map(|user| user.id)
    }

    /// A query parameter that is `true` or `false`.
    pub fn flag(&self, name: &str) -> Result<bool, FieldError> {
        self.query
            .get(name)
            .map_or(Ok(false), str::parse)
            .map_err(|_| FieldError::new(name, "expected true or false"))
    }

    pub async fn run<C: Command>(&self, command: C) -> Result<C::Outcome, Failure<C::Refusal>> {
        self.domain().execute(&self.call.caller, command).await
    }
}

/// No body, or an empty object.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct NoBody {}

/// Keys to set. The commands read and check them; `T` only describes them.
#[derive(Deserialize)]
#[serde(transparent, bound = "")]
pub struct Fields<T> {
    fields: Map<String, Value>,
    #[serde(skip)]
    described: PhantomData<fn() -> T>,
}

impl<T> Fields<T> {
    /// The keys, less those `ignored`, which lets an object that was read be sent back changed.
    pub fn patch(&self, ignored: &[&str]) -> Patch {
        let mut fields = self.fields.clone();
        fields.retain(|key, _| !ignored.contains(&key.as_str()));
        Patch(fields)
    }
}

impl<T: JsonSchema> JsonSchema for Fields<T> {
    fn schema_name() -> Cow<'static, str> {
        T::schema_name()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        T::json_schema(generator)
    }
}

/// A successful answer.
pub trait Reply {
    const STATUS: StatusCode;
    const SHAPE: Option<SchemaFn>;

    fn respond(self) -> Response;
}

/// A JSON body, with the status `CODE`.
pub struct Json<T, const CODE: u16 = 200>(pub T);
pub type Created<T> = Json<T, 201>;

impl<T: Serialize + JsonSchema, const CODE: u16> Reply for Json<T, CODE> {
    const STATUS: StatusCode = if CODE == 201 { StatusCode::CREATED } else { StatusCode::OK };
    const SHAPE: Option<SchemaFn> = Some(SchemaGenerator::subschema_for::<T>);

    fn respond(self) -> Response {
        http::json(Self::STATUS, &self.0)
    }
}

#[derive(Clone)]
struct NothingNew;

/// A [`Json`] that is written where it is made. A long one would hold up a thread that serves logins.
pub struct SerializedJson<T>(Response, PhantomData<fn() -> T>);

impl<T: Serialize + JsonSchema> SerializedJson<T> {
    pub fn new(value: T) -> Self {
        Self(Json::<T>(value).respond(), PhantomData)
    }

    /// Has no read recorded for this answer.
    pub fn with_nothing_new(mut self) -> Self {
        self.0.extensions_mut().insert(NothingNew);
        self
    }
}

impl<T: Serialize + JsonSchema> Reply for SerializedJson<T> {
    const STATUS: StatusCode = Json::<T>::STATUS;
    const SHAPE: Option<SchemaFn> = Json::<T>::SHAPE;

    fn respond(self) -> Response {
        self.0
    }
}

/// A reply, and whether the request changed anything.
pub struct Changed<R>(pub R, pub bool);

impl<R: Reply> Reply for Changed<R> {
    const STATUS: StatusCode = R::STATUS;
    const SHAPE: Option<SchemaFn> = R::SHAPE;

    fn respond(self) -> Response {
        let mut response = self.0.respond();
        response
            .headers_mut()
            .extend((!self.1).then_some((UNCHANGED, HeaderValue::from_static("true"))));
        response
    }
}

impl Reply for () {
    const STATUS: StatusCode = StatusCode::NO_CONTENT;
    const SHAPE: Option<SchemaFn> = None;

    fn respond(self) -> Response {
        Self::STATUS.into_response()
    }
}

pub struct Endpoint {
    pub method: Method,
    pub path: String,
    pub access: Access,
    pub summary: String,
    /// Each query parameter, with its meaning. Any other is refused.
    pub query: Vec<(&'static str, &'static str)>,
    pub request: Option<SchemaFn>,
    pub response: (StatusCode, Option<SchemaFn>),
    /// The value of its `Deprecation` header (RFC 9745).
    pub deprecation: Option<&'static str>,
    max_body: usize,
    reads_personal_data: bool,
    handler: Handler,
}

impl Endpoint {
    /// `route` is a method and a path, such as `GET /admin/users`.
    pub fn new<B, R, F>(
        route: &str,
        access: Access,
        summary: &str,
        handler: fn(Input<B>) -> F,
    ) -> Self
    where
        B: DeserializeOwned + JsonSchema + Send + 'static,
        R: Reply,
        F: Future<Output = ApiResult<R>> + Send + 'static,
    {
        let (method, path) = route.split_once(' ').unwrap_or_default();
        let has_body = B::schema_name() != NoBody::schema_name();
        let handler: Handler = Box::new(move |Input { call, principal, query, body, path }| {
            Box::pin(async move {
                let body = patch::read(body, "", &[])?;
                handler(Input { call, principal, query, body, path }).await.map(R::respond)
            })
        });
        Self {
            method: method.parse().unwrap_or_default(),
            path: path.to_owned(),
            access,
            summary: summary.to_owned(),
            handler,
            query: Vec::new(),
            request: has_body.then_some(SchemaGenerator::subschema_for::<B>),
            response: (R::STATUS, R::SHAPE),
            deprecation: None,
            reads_personal_data: false,
            max_body: if matches!(access, Access::Write | Access::Operator) {
                MAX_ADMIN_BODY
            } else {
                MAX_BODY
            },
        }
    }

    pub fn with_query(mut self, parameters: &[(&'static str, &'static str)]) -> Self {
        self.query.extend(parameters);
        self
    }

    pub fn with_max_body(self, max_body: usize) -> Self {
        Self { max_body, ..self }
    }

    /// Has each answer recorded before it is given.
    pub fn reads_personal_data(self) -> Self {
        Self { reads_personal_data: true, ..self }
    }

    pub fn deprecated(self, since: &'static str) -> Self {
        Self { deprecation: Some(since), ..self }
    }

    pub fn into_handler(self) -> MethodRouter {
        let (method, endpoint) =
            (self.method.clone().try_into().unwrap_or(MethodFilter::GET), Arc::new(self));
        on(method, move |call: RequestContext, request: Request| async move {
            let (domain, before) = (call.domain().clone(), call.domain().state().level());
            let mut response = endpoint.answer(call, request).await.into_response();
            let level = domain.state().level();
            if level > before && domain.raises_level && endpoint.access != Access::Anyone {
                response.headers_mut().insert(LEVEL_RAISED, level.into());
            }
            let deprecation = endpoint.deprecation.map(|since| {
                (HeaderName::from_static("deprecation"), HeaderValue::from_static(since))
            });
            response.headers_mut().extend(deprecation);
            response
        })
    }

    /// The caller is checked before anything else is looked at, and again after the body has
    /// arrived: a slow body must not outlast a revocation.
    async fn answer(&self, mut call: RequestContext, request: Request) -> ApiResult<Response> {
        let (mut parts, body) = request.into_parts();
        let admitted = self.access.admit(&call, &parts.headers);
        if admitted.is_err() {
            let sent = http::credential(&parts.headers)?.unwrap_or_default();
            call.domain().check_for_forgery(&call.caller, sent).await?;
        }
        admitted?.check_sender(&call, &parts.headers).await?;
        let body = http::read_body(body, self.max_body).await?;
        let principal = self.access.admit(&call, &parts.headers)?;
        let (access, first_call, headers) = (self.access, call.clone(), parts.headers.clone());
        call.caller = principal.caller(&call);
        call.caller.reauthorize =
            Some(Arc::new(move || access.admit(&first_call, &headers).is_ok()));

        let path = RawPathParams::from_request_parts(&mut parts, &())
            .await
            .map_err(|_| ApiError::not_found("route"))?;
        let query =
            Params::parse(parts.uri.query().unwrap_or_default().as_bytes())?.unrepeated()?;
        // An unset variable in a script must not turn a narrow call into a wide one.
        if let Some(empty) = parts.uri.query().unwrap_or_default().split('&').find(|pair| {
            !pair.is_empty() && pair.split_once('=').is_none_or(|(_, value)| value.is_empty())
        }) {
            return Err(FieldError::new(empty.trim_end_matches('='), "it cannot be empty").into());
        }
        let known = || self.query.iter().map(|(name, _)| *name);
        if let Some((name, _)) = query.iter().find(|(name, _)| !known().any(|known| known == *name))
        {
            return Err(FieldError::new(name, patch::unknown_key(name, known())).into());
        }
        let body = json_object(&parts.headers, &body)?.into();
        let path = path.iter().map(|(name, value)| (name.into(), value.into())).collect();
        let (response, read) =
            self.handle(Input { call: call.clone(), principal, query, body, path }).await?;
        if let Some(read) = read {
            call.domain().record(&call.caller, read).await?;
        }
        Ok(response)
    }

    /// Returns the answer, and what must be recorded before anyone sees it.
    pub(super) async fn handle(
        &self,
        input: Input<Value>,
    ) -> ApiResult<(Response, Option<PersonalDataRead>)> {
        let helped = (self.access == Access::Assist).then(|| input.user_asked_about()).flatten();
        self.access.check_target(&input.call, &input.principal, helped, input.path("name"))?;
        let read = self.reads_personal_data.then(|| PersonalDataRead {
            route: format!("{} {}", self.method, self.path),
            user: input.user_asked_about(),
        });
        let response = (self.handler)(input).await?;
        let read = read.filter(|_| response.extensions().get::<NothingNew>().is_none());
        Ok((response, read))
    }
}

fn json_object(headers: &HeaderMap, body: &[u8]) -> Result<Map<String, Value>, BadRequest> {
    let is_json = ["application/json", "application/merge-patch+json"]
        .iter()
        .any(|json| http::has_media_type(headers, json));
    match body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body).trim_ascii() {
        [] => Ok(Map::new()),
        _ if !is_json => Err(BadRequest {
            status: StatusCode::UNSUPPORTED_MEDIA_TYPE,
            problem: "the Content-Type must be application/json".into(),
        }),
        json => serde_json::from_slice(json).map_err(|error| {
            BadRequest::new(format!(
                "the body is not a JSON object (line {}, column {})",
                error.line(),
                error.column()
            ))
        }),
    }
}
