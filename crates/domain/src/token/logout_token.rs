//! A logout token for a client that is owed one (OpenID Connect Back-Channel Logout §2.4).

use std::convert::Infallible;

use annal_events::{
    LogoutNotice, LogoutNoticeEnded, LogoutOutcome, LogoutTokenIssued, NoticeId, TimeSpan,
};
use annal_projections::Notice;
use serde_json::json;

use super::mint::{Audience, Unsigned};
use crate::{
    Command, Context, Decided, Decision,
    saml::{self, logout::SamlLogout},
    secret::Secret,
};

const EVENT: &str = "http://schemas.openid.net/event/backchannel-logout";
const TOKEN_TTL: TimeSpan = TimeSpan::minutes(2);
/// How long a client is tried for.
const RETRY_PERIOD: TimeSpan = TimeSpan::days(1);

pub struct IssueLogoutToken {
    pub id: NoticeId,
    pub notice: LogoutNotice,
}

pub enum LogoutMessage {
    /// Where it goes, and the token.
    Token(String, Secret),
    /// A SAML application gets this by SOAP, in the place of a token.
    Saml(Box<SamlLogout>),
}

fn abandon(notice: LogoutNotice) -> Decided<IssueLogoutToken> {
    let outcome = LogoutOutcome::Abandoned;
    Decision::accept(LogoutNoticeEnded { notice, outcome, status: None }, None)
}

impl Command for IssueLogoutToken {
    type Stream = Notice;
    /// It is missing if there is nothing to send now.
    type Outcome = Option<LogoutMessage>;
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
        if let Some(format) = owed.name_id_format.filter(|_| !is_hopeless) {
            drop(tenant_state);
            return match saml::logout::issue(&notice, format, false, context)? {
                Some((event, logout)) => {
                    Decision::accept(event, Some(LogoutMessage::Saml(logout.into())))
                }
                None => abandon(notice),
            };
        }
        let client = tenant_state.client(notice.client.as_str()).filter(|_| !is_hopeless);
        let Some((uri, alg)) = client.and_then(|client| {
            Some((
                client.settings.backchannel_logout_uri.clone()?,
                client.settings.id_token_signed_response_alg,
            ))
        }) else {
            return abandon(notice);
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
        Decision::accept(LogoutTokenIssued { notice, token }, Some(LogoutMessage::Token(uri, text)))
    }
}
