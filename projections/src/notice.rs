//! A stream of one event, which leaves nothing in memory.

use annal_events::{
    ClientId, LogoutNoticeEnded, LogoutTokenIssued, NoticeEvent, NoticeId, SamlLogoutIssued,
    StreamId, TenantId, Time, UserId,
};
use serde::{Deserialize, Serialize};

use crate::Fold;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Notice {
    user: Option<UserId>,
    client: Option<ClientId>,
}

impl Fold for Notice {
    type Id = NoticeId;
    type Event = NoticeEvent;

    fn stream(_: &TenantId, id: &NoticeId) -> StreamId {
        StreamId::Notice(*id)
    }

    fn start(_: &NoticeId, event: &NoticeEvent, _: Time) -> Option<Self> {
        Some(match event {
            NoticeEvent::LoginFailed(event) => {
                Self { user: event.user, client: event.client.clone() }
            }

            NoticeEvent::UpstreamLoginFailed(event) => {
                Self { user: event.user, client: event.client.clone() }
            }
            NoticeEvent::WorkloadRefused(event) => {
                Self { user: None, client: Some(event.client.clone()) }
            }
            NoticeEvent::PersonalDataRead(event) => Self { user: event.user, client: None },
            NoticeEvent::LogoutTokenIssued(LogoutTokenIssued { notice, .. })
            | NoticeEvent::SamlLogoutIssued(SamlLogoutIssued { notice, .. })
            | NoticeEvent::LogoutNoticeEnded(LogoutNoticeEnded { notice, .. }) => {
                Self { user: Some(notice.user), client: Some(notice.client.clone()) }
            }
            NoticeEvent::DpopProofSpent(_)
            | NoticeEvent::UpstreamAssertionSpent(_)
            | NoticeEvent::PasswordSprayDetected(_)
            | NoticeEvent::RequestsRefused(_)
            | NoticeEvent::ReportSigned(_)
            | NoticeEvent::NeverIssuedTokenPresented(_) => Self { user: None, client: None },
        })
    }

    fn apply(&mut self, _: &NoticeEvent, _: Time) {}

    fn client(&self) -> Option<&ClientId> {
        self.client.as_ref()
    }

    fn user(&self) -> Option<UserId> {
        self.user
    }
}
