//! The browser behind a request: its cookies, its login session, and the forms it is trusted with.

use annal_domain::{
    Caller, Fault,
    login::session,
    secret::{self, Secret},
};
use annal_events::{Actor, Digest, SessionId, TimeSpan};
use annal_projections::{Session, User, Versioned};
use axum::{
    extract::Request,
    http::{HeaderMap, Method, StatusCode},
    response::Response,
};
use serde::Serialize;

use super::{ErrorPage, Template, form_id::FormId, render};
use crate::{
    http::{self, Params, RequestContext, cookies::Cookie, language},
    oidc::authorization_response::MAX_LOCATION,
};

/// The longest that browsers keep a cookie.
const BROWSER_COOKIE_TTL: TimeSpan = TimeSpan::days(400);
/// Marks a form that has come from our own page, so that it is not sent round again.
const REPOSTED: &str = "annal_reposted";

pub struct Browser {
    pub call: RequestContext,
    pub params: Params,
    pub(super) cookie: Secret,
    /// Whether `cookie` was made just now, because the browser sent none.
    pub(super) is_new: bool,
    pub(super) session_cookie: Option<Secret>,
    pub(super) session: Option<Versioned<Session>>,
    pub headers: HeaderMap,
    pub(super) is_post: bool,
    /// Which showing of which form was sent, if it is one that says so.
    pub(super) form: Option<FormId>,
}

/// A form that sends itself.
#[derive(Serialize)]
pub(super) struct FormPost<'a> {
    pub action: &'a str,
    pub fields: Vec<(&'a str, &'a str)>,
}

impl Template for FormPost<'_> {
    const NAME: &'static str = "form_post.html";
}

impl Browser {
    pub async fn read(call: RequestContext, request: Request) -> Result<Self, ErrorPage> {
        Self::new(call, Params::from_request(request).await?).await
    }

    pub(super) async fn new(
        call: RequestContext,
        (params, headers): (Params, HeaderMap),
    ) -> Result<Self, ErrorPage> {
        let is_post = call.method == Method::POST;
        let sent = Cookie::Browser.get(&call, &headers).filter(secret::is_browser_cookie);
        let session_cookie = Cookie::Session.get(&call, &headers);
        let session = match &session_cookie {
            Some(cookie) => session::of_cookie(&*call.tenant_state()?, cookie, call.now()).cloned(),
            None => None,
        };
        // What a page fetches by itself is no sign that anyone is there.
        let is_navigation = headers.get("sec-fetch-mode").is_none_or(|mode| mode == "navigate");
        if let Some(session) = session.as_ref().filter(|_| is_navigation) {
            call.keep_alive(session).await?;
        }
        let (is_new, cookie) = (sent.is_none(), sent.unwrap_or_else(secret::new_browser_cookie));
        call.visitor.asks_for(language::ui_locales(&params));
        session.iter().for_each(|session| call.visitor.is(session.user));
        let mut browser = Self {
            call,
            params,
            cookie,
            is_new,
            session_cookie,
            session,
            headers,
            is_post,
            form: None,
        };
        browser.read_form_id();
        Ok(browser)
    }

    /// Records the first use of the session from this address, before a page shows what only its user may see.
    pub(super) async fn note_address(&self) {
        let is_new = |own: &&Versioned<Session>| {
            !self.call.app.session_addresses.contains(own.id, &self.call.caller)
        };
        if let Some(session) = self.session.as_ref().filter(is_new) {
            self.call.record_use(session, true).await;
        }
    }

    /// The path of one of this tenant's pages, which keeps the language that an application asked for.
    pub(super) fn path<'a>(
        &self,
        route: &str,
        query: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> String {
        let (path, tags) =
            (http::with_query(&self.call.path(route), query), self.call.visitor.ui_locales());
        http::with_query(&path, tags.as_deref().map(|tags| ("ui_locales", tags)))
    }

    /// A sibling domain can plant cookies, so the browser's own word counts too.
    pub(super) fn is_same_origin(&self) -> bool {
        self.headers
            .get("sec-fetch-site")
            .is_none_or(|site| site == "same-origin" || site == "none")
    }

    /// Whether `token` is the one for these values.
    pub(super) fn is_token(&self, token: &str, purpose: &str, values: &str) -> bool {
        token.parse() == Ok(self.form_token(purpose, values))
    }

    /// Has a refusal recorded with the client that `client_id` names, if there is one.
    pub(super) fn note_client(&self) -> Result<(), Fault> {
        let tenant_state = self.call.tenant_state()?;
        tenant_state
            .client(self.field("client_id"))
            .into_iter()
            .for_each(|client| self.call.concerns(&client.id));
        Ok(())
    }

