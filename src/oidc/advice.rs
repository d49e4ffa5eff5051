//! What to do about each usual cause of a refusal, for whoever connects an application.

/// The likely error, and the setting that allows the request if there is one.
pub fn advice(cause: &str) -> Option<&'static str> {
    Some(match cause {
        "pkce" => {
            "The request had no usable code_challenge. Turn on PKCE with S256, or give a confidential client require_pkce = false."
        }
        "redirect_uri_unregistered" => {
            "The return address is not registered. Add it, exactly as it is sent, to redirect_uris or post_logout_redirect_uris."
        }
        "redirect_uri_mismatch" => {
            "The token request had another redirect_uri than the authorization request."
        }
        "scope_missing" => "The request had no scope. Send one, or set default_scopes.",
        "invalid_scope" => {
            "A scope is unknown or not allowed. Add it to the tenant's scopes and the client's scope, or set ignore_unknown_scopes."
        }
        "invalid_target" => {
            "A resource is unknown or not allowed. Add it to the tenant's resources, and to the client's if it lists any."
        }
        "state_missing" => "The request had no state. Send one, or turn off require_state.",
        "push_required" => {
            "The request was not pushed. Use the PAR endpoint, or turn off require_pushed_authorization_requests."
        }
        "signature_required" => {
            "The request was not signed. Send a request object, or turn off require_signed_request_object."
        }
        "unauthorized_client" => "The client used a grant that is not among its grant_types.",
        "unsupported_grant_type" => {
            "The client asked for a grant that Annal does not have, such as password. Use the code flow, or client_credentials."
        }
        "unsupported_response_type" => {
            "The response_type must be code, or code id_token if that is among response_types. There is no implicit flow."
        }
        "secret_wrong" => {
            "The secret was wrong. Look for quotes or spaces around it, or make a new one."
        }
        "secret_missing" => {
            "The client has a secret, and sent none. An application in a browser needs a public client."
        }
        "client_is_public" => {
            "The client is public, but sent a secret or asked for introspection. Remove the secret from the application, or make the client confidential."
        }
        "auth_method" => {
            "The client authenticated in another way than its token_endpoint_auth_method. Change one of the two."
        }
        "client_disabled" | "client_unknown" => "The client was disabled.",
        "origin_not_allowed" => {
            "A browser called from an origin that is not registered, and so hid the answer. Add it to allowed_origins."
        }
        "verifier_missing" | "verifier_malformed" | "verifier_wrong" | "verifier_unexpected" => {
            "The code_verifier did not fit the code_challenge. The application may have lost it between the two requests."
        }
        "access_refused" => "The user was kept out. `annal access why USER CLIENT` says why.",
        "grant_expired" => "The grant had reached grant_ttl. Send the user to sign in again.",
        "claim_failed" => {
            "One of the client's claims could not be evaluated. `annal client preview` shows which."
        }
        "code_dead" => "The code had expired. Redeem it sooner, or raise the tenant's code_ttl.",
        "code_reused" => {
            "A code was redeemed twice, so its tokens were revoked. The application may run its callback twice."
        }
        "refresh_token_dead" => {
            "The refresh token had expired or ended. To outlive the login session, it needs the scope offline_access."
        }
        "refresh_token_reused" => {
            "An old refresh token was sent, so its grant was revoked. Keep the new one from each response, or raise the tenant's refresh_reuse_window."
        }
        "insufficient_scope" => {
            "UserInfo was called with a token that lacks the scope openid. Ask for it, or set default_scopes."
        }
        "token_quota" => {
            "A token quota was used up. Reuse each token until it expires, or raise token_quota."
        }
        "token_of_other_api" => {
            "The client asked about a token that is not for its protected_resources. Its callers must ask for that resource."
        }
        "client_document" => {
            "The client's metadata document could not be fetched or used. The error page says why."
        }
        "workload_invalid" => {
            "A workload's JWT had the wrong issuer, audience, lifetime or signature. The response says which."
        }
        "workload_rule" => {
            "A workload's JWT met no rule. `annal timeline --client ID --type WorkloadRefused` shows the claims that failed."
        }
        "subject_token_dead" => "The token that was to be exchanged had expired or ended.",
        "subject_token_audience" => {
            "The token that was to be exchanged is for another API. Add its audience to exchange_from."
        }
        "subject_token_key" => {
            "The token that was to be exchanged is bound to a key, and only the holder of that key can exchange it."
        }
        "scope_widened" => {
            "An exchange asked for a scope that its token has not. The first client must ask for it."
        }
        "agent_stopped" => {
            "The user has stopped this client. They can allow it again on their account page."
        }
        "approvals_throttled" => {
            "The client asked one user for too many approvals. Wait for their answer."
        }
        "proxy_not_trusted" => {
            "The forward-auth request did not come from a trusted proxy. Give the proxy's address to --trusted-proxy."
        }
        "proxy_headers" => {
            "The proxy must send X-Forwarded-Proto, X-Forwarded-Host, X-Forwarded-Uri and X-Forwarded-Method, once each."
        }
        "proxy_method_missing" => {
            "The access rule reads request.method, so the proxy must send X-Forwarded-Method."
        }
        "origin_not_protected" => {
            "No enabled client has this origin among its protected_origins. Compare the scheme, the host and the port."
        }
        "proxy_access_refused" => {
            "The access rule or the allowed groups kept a request out. `annal access why USER CLIENT` shows them."
        }
        "proxy_second_factor" => {
            "A bearer token came of a login with one factor, and this request needs two."
        }
        "path_ambiguous" => {
            "A path had `..` beside an encoded slash or the like, so the access rule could not judge it."
        }
        "saml_unknown_issuer" => {
            "A SAML message had an Issuer that is no enabled client's saml.entity_id."
        }
        "saml_destination" => {
            "A SAML message was addressed to another URL. Give the application Annal's metadata again."
        }
        "saml_signature" => {
            "A SAML message lacked a signature, or none of saml.certificates verified it. Load the application's metadata again."
        }
        "saml_sha1" => {
            "A SAML message was signed with SHA-1. Have the application use SHA-256, or set saml.allow_sha1."
        }
        "saml_acs_unregistered" => {
            "The return address is not registered. Add it, exactly as it is sent, to saml.acs_urls."
        }
        "saml_binding" => "The application asked for a response by a binding other than HTTP-POST.",
        "saml_name_id" => {
            "The application asked for a NameID that is not persistent, transient, an address or unspecified, or for another's. With saml.name_id, only a signed request can ask for another format than the client's or transient."
        }
        "saml_context" => {
            "The application asked only for authentication contexts that Annal cannot state. Have it ask for none."
        }
        "saml_request_required" => {
            "A login began at Annal, and the client has saml.require_request."
        }
        "saml_session_unknown" => {
            "A logout request had neither a SessionIndex of Annal's nor the NameID of the browser's user."
        }
        "rate_limited" => "Too many requests were refused from one network.",
        _ => return None,
    })
}
