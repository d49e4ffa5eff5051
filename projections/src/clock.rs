//! What a jump of the wall clock means for the times in the log.

use annal_events::{Time, TimeSpan};
use serde::{Deserialize, Serialize};

/// Clocks that differ by no more than this agree. A greater step is a jump.
pub const TOLERANCE: TimeSpan = TimeSpan::minutes(1);
/// How long a clock must run without another jump before it is believed.
const STEADY: TimeSpan = TimeSpan::days(1);
/// A token or login that is dated further ahead than this was made under a wrong clock. It is well
/// above [`TOLERANCE`], so that a correction of some minutes signs nobody out.
const POST_DATED: TimeSpan = TimeSpan::minutes(10);

/// Whether something that says that it was made at `made` cannot have been.
pub fn is_post_dated(made: Time, now: Time) -> bool {
    now + POST_DATED < made
}

/// Whether `now` lies in the period that begins at `start`. One that a wrong clock put in the future
/// has not begun, so that no pause outlasts its length.
pub fn is_within(start: Time, length: TimeSpan, now: Time) -> bool {
    start <= now + TOLERANCE && now < start + length
}

/// The latest jump of a clock.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Jump {
    pub from: Time,
    pub to: Time,
    /// What the time was at `to` without this jump, and without those that it closely followed.
    unjumped: Time,
}

impl Jump {
    pub fn new(earlier: Option<Self>, from: Time, to: Time) -> Self {
        let before = earlier.map_or(from, |earlier| earlier.trusted(from));
        Self { from, to, unjumped: if to <= before + TOLERANCE { to } else { before } }
    }

    /// When the clock will have proved steady.
    pub fn steady_at(&self) -> Time {
        self.to + STEADY
    }

    /// Whether it happened within the last day, by the clock on either side of it.
    pub fn is_recent(&self, now: Time) -> bool {
        is_within(self.to, STEADY, now) || is_within(self.from, STEADY, now)
    }

    /// The time that has certainly been reached, when a clock shows `now`.
    pub fn trusted(&self, now: Time) -> Time {
        if !is_within(self.to, STEADY, now) {
            return now;
        }
        Time::from_millis(now.millis() - (self.to.millis() - self.unjumped.millis()))
    }
}

/// The time by which a fold forgets what has expired.
#[derive(Clone, Copy)]
pub(crate) struct ExpiryTime {
    pub now: Time,
    pub jump: Option<Jump>,
}

impl ExpiryTime {
    /// What is dated before a jump ages by the trusted time, so it is still there if the clock is put right.
    pub fn of(self, dated: Time) -> Time {
        let jump = self.jump.filter(|jump| dated + TOLERANCE < jump.to);
        jump.map_or(self.now, |jump| jump.trusted(self.now))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hour(hours: u32) -> Time {
        Time::default() + TimeSpan::hours(hours)
    }

    #[test]
    fn a_jump_forward_is_not_believed_for_a_day() {
        let jump = Jump::new(None, hour(10), hour(9000));
        assert_eq!([9000, 9023, 9024].map(|at| jump.trusted(hour(at))), [10, 33, 9024].map(hour));
        // Another node, whose clock is right.
        assert_eq!(jump.trusted(hour(11)), hour(11));
    }

    #[test]
    fn jumps_add_up_and_one_back_undoes_them() {
        let first = Jump::new(None, hour(10), hour(9000));
        let second = Jump::new(Some(first), hour(9001), hour(9100));
        assert_eq!(second.trusted(hour(9101)), hour(12));
        let back = Jump::new(Some(second), hour(9101), hour(12));
        assert_eq!(back.trusted(hour(13)), hour(13));
        assert_eq!(Jump::new(None, hour(10), hour(5)).trusted(hour(6)), hour(6));
    }
}
