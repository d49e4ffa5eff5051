//! An access review, and its latest round. The decisions are not kept here: a round's list is read from the log.

use annal_events::{
    Held, ReviewCounts, ReviewEvent, ReviewId, ReviewOpened, ReviewSchedule, ReviewSettings,
    StreamId, TenantId, Time, UserId,
};
use serde::{Deserialize, Serialize};

use crate::{Fold, TenantState, Versioned};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Review {
    pub id: ReviewId,
    pub created: Time,
    pub settings: ReviewSettings,
    pub disabled: bool,
    /// How often it has been disabled.
    pub epoch: u32,
    pub deleted: bool,
    /// How many rounds have had this id, even before a deletion, so that no number is used twice.
    pub rounds: u32,
    pub round: Option<Round>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Round {
    pub terms: ReviewOpened,
    pub opened: Time,
    /// When its reviewers were last mailed.
    pub reminded: Option<Time>,
    pub closed: Option<Time>,
    /// It has none if it was cut short.
    pub counts: Option<ReviewCounts>,
}

impl Round {
    pub fn covers(&self, held: &Held) -> bool {
        match held {
            Held::Group(id) => self.terms.groups.contains(id),
            Held::Role(role) => self.terms.roles.contains(role),
        }
    }
}

impl Review {
    pub fn open_round(&self) -> Option<&Round> {
        self.round.as_ref().filter(|round| round.closed.is_none())
    }

    /// When its next round opens by itself, once the last is closed.
    pub fn next_round(&self) -> Option<Time> {
        let ReviewSettings { groups, clients, schedule, starts_at, .. } = &self.settings;
        let earliest = match (&self.round, schedule) {
            _ if self.disabled || groups.is_empty() && clients.is_empty() => return None,
            (None, _) => self.created,
            (Some(last), ReviewSchedule::Quarterly) => last.opened.next_quarter(),
            (Some(last), ReviewSchedule::Once) => starts_at.filter(|start| last.opened < *start)?,
        };
        Some(earliest.max(starts_at.unwrap_or_default()))
    }

    fn cut_short(&mut self, time: Time) {
        self.disabled = true;
        self.round.iter_mut().for_each(|round| _ = round.closed.get_or_insert(time));
    }
}

impl Fold for Review {
    type Id = ReviewId;
    type Event = ReviewEvent;

    fn stream(tenant: &TenantId, id: &ReviewId) -> StreamId {
        StreamId::Review(tenant.clone(), id.clone())
    }

    fn start(id: &ReviewId, event: &ReviewEvent, created: Time) -> Option<Self> {
        let ReviewEvent::ReviewCreated(event) = event else { return None };
        let (id, settings) = (id.clone(), ReviewSettings::clone(&event.settings));
        Some(Self {
            id,
            created,
            settings,
            disabled: false,
            epoch: 0,
            deleted: false,
            rounds: 0,
            round: None,
        })
    }

    fn apply(&mut self, event: &ReviewEvent, time: Time) {
        match event {
            ReviewEvent::ReviewCreated(_) => {
                if let Some(again) = Self::start(&self.id, event, time) {
                    *self = Self { epoch: self.epoch, rounds: self.rounds, ..again };
                }
            }
            ReviewEvent::ReviewConfigured(event) => {
                self.settings = ReviewSettings::clone(&event.settings)
            }
            ReviewEvent::ReviewDisabled(_) => {
                self.epoch += 1;
                self.cut_short(time);
            }
            ReviewEvent::ReviewEnabled(_) => self.disabled = false,
            ReviewEvent::ReviewDeleted(_) => {
                self.deleted = true;
                self.cut_short(time);
            }
            ReviewEvent::ReviewOpened(terms) => {
                self.rounds = terms.round;
                self.round = Some(Round {
                    terms: terms.clone(),
                    opened: time,
                    reminded: None,
                    closed: None,
                    counts: None,
                });
            }
            ReviewEvent::ReviewReminded(_) => {
                self.round.iter_mut().for_each(|own| own.reminded = Some(time))
            }
            ReviewEvent::ReviewClosed(event) => {
                self.round
                    .iter_mut()
                    .for_each(|own| (own.closed, own.counts) = (Some(time), Some(event.counts)));
            }
        }
    }
}

impl TenantState {
    pub fn review(&self, id: &str) -> Option<&Versioned<Review>> {
        self.resources.reviews.get(id).filter(|review| !review.deleted)
    }

    pub fn reviews(&self) -> impl Iterator<Item = &Versioned<Review>> {
        self.resources.reviews.values().filter(|review| !review.deleted)
    }

    /// Whether they own a group, or a review names them.
    pub fn is_delegate(&self, user: UserId) -> bool {
        self.groups_owned_by(user).next().is_some()
            || self.reviews().any(|own| !own.disabled && own.settings.reviewers.contains(&user))
    }
}
