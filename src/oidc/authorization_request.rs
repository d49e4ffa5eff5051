//! Checking an authorization request (RFC 6749 §4.1.1, OpenID Connect Core §3.1.2.1).

use std::sync::Arc;

use annal_domain::{
    grant::{TokenRefusal, may_target},
    public_url::PublicUrl,
    token::claims,
};
use annal_events::{
    AuthorizationRequest, Digest, PersonalParameters, Prompt, ResponseType, Scopes,
};
use annal_projections::{Client, Tenant, TenantState, Versioned};

use super::{
    OAuthError,
    authorization_response::{Callback, check_signed_state, check_state},
    claims_parameter::ClaimsParameter,
    id_token_hint::IdTokenHint,
    redirect_uri::near_miss,
    response_type::{check_hybrid, default_mode, is_signed, response_mode, response_type},
    scopes,
};
use crate::http::Params;

const MAX_NONCE: usize = 1024;
const MAX_LOGIN_HINT: usize = 512;
const MAX_CLAIMS: usize = 8192;
const MAX_SUBJECT: usize = 255;

/// A request's client and where to answer it. Until both are known to be good, an error is shown
/// to the person and nobody is redirected (RFC 6749 §4.1.2.1).
pub struct RedirectTarget {
    pub client: Versioned<Client>,
    pub callback: Callback,
    tenant: Versioned<Tenant>,
    /// A hint that names no upstream is passed over.
    idp_hint: Option<annal_events::UpstreamId>,
}

/// How a request came.
#[derive(Clone, Copy)]
pub struct RequestSource {
    pub is_pushed: bool,
    pub signed_by: Option<Digest>,
}

impl RedirectTarget {
    pub fn client(
        params: &Params,
        tenant_state: &TenantState,
    ) -> Result<Versioned<Client>, OAuthError> {
        let client = tenant_state
            .client(single(params, "client_id")?)
            .filter(|client| !client.disabled && !client.is_shut_out_of(tenant_state.tenant()));
        client.cloned().ok_or_else(|| {
            OAuthError::new(
                "unauthorized_client",
                "no enabled client has this client_id at this issuer",
            )
            .because("client_unknown")
        })
    }

    pub fn new(params: &Params, tenant_state: &TenantState) -> Result<Self, OAuthError> {
        let client = Self::client(params, tenant_state)?;
        let uri = single(params, "redirect_uri")?;
        if !client.allows_redirect(uri) {
            let description = format!(
                "redirect_uri is not registered for this client; it must match one of its redirect_uris byte for byte{}",
                near_miss(uri, &client.settings.redirect_uris)
            );
            return Err(
                OAuthError::invalid_request(description).because("redirect_uri_unregistered")
            );
        }
        let mode = response_mode(params).unwrap_or(default_mode(params));
        let state = params.get("state");
        state.iter().try_for_each(|state| check_state(uri, state, mode))?;
        let callback = Callback {
            uri: uri.to_owned(),
            mode,
            is_signed: is_signed(params),
            state: state.map(str::to_owned),
        };
        check_signed_state(&callback)?;
        let hint = params.get("idp_hint").or(params.get("kc_idp_hint"));
        let idp_hint =
            hint.and_then(|id| tenant_state.upstream(id)).map(|upstream| upstream.id.clone());
        Ok(Self { client, callback, tenant: tenant_state.tenant().clone(), idp_hint })
    }

