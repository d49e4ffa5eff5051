//! A registered client.

use annal_events::{
    ApplicationType, AuthorizationRequest, ClientEvent, ClientId, ClientSettings, Digest,
    GrantType, GroupId, OutboundSecret, ScimPushReported, Scopes, SecurityProfile,
    SelfRegistration, StreamId, TenantId, Time,
};
use serde::{Deserialize, Serialize};
use url::Url;

use crate::{ADMIN_SCOPE, Expression, Fold, GROUPS_SCOPE, MappedClaim, Tenant};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Client {
    pub id: ClientId,
    pub created: Time,
    pub settings: ClientSettings,
    /// One that is deleted stays listed, and lets nobody in.
    pub allowed_groups: Vec<GroupId>,
    pub claims: Vec<MappedClaim>,
    pub disabled: bool,
    disabled_at: Option<Time>,
    /// Rises whenever all the client's grants end.
    pub epoch: u32,
    /// A deleted client stays in memory only so that its epoch and registration go on from here.
    pub deleted: bool,
    /// How often this id has been deleted.
    pub registration: u32,
    pub scim_token: Option<OutboundSecret>,
    /// What was last recorded of the push to its present SCIM endpoint.
    pub scim_report: Option<(Time, ScimPushReported)>,
    /// The rule of each of its workloads.
    pub workload_rules: Vec<Expression>,
    /// The SHA-256 of the metadata document that its settings came from.
    pub document: Option<Digest>,
    /// Whether anyone has ever given it consent, or an administrator has vouched for it.
    pub(crate) was_let_in: bool,
    secret: Option<Digest>,
    /// The secret before this one, and until when it still works.
    previous_secret: Option<(Digest, Time)>,
    /// The web origins of its redirect URIs, and its `allowed_origins`.
    origins: Vec<String>,
    /// Its `protected_origins`, as browsers spell them.
    protected_origins: Vec<String>,
    /// The expression for its SAML NameID.
    pub name_id: Option<Expression>,
}

impl Client {
    /// The name to show to people.
    pub fn name(&self) -> &str {
        self.settings.client_name.as_deref().unwrap_or(self.id.as_str())
    }

    pub fn secret(&self) -> Option<Digest> {
        self.secret
    }

    pub fn is_confidential(&self) -> bool {
        self.secret.is_some() || self.settings.needs_no_secret()
    }

    pub(crate) fn has_been_enabled_since(&self, time: Time) -> bool {
        !self.disabled && self.disabled_at.is_none_or(|latest| latest <= time)
    }

    pub fn is_self_registered(&self) -> bool {
        self.settings.self_registered.is_some()
    }

    /// Whether it registered itself, and can be forgotten without a trace. One that an administrator
    /// has disabled or deleted must stay, or its document would bring it back.
    pub fn is_unused(&self) -> bool {
        self.is_self_registered()
            && !self.was_let_in
            && self.registration == 0
            && self.disabled_at.is_none()
    }

    /// Whether it rests on a document that the tenant no longer accepts.
    pub fn is_shut_out_of(&self, tenant: &Tenant) -> bool {
        self.settings.self_registered == Some(SelfRegistration::Document)
            && !tenant.accepts_document_at(self.id.as_str())
    }

    /// Whether there are users whom it may keep out.
    pub fn is_restricted(&self) -> bool {
        !self.allowed_groups.is_empty()
            || !self.settings.allowed_roles.is_empty()
            || self.settings.access_rule.is_some()
    }

    /// Each of its `allowed_roles`, as the tenant's and as its own.
    pub fn admitting_roles(&self) -> impl Iterator<Item = annal_events::Role> {
        let names = self.settings.allowed_roles.iter();
        names.flat_map(|name| {
            [None, Some(self.id.clone())]
                .map(|client| annal_events::Role { client, name: name.clone() })
        })
    }

