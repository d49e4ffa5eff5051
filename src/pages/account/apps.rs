//! The applications that a person has let in, and their API keys.

use std::collections::BTreeMap;

use annal_domain::{
    Failure, Fault,
    command::patch::{ChangeRefusal, FieldError, Flaw},
    grant::consent::WithdrawConsent,
    secret::Secret,
    user::api_key::{CreateApiKey, MAX_KEYS, RevokeApiKey},
    views::ApiKeyView,
};
use annal_events::{ClientId, Scopes, TimeSpan};
use annal_i18n::Text;
use annal_projections::{ADMIN_SCOPE, User};
use axum::response::Response;
use serde::Serialize;

use super::{
    AccountContext, FormError, Layout,
    agents::{self, Agent},
    approvals::{self, Approval},
    links::{self, Link},
};
use crate::pages::{ErrorPage, Template, field_problem};

#[derive(Serialize)]
struct AppsPage {
    frame: Layout,
    approvals: Vec<Approval>,
    links: Vec<Link>,
    agents: Vec<Agent>,
    /// Those that are not among the agents.
    apps: Vec<App>,
    keys: Vec<ApiKeyView>,
    /// Those that a new key may have.
    scopes: Vec<String>,
    /// The key that has just been made.
    new_key: Option<Secret>,
    /// What the form for a new key had in it, if it was refused.
    typed: Option<BTreeMap<String, String>>,
}

impl Template for AppsPage {
    const NAME: &'static str = "account_apps.html";

    fn essentials(&self) -> impl Iterator<Item = &'static str> {
        [
            self.approvals.first().map(|_| "page.approvals"),
            self.agents.first().map(|_| "page.agents"),
            self.links.first().map(|_| "page.links"),
        ]
        .into_iter()
        .flatten()
    }
}

#[derive(Serialize)]
pub(super) struct App {
    client_id: ClientId,
    name: String,
    scopes: Vec<String>,
}

/// Those with consent, and those that needed none and hold tokens.
pub(super) fn apps(context: &AccountContext) -> Result<Vec<App>, Fault> {
    let (now, tenant_state, user) =
        (context.call().trusted_now(), context.call().tenant_state()?, context.user.id);
    let consents =
        tenant_state.consents_of(user).filter(|consent| tenant_state.is_consent_live(consent));
    let mut held: BTreeMap<&ClientId, Scopes> =
        consents.map(|consent| (&consent.client, consent.scopes.clone())).collect();
    for grant in tenant_state.grants_of(user).filter(|grant| tenant_state.is_grant_live(grant, now))
    {
        held.entry(&grant.client)
            .and_modify(|scopes| *scopes = scopes.union(&grant.scopes))
            .or_insert_with(|| grant.scopes.clone());
    }
    let app = |(id, scopes): (&ClientId, Scopes)| {
        Some(App {
            client_id: id.clone(),
            name: tenant_state.client(id.as_str())?.name().to_owned(),
            scopes: scopes.iter().map(str::to_owned).collect(),
        })
    };
    Ok(held.into_iter().filter_map(app).collect())
}

pub(super) fn keys(context: &AccountContext) -> Vec<ApiKeyView> {
    let user = context
        .domain()
        .find::<User>(&context.caller, &context.user.id)
        .unwrap_or_else(|| context.user.clone());
    user.api_keys.iter().map(|key| ApiKeyView::new(&user, key, context.call().now())).collect()
}

fn offered_scopes(context: &AccountContext) -> Result<Vec<String>, Fault> {
    let is_staff = context.call().tenant_state()?.is_staff(&context.user, context.call().now());
    let is_offered =
        |scope: &&str| *scope != "offline_access" && (*scope != ADMIN_SCOPE || is_staff);
    Ok(context
        .call()
        .tenant_state()?
        .tenant()
        .scopes()
        .filter(is_offered)
        .map(str::to_owned)
        .collect())
}

pub(super) async fn page(
    context: &AccountContext,
    frame: Layout,
    new_key: Option<Secret>,
) -> Result<Response, ErrorPage> {
    let (agents, mut apps) = (agents::agents(context).await?, apps(context)?);
    apps.retain(|app| agents.iter().all(|agent| agent.client_id != app.client_id));
    let fields =
        || context.browser.params.iter().map(|(name, value)| (name.into(), value.into())).collect();
    Ok(context.render(&AppsPage {
        typed: context.typed("create-key", "name").filter(|_| new_key.is_none()).map(|_| fields()),
        frame,
        approvals: approvals::approvals(context)?,
        links: links::links(context)?,
        agents,
        apps,
        keys: keys(context),
        scopes: offered_scopes(context)?,
        new_key,
    }))
}

pub(super) async fn act(context: &AccountContext, action: &str) -> Result<Response, FormError> {
    let (user, browser, now) = (context.user.id, &context.browser, context.call().now());
    match action {
        "withdraw" => {
            context.run(WithdrawConsent { user, client: context.id()? }).await?;
            context.done("withdrawn")
        }
        "approve" | "deny" => approvals::answer(context, action == "approve").await,
        "stop" | "allow" => agents::stop(context, action == "stop").await,
        "revoke-key" => {
            context.run(RevokeApiKey { owner: user, id: context.id()? }).await?;
            context.done("revoked")
        }
        "create-key" => {
            context.check_fresh()?;
            let offered = offered_scopes(context)?;
            let scopes = offered
                .iter()
                .map(String::as_str)
                .filter(|scope| browser.params.has(&format!("scope:{scope}")))
                .collect();
            let lifetime = browser
                .params
                .get("expires_in")
                .map(str::parse::<TimeSpan>)
                .transpose()
                .map_err(|_| FieldError::new("lifetime", "expected a length of time"))?;
            let create = CreateApiKey {
                owner: user,
                id: context.caller.new_id("API key", now),
                name: browser.field("name").to_owned(),
                scopes,
                expires: lifetime.map(|lifetime| now + lifetime),
            };
            let key =
                context.run(create).await.map_err(|failure| refusal_of_key(context, failure))?;
            Ok(page(context, context.frame(None), Some(key)).await?)
        }
        _ => Err(FormError::unknown_action()),
    }
}

fn refusal_of_key(context: &AccountContext, failure: Failure<ChangeRefusal>) -> FormError {
    FormError::Said(match failure {
        Failure::Refused(ChangeRefusal::Invalid(error)) => match (error.key.as_str(), error.flaw) {
            ("scopes", Flaw::Empty) => Text::new("keys-no-scope"),
            ("name", _) => field_problem::labelled(&error, Text::new("keys-name")),
            _ => field_problem::of(&error),
        },
        Failure::Refused(ChangeRefusal::Conflict(_)) if context.user.api_keys.len() >= MAX_KEYS => {
            Text::new("keys-too-many").with("most", MAX_KEYS)
        }
        other => return other.into(),
    })
}
