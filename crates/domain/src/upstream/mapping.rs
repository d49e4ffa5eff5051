//! What an upstream's claims come to: a profile, attributes and the names of groups.

use annal_events::{
    Attributes, Digest, GroupId, Identity, Preset, Profile, Protocol, Standing, UpstreamSettings,
};
use annal_projections::{Expression, Upstream};
use serde_json::{Map, Value, json};

use super::saml;
use crate::{
    Caller, Domain,
    command::patch::{self, FieldError, require},
    user::{attributes, profile, provision::Mapped},
};

/// The keys of a profile that an upstream can set. An OpenID provider's claims have the same names.
pub(super) const PROFILE_KEYS: [&str; 18] = [
    "username",
    "name",
    "given_name",
    "family_name",
    "middle_name",
    "nickname",
    "profile",
    "picture",
    "website",
    "email",
    "email_verified",
    "gender",
    "birthdate",
    "zoneinfo",
    "locale",
    "phone_number",
    "phone_number_verified",
    "address",
];

const MAX_GROUPS: usize = 1000;

/// What an upstream says of one person. Its maker has checked that the upstream really says it.
pub struct Assertion {
    /// It is empty for a directory, whose servers all speak for the same people.
    pub issuer: String,
    pub subject: String,
    pub claims: Map<String, Value>,
    pub is_active: bool,
}

impl Assertion {
    /// Whether the upstream has them active, and its `access_rule` is true of them.
    pub fn is_allowed(&self, upstream: &Upstream) -> Result<bool, FieldError> {
        let rule = upstream.expressions.access_rule.as_ref();
        Ok(self.is_active && holds("access_rule", rule, &self.claims)?.unwrap_or(true))
    }
}

/// An [`Assertion`] in Annal's terms.
pub struct Person {
    pub key: Digest,
    pub identity: Identity,
    pub mapped: Mapped,
    /// What the expression in `groups` gave.
    pub group_names: Vec<String>,
    /// The groups of a directory that they are in. Whoever asked the directory fills this in.
    pub directory_groups: Vec<GroupId>,
    /// It is inactive too if the upstream's `access_rule` is not true.
    pub standing: Standing,
    pub has_second_factor: bool,
    /// The values that no profile could hold. They are left out, and keep nobody from signing in.
    pub left_out: Vec<FieldError>,
}

/// The claims that a key of the profile comes from unless an expression says otherwise, best first.
fn usual_sources(settings: &UpstreamSettings, key: &'static str) -> Vec<&'static str> {
    match (settings.protocol, key) {
        (Protocol::Ldap, "username") if settings.preset == Some(Preset::ActiveDirectory) => {
            vec!["sAMAccountName"]
        }
        (Protocol::Ldap, "username") => vec!["uid"],
        (Protocol::Ldap, "name") => vec!["displayName", "cn"],
        (Protocol::Ldap, "given_name") => vec!["givenName"],
        (Protocol::Ldap, "family_name") => vec!["sn"],
        (Protocol::Ldap, "email") => vec!["mail"],
        (Protocol::Ldap, "phone_number") => vec!["telephoneNumber"],
        (Protocol::Ldap, _) => Vec::new(),
        // Its attributes are lists with names in any case, which `saml::claims::usual_value` reads.
        (Protocol::Saml, _) => Vec::new(),
        (Protocol::Oauth2, "username") => vec!["preferred_username", "login", "username", "email"],
        (Protocol::Oauth2, "picture") => vec!["picture", "avatar_url"],
        (Protocol::Oidc, "username") => vec!["preferred_username", "email", "nickname"],
        // Entra's picture is a URL of Graph, which only its own token opens.
        (Protocol::Oidc, "picture") if settings.preset == Some(Preset::Entra) => Vec::new(),
        (Protocol::Oidc, "email_verified") if settings.preset == Some(Preset::Entra) => {
            vec!["xms_edov", key]
        }
        (Protocol::Oidc | Protocol::Oauth2, _) => vec![key],
    }
}

/// All the claims that are read with no expression.
pub fn usual_claims(settings: &UpstreamSettings) -> impl Iterator<Item = &'static str> {
    PROFILE_KEYS.into_iter().flat_map(|key| usual_sources(settings, key))
}

/// An expression that asks for a claim which was not sent has no value. Any other failure denies.
fn value(
    key: &str,
    expression: &Expression,
    claims: &Map<String, Value>,
) -> Result<Option<Value>, FieldError> {
    match expression.value_on_claims(claims) {
        Ok(value) => Ok(Some(value).filter(|own| !own.is_null())),
        Err(error) if error.is_missing_key => Ok(None),
        Err(error) => Err(FieldError::new(key, error.message)),
    }
}

pub(super) fn holds(
    key: &str,
    condition: Option<&Expression>,
    claims: &Map<String, Value>,
) -> Result<Option<bool>, FieldError> {
    let outcome = |condition| {
        let outcome = value(key, condition, claims)?.unwrap_or(false.into());
        outcome.as_bool().ok_or_else(|| FieldError::new(key, "it must come to true or false"))
    };
    condition.map(outcome).transpose()
}

