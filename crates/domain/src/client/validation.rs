//! What makes a client's settings safe to store.

use annal_events::{AuthMethod, ClientSettings, GrantType};
use annal_projections::Tenant;
use url::Url;

use crate::{
    command::patch::{FieldError, check_each, check_line, check_web_url, require},
    public_url::is_loopback,
};

const MAX_URIS: usize = 200;
const MAX_URI_LENGTH: usize = 1024;

pub(crate) fn check(
    settings: &ClientSettings,
    has_secret: bool,
    needs_tls: bool,
) -> Result<(), FieldError> {
    let check_redirect_uri = |key: &str, uri: &str| check_redirect_uri(key, uri, needs_tls);
    settings.client_name.iter().try_for_each(|name| check_line("client_name", name, 255))?;
    settings.client_uri.iter().try_for_each(|uri| check_web_url("client_uri", uri))?;
    settings
        .access_token_audience
        .iter()
        .try_for_each(|aud| check_line("access_token_audience", aud, 255))?;
    super::access_validation::check_roles("second_factor_roles", &settings.second_factor_roles)?;
    check_each("redirect_uris", &settings.redirect_uris, MAX_URIS, check_redirect_uri)?;
    check_each(
        "post_logout_redirect_uris",
        &settings.post_logout_redirect_uris,
        MAX_URIS,
        check_redirect_uri,
    )?;
    check_each("allowed_origins", &settings.allowed_origins, MAX_URIS, |key, origin| {
        check_line(key, origin, MAX_URI_LENGTH)?;
        let url =
            Url::parse(origin).ok().filter(|url| url.has_host() && matches!(url.path(), "" | "/"));
        require(
            url.is_some() && !origin.contains('*'),
            key,
            "expected an origin such as https://app.example, with no path or wildcard",
        )
    })?;

    let uses = |grant_type: GrantType| settings.grant_types.contains(&grant_type);
    if uses(GrantType::AuthorizationCode) {
        require(
            !settings.response_types.is_empty(),
            "response_types",
            "the authorization_code grant needs `code`",
        )?;
    }
    settings.resources.iter().try_for_each(|resources| check_resources(resources))?;
    check_each("protected_resources", &settings.protected_resources, MAX_URIS, |key, audience| {
        check_line(key, audience, MAX_URI_LENGTH)
    })?;
    let method = settings.token_endpoint_auth_method;
    let takes_secret =
        matches!(method, Some(AuthMethod::ClientSecretBasic | AuthMethod::ClientSecretPost));
    require(
        has_secret || !takes_secret,
        "token_endpoint_auth_method",
        "this method needs a client_secret",
    )?;
    if has_secret || settings.needs_no_secret() {
        return require(
            method != Some(AuthMethod::None),
            "token_endpoint_auth_method",
            "`none` is for a client with no client_secret",
        );
    }
    for grant_type in [GrantType::TokenExchange, GrantType::JwtBearer, GrantType::Ciba] {
        require(
            !uses(grant_type),
            "grant_types",
            &format!("{} needs a client_secret, a key or workloads", grant_type.name()),
        )?;
    }
    require(
        !uses(GrantType::ClientCredentials),
        "grant_types",
        "client_credentials needs a client_secret or a key",
    )?;
    require(
        settings.require_pkce,
        "require_pkce",
        "only a client with a client_secret or a key can do without PKCE",
    )
}

pub(crate) fn check_default_scopes(
    settings: &ClientSettings,
    tenant: &Tenant,
) -> Result<(), FieldError> {
    check_each("default_scopes", &settings.default_scopes, 100, |key, scope| {
        require(tenant.has_scope(scope), key, "it is not among the tenant's `scopes`")?;
        let is_allowed =
            settings.scope.as_ref().map_or(!scope.starts_with("annal:"), |own| own.contains(scope));
        require(is_allowed, key, "the client's `scope` does not allow it")
    })
}

/// RFC 8707 §2.
pub(crate) fn check_resources(resources: &[String]) -> Result<(), FieldError> {
    check_each("resources", resources, 1000, |key, resource| {
        check_line(key, resource, MAX_URI_LENGTH)?;
        let is_fit = resource.bytes().all(|byte| byte.is_ascii_graphic())
            && Url::parse(resource).is_ok_and(|url| url.fragment().is_none());
        require(
            is_fit,
            key,
            "expected an absolute URI with no fragment, such as https://api.example/orders",
        )
    })
}

/// RFC 6749 §3.1.2, RFC 8252 §7 and RFC 9700 §2.6. A server that is itself on plain http is on a
/// developer's machine, where the application may be too.
pub(super) fn check_redirect_uri(key: &str, uri: &str, needs_tls: bool) -> Result<(), FieldError> {
    check_line(key, uri, MAX_URI_LENGTH)?;
    let is_plain = uri.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\');
    require(is_plain, key, "spaces, backslashes and non-ASCII characters must be percent-encoded")?;
    let url = Url::parse(uri).map_err(|_| {
        FieldError::new(key, "expected an absolute URI such as https://app.example/callback")
    })?;
    require(url.fragment().is_none(), key, "a redirect URI cannot have a fragment")?;
    require(!uri.contains('*'), key, "there are no wildcards; list each URI in full")?;
    match url.scheme() {
        "javascript" | "data" | "vbscript" | "blob" | "file" | "about" => {
            Err(FieldError::new(key, "a browser cannot be sent to this scheme"))
        }
        // A browser reads `https:path` as relative to our own origin.
        "http" | "https"
            if !uri.get(url.scheme().len()..).is_some_and(|rest| rest.starts_with("://")) =>
        {
            Err(FieldError::new(key, "expected `://` after the scheme"))
        }
        "http" => require(
            !needs_tls || is_loopback(&url),
            key,
            "plain http is only for loopback; use https",
        ),
        _ => Ok(()),
    }
}

/// The same, for where only a web server can be.
pub(super) fn check_web_endpoint(key: &str, uri: &str, needs_tls: bool) -> Result<(), FieldError> {
    check_web_url(key, uri)?;
    let has_no_user =
        Url::parse(uri).is_ok_and(|url| url.username().is_empty() && url.password().is_none());
    require(has_no_user && !uri.contains('#'), key, "expected a URL with no password or fragment")?;
    check_redirect_uri(key, uri, needs_tls)
}

/// The JSON authentication API carries no secret, and always answers with a refresh token.
pub(crate) fn check_api_client(
    settings: &ClientSettings,
    is_confidential: bool,
) -> Result<(), FieldError> {
    require(
        !is_confidential,
        "client_secret",
        "the tenant's api_client must be a public client, since the JSON API carries no secret",
    )?;
    for (is_set, key) in [
        (
            settings.token_endpoint_auth_method.is_some_and(AuthMethod::is_asymmetric),
            "token_endpoint_auth_method",
        ),
        (!settings.workloads.is_empty(), "workloads"),
        (settings.dpop_bound_access_tokens, "dpop_bound_access_tokens"),
        (
            settings.tls_client_certificate_bound_access_tokens,
            "tls_client_certificate_bound_access_tokens",
        ),
    ] {
        require(
            !is_set,
            key,
            "the tenant's api_client must be a plain public client, since the JSON API carries no key",
        )?;
    }
    require(
        settings.grant_types.contains(&GrantType::RefreshToken),
        "grant_types",
        "the tenant's api_client must have the refresh_token grant",
    )
}
