//! A person's copy of their data, and their wish to be erased.

use annal_audit::forensics::Entry;
use annal_domain::{
    user::erasure::RequestErasure,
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

pub(super) fn page(owner: &AccountContext, frame: Layout) -> Result<Response, ErrorPage> {
    let erasure_delay =
        templates::duration(owner.call().tenant_state()?.tenant().settings.erasure_delay);
    Ok(owner.render(&DataPage { frame, erasure_delay }))
}

pub(super) async fn act(owner: &AccountContext, action: &str) -> Result<Response, FormError> {
    owner.check_fresh()?;
    match action {
        "download" => download(owner).await,
        "erase" => erase(owner).await,
        _ => Err(FormError::unknown_action()),
    }
}

async fn download(owner: &AccountContext) -> Result<Response, FormError> {
    let (user, now) = (&owner.user, owner.call().now());
    owner.domain().limits.downloads.take(user.id).map_err(ErrorPage::rate_limited)?;
    let (events, older_events_before) = history::entries(owner, None, u64::MAX, EVENTS).await?;
    let held = security::sessions(owner)?;
    let sessions = {
        let tenant_state = owner.call().tenant_state()?;
        held.iter()
            .filter_map(|session| SessionView::if_live(&tenant_state, session, now))
            .collect()
    };
    let download = Download {
        user: UserView::new(user),
        factors: user.factors.list.iter().map(FactorView::new).collect(),
        sessions,
        applications: apps::apps(owner)?,
        api_keys: apps::keys(owner),
        events,
        older_events_before,
    };
    owner
        .domain()
        .record(
            &owner.caller,
            PersonalDataRead { route: "POST /account/data".into(), user: Some(user.id) },
        )
        .await?;
    Ok((
        [(header::CONTENT_DISPOSITION, "attachment; filename=\"my-data.json\"")],
        http::json(StatusCode::OK, &download),
    )
        .into_response())
}

async fn erase(owner: &AccountContext) -> Result<Response, FormError> {
    if LoginName::new(owner.browser.field("username"))
        != LoginName::new(&owner.user.profile.username)
    {
        return Err(FormError::Said("To erase your account, type your username.".into()));
    }
    let due = templates::moment(owner.run(RequestErasure { id: owner.user.id }).await?);
    let text = format!(
        "It is disabled, and your personal data will be destroyed on {due}. Until then, an administrator can undo this."
    );
    let mut response = owner.render(&Message::new("Your account will be erased", text, None));
    Cookie::Session.clear(owner.call(), &mut response);
    Ok(response)
}