/// The value as a profile would store it.
fn storable(key: &str, value: Value) -> Result<Option<Value>, FieldError> {
    // Apple and Entra ID may send a flag as text.
    let flag = value
        .as_str()
        .filter(|_| key.ends_with("_verified"))
        .map(|text| text.eq_ignore_ascii_case("true") || text == "1");
    if key.ends_with("_verified") {
        return Ok(Some(flag.or(value.as_bool()).unwrap_or(false).into()));
    }
    let mut alone: Profile = patch::read(json!({ "username": "someone", key: value }), "", &[])?;
    profile::normalise_new_names(&mut alone, &Profile::default())?;
    profile::normalise(&mut alone)?;
    Ok(json!(alone).get_mut(key).map(Value::take))
}

fn mapped_profile(
    upstream: &Upstream,
    claims: &Map<String, Value>,
    left_out: &mut Vec<FieldError>,
) -> Result<Map<String, Value>, FieldError> {
    let (mut profile, is_saml) = (Map::new(), upstream.settings.protocol == Protocol::Saml);
    for key in PROFILE_KEYS {
        let sent = match upstream.expressions.profile.iter().find(|(own, _)| own == key) {
            Some((_, expression)) => value(&format!("profile.{key}"), expression, claims)?
                .and_then(|own| if is_saml { saml::claims::first(&own) } else { Some(own) }),
            None if is_saml => saml::claims::usual_value(claims, key),
            None => usual_sources(&upstream.settings, key)
                .into_iter()
                .filter_map(|name| claims.get(name))
                .find(|own| !own.is_null() && *own != "")
                .cloned(),
        };
        match sent.map(|value| storable(key, value)).transpose() {
            Ok(value) => profile.extend(value.flatten().map(|value| (key.to_owned(), value))),
            Err(error) => left_out.push(error),
        }
    }
    let (flag, email) =
        (profile.remove("email_verified"), profile.get("email").and_then(Value::as_str));
    // The upstream's own flag is about its own address, which an expression may have replaced. A
    // denial holds all the same, since the new address may be only another spelling of that one.
    let sent = claims.get("email").and_then(Value::as_str).map(str::trim);
    let is_about_it = upstream.settings.profile.contains_key("email_verified")
        || sent.zip(email).is_some_and(|(sent, own)| sent.eq_ignore_ascii_case(own));
    let flag = flag.filter(|own| is_about_it || *own == false);
    let trusted =
        email.map(|address| upstream.settings.trust_email && upstream.has_address(address));
    let flag = trusted.map(|trusted| flag.unwrap_or(trusted.into()));
    profile.extend(flag.map(|flag| ("email_verified".into(), flag)));
    Ok(profile)
}

fn group_names(
    upstream: &Upstream,
    claims: &Map<String, Value>,
) -> Result<Vec<String>, FieldError> {
    let names = match upstream
        .expressions
        .groups
        .as_ref()
        .map(|own| value("groups", own, claims))
        .transpose()?
        .flatten()
    {
        None => Vec::new(),
        Some(Value::String(only)) => vec![only],
        Some(all) => serde_json::from_value(all)
            .map_err(|_| FieldError::new("groups", "it must come to a list of names"))?,
    };
    require(
        names.len() <= MAX_GROUPS,
        "groups",
        &format!("it came to more than {MAX_GROUPS} names"),
    )
    .map(|()| names)
}

impl Domain {
    pub fn identity_key(
        &self,
        caller: &Caller,
        upstream: &Upstream,
        issuer: &str,
        subject: &str,
    ) -> Digest {
        self.secrets.digest("identity", &caller.tenant, [upstream.id.as_str(), issuer, subject])
    }

    /// The error names the setting whose expression failed, and holds none of the claims.
    pub fn person(
        &self,
        caller: &Caller,
        upstream: &Upstream,
        assertion: &Assertion,
    ) -> Result<Person, FieldError> {
        let (Assertion { issuer, subject, claims, .. }, mut left_out) = (assertion, Vec::new());
        require(
            (1..=1024).contains(&subject.len()),
            "subject_claim",
            "the upstream gave nothing that names this person",
        )?;
        let mut mapped = Mapped {
            profile: mapped_profile(upstream, claims, &mut left_out)?,
            ..Mapped::default()
        };
        for (name, expression) in &upstream.expressions.attributes {
            let value = value(&format!("attributes.{name}"), expression, claims)?;
            mapped.attributes.extend(value.map(|value| (name.clone(), value)));
        }
        attributes::check(&Attributes(mapped.attributes.clone()))?;
        let label = ["email", "username", "name"]
            .into_iter()
            .find_map(|key| mapped.text(key))
            .unwrap_or(subject);
        let is_allowed = assertion.is_allowed(upstream)?;
        Ok(Person {
            key: self.identity_key(caller, upstream, issuer, subject),
            identity: Identity {
                issuer: issuer.as_str().into(),
                subject: subject.as_str().into(),
                label: label.into(),
            },
            mapped,
            group_names: group_names(upstream, claims)?,
            directory_groups: Vec::new(),
            standing: if is_allowed { Standing::Active } else { Standing::Inactive },
            has_second_factor: holds(
                "second_factor",
                upstream.expressions.second_factor.as_ref(),
                claims,
            )?
            .unwrap_or(false),
            left_out,
        })
    }
}
