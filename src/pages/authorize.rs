//! The authorization endpoint.

use std::sync::Arc;

use axum::{extract::Request, response::Response};

use super::{
    Browser, Problem,
    interaction::{self, Interaction},
};
use crate::{
    domain::grant::RequestAuthorization, limits::RetryAfter,
    oidc::authorization_request::Addressed, random, web::Call,
};

pub async fn authorize(call: Call, request: Request) -> Result<Response, Problem> {
    let browser = Browser::read(call, request).await?;
    let call = &browser.call;
    let addressed = Addressed::new(&browser.params, &*call.realm()?)?;
    let (request, personal) = match addressed.check(&browser.params) {
        Ok(checked) => checked,
        Err(error) => return Ok(interaction::deliver(call, &addressed.callback, Err(error))),
    };
    if let Some(again) = browser.fetch_cookies("/authorize") {
        return Ok(again);
    }
    admit(&browser).map_err(Problem::rate_limited)?;

    let grant = random::id(call.now());
    let command = RequestAuthorization {
        grant,
        client: addressed.client.id.clone(),
        request: Arc::new(request),
        personal: Arc::new(personal),
        browser: browser.digest(),
        session: browser.session_id(),
    };
    let progress = call.domain().execute(&browser.caller(), command).await?;
    Ok(Interaction { browser, grant, client: addressed.client }.lead_on(progress))
}

/// Each request is appended to the log, so nobody may send them without end.
fn admit(browser: &Browser) -> Result<(), RetryAfter> {
    let (limits, now) = (&browser.call.domain().limits, browser.call.now());
    match &browser.session {
        Some(session) => limits.signed_in.take(session.user, now),
        None => limits
            .anonymous
            .take(browser.call.caller.network(), now)
            .and_then(|()| limits.all_anonymous.take((), now)),
    }
}