    /// Whether its own tokens may have this scope. The built-in ones are about a person.
    pub fn may_hold_itself(&self, scope: &str, tenant: &Tenant) -> bool {
        if self.is_self_registered() {
            return false;
        }
        if scope == ADMIN_SCOPE {
            return !self.settings.powers.is_empty();
        }
        if crate::MACHINE_SCOPES.contains(&scope) {
            return self.settings.scope.as_ref().is_some_and(|own| own.contains(scope));
        }
        self.may_receive_signals_with(scope)
            || self.may_request(scope, tenant)
                && tenant.settings.scopes.iter().any(|own| own == scope)
    }

    /// A tenant may have a scope of its own with such a name, which no client gets signals by unless it lists it.
    pub fn may_receive_signals_with(&self, scope: &str) -> bool {
        crate::SIGNALS_SCOPES.contains(&scope)
            && !self.is_self_registered()
            && self.settings.scope.as_ref().is_some_and(|own| own.contains(scope))
    }

    pub fn is_fapi(&self) -> bool {
        self.settings.profile == Some(SecurityProfile::Fapi2)
    }

    pub fn may_reach(&self, resource: &String, tenant: &Tenant) -> bool {
        tenant.settings.resources.contains(resource)
            && (!self.is_self_registered() || tenant.opens_resource(resource))
            && self.settings.resources.as_ref().is_none_or(|own| own.contains(resource))
    }

    pub fn accepts_secret(&self, digest: Digest, now: Time) -> bool {
        self.secret == Some(digest)
            || self
                .previous_secret
                .is_some_and(|(previous, until)| previous == digest && now < until)
    }

    pub fn previous_secret_expires(&self) -> Option<Time> {
        self.previous_secret.map(|(_, until)| until)
    }

    pub fn may_use(&self, grant_type: GrantType) -> bool {
        self.settings.grant_types.contains(&grant_type)
    }

    pub fn may_request(&self, scope: &str, tenant: &Tenant) -> bool {
        tenant.has_scope(scope)
            && (!self.is_self_registered() || tenant.opens_scope(scope))
            && match &self.settings.scope {
                Some(allowed) => allowed.contains(scope),
                None => !scope.starts_with("annal:"),
            }
    }

    /// What a request for `asked` comes to, with the default scopes. The error is a scope that the
    /// client may not have.
    pub fn scopes_for(&self, asked: &Scopes, tenant: &Tenant) -> Result<Scopes, String> {
        let is_allowed = |scope: &str| self.may_request(scope, tenant);
        let refused =
            asked.iter().find(|scope| !self.settings.ignore_unknown_scopes && !is_allowed(scope));
        if let Some(scope) = refused {
            return Err(scope.to_owned());
        }
        if self.settings.default_scopes.is_empty() {
            return Ok(asked.only(is_allowed));
        }
        let defaults = self.settings.default_scopes.iter().map(String::as_str);
        Ok(asked.iter().chain(defaults).filter(|scope| is_allowed(scope)).collect())
    }

    pub fn allows_redirect(&self, uri: &str) -> bool {
        self.is_among(uri, &self.settings.redirect_uris)
    }

    /// Whether the answer to this request may still go where it is to go.
    pub fn allows_answer_to(&self, request: &AuthorizationRequest) -> bool {
        let uri = &request.redirect_uri;
        match (&request.saml, request.forward_auth) {
            (Some(_), _) => {
                self.settings.saml.as_ref().is_some_and(|own| own.acs_urls.contains(uri))
            }
            (None, true) => self.protected_origins.contains(uri),
            (None, false) => self.allows_redirect(uri),
        }
    }

    pub fn protected_origins(&self) -> &[String] {
        &self.protected_origins
    }

    /// Whether the account page offers it.
    pub fn is_listed(&self) -> bool {
        let by_default = self.settings.saml.is_some() || !self.protected_origins.is_empty();
        !self.disabled && !self.is_self_registered() && self.settings.listed.unwrap_or(by_default)
    }

