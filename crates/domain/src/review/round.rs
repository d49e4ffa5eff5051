//! Opening and ending a review's rounds.

use std::collections::BTreeSet;

use annal_events::{GroupId, ReviewEvent, ReviewId, ReviewOpened};
use annal_projections::{Group, Review};

use crate::{Command, Context, Decided, Decision, Fault, command::patch::ChangeRefusal};

pub(super) fn is_due(review: &Review, context: &Context) -> bool {
    let status = context.domain.clock_status();
    // A review that is created while the clock is not trusted opens all the same.
    let now = if review.round.is_none() { context.now } else { status.trusted };
    review.open_round().is_none() && review.next_round().is_some_and(|next| next <= now)
}

pub(super) fn opening(review: &Review, context: &Context) -> Result<ReviewOpened, Fault> {
    // Every group is looked at, so this works on a copy and not under the state's lock.
    let (tenant_state, settings) = (context.tenant_state()?.clone(), &review.settings);
    let clients: Vec<_> =
        settings.clients.iter().filter_map(|id| tenant_state.client(id.as_str())).collect();
    let is_covered = |id: &GroupId| {
        tenant_state.with_ancestors([*id]).any(|own| settings.groups.contains(&own.id))
            || clients.iter().any(|client| tenant_state.leads_into(*id, client))
    };
    let roles: BTreeSet<_> = clients.iter().flat_map(|client| client.admitting_roles()).collect();
    Ok(ReviewOpened {
        round: review.rounds + 1,
        due: context.now + settings.duration,
        default: settings.default,
        groups: tenant_state.after::<Group>(None).map(|(id, _)| *id).filter(is_covered).collect(),
        roles: roles.into_iter().collect(),
    })
}

pub struct OpenRound {
    pub id: ReviewId,
    pub only_if_due: bool,
}

impl Command for OpenRound {
    type Stream = Review;
    type Outcome = ();
    type Refusal = ChangeRefusal;

    fn stream(&self) -> ReviewId {
        self.id.clone()
    }

    fn decide(&self, current: Option<&Review>, context: &Context) -> Decided<Self> {
        let review = current.filter(|own| !own.deleted).ok_or(ChangeRefusal::NotFound("review"))?;
        let refuse = |problem| Err(ChangeRefusal::Conflict(problem).into());
        if self.only_if_due && !is_due(review, context) {
            Decision::unchanged(())
        } else if review.disabled {
            refuse("this review is disabled")
        } else if review.open_round().is_some() {
            refuse("a round of this review is open already")
        } else if review.settings.groups.is_empty() && review.settings.clients.is_empty() {
            refuse("this review names no group and no client")
        } else {
            Decision::accept(opening(review, context)?, ())
        }
    }
}

/// Records a reminder or the end of a round, if that round is still open.
pub struct NoteOnRound {
    pub id: ReviewId,
    pub round: u32,
    pub event: ReviewEvent,
}

impl Command for NoteOnRound {
    type Stream = Review;
    type Outcome = ();
    type Refusal = std::convert::Infallible;

    fn stream(&self) -> ReviewId {
        self.id.clone()
    }

    fn decide(&self, current: Option<&Review>, _: &Context) -> Decided<Self> {
        let is_open =
            current.and_then(Review::open_round).is_some_and(|own| own.terms.round == self.round);
        Decision::accept_all(is_open.then(|| self.event.clone()).into_iter().collect(), ())
    }
}
