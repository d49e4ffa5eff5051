//! A user's second factors, and the logins that wait for one.

use annal_events::{
    AuthenticationMethod, Digest, FactorId, GrantId, Passkey, PasskeyState, PasswordAccepted,
    SessionId, Time, TimeSpan, Totp, UpstreamAccepted, UpstreamLogin, UserEvent,
};
use serde::{Deserialize, Serialize};

use crate::FailedCodes;

/// How long a login form can be used, from when it was made.
pub const FORM_TTL: TimeSpan = TimeSpan::minutes(30);

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Factors {
    /// Oldest first.
    pub list: Vec<Factor>,
    /// The digests of those that are unused.
    pub recovery_codes: Vec<Digest>,
    /// Those of the same set that have been used.
    pub used_recovery_codes: Vec<Digest>,
    /// When that set was issued.
    pub recovery_issued: Time,
    /// How many sets of them were ever issued.
    pub recovery_sets: u32,
    half_logins: Vec<PendingLogin>,
    spent_forms: Vec<SpentForm>,
    /// When the wrong codes will have drained: those of other browsers, and of known ones.
    guesses: (FailedCodes, FailedCodes),
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Factor {
    pub id: FactorId,
    pub name: Option<String>,
    pub added: Time,
    pub last_used: Option<Time>,
    pub kind: FactorKind,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub enum FactorKind {
    /// With the latest time step that is spent.
    Totp(Totp, Option<u64>),
    Passkey(Passkey, PasskeyState),
}

/// A login whose password was right, or that an upstream vouched for.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct PendingLogin {
    form: SessionId,
    pub browser: Digest,
    pub grant: Option<GrantId>,
    pub method: AuthenticationMethod,
    pub upstream: Option<UpstreamLogin>,
    pub time: Time,
}

/// A form on which a factor has passed.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct SpentForm {
    form: SessionId,
    pub time: Time,
    pub by: SpentBy,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum SpentBy {
    Factor(FactorId),
    RecoveryCode(Digest),
}

impl Factors {
    pub fn half_login(&self, form: SessionId) -> Option<&PendingLogin> {
        self.half_logins.iter().find(|login| login.form == form)
    }

    pub fn spent_form(&self, form: SessionId) -> Option<SpentForm> {
        self.spent_forms.iter().find(|spent| spent.form == form).copied()
    }

    pub fn totps(&self) -> impl Iterator<Item = (FactorId, &Totp, Option<u64>)> {
        self.list.iter().filter_map(|factor| match &factor.kind {
            FactorKind::Totp(totp, step) => Some((factor.id, totp, *step)),
            FactorKind::Passkey(..) => None,
        })
    }

    pub fn passkeys(&self) -> impl Iterator<Item = (FactorId, &Passkey, PasskeyState)> {
        self.list.iter().filter_map(|factor| match &factor.kind {
            FactorKind::Passkey(passkey, state) => Some((factor.id, passkey, *state)),
            FactorKind::Totp(..) => None,
        })
    }

    /// The wrong codes of known browsers, or of all others.
    pub fn misses(&self, known_browser: bool) -> FailedCodes {
        if known_browser { self.guesses.1 } else { self.guesses.0 }
    }

    pub(crate) fn apply(&mut self, event: &UserEvent, time: Time) {
        self.half_logins.retain(|login| time < login.time + FORM_TTL);
        self.spent_forms.retain(|spent| time < spent.time + FORM_TTL);
        // Only a new password, or new factors, shut out whoever was guessing.
        if matches!(
            event,
            UserEvent::PasswordSet(_)
                | UserEvent::FactorRemoved(_)
                | UserEvent::UserUnlocked(_)
                | UserEvent::UserContained(_)
        ) {
            self.guesses = Default::default();
        }
        if matches!(event, UserEvent::TotpUsed(_) | UserEvent::RecoveryCodeUsed(_)) {
            (self.guesses.0.in_a_row, self.guesses.1.in_a_row) = (0, 0);
        }
        match event {
            UserEvent::PasswordAccepted(PasswordAccepted { form, browser, grant }) => {
                let (form, browser, grant, method) =
                    (*form, *browser, *grant, AuthenticationMethod::Pwd);
                self.begin(PendingLogin { form, browser, grant, method, upstream: None, time });
            }
            UserEvent::UpstreamAccepted(event) => {
                let (&UpstreamAccepted { form, browser, grant, method, .. }, upstream) =
                    (event, Some(event.upstream.clone()));
                self.begin(PendingLogin { form, browser, grant, method, upstream, time });
            }
            UserEvent::TotpEnrolled(event) => {
                let kind = event.totp.get().map(|totp| FactorKind::Totp(totp.clone(), event.step));
                self.add(event.id, kind, event.form, time);
            }
            UserEvent::PasskeyAdded(event) => {
                let kind = event
                    .passkey
                    .get()
                    .map(|passkey| FactorKind::Passkey(passkey.clone(), event.state));
                self.add(event.id, kind, Some(event.form), time);
            }
            UserEvent::TotpUsed(event) => {
                if let Some(FactorKind::Totp(_, step)) = self.used(event.id, event.form, time) {
                    *step = Some(event.step);
                }
            }
            UserEvent::PasskeyUsed(event) => {
                if let Some(FactorKind::Passkey(_, state)) = self.used(event.id, event.form, time) {
                    *state = event.state;
                }
            }
            UserEvent::OneTimeCodeRefused(event) => {
                let misses =
                    if event.known_browser { &mut self.guesses.1 } else { &mut self.guesses.0 };
                misses.add(time);
            }
            UserEvent::FactorRemoved(event) => {
                self.list.retain(|factor| factor.id != event.id);
                // With no factor left, a login that is stuck at one could otherwise enrol its own.
                self.half_logins.clear();
                if self.list.is_empty() {
                    self.recovery_codes.clear();
                }
            }
            UserEvent::RecoveryCodesIssued(event) => {
                self.recovery_codes.clone_from(&event.digests);
                self.used_recovery_codes.clear();
                self.recovery_issued = time;
                self.recovery_sets += 1;
            }
            UserEvent::FactorNamed(event) => {
                if let Some(factor) = self.list.iter_mut().find(|factor| factor.id == event.id) {
                    factor.name = event.name.get().cloned();
                }
            }
            UserEvent::UserContained(event) => {
                self.half_logins.clear();
                if event.since <= self.recovery_issued {
                    self.recovery_codes.clear();
                }
            }
            UserEvent::CredentialsRemoved(event) => {
                self.recovery_codes.retain(|_| !event.recovery_codes)
            }
            UserEvent::RecoveryCodeUsed(event) => {
                self.recovery_codes.retain(|digest| *digest != event.digest);
                self.used_recovery_codes.push(event.digest);
                self.spent_forms.push(SpentForm {
                    form: event.form,
                    time,
                    by: SpentBy::RecoveryCode(event.digest),
                });
            }
            UserEvent::PasswordSet(_)
            | UserEvent::UserDisabled(_)
            | UserEvent::IdentityUnlinked(_)
            | UserEvent::ErasureRequested(_) => self.half_logins.clear(),
            UserEvent::UserCreated(_)
            | UserEvent::ProfileChanged(_)
            | UserEvent::PasswordRehashed(_)
            | UserEvent::RolesChanged(_)
            | UserEvent::UserEnabled(_)
            | UserEvent::ApiKeyCreated(_)
            | UserEvent::ApiKeyRevoked(_)
            | UserEvent::LinkIssued(_)
            | UserEvent::LinkUsed(_)
            | UserEvent::EmailChangeCancelled(_)
            | UserEvent::MailQueued(_)
            | UserEvent::MailSettled(_)
            | UserEvent::ErasureCancelled(_)
            | UserEvent::MembershipsAdded(_)
            | UserEvent::AccessRequested(_)
            | UserEvent::AccessRequestAnnounced(_)
            | UserEvent::AccessRequestApproved(_)
            | UserEvent::AccessRequestRefused(_)
            | UserEvent::AccessRequestWithdrawn(_)
            | UserEvent::AccessRequestExpired(_)
            | UserEvent::EmergencyAccessTaken(_)
            | UserEvent::AccessReviewed(_)
            | UserEvent::MembershipsRemoved(_)
            | UserEvent::RoleGranted(_)
            | UserEvent::RoleRevoked(_)
            | UserEvent::AttributesChanged(_)
            | UserEvent::AccountExpirySet(_)
            | UserEvent::LegalHoldPlaced(_)
            | UserEvent::LegalHoldLifted(_)
            | UserEvent::UserUnlocked(_)
            | UserEvent::UserProvisioned(_)
            | UserEvent::SecondFactorRequired(_)
            | UserEvent::IdentityLinked(_)
            | UserEvent::UserErased(_) => {}
        }
    }

    fn begin(&mut self, login: PendingLogin) {
        self.half_logins.retain(|own| own.form != login.form);
        self.half_logins.push(login);
    }

    fn add(&mut self, id: FactorId, kind: Option<FactorKind>, form: Option<SessionId>, time: Time) {
        self.list.extend(kind.map(|kind| Factor {
            id,
            name: None,
            added: time,
            last_used: None,
            kind,
        }));
        self.spent_forms.extend(form.map(|form| SpentForm { form, time, by: SpentBy::Factor(id) }));
    }

    fn used(&mut self, id: FactorId, form: SessionId, time: Time) -> Option<&mut FactorKind> {
        self.spent_forms.push(SpentForm { form, time, by: SpentBy::Factor(id) });
        let factor = self.list.iter_mut().find(|factor| factor.id == id)?;
        factor.last_used = Some(time);
        Some(&mut factor.kind)
    }
}
