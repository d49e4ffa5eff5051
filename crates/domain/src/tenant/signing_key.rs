//! Rotating a tenant's signing keys: publish, then sign, then retire.

use std::convert::Infallible;

use annal_events::{
    Actor, Algorithm, KeyId, KeyName, Sealed, SigningKeyAdded, SigningKeyRetired,
    SigningKeyWithdrawn, TenantEvent, TenantId, Time, TimeSpan,
};
use annal_jose::KeyPair;
use annal_projections::{KeyStatus, SigningKey, Tenant, is_post_dated};

use crate::{
    Caller, Command, Context, Decided, Decision, Domain, Failure, Fault,
    command::patch::{ChangeRefusal, require},
    saml::certificate::{self, NewCertificate},
};

pub(crate) const MAX_NOTICE: TimeSpan = TimeSpan::days(30);
/// A key stays published this long after its last token expired, for verifiers whose clocks are slow.
const LEEWAY: TimeSpan = TimeSpan::minutes(5);

#[derive(Clone, Copy)]
pub enum Rotation {
    /// The new keys sign after this notice, or else the tenant's. They replace any that still wait.
    Planned(Option<TimeSpan>),
    /// The new keys sign at once, and all others of their algorithms are withdrawn.
    Emergency,
}

pub struct RotateKeys {
    pub id: TenantId,
    pub keys: Vec<KeyPair>,
    pub rotation: Rotation,
}

impl Command for RotateKeys {
    type Stream = Tenant;
    type Outcome = ();
    type Refusal = ChangeRefusal;

    fn stream(&self) -> TenantId {
        self.id.clone()
    }

    fn decide(&self, current: Option<&Tenant>, context: &Context) -> Decided<Self> {
        let (tenant, now) = (current.ok_or(ChangeRefusal::NotFound("tenant"))?, context.now);
        let old = tenant.keys.iter().filter(|old| self.keys.iter().any(|new| new.alg == old.alg));
        let (mut events, signs_from): (Vec<TenantEvent>, Time) = match self.rotation {
            Rotation::Planned(notice) => {
                let notice = notice.unwrap_or(tenant.settings.signing_key_notice);
                require(notice <= MAX_NOTICE, "notice", &format!("expected at most {MAX_NOTICE}"))?;
                (
                    old.filter(|key| tenant.key_status(key, now) == KeyStatus::Next)
                        .map(|key| retired(&key.kid))
                        .collect(),
                    now + notice,
                )
            }
            Rotation::Emergency => (
                old.filter(|key| key.end != Some(KeyStatus::Withdrawn))
                    .map(|key| withdrawn(&key.kid))
                    .collect(),
                now,
            ),
        };
        events.extend(self.keys.iter().map(|key| added(&self.id, key, signs_from)));
        Decision::accept_all(events, ())
    }
}

/// Withdraws one key. If it is the one that signs, `spare` takes over at once.
pub struct WithdrawKey {
    pub id: TenantId,
    pub kid: KeyId,
    pub spare: Vec<KeyPair>,
    /// The same, for a key of SAML.
    pub spare_certificate: Option<NewCertificate>,
}

impl Command for WithdrawKey {
    type Stream = Tenant;
    type Outcome = ();
    type Refusal = ChangeRefusal;

    fn stream(&self) -> TenantId {
        self.id.clone()
    }

    fn decide(&self, current: Option<&Tenant>, context: &Context) -> Decided<Self> {
        let tenant = current.ok_or(ChangeRefusal::NotFound("tenant"))?;
        let (kid, now) = (self.kid.as_str(), context.now);
        let of_saml = || tenant.saml_key(kid).map(|key| tenant.saml_key_status(key, now));
        let status = tenant.key(kid).map(|key| tenant.key_status(key, now)).or_else(of_saml);
        let mut events = vec![withdrawn(&self.kid)];
        match status.ok_or(ChangeRefusal::NotFound("signing key"))? {
            KeyStatus::Withdrawn => return Decision::unchanged(()),
            KeyStatus::Signing => {
                events.extend(self.spare.iter().map(|key| added(&self.id, key, now)));
                events.extend(self.spare_certificate.iter().map(|new| new.added(now)));
            }
            KeyStatus::Next | KeyStatus::Previous | KeyStatus::Retired => {}
        }
        Decision::accept_all(events, ())
    }
}

/// Does what the schedule asks: publishes those of `keys` that are due, and retires spent ones.
pub struct FollowKeySchedule {
    pub id: TenantId,
    pub keys: Vec<KeyPair>,
}

impl Command for FollowKeySchedule {
    type Stream = Tenant;
    type Outcome = ();
    type Refusal = Infallible;

    fn stream(&self) -> TenantId {
        self.id.clone()
    }

