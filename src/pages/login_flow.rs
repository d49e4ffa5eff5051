//! What a person signs in for: an application's request, their own account, or the console.

use annal_domain::{
    Failure, Fault,
    grant::{RequestGone, UserChoice},
    login::{
        Authentication,
        factor::PriorStep,
        session::{SignIn, SignedIn},
    },
    token::claims,
};
use annal_events::{ClientId, Denial, GrantId, Prompt, SessionId};
use annal_projections::{Client, Stage, Upstream, User};
use axum::{extract::Request, response::Response};

use super::{
    Browser, ErrorPage,
    account_section::Section,
    console, held_form,
    interaction::{Form, Interaction},
    upstream_visit::{Departure, PendingLink},
};
use crate::http::{self, RequestContext, cookies::Cookie};

pub(super) enum LoginFlow {
    Request(Interaction),
    /// With the path, under the issuer, of a page of the account or the console.
    Account(Browser, String),
}

/// Where a login leads that an enrolment had to wait for.
pub(super) const ENROLMENT: &str = "enrol?request=account/security";

/// Whether a login for this path only interrupts something that the person was doing.
pub(super) fn resumes(path: &str) -> bool {
    path == ENROLMENT || held_form::is_page(path)
}

impl LoginFlow {
    pub(super) async fn handle(
        call: RequestContext,
        request: Request,
        step: impl AsyncFnOnce(&mut Self) -> Result<Response, ErrorPage>,
    ) -> Result<Response, ErrorPage> {
        let mut flow = Self::of(Browser::read(call, request).await?)?;
        step(&mut flow).await.map_err(|problem| problem.leading_to(flow.client()))
    }

    pub(super) fn of(browser: Browser) -> Result<Self, ErrorPage> {
        let wanted = browser.field("request").to_owned();
        let is_own =
            Section::named(&wanted).is_some() || console::is_page(&wanted) || resumes(&wanted);
        Ok(match is_own {
            true => Self::Account(browser, wanted),
            false => Self::Request(Interaction::of(browser)?),
        })
    }

    pub(super) fn browser(&self) -> &Browser {
        let (Self::Request(Interaction { browser, .. }) | Self::Account(browser, _)) = self;
        browser
    }

    pub(super) fn call(&self) -> &RequestContext {
        &self.browser().call
    }

    pub(super) fn client(&self) -> Option<&Client> {
        if let Self::Request(interaction) = self { Some(&interaction.client) } else { None }
    }

    pub(super) fn client_id(&self) -> Option<ClientId> {
        self.client().map(|client| client.id.clone())
    }

    pub(super) fn grant(&self) -> Option<GrantId> {
        if let Self::Request(interaction) = self { Some(interaction.grant) } else { None }
    }

    pub(super) fn name(&self) -> String {
        match self {
            Self::Request(interaction) => interaction.grant.to_string(),
            Self::Account(_, path) => path.clone(),
        }
    }

