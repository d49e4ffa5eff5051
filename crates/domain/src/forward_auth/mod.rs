//! Answering a reverse proxy's question about one request. Nothing here appends an event.
//!
//! ```text
//! no cookie --> sign-in at the issuer --> SessionAdmitted --> ticket in the URL --> cookie --> checks
//! ```

mod identity;
mod jwt;
pub mod path;

use annal_events::{AuthenticationMethod, Digest, GrantId, Scopes, Time};
use annal_projections::{
    Access, AccessRequest, AdmittedBy, Client, Field, Grant, ProxiedRequest, RequestFacts, Stage,
    TenantState, User, is_post_dated,
};
pub use identity::{Identity, RESERVED_HEADERS, header_of_claim};
pub(crate) use jwt::JwtCache;
pub use jwt::{PROXY_JWT, grant_of_jwt};

use crate::{
    Caller, Domain,
    grant::is_same_resource,
    secret::Secret,
    token::{access_token::AccessToken, credential::Credential},
};

/// What the visitor sent to the proxy.
#[derive(Clone, Copy)]
pub struct Visit<'a> {
    pub origin: &'a str,
    pub method: &'a str,
    /// As it was sent, without its query.
    pub path: &'a str,
    pub is_preflight: bool,
    pub cookie: Option<&'a str>,
    pub bearer_token: Option<&'a str>,
}

pub enum Verdict {
    Pass(Box<Identity>),
    /// Nobody is signed in here.
    SignIn,
    /// The cookie is good, and this request needs a login with two factors.
    StepUp,
    /// With the cause under which it is counted.
    Refused(&'static str),
}

/// One request to one client's origin.
pub struct Check<'a> {
    pub domain: &'a Domain,
    pub caller: &'a Caller,
    pub tenant_state: &'a TenantState,
    pub client: &'a Client,
    pub visit: Visit<'a>,
    pub now: Time,
}

/// A live cookie or access token for this origin.
struct Holder<'a> {
    grant: &'a Grant,
    /// A client's own token has none.
    user: Option<&'a User>,
    /// Those of a token.
    token_scopes: Option<Scopes>,
}

impl Holder<'_> {
    fn amr(&self) -> &[AuthenticationMethod] {
        self.grant.subject.as_ref().map_or(&[], |subject| &subject.amr)
    }
}

impl<'a> Check<'a> {
    pub fn verdict(&self) -> Verdict {
        let settings = &self.client.settings;
        if self.visit.is_preflight && settings.pass_preflights {
            return Verdict::Pass(self.nobody());
        }
        let reads_path = self.rule_reads(Field::Path);
        let readings = match reads_path || !settings.public_paths.is_empty() {
            true => path::readings(self.visit.path),
            false => None,
        };
        let holder = self.of_cookie().or_else(|| self.of_token());
        let verdict = match (&holder, &readings) {
            (None, _) => Verdict::SignIn,
            (Some(holder), _) if !reads_path => self.decide(holder, ["/"].into_iter()),
            (Some(holder), Some(all)) => self.decide(holder, all.iter().map(String::as_str)),
            (Some(_), None) => Verdict::Refused("path_ambiguous"),
        };
        let is_public = |path: &String| {
            settings.public_paths.iter().any(|prefix| path::is_within(path, prefix))
        };
        match verdict {
            Verdict::Pass(_) => verdict,
            _ if readings.is_some_and(|all| all.iter().all(is_public)) => {
                Verdict::Pass(self.nobody())
            }
            _ => verdict,
        }
    }

    pub fn rule_reads(&self, field: Field) -> bool {
        self.tenant_state
            .access_rule(self.client)
            .is_some_and(|rule| rule.reads(|own| own == field))
    }

    /// The grant of a ticket that is still good at this origin, and the browser that it is for.
    fn ticket(&self, ticket: &str) -> Option<(&'a Grant, Digest)> {
        let id = self.domain.secrets.read_proxy_ticket(&self.caller.tenant, ticket)?;
        let (grant, browser) = self.admitted(id)?;
        let Stage::Admitted { since, .. } = grant.stage else { return None };
        (self.now < since + self.tenant_state.tenant().settings.code_ttl)
            .then_some((grant, browser))
    }

    pub fn is_ticket_live(&self, ticket: &str) -> bool {
        self.ticket(ticket).is_some()
    }

