//! Commands on a client.

use annal_events::{
    AuthMethod, ClientConfigured, ClientDisabled, ClientEnabled, ClientEvent, ClientId,
    ClientRegistered, ClientSecretSet, ClientSettings, Digest, GrantType,
};
use annal_projections::Client;
use url::Url;

use super::{
    Command, Context, Decided, Decision, Failure,
    fields::{ChangeRefusal, FieldError, Patch, check_each, check_line, require},
};
use crate::public_url::is_loopback;

const MAX_URIS: usize = 200;
const MAX_URI_LENGTH: usize = 1024;
pub(super) const API_CLIENT_IS_PUBLIC: &str =
    "the tenant's api_client must be a public client, since the JSON API carries no secret";

pub struct RegisterClient {
    pub id: ClientId,
    pub patch: Patch,
}

impl Command for RegisterClient {
    type Stream = Client;
    type Outcome = ();
    type Refusal = ChangeRefusal;

    fn stream(&self) -> ClientId {
        self.id.clone()
    }

    fn decide(&self, current: Option<&Client>, context: &Context) -> Decided<Self> {
        if current.is_some() {
            return Err(ChangeRefusal::Taken(FieldError::new(
                "client_id",
                "a client has this id already",
            ))
            .into());
        }
        let Wanted { settings, secret, disabled } =
            Wanted::new(&self.id, None, &self.patch, context)?;
        let mut events = vec![ClientRegistered { settings, secret }.into()];
        events.extend(disabled.then_some(ClientDisabled {}.into()));
        Decision::accept_all(events, ())
    }
}

pub struct ConfigureClient {
    pub id: ClientId,
    pub patch: Patch,
}

impl Command for ConfigureClient {
    type Stream = Client;
    type Outcome = ();
    type Refusal = ChangeRefusal;

    fn stream(&self) -> ClientId {
        self.id.clone()
    }

    fn decide(&self, current: Option<&Client>, context: &Context) -> Decided<Self> {
        let client = current.ok_or(ChangeRefusal::NotFound("client"))?;
        let Wanted { settings, secret, disabled } =
            Wanted::new(&self.id, current, &self.patch, context)?;
        let events: [Option<ClientEvent>; 4] = [
            (*settings != client.settings).then(|| ClientConfigured { settings }.into()),
            (secret != client.secret()).then(|| ClientSecretSet { secret }.into()),
            (disabled && !client.disabled).then(|| ClientDisabled {}.into()),
            (!disabled && client.disabled).then(|| ClientEnabled {}.into()),
        ];
        Decision::accept_all(events.into_iter().flatten().collect(), ())
    }
}

/// A client as a patch would leave it.
struct Wanted {
    settings: Box<ClientSettings>,
    secret: Option<Digest>,
    disabled: bool,
}

impl Wanted {
    fn new(
        id: &ClientId,
        current: Option<&Client>,
        patch: &Patch,
        context: &Context,
    ) -> Result<Self, Failure<ChangeRefusal>> {
        let (mut patch, sets_scope) = (patch.clone(), patch.has("scope"));
        let secret = match patch.take::<Option<String>>("client_secret")? {
            None => current.and_then(Client::secret),
            Some(None) => None,
            Some(Some(secret)) => {
                check_line("client_secret", &secret, 512)?;
                require(
                    secret.chars().count() >= 16,
                    "client_secret",
                    "expected at least 16 characters",
                )?;
                Some(context.domain.secrets.client_secret_digest(
                    &context.caller.tenant,
                    id,
                    &secret,
                ))
            }
        };
        let disabled =
            patch.take("disabled")?.unwrap_or(current.is_some_and(|client| client.disabled));
        let settings = current.map(|client| client.settings.clone()).unwrap_or_default();
        let settings = patch.apply_to(
            &settings,
            &["client_id", "client_secret", "client_secret_env", "disabled"],
        )?;
        check(&settings, secret.is_some(), context.domain.url.is_https())?;

        let realm = context.realm()?;
        let tenant = realm.tenant();
        require(
            secret.is_none() || tenant.settings.api_client.as_ref() != Some(id),
            "client_secret",
            API_CLIENT_IS_PUBLIC,
        )?;
        // Only when it is set: a scope that the tenant has since dropped must not block other changes.
        let mut listed =
            settings.scope.iter().filter(|_| sets_scope).flat_map(|scopes| scopes.iter());
        if let Some(unknown) = listed.find(|scope| !tenant.has_scope(scope)) {
            return Err(FieldError::new(
                "scope",
                format!("`{unknown}` is not among the tenant's `scopes`"),
            )
            .into());
        }
        drop(listed);
        Ok(Self { settings: Box::new(settings), secret, disabled })
    }
}

fn check(
    settings: &ClientSettings,
    is_confidential: bool,
    needs_tls: bool,
) -> Result<(), FieldError> {
    let check_redirect_uri = |key: &str, uri: &str| check_redirect_uri(key, uri, needs_tls);
    settings.client_name.iter().try_for_each(|name| check_line("client_name", name, 255))?;
    settings.client_uri.iter().try_for_each(|uri| check_web_url("client_uri", uri))?;
    settings
        .access_token_audience
        .iter()
        .try_for_each(|aud| check_line("access_token_audience", aud, 255))?;
    check_each("redirect_uris", &settings.redirect_uris, MAX_URIS, check_redirect_uri)?;
    check_each(
        "post_logout_redirect_uris",
        &settings.post_logout_redirect_uris,
        MAX_URIS,
        check_redirect_uri,
    )?;
    check_each("allowed_origins", &settings.allowed_origins, MAX_URIS, |key, origin| {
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
    if is_confidential {
        let method = settings.token_endpoint_auth_method;
        return require(
            method != Some(AuthMethod::None),
            "token_endpoint_auth_method",
            "`none` is for a client with no client_secret",
        );
    }
    let is_none = matches!(settings.token_endpoint_auth_method, None | Some(AuthMethod::None));
    require(is_none, "token_endpoint_auth_method", "this method needs a client_secret")?;
    require(
        !uses(GrantType::ClientCredentials),
        "grant_types",
        "client_credentials needs a client_secret",
    )?;
    require(
        settings.require_pkce,
        "require_pkce",
        "only a client with a client_secret can do without PKCE",
    )
}

pub(super) fn check_web_url(key: &str, text: &str) -> Result<(), FieldError> {
    check_line(key, text, 2048)?;
    let is_web = Url::parse(text).is_ok_and(|url| matches!(url.scheme(), "http" | "https"));
    require(is_web, key, "expected an http or https URL")
}

/// RFC 6749 §3.1.2, RFC 8252 §7 and RFC 9700 §2.6. A server that is itself on plain http is on a
/// developer's machine, where the application may be too.
fn check_redirect_uri(key: &str, uri: &str, needs_tls: bool) -> Result<(), FieldError> {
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
