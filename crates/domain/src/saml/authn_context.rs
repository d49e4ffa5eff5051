//! SAML's authentication context classes, as one factor or two (SAML Core §3.3.2.2.1).
//!
//! A class stands for a strength, and not for a method. Most applications ask for exactly a password
//! without meaning to refuse a passkey or an upstream, so any login meets the classes of one factor.

use annal_events::AuthenticationMethod;
use annal_saml::{Comparison, RequestedAuthnContext};

const UNSPECIFIED: &str = "urn:oasis:names:tc:SAML:2.0:ac:classes:unspecified";
const PASSWORD_OVER_TLS: &str = "urn:oasis:names:tc:SAML:2.0:ac:classes:PasswordProtectedTransport";
const TWO_FACTORS: &str = "https://refeds.org/profile/mfa";

/// Each class that Annal can state, with its strength. From `NEEDS_TWO` on, it takes two factors.
const CLASSES: [(&str, u8); 7] = [
    (TWO_FACTORS, 3),
    ("http://schemas.microsoft.com/claims/multipleauthn", 3),
    (PASSWORD_OVER_TLS, 2),
    ("https://refeds.org/profile/sfa", 2),
    ("urn:oasis:names:tc:SAML:2.0:ac:classes:Password", 1),
    ("http://schemas.microsoft.com/ws/2008/06/identity/authenticationmethod/password", 1),
    (UNSPECIFIED, 0),
];
const NEEDS_TWO: u8 = 3;

fn strength(class: &str) -> Option<u8> {
    CLASSES.iter().find(|(own, _)| *own == class).map(|(_, strength)| *strength)
}

/// The classes that would answer a request, the preferred one first. It is empty if none would.
pub fn acceptable(requested: &RequestedAuthnContext) -> Vec<String> {
    let known =
        || requested.class_refs.iter().filter_map(|own| Some((own.as_str(), strength(own)?)));
    let ours = |is_fit: &dyn Fn(u8) -> bool| -> Vec<&str> {
        CLASSES.iter().filter(|(_, own)| is_fit(*own)).map(|(class, _)| *class).collect()
    };
    let strengths = || known().map(|(_, strength)| strength);
    let classes = match requested.comparison {
        Comparison::Exact | Comparison::Minimum => known().map(|(class, _)| class).collect(),
        Comparison::Better => ours(&|own| strengths().min().is_some_and(|least| own > least)),
        Comparison::Maximum => ours(&|own| strengths().max().is_some_and(|most| own <= most)),
    };
    let mut unique = Vec::new();
    for class in classes.into_iter().map(String::from) {
        unique.extend((!unique.contains(&class)).then_some(class));
    }
    unique
}

pub fn needs_second_factor(acceptable: &[String]) -> bool {
    !acceptable.is_empty() && acceptable.iter().all(|class| strength(class) >= Some(NEEDS_TWO))
}

/// The class that an assertion states.
pub(super) fn stated<'a>(acceptable: &'a [String], amr: &[AuthenticationMethod]) -> &'a str {
    let has_two = amr.contains(&AuthenticationMethod::Mfa);
    let asked = acceptable.iter().find(|class| has_two || strength(class) < Some(NEEDS_TWO));
    match asked {
        Some(class) => class,
        None if has_two => TWO_FACTORS,
        None if amr.contains(&AuthenticationMethod::Pwd) => PASSWORD_OVER_TLS,
        None => UNSPECIFIED,
    }
}
