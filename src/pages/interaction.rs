//! A browser's way through a pending authorization request, from page to page and back to the client.

use std::{cell::OnceCell, collections::BTreeMap};

use annal_domain::grant::{
    AuthorizationResponse, ContinueAuthorization, InteractionPage, Progress, RequestAuthorization,
    RequestGone, UserChoice,
};
use annal_domain::token::signed_response::AUTHORIZATION_RESPONSE;
use annal_events::{Digest, GrantId};
use annal_projections::{Client, Versioned};
use axum::{
    extract::Request,
    http::StatusCode,
    response::{IntoResponse, Response},
};
use serde::Serialize;

use super::{
    Browser, ErrorPage, account_section::Section, browser::FormPost, forward_auth, render, saml,
};
use crate::{
    http::{self, RequestContext},
    oidc::{
        OAuthError,
        authorization_response::{Callback, Delivery, Granted},
    },
};

pub(super) struct Interaction {
    pub browser: Browser,
    pub grant: GrantId,
    pub client: Versioned<Client>,
}

/// What every form of a login flow carries and shows. On the way to the account, there is no client.
#[derive(Serialize)]
pub(super) struct Form<'a> {
    pub request: String,
    pub client: &'a str,
    pub client_name: &'a str,
    pub csrf: Digest,
    /// An application behind a proxy has no way of its own to keep the fragment of a deep link.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub keeps_fragment: bool,
}

impl<'a> Form<'a> {
    pub(super) fn new(request: String, client: Option<&'a Client>, csrf: Digest) -> Self {
        Self {
            request,
            client: client.map_or("", |client| client.id.as_str()),
            client_name: client.map_or("", Client::name),
            csrf,
            keeps_fragment: client.is_some_and(|own| !own.settings.protected_origins.is_empty()),
        }
    }
}

impl Interaction {
    /// Runs a step. Pages name the client as well as the request, so that even when the request
    /// is long forgotten, a problem can show the way back.
    pub(super) async fn handle(
        call: RequestContext,
        request: Request,
        step: impl AsyncFnOnce(&mut Self) -> Result<Response, ErrorPage>,
    ) -> Result<Response, ErrorPage> {
        let mut interaction = Self::of(Browser::read(call, request).await?)?;
        step(&mut interaction)
            .await
            .map_err(|problem| problem.leading_to(Some(&interaction.client)))
    }

    /// Records a new request, and sends the browser to its first page or back to the client.
    pub(super) async fn begin(
        browser: Browser,
        client: Versioned<Client>,
        command: RequestAuthorization,
    ) -> Result<Response, ErrorPage> {
        let grant = command.grant;
        let progress = browser.call.domain().execute(&browser.caller(), command).await?;
        Ok(Self { browser, grant, client }.lead_on(progress))
    }

    pub(super) fn of(browser: Browser) -> Result<Self, ErrorPage> {
        let grant: Option<GrantId> = browser.params.get("request").and_then(|id| id.parse().ok());
        let client = {
            let tenant_state = browser.call.tenant_state()?;
            let known =
                grant.and_then(|id| tenant_state.grant(id)).map(|grant| grant.client.as_str());
            known.or(browser.params.get("client")).and_then(|id| tenant_state.client(id)).cloned()
        };
        Ok(Self { browser, grant: grant.ok_or(RequestGone)?, client: client.ok_or(RequestGone)? })
    }

