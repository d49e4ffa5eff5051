//! What makes an upstream's settings fit to be stored.

use annal_events::{OutboundSecret, Preset, Protocol, TimeSpan, UpstreamSettings};
use annal_projections::Expression;
use serde_json::json;
use url::Url;

use super::{mapping::PROFILE_KEYS, preset, saml};
use crate::{
    command::patch::{FieldError, check_each, check_line, check_web_url, require, unknown_key},
    user::attributes,
};

const MAX_ITEMS: usize = 200;
const MAX_SECRET: usize = 8192;
const MAX_CERTIFICATES: usize = 64 * 1024;
const MAX_SERVERS: usize = 10;

/// Annal sets these itself, and the checks of the answer rest on them.
const OWN_PARAMETERS: &str = "client_id redirect_uri response_type response_mode scope state nonce code_challenge code_challenge_method request request_uri";

pub(super) fn check(
    settings: &mut UpstreamSettings,
    secret_key: &str,
    secret: Option<&OutboundSecret>,
) -> Result<(), FieldError> {
    for domain in settings.domains.iter_mut().chain(&mut settings.hosted_domains) {
        *domain = domain.trim().trim_start_matches('@').to_lowercase();
    }
    settings.scopes =
        settings.scopes.iter().flat_map(|own| own.split_whitespace()).map(str::to_owned).collect();
    require(
        settings.preset.is_none_or(|own| preset::protocol_of(own) == settings.protocol),
        "preset",
        "this preset is for another type of upstream",
    )?;
    check_keys(settings)?;
    if let Some(OutboundSecret(secret)) = secret {
        // RFC 4513 §5.1.2: a bind with a name and no password succeeds, and proves nothing.
        require(!secret.trim().is_empty(), secret_key, "it cannot be empty")?;
        require(
            secret.len() <= MAX_SECRET,
            secret_key,
            &format!("expected at most {MAX_SECRET} bytes"),
        )?;
        require(
            !crate::password::is_variable(secret),
            secret_key,
            &format!("this is a placeholder, not a secret; a setup file has {secret_key}_env"),
        )?;
    }
    let whole = preset::with_defaults(settings);
    match whole.protocol {
        Protocol::Oidc | Protocol::Oauth2 => check_provider(&whole, secret),
        Protocol::Ldap => check_directory(&whole, secret.is_some()),
        Protocol::Saml => saml::validation::check(&whole, secret.is_some()),
    }?;
    check_expressions(settings)?;

    settings.name.iter().try_for_each(|name| check_line("name", name, 100))?;
    check_each("domains", &settings.domains, MAX_ITEMS, check_domain)?;
    check_each("break_glass_roles", &settings.break_glass_roles, MAX_ITEMS, |key, role| {
        check_line(key, role, 255)
    })?;
    for (key, is_set) in
        [("trust_email", settings.trust_email), ("link_by_email", settings.link_by_email)]
    {
        require(
            !is_set || !settings.domains.is_empty(),
            key,
            "it holds only for `domains`, so name those",
        )?;
    }
    require(
        !settings.create_groups || settings.groups.is_some(),
        "create_groups",
        "it needs an expression in `groups`",
    )
}

/// Refuses a key that would have no effect, since whoever set it expects one.
fn check_keys(settings: &UpstreamSettings) -> Result<(), FieldError> {
    let (protocol, preset, set) = (settings.protocol, settings.preset, json!(settings));
    let rules = [
        ("issuer", matches!(protocol, Protocol::Oidc | Protocol::Saml), "the types oidc and saml"),
        (
            "authorization_endpoint token_endpoint userinfo_endpoint",
            protocol == Protocol::Oauth2,
            "the type oauth2",
        ),
        ("subject_claim", protocol != Protocol::Oidc, "the types oauth2, ldap and saml"),
        (
            "client_id scopes client_secret_post authorization_parameters",
            matches!(protocol, Protocol::Oidc | Protocol::Oauth2),
            "the types oidc and oauth2",
        ),
        ("second_factor hidden", protocol != Protocol::Ldap, "the types oidc, oauth2 and saml"),
        (
            "metadata_url sso_url sso_binding certificates name_id_format allow_sha1 allow_unsolicited",
            protocol == Protocol::Saml,
            "the type saml",
        ),
        (
            "urls ca_certificate bind_dn user_base user_filter login_attributes",
            protocol == Protocol::Ldap,
            "the type ldap",
        ),
        (
            "group_base group_filter group_rule sync_interval max_disabled_percent",
            protocol == Protocol::Ldap,
            "the type ldap",
        ),
        ("allowed_tenants graph_url", preset == Some(Preset::Entra), "the preset entra"),
        ("hosted_domains", preset == Some(Preset::Google), "the preset google"),
        ("team_id key_id", preset == Some(Preset::Apple), "the preset apple"),
    ];
    rules.into_iter().try_for_each(|(keys, applies, kind)| {
        keys.split(' ').try_for_each(|key| {
            require(applies || set.get(key).is_none(), key, &format!("it is only for {kind}"))
        })
    })
}

