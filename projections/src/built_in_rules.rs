//! The rules that every tenant has. They only alert, until an administrator gives one actions.

use annal_events::{RuleId, RuleSettings, Severity, Time, TimeSpan};
use imbl::OrdMap;

use crate::{Rule, Versioned};

/// The built-in rules that count what a stranger can cause.
pub const PROVOKED_BY_STRANGERS: [&str; 2] = ["success-after-failures", "password-spray"];

/// The built-in rule that came with format level 5. Earlier versions would stop at a change to it.
pub const EMERGENCY_RULE: &str = "emergency-access";

const LOGIN: &str = r#"event.type in ["SessionStarted", "SessionReauthenticated"]"#;
const NEW_CREDENTIAL: &str = r#"event.type in ["TotpEnrolled", "PasskeyAdded", "ApiKeyCreated"]"#;
/// A file that is applied at start is the deployment's own configuration.
const NOT_AT_START: &str = r#"!(event.actor in ["setup-file", "server"])"#;

fn rule(description: &str, severity: Severity, when: &str) -> RuleSettings {
    let (description, when) = (Some(description.into()), when.into());
    RuleSettings { description, severity, when, ..RuleSettings::default() }
}

fn remembering(per: &str, after: &str, within: TimeSpan, rule: RuleSettings) -> RuleSettings {
    RuleSettings { per: Some(per.into()), after: Some(after.into()), within: Some(within), ..rule }
}

#[rustfmt::skip]
fn all() -> [(&'static str, RuleSettings); 14] {
    use Severity::{High, Low, Medium};
    let (hour, day) = (TimeSpan::hours(1), TimeSpan::days(1));
    [
        ("alarm", rule("A token or code was reused or forged", High, r#"event.class == "alarm" && event.type != "PasswordSprayDetected""#)),
        ("password-spray", rule("One network tried the passwords of many names", High, r#"event.type == "PasswordSprayDetected""#)),
        ("success-after-failures", RuleSettings {
            count: 5,
            ..remembering("[event.user, event.network]", r#"event.type in ["LoginFailed", "OneTimeCodeRefused"]"#, hour,
                rule("A login succeeded after many failures from the same network", Medium, LOGIN))
        }),
        ("session-moved", remembering("event.session", LOGIN, TimeSpan::days(7), rule(
            "A login session was used from another network and another browser", High,
            r#"event.type in ["SessionUsed", "CodeIssued", "SessionAdmitted", "AssertionIssued", "DeviceApproved", "ApprovalGiven"] && event.is_own && event.network != earlier.network && event.browser != earlier.browser"#,
        ))),
        // Whoever is invited sets a first password and a first factor together.
        ("credential-after-reset", remembering("event.user", r#"event.type == "PasswordSet" && !has(event.data.keeps)"#, hour, rule(
            "A second factor or an API key was added just after a password reset", Medium,
            &format!("{NEW_CREDENTIAL} && event.time - user.created_at > duration(\"168h\")"),
        ))),
        ("credential-from-new-network", RuleSettings {
            first_seen: Some("event.network".into()),
            new_for: Some(hour),
            ..remembering("event.user", LOGIN, TimeSpan::days(30), rule(
                "A second factor or an API key was added from a network that is new to its user", Medium,
                &format!("{NEW_CREDENTIAL} && event.is_own && event.time - user.created_at > duration(\"168h\")"),
            ))
        }),
        ("power-given", rule("Power over Annal was given", High, &format!("event.class == \"change\" && event.gives_power && {NOT_AT_START}"))),
        ("role-given-and-taken", remembering("[event.user, event.role]", r#"event.type == "RoleGranted""#, hour,
            rule("A role was given and soon taken back", Medium, r#"event.type == "RoleRevoked""#))),
        ("dormant-account", RuleSettings {
            first_seen: Some("true".into()),
            ..remembering("event.user", LOGIN, TimeSpan::days(90), rule(
                "Someone signed in to an account that was not used for 90 days", Low,
                &format!("{LOGIN} && event.time - user.created_at > duration(\"2160h\")"),
            ))
        }),
        ("many-users-disabled", RuleSettings {
            count: 20,
            within: Some(TimeSpan::minutes(10)),
            quiet_for: Some(hour),
            ..rule("Many users were disabled at once", High, r#"event.type == "UserDisabled""#)
        }),
        ("new-redirect-uri", rule("A client was given a new address to send logins to", Low,
            &format!("event.type == \"ClientConfigured\" && event.adds_redirect_uri && {NOT_AT_START}"))),
        ("new-upstream", rule("An upstream was added", High, &format!("event.type == \"UpstreamCreated\" && {NOT_AT_START}"))),
        (EMERGENCY_RULE, rule("Someone took emergency access to a group", High, r#"event.type == "EmergencyAccessTaken""#)),
        ("impossible-travel", remembering("event.user", LOGIN, day, rule(
            "Two logins were too far apart for one person", Medium,
            &format!("{LOGIN} && earlier.distance_km > 500 && earlier.speed_kmh > 1000"),
        ))),
    ]
}

/// The settings that a built-in rule has until they are changed.
pub fn built_in_rule(id: &str) -> Option<RuleSettings> {
    all().into_iter().find(|(own, _)| *own == id).map(|(_, settings)| settings)
}

pub(crate) fn table(created: Time) -> OrdMap<RuleId, Versioned<Rule>> {
    let entry = |(id, settings): (&str, RuleSettings)| {
        let id: RuleId = id.parse().ok()?;
        Some((id.clone(), Versioned::given(Rule::new(id, settings, created))))
    };
    all().into_iter().filter_map(entry).collect()
}
