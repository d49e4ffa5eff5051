//! A logout token for a client that is owed one (OpenID Connect Back-Channel Logout §2.4).

use std::convert::Infallible;

use annal_events::{
    LogoutNotice, LogoutNoticeEnded, LogoutOutcome, LogoutTokenIssued, NoticeId, TimeSpan,
};
use annal_projections::Notice;
use serde_json::json;

use super::mint::{Audience, Unsigned};
use crate::{Command, Context, Decided, Decision, secret::Secret};

const EVENT: &str = "http://schemas.openid.net/event/backchannel-logout";
const TOKEN_TTL: TimeSpan = TimeSpan::minutes(2);
/// How long a client is tried for.
const RETRY_PERIOD: TimeSpan = TimeSpan::days(1);

pub struct IssueLogoutToken {
    pub id: NoticeId,
    pub notice: LogoutNotice,
}

impl Command for IssueLogoutToken {
    type Stream = Notice;
    /// Where it goes, and the token; unless there is none to send now.
    type Outcome = Option<(String, Secret)>;
    type Refusal = Infallible;

    fn stream(&self) -> NoticeId {
        self.id
    }

    fn decide(&self, _: Option<&Notice>, context: &Context) -> Decided<Self> {
        let (notice, tenant_state) = (self.notice.clone(), context.tenant_state()?);
        let Some(owed) =
            tenant_state.owed_logout(&notice, context.now).filter(|owed| owed.is_due(context.now))
        else {
            return Decision::unchanged(None);
        };
        // However long the server was down, a client is tried at least once.
        let is_hopeless = owed.since + RETRY_PERIOD < owed.due;
        let client = tenant_state.client(notice.client.as_str()).filter(|_| !is_hopeless);
        let Some((uri, alg)) = client.and_then(|client| {
            Some((
                client.settings.backchannel_logout_uri.clone()?,
                client.settings.id_token_signed_response_alg,
            ))
        }) else {
            return Decision::accept(
                LogoutNoticeEnded { notice, outcome: LogoutOutcome::Abandoned, status: None },
                None,
            );
        };
        // An imported `sub` is erased with its user, and `sid` is enough.
        let user = tenant_state.user(notice.user).filter(|user| !user.erased);
        let sub = user
            .zip(client)
            .map(|(user, client)| context.domain.subject_for(&context.caller, user, client));
        let tenant = tenant_state.tenant().clone();
        drop(tenant_state);
        let unsigned = Unsigned {
            alg,
            typ: super::LOGOUT_TOKEN,
            expires: context.now + TOKEN_TTL,
            sub: sub.as_deref(),
            aud: Audience::One(notice.client.as_str()),
            login: None,
            claims: json!({ "jti": self.id, "sid": notice.session, "events": { EVENT: {} } }),
        };
        let (token, text) = unsigned.sign(&tenant, context)?;
        Decision::accept(LogoutTokenIssued { notice, token }, Some((uri, text)))
    }
}
