//! The signals of CAEP 1.0 and RISC 1.0 that a record comes to.

use annal_audit::forensics::Entry;
use annal_domain::{Caller, secret::Secret};
use annal_events::{
    Actor, Event, EventType, Hash, Record, StreamId, TenantId, UserEvent, WebhookEvent,
};
use annal_projections::{Client, SIGNALS_SCOPES, User, Versioned, Webhook};
use serde_json::{Map, Value, json};

use crate::http::AppState;

const VERIFICATION: &str = "https://schemas.openid.net/secevent/ssf/event-type/verification";
/// How the id of a stream begins that its receiver made.
pub(super) const OWN_STREAM: &str = "ssf-";

#[derive(Clone, Copy, PartialEq)]
enum Signal {
    SessionRevoked,
    SessionEstablished,
    CredentialChange,
    AccountDisabled,
    AccountEnabled,
    AccountPurged,
    CredentialCompromise,
    RecoveryInformationChanged,
}

use Signal::*;

impl Signal {
    const ALL: [Self; 8] = [
        SessionRevoked,
        SessionEstablished,
        CredentialChange,
        AccountDisabled,
        AccountEnabled,
        AccountPurged,
        CredentialCompromise,
        RecoveryInformationChanged,
    ];

    /// Its profile, and its name in that.
    fn name(self) -> (&'static str, &'static str) {
        match self {
            SessionRevoked => ("caep", "session-revoked"),
            SessionEstablished => ("caep", "session-established"),
            CredentialChange => ("caep", "credential-change"),
            AccountDisabled => ("risc", "account-disabled"),
            AccountEnabled => ("risc", "account-enabled"),
            AccountPurged => ("risc", "account-purged"),
            CredentialCompromise => ("risc", "credential-compromise"),
            RecoveryInformationChanged => ("risc", "recovery-information-changed"),
        }
    }

    fn uri(self) -> String {
        let (profile, name) = self.name();
        format!("https://schemas.openid.net/secevent/{profile}/event-type/{name}")
    }

    fn of_type(event_type: EventType) -> &'static [Self] {
        use EventType as Type;
        match event_type {
            Type::SessionStarted => &[SessionEstablished],
            Type::SessionEnded => &[SessionRevoked],
            Type::PasswordSet => &[CredentialChange, SessionRevoked],
            Type::TotpEnrolled | Type::PasskeyAdded | Type::FactorRemoved => &[CredentialChange],
            Type::RecoveryCodesIssued => &[RecoveryInformationChanged],
            Type::UserContained => &[CredentialCompromise, CredentialChange, SessionRevoked],
            Type::UserDisabled | Type::ErasureRequested => &[AccountDisabled, SessionRevoked],
            Type::UserEnabled => &[AccountEnabled],
            Type::UserErased => &[AccountPurged, SessionRevoked],
            _ => &[],
        }
    }

    fn of_record(record: &Record, stream: &Webhook) -> impl Iterator<Item = Self> {
        // The session in which someone changes their own password goes on, and a signal cannot say "all others".
        let keeps_session = matches!(&record.event, Event::User(UserEvent::PasswordSet(own)) if own.keeps.is_some());
        let all = Self::of_type(record.event.event_type()).iter().copied();
        all.filter(move |own| {
            own.is_wanted_by(stream) && !(keeps_session && *own == SessionRevoked)
        })
    }

    fn is_wanted_by(self, stream: &Webhook) -> bool {
        stream.settings.signals.as_ref().is_none_or(|wanted| wanted.contains(&self.uri()))
    }

    fn claims(self, record: &Record) -> Value {
        let mut claims = Map::from_iter([("event_timestamp".into(), json!(record.time.seconds()))]);
        if self.name().0 == "caep" {
            let entity = match &record.actor {
                Actor::User(id) if record.user == Some(*id) => "user",
                Actor::Rule(_) => "policy",
                Actor::Server | Actor::Upstream(_) | Actor::Anonymous => "system",
                _ => "admin",
            };
            let reason = json!({ "en": record.event.event_type().title() });
            claims.extend([
                ("initiating_entity".into(), json!(entity)),
                ("reason_admin".into(), reason),
            ]);
        }
        let (credential, change) = match &record.event {
            Event::User(UserEvent::TotpEnrolled(_)) => ("app", "create"),
            Event::User(UserEvent::PasskeyAdded(own)) if own.state.backup_eligible => {
                ("fido2-platform", "create")
            }
            Event::User(UserEvent::PasskeyAdded(_)) => ("fido2-roaming", "create"),
            // The record does not say which kind it was.
            Event::User(UserEvent::FactorRemoved(_)) => ("second-factor", "delete"),
            Event::User(UserEvent::UserContained(_)) => ("password", "revoke"),
            _ => ("password", "update"),
        };
        let is_of_credential = matches!(self, CredentialChange | CredentialCompromise);
        claims.extend(is_of_credential.then(|| ("credential_type".into(), json!(credential))));
        claims.extend((self == CredentialChange).then(|| ("change_type".into(), json!(change))));
        claims.extend(record.event.facts().login.map(|login| ("amr".into(), json!(login.amr))));
        claims.into()
    }
}

