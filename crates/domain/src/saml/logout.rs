//! Asking a SAML application to end its own session (SAML Profiles §4.4.3.3).

use std::{convert::Infallible, sync::Arc};

use annal_events::{
    LogoutNotice, NameIdFormat, NoticeId, SamlLogoutIssued, SamlSettings, TimeSpan,
};
use annal_projections::Notice;
use annal_saml::{LogoutRequest, SigningKey};

use super::new_message_id;
use crate::{Command, Context, Decided, Decision, Fault};

const REQUEST_TTL: TimeSpan = TimeSpan::minutes(5);

/// A request whose event is written, and whose binding decides how it is signed.
pub struct SamlLogout {
    pub request: LogoutRequest,
    pub endpoint: String,
    pub key: Arc<SigningKey>,
}

/// A logout request for a browser to carry.
pub struct IssueFrontChannelLogout {
    pub id: NoticeId,
    pub notice: LogoutNotice,
    pub name_id_format: NameIdFormat,
}

impl Command for IssueFrontChannelLogout {
    type Stream = Notice;
    /// There is none if the application has lost its logout service, or the user their NameID.
    type Outcome = Option<SamlLogout>;
    type Refusal = Infallible;

    fn stream(&self) -> NoticeId {
        self.id
    }

    fn decide(&self, _: Option<&Notice>, context: &Context) -> Decided<Self> {
        match issue(&self.notice, self.name_id_format, true, context)? {
            Some((event, logout)) => Decision::accept(event, Some(logout)),
            None => Decision::unchanged(None),
        }
    }
}

/// The caller must not hold the state's lock.
pub(crate) fn issue(
    notice: &LogoutNotice,
    format: NameIdFormat,
    front_channel: bool,
    context: &Context,
) -> Result<Option<(SamlLogoutIssued, SamlLogout)>, Fault> {
    let (Context { domain, caller, now, .. }, tenant_state) = (context, context.tenant_state()?);
    let endpoint_of = |own: &SamlSettings| {
        if front_channel { own.slo_url.clone() } else { own.slo_soap_url.clone() }
    };
    let find = || {
        let client = tenant_state.client(notice.client.as_str())?;
        let (settings, user) = (client.settings.saml.clone()?, tenant_state.user(notice.user)?);
        let name_id = domain.name_id(caller, &tenant_state, (client, user, notice.session), format);
        Some((endpoint_of(&settings)?, settings, name_id.ok()??))
    };
    let Some((endpoint, settings, name_id)) = find() else { return Ok(None) };
    let tenant = tenant_state.tenant().clone();
    drop(tenant_state);
    let (kid, key) = domain.saml_signer_for(&tenant, &settings, *now)?;
    let index = domain.secrets.session_index(&caller.tenant, notice.session, &notice.client);
    let request = LogoutRequest {
        id: new_message_id(),
        issuer: domain.url.issuer_of(&tenant).as_str().into(),
        issue_instant: *now,
        destination: Some(endpoint.clone()),
        not_on_or_after: Some(*now + REQUEST_TTL),
        name_id,
        session_indexes: vec![index.expose().into()],
    };
    let event = SamlLogoutIssued { notice: notice.clone(), kid, front_channel };
    Ok(Some((event, SamlLogout { request, endpoint, key })))
}
