//! A detection rule. It is evaluated beside the log, and never in the fold.

use annal_events::{RuleEvent, RuleId, RuleSettings, StreamId, TenantId, Time};
use serde::{Deserialize, Serialize};

use crate::{Fold, TenantState, Versioned};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Rule {
    pub id: RuleId,
    pub created: Time,
    pub settings: RuleSettings,
    pub disabled: bool,
    /// How often it has been disabled.
    pub epoch: u32,
    pub deleted: bool,
}

impl Rule {
    pub(crate) fn new(id: RuleId, settings: RuleSettings, created: Time) -> Self {
        Self { id, created, settings, disabled: false, epoch: 0, deleted: false }
    }
}

impl Fold for Rule {
    type Id = RuleId;
    type Event = RuleEvent;

    fn stream(tenant: &TenantId, id: &RuleId) -> StreamId {
        StreamId::Rule(tenant.clone(), id.clone())
    }

    fn start(id: &RuleId, event: &RuleEvent, time: Time) -> Option<Self> {
        let RuleEvent::RuleCreated(event) = event else { return None };
        Some(Self::new(id.clone(), RuleSettings::clone(&event.settings), time))
    }

    fn apply(&mut self, event: &RuleEvent, time: Time) {
        match event {
            RuleEvent::RuleCreated(event) => {
                let again = Self::new(self.id.clone(), RuleSettings::clone(&event.settings), time);
                *self = Self { epoch: self.epoch, ..again };
            }
            RuleEvent::RuleConfigured(event) => {
                self.settings = RuleSettings::clone(&event.settings)
            }
            RuleEvent::RuleDisabled(_) => (self.disabled, self.epoch) = (true, self.epoch + 1),
            RuleEvent::RuleEnabled(_) => self.disabled = false,
            RuleEvent::RuleDeleted(_) => (self.disabled, self.deleted) = (true, true),
        }
    }
}

impl TenantState {
    pub fn rule(&self, id: &str) -> Option<&Versioned<Rule>> {
        self.resources.rules.get(id).filter(|rule| !rule.deleted)
    }

    pub fn rules(&self) -> impl Iterator<Item = &Versioned<Rule>> {
        self.resources.rules.values().filter(|rule| !rule.deleted)
    }
}