    /// The scopes of a sign-in through a proxy or by SAML, neither of which can ask for any.
    pub fn fixed_scopes(&self, tenant: &Tenant) -> Scopes {
        let own = self.settings.default_scopes.iter().map(String::as_str);
        let usual = ["profile", "email", GROUPS_SCOPE].into_iter();
        own.chain(usual.filter(|_| self.settings.default_scopes.is_empty()))
            .filter(|scope| self.may_request(scope, tenant))
            .collect()
    }

    pub fn allows_post_logout_redirect(&self, uri: &str) -> bool {
        self.is_among(uri, &self.settings.post_logout_redirect_uris)
    }

    /// The web origins from which it may call the endpoints.
    pub(crate) fn allowed_origins(&self) -> &[String] {
        if self.disabled { &[] } else { &self.origins }
    }

    /// Where a person can go to start again. Our pages link to no stranger's site.
    pub fn home(&self) -> Option<&str> {
        if self.is_self_registered() {
            return None;
        }
        let is_web = self.settings.application_type == ApplicationType::Web;
        let origin = self.origins.first().filter(|origin| is_web && origin.starts_with("http"));
        let protected = self.protected_origins.first();
        self.settings.client_uri.as_ref().or(origin).or(protected).map(String::as_str)
    }

    /// Byte for byte (RFC 9700 §2.1), but for the loopback port of a native or self-registered client (RFC 8252 §7.3).
    fn is_among(&self, uri: &str, registered: &[String]) -> bool {
        let is_native =
            self.settings.application_type == ApplicationType::Native || self.is_self_registered();
        let portless = without_loopback_port(uri).filter(|_| is_native);
        registered
            .iter()
            .any(|own| own == uri || (portless.is_some() && without_loopback_port(own) == portless))
    }

    fn configure(&mut self, settings: &ClientSettings, allowed_groups: &[GroupId]) {
        (self.allowed_groups, self.claims) =
            (allowed_groups.to_vec(), MappedClaim::all(&settings.claims));
        let origins = |uris: &[String]| uris.iter().filter_map(|uri| web_origin(uri)).collect();
        self.origins = origins(&settings.redirect_uris);
        self.protected_origins = origins(&settings.protected_origins);
        self.name_id =
            settings.saml.as_ref().and_then(|saml| Some(Expression::new(saml.name_id.as_ref()?)));
        let listed = settings.allowed_origins.iter();
        self.origins.extend(listed.map(|origin| web_origin(origin).unwrap_or(origin.clone())));
        self.scim_report.take_if(|_| self.settings.scim_url != settings.scim_url);
        self.workload_rules =
            settings.workloads.iter().map(|own| Expression::new(&own.rule)).collect();
        self.was_let_in |= settings.self_registered.is_none();
        self.settings = settings.clone();
    }
}

/// The origin of an http or https URL, as browsers spell it.
pub fn web_origin(uri: &str) -> Option<String> {
    let url = Url::parse(uri).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    url.map(|url| url.origin().ascii_serialization())
}

/// Splits a loopback URI into what comes before its port and what comes after.
fn without_loopback_port(uri: &str) -> Option<(&'static str, &str)> {
    let (host, rest) = ["http://127.0.0.1", "http://[::1]", "http://localhost"]
        .into_iter()
        .find_map(|host| Some((host, uri.strip_prefix(host)?)))?;
    let (port, tail) = rest.split_at(rest.find(['/', '?']).unwrap_or(rest.len()));
    let is_port = |text: &str| !text.starts_with(['+', '0']) && text.parse::<u16>().is_ok();
    (port.is_empty() || port.strip_prefix(':').is_some_and(is_port)).then_some((host, tail))
}

impl Fold for Client {
    type Id = ClientId;
    type Event = ClientEvent;

    fn stream(tenant: &TenantId, id: &ClientId) -> StreamId {
        StreamId::Client(tenant.clone(), id.clone())
    }

    fn client(&self) -> Option<&ClientId> {
        Some(&self.id)
    }