    /// Checks the rest. These errors go to the client.
    pub fn check(
        &self,
        params: &Params,
        issuer: &PublicUrl,
        source: RequestSource,
    ) -> Result<(AuthorizationRequest, PersonalParameters), OAuthError> {
        let Self { client, callback, tenant, idp_hint } = self;
        params.check_unrepeated()?;
        check_supported(params)?;
        check_source(client, source)?;
        let response_type = response_type(params, client)?;
        if client.settings.require_state && callback.state.is_none() {
            return Err(OAuthError::invalid_request(
                "this client must send state, since it has require_state",
            )
            .because("state_missing"));
        }
        let scope = scopes::of_authorization(params, client, tenant)?;
        let claims = at_most(params, "claims", MAX_CLAIMS)?
            .map(ClaimsParameter::parse)
            .transpose()?
            .unwrap_or_default();
        let mut acr_values = claims.acr_values()?;
        // Those in `claims` may be essential, so the parameter cannot widen them.
        if acr_values.is_empty() {
            acr_values.extend(params.get("acr_values").unwrap_or_default().split(' '));
        }
        let is_allowed =
            |of_claim: &str| scope.contains("openid") && client.may_request(of_claim, tenant);

        let request = AuthorizationRequest {
            forward_auth: false,
            saml: None,
            redirect_uri: callback.uri.clone(),
            response_mode: response_mode(params)?,
            code_challenge: code_challenge(params, client)?,
            prompt: prompt(params)?,
            max_age: max_age(params)?,
            acr_values: supported(&acr_values),
            claims: claims.requested(is_allowed).map(Arc::new),
            response_type: Some(response_type).filter(|asked| *asked != ResponseType::Code),
            resources: resources(params, &scope, client, tenant, issuer)?,
            signed_response: callback.is_signed,
            dpop_jkt: params.get("dpop_jkt").map(str::parse).transpose().map_err(|_| {
                OAuthError::invalid_request("dpop_jkt must be a SHA-256 thumbprint in base64url")
            })?,
            signed_by: source.signed_by,
            idp_hint: idp_hint.clone(),
            scope,
        };
        let personal = PersonalParameters {
            state: callback.state.clone(),
            nonce: at_most(params, "nonce", MAX_NONCE)?.map(str::to_owned),
            login_hint: at_most(params, "login_hint", MAX_LOGIN_HINT)?.map(str::to_owned),
            subject: self.subject(params, &claims)?,
            authorization_details: match client.settings.authorization_details_types {
                Some(_) => super::authorization_details::parse(params, client)?,
                None => None,
            },
            ..PersonalParameters::default()
        };
        if response_type == ResponseType::CodeIdToken {
            check_hybrid(callback, &request.scope, personal.nonce.as_deref())?;
        }
        Ok((request, personal))
    }

    fn subject(
        &self,
        params: &Params,
        claims: &ClaimsParameter,
    ) -> Result<Option<String>, OAuthError> {
        let verify =
            |hint: &str| IdTokenHint::verify(hint, &self.tenant, Some(self.client.id.as_str()));
        match (params.get("id_token_hint").map(verify).transpose()?, claims.subject()) {
            (Some(hint), Some(named)) if hint.sub != named => {
                Err(OAuthError::invalid_request("id_token_hint and claims name different users"))
            }
            (_, Some(named)) if named.len() > MAX_SUBJECT => Err(OAuthError::invalid_request(
                format!("the sub in claims is longer than {MAX_SUBJECT} bytes"),
            )),
            (hint, named) => Ok(hint.map(|hint| hint.sub).or(named.map(str::to_owned))),
        }
    }
}

/// Those that are named, or else those that the scopes belong to.
pub(super) fn resources(
    params: &Params,
    scopes: &Scopes,
    client: &Client,
    tenant: &Tenant,
    issuer: &PublicUrl,
) -> Result<Vec<String>, OAuthError> {
    let resources = super::resource_indicators::parse(params, client, tenant, issuer)?;
    if resources.is_empty() {
        return Ok(tenant.resources_implied_by(scopes, client));
    }
    let are_allowed = resources.iter().all(|resource| may_target(resource, client, tenant, issuer));
    if are_allowed { Ok(resources) } else { Err(TokenRefusal::ResourceNotAllowed.into()) }
}

fn single<'a>(params: &'a Params, name: &str) -> Result<&'a str, OAuthError> {
    match params.get(name) {
        None if params.has(name) => {
            Err(OAuthError::invalid_request(format!("the parameter {name} is repeated")))
        }
        value => value.ok_or_else(|| OAuthError::missing(name)),
    }
}

fn at_most<'a>(params: &'a Params, name: &str, most: usize) -> Result<Option<&'a str>, OAuthError> {
    match params.get(name) {
        Some(value) if value.len() > most => {
            Err(OAuthError::invalid_request(format!("{name} is longer than {most} bytes")))
        }
        value => Ok(value),
    }
}

