//! Token exchange (RFC 8693 §2).

use annal_domain::{
    grant::{ExchangeToken, TokenRefusal, TokenRequest, as_registered},
    secret::Secret,
    token::mint::Tokens,
};
use annal_events::{Confirmation, GrantType};
use annal_projections::Client;
use annal_system::random;

use super::client_credentials;
use crate::{
    http::{Params, RequestContext},
    oidc::{OAuthError, client_auth::ClientRequest, scopes},
};

const ACCESS_TOKEN: &str = "urn:ietf:params:oauth:token-type:access_token";
const JWT: &str = "urn:ietf:params:oauth:token-type:jwt";
const ID_TOKEN: &str = "urn:ietf:params:oauth:token-type:id_token";

pub(super) async fn grant(
    call: &RequestContext,
    request: &ClientRequest,
    is_of_workload: bool,
    mut token_request: TokenRequest,
) -> Result<Tokens, OAuthError> {
    let params = &request.params;
    let subject_token = Secret::new(request.required("subject_token")?.trim());
    let issued_token_type = Some(issued_type(request, is_of_workload)?);
    token_request.resources.extend(audiences(call, params, &request.client)?);
    token_request.resources.sort_unstable();
    token_request.resources.dedup();
    if is_of_workload {
        let tokens = client_credentials::grant(
            call.domain(),
            request,
            GrantType::TokenExchange,
            token_request,
        )
        .await?;
        return Ok(Tokens { issued_token_type, ..tokens });
    }

    // The new token keeps a binding to a certificate, even for a client whose own tokens have none.
    if let Some(chain) = &call.certificate
        && is_bound_to_certificate(call, &subject_token)?
    {
        token_request.cnf =
            Some(Confirmation { jkt: token_request.jkt(), certificate: Some(chain.thumbprint) });
    }
    let command = ExchangeToken {
        grant: random::id(call.now()),
        client: request.client.clone(),
        subject_token: subject_token.clone(),
        actor_token: params.get("actor_token").map(|token| Secret::new(token.trim())),
        scopes: scopes::parse(params)?,
        token_request,
    };
    let outcome = call.domain().execute(&request.caller, command).await;
    if outcome.is_err() {
        call.domain().check_for_forgery(&request.caller, subject_token.expose()).await?;
    }
    let tokens = outcome?;
    let scope = tokens.scope.filter(|scope| !scope.is_empty() || params.has("scope"));
    Ok(Tokens { issued_token_type, scope, ..tokens })
}

/// Checks the three types of a request. Either name will do for an access token that is a JWT.
fn issued_type(request: &ClientRequest, is_of_workload: bool) -> Result<&'static str, OAuthError> {
    let params = &request.params;
    match (request.required("subject_token_type")?, is_of_workload) {
        (ACCESS_TOKEN | JWT, _) | (ID_TOKEN, true) => {}
        _ => {
            return Err(OAuthError::invalid_request(format!(
                "subject_token_type must be {ACCESS_TOKEN} or :jwt, or for a workload also :id_token"
            )));
        }
    }
    match (params.get("actor_token"), params.get("actor_token_type"), is_of_workload) {
        (None, None, _) | (Some(_), Some(ACCESS_TOKEN | JWT), false) => {}
        _ => {
            return Err(OAuthError::invalid_request(format!(
                "actor_token goes with actor_token_type={ACCESS_TOKEN}, and a workload can have none"
            )));
        }
    }
    let asked = params.get("requested_token_type").unwrap_or(ACCESS_TOKEN);
    if asked == JWT && request.client.settings.opaque_access_tokens {
        return Err(OAuthError::invalid_request(
            "this client's access tokens are opaque; see requested_token_type",
        ));
    }
    [ACCESS_TOKEN, JWT].into_iter().find(|own| *own == asked).ok_or_else(|| {
        OAuthError::invalid_request(
            "an exchange issues only access tokens; see requested_token_type",
        )
    })
}

/// Each `audience` is a resource, or the id of a client that serves some which this client may reach.
fn audiences(
    call: &RequestContext,
    params: &Params,
    client: &Client,
) -> Result<Vec<String>, OAuthError> {
    let (tenant_state, mut resources) = (call.tenant_state()?, Vec::new());
    let tenant = tenant_state.tenant();
    for name in params.all("audience") {
        let served = tenant_state.client(name).into_iter().flat_map(|server| {
            server.settings.protected_resources.iter().chain(&server.settings.access_token_audience)
        });
        let named = served
            .map(String::as_str)
            .chain([name])
            .map(|own| as_registered(own, client, tenant, &call.issuer).to_owned());
        let before = resources.len();
        resources.extend(named.filter(|resource| client.may_reach(resource, tenant)));
        if resources.len() == before {
            return Err(TokenRefusal::ResourceNotAllowed.into());
        }
    }
    Ok(resources)
}

fn is_bound_to_certificate(call: &RequestContext, token: &Secret) -> Result<bool, OAuthError> {
    let (tenant_state, token) = (call.tenant_state()?, call.access_token(token.expose()));
    let reach = token
        .filter(|token| token.live_grant(&tenant_state, call.now()).is_some())
        .and_then(|token| token.reach());
    Ok(reach.and_then(|reach| reach.cnf?.certificate).is_some())
}
