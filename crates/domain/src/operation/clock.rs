//! Noticing that the wall clock has jumped, and knowing which time can be trusted meanwhile.

use std::{convert::Infallible, time::Duration};

use annal_events::{Actor, ClockConfirmed, ClockJumped, Event, LogEvent, TenantId, Time, TimeSpan};
use annal_projections::{Jump, LogState, TOLERANCE};
use annal_system::Clock;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use crate::{Caller, Command, Context, Decided, Decision, Domain, Fault};

/// At a start, only a longer gap since the last known time counts as a jump.
const LONGEST_STOP: TimeSpan = TimeSpan::days(1);
/// How many jumps may wait for a log that cannot be written.
const UNRECORDED: usize = 16;

/// What this node knows of its own clock. The log may be at a level that cannot hold it.
#[derive(Default)]
pub(crate) struct ClockWatch(Mutex<Watch>);

#[derive(Default)]
struct Watch {
    /// The wall clock and the monotonic one, when they were last read together.
    last: Option<(Time, Duration)>,
    jump: Option<Jump>,
    unrecorded: Vec<ClockJumped>,
    /// How many of the operator's confirmations have been taken into account.
    confirmations: u32,
}

impl ClockWatch {
    /// Reads the time, and returns it with whether it has just jumped.
    pub(crate) fn read(&self, clock: &Clock) -> (Time, bool) {
        let mut watch = self.0.lock();
        let (now, elapsed) = loop {
            // A thread that was held up between the two readings must not see that as a jump.
            let (before, now, after) = (clock.monotonic(), clock.now(), clock.monotonic());
            if after.saturating_sub(before) < Duration::from_secs(1) {
                break (now, after);
            }
        };
        let expected = watch.last.replace((now, elapsed)).map_or(now, |(then, earlier)| {
            let passed = elapsed.saturating_sub(earlier).as_millis().try_into().unwrap_or(i64::MAX);
            Time::from_millis(then.millis().saturating_add(passed))
        });
        let has_jumped = !(expected - TOLERANCE..=expected + TOLERANCE).contains(&now);
        if has_jumped {
            watch.note(ClockJumped { from: expected, to: now, at_start: false });
        }
        (now, has_jumped)
    }
}

impl Watch {
    fn note(&mut self, event: ClockJumped) {
        let ClockJumped { from, to, at_start } = event;
        let jump = *self.jump.insert(Jump::new(self.jump, from, to));
        if to < from {
            tracing::warn!(%from, %to, at_start, "the clock jumped back; check this machine's time");
        } else {
            tracing::warn!(
                %from,
                %to,
                at_start,
                until = %jump.steady_at(),
                "the clock jumped forward, or the server was stopped for long; scheduled erasures and key changes wait for a day, or for `annal clock confirm`"
            );
        }
        if self.unrecorded.len() < UNRECORDED {
            self.unrecorded.push(event);
        }
    }
}

/// What a node leaves in its data folder, so that its next start can tell a jump from an idle log,
/// and remembers one that the log could not hold.
#[derive(Serialize, Deserialize)]
pub struct SavedClock {
    time: Time,
    pub jump: Option<Jump>,
    #[serde(default)]
    confirmations: u32,
}

/// How far the clock can be believed.
pub struct ClockStatus {
    pub now: Time,
    /// The time that decides when a scheduled erasure is due.
    pub trusted: Time,
    /// A jump of the last day that the operator has not confirmed.
    pub jump: Option<Jump>,
}

impl ClockStatus {
    pub fn is_trusted(&self) -> bool {
        self.trusted == self.now
    }
}

/// Records an event of the log's own that needs no deciding.
struct RecordOnLog(LogEvent);

impl Command for RecordOnLog {
    type Stream = LogState;
    type Outcome = ();
    type Refusal = Infallible;

    fn stream(&self) {}

    /// Where the level is too low, the server's output is the only report. Nobody asked for this
    /// event, so it must not be what ends the way back to an earlier version.
    fn decide(&self, current: Option<&LogState>, _: &Context) -> Decided<Self> {
        if current.is_none_or(|log| Event::from(self.0.clone()).above_level(log.level).is_some()) {
            return Decision::unchanged(());
        }
        Decision::accept(self.0.clone(), ())
    }
}

impl Domain {
    /// The caller must not hold the state's lock.
    pub fn clock_status(&self) -> ClockStatus {
        let (logged, confirmations) = self.logged_jump();
        let (now, _) = self.clock_watch.read(&self.clock);
        let own = {
            let mut watch = self.clock_watch.0.lock();
            if std::mem::replace(&mut watch.confirmations, confirmations) < confirmations
                && watch.unrecorded.is_empty()
            {
                watch.jump = None;
            }
            watch.jump
        };
        let jumps = own.into_iter().chain(logged).filter(|jump| jump.is_recent(now));
        let jump = jumps.min_by_key(|jump| jump.trusted(now));
        ClockStatus { now, trusted: jump.map_or(now, |jump| jump.trusted(now)), jump }
    }

    fn logged_jump(&self) -> (Option<Jump>, u32) {
        self.state().log().map(|log| (log.jump, log.clock_confirmations)).unwrap_or_default()
    }

    pub fn clock_to_save(&self) -> SavedClock {
        let (time, watch) = (self.clock_status().now, self.clock_watch.0.lock());
        SavedClock {
            time,
            jump: watch.jump.filter(|jump| jump.is_recent(time)),
            confirmations: watch.confirmations,
        }
    }

    /// Compares the clock with the latest time that this node or the log had seen before the start.
    pub async fn check_clock_at_start(&self, logged: Option<Time>, saved: Option<SavedClock>) {
        let ((_, confirmations), (now, _)) =
            (self.logged_jump(), self.clock_watch.read(&self.clock));
        {
            let mut watch = self.clock_watch.0.lock();
            let last_seen = logged.max(saved.as_ref().map(|saved| saved.time)).unwrap_or(now);
            watch.jump = saved
                .filter(|saved| saved.confirmations == confirmations)
                .and_then(|saved| saved.jump);
            watch.confirmations = confirmations;
            if !(last_seen - TOLERANCE..=last_seen + LONGEST_STOP).contains(&now) {
                watch.note(ClockJumped { from: last_seen, to: now, at_start: true });
            }
        }
        self.record_clock_jumps().await;
    }

    /// Appends the jumps that were noticed. Those that cannot be appended wait for the next call.
    pub async fn record_clock_jumps(&self) {
        let mut jumps = std::mem::take(&mut self.clock_watch.0.lock().unrecorded);
        while let Some(jump) = jumps.first() {
            let caller = Caller::local(TenantId::default(), Actor::Server, self.now());
            if self
                .decide_and_append(&caller, RecordOnLog(jump.clone().into()).into())
                .await
                .is_err()
            {
                self.clock_watch.0.lock().unrecorded.splice(0..0, jumps);
                return;
            }
            jumps.remove(0);
        }
    }

    /// The operator says that the clock is right.
    pub async fn confirm_clock(&self, caller: &Caller) -> Result<(), Fault> {
        if self.clock_status().jump.is_none() {
            return Ok(());
        }
        self.record_clock_jumps().await;
        let caller = Caller { tenant: TenantId::default(), ..caller.clone() };
        self.execute(&caller, RecordOnLog(ClockConfirmed {}.into())).await?;
        self.clock_watch.0.lock().jump = None;
        tracing::info!("the operator confirmed the clock");
        Ok(())
    }
}
