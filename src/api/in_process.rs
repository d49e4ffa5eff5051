//! The admin API as the console and the account page call it: the same endpoints and checks, for a login session.

use std::sync::{Arc, LazyLock};

use annal_domain::Fault;
use annal_events::{PersonalDataRead, SessionId, UserId};
use parking_lot::Mutex;
use serde_json::Value;

use super::{
    ApiError, Endpoint,
    access::{Access, Principal},
    endpoint::Input,
};
use crate::http::{self, Params, RequestContext};

static ENDPOINTS: LazyLock<Vec<Endpoint>> = LazyLock::new(super::endpoints);

pub struct InProcessApi {
    call: RequestContext,
    session: SessionId,
    /// What the calls so far have read.
    read: Mutex<Option<PersonalDataRead>>,
}

/// Checks the session and the roles as they are now.
fn admit(call: &RequestContext, session: SessionId, access: Access) -> Result<Principal, ApiError> {
    let tenant_state = call.tenant_state()?;
    let user = tenant_state
        .live_session(session, call.now())
        .and_then(|session| tenant_state.user(session.user));
    let user = user.ok_or(Fault::AccessEnded)?;
    access.check_user(&tenant_state, user, call.now())?;
    Ok(Principal::SignedIn(user.id))
}

impl InProcessApi {
    pub fn new(call: RequestContext, session: SessionId) -> Self {
        Self { call, session, read: Mutex::default() }
    }

    pub fn may_read(&self) -> bool {
        admit(&self.call, self.session, Access::Read).is_ok()
    }

    pub fn may_change(&self) -> bool {
        admit(&self.call, self.session, Access::Write).is_ok()
    }

    /// Whether they may find users and their sessions, as the help desk may.
    pub fn may_look_up(&self) -> bool {
        admit(&self.call, self.session, Access::LookUp).is_ok()
    }

    /// Whether any request or review could be theirs to decide.
    pub fn may_decide(&self) -> bool {
        admit(&self.call, self.session, Access::Decide).is_ok()
    }

    pub fn may_assist(&self) -> bool {
        admit(&self.call, self.session, Access::Assist).is_ok()
    }

    /// The help desk may not assist those who have a power.
    pub fn may_assist_user(&self, user: UserId) -> bool {
        self.may_target(Access::Assist, Some(user), "")
    }

    /// An owner may not change the members of a group that gives a power.
    pub fn may_manage_group(&self, group: &str) -> bool {
        self.may_target(Access::ManageGroup, None, group)
    }

    fn may_target(&self, access: Access, user: Option<UserId>, group: &str) -> bool {
        admit(&self.call, self.session, access)
            .and_then(|principal| access.check_target(&self.call, &principal, user, group))
            .is_ok()
    }

    pub async fn get(&self, path: &str, arguments: &[(&str, &str)]) -> Result<Value, ApiError> {
        self.send(&format!("GET {path}"), arguments, serde_json::json!({})).await
    }

    /// `route` is as the endpoint names it. The `arguments` fill its `{names}`, and the rest are its query.
    pub async fn send(
        &self,
        route: &str,
        arguments: &[(&str, &str)],
        body: Value,
    ) -> Result<Value, ApiError> {
        let is_route = |endpoint: &&Endpoint| {
            route.split_once(' ') == Some((endpoint.method.as_str(), &endpoint.path))
        };
        let endpoint =
            ENDPOINTS.iter().find(is_route).ok_or(Fault::Internal("a page called no route"))?;
        let (access, session, first) = (endpoint.access, self.session, self.call.clone());
        let principal = admit(&first, session, access)?;
        let mut call = RequestContext { caller: principal.caller(&first), ..first.clone() };
        call.caller.reauthorize = Some(Arc::new(move || admit(&first, session, access).is_ok()));
        let pairs = arguments.iter().map(|(name, value)| ((*name).to_owned(), (*value).to_owned()));
        let (path, query): (Vec<_>, Vec<_>) =
            pairs.partition(|(name, _)| endpoint.path.contains(&format!("{{{name}}}")));
        let (response, read) = endpoint
            .handle(Input { call, principal, query: Params::of(query.into_iter())?, body, path })
            .await?;
        if let Some(read) = read {
            let mut earlier = self.read.lock();
            *earlier = earlier.take().filter(|earlier| earlier.user.is_some()).or(Some(read));
        }
        let body = http::read_body(response.into_body(), usize::MAX).await?;
        Ok(serde_json::from_slice(&body).unwrap_or_default())
    }

    /// Records all that was read as one read, by `route`. Nothing may be shown before this.
    pub async fn record_reads(&self, route: String) -> Result<(), ApiError> {
        let Some(read) = self.read.lock().take() else { return Ok(()) };
        let caller = admit(&self.call, self.session, Access::Anyone)?.caller(&self.call);
        Ok(self.call.domain().record(&caller, PersonalDataRead { route, ..read }).await?)
    }
}
