//! A group. Its members are not listed here: each user knows their own memberships.

use annal_events::{GroupEvent, GroupId, GroupSettings, StreamId, TenantId, Time};
use serde::{Deserialize, Serialize};

use crate::Fold;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Group {
    pub id: GroupId,
    pub created: Time,
    pub settings: GroupSettings,
    pub disabled: bool,
    /// How often it has been disabled.
    pub epoch: u32,
    /// A deleted group stays in memory, so that what still refers to it can name it.
    pub deleted: bool,
}

impl Fold for Group {
    type Id = GroupId;
    type Event = GroupEvent;

    fn stream(_: &TenantId, id: &GroupId) -> StreamId {
        StreamId::Group(*id)
    }

    fn start(id: &GroupId, event: &GroupEvent, time: Time) -> Option<Self> {
        let GroupEvent::GroupCreated(event) = event else { return None };
        let settings = GroupSettings::clone(&event.settings);
        Some(Self { id: *id, created: time, settings, disabled: false, epoch: 0, deleted: false })
    }

    fn apply(&mut self, event: &GroupEvent, _: Time) {
        match event {
            GroupEvent::GroupCreated(_) => {}
            GroupEvent::GroupConfigured(event) => {
                self.settings = GroupSettings::clone(&event.settings)
            }
            GroupEvent::GroupDisabled(_) => (self.disabled, self.epoch) = (true, self.epoch + 1),
            GroupEvent::GroupEnabled(_) => self.disabled = false,
            GroupEvent::GroupDeleted(_) => (self.disabled, self.deleted) = (true, true),
            GroupEvent::GroupRestored(event) => {
                self.settings = GroupSettings::clone(&event.settings);
                (self.disabled, self.deleted) = (event.disabled, false);
            }
        }
    }
}
