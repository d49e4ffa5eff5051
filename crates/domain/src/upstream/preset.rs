//! The defaults of each protocol and product. They are not stored, so a later version can correct them.

use annal_events::{Preset, Protocol, UpstreamSettings};
use annal_projections::Upstream;

pub(super) fn protocol_of(preset: Preset) -> Protocol {
    match preset {
        Preset::Entra | Preset::Google | Preset::Gitlab | Preset::Apple => Protocol::Oidc,
        Preset::Github => Protocol::Oauth2,
        Preset::ActiveDirectory => Protocol::Ldap,
    }
}

/// What people know it by.
pub fn name_of(upstream: &Upstream) -> &str {
    upstream.settings.name.as_deref().unwrap_or(match upstream.settings.preset {
        Some(Preset::Entra) => "Microsoft",
        Some(Preset::Google) => "Google",
        Some(Preset::Github) => "GitHub",
        Some(Preset::Gitlab) => "GitLab",
        Some(Preset::Apple) => "Apple",
        Some(Preset::ActiveDirectory) | None => upstream.id.as_str(),
    })
}

fn or(setting: &mut Option<String>, default: &str) {
    setting.get_or_insert_with(|| default.to_owned());
}

fn or_each(setting: &mut Vec<String>, default: &str) {
    if setting.is_empty() {
        setting.extend(default.split(' ').map(str::to_owned));
    }
}

/// The settings, with the default in place of each that is unset.
pub fn with_defaults(settings: &UpstreamSettings) -> UpstreamSettings {
    let mut own = settings.clone();
    match own.preset {
        Some(Preset::Entra) => {
            or(&mut own.issuer, "https://login.microsoftonline.com/organizations/v2.0");
            or(&mut own.graph_url, "https://graph.microsoft.com");
            // Graph lists a person's groups only to a token that has User.Read.
            or_each(&mut own.scopes, "openid profile email User.Read");
        }
        Some(Preset::Google) => or(&mut own.issuer, "https://accounts.google.com"),
        Some(Preset::Gitlab) => or(&mut own.issuer, "https://gitlab.com"),
        Some(Preset::Apple) => {
            or(&mut own.issuer, "https://appleid.apple.com");
            or_each(&mut own.scopes, "openid name email");
            own.client_secret_post = true;
        }
        Some(Preset::Github) => {
            or(&mut own.authorization_endpoint, "https://github.com/login/oauth/authorize");
            or(&mut own.token_endpoint, "https://github.com/login/oauth/access_token");
            or(&mut own.userinfo_endpoint, "https://api.github.com/user");
            or_each(&mut own.scopes, "read:user user:email");
            own.client_secret_post = true;
        }
        Some(Preset::ActiveDirectory) => {
            or(&mut own.subject_claim, "objectGUID");
            or(&mut own.user_filter, "(&(objectCategory=person)(objectClass=user))");
            or(&mut own.group_filter, "(objectClass=group)");
            or_each(&mut own.login_attributes, "sAMAccountName userPrincipalName mail");
        }
        None => {}
    }
    match own.protocol {
        Protocol::Oidc => {
            or_each(&mut own.scopes, "openid profile email");
            if !own.scopes.iter().any(|scope| scope == "openid") {
                own.scopes.insert(0, "openid".into());
            }
        }
        Protocol::Saml => {}
        Protocol::Oauth2 => or(&mut own.subject_claim, "id"),
        Protocol::Ldap => {
            or(&mut own.subject_claim, "entryUUID");
            or(&mut own.user_filter, "(objectClass=inetOrgPerson)");
            or(
                &mut own.group_filter,
                "(|(objectClass=groupOfNames)(objectClass=groupOfUniqueNames)(objectClass=posixGroup))",
            );
            or_each(&mut own.login_attributes, "uid mail");
            own.max_disabled_percent.get_or_insert(20);
        }
    }
    own
}