    /// The cookie that a ticket fetches, and its end. A ticket works only with the pre-login cookie
    /// that it is tied to. Its use is not recorded, so that pair works again until `code_ttl` has passed.
    pub fn cookie_for(&self, ticket: &str) -> Option<(Secret, Time)> {
        let (grant, browser) = self.ticket(ticket)?;
        (Digest::of(self.visit.cookie?) == browser).then(|| {
            (self.domain.secrets.proxy_cookie(&self.caller.tenant, grant.id), grant.expires())
        })
    }

    fn admitted(&self, id: GrantId) -> Option<(&'a Grant, Digest)> {
        let grant = self.tenant_state.live_grant(id, self.now)?;
        let AdmittedBy::Cookie { origin, browser } = grant.admitted_by()? else { return None };
        (grant.client == self.client.id
            && origin == self.visit.origin
            && !is_post_dated(grant.started, self.now))
        .then_some((grant, *browser))
    }

    fn of_cookie(&self) -> Option<Holder<'a>> {
        let id = self.domain.secrets.read_proxy_cookie(&self.caller.tenant, self.visit.cookie?)?;
        let (grant, _) = self.admitted(id)?;
        let user = self.tenant_state.user(grant.subject.as_ref()?.user)?;
        Some(Holder { grant, user: Some(user), token_scopes: None })
    }

    /// RFC 9068 §4: a token counts only where it is meant to go. One that is bound to a key is no
    /// bearer token.
    fn of_token(&self) -> Option<Holder<'a>> {
        let token = AccessToken::parse(
            self.visit.bearer_token?,
            &self.domain.secrets,
            &self.caller.tenant,
        )?;
        let credential = Credential::of_token(self.tenant_state, &token, self.now)?;
        let (grant, client) = (self.tenant_state.grant(token.grant)?, self.client);
        let is_ours = |audience: &str| {
            let resources = client.settings.protected_resources.iter().map(String::as_str);
            resources.chain([self.visit.origin]).any(|own| is_same_resource(own, audience))
                || audience == client.id.as_str()
        };
        let is_for_here = token.reach()?.audiences().any(is_ours)
            || (grant.client == client.id && !credential.is_for_elsewhere);
        let user = match &grant.subject {
            Some(subject) => Some(&**self.tenant_state.user(subject.user)?),
            None => None,
        };
        (is_for_here && credential.cnf.is_none()).then_some(Holder {
            grant,
            user,
            token_scopes: Some(credential.scopes),
        })
    }

    fn decide<'p>(&self, holder: &Holder, paths: impl Iterator<Item = &'p str>) -> Verdict {
        let mut needs_second_factor = false;
        for path in paths {
            match self.access(holder, path) {
                Access::Allowed => {}
                Access::NeedsSecondFactor { .. } => needs_second_factor = true,
                Access::Refused(_) => return Verdict::Refused("proxy_access_refused"),
            }
        }
        match (needs_second_factor, &holder.token_scopes) {
            (true, None) => Verdict::StepUp,
            (true, Some(_)) => Verdict::Refused("proxy_second_factor"),
            (false, _) => {
                self.identity(holder).map_or(Verdict::Refused("claim_failed"), Verdict::Pass)
            }
        }
    }

    fn access(&self, holder: &Holder, path: &str) -> Access {
        let (&Self { tenant_state, client, now, .. }, grant) = (self, holder.grant);
        let request = RequestFacts {
            address: self.caller.address(),
            amr: holder.amr(),
            scopes: holder.token_scopes.as_ref().unwrap_or(&grant.scopes),
            time: now,
            proxied: Some(ProxiedRequest { path, method: self.visit.method }),
        };
        let Some(user) = holder.user else {
            return match tenant_state.lets_service_through(client, &grant.client, request) {
                true => Access::Allowed,
                false => Access::Refused(annal_events::AccessRefusal::NoGroupOrRole),
            };
        };
        let basis = grant.subject.as_ref().and_then(|subject| subject.access.as_deref());
        let earlier = basis.filter(|_| grant.client == client.id);
        let question = AccessRequest { user, client, now, request: Some(request), earlier };
        match tenant_state.decide_access(&question).access {
            // As everywhere, a token goes on when its user merely adds a factor.
            Access::NeedsSecondFactor { by_rule: false }
                if holder.token_scopes.is_some()
                    && !tenant_state.requires_second_factor(user, Some(client), now) =>
            {
                Access::Allowed
            }
            access => access,
        }
    }
}