    /// The form for `purpose`, tied to this request and to `value`.
    pub(super) fn form(&self, purpose: &str, value: &str) -> Form<'_> {
        let csrf = self.browser.form_token(purpose, &format!("{} {value}", self.grant));
        Form::new(self.grant.to_string(), Some(&self.client), csrf)
    }

    pub(super) fn check_form(&self, purpose: &str, value: &str) -> Result<(), ErrorPage> {
        self.browser.check_form(purpose, &format!("{} {value}", self.grant))
    }

    /// What a form about the signed-in user is tied to, so that it cannot speak for another.
    pub(super) fn session_value(&self) -> String {
        self.browser.session_id().map(|id| id.to_string()).unwrap_or_default()
    }

    pub(super) async fn advance(&self, answer: Option<UserChoice>) -> Result<Progress, ErrorPage> {
        let browser = &self.browser;
        let command = ContinueAuthorization {
            grant: self.grant,
            browser: browser.digest(),
            session: browser.session_id(),
            answer,
        };
        Ok(browser.call.domain().execute(&browser.caller(), command).await?)
    }

    fn is_approval(&self) -> bool {
        let tenant_state = self.browser.call.tenant_state().ok();
        tenant_state.and_then(|own| own.grant(self.grant)?.request()?.approver()).is_some()
    }

    /// Sends the browser to the next page, or back to the client.
    pub(super) fn lead_on(&self, progress: Progress) -> Response {
        let route = match progress {
            Progress::Device(is_allowed) if self.is_approval() => {
                return self.browser.go_with_notice(
                    &Section::Apps.path(&self.browser.call),
                    if is_allowed { "approved" } else { "denied" },
                );
            }
            Progress::Device(is_allowed) => {
                let outcome = if is_allowed { "allowed" } else { "denied" };
                let request = self.grant.to_string();
                return http::see_other(
                    &self
                        .browser
                        .path("/device/done", [("outcome", outcome), ("request", &request)]),
                );
            }
            Progress::Respond(AuthorizationResponse { request, result, .. })
                if !request.is_for_tokens() =>
            {
                let deliver = if request.parameters.forward_auth {
                    forward_auth::deliver
                } else {
                    saml::deliver
                };
                return deliver(&self.browser, &self.client, &request, result);
            }
            Progress::Respond(AuthorizationResponse { request, result, id_token }) => {
                let result =
                    result.map(|code| Granted { code, id_token }).map_err(OAuthError::from);
                return deliver(&self.browser, &self.client, &Callback::of(&request), result);
            }
            Progress::Show(InteractionPage::Login, _) => "/login",
            Progress::Show(InteractionPage::SelectAccount, _) => "/select-account",
            Progress::Show(InteractionPage::SecondFactor, _) => "/second-factor",
            Progress::Show(InteractionPage::Consent(_), _) => "/consent",
            Progress::Show(InteractionPage::Refused(_), _) => "/no-access",
        };
        let request = self.grant.to_string();
        let location = self
            .browser
            .path(route, [("request", request.as_str()), ("client", self.client.id.as_str())]);
        self.browser.remember(http::see_other(&location))
    }
}

/// Sends the browser back to the client.
pub(super) fn deliver(
    browser: &Browser,
    client: &Client,
    callback: &Callback,
    result: Result<Granted, OAuthError>,
) -> Response {
    let call = &browser.call;
    // RFC 9700 §4.11.2: otherwise anyone could register a client, and have a link to us lead anywhere.
    if let (Err(error), true, None) = (&result, client.is_self_registered(), &browser.session) {
        return ErrorPage::from(error.clone()).into_response();
    }
    let (mut fields, jwt) = (callback.fields(&result), OnceCell::new());
    if callback.is_signed {
        let claims: BTreeMap<_, _> = fields.into_iter().collect();
        match call.domain().sign_response(&call.caller, client, AUTHORIZATION_RESPONSE, claims) {
            Ok(signed) => fields = vec![("response", jwt.get_or_init(|| signed).expose())],
            Err(fault) => return ErrorPage::from(fault).into_response(),
        }
    } else {
        // Errors carry `iss` too (RFC 9207 §2).
        fields.push(("iss", call.issuer.as_str()));
    }
    let response = match callback.deliver(fields) {
        Delivery::Redirect(location) => http::see_other(&location),
        Delivery::Post { action, fields } => {
            render(call, StatusCode::OK, &FormPost { action, fields })
        }
    };
    http::annotate(response, None, result.err().and_then(|error| error.cause))
}
