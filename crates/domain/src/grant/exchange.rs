//! Exchanging an access token for one with another audience (RFC 8693).

use annal_events::{
    AccessRefused, Confirmation, GrantId, GrantType, ParentToken, Scopes, Subject, Time,
    TokenExchanged,
};
use annal_projections::{AccessRequest, Client, Grant, RequestFacts, TenantState, User, Versioned};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{ExchangeFault, TokenRefusal, TokenRequest, is_same_resource, record};
use crate::{
    Command, Context, Decided, Decision, Failure, Fault,
    secret::Secret,
    token::{
        access_token::AccessToken,
        mint::Tokens,
        mint::{Derivation, Mint, Person},
    },
};

/// How many clients may act, one for the other.
const MAX_ACTORS: usize = 5;

pub struct ExchangeToken {
    pub grant: GrantId,
    /// The client as it was when it authenticated.
    pub client: Versioned<Client>,
    pub subject_token: Secret,
    pub actor_token: Option<Secret>,
    /// With none, those of the subject token.
    pub scopes: Option<Scopes>,
    pub token_request: TokenRequest,
}

#[derive(Deserialize)]
struct ParentClaims {
    sub: String,
    exp: i64,
    aud: Value,
    #[serde(default)]
    scope: Scopes,
    cnf: Option<Confirmation>,
    act: Option<Value>,
    authorization_details: Option<Value>,
}

impl Command for ExchangeToken {
    type Stream = Grant;
    type Outcome = Tokens;
    type Refusal = TokenRefusal;

    fn stream(&self) -> GrantId {
        self.grant
    }

    fn decide(&self, _: Option<&Grant>, context: &Context) -> Decided<Self> {
        let (tenant_state, client, now) = (context.tenant_state()?, &self.client, context.now);
        self.token_request.admit(&client.id, &tenant_state)?;
        if !client.is_confidential() || !client.may_use(GrantType::TokenExchange) {
            return Err(TokenRefusal::GrantTypeNotAllowed.into());
        }
        let (grant, parent, claims) =
            self.parent(&tenant_state, context).map_err(TokenRefusal::Exchange)?;
        let (resources, scopes) =
            (self.targets()?, self.scopes(&claims.scope, &grant, &tenant_state)?);
        let (user, subject) = grant
            .subject
            .as_ref()
            .map(|own| self.person(own, &scopes, &tenant_state, now))
            .transpose()?
            .unzip();
        let tenant = &tenant_state.tenant().clone();
        drop(tenant_state);

        // RFC 8693 §4.1: the latest actor is outermost.
        let act = claims.act.map_or_else(
            || json!({ "sub": client.id }),
            |earlier| json!({ "sub": client.id, "act": earlier }),
        );
        let person = user.as_ref().zip(subject.as_ref()).map(|(user, subject)| Person {
            user,
            subject,
            claims: None,
            nonce: None,
            granted: &scopes,
            since: now,
            address: None,
        });
        let mint = Mint {
            tenant,
            client,
            grant: self.grant,
            scopes: scopes.clone(),
            person,
            refresh_token: None,
            resources,
            token_request: &self.token_request,
            // They restrict the token, so leaving them out would widen it.
            authorization_details: claims.authorization_details,
            derivation: Some(Derivation {
                sub: claims.sub,
                act,
                expires: Time::from_millis(claims.exp * 1000),
            }),
        };
        match mint.issue(context) {
            Err(Failure::Refused(
                TokenRefusal::Resource(refused) | TokenRefusal::Access(refused),
            )) => {
                // A retry loop must not make the log grow faster than tokens could.
                context
                    .domain
                    .limits
                    .take_from_quotas(tenant, client, Some(refused.user))
                    .map_err(Fault::OverQuota)?;
                Decision::refuse(AccessRefused::clone(&refused), TokenRefusal::Resource(refused))
            }
            issued => record(issued, &self.token_request, |tokens| {
                TokenExchanged {
                    client: client.id.clone(),
                    client_epoch: client.epoch,
                    parent,
                    subject,
                    tokens,
                }
                .into()
            }),
        }
    }
}

