//! What a mail about a request or a review names. A reason is shown only on the page, so that nobody can
//! have the server mail words of their own.

use annal_events::{MailAbout, MailTopic, ReviewDecision, Time};
use annal_projections::TenantState;
use annal_system::terminal_escape::escape_line;
use serde::Serialize;

#[derive(Serialize)]
pub(super) struct Matter {
    /// The group or the review, and the username of the person whom it is about.
    name: String,
    person: String,
    /// Whether the review's deadline removes whatever is undecided.
    removes: bool,
    #[serde(skip)]
    pub until: Option<Time>,
    #[serde(skip)]
    pub route: String,
}

impl Matter {
    /// There is none once the request is answered, or the round is over.
    pub fn of(
        tenant_state: &TenantState,
        topic: MailTopic,
        about: &MailAbout,
        queued: Time,
    ) -> Option<Self> {
        match about {
            MailAbout::Review(id) => {
                let (review, route) = (
                    tenant_state.review(id.as_str())?,
                    crate::http::with_query("/account/access", [("review", id.as_str())]),
                );
                let (name, terms) = (
                    review.settings.description.clone().unwrap_or(id.to_string()),
                    &review.open_round()?.terms,
                );
                Some(Self {
                    name,
                    person: String::new(),
                    removes: terms.default == ReviewDecision::Remove,
                    until: Some(terms.due),
                    route,
                })
            }
            MailAbout::Membership { user, group } => {
                let user = tenant_state.user(*user).filter(|own| !own.erased)?;
                let waiting = user
                    .assignments
                    .requests
                    .iter()
                    .find(|own| own.group == *group && own.is_pending(queued));
                let (until, route) = match topic {
                    MailTopic::AccessRequested => {
                        (Some(waiting?.expires()), "/account/access".into())
                    }
                    MailTopic::AccessRefused => (None, "/account/access".into()),
                    MailTopic::EmergencyAccess => (
                        user.assignments.membership(*group, queued).flatten(),
                        format!("/account/groups?id={group}"),
                    ),
                    _ => (user.assignments.membership(*group, queued)?, "/account/groups".into()),
                };
                Some(Self {
                    name: tenant_state.group_label(*group),
                    person: escape_line(&user.profile.username),
                    removes: false,
                    until,
                    route,
                })
            }
        }
    }
}