    fn decide(&self, current: Option<&Tenant>, context: &Context) -> Decided<Self> {
        let current = current.filter(|_| context.domain.clock_status().jump.is_none());
        let (Some(tenant), now) = (current, context.now) else { return Decision::unchanged(()) };
        let is_spent = |key: &&SigningKey| {
            tenant.key_needed_until(key, now).is_some_and(|until| until + LEEWAY <= now)
        };
        let due = self.keys.iter().filter(|key| is_due(tenant, key.alg, now));
        let published =
            due.map(|key| added(&self.id, key, now + tenant.settings.signing_key_notice));
        let tenant_state = context.tenant_state()?;
        let spent = tenant.published_keys().filter(is_spent).map(|key| &key.kid);
        let spent = spent.chain(certificate::spent(&tenant_state, now).map(|key| &key.kid));
        Decision::accept_all(spent.map(retired).chain(published).collect(), ())
    }
}

/// Whether the next key must be published now, to take over on time.
fn is_due(tenant: &Tenant, alg: Algorithm, now: Time) -> bool {
    let (every, notice) =
        (tenant.settings.signing_key_rotation, tenant.settings.signing_key_notice);
    let latest =
        tenant.published_keys().filter(|key| key.alg == alg).max_by_key(|key| key.signs_from);
    let is_old = |key: &SigningKey| key.signs_from <= now && key.signs_from + every - notice <= now;
    every.as_seconds() > 0
        && latest.is_some_and(|key| is_old(key) || is_post_dated(key.created, now))
}

impl Domain {
    pub async fn rotate_keys(
        &self,
        caller: &Caller,
        algorithms: &[Algorithm],
        rotation: Rotation,
    ) -> Result<(), Failure<ChangeRefusal>> {
        let mut command = RotateKeys { id: caller.tenant.clone(), keys: Vec::new(), rotation };
        self.dry_run(caller, &command)?;
        command.keys = self.generate_keys(algorithms).await?;
        self.execute(caller, command).await
    }

    pub async fn withdraw_key(
        &self,
        caller: &Caller,
        kid: &str,
    ) -> Result<(), Failure<ChangeRefusal>> {
        let (id, tenant) =
            (caller.tenant.clone(), self.tenant_state(&caller.tenant)?.tenant().clone());
        let (kid, spare, spare_certificate) = match (tenant.key(kid), tenant.saml_key(kid)) {
            (Some(key), _) => (key.kid.clone(), self.generate_keys(&[key.alg]).await?, None),
            (_, Some(key)) => {
                (key.kid.clone(), Vec::new(), Some(self.new_saml_certificate(caller).await?))
            }
            (None, None) => return Err(ChangeRefusal::NotFound("signing key").into()),
        };
        self.execute(caller, WithdrawKey { id, kid, spare, spare_certificate }).await
    }

    /// Follows every tenant's schedule. It appends nothing when nothing is due, or for a day after a jump of the clock.
    pub async fn follow_key_schedules(&self) -> Result<(), Fault> {
        if self.clock_status().jump.is_some() {
            return Ok(());
        }
        let tenants: Vec<_> = self
            .state()
            .tenant_states()
            .map(|tenant_state| tenant_state.tenant().clone())
            .collect();
        for tenant in tenants {
            let due: Vec<_> = Algorithm::ALL
                .into_iter()
                .filter(|alg| is_due(&tenant, *alg, self.now()))
                .collect();
            let command =
                FollowKeySchedule { id: tenant.id.clone(), keys: self.generate_keys(&due).await? };
            self.execute(&Caller::local(tenant.id.clone(), Actor::Server, self.now()), command)
                .await?;
        }
        Ok(())
    }

    /// Wipes from memory the private keys that no longer sign, and the JWTs that proxies no longer get.
    pub fn forget_ended_keys(&self) {
        self.proxy_jwts.prune(self.now());
        let state = self.state();
        let of_saml = state.tenant_states().flat_map(|own| &own.tenant().saml_keys);
        self.saml_keyring.forget(of_saml.filter(|key| key.end.is_some()));
        self.keyring.forget(
            state
                .tenant_states()
                .flat_map(|tenant_state| &tenant_state.tenant().keys)
                .filter(|key| key.end.is_some()),
        );
    }

    pub(crate) async fn generate_keys(
        &self,
        algorithms: &[Algorithm],
    ) -> Result<Vec<KeyPair>, Fault> {
        let wanted = algorithms.iter().filter(|_| !self.event_log.is_sandbox());
        let making: Vec<_> = wanted
            .map(|&alg| tokio::task::spawn_blocking(move || KeyPair::generate(alg)))
            .collect();
        let mut keys = Vec::new();
        for key in making {
            keys.push(
                key.await
                    .ok()
                    .flatten()
                    .ok_or(Fault::Internal("a signing key could not be made"))?,
            );
        }
        Ok(keys)
    }
}

pub(crate) fn added(tenant: &TenantId, key: &KeyPair, signs_from: Time) -> TenantEvent {
    let private_key = Sealed::new(KeyName::Tenant(tenant.clone()), key.private.clone());
    let (kid, public_key) = (KeyId::of(&key.public), annal_jose::encode(&key.public));
    SigningKeyAdded { kid, alg: key.alg, public_key, signs_from, private_key }.into()
}

pub(crate) fn retired(kid: &KeyId) -> TenantEvent {
    SigningKeyRetired { kid: kid.clone() }.into()
}

pub(crate) fn withdrawn(kid: &KeyId) -> TenantEvent {
    SigningKeyWithdrawn { kid: kid.clone() }.into()
}