    fn start(id: &ClientId, event: &ClientEvent, time: Time) -> Option<Self> {
        let ClientEvent::ClientRegistered(event) = event else { return None };
        let mut client = Self {
            id: id.clone(),
            created: time,
            settings: ClientSettings::default(),
            allowed_groups: Vec::new(),
            claims: Vec::new(),
            disabled: false,
            disabled_at: None,
            epoch: 0,
            deleted: false,
            registration: 0,
            scim_token: None,
            scim_report: None,
            workload_rules: Vec::new(),
            document: None,
            was_let_in: false,
            previous_secret: None,
            secret: event.secret,
            origins: Vec::new(),
            protected_origins: Vec::new(),
            name_id: None,
        };
        client.configure(&event.settings, &event.allowed_groups);
        Some(client)
    }

    fn apply(&mut self, event: &ClientEvent, time: Time) {
        let was_confidential = self.is_confidential();
        match event {
            ClientEvent::ClientRegistered(_) => {
                if let Some(again) = Self::start(&self.id, event, time) {
                    *self = Self { epoch: self.epoch, registration: self.registration, ..again };
                }
            }
            ClientEvent::ClientDocumentRead(event) => self.document = Some(event.digest),
            ClientEvent::ClientDeleted(_) | ClientEvent::ClientDiscarded(_) => {
                (self.deleted, self.disabled) = (true, true);
                self.scim_token = None;
                self.epoch += 1;
                self.registration += 1;
            }
            ClientEvent::ClientConfigured(event) => {
                self.configure(&event.settings, &event.allowed_groups)
            }
            ClientEvent::ClientSecretSet(event) => {
                self.previous_secret = self.secret.zip(event.previous_until);
                self.secret = event.secret;
            }
            ClientEvent::ClientDisabled(_) => {
                (self.disabled, self.disabled_at) = (true, Some(time));
                self.epoch += 1;
            }
            ClientEvent::ClientEnabled(_) => self.disabled = false,
            ClientEvent::ScimTokenSet(event) => {
                self.scim_token = event.token.get().cloned().flatten()
            }
            ClientEvent::ScimPushReported(event) => self.scim_report = Some((time, event.clone())),
        }
        // Tokens that a secret or key protected must not become usable without one.
        self.epoch += u32::from(was_confidential && !self.is_confidential());
    }
}

#[cfg(test)]
mod tests {
    use annal_events::ClientRegistered;

    use super::*;

    fn client(application_type: ApplicationType, uri: &str) -> Client {
        let redirect_uris = vec![uri.to_owned()];
        let settings =
            Box::new(ClientSettings { application_type, redirect_uris, ..Default::default() });
        let event = ClientRegistered { settings, allowed_groups: Vec::new(), secret: None }.into();
        Client::start(&"app".parse().unwrap(), &event, Time::default()).unwrap()
    }

    #[test]
    fn a_native_client_may_vary_only_the_loopback_port() {
        let native = client(ApplicationType::Native, "http://127.0.0.1/cb");
        assert!(native.allows_redirect("http://127.0.0.1:49731/cb"));
        for uri in [
            "http://127.0.0.1:49731/cb/",
            "http://127.0.0.1:49731/cb?x",
            "http://127.0.0.1:1@evil.example/cb",
            "http://127.0.0.1.evil.example/cb",
            "http://127.0.0.1:99999/cb",
            "http://127.0.0.1:+80/cb",
            "http://127.0.0.1:0000080/cb",
            "http://localhost:49731/cb",
        ] {
            assert!(!native.allows_redirect(uri), "{uri}");
        }
        let web = client(ApplicationType::Web, "http://127.0.0.1/cb");
        assert!(!web.allows_redirect("http://127.0.0.1:49731/cb"));
    }

    #[test]
    fn origins_are_spelt_as_browsers_send_them() {
        let client = client(ApplicationType::Web, "https://Shop.Example:443/cb?x=1");
        assert_eq!(client.allowed_origins(), ["https://shop.example"]);
        assert_eq!(client.home(), Some("https://shop.example"));
    }
}
