//! Which records may use the last of the disk.

use annal_events::{
    Actor, ConsentEvent, Event, GrantEvent, InquiryEvent, NoticeEvent, Record, SessionEvent,
    UserEvent,
};

/// Those that end or restrict access, those that a responder's questions cause, and the operator's own.
pub(super) fn may_use(record: &Record) -> bool {
    let is_wanted = match &record.event {
        Event::Log(_) | Event::Tenant(_) | Event::Client(_) => true,
        Event::User(event) => matches!(
            event,
            UserEvent::UserDisabled(_)
                | UserEvent::UserErased(_)
                | UserEvent::ErasureCancelled(_)
                | UserEvent::PasswordSet(_)
                | UserEvent::RolesChanged(_)
                | UserEvent::ApiKeyRevoked(_)
                | UserEvent::FactorRemoved(_)
                // Mail that cannot be recorded as sent would be sent again.
                | UserEvent::MailSettled(_)
        ),
        Event::Inquiry(event) => matches!(event, InquiryEvent::InquirySettled(_)),
        Event::Consent(event) => matches!(event, ConsentEvent::ConsentWithdrawn(_)),
        Event::Session(event) => matches!(event, SessionEvent::SessionEnded(_)),
        Event::Grant(event) => matches!(
            event,
            GrantEvent::GrantRevoked(_)
                | GrantEvent::AccessTokenRevoked(_)
                | GrantEvent::RefreshReuseDetected(_)
                | GrantEvent::CodeReuseDetected(_)
        ),
        Event::Setup(_) => false,
        Event::Notice(event) => matches!(
            event,
            NoticeEvent::LogoutTokenIssued(_)
                | NoticeEvent::LogoutNoticeEnded(_)
                | NoticeEvent::NeverIssuedTokenPresented(_)
                | NoticeEvent::PersonalDataRead(_)
                | NoticeEvent::DpopProofSpent(_)
        ),
    };
    is_wanted || matches!(record.actor, Actor::Operator | Actor::SetupFile)
}
