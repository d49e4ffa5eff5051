//! The events of access reviews in plain words.

use annal_events::{AccessReviewed, Held, ReviewClosed, ReviewDecision, ReviewEvent};

fn verb(decision: ReviewDecision) -> &'static str {
    match decision {
        ReviewDecision::Keep => "keep",
        ReviewDecision::Remove => "remove",
    }
}

pub(super) fn review(event: &ReviewEvent, actor: &str, id: &str) -> String {
    let deed = match event {
        ReviewEvent::ReviewCreated(_) => "created".into(),
        ReviewEvent::ReviewConfigured(_) => "changed".into(),
        ReviewEvent::ReviewDisabled(_) => "disabled".into(),
        ReviewEvent::ReviewEnabled(_) => "enabled".into(),
        ReviewEvent::ReviewDeleted(_) => "deleted".into(),
        ReviewEvent::ReviewReminded(event) => format!(
            "queued mail for {} who have yet to finish round {} of",
            event.reviewers, event.round
        ),
        ReviewEvent::ReviewOpened(event) => {
            let (round, due, default) = (event.round, event.due.day(), verb(event.default));
            return format!(
                "{actor} opened round {round} of the review {id}, which is due on {due} with the default to {default}"
            );
        }
        ReviewEvent::ReviewClosed(ReviewClosed { round, counts }) => {
            return format!(
                "{actor} closed round {round} of the review {id}. Kept: {}, removed: {}, of all those by default: {}",
                counts.kept, counts.removed, counts.by_default
            );
        }
    };
    format!("{actor} {deed} the review {id}")
}

pub(super) fn decision(event: &AccessReviewed, user: &str, group: &str) -> String {
    let held = match &event.held {
        Held::Group(_) => format!("the membership of {user} in {group}"),
        Held::Role(role) => format!("the role {role} of {user}"),
    };
    let how = if event.by_default { "applied the default, to" } else { "decided to" };
    format!(
        "{how} {} {held}, in round {} of the review {}",
        verb(event.decision),
        event.round,
        event.review
    )
}
