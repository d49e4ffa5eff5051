//! Whether a user has had access to a client without a break since they were let in.
//!
//! Access that was lost must stay lost for the tokens of that time, even if it is given back. So a
//! grant holds an [`AccessCheck`]: the last point at which its access is known to have held.
//!
//! - A change to one user brings the checks of that user's grants up to date, or marks them lost.
//! - A change to a group or a client, and the end of a membership, touch no grant. A question about
//!   a grant decides again at each of those that came after its check.
//!
//! Each of those decisions asks whether the grant's latest tokens would still be issued, to the same request.

use annal_events::{
    AccessBasis, AuthenticationMethod, ClientId, Facts, GrantId, LogoutNotice, ResourceAccess,
    Scopes, Time, UserId,
};

use super::{
    directory::AccessTables,
    entitlements::Entitlements,
    inputs::{Inputs, RequestFacts},
};
use crate::{Field, Grant, TenantState, User, grant::access_check::AccessCheck};

/// A sign-in to a client, as far as a later decision needs it.
#[derive(Clone, Copy)]
pub struct Admission<'a> {
    pub client: &'a ClientId,
    pub amr: &'a [AuthenticationMethod],
    pub scopes: &'a Scopes,
    pub basis: Option<&'a AccessBasis>,
    /// The resource servers that must let the user in too.
    pub resources: &'a [ResourceAccess],
}

impl Grant {
    /// A client's own grant has none.
    pub fn admission(&self) -> Option<Admission<'_>> {
        let subject = self.subject.as_ref()?;
        Some(Admission {
            client: &self.client,
            amr: &subject.amr,
            scopes: &self.scopes,
            basis: subject.access.as_deref(),
            resources: &subject.resource_access,
        })
    }
}

impl Admission<'_> {
    /// Whether any of its clients has, or once had, a policy.
    fn is_governed_by(self, tables: &AccessTables) -> bool {
        tables.concerns(self.client)
            || self.resources.iter().any(|own| tables.concerns(&own.client))
    }

    fn holds(self, entitlements: &Entitlements, issued: Time) -> bool {
        let of_resource = |own: &ResourceAccess| {
            Admission { client: &own.client, basis: own.basis.as_ref(), ..self }
                .holds_for_client(entitlements, issued)
        };
        self.holds_for_client(entitlements, issued) && self.resources.iter().all(of_resource)
    }

    /// Whether the client's policy could let it in at the time `issued`. Under a rule that it was not
    /// decided by, its address is unknown.
    fn holds_for_client(self, entitlements: &Entitlements, issued: Time) -> bool {
        let Self { client, amr, scopes, basis, .. } = self;
        let Some(policy) = entitlements.directory.policy(client) else { return true };
        let request =
            Some(RequestFacts { address: None, amr, scopes, time: issued, proxied: None });
        let inputs =
            Inputs { user: Some(entitlements), client, client_name: &policy.client_name, request };
        let kept = basis.and_then(|basis| entitlements.still_has(basis, policy, client));
        (kept.is_some() || entitlements.path(policy, client).is_some())
            && policy.rule.as_ref().is_none_or(|rule| {
                let remembered = basis.filter(|basis| basis.rule == Some(rule.digest()));
                rule.outcomes(&inputs, remembered.map_or(&[], |basis| &basis.address_conditions))
                    .0
                    .may_hold
            })
    }
}

