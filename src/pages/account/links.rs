//! The applications that a person may open from their account page.

use annal_domain::Fault;
use annal_projections::{Access, AccessRequest, Client};
use serde::Serialize;

use super::AccountContext;
use crate::{http::RequestContext, saml};

#[derive(Serialize)]
pub(super) struct Link {
    name: String,
    url: String,
}

pub(super) fn links(context: &AccountContext) -> Result<Vec<Link>, Fault> {
    let (call, user) = (context.call(), &*context.user);
    let (now, tenant_state) = (call.now(), call.tenant_state()?.clone());
    let usable = tenant_state.listed_clients().filter(|client| {
        let question = AccessRequest { user, client, now, request: None, earlier: None };
        !matches!(tenant_state.decide_access(&question).access, Access::Refused(_))
    });
    let link = |client: &Client| Some(Link { name: client.name().into(), url: url(call, client)? });
    let mut links: Vec<Link> = usable.filter_map(|client| link(client)).collect();
    links.sort_by_cached_key(|link| link.name.to_lowercase());
    Ok(links)
}

fn url(call: &RequestContext, client: &Client) -> Option<String> {
    match &client.settings.saml {
        Some(own) if !own.require_request => Some(saml::unsolicited_login_path(call, client)),
        _ => client.home().map(String::from),
    }
}