/// The URIs of all signals, or of those that a stream is sent.
pub(super) fn uris(stream: Option<&Webhook>) -> Vec<String> {
    Signal::ALL
        .into_iter()
        .filter(|own| stream.is_none_or(|stream| own.is_wanted_by(stream)))
        .map(Signal::uri)
        .collect()
}

/// The types of the records that may have a signal for this stream.
pub fn event_types(stream: &Webhook) -> Vec<EventType> {
    let has_signal = |own| Signal::of_type(own).iter().any(|signal| signal.is_wanted_by(stream));
    EventType::all_where(has_signal).chain([EventType::StreamVerificationRequested]).collect()
}

fn verification<'a>(record: &'a Record, stream: &Webhook) -> Option<Option<&'a String>> {
    match (&record.stream, &record.event) {
        (
            StreamId::Webhook(_, id),
            Event::Webhook(WebhookEvent::StreamVerificationRequested(own)),
        ) if *id == stream.id => Some(own.state.get().and_then(Option::as_ref)),
        _ => None,
    }
}

pub fn has_any(record: &Record, stream: &Webhook) -> bool {
    Signal::of_record(record, stream).next().is_some() || verification(record, stream).is_some()
}

/// The `jti` of each of a record's signals. It begins with the record's index, so that an acknowledgement names its place.
pub(super) fn ids((index, record, leaf): (u64, &Record, &Hash), stream: &Webhook) -> Vec<String> {
    let signals = Signal::of_record(record, stream).map(|own| own as usize);
    let places = signals.chain(verification(record, stream).map(|_| Signal::ALL.len()));
    places.map(|place| format!("{index}.{place}.{}.{}", stream.moves, Entry::id_of(leaf))).collect()
}

fn receiver(
    app: &AppState,
    tenant: &TenantId,
    stream: &Webhook,
) -> Result<(Caller, Versioned<Client>), String> {
    let caller = Caller::local(tenant.clone(), Actor::Server, app.domain.now());
    let client =
        stream.settings.client_id.as_ref().and_then(|id| app.domain.find::<Client>(&caller, id));
    let client = client.filter(|own| !own.disabled).ok_or("its client is disabled or deleted")?;
    let is_allowed = SIGNALS_SCOPES.iter().any(|scope| client.may_receive_signals_with(scope));
    if stream.id.as_str().starts_with(OWN_STREAM) && !is_allowed {
        return Err("its client no longer has the scope ssf.manage".into());
    }
    Ok((caller, client))
}

fn verifying(stream: &Webhook, state: Option<&String>) -> (Value, Value) {
    let claims: Value = state.iter().map(|state| ("state", state.as_str())).collect();
    (json!({ "format": "opaque", "id": stream.id }), json!({ VERIFICATION: claims }))
}

/// Each signal's `jti` and token.
pub fn tokens(
    app: &AppState,
    tenant: &TenantId,
    stream: &Webhook,
    found: (u64, &Record, &Hash),
) -> Result<Vec<(String, Secret)>, String> {
    let ((caller, client), (domain, record)) =
        (receiver(app, tenant, stream)?, (&app.domain, found.1));
    let sub = record
        .user
        .and_then(|id| domain.find::<User>(&caller, &id))
        .map(|user| domain.subject_for(&caller, &user, &client));
    let user = json!({ "format": "iss_sub", "iss": domain.issuer(tenant).as_str(), "sub": sub });
    let subject = match record.stream {
        StreamId::Session(id) => {
            json!({ "format": "complex", "user": user, "session": { "format": "opaque", "id": id } })
        }
        _ => user,
    };
    let signals = Signal::of_record(record, stream)
        .map(|own| (subject.clone(), json!({ own.uri(): own.claims(record) })));
    let all = signals.chain(verification(record, stream).map(|state| verifying(stream, state)));
    let sign = |(jti, (subject, events)): (String, (Value, Value))| {
        let claims = json!({ "jti": jti, "txn": Entry::id_of(found.2), "sub_id": subject, "events": events });
        Ok((jti, domain.sign_signal(&caller, &client, claims).map_err(|fault| fault.to_string())?))
    };
    ids(found, stream).into_iter().zip(all).map(sign).collect()
}

/// A verification that the transmitter sends of its own accord has no `state` (SSF 1.0 §8.1.4.2).
pub fn test_token(
    app: &AppState,
    tenant: &TenantId,
    stream: &Webhook,
    jti: &str,
) -> Result<Secret, String> {
    let ((caller, client), (subject, events)) =
        (receiver(app, tenant, stream)?, verifying(stream, None));
    let claims = json!({ "jti": jti, "sub_id": subject, "events": events });
    app.domain.sign_signal(&caller, &client, claims).map_err(|fault| fault.to_string())
}
