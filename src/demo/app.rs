//! The demo application's routes.

use std::{collections::VecDeque, sync::Arc};

use annal_domain::secret::Secret;
use annal_events::Digest;
use axum::{
    Router,
    extract::{Request, State},
    response::Response,
    routing::get,
};
use parking_lot::Mutex;

use super::{
    TENANT,
    client::{self, Attempt},
    view,
    visit::Visit,
};
use crate::{
    http::{self, RequestContext, cookies::Cookie},
    pages::{self, Browser, ErrorPage},
};

const MAX_VISITS: usize = 100;
const VISIT_SECONDS: i64 = 86_400;

/// Visits by the digest of their cookie, the most recent last.
type Visits = Arc<Mutex<VecDeque<(Digest, Visit)>>>;

pub fn routes() -> Router {
    let routes =
        Router::new().route("/app", get(home).post(act)).route("/app/callback", get(callback));
    pages::as_pages(routes.with_state(Visits::default())).reset_fallback()
}

struct Visitor {
    browser: Browser,
    cookie: Secret,
    visit: Visit,
    visits: Visits,
}

impl Visitor {
    async fn read(
        visits: Visits,
        call: RequestContext,
        request: Request,
    ) -> Result<Self, ErrorPage> {
        if call.caller.tenant.as_str() != TENANT {
            return Err(ErrorPage::not_found());
        }
        let browser = Browser::read(call, request).await?;
        let known = Cookie::Demo.get(&browser.call, &browser.headers).and_then(|cookie| {
            let visit = visits.lock().iter().find(|(id, _)| *id == cookie.digest())?.1.clone();
            Some((cookie, visit))
        });
        let (cookie, visit) = known.unwrap_or_else(|| (Secret::readable::<52>(), Visit::default()));
        Ok(Self { browser, cookie, visit, visits })
    }

    /// Keeps the visit, and sends the browser on.
    fn go_to(self, location: &str) -> Response {
        let mut visits = self.visits.lock();
        visits.retain(|(id, _)| *id != self.cookie.digest());
        if visits.len() == MAX_VISITS {
            visits.pop_front();
        }
        visits.push_back((self.cookie.digest(), self.visit));
        let mut response = http::see_other(location);
        Cookie::Demo.set(&self.browser.call, &mut response, &self.cookie, VISIT_SECONDS);
        response
    }
}

async fn home(
    State(visits): State<Visits>,
    call: RequestContext,
    request: Request,
) -> Result<Response, ErrorPage> {
    let Visitor { browser, visit, .. } = Visitor::read(visits, call, request).await?;
    Ok(browser.remember(view::page(&browser, &visit).await?))
}

async fn act(
    State(visits): State<Visits>,
    call: RequestContext,
    request: Request,
) -> Result<Response, ErrorPage> {
    let mut visitor = Visitor::read(visits, call, request).await?;
    let Visitor { browser, visit, .. } = &mut visitor;
    browser.check_form("demo", "")?;
    let (call, mut location) = (&browser.call, browser.call.path("/app"));
    match browser.params.get("action") {
        Some("refresh") => visit
            .receive(client::refresh(call, visit.token("refresh_token").unwrap_or_default()).await),
        Some("replay") => visit.receive(
            client::refresh(call, visit.spent_refresh_token.as_deref().unwrap_or_default()).await,
        ),
        Some("sign-out") => {
            visit.error = None;
            location = client::logout_url(call, visit.token("id_token").unwrap_or_default());
        }
        _ => {
            let attempt = Attempt::new();
            location = attempt.authorization_url(call);
            *visit = Visit {
                from: Some(call.app.journal.size()),
                attempt: Some(attempt),
                ..Visit::default()
            };
        }
    }
    Ok(visitor.go_to(&location))
}

async fn callback(
    State(visits): State<Visits>,
    call: RequestContext,
    request: Request,
) -> Result<Response, ErrorPage> {
    let mut visitor = Visitor::read(visits, call, request).await?;
    if let Some(attempt) = visitor.visit.attempt.take() {
        visitor.visit.receive(attempt.finish(&visitor.browser.call, &visitor.browser.params).await);
    }
    let home = visitor.browser.call.path("/app");
    Ok(visitor.go_to(&home))
}
