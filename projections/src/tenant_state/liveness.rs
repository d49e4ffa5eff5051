//! Is it still good? Nothing cascades when a user, client, consent or session ends: each question
//! looks at everything that its subject depends on, and compares epochs.

use annal_events::{
    ApiKeyId, ClientId, Digest, GrantId, ParentToken, Scopes, SessionId, Time, TimeSpan, UserId,
};

use crate::{
    ADMIN_SCOPE, ApiKey, Consent, Grant, REGISTER_SCOPE, SCIM_SCOPE, Session, Stage, TenantState,
    User, Versioned, is_post_dated,
};

/// Is this code unused and unexpired?
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CodeStatus {
    Redeemable,
    /// It was redeemed, and what it bought is still live.
    Spent,
    /// It expired, or its grant ended.
    Dead,
}

/// What presenting a refresh token of some generation would mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RefreshStatus {
    Current,
    /// It was rotated within the reuse window, and its successor is unused.
    JustRotated,
    Spent,
    /// It expired, or its grant ended.
    Dead,
}

impl TenantState {
    pub fn is_session_live(&self, session: &Session, now: Time) -> bool {
        !session.ended
            && now < self.tenant.end_of(session)
            && self.user(session.user).is_some_and(|user| {
                user.is_active(now)
                    && user.epoch == session.user_epoch
                    && (user.password_epoch == session.login.password_epoch
                        || user.kept_session == Some(session.id))
            })
    }

    pub fn live_session(&self, id: SessionId, now: Time) -> Option<&Versioned<Session>> {
        self.session(id).filter(|session| self.is_session_live(session, now))
    }

    /// Has this user allowed this client these scopes?
    pub fn consent_covers(&self, user: UserId, client: &ClientId, scopes: &Scopes) -> bool {
        self.consent(user, client)
            .is_some_and(|consent| self.is_consent_live(consent) && consent.covers(scopes))
    }

    /// Whether it is neither withdrawn nor for a client that has since been deleted.
    pub fn is_consent_live(&self, consent: &Consent) -> bool {
        !consent.scopes.is_empty()
            && self
                .client(consent.client.as_str())
                .is_some_and(|client| client.registration == consent.registration)
    }

    /// The API key with this id and digest, and its owner, if it is live.
    pub fn live_api_key(
        &self,
        id: ApiKeyId,
        digest: Digest,
        now: Time,
    ) -> Option<(&Versioned<User>, &ApiKey)> {
        self.api_key(id)
            .filter(|(user, key)| key.digest == digest && key.is_live(now) && user.is_active(now))
    }

    /// What a key may do now: no more than its owner, whatever it was given.
    pub fn api_key_scopes(&self, owner: &User, key: &ApiKey, now: Time) -> Scopes {
        key.scopes.only(|scope| match scope {
            SCIM_SCOPE | REGISTER_SCOPE => key.is_delegated || self.powers_of(owner, now).admin,
            ADMIN_SCOPE => self.is_staff(owner, now),
            _ => self.tenant.has_scope(scope),
        })
    }

    pub fn consent_epoch(&self, user: UserId, client: &ClientId) -> u32 {
        self.consent(user, client).map_or(0, |consent| consent.epoch)
    }

    /// A grant lives only while its client, user, consent and (unless it is offline) session do, and
    /// while its user has had access to its client without a break. A derived grant has its parent in
    /// the place of the session.
    pub fn is_grant_live(&self, grant: &Grant, now: Time) -> bool {
        self.is_grant_live_if(grant, now, |user| {
            grant.admission().is_some_and(|own| self.has_kept_access(user, own, grant.access, now))
        }) && grant.parent.as_ref().is_none_or(|parent| self.is_parent_live(parent, now))
    }

    /// An exchange bounds how deeply this recurses.
    fn is_parent_live(&self, parent: &ParentToken, now: Time) -> bool {
        self.tenant.key(parent.kid.as_str()).is_some_and(|key| key.end.is_none())
            && self
                .grant(parent.grant)
                .is_some_and(|grant| self.is_access_token_live(grant, parent.digest, now))
    }

    pub fn has_stopped(&self, user: UserId, client: &ClientId) -> bool {
        self.consent(user, client).is_some_and(|consent| consent.is_stopped)
    }

