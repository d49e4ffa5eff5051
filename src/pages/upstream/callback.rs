//! The browser's return from a provider, in any protocol: what comes of the person that it names.

use annal_domain::{
    Failure,
    login::factor::PriorStep,
    upstream::{Assertion, Occasion, Person, UpstreamRefusal},
};
use annal_events::{Digest, UpstreamLoginFailed, UserId};
use annal_i18n::Text;
use annal_projections::{FORM_TTL, Upstream, User, Versioned};
use axum::{http::StatusCode, response::Response};

use crate::{
    federation::provider::Problem,
    http::{Params, cookies::Cookie},
    pages::{
        Browser, ErrorPage,
        account_section::Section,
        authorize,
        error_page::Message,
        login, login_choices,
        login_flow::LoginFlow,
        upstream_visit::{Departure, PendingLink},
    },
};

pub(super) struct Callback {
    pub flow: LoginFlow,
    pub upstream: Versioned<Upstream>,
    pub departure: Departure,
}

impl Callback {
    /// The browser's parameters give way to those of the login flow that it left.
    pub(super) fn new(
        mut browser: Browser,
        upstream: Versioned<Upstream>,
        departure: Departure,
    ) -> Result<Self, ErrorPage> {
        let of_flow =
            [("request", Some(&departure.request)), ("client", departure.client.as_ref())];
        let of_flow =
            of_flow.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?.clone())));
        browser.params = Params::of(of_flow)?;
        browser.call.visitor.asks_for(departure.ui_locales.as_deref());
        Ok(Self { flow: LoginFlow::of(browser)?, upstream, departure })
    }

    /// The response, if the upstream's answer need not be looked at.
    pub(super) async fn admit(&self) -> Result<Option<Response>, ErrorPage> {
        let form = self.departure.form;
        self.flow.check_open(form)?;
        // The code or assertion is spent, so a reload goes on from the session that it gave.
        if self.flow.browser().session.as_ref().is_some_and(|session| session.login.form == form) {
            return Ok(Some(self.flow.go_on(PriorStep::Nothing).await));
        }
        if form.time() + FORM_TTL <= self.flow.call().now() {
            return Ok(Some(self.back("late")));
        }
        authorize::admit(self.flow.browser()).map_err(ErrorPage::rate_limited)?;
        Ok(None)
    }

    pub(super) async fn accept(&mut self, assertion: &Assertion) -> Result<Response, ErrorPage> {
        let call = self.flow.call().clone();
        let key = call.domain().identity_key(
            &call.caller,
            &self.upstream,
            &assertion.issuer,
            &assertion.subject,
        );
        let known = call.tenant_state()?.user_with_identity(key).map(|user| user.id);
        match call.domain().person(&call.caller, &self.upstream, assertion) {
            Ok(person) => self.follow(person, assertion, known).await,
            Err(error) => self.fail("failed", error.to_string(), known).await,
        }
    }

    async fn follow(
        &mut self,
        person: Person,
        assertion: &Assertion,
        known: Option<UserId>,
    ) -> Result<Response, ErrorPage> {
        let call = self.flow.call().clone();
        let (domain, key, label, has_second_factor) =
            (call.domain(), person.key, person.identity.label.clone(), person.has_second_factor);
        let occasion = match &self.departure.link {
            None => Occasion::Login,
            Some(link) if self.flow.browser().session_id() != Some(link.session) => {
                return Err(self.flow.start_again());
            }
            Some(link) if link.key.is_some_and(|shown| shown != key) => {
                return self
                    .fail(
                        "failed",
                        "another identity came back than the one that was to be linked".into(),
                        Some(link.user),
                    )
                    .await;
            }
            Some(link) => Occasion::Link(link.user),
        };
        let refusal = match domain
            .follow_upstream(&call.caller, &self.upstream, person, occasion)
            .await
        {
            Ok(_) if occasion != Occasion::Login => return Ok(self.linked().await),
            Ok((id, _)) => {
                let Some(user) = domain
                    .find::<User>(&call.caller, &id)
                    .filter(|user| user.is_active(call.now()))
                else {
                    let back =
                        self.fail("disabled", "the account is disabled".into(), Some(id)).await?;
                    return Ok(self.flow.deny_disabled().await?.unwrap_or(back));
                };
                let sid = assertion.claims.get("sid").and_then(|sid| sid.as_str());
                let verified =
                    domain.vouched_for(&call.caller, &self.upstream, user, sid, has_second_factor);
                return login::after_first_step(&mut self.flow, verified, self.departure.form)
                    .await;
            }
            Err(Failure::Refused(refusal)) => refusal,
            Err(Failure::Fault(fault)) => return Err(fault.into()),
        };
        let notice = match refusal {
            // Both get one answer, so that it does not tell which addresses have accounts.
            UpstreamRefusal::NoAccount | UpstreamRefusal::NameTaken(_) => "link",
            UpstreamRefusal::LinkedElsewhere => "taken",
            UpstreamRefusal::NotAllowed | UpstreamRefusal::OtherSource => "refused",
            UpstreamRefusal::Erased
            | UpstreamRefusal::Disabled
            | UpstreamRefusal::Invalid(_)
            | UpstreamRefusal::Stale => "failed",
        };
        match notice {
            "link" => self.offer_link(&label, key, refusal.advice(&self.upstream), known).await,
            _ => self.fail(notice, refusal.advice(&self.upstream), known).await,
        }
    }

    /// Fails, and has the identity wait for a login to the account that it is to be linked to.
    pub(super) async fn offer_link(
        &self,
        label: &str,
        key: Digest,
        cause: String,
        known: Option<UserId>,
    ) -> Result<Response, ErrorPage> {
        let mut response = self.fail("link", cause, known).await?;
        let link = PendingLink {
            upstream: self.upstream.id.clone(),
            key,
            label: format!("{label:.255}"),
            request: self.flow.name(),
            since: self.flow.call().now(),
        };
        self.flow.browser().hold_link(&link, &mut response);
        Ok(response)
    }

    fn is_from_account_page(&self) -> bool {
        self.departure.link.as_ref().is_some_and(|link| link.key.is_none())
    }

    pub(super) async fn linked(&self) -> Response {
        let (browser, call) = (self.flow.browser(), self.flow.call());
        if self.is_from_account_page() {
            return browser.go_with_notice(&Section::Security.path(call), "linked");
        }
        let mut response = self.flow.resume(PriorStep::Nothing).await;
        Cookie::PendingLink.clear(call, &mut response);
        response
    }

    pub(super) fn back(&self, notice: &'static str) -> Response {
        let call = self.flow.call();
        let Some(text) =
            login_choices::words(&self.upstream, notice).filter(|_| self.departure.link.is_some())
        else {
            return self.flow.back_from(&self.upstream, notice);
        };
        // They are signed in already, so the login page is not the way on.
        let (words, path) = match self.is_from_account_page() {
            true => (Text::new("to-your-account"), Section::Security.path(call)),
            false => (
                Text::new("continue"),
                self.flow.path(&format!("/upstreams/{}/link", self.upstream.id), &[]),
            ),
        };
        Message::new(Text::new("upstream-not-linked"), text, None)
            .offering(words, path)
            .render(call, StatusCode::OK)
    }

    pub(super) async fn fail_with(&self, problem: &Problem) -> Result<Response, ErrorPage> {
        let notice = match problem {
            Problem::Unreachable(_) => "unreachable",
            Problem::Invalid(_) => "failed",
            Problem::OtherOrganisation => "organisation",
            Problem::GroupsUnknown(_) => "groups",
        };
        self.fail(notice, problem.to_string(), None).await
    }

    /// The person is told `notice`, and the log has the `cause`.
    pub(super) async fn fail(
        &self,
        notice: &'static str,
        cause: String,
        user: Option<UserId>,
    ) -> Result<Response, ErrorPage> {
        let (call, flow) = (self.flow.call(), &self.flow);
        let failed = UpstreamLoginFailed {
            upstream: self.upstream.id.clone(),
            cause,
            user,
            client: flow.client_id(),
            grant: flow.grant(),
        };
        call.domain().record(&call.caller, failed).await?;
        Ok(self.back(notice))
    }
}