    /// The form for `purpose`, tied to this login flow and to `value`.
    pub(super) fn form(&self, purpose: &str, value: &str) -> Form<'_> {
        let (request, client) = (self.name(), self.client());
        let csrf = self.browser().form_token(purpose, &format!("{request} {value}"));
        Form::new(request, client, csrf)
    }

    pub(super) fn check_form(&self, purpose: &str, value: &str) -> Result<(), ErrorPage> {
        self.browser().check_form(purpose, &format!("{} {value}", self.name()))
    }

    /// The path of another page of this login flow.
    pub(super) fn path(&self, route: &str, more: &[(&str, &str)]) -> String {
        let request = self.name();
        let client = self.client().map(|client| ("client", client.id.as_str()));
        self.browser().path(
            route,
            [("request", request.as_str())].into_iter().chain(client).chain(more.iter().copied()),
        )
    }

    pub(super) fn start_again(&self) -> ErrorPage {
        ErrorPage::start_again(self.path("/login", &[]))
    }

    /// Credentials are looked at only while the request waits for them, or when the very form that
    /// led to its answer is sent again.
    pub(super) fn check_open(&self, form: SessionId) -> Result<(), ErrorPage> {
        let (call, Some(grant)) = (self.call(), self.grant()) else { return Ok(()) };
        let tenant_state = call.tenant_state()?;
        let grant = tenant_state.live_grant(grant, call.now()).ok_or(RequestGone)?;
        let session =
            grant.subject.as_ref().and_then(|subject| tenant_state.session(subject.session));
        match grant.stage {
            Stage::Pending { .. } | Stage::Denied { .. } => Ok(()),
            Stage::Code { .. } | Stage::Admitted { .. }
                if session.is_some_and(|session| session.login.form == form) =>
            {
                Ok(())
            }
            Stage::Code { .. } | Stage::Admitted { .. } | Stage::Active(_) | Stage::Revoked(_) => {
                Err(RequestGone.into())
            }
        }
    }

    /// Whether a password is not enough for this user here.
    pub(super) fn needs_second_factor(&self, user: &User) -> Result<bool, Fault> {
        let tenant_state = self.call().tenant_state()?;
        let request = self.grant().and_then(|id| tenant_state.grant(id)?.request());
        Ok(tenant_state.needs_second_factor(user, self.client(), self.call().now())
            || request
                .is_some_and(|request| claims::asks_second_factor(&request.parameters.acr_values)))
    }

    /// Starts or renews the browser's login session. The old cookie is void after this, so the new
    /// one must go out whatever becomes of the request.
    pub(super) async fn sign_in(
        &mut self,
        verified: Authentication,
        form: SessionId,
        after: PriorStep,
    ) -> Result<SignedIn, ErrorPage> {
        let (browser, call) = (self.browser(), self.call().clone());
        call.visitor.is(verified.user().id);
        let caller = call.caller.acting_as(annal_events::Actor::User(verified.user().id));
        let command = SignIn {
            session: form,
            verified,
            form,
            grant: self.grant(),
            browser: browser.cookie.clone(),
            has_browser: true,
        };
        let signed_in = match after {
            // A step up rests on its session, and must not outlive it.
            PriorStep::Session(session) => {
                call.domain().execute(&caller, SignIn { session, ..command }).await.map_err(
                    |failure| match failure {
                        Failure::Refused(_) => self.start_again(),
                        Failure::Fault(fault) => fault.into(),
                    },
                )?
            }
            PriorStep::Nothing | PriorStep::Password => {
                call.domain().sign_in(&caller, command, browser.session_cookie.as_ref()).await?
            }
        };
        let seen = &call.app.session_addresses;
        seen.insert(signed_in.session, &call.caller, call.now(), signed_in.expires);
        let (Self::Request(Interaction { browser, .. }) | Self::Account(browser, _)) = self;
        browser.session = call.tenant_state()?.session(signed_in.session).cloned();
        Ok(signed_in)
    }

    pub(super) fn with_cookie(&self, mut response: Response, signed_in: &SignedIn) -> Response {
        let call = self.call();
        Cookie::Session.set(
            call,
            &mut response,
            &signed_in.cookie,
            signed_in.expires.seconds() - call.now().seconds(),
        );
        response
    }

    /// Signs in, and sends the browser on.
    pub(super) async fn finish(
        &mut self,
        verified: Authentication,
        form: SessionId,
        after: PriorStep,
    ) -> Result<Response, ErrorPage> {
        let signed_in = self.sign_in(verified, form, after).await?;
        Ok(self.with_cookie(self.go_on(after).await, &signed_in))
    }

    /// Leads on from a login. A step up is no answer to a request for a new login.
    pub(super) async fn go_on(&self, after: PriorStep) -> Response {
        match self.link_to_offer() {
            Some(link) => {
                http::see_other(&self.path(&format!("/upstreams/{}/link", link.upstream), &[]))
            }
            None => self.resume(after).await,
        }
    }

    /// The identity that waited for this very login, unless the user has one at that upstream already.
    pub(super) fn link_to_offer(&self) -> Option<PendingLink> {
        let (browser, now) = (self.browser(), self.call().now());
        let (link, session) = (browser.pending_link(&self.name())?, browser.session.as_ref()?);
        let user = browser.user().ok()??;
        let is_for_it = link.since <= session.auth_time && session.login.grant == self.grant();
        (is_for_it
            && session.is_fresh(&user, now)
            && user.identity_at(&link.upstream).is_none()
            && user.upstream_source().is_none_or(|own| *own == link.upstream))
        .then_some(link)
    }

    /// A visit to an upstream for this flow. If a session was not enough here, an old login there is not either.
    pub(super) fn departure(&self) -> Result<Departure, Fault> {
        let (browser, tenant_state) = (self.browser(), self.call().tenant_state()?);
        let asked = self
            .grant()
            .and_then(|id| tenant_state.grant(id)?.request())
            .map(|own| &own.parameters);
        let max_age =
            asked.and_then(
                |own| if own.prompt.contains(&Prompt::Login) { Some(0) } else { own.max_age },
            );
        Ok(Departure {
            form: annal_system::random::id(self.call().now()),
            request: self.name(),
            client: self.client().map(|client| client.id.to_string()),
            ui_locales: self.call().visitor.ui_locales().filter(|tags| tags.len() <= 100),
            max_age: max_age
                .or((browser.session.is_some() && !browser.params.has("switch")).then_some(0)),
            link: None,
        })
    }

    /// Back to the login page, which says what went wrong at an upstream and does not lead there again by itself.
    pub(super) fn back_from(&self, upstream: &Upstream, notice: &str) -> Response {
        self.browser().remember(
            self.browser().go_with_notice(
                &self.path("/login", &[("upstream", upstream.id.as_str())]),
                notice,
            ),
        )
    }

    pub(super) async fn go_to(
        &self,
        upstream: &Upstream,
        login_hint: Option<&str>,
    ) -> Result<Response, ErrorPage> {
        let (browser, departure) = (self.browser(), self.departure()?);
        let sent =
            browser.depart(upstream, &departure, login_hint, browser.params.has("switch")).await;
        Ok(sent.unwrap_or_else(|_| self.back_from(upstream, "unreachable")))
    }

    /// Leads on, whatever link waits.
    pub(super) async fn resume(&self, after: PriorStep) -> Response {
        match self {
            Self::Account(browser, path) => {
                http::see_other(&browser.call.path(&format!("/{path}")))
            }
            Self::Request(interaction) => match interaction
                .advance((!matches!(after, PriorStep::Session(_))).then_some(UserChoice::SignedIn))
                .await
            {
                Ok(progress) => interaction.lead_on(progress),
                Err(problem) => problem.leading_to(self.client()).render(self.call()),
            },
        }
    }

    /// Tells the application that the account is disabled, if there is an application.
    pub(super) async fn deny_disabled(&self) -> Result<Option<Response>, ErrorPage> {
        let Self::Request(interaction) = self else { return Ok(None) };
        Ok(Some(interaction.lead_on(
            interaction.advance(Some(UserChoice::Denied(Denial::AccountDisabled))).await?,
        )))
    }
}
