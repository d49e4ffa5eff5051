//! A SAML assertion that comes a second time: by a reload, a double click or a replay.

use std::time::Duration;

use annal_domain::{Fault, login::factor::PriorStep, upstream::Person};
use annal_events::{SessionId, Standing};
use annal_projections::{User, Versioned};
use axum::response::Response;

use super::callback::Callback;
use crate::pages::{ErrorPage, login};

/// The pauses, in milliseconds, in which the second request of a double click waits for what the first
/// does, perhaps on another node.
const WAITS: [u64; 6] = [0, 25, 75, 200, 500, 1200];

/// What the first use of an assertion has led to in this browser.
enum Outcome {
    Session(Versioned<User>, SessionId),
    SecondFactor(Versioned<User>),
    Linked,
}

impl Callback {
    /// A spent assertion starts nothing new. It only leads a reload or a double click to where its
    /// first use led, and only while that stands.
    pub(super) async fn repeat(
        &mut self,
        person: Person,
        is_solicited: bool,
    ) -> Result<Response, ErrorPage> {
        let (call, form) = (self.flow.call().clone(), self.departure.form);
        let mut outcome = None;
        for wait in WAITS {
            tokio::time::sleep(Duration::from_millis(wait)).await;
            call.app.journal.catch_up().await.map_err(|_| Fault::Unavailable)?;
            outcome = self.outcome(&person)?;
            if outcome.is_some() {
                break;
            }
        }
        let vouched_for = |user| {
            let has_second_factor = person.has_second_factor;
            call.domain().vouched_for(&call.caller, &self.upstream, user, None, has_second_factor)
        };
        match outcome {
            Some(Outcome::Session(user, session)) => {
                let signed_in =
                    self.flow.sign_in(vouched_for(user), form, PriorStep::Session(session)).await?;
                Ok(self.flow.with_cookie(self.flow.go_on(PriorStep::Password).await, &signed_in))
            }
            Some(Outcome::SecondFactor(user)) => {
                login::after_first_step(&mut self.flow, vouched_for(user), form).await
            }
            Some(Outcome::Linked) => Ok(self.linked().await),
            None => {
                let known = call.tenant_state()?.user_with_identity(person.key).map(|user| user.id);
                let cause = "the assertion has been used before".into();
                let may_link = is_solicited && self.departure.link.is_none() && known.is_none();
                match may_link && person.standing == Standing::Active {
                    true => self.offer_link(&person.identity.label, person.key, cause, None).await,
                    false => self.fail("failed", cause, known).await,
                }
            }
        }
    }

    fn outcome(&self, person: &Person) -> Result<Option<Outcome>, Fault> {
        let (call, form) = (self.flow.call(), self.departure.form);
        let (tenant_state, browser) = (call.tenant_state()?, self.flow.browser().digest());
        let Some(user) = tenant_state.user_with_identity(person.key) else { return Ok(None) };
        if let Some(link) = &self.departure.link {
            return Ok((link.user == user.id).then_some(Outcome::Linked));
        }
        let mut sessions = tenant_state.sessions_of(user.id);
        if let Some(session) = sessions.find(|own| own.login.form == form) {
            // The assertion alone must not fetch the cookie of a session that took a second factor too.
            let stands = session.login.browser == Some(browser)
                && (person.has_second_factor || !session.is_multi_factor())
                && tenant_state.is_session_live(session, call.now());
            return Ok(stands.then(|| Outcome::Session(user.clone(), session.id)));
        }
        let waits = user.is_active(call.now())
            && user.factors.spent_form(form).is_none()
            && user.factors.half_login(form).is_some_and(|own| own.browser == browser);
        Ok(waits.then(|| Outcome::SecondFactor(user.clone())))
    }
}