    fn is_grant_live_if(
        &self,
        grant: &Grant,
        now: Time,
        has_access: impl Fn(&User) -> bool,
    ) -> bool {
        now < grant.expires()
            && self
                .client(grant.client.as_str())
                .is_some_and(|client| !client.disabled && client.epoch == grant.client_epoch)
            && grant.subject.as_ref().is_none_or(|subject| {
                self.user(subject.user).is_some_and(|user| {
                    user.is_active(now) && user.epoch == subject.user_epoch && has_access(user)
                }) && self.consent_epoch(subject.user, &grant.client) == subject.consent_epoch
                    && subject.resource_access.iter().all(|own| {
                        self.client(own.client.as_str())
                            .is_none_or(|server| server.has_been_enabled_since(grant.started))
                    })
                    && (grant.is_offline()
                        || grant.parent.is_some()
                        || self.live_session(subject.session, now).is_some())
            })
    }

    /// Whether it is dead, for the sweep. While its session runs, that is not looked into: finding its
    /// user and consent among millions is most of a replay's work, and its session will end.
    /// Nor is its access, which a replay decides otherwise once the user's attributes are erased.
    pub(crate) fn has_grant_run_out(&self, grant: &Grant, now: Time) -> bool {
        let is_live = || self.is_grant_live_if(grant, now, |_| true);
        let Some(subject) = grant.subject.as_ref().filter(|_| now < grant.expires()) else {
            return !is_live();
        };
        self.session(subject.session).is_none_or(|session| session.has_run_out(now))
            && !(grant.is_offline() && is_live())
    }

    pub fn live_grant(&self, id: GrantId, now: Time) -> Option<&Versioned<Grant>> {
        self.grant(id).filter(|grant| self.is_grant_live(grant, now))
    }

    pub fn code_status(&self, grant: &Grant, now: Time) -> CodeStatus {
        match grant.stage {
            _ if !self.is_grant_live(grant, now) => CodeStatus::Dead,
            Stage::Code { .. } if is_post_dated(grant.started, now) => CodeStatus::Dead,
            Stage::Code { .. } => CodeStatus::Redeemable,
            Stage::Active(_) => CodeStatus::Spent,
            Stage::Pending { .. }
            | Stage::Denied { .. }
            | Stage::Admitted { .. }
            | Stage::Revoked(_) => CodeStatus::Dead,
        }
    }

    pub fn refresh_status(&self, grant: &Grant, generation: u32, now: Time) -> RefreshStatus {
        let tokens = grant.tokens().filter(|_| self.is_grant_live(grant, now));
        let Some((tokens, current)) = tokens.and_then(|tokens| Some((tokens, tokens.refresh?)))
        else {
            return RefreshStatus::Dead;
        };
        let window = self.tenant.settings.refresh_reuse_window;
        let in_window = window.as_seconds() > 0 && now < tokens.rotated + window;
        match current.generation.checked_sub(generation) {
            Some(0 | 1) if is_post_dated(tokens.rotated, now) => RefreshStatus::Dead,
            Some(0) if now < current.expires => RefreshStatus::Current,
            Some(1) if in_window && now < current.expires => RefreshStatus::JustRotated,
            Some(1..) => RefreshStatus::Spent,
            Some(0) | None => RefreshStatus::Dead,
        }
    }

    /// Whether it is certain that no event issued an access token that claims this grant and expiry.
    /// Memory holds only unexpired ones, so of an expired one only the log can tell.
    pub fn was_never_issued(&self, grant: Option<GrantId>, digest: Digest, expires: Time) -> bool {
        let tokens = grant.and_then(|id| self.grant(id)?.issued());
        self.latest.max(self.tenant.lost_tokens_until) < expires
            && !self.may_have_forgotten(expires)
            && !tokens.is_some_and(|tokens| tokens.may_have_issued(digest, expires))
    }

    /// Under a clock that was ahead, memory let go of tokens that are unexpired again: those from
    /// before the jump, and those that the wrong clock dated.
    fn may_have_forgotten(&self, expires: Time) -> bool {
        self.set_back.is_some_and(|(from, to)| {
            let (ttl, day) = (self.tenant.longest_ttl(), TimeSpan::days(1));
            let is_current = to + ttl < expires && expires <= self.latest + ttl + day;
            expires <= from && !(is_current && expires + day < from)
        })
    }

    /// Is this access token live? Only one that an event issued can be, whoever signed it.
    pub fn is_access_token_live(&self, grant: &Grant, digest: Digest, now: Time) -> bool {
        grant.tokens().is_some_and(|tokens| tokens.has_access_token(digest, now))
            && self.is_grant_live(grant, now)
    }
}
