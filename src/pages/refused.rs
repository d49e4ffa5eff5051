//! The page for a person who is kept out of a client.

use annal_domain::grant::UserChoice;
use annal_events::{ClientId, Denial};
use annal_projections::{Client, Request as PendingRequest, RequestChannel, TenantState};
use axum::{extract::Request, http::StatusCode, response::Response};
use serde::Serialize;

use super::{
    ErrorPage, Template,
    browser::Account,
    interaction::{Form, Interaction},
    render,
};
use crate::http::RequestContext;

/// How many owners of the client's groups are named.
const MOST_OWNERS: usize = 5;

#[derive(Serialize)]
struct RefusedPage<'a> {
    form: Form<'a>,
    account: Account,
    /// The name of the client or resource server whose rules keep the person out.
    refused_by: String,
    /// Whom to ask. With nobody here, the page names the administrator.
    contacts: Vec<String>,
    /// Where to ask for a group that leads into it, under the issuer.
    ask: Option<String>,
    /// A device has been told already, so its request cannot go on.
    is_device: bool,
    /// So has a CIBA client.
    is_approval: bool,
    /// An application behind a proxy has no page for someone who is kept out.
    is_proxied: bool,
}

impl Template for RefusedPage<'_> {
    const NAME: &'static str = "refused.html";
}

pub(super) fn where_to_ask(tenant_state: &TenantState, client: &Client) -> Option<String> {
    let is_open =
        tenant_state.groups_open_to_requests().any(|own| tenant_state.leads_into(own.id, client));
    is_open.then(|| crate::http::with_query("/account/access", [("client", client.id.as_str())]))
}

pub(super) fn contacts(
    tenant_state: &TenantState,
    client: &Client,
    call: &RequestContext,
) -> Vec<String> {
    if let Some(contact) = &client.settings.access_contact {
        return vec![contact.clone()];
    }
    let groups = client.allowed_groups.iter().filter_map(|id| tenant_state.group(*id));
    let ids: std::collections::BTreeSet<_> =
        groups.flat_map(|group| &group.settings.owners).collect();
    let owners = ids
        .into_iter()
        .filter_map(|id| tenant_state.user(*id))
        .filter(|owner| owner.is_active(call.now()));
    // Where anyone can register, anyone can reach this page.
    let named = owners
        .filter(|_| !tenant_state.tenant().settings.self_registration)
        .take(MOST_OWNERS)
        .map(|owner| {
            let name = owner.display_name();
            owner
                .profile
                .email
                .as_ref()
                .map_or_else(|| name.to_owned(), |email| format!("{name} ({email})"))
        });
    let named: Vec<String> = named.collect();
    if named.is_empty() {
        tenant_state.tenant().settings.access_contact.iter().cloned().collect()
    } else {
        named
    }
}

pub(super) fn page(
    interaction: &Interaction,
    by: &ClientId,
    request: &PendingRequest,
) -> Result<Response, ErrorPage> {
    let call = &interaction.browser.call;
    let (refused_by, contacts, ask) = {
        let tenant_state = call.tenant_state()?;
        let client = tenant_state.client(by.as_str()).unwrap_or(&interaction.client);
        (
            client.name().to_owned(),
            contacts(&tenant_state, client, call),
            where_to_ask(&tenant_state, client),
        )
    };
    let page = RefusedPage {
        form: interaction.form("refused", ""),
        account: interaction.browser.account()?,
        refused_by,
        contacts,
        ask,
        is_device: request.origin == RequestChannel::Device,
        is_approval: request.approver().is_some(),
        is_proxied: request.parameters.forward_auth,
    };
    Ok(render(call, StatusCode::FORBIDDEN, &page))
}

/// Goes back to the client with `access_denied`.
pub async fn submit(call: RequestContext, request: Request) -> Result<Response, ErrorPage> {
    Interaction::handle(call, request, async |interaction| {
        interaction.check_form("refused", "")?;
        Ok(interaction
            .lead_on(interaction.advance(Some(UserChoice::Denied(Denial::NotAllowed))).await?))
    })
    .await
}
