//! Who a request is from, as the application behind the proxy is told.

use annal_events::{ClientId, GrantId, SessionId, Subject, Time};
use serde_json::{Map, Value};

use super::{Check, Holder};
use crate::token::release::{ClaimError, Release};

/// The headers that no mapped claim can be sent in.
pub const RESERVED_HEADERS: [&str; 3] = ["remote-subject", "remote-client", "remote-token"];
/// The claims that have a header without being mapped.
const BUILT_IN: [&str; 3] = ["name", "email", "groups"];

pub struct Identity {
    /// Each claim that has a header, the username as `user` among them. One that has no value is `null`.
    pub claims: Map<String, Value>,
    /// It is missing at a public path, if nobody is signed in.
    pub sender: Option<Sender>,
}

pub struct Sender {
    pub sub: String,
    /// The client of a bearer token.
    pub client: Option<ClientId>,
    /// The login session that a cookie keeps from its idle timeout.
    pub session: Option<SessionId>,
    pub(super) grant: GrantId,
    /// These two are set only if a JWT is wanted.
    pub(super) login: Option<Subject>,
    pub(super) claims_end: Option<Time>,
}

/// `staff_id` goes in `Remote-Staff-Id`. Many servers drop a header whose name has an underscore.
pub fn header_of_claim(claim: &str) -> String {
    let words = claim.split(|letter: char| !letter.is_ascii_alphanumeric());
    let mut header = String::from("remote");
    for word in words.filter(|word| !word.is_empty()) {
        header.push('-');
        header.push_str(word);
    }
    header.make_ascii_lowercase();
    header
}

impl Check<'_> {
    pub(super) fn nobody(&self) -> Box<Identity> {
        let scopes = self.client.fixed_scopes(self.tenant_state.tenant());
        let release =
            Release::new(self.tenant_state, Some(self.client), None, &[], &scopes, self.now);
        let names = ["user"].into_iter().chain(BUILT_IN).chain(release.mapped_names());
        let claims = names.map(|name| (name.into(), Value::Null)).collect();
        Box::new(Identity { claims, sender: None })
    }

    pub(super) fn identity(&self, holder: &Holder) -> Result<Box<Identity>, ClaimError> {
        let (&Self { tenant_state, client, now, .. }, &Holder { grant, user, .. }) = (self, holder);
        let scopes = client.fixed_scopes(tenant_state.tenant());
        let release = Release::new(tenant_state, Some(client), user, holder.amr(), &scopes, now);
        let mut claims = Map::with_capacity(8);
        claims.insert("user".into(), user.map(|user| &*user.profile.username).into());
        release.add_each(&BUILT_IN, &mut claims)?;
        let (is_token, wants_jwt) = (holder.token_scopes.is_some(), client.settings.proxy_jwt);
        let sender = Sender {
            sub: user.map_or_else(
                || grant.client.to_string(),
                |user| self.domain.subject_for(self.caller, user, client),
            ),
            client: is_token.then(|| grant.client.clone()),
            session: grant.subject.as_ref().filter(|_| !is_token).map(|own| own.session),
            grant: grant.id,
            login: grant.subject.as_ref().filter(|_| wants_jwt).cloned(),
            claims_end: wants_jwt
                .then(|| release.end().map_or(grant.expires(), |end| end.min(grant.expires()))),
        };
        Ok(Box::new(Identity { claims, sender: Some(sender) }))
    }
}