impl TenantState {
    pub(crate) fn has_kept_access(
        &self,
        user: &User,
        admission: Admission,
        check: AccessCheck,
        now: Time,
    ) -> bool {
        if check.is_lost || !admission.is_governed_by(&self.access) {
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
            if !admission.holds(&entitlements, check.issued) || entitlements.directory.has_gap.get()
            {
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

    /// When access that holds `now` ends by itself, if that is before `horizon`.
    pub fn access_end(
        &self,
        user: &User,
        admission: Admission,
        now: Time,
        horizon: Time,
    ) -> Option<Time> {
        let first =
            user.assignments.next_end(now).filter(|_| admission.is_governed_by(&self.access));
        let ends = std::iter::successors(first, |end| user.assignments.next_end(*end));
        let lost = ends
            .take_while(|end| *end < horizon)
            .find(|end| !admission.holds(&self.entitlements(user, *end), now));
        lost.into_iter().chain(user.assignments.expires).min().filter(|end| *end < horizon)
    }

    /// The check of access at `time`, for what was issued at `issued`.
    fn new_check(
        &self,
        user: UserId,
        admission: Admission,
        time: Time,
        issued: Time,
    ) -> AccessCheck {
        let holds = !admission.is_governed_by(&self.access)
            || self
                .user(user)
                .is_some_and(|user| admission.holds(&self.entitlements(user, time), issued));
        if holds { self.passed_check(time, issued) } else { AccessCheck::LOST }
    }

    fn passed_check(&self, time: Time, issued: Time) -> AccessCheck {
        AccessCheck { revision: self.access.revision, is_lost: false, time, issued }
    }

    /// Gives a grant its check when its person lets the client in, and renews it when tokens are issued.
    /// Both are decided here again, since a change may have been committed while the command was decided.
    pub(crate) fn follow_access_of_grant(&mut self, id: GrantId, facts: &Facts, time: Time) {
        let joined =
            facts.tokens.map(|tokens| &tokens.resource_access).filter(|new| !new.is_empty());
        if let Some(new) = joined {
            self.add_resource_access(id, new, time);
        }
        let continues = facts.tokens.is_some() || facts.refusal.is_some();
        if facts.subject.is_none() && !(continues && self.access.has_policies()) {
            return;
        }
        let Some(grant) = self.grant(id) else { return };
        let Some((admission, subject)) = grant.admission().zip(grant.subject.as_ref()) else {
            return;
        };
        let has_kept = |user: &_| self.has_kept_access(user, admission, grant.access, time);
        let check = match facts.subject {
            Some(_) => self.new_check(subject.user, admission, time, time),
            None if !admission.is_governed_by(&self.access) => return,
            None if facts.refusal.is_none()
                && self.user(subject.user).is_some_and(|user| has_kept(user)) =>
            {
                self.passed_check(time, time)
            }
            None => AccessCheck::LOST,
        };
        // A resource that is lost ends the grant, and not the sign-in to its client.
        if facts.subject.is_none() && subject.resource_access.is_empty() {
            let notice = LogoutNotice {
                client: grant.client.clone(),
                user: subject.user,
                session: subject.session,
            };
            self.set_listeners_check(&notice, check);
        }
        self.set_checks([(id, check)]);
    }

    /// What a resource server's policy said before the grant first reached it does not count.
    fn add_resource_access(&mut self, id: GrantId, new: &[ResourceAccess], time: Time) {
        let has_kept = |grant: &Grant| {
            let user = self.user(grant.subject.as_ref()?.user)?;
            Some(self.has_kept_access(user, grant.admission()?, grant.access, time))
        };
        let is_kept = self.grant(id).and_then(|grant| has_kept(grant)) == Some(true);
        let Some(subject) =
            self.grants.get_mut(&id).and_then(|grant| grant.edit().subject.as_mut())
        else {
            return;
        };
        subject.resource_access = [&*subject.resource_access, new].concat().into();
        let user = subject.user;
        let admission = self.grant(id).and_then(|grant| grant.admission()).filter(|_| is_kept);
        let check =
            admission.map_or(AccessCheck::LOST, |own| self.new_check(user, own, time, time));
        self.set_checks([(id, check)]);
    }

    /// Brings a user's checks up to date after a change. `before` is the user as they were until then.
    pub(crate) fn follow_access_of_user(&mut self, before: &User, time: Time) {
        // A user may have thousands of grants of one client. Unless its rule reads the request, they fare alike.
        let mut fares: foldhash::HashMap<ClientId, bool> = Default::default();
        let mut renewed = |admission: Admission, old: AccessCheck| {
            (admission.is_governed_by(&self.access) && !old.is_lost).then(|| {
                let rule = self
                    .access
                    .current()
                    .policy(admission.client)
                    .and_then(|policy| policy.rule.as_ref());
                let decide = || !self.new_check(before.id, admission, time, old.issued).is_lost;
                let holds = if !admission.resources.is_empty()
                    || rule.is_some_and(|rule| rule.reads(Field::is_of_request))
                {
                    decide()
                } else {
                    *fares.entry(admission.client.clone()).or_insert_with(decide)
                };
                let is_kept = holds && self.has_kept_access(before, admission, old, time);
                if is_kept { self.passed_check(time, old.issued) } else { AccessCheck::LOST }
            })
        };
        let grants = self
            .grants_of(before.id)
            .filter_map(|grant| Some((grant.id, renewed(grant.admission()?, grant.access)?)));
        let grants: Vec<_> = grants.collect();
        let listeners = self
            .listeners_of(before.id)
            .filter_map(|(notice, admission, old)| Some((notice, renewed(admission, old)?)));
        for (notice, check) in listeners.collect::<Vec<_>>() {
            self.set_listeners_check(&notice, check);
        }
        self.set_checks(grants);
    }

    /// A replay cannot read an erased user's attributes, and so may have decided otherwise about their
    /// grants. From the erasure on, both agree.
    pub(crate) fn end_access_of_erased(&mut self, user: UserId) {
        self.set_checks(
            self.grants_of(user).map(|grant| (grant.id, AccessCheck::LOST)).collect::<Vec<_>>(),
        );
    }

    fn set_checks(&mut self, checks: impl IntoIterator<Item = (GrantId, AccessCheck)>) {
        for (id, check) in checks {
            self.grants.get_mut(&id).into_iter().for_each(|grant| grant.edit().access = check);
        }
    }
}
