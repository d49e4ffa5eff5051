//! Checking that a report was made from the records of its moment. A true list of another moment is a false one.

use annal_events::{ReportSigned, Time};
use annal_projections::TOLERANCE;

use super::Outcome;

/// Order is by index, and a clock can jump. So only the changes next to the report's point can condemn it.
#[derive(Default)]
pub(super) struct Dates {
    /// The last change that it counts and the first that it does not, each with whether its date is wrong for that.
    last: Option<(u64, bool)>,
    next: Option<(u64, bool)>,
    misplaced: u64,
}

impl Dates {
    pub fn note(&mut self, index: u64, time: Time, report: &ReportSigned) {
        let is_counted = index < report.records;
        let is_misplaced =
            if is_counted { report.at + TOLERANCE < time } else { time + TOLERANCE < report.at };
        self.misplaced += u64::from(is_misplaced);
        if is_counted {
            self.last = Some((index, is_misplaced));
        } else {
            self.next.get_or_insert((index, is_misplaced));
        }
    }

    pub fn judge(self, outcome: &mut Outcome) {
        match (self.last, self.next, self.misplaced) {
            (Some((index, true)), ..) => outcome.problem(|| format!("the list counts record {index}, which is from after its moment")),
            (_, Some((index, true)), _) => outcome.problem(|| format!("the list stops short of record {index}, which is from before its moment")),
            (.., 0) => {}
            (.., count) => outcome.not_checked.push(format!(
                "Why {count} changes are dated on the other side of the report's moment than their place in the log. The list goes by their place; ask whether the clock jumped."
            )),
        }
    }
}
