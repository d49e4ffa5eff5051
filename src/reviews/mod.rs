//! Running access reviews: the list of a round, its reminders, and its deadline.

use std::{
    collections::{BTreeSet, VecDeque},
    sync::Arc,
};

use annal_audit::forensics::{
    LogReader, QueryCost,
    access::round::{Scope, Sheet, Status},
};
use annal_domain::{
    Caller, Failure, Fault,
    review::{DecideReview, NoteOnRound, OpenRound, responsible_for},
    user::mail::QueueMail,
};
use annal_events::{
    Actor, MailAbout, MailTopic, ReviewClosed, ReviewId, ReviewReminded, TenantId, TimeSpan,
};
use annal_projections::{Review, TenantState};
use annal_system::Error;
use futures_util::{StreamExt, stream};
use parking_lot::Mutex;

use crate::http::AppState;

const CACHED: usize = 32;
/// How many defaults are being recorded at a time, so that they share commits.
const CONCURRENT: usize = 64;
/// A decision that was made just before the deadline is committed within this time.
const GRACE: TimeSpan = TimeSpan::seconds(5);

type RoundId = (TenantId, ReviewId, u32);

/// What the latest rounds are about, since learning that takes a pass over the log.
#[derive(Default)]
pub struct Scopes(Mutex<VecDeque<(RoundId, Arc<Scope>)>>);

pub async fn scope(app: &AppState, id: RoundId) -> Result<Arc<Scope>, Error> {
    if let Some((_, scope)) = app.review_scopes.0.lock().iter().find(|(own, _)| *own == id) {
        return Ok(scope.clone());
    }
    let (tenant, review, round) = id.clone();
    let learn = async move |reader: &LogReader| reader.round_scope(&tenant, &review, round).await;
    let scope = Arc::new(app.queries.ask(QueryCost::Replay, app.domain.now(), learn).await?);
    let mut all = app.review_scopes.0.lock();
    all.push_front((id, scope.clone()));
    all.truncate(CACHED);
    Ok(scope)
}

/// With the tenant as it is just afterwards.
pub async fn sheet(app: &AppState, id: RoundId) -> Result<(Sheet, TenantState), Error> {
    let (tenant, scope) = (id.0.clone(), scope(app, id).await?);
    let read = async move |reader: &LogReader| reader.round_sheet(scope).await;
    let sheet = app.queries.ask(QueryCost::Question, app.domain.now(), read).await?;
    Ok((sheet, app.domain.tenant_state(&tenant).map_err(Error::new)?.clone()))
}

/// Applies the default to whatever is undecided, and ends the round. After a crash it goes on with the rest.
pub async fn close(
    app: &AppState,
    caller: &Caller,
    review: &ReviewId,
    round: u32,
) -> Result<(), Error> {
    let (caller, id, now) = (
        Caller { submission: None, ..caller.clone() },
        (caller.tenant.clone(), review.clone(), round),
        app.domain.now(),
    );
    let (before, present) = sheet(app, id.clone()).await?;
    let pending =
        before.holdings().filter(|(_, own)| before.status(own, &present, now) == Status::Pending);
    let defaults: Vec<_> = pending
        .map(|(_, own)| DecideReview {
            user: own.user,
            review: review.clone(),
            round,
            held: own.held.clone(),
            decision: None,
            note: None,
        })
        .collect();
    let mut outcomes = stream::iter(defaults)
        .map(|own| app.domain.execute(&caller, own))
        .buffer_unordered(CONCURRENT);
    while let Some(outcome) = outcomes.next().await {
        if let Err(Failure::Fault(fault)) = outcome {
            return Err(Error::new(fault));
        }
    }
    let (after, present) = sheet(app, id).await?;
    let mut counts = after.counts(after.holdings().map(|(_, own)| own), &present, now);
    counts.ended += std::mem::take(&mut counts.pending);
    let note =
        NoteOnRound { id: review.clone(), round, event: ReviewClosed { round, counts }.into() };
    app.domain.execute(&caller, note).await.map_err(|failure| Error::new(Fault::from(failure)))
}

/// Mails those who still have something to decide. A crash before the note can repeat a mail.
async fn remind(
    app: &AppState,
    caller: &Caller,
    review: &Review,
    (round, topic): (u32, MailTopic),
) -> Result<(), Error> {
    let ((sheet, present), now) =
        (sheet(app, (caller.tenant.clone(), review.id.clone(), round)).await?, app.domain.now());
    let pending =
        sheet.holdings().filter(|(_, own)| sheet.status(own, &present, now) == Status::Pending);
    let reviewers: BTreeSet<_> = pending
        .flat_map(|(_, own)| responsible_for(&present, review, (own.user, &own.held), now))
        .collect();
    let event =
        ReviewReminded { round, reviewers: reviewers.len().try_into().unwrap_or(u32::MAX) }.into();
    let send = async {
        for user in reviewers {
            app.domain
                .execute(
                    caller,
                    QueueMail { user, topic, about: MailAbout::Review(review.id.clone()) },
                )
                .await?;
        }
        Ok(app.domain.execute(caller, NoteOnRound { id: review.id.clone(), round, event }).await?)
    };
    send.await.map_err(|fault: Fault| Error::new(fault))
}

async fn attend_to(app: &AppState, tenant: TenantId, review: &Review) -> Result<(), Error> {
    let (now, caller) =
        (app.domain.clock_status().trusted, Caller::local(tenant, Actor::Server, app.domain.now()));
    let Some(open) = review.open_round() else {
        if review.next_round().is_some_and(|next| next <= now)
            && let Err(Failure::Fault(fault)) = app
                .domain
                .execute(&caller, OpenRound { id: review.id.clone(), only_if_due: true })
                .await
        {
            return Err(Error::new(fault));
        }
        return Ok(());
    };
    let round = open.terms.round;
    match open.reminded {
        _ if open.terms.due + GRACE <= now => close(app, &caller, &review.id, round).await,
        _ if !app.domain.sends_mail || open.terms.due <= now => Ok(()),
        None => remind(app, &caller, review, (round, MailTopic::ReviewOpened)).await,
        Some(last) if last + review.settings.remind_every <= now => {
            remind(app, &caller, review, (round, MailTopic::ReviewReminder)).await
        }
        Some(_) => Ok(()),
    }
}

/// Opens, reminds of and closes each round that is due. One that fails holds up no other.
pub async fn attend_to_all(app: &AppState) -> Result<(), Error> {
    let all: Vec<_> = {
        let state = app.domain.state();
        let open = state.tenant_states().filter(|own| !own.tenant().closed);
        open.flat_map(|own| own.reviews().map(|review| (own.tenant().id.clone(), review.clone())))
            .collect()
    };
    let mut outcome = Ok(());
    for (tenant, review) in all {
        outcome = attend_to(app, tenant, &review).await.and(outcome);
    }
    outcome
}
