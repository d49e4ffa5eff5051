//! The commands that forms have carried out, so that a form which is sent again changes nothing.

use annal_events::{Record, RequestId, StreamId, TimeSpan};

use crate::{TenantState, clock::ExpiryTime};

/// How long after a form was shown it is remembered, and so for how long it can be sent.
pub const SUBMISSION_TTL: TimeSpan = TimeSpan::days(7);
/// With a day's allowance for nodes whose clocks differ.
pub(super) const SUBMISSION_MEMORY: TimeSpan = TimeSpan::days(8);

impl TenantState {
    pub(super) fn follow_submissions(&mut self, record: &Record, expiry: ExpiryTime) {
        let is_over = |id: &&RequestId| id.time() + SUBMISSION_MEMORY < expiry.of(id.time());
        while self.submissions.get_min().filter(is_over).is_some() {
            self.submissions.remove_min();
        }
        // A notice, such as that of a read, changes nothing.
        if record.request.is_of_form() && !matches!(record.stream, StreamId::Notice(_)) {
            self.submissions.insert(record.request);
        }
    }

    /// Whether a form's command with an id in this range has been carried out.
    pub fn has_carried_out(&self, ids: std::ops::RangeInclusive<RequestId>) -> bool {
        self.submissions.range(ids).next().is_some()
    }
}
