//! A user's requests to join groups.

use annal_events::{AccessRequestId, Actor, GroupId, Reason, Time, TimeSpan, UserEvent};
use serde::{Deserialize, Serialize};

/// How long a request waits for its answer.
pub const REQUEST_TTL: TimeSpan = TimeSpan::days(14);

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct GroupRequest {
    pub id: AccessRequestId,
    pub group: GroupId,
    pub duration: Option<TimeSpan>,
    pub reason: Reason,
    pub time: Time,
    /// Who has approved it so far.
    pub approvers: Vec<Actor>,
    pub status: RequestStatus,
    /// Whether the group's owners have been told.
    pub is_announced: bool,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub enum RequestStatus {
    Pending,
    /// With the note that its user is shown.
    Refused(Reason),
    /// Emergency access, which stays here until the owners have been told.
    Taken,
}

impl GroupRequest {
    pub fn expires(&self) -> Time {
        self.time + REQUEST_TTL
    }

    pub fn is_pending(&self, now: Time) -> bool {
        self.status == RequestStatus::Pending && now < self.expires()
    }
}

/// A group has at most one that waits or was refused. Emergency access stands beside that.
pub(super) fn apply(all: &mut Vec<GroupRequest>, event: &UserEvent, time: Time) {
    let new = |id, group, status| {
        let (duration, reason, approvers, is_announced) = Default::default();
        GroupRequest { id, group, duration, reason, time, approvers, status, is_announced }
    };
    if let UserEvent::AccessRequested(event) = event {
        all.retain(|own| match own.status {
            RequestStatus::Taken => true,
            RequestStatus::Pending => own.group != event.group,
            RequestStatus::Refused(_) => own.group != event.group && time < own.expires(),
        });
        let (duration, reason) = (event.duration, event.reason.get().cloned().unwrap_or_default());
        all.push(GroupRequest {
            duration,
            reason,
            ..new(event.id, event.group, RequestStatus::Pending)
        });
    } else if let UserEvent::EmergencyAccessTaken(event) = event {
        all.push(new(event.id, event.group, RequestStatus::Taken));
    } else if let UserEvent::AccessRequestAnnounced(event) = event {
        all.retain(|own| own.id != event.id || own.status != RequestStatus::Taken);
        all.iter_mut().filter(|own| own.id == event.id).for_each(|own| own.is_announced = true);
    } else if let UserEvent::AccessRequestApproved(event) = event {
        all.iter_mut()
            .filter(|own| own.id == event.id)
            .for_each(|own| own.approvers.push(event.approver.clone()));
    } else if let UserEvent::AccessRequestRefused(event) = event {
        let refused = RequestStatus::Refused(event.note.get().cloned().unwrap_or_default());
        all.iter_mut()
            .filter(|own| own.id == event.id)
            .for_each(|own| own.status = refused.clone());
    } else if let Some(id) = ended_by(event) {
        all.retain(|own| own.id != id || own.status == RequestStatus::Taken);
    }
}

fn ended_by(event: &UserEvent) -> Option<AccessRequestId> {
    if let UserEvent::AccessRequestWithdrawn(event) = event {
        Some(event.id)
    } else if let UserEvent::AccessRequestExpired(event) = event {
        Some(event.id)
    } else if let UserEvent::MembershipsAdded(event) = event {
        Some(event.approval.as_ref()?.request)
    } else {
        None
    }
}