fn required<'a>(key: &str, value: &'a Option<String>) -> Result<&'a str, FieldError> {
    let text = value.as_deref().ok_or_else(|| FieldError::new(key, "it is required"))?;
    check_line(key, text, 4096).map(|()| text)
}

fn check_domain(key: &str, domain: &str) -> Result<(), FieldError> {
    let is_fit = domain.len() <= 253
        && domain.split('.').all(|label| {
            !label.is_empty() && label.chars().all(|own| own.is_alphanumeric() || own == '-')
        });
    require(is_fit, key, "expected a domain such as corp.example, with no wildcard")
}

fn check_endpoint(key: &str, value: &Option<String>) -> Result<Url, FieldError> {
    let text = required(key, value)?;
    check_web_url(key, text)?;
    let is_plain = |url: &Url| {
        url.username().is_empty()
            && url.password().is_none()
            && url.fragment().is_none()
            && text.trim() == text
    };
    Url::parse(text)
        .ok()
        .filter(is_plain)
        .ok_or_else(|| FieldError::new(key, "expected a URL with no password, fragment or space"))
}

fn check_provider(
    settings: &UpstreamSettings,
    secret: Option<&OutboundSecret>,
) -> Result<(), FieldError> {
    if settings.protocol == Protocol::Oidc {
        let issuer = check_endpoint("issuer", &settings.issuer)?;
        require(
            issuer.query().is_none() && !issuer.path().contains("/.well-known/"),
            "issuer",
            "expected the issuer alone, with no query and no /.well-known/",
        )?;
        let is_shared = settings.preset == Some(Preset::Entra)
            && ["/organizations/", "/common/"].iter().any(|own| issuer.path().starts_with(own));
        require(
            !is_shared || !settings.allowed_tenants.is_empty(),
            "allowed_tenants",
            "this issuer serves every Entra tenant, so list those whose people may sign in, or say \"any\"",
        )?;
    } else {
        check_endpoint("authorization_endpoint", &settings.authorization_endpoint)?;
        check_endpoint("token_endpoint", &settings.token_endpoint)?;
        check_endpoint("userinfo_endpoint", &settings.userinfo_endpoint)?;
        required("subject_claim", &settings.subject_claim)?;
    }
    required("client_id", &settings.client_id)?;
    check_each("scopes", &settings.scopes, MAX_ITEMS, |key, scope| check_line(key, scope, 255))?;
    require(
        settings.authorization_parameters.len() <= 20,
        "authorization_parameters",
        "expected at most 20 items",
    )?;
    for (name, value) in &settings.authorization_parameters {
        check_line("authorization_parameters", name, 100)?;
        let key = format!("authorization_parameters.{name}");
        require(
            !OWN_PARAMETERS.split(' ').any(|own| own == name),
            &key,
            "Annal sets this parameter itself",
        )?;
        check_line(&key, value, 500)?;
    }
    check_each("hosted_domains", &settings.hosted_domains, MAX_ITEMS, |key, own| {
        if own == "*" { Ok(()) } else { check_domain(key, own) }
    })?;
    check_each("allowed_tenants", &settings.allowed_tenants, MAX_ITEMS, |key, id| {
        require(
            id == "any" || id.len() == 36 && id.parse::<annal_events::LogId>().is_ok(),
            key,
            "expected the id of an Entra tenant, which is a UUID, or \"any\"",
        )
    })?;
    // An Entra tenant's administrator can give their people any address.
    let is_open = settings.allowed_tenants.iter().any(|own| own == "any");
    require(
        !is_open || !settings.trust_email,
        "trust_email",
        "any Entra tenant could claim your addresses, so list yours in allowed_tenants",
    )?;
    // A private Google account keeps its verified address after the mailbox has gone to someone else.
    let takes_private_accounts =
        settings.preset == Some(Preset::Google) && settings.hosted_domains.is_empty();
    require(
        !takes_private_accounts
            || !settings.link_by_email
            || settings.domains.iter().all(|own| own == "gmail.com"),
        "link_by_email",
        "a private Google account can have an address in your domains, so set hosted_domains",
    )?;
    if settings.graph_url.is_some() {
        check_endpoint("graph_url", &settings.graph_url)?;
    }
    if settings.preset == Some(Preset::Apple) {
        required("team_id", &settings.team_id)?;
        required("key_id", &settings.key_id)?;
        let is_key =
            secret.is_some_and(|secret| annal_jose::Signer::es256_of_pem(&secret.0).is_some());
        require(is_key, "client_secret", "expected the text of the .p8 file that Apple gave")?;
    }
    Ok(())
}

