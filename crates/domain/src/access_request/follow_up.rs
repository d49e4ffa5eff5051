//! What the server does about requests: it tells the owners, and ends those that nobody can answer.
//!
//! The owners' mail lies on their own streams, so it is queued first and noted on the request afterwards.
//! A crash in between can repeat a mail, and loses none.

use std::convert::Infallible;

use annal_events::{
    AccessRequestAnnounced, AccessRequestExpired, AccessRequestId, Actor, MailAbout, MailTopic,
    TenantId, Time, UserId,
};
use annal_projections::{GroupRequest, RequestStatus, TenantState, User};

use super::{may_answer, open_group};
use crate::{Caller, Command, Context, Decided, Decision, Domain, Fault, user::mail::QueueMail};

fn has_lapsed(tenant_state: &TenantState, request: &GroupRequest, now: Time) -> bool {
    request.status == RequestStatus::Pending
        && (request.expires() <= now || open_group(tenant_state, request.group).is_err())
}

struct FollowUp {
    user: UserId,
    id: AccessRequestId,
}

impl Command for FollowUp {
    type Stream = User;
    type Outcome = ();
    type Refusal = Infallible;

    fn stream(&self) -> UserId {
        self.user
    }

    fn decide(&self, current: Option<&User>, context: &Context) -> Decided<Self> {
        let mut requests = current.into_iter().flat_map(|user| &user.assignments.requests);
        let Some(request) = requests.find(|own| own.id == self.id) else {
            return Decision::unchanged(());
        };
        let (id, group, now) = (self.id, request.group, context.domain.clock_status().trusted);
        if has_lapsed(&*context.tenant_state()?, request, now) {
            Decision::accept(AccessRequestExpired { id, group }, ())
        } else if !request.is_announced {
            Decision::accept(AccessRequestAnnounced { id, group }, ())
        } else {
            Decision::unchanged(())
        }
    }
}

fn mails(
    tenant_state: &TenantState,
    user: UserId,
    request: &GroupRequest,
    now: Time,
) -> Vec<QueueMail> {
    let Some(group) = tenant_state.group(request.group) else { return Vec::new() };
    let is_emergency = request.status == RequestStatus::Taken;
    let topic = if is_emergency { MailTopic::EmergencyAccess } else { MailTopic::AccessRequested };
    let owners = group.settings.owners.iter().copied().filter(|owner| *owner != user);
    let owners =
        owners.filter(|owner| is_emergency || may_answer(tenant_state, group, *owner, now));
    owners
        .map(|owner| QueueMail {
            user: owner,
            topic,
            about: MailAbout::Membership { user, group: group.id },
        })
        .collect()
}

impl Domain {
    pub async fn follow_up_requests(&self) -> Result<(), Fault> {
        let (now, mut owed) =
            (self.clock_status().trusted, Vec::<(TenantId, Vec<QueueMail>, FollowUp)>::new());
        for tenant_state in self.state().tenant_states().filter(|own| !own.tenant().closed) {
            for (user, request) in tenant_state.group_requests() {
                let has_lapsed = has_lapsed(tenant_state, request, now);
                if has_lapsed || !request.is_announced {
                    let mails = if has_lapsed {
                        Vec::new()
                    } else {
                        mails(tenant_state, user.id, request, now)
                    };
                    owed.push((
                        tenant_state.tenant().id.clone(),
                        mails,
                        FollowUp { user: user.id, id: request.id },
                    ));
                }
            }
        }
        for (tenant, mails, follow_up) in owed {
            let caller = Caller::local(tenant, Actor::Server, self.now());
            for mail in mails {
                self.execute(&caller, mail).await?;
            }
            self.execute(&caller, follow_up).await?;
        }
        Ok(())
    }
}