    /// What the log knows this browser by.
    pub fn digest(&self) -> Digest {
        self.cookie.digest()
    }

    pub(super) fn session_id(&self) -> Option<SessionId> {
        self.session.as_ref().map(|session| session.id)
    }

    /// The caller, as whoever is signed in.
    pub(super) fn caller(&self) -> Caller {
        self.call.caller.acting_as(
            self.session.as_ref().map_or(Actor::Anonymous, |session| Actor::User(session.user)),
        )
    }

    /// Whoever is signed in, if their login passed every factor that is now asked of them.
    pub(super) fn user(&self) -> Result<Option<Versioned<User>>, Fault> {
        let (tenant_state, Some(session)) = (self.call.tenant_state()?, &self.session) else {
            return Ok(None);
        };
        let is_proved = |user: &&Versioned<User>| {
            session.is_multi_factor()
                || !tenant_state.needs_second_factor(user, None, self.call.now())
        };
        Ok(tenant_state.user(session.user).filter(is_proved).cloned())
    }

    /// The name and username of whoever is signed in.
    pub(super) fn account(&self) -> Result<Account, Fault> {
        let tenant_state = self.call.tenant_state()?;
        let user = self.session.as_ref().and_then(|session| tenant_state.user(session.user));
        Ok(user.map_or_else(Account::default, |user| Account::of(user)))
    }

    /// Gives the browser its cookie, if it has none yet, and takes away a notice that has been shown.
    pub fn remember(&self, mut response: Response) -> Response {
        if self.notice().is_some() {
            Cookie::Notice.clear(&self.call, &mut response);
        }
        if self.is_new {
            Cookie::Browser.set(
                &self.call,
                &mut response,
                &self.cookie,
                BROWSER_COOKIE_TTL.as_seconds().into(),
            );
        }
        response
    }

    /// The `csrf` field of a form for `purpose`. `values` are those that must come back unchanged.
    pub fn form_token(&self, purpose: &str, values: &str) -> Digest {
        self.call.domain().secrets.form_token(
            &self.call.caller.tenant,
            &self.cookie,
            purpose,
            values,
        )
    }

    /// Checks that this is such a form, served to this browser and sent from our own page.
    pub fn check_form(&self, purpose: &str, values: &str) -> Result<(), ErrorPage> {
        self.params.check_unrepeated()?;
        if !self.is_same_origin() {
            return Err(ErrorPage::foreign_form());
        }
        if self.is_new {
            return Err(ErrorPage::no_cookie());
        }
        if self.is_token(self.field("csrf"), purpose, values) {
            Ok(())
        } else {
            Err(ErrorPage::foreign_form())
        }
    }

    /// A POST from another site comes without `SameSite=Lax` cookies. This sends the browser to
    /// `route` again in a way that brings them: by GET, or from our own page if that is too long.
    /// Only the `carried` parameters go along, since a client may post its secret beside them.
    pub(super) fn fetch_cookies(&self, route: &str, carried: &[&str]) -> Option<Response> {
        if !self.lacks_cookies() {
            return None;
        }
        let params = self.params.iter().filter(|(name, _)| carried.contains(name));
        let location = http::with_query(&self.call.path(route), params);
        if location.len() <= MAX_LOCATION {
            return Some(http::see_other(&location));
        }
        self.post_again(route, carried)
    }

    /// The same, for a message that must stay a POST.
    pub(super) fn post_again(&self, route: &str, carried: &[&str]) -> Option<Response> {
        self.lacks_cookies().then(|| {
            let params = self.params.iter().filter(|(name, _)| carried.contains(name));
            let (action, fields) =
                (&self.call.path(route), params.chain([(REPOSTED, "1")]).collect());
            render(&self.call, StatusCode::OK, &FormPost { action, fields })
        })
    }

    fn lacks_cookies(&self) -> bool {
        self.is_post && self.is_new && self.session_cookie.is_none() && !self.params.has(REPOSTED)
    }

    /// A field's value, or nothing.
    pub(super) fn field(&self, name: &str) -> &str {
        self.params.get(name).unwrap_or_default()
    }

    /// The `decision` field: whether it is `allow`.
    pub(super) fn allows(&self) -> Result<bool, ErrorPage> {
        match self.params.get("decision") {
            Some("allow") => Ok(true),
            Some("deny") => Ok(false),
            _ => Err(http::BadRequest::new("decision must be allow or deny").into()),
        }
    }
}

#[derive(Default, Serialize)]
pub(super) struct Account {
    name: String,
    pub username: String,
}

impl Account {
    pub(super) fn of(user: &User) -> Self {
        Self { name: user.display_name().to_owned(), username: user.profile.username.to_string() }
    }
}
