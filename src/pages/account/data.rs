//! A person's copy of their data, and their request to be erased.

use annal_audit::forensics::Entry;
use annal_domain::{
    user::erasure::{RequestErasure, may_erase_self},
    views::{ApiKeyView, FactorView, SessionView, UserView},
};
use annal_events::PersonalDataRead;
use annal_projections::LoginName;
use axum::{
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use serde::Serialize;

use super::{AccountContext, FormError, Layout, apps, history, security};
use crate::{
    http::{self, cookies::Cookie, templates},
    pages::{ErrorPage, Template, error_page::Message},
};

/// The most events in one file.
const EVENTS: usize = 50_000;

#[derive(Serialize)]
struct DataPage {
    frame: Layout,
    erasure_delay: String,
    may_erase: bool,
}

impl Template for DataPage {
    const NAME: &'static str = "account_data.html";
}

#[derive(Serialize)]
struct Download {
    user: UserView,
    factors: Vec<FactorView>,
    sessions: Vec<SessionView>,
    applications: Vec<apps::App>,
    api_keys: Vec<ApiKeyView>,
    /// Newest first.
    events: Vec<Entry>,
    /// Set if there are older events, which an administrator can get from before this index.
    older_events_before: Option<u64>,
}

pub(super) fn page(context: &AccountContext, frame: Layout) -> Result<Response, ErrorPage> {
    let tenant = context.call().tenant_state()?.tenant().clone();
    let erasure_delay = templates::duration(tenant.settings.erasure_delay);
    let may_erase = may_erase_self(&tenant, &context.user);
    Ok(context.render(&DataPage { frame, erasure_delay, may_erase }))
}

pub(super) async fn act(context: &AccountContext, action: &str) -> Result<Response, FormError> {
    context.check_fresh()?;
    match action {
        "download" => download(context).await,
        "erase" => erase(context).await,
        _ => Err(FormError::unknown_action()),
    }
}

async fn download(context: &AccountContext) -> Result<Response, FormError> {
    let (user, now) = (&context.user, context.call().now());
    context.domain().limits.downloads.take(user.id).map_err(ErrorPage::rate_limited)?;
    let (events, older_events_before) = history::entries(context, None, u64::MAX, EVENTS).await?;
    let held = security::sessions(context)?;
    let sessions = {
        let tenant_state = context.call().tenant_state()?;
        held.iter()
            .filter_map(|session| SessionView::if_live(&tenant_state, session, now))
            .collect()
    };
    // A legal hold is the organisation's own record, and may be confidential.
    let view = UserView {
        legal_hold: false,
        ..UserView::new(&*context.call().tenant_state()?, user, now)
    };
    let download = Download {
        user: view,
        factors: user.factors.list.iter().map(FactorView::new).collect(),
        sessions,
        applications: apps::apps(context)?,
        api_keys: apps::keys(context),
        events,
        older_events_before,
    };
    context
        .domain()
        .record(
            &context.caller,
            PersonalDataRead { route: "POST /account/data".into(), user: Some(user.id) },
        )
        .await?;
    Ok((
        [(header::CONTENT_DISPOSITION, "attachment; filename=\"my-data.json\"")],
        http::json(StatusCode::OK, &download),
    )
        .into_response())
}

async fn erase(context: &AccountContext) -> Result<Response, FormError> {
    if LoginName::new(context.browser.field("username"))
        != LoginName::new(&context.user.profile.username)
    {
        return Err(FormError::Said("To erase your account, type your username.".into()));
    }
    let due = templates::moment(context.run(RequestErasure { id: context.user.id }).await?);
    let text = format!(
        "It is disabled, and your personal data will be destroyed on {due}. Until then, an administrator can undo this."
    );
    let mut response = context.render(&Message::new("Your account will be erased", text, None));
    Cookie::Session.clear(context.call(), &mut response);
    Ok(response)
}