pub(crate) fn check_authorities(pem: &str) -> Result<(), FieldError> {
    require(pem.len() <= MAX_CERTIFICATES, "ca_certificate", "expected at most 64 KiB")?;
    // These settings are stored in the clear.
    require(
        !pem.contains("PRIVATE KEY"),
        "ca_certificate",
        "it holds a private key; give only certificates",
    )?;
    require(
        annal_system::pem::roots_in(pem).is_some(),
        "ca_certificate",
        "expected the text of certificates in PEM, and not the name of a file",
    )
}

fn check_directory(settings: &UpstreamSettings, has_password: bool) -> Result<(), FieldError> {
    require(!settings.urls.is_empty(), "urls", "it is required")?;
    check_each("urls", &settings.urls, MAX_SERVERS, |key, text| {
        let is_fit = |url: Url| {
            let is_bare = ["", "/"].contains(&url.path())
                && url.query().is_none()
                && url.username().is_empty()
                && url.password().is_none();
            is_bare
                && matches!(url.scheme(), "ldap" | "ldaps")
                && url.host_str().is_some_and(|host| !host.is_empty())
        };
        require(
            text.len() <= 300 && Url::parse(text).is_ok_and(is_fit),
            key,
            "expected ldaps://HOST or ldap://HOST, with a port if need be",
        )
    })?;
    settings.ca_certificate.as_deref().map_or(Ok(()), check_authorities)?;
    settings.bind_dn.iter().try_for_each(|name| check_line("bind_dn", name, 4096))?;
    require(
        has_password || settings.bind_dn.is_none(),
        "bind_password",
        "bind_dn needs one, since a bind with no password is anonymous",
    )?;
    require(!has_password || settings.bind_dn.is_some(), "bind_dn", "bind_password needs one")?;
    let base = required("user_base", &settings.user_base)?;
    for (key, name) in [("user_base", Some(base)), ("group_base", settings.group_base.as_deref())] {
        name.iter().try_for_each(|name| check_line(key, name, 4096))?;
        require(
            name.is_none_or(|name| name.contains('=')),
            key,
            "expected a DN, such as ou=people,dc=corp,dc=example",
        )?;
    }
    for (key, filter) in
        [("user_filter", &settings.user_filter), ("group_filter", &settings.group_filter)]
    {
        let filter = required(key, filter)?;
        let is_fit = filter.starts_with('(')
            && filter.matches('(').count() <= 100
            && ldap3::parse_filter(filter).is_ok();
        require(
            is_fit,
            key,
            "expected a filter in brackets, such as (objectClass=person), of at most 100 parts",
        )?;
    }
    let check_attribute = |key: &str, name: &str| {
        let is_fit = (1..=100).contains(&name.len())
            && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-');
        require(is_fit, key, "expected the name of an attribute")
    };
    check_each("login_attributes", &settings.login_attributes, 10, check_attribute)?;
    check_attribute("subject_claim", required("subject_claim", &settings.subject_claim)?)?;
    require(
        settings.sync_interval.is_none_or(|own| TimeSpan::minutes(1) <= own),
        "sync_interval",
        "expected at least 1m",
    )?;
    require(settings.max_disabled_percent <= Some(100), "max_disabled_percent", "expected 0 to 100")
}

fn check_expressions(settings: &UpstreamSettings) -> Result<(), FieldError> {
    require(
        settings.attributes.len() <= MAX_ITEMS,
        "attributes",
        &format!("expected at most {MAX_ITEMS} items"),
    )?;
    settings.attributes.keys().try_for_each(|name| attributes::check_name("attributes", name))?;
    if let Some(key) = settings.profile.keys().find(|key| !PROFILE_KEYS.contains(&key.as_str())) {
        return Err(FieldError::new(
            format!("profile.{key:.64}"),
            unknown_key(key, PROFILE_KEYS.into_iter()),
        ));
    }
    let keyed = [("profile", &settings.profile), ("attributes", &settings.attributes)]
        .into_iter()
        .flat_map(|(table, all)| {
            all.iter().map(move |(key, text)| (format!("{table}.{key}"), text))
        });
    let single = [
        ("groups", &settings.groups),
        ("access_rule", &settings.access_rule),
        ("second_factor", &settings.second_factor),
        ("group_rule", &settings.group_rule),
    ];
    for (key, text) in keyed
        .chain(single.into_iter().filter_map(|(key, text)| Some((key.to_owned(), text.as_ref()?))))
    {
        let expression = Expression::new(text);
        expression.check_on_claims().map_err(|problem| FieldError::new(&key, problem))?;
        let is_secret = |name: &str| {
            ["userpassword", "unicodepwd", "sambantpassword"]
                .contains(&name.trim_end_matches("_values").to_lowercase().as_str())
        };
        require(!expression.claims().any(is_secret), &key, "an expression cannot read a password")?;
        let is_of_group = expression.claims().all(|name| ["name", "dn"].contains(&name));
        require(
            key != "group_rule" || is_of_group,
            &key,
            "a group has only claims.name and claims.dn",
        )?;
    }
    Ok(())
}
