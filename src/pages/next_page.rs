//! Choosing between the login page, the choice of account, the consent page and a refusal.

use annal_domain::grant::{InteractionPage, Progress};
use annal_projections::User;
use axum::{extract::Request, response::Response};

use super::{
    ErrorPage, consent, forward_auth, link_outcome, login, login_flow::LoginFlow, refused,
};
use crate::http::RequestContext;

/// Shows the page that is due. Reloading it records nothing.
pub async fn show(call: RequestContext, request: Request) -> Result<Response, ErrorPage> {
    LoginFlow::handle(call, request, async |flow| {
        if let Some(again) = forward_auth::restart(flow) {
            return Ok(again);
        }
        let browser = flow.browser();
        let LoginFlow::Request(interaction) = &*flow else {
            let user = link_outcome::user(browser).or(browser.session.as_ref().map(|own| own.user));
            let user =
                user.and_then(|id| browser.call.domain().find::<User>(&browser.call.caller, &id));
            let username = user.as_ref().map_or("", |user| &user.profile.username);
            return login::page(flow, username, None).await;
        };
        if browser.is_new {
            return Err(ErrorPage::no_cookie());
        }
        match interaction.advance(None).await? {
            Progress::Show(InteractionPage::Login, request) => {
                login::page(
                    flow,
                    request.personal.login_hint.as_deref().unwrap_or_default(),
                    request.parameters.idp_hint.as_ref(),
                )
                .await
            }
            Progress::Show(..)
                if browser.params.has("switch") || browser.params.has("upstream") =>
            {
                login::page(flow, "", None).await
            }
            Progress::Show(InteractionPage::SelectAccount, _) => {
                login::select_account_page(interaction)
            }
            Progress::Show(InteractionPage::Consent(scopes), request) => {
                consent::page(interaction, &scopes, &request)
            }
            Progress::Show(InteractionPage::Refused(by), request) => {
                refused::page(interaction, &by, &request)
            }
            other @ (Progress::Show(InteractionPage::SecondFactor, _)
            | Progress::Respond(_)
            | Progress::Device(_)) => Ok(interaction.lead_on(other)),
        }
    })
    .await
}