impl ExchangeToken {
    /// The subject token, if it is live and this client may bring it.
    fn parent(
        &self,
        tenant_state: &TenantState,
        context: &Context,
    ) -> Result<(Versioned<Grant>, ParentToken, ParentClaims), ExchangeFault> {
        let (now, secrets, tenant) = (context.now, &context.domain.secrets, &context.caller.tenant);
        let read = || {
            let token = AccessToken::parse(self.subject_token.expose(), secrets, tenant)?;
            let grant = token.live_grant(tenant_state, now)?;
            let parent = ParentToken {
                grant: grant.id,
                client: grant.client.clone(),
                digest: token.digest,
                kid: token.kid().parse().ok()?,
            };
            Some((grant.clone(), parent, token.read::<ParentClaims>()?))
        };
        let (grant, parent, claims) = read().ok_or(ExchangeFault::SubjectDead)?;
        let audiences =
            claims.aud.as_array().map_or(std::slice::from_ref(&claims.aud), Vec::as_slice);
        let may_bring = |audience: &str| {
            self.client.settings.exchange_from.iter().any(|own| is_same_resource(own, audience))
        };
        let is_own = |token: &Secret| {
            let grant = AccessToken::parse(token.expose(), secrets, tenant)
                .and_then(|token| token.live_grant(tenant_state, now));
            grant.is_some_and(|own| {
                own.client == self.client.id && own.subject.is_none() && own.parent.is_none()
            })
        };
        let actors = std::iter::successors(claims.act.as_ref(), |act| act.get("act")).count();
        let checks = [
            (
                audiences.iter().filter_map(Value::as_str).any(may_bring),
                ExchangeFault::OtherAudience,
            ),
            (
                claims.cnf.is_none_or(|bound| self.token_request.holds(&bound)),
                ExchangeFault::OtherKey,
            ),
            (self.actor_token.as_ref().is_none_or(is_own), ExchangeFault::ActorWrong),
            (actors < MAX_ACTORS, ExchangeFault::TooDeep),
        ];
        checks
            .into_iter()
            .find(|(holds, _)| !holds)
            .map_or(Ok((grant, parent, claims)), |(_, fault)| Err(fault))
    }

    /// Only what the client's `resources` name, so never Annal itself. With one, it need not be asked for.
    fn targets(&self) -> Result<&[String], TokenRefusal> {
        let allowed = self.client.settings.resources.as_deref().unwrap_or_default();
        match (self.token_request.resources.as_slice(), allowed) {
            ([], [_]) => Ok(allowed),
            ([], _) => Err(TokenRefusal::Exchange(ExchangeFault::TargetMissing)),
            (asked, _) if asked.iter().all(|own| allowed.contains(own)) => Ok(asked),
            _ => Err(TokenRefusal::ResourceNotAllowed),
        }
    }

    fn scopes(
        &self,
        held: &Scopes,
        parent: &Grant,
        tenant_state: &TenantState,
    ) -> Result<Scopes, TokenRefusal> {
        let (tenant, holder) = (tenant_state.tenant(), tenant_state.client(parent.client.as_str()));
        let held =
            held.only(|scope| holder.is_some_and(|holder| holder.may_request(scope, tenant)));
        if self.scopes.as_ref().is_some_and(|asked| !held.covers(asked)) {
            return Err(TokenRefusal::Exchange(ExchangeFault::ScopeWidened));
        }
        let passes_on = |scope: &str| {
            scope != "offline_access"
                && !scope.starts_with("annal:")
                && self.client.may_request(scope, tenant)
        };
        Ok(self.scopes.as_ref().unwrap_or(&held).only(passes_on))
    }

    /// The parent's person, with what their access to this client rests on. A refusal comes from the minting.
    fn person(
        &self,
        parent: &Subject,
        scopes: &Scopes,
        tenant_state: &TenantState,
        now: Time,
    ) -> Result<(Versioned<User>, Subject), TokenRefusal> {
        let (user, client) =
            (tenant_state.user(parent.user).ok_or(TokenRefusal::SessionEnded)?, &self.client);
        if tenant_state.has_stopped(user.id, &client.id) {
            return Err(TokenRefusal::Stopped);
        }
        let request = Some(RequestFacts {
            address: None,
            amr: &parent.amr,
            scopes,
            time: now,
            proxied: None,
        });
        let decision = tenant_state.decide_access(&AccessRequest {
            user,
            client,
            now,
            request,
            earlier: None,
        });
        let subject = Subject {
            consent_epoch: tenant_state.consent_epoch(user.id, &client.id),
            access: decision.basis.map(Box::new),
            resource_access: Box::default(),
            ..parent.clone()
        };
        Ok((user.clone(), subject))
    }
}
