//! The callback of an OpenID or OAuth provider, which brings a code.

use annal_domain::secret::Secret;
use axum::{
    extract::{Path, Request},
    response::Response,
};

use super::callback::Callback;
use crate::{
    http::{self, BadRequest, Params, RequestContext, cookies::Cookie},
    pages::{Browser, ErrorPage},
};

/// The values of a posted callback that are kept, and how many bytes and seconds for.
const POSTED: [&str; 5] = ["code", "state", "error", "iss", "user"];
const MAX_POSTED: usize = 3000;
const POSTED_TTL: i64 = 60;

/// A POST from another site comes without `SameSite=Lax` cookies. Its values wait in a cookie, since
/// they hold a name, while the browser comes again by GET.
pub(super) async fn hold(call: RequestContext, request: Request) -> Result<Response, ErrorPage> {
    let (params, _) = Params::from_request(request).await?;
    let held = http::encode_query(params.iter().filter(|(name, _)| POSTED.contains(name)));
    if held.len() > MAX_POSTED {
        return Err(BadRequest::new("the upstream's answer is too long").into());
    }
    let mut response = http::see_other(&call.path(call.uri.path()));
    Cookie::Callback.set(&call, &mut response, &Secret::new(held), POSTED_TTL);
    Ok(response)
}

pub(super) async fn receive(
    call: RequestContext,
    Path(id): Path<String>,
    request: Request,
) -> Result<Response, ErrorPage> {
    let mut browser = Browser::read(call, request).await?;
    let (call, upstream) = (browser.call.clone(), browser.provider(&id)?);
    let posted =
        Cookie::Callback.get(&call, &browser.headers).filter(|_| !browser.params.has("state"));
    if let Some(posted) = &posted {
        browser.params = Params::parse(posted.expose().as_bytes())?;
    }
    browser.params.check_unrepeated()?;
    let departure = browser
        .departure(&upstream)
        .ok_or_else(|| ErrorPage::start_again(call.path("/account")))?;
    let answer = std::mem::take(&mut browser.params);
    let mut callback = Callback::new(browser, upstream, departure)?;
    let mut response = Box::pin(callback.answer(&answer))
        .await
        .map_err(|problem| problem.leading_to(callback.flow.client()))?;
    if posted.is_some() {
        Cookie::Callback.clear(&call, &mut response);
    }
    Ok(response)
}

impl Callback {
    async fn answer(&mut self, answer: &Params) -> Result<Response, ErrorPage> {
        if let Some(settled) = self.admit().await? {
            return Ok(settled);
        }
        let call = self.flow.call().clone();
        let code = match (answer.get("error"), answer.get("code")) {
            (None, Some(code)) => code,
            (Some("access_denied" | "user_cancelled_authorize"), _) => {
                return Ok(self.back("cancelled"));
            }
            (error, _) => {
                let is_code = |text: &&str| {
                    text.len() <= 64
                        && text.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_')
                };
                return self
                    .fail(
                        "failed",
                        format!(
                            "the upstream answered {}",
                            error.filter(is_code).unwrap_or("with no code")
                        ),
                        None,
                    )
                    .await;
            }
        };
        let visit = self.flow.browser().visit(&self.upstream, &self.departure);
        let checked = async {
            let provider = call
                .app
                .federation
                .provider(&call.caller.tenant, &self.upstream, call.now())
                .await?;
            provider.assertion(&visit, code, answer.get("iss"), answer.get("user")).await
        };
        match checked.await {
            Ok(assertion) => self.accept(&assertion).await,
            Err(problem) => self.fail_with(&problem).await,
        }
    }
}
