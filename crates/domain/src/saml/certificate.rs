//! Making and replacing a tenant's SAML certificates.
//!
//! Applications pin them, so a new one is made only on command. It is in the metadata for a notice
//! before it signs, and an application can be tied to either one until its owner has changed it.

use std::convert::Infallible;

use annal_events::{
    KeyId, KeyName, SamlCertificateAdded, Sealed, TenantEvent, TenantId, Time, TimeSpan,
};
use annal_projections::{KeyStatus, SamlKey, Tenant, TenantState};
use annal_saml::Certificate;
use zeroize::Zeroizing;

use crate::{
    Caller, Command, Context, Decided, Decision, Domain, Failure, Fault,
    command::patch::{ChangeRefusal, require},
    tenant::signing_key::{Rotation, retired, withdrawn},
};

const USUAL_NOTICE: TimeSpan = TimeSpan::days(30);
const MAX_NOTICE: TimeSpan = TimeSpan::days(365);
const VALIDITY: TimeSpan = TimeSpan::days(3650);
/// A certificate is valid from this long before it is made, and stays in the metadata this long
/// after it is replaced.
const LEEWAY: TimeSpan = TimeSpan::days(1);

/// A key that is not in the log yet.
#[derive(Clone)]
pub struct NewCertificate(SamlCertificateAdded);

impl NewCertificate {
    pub(crate) fn added(&self, signs_from: Time) -> TenantEvent {
        SamlCertificateAdded { signs_from, ..self.0.clone() }.into()
    }
}

struct AddFirstCertificate(TenantId, NewCertificate);

impl Command for AddFirstCertificate {
    type Stream = Tenant;
    type Outcome = ();
    type Refusal = Infallible;

    fn stream(&self) -> TenantId {
        self.0.clone()
    }

    fn decide(&self, current: Option<&Tenant>, context: &Context) -> Decided<Self> {
        match current.and_then(|tenant| tenant.published_saml_keys().next()) {
            Some(_) => Decision::unchanged(()),
            None => Decision::accept(self.1.added(context.now), ()),
        }
    }
}

struct RotateCertificate {
    id: TenantId,
    new: Option<NewCertificate>,
    rotation: Rotation,
}

impl Command for RotateCertificate {
    type Stream = Tenant;
    type Outcome = ();
    type Refusal = ChangeRefusal;

    fn stream(&self) -> TenantId {
        self.id.clone()
    }

    fn decide(&self, current: Option<&Tenant>, context: &Context) -> Decided<Self> {
        let (tenant, now) = (current.ok_or(ChangeRefusal::NotFound("tenant"))?, context.now);
        let (mut events, signs_from): (Vec<TenantEvent>, Time) = match self.rotation {
            Rotation::Planned(notice) => {
                let notice = notice.unwrap_or(USUAL_NOTICE);
                require(notice <= MAX_NOTICE, "notice", &format!("expected at most {MAX_NOTICE}"))?;
                let is_next = |key: &&SamlKey| tenant.saml_key_status(key, now) == KeyStatus::Next;
                let waiting: Vec<_> = tenant.published_saml_keys().filter(is_next).collect();
                let tenant_state = context.tenant_state()?;
                if waiting.iter().any(|key| is_pinned(&tenant_state, &key.kid)) {
                    return Err(ChangeRefusal::Conflict(
                        "an application already uses the certificate that waits; let that take over, or withdraw it",
                    )
                    .into());
                }
                let is_first = tenant.published_saml_keys().next().is_none();
                let events = waiting.into_iter().map(|key| retired(&key.kid)).collect();
                (events, if is_first { now } else { now + notice })
            }
            Rotation::Emergency => {
                let old =
                    tenant.saml_keys.iter().filter(|key| key.end != Some(KeyStatus::Withdrawn));
                (old.map(|key| withdrawn(&key.kid)).collect(), now)
            }
        };
        events.extend(self.new.iter().map(|new| new.added(signs_from)));
        Decision::accept_all(events, ())
    }
}

fn is_pinned(tenant_state: &TenantState, kid: &KeyId) -> bool {
    let mut applications = tenant_state.saml_clients().filter_map(|own| own.settings.saml.as_ref());
    applications.any(|own| own.signing_certificate.as_ref() == Some(kid))
}

/// The certificates that were replaced over a day ago, and that no application is tied to.
pub(crate) fn spent(tenant_state: &TenantState, now: Time) -> impl Iterator<Item = &SamlKey> {
    let tenant = tenant_state.tenant();
    let is_settled =
        tenant.saml_signing_key(None, now).is_some_and(|key| key.signs_from + LEEWAY <= now);
    tenant.published_saml_keys().filter(move |key| {
        is_settled
            && tenant.saml_key_status(key, now) == KeyStatus::Previous
            && !is_pinned(tenant_state, &key.kid)
    })
}

impl Domain {
    /// Gives the tenant its first certificate, if it has none. Returns whether it has one now, which
    /// it cannot below format level 4: only an administrator's change may raise the level.
    pub async fn ensure_saml_certificate(&self, caller: &Caller) -> Result<bool, Fault> {
        let has_one = || {
            let tenant_state = self.tenant_state(&caller.tenant)?;
            Ok::<_, Fault>(tenant_state.tenant().published_saml_keys().next().is_some())
        };
        if !has_one()? && self.state().level() >= 4 {
            // A key takes a second to make, so a crowd of first visitors must not make one each.
            let _alone = self.saml_key_maker.lock().await;
            if !has_one()? {
                let caller =
                    Caller::local(caller.tenant.clone(), annal_events::Actor::Server, self.now());
                let new = self.new_saml_certificate(&caller).await?;
                self.execute(&caller, AddFirstCertificate(caller.tenant.clone(), new)).await?;
            }
        }
        has_one()
    }

    pub async fn rotate_saml_certificate(
        &self,
        caller: &Caller,
        rotation: Rotation,
    ) -> Result<(), Failure<ChangeRefusal>> {
        let mut command = RotateCertificate { id: caller.tenant.clone(), new: None, rotation };
        self.dry_run(caller, &command)?;
        command.new = Some(self.new_saml_certificate(caller).await?);
        self.execute(caller, command).await
    }

    pub(crate) async fn new_saml_certificate(
        &self,
        caller: &Caller,
    ) -> Result<NewCertificate, Fault> {
        let (tenant, now) = (caller.tenant.clone(), self.now());
        let make = move || {
            let private_key = annal_jose::generate_saml_key()?;
            let (der, name) = (annal_jose::decode(&private_key.0)?, format!("Annal {tenant}"));
            let (der, name) = (Zeroizing::new(der), format!("{name:.64}"));
            let certificate =
                Certificate::self_signed(&der, &name, now - LEEWAY, now + VALIDITY).ok()?;
            Some(SamlCertificateAdded {
                kid: KeyId::of(certificate.der()),
                certificate: annal_jose::encode(certificate.der()),
                expires: certificate.not_after(),
                signs_from: now,
                private_key: Sealed::new(KeyName::Tenant(tenant), private_key),
            })
        };
        let made = tokio::task::spawn_blocking(make).await.ok().flatten();
        made.map(NewCertificate).ok_or(Fault::Internal("a SAML key could not be made"))
    }
}
