//! The claims that a user would get from a client, and how large the tokens would be. Nothing is signed.

use annal_events::{Algorithm, AuthenticationMethod, ClaimTarget, Digest, Scopes, Subject};
use annal_projections::{Access, AccessRequest, Client, User};
use annal_system::random;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::{
    access_token,
    lifetimes::Lifetimes,
    mint::{Audience, ID_TOKEN, Unsigned},
    release::Release,
};
use crate::{Caller, Domain, Fault};

/// A browser keeps a cookie of 4,096 bytes, with its name and attributes.
const COOKIE_BYTES: usize = 4000;
/// Most servers and proxies take a header line of 8 KiB.
const HEADER_BYTES: usize = 8000;

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "TokenPreview")]
pub struct Preview {
    pub scope: Scopes,
    /// There is none without the scope `openid`.
    pub id_token: Option<PreviewedToken>,
    pub access_token: PreviewedToken,
    pub userinfo: Option<Map<String, Value>>,
    /// The NameID that a SAML application would get in its own format.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name_id: Option<String>,
    /// What would go wrong: a refusal, a claim that fails, or a token that is too large.
    pub warnings: Vec<String>,
}

#[derive(Serialize, JsonSchema)]
pub struct PreviewedToken {
    pub claims: Value,
    /// The length of the signed token. A `nonce` or a key binding adds a little.
    pub bytes: usize,
}

impl Domain {
    pub fn preview_tokens(
        &self,
        caller: &Caller,
        user: &User,
        client: &Client,
        scope: Scopes,
    ) -> Result<Preview, Fault> {
        let (now, tenant_state) = (self.now(), self.tenant_state(&caller.tenant)?);
        let (tenant, settings, mut warnings) =
            (tenant_state.tenant(), &client.settings, Vec::new());
        let decision = tenant_state.decide_access(&AccessRequest {
            user,
            client,
            now,
            request: None,
            earlier: None,
        });
        if let Access::Refused(reason) = decision.access {
            warnings.push(format!("This user would get no tokens: {}.", reason.describe()));
        }
        let amr = vec![AuthenticationMethod::Pwd];
        let login = Subject {
            resource_access: Box::default(),
            user: user.id,
            user_epoch: 0,
            consent_epoch: 0,
            session: random::id(now),
            auth_time: now,
            amr,
            acr: None,
            access: None,
        };
        let release =
            Release::new(&tenant_state, Some(client), Some(user), &login.amr, &scope, now);
        let [mut id_token, mut access, mut userinfo] =
            [ClaimTarget::IdToken, ClaimTarget::AccessToken, ClaimTarget::Userinfo].map(|target| {
                release.claims(target, &[]).unwrap_or_else(|error| {
                    warnings.push(format!(
                        "The claim {} fails, so this user would be refused: {}.",
                        error.claim, error.problem
                    ));
                    Map::new()
                })
            });
        warnings.dedup();
        let name_id = settings.saml.as_ref().and_then(|saml| {
            let format = saml.name_id_format.unwrap_or_default();
            let problem =
                match self.name_id(caller, &tenant_state, (client, user, login.session), format) {
                    Ok(Some(name_id)) => return Some(name_id.value),
                    Ok(None) => "they lack its value".into(),
                    Err(error) => error.problem,
                };
            warnings.push(format!("This user has no NameID, and would be refused: {problem}."));
            None
        });

        let (issuer, sub) = (self.url.issuer_of(tenant), self.subject_for(caller, user, client));
        let lifetimes = Lifetimes::of(tenant, client);
        let token = |alg, typ, lifetime, audience, claims| {
            let expires = now + lifetime;
            let unsigned = Unsigned {
                alg,
                typ,
                expires,
                sub: Some(&sub),
                aud: Audience::One(audience),
                login: Some(&login),
                claims,
            };
            let claims = json!(unsigned.payload(issuer.as_str(), now));
            PreviewedToken { bytes: signed_length(alg, typ, &claims), claims }
        };
        let alg = settings.id_token_signed_response_alg;
        id_token.insert("at_hash".into(), annal_jose::half_hash(alg, "").into());
        let id_token = token(alg, ID_TOKEN, lifetimes.id_token, client.id.as_str(), id_token);
        let own = [
            ("jti", access_token::new_jti(random::id(now))),
            ("client_id", client.id.to_string()),
            ("scope", scope.to_string()),
        ];
        access.extend(own.map(|(name, value)| (name.into(), value.into())));
        let audience = settings.access_token_audience.as_deref().unwrap_or(issuer.as_str());
        let access = token(
            settings.access_token_signed_response_alg,
            access_token::TYPE,
            lifetimes.access_token,
            audience,
            access,
        );
        userinfo.insert("sub".into(), sub.clone().into());

        let (id_token, userinfo) = scope.contains("openid").then_some((id_token, userinfo)).unzip();
        let tokens = [("ID token", id_token.as_ref()), ("access token", Some(&access))];
        warnings
            .extend(tokens.into_iter().filter_map(|(name, token)| too_large(name, token?.bytes)));
        Ok(Preview {
            scope: scope.clone(),
            id_token,
            access_token: access,
            userinfo,
            name_id,
            warnings,
        })
    }
}

fn signed_length(alg: Algorithm, typ: &str, claims: &Value) -> usize {
    let kid = annal_events::KeyId::of(&Digest::of("").0);
    let header = json!({ "alg": alg, "typ": typ, "kid": kid });
    let signature = match alg {
        Algorithm::RS256 | Algorithm::PS256 => 256,
        Algorithm::EdDSA | Algorithm::ES256 => 64,
    };
    let parts = [header.to_string().len(), claims.to_string().len(), signature];
    parts.into_iter().map(|bytes| (4 * bytes).div_ceil(3)).sum::<usize>() + 2
}

fn too_large(name: &str, bytes: usize) -> Option<String> {
    let limit = if bytes > HEADER_BYTES {
        "a cookie (4 KiB), or for a header on most servers (8 KiB)"
    } else {
        "a cookie (4 KiB)"
    };
    (bytes > COOKIE_BYTES).then(|| {
        format!("The {name} has {bytes} bytes, which is too large for {limit}. Narrow groups_filter, set own_roles_only, or send claims to UserInfo alone.")
    })
}
