//! Whether a user has had access to a client without a break since they were let in.
//!
//! Access that was lost must stay lost for the tokens of that time, even if it is given back. So a
//! grant holds an [`AccessCheck`]: the last point at which its access is known to have held.
//!
//! - A change to one user brings the checks of that user's grants up to date, or marks them lost.
//! - A change to a group or a client, and the end of a membership, touch no grant. A question about
//!   a grant decides again at each of those that came after its check.
//!
//! What a rule asks of the request plays no part here. That is checked when a token is issued.

use std::collections::HashMap;

use annal_events::{AccessBasis, ClientId, Facts, GrantId, Time, UserId};
use serde::{Deserialize, Serialize};

use super::{entitlements::Entitlements, inputs::Inputs};
use crate::{Field, TenantState, User};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct AccessCheck {
    revision: u32,
    is_lost: bool,
    time: Time,
}

impl AccessCheck {
    const LOST: Self = Self { revision: 0, is_lost: true, time: Time::EPOCH };
}

/// Whether some request of this user could be let in by the client's policy.
fn may_use(entitlements: &Entitlements, client: &ClientId) -> bool {
    let Some(policy) = entitlements.directory.policy(client) else { return true };
    let inputs = Inputs {
        user: Some(entitlements),
        client,
        client_name: &policy.client_name,
        request: None,
    };
    entitlements.path(policy, client).is_some()
        && policy.rule.as_ref().is_none_or(|rule| rule.outcomes(&inputs, &[]).0.may_hold)
}

impl TenantState {
    pub(crate) fn has_kept_access(
        &self,
        user: &User,
        client: &ClientId,
        check: AccessCheck,
        now: Time,
    ) -> bool {
        if check.is_lost || !self.access.concerns(client) {
            return !check.is_lost;
        }
        let (mut revision, mut time) = (check.revision, check.time.min(now));
        let next_end = |time: Time| user.assignments.next_end(time).filter(|end| *end <= now);
        if revision == self.access.revision && next_end(time).is_none() {
            return true;
        }
        let mut last_end = Time::EPOCH;
        loop {
            let entitlements = Entitlements::new(self.access.at(revision, last_end), user, time);
            if !may_use(&entitlements, client) || entitlements.directory.has_gap.get() {
                return false;
            }
            match (next_end(time), entitlements.directory.next.get()) {
                (Some(end), change) if change.is_none_or(|change| end <= change.time) => {
                    (time, last_end) = (end, end)
                }
                (_, Some(change)) => {
                    (revision, time) = (change.number, time.max(change.time.min(now)))
                }
                (_, None) => return true,
            }
        }
    }

    /// When access that was just decided on `basis` ends by itself, if that is before `horizon`.
    pub fn access_end(
        &self,
        user: &User,
        client: &ClientId,
        basis: Option<&AccessBasis>,
        now: Time,
        horizon: Time,
    ) -> Option<Time> {
        let rule = self.access.current().policy(client).and_then(|policy| policy.rule.as_ref());
        let of_entitlements = if rule.is_some_and(|rule| rule.reads(Field::is_entitlement)) {
            let ends = std::iter::successors(user.assignments.next_end(now), |end| {
                user.assignments.next_end(*end)
            });
            ends.take_while(|end| *end < horizon)
                .find(|end| !may_use(&self.entitlements(user, *end), client))
        } else {
            basis.and_then(|basis| basis.until)
        };
        of_entitlements
            .into_iter()
            .chain(user.assignments.expires)
            .min()
            .filter(|end| *end < horizon)
    }

    /// The check for access that is given at `time`. A change may have been committed while it was decided.
    fn new_check(&self, user: UserId, client: &ClientId, time: Time) -> AccessCheck {
        let holds = !self.access.concerns(client)
            || self.user(user).is_some_and(|user| may_use(&self.entitlements(user, time), client));
        if holds { self.check_at(time) } else { AccessCheck::LOST }
    }

    fn check_at(&self, time: Time) -> AccessCheck {
        AccessCheck { revision: self.access.revision, is_lost: false, time }
    }

    /// Gives a grant its check when its person lets the client in, and renews it when tokens are issued.
    pub(crate) fn follow_access_of_grant(&mut self, id: GrantId, facts: &Facts, time: Time) {
        if facts.subject.is_none() && (facts.tokens.is_none() || !self.access.has_policies()) {
            return;
        }
        let Some((grant, user)) =
            self.grant(id).and_then(|grant| Some((grant, grant.subject.as_ref()?.user)))
        else {
            return;
        };
        let (client, old) = (&grant.client, grant.access);
        let has_kept =
            || self.user(user).is_some_and(|user| self.has_kept_access(user, client, old, time));
        let check = match facts.subject {
            Some(_) => self.new_check(user, client, time),
            None if !self.access.concerns(client) => return,
            None if has_kept() => self.check_at(time),
            None => AccessCheck::LOST,
        };
        self.grants.get_mut(&id).into_iter().for_each(|grant| grant.edit().access = check);
    }

    /// Brings a user's checks up to date after a change. `before` is the user as they were until then.
    pub(crate) fn follow_access_of_user(&mut self, before: &User, time: Time) {
        let mut fresh: HashMap<ClientId, AccessCheck> = HashMap::new();
        let mut renewed = |client: &ClientId, old: AccessCheck| {
            (self.access.concerns(client) && !old.is_lost).then(|| {
                let new = *fresh
                    .entry(client.clone())
                    .or_insert_with(|| self.new_check(before.id, client, time));
                if new.is_lost || self.has_kept_access(before, client, old, time) {
                    new
                } else {
                    AccessCheck::LOST
                }
            })
        };
        let grants = self
            .grants_of(before.id)
            .filter_map(|grant| Some((grant.id, renewed(&grant.client, grant.access)?)));
        let grants: Vec<_> = grants.collect();
        let listeners = self
            .listeners_of(before.id)
            .filter_map(|(notice, old)| Some((renewed(&notice.client, old)?, notice)));
        for (check, notice) in listeners.collect::<Vec<_>>() {
            self.set_listener(&notice, check);
        }
        self.set_checks(grants);
    }

    /// A replay cannot read an erased user's attributes, and so may have decided otherwise about their
    /// grants. From the erasure on, both agree.
    pub(crate) fn end_access_of_erased(&mut self, user: UserId) {
        self.set_checks(self.grants_of(user).map(|grant| (grant.id, AccessCheck::LOST)).collect());
    }

    fn set_checks(&mut self, checks: Vec<(GrantId, AccessCheck)>) {
        for (id, check) in checks {
            self.grants.get_mut(&id).into_iter().for_each(|grant| grant.edit().access = check);
        }
    }
}