/// Ignoring these would silently drop whatever the client put in them (OpenID Connect Core §6).
fn check_supported(params: &Params) -> Result<(), OAuthError> {
    let unsupported = [
        ("request_uri", "request_uri_not_supported"),
        ("registration", "registration_not_supported"),
    ];
    match unsupported.into_iter().find(|(name, _)| params.has(name)) {
        Some((name, code)) => Err(OAuthError::new(
            code,
            format!(
                "the parameter {name} is not supported: nothing is fetched from a caller's URL"
            ),
        )),
        None => Ok(()),
    }
}

fn check_source(client: &Client, source: RequestSource) -> Result<(), OAuthError> {
    if client.settings.require_pushed_authorization_requests && !source.is_pushed {
        return Err(OAuthError::invalid_request(
            "this client must push its requests to the PAR endpoint, since it has require_pushed_authorization_requests",
        ).because("push_required"));
    }
    if client.settings.require_signed_request_object && source.signed_by.is_none() {
        return Err(OAuthError::invalid_request("this client must send a signed request object, since it has require_signed_request_object").because("signature_required"));
    }
    Ok(())
}

/// RFC 7636 §4.3. A missing method means `plain`, which RFC 9700 §2.1.1 rules out.
fn code_challenge(params: &Params, client: &Client) -> Result<Option<Digest>, OAuthError> {
    let problem = match (params.get("code_challenge"), params.get("code_challenge_method")) {
        (None, None) if !client.settings.require_pkce => return Ok(None),
        (None, Some(_)) => "code_challenge is required, since code_challenge_method was sent",
        (None, None) if client.is_confidential() => {
            "code_challenge is required: use PKCE, with code_challenge_method=S256, or set require_pkce = false on this client"
        }
        (None, None) => {
            "code_challenge is required: use PKCE, with code_challenge_method=S256; only a client with a secret or a key can have require_pkce = false"
        }
        (Some(challenge), Some("S256")) => match challenge.parse() {
            Ok(digest) => return Ok(Some(digest)),
            Err(_) => {
                "code_challenge must be the verifier's SHA-256 in base64url: 43 characters, with no padding"
            }
        },
        (Some(_), _) => "code_challenge_method must be S256",
    };
    Err(OAuthError::invalid_request(problem).because("pkce"))
}

fn prompt(params: &Params) -> Result<Vec<Prompt>, OAuthError> {
    let mut prompts = Vec::new();
    for word in params.get("prompt").unwrap_or_default().split_ascii_whitespace() {
        let prompt = match word {
            "none" => Prompt::None,
            "login" => Prompt::Login,
            "consent" => Prompt::Consent,
            "select_account" => Prompt::SelectAccount,
            _ => {
                return Err(OAuthError::invalid_request(
                    "prompt may hold only none, login, consent and select_account",
                ));
            }
        };
        if !prompts.contains(&prompt) {
            prompts.push(prompt);
        }
    }
    if prompts.len() > 1 && prompts.contains(&Prompt::None) {
        return Err(OAuthError::invalid_request(
            "prompt=none cannot be combined with other values",
        ));
    }
    Ok(prompts)
}

fn max_age(params: &Params) -> Result<Option<u32>, OAuthError> {
    match params.get("max_age") {
        None => Ok(None),
        Some(text) if text.bytes().all(|byte| byte.is_ascii_digit()) => {
            Ok(Some(text.parse().unwrap_or(u32::MAX)))
        }
        Some(_) => {
            Err(OAuthError::invalid_request("max_age must be a whole number of seconds, 0 or more"))
        }
    }
}

/// The `acr` values that we know, each once, in the order of preference.
pub(super) fn supported(asked: &[&str]) -> Vec<String> {
    let mut known: Vec<&str> =
        claims::ACR_VALUES.into_iter().filter(|acr| asked.contains(acr)).collect();
    known.sort_by_key(|acr| asked.iter().position(|other| other == acr));
    known.into_iter().map(str::to_owned).collect()
}
