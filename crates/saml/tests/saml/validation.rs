//! What a service provider asks of a response that is properly signed.

use annal_events::{Time, TimeSpan};
use annal_saml::*;

use crate::fixtures::*;

fn edited(from: &str, to: &str) -> Result<Assertion, Error> {
    accept(&sign(&edit(&unsigned(), from, to), "_a"))
}

#[test]
fn each_rule_has_its_own_error() {
    let xml = unsigned();
    let other = || "other".to_owned();
    let restriction = span(&xml, "<a:AudienceRestriction>", "</a:AudienceRestriction>");
    let second_restriction = format!("{restriction}{}", edit(restriction, SP_ID, "other"));
    for (from, to, error) in [
        (IDP_ID, "other", Error::Issuer(other())),
        (&format!("{IDP_ID}</a:Issuer><!--_a"), "other</a:Issuer><!--_a", Error::Issuer(other())),
        (ACS, "other", Error::Destination(other())),
        (&format!(r#"Recipient="{ACS}""#), r#"Recipient="other""#, Error::Recipient(other())),
        (&format!(r#"Recipient="{ACS}""#), "", Error::Missing("Recipient")),
        (r#"NotOnOrAfter="2030-05-01T12:05:00Z""#, "", Error::Missing("NotOnOrAfter")),
        ("cm:bearer", "cm:holder-of-key", Error::Missing("a bearer SubjectConfirmation")),
        (SP_ID, "other", Error::Audience(other())),
        (restriction, &second_restriction, Error::Audience(other())),
        (restriction, "", Error::Missing("AudienceRestriction")),
        ("</a:Conditions>", "<a:Condition/></a:Conditions>", Error::Condition("Condition".into())),
        ("</a:Conditions>", "</a:Conditions><a:Conditions/>", Error::Repeated("Conditions")),
        ("</a:NameID>", "</a:NameID><a:NameID>b</a:NameID>", Error::Repeated("NameID")),
        ("<a:AuthnStatement", "<a:Statement", Error::Missing("AuthnStatement")),
        (r#"InResponseTo="_q">"#, r#"InResponseTo="_other">"#, Error::InResponseTo),
    ] {
        assert_eq!(edited(from, to), Err(error));
    }
    let nowhere = sign(&edit(&xml, &format!(r#"Destination="{ACS}""#), ""), "_r");
    assert_eq!(accept(&nowhere), Err(Error::Missing("Destination")));
}

#[test]
fn an_assertion_is_accepted_until_the_moment_that_it_reports() {
    let xml = sign(&unsigned(), "_a");
    let at = |time| accept_with(&xml, &IDP.trust(), time);
    let just_before = |time: Time| Time::from_millis(time.millis() - 1);
    let start = now() - TimeSpan::minutes(1);
    assert_eq!(at(just_before(start)), Err(Error::NotYetValid(now())));
    let end = at(start).unwrap().expires_at;
    assert!(at(just_before(end)).is_ok());
    assert_eq!(at(end), Err(Error::Expired(now() + TimeSpan::minutes(5))));
}

#[test]
fn a_later_confirmation_extends_the_time_in_the_replay_cache() {
    let xml = unsigned();
    let first = span(&xml, "<a:SubjectConfirmation ", "</a:SubjectConfirmation>");
    let both = format!("{first}{}", edit(first, "2030-05-01T12:05:00Z", "9999-12-31T23:59:59Z"));
    assert_eq!(edited(first, &both).unwrap().expires_at, now() + TimeSpan::minutes(61));
}

#[test]
fn only_a_signed_in_response_to_counts() {
    let answered = |xml: &str| accept(xml).map(|assertion| assertion.in_response_to);
    let outer_only = edit(&unsigned(), r#"InResponseTo="_q" Recipient"#, "Recipient");
    assert_eq!(answered(&sign(&outer_only, "_a")), Err(Error::InResponseTo));
    assert_eq!(answered(&sign(&outer_only, "_r")), Ok(Some("_q".into())));
    let strip = |xml: &str| edit(xml, r#" InResponseTo="_q">"#, ">");
    assert_eq!(answered(&strip(&sign(&unsigned(), "_a"))), Ok(Some("_q".into())));
    assert_eq!(answered(&sign(&strip(&outer_only), "_a")), Ok(None));
}

#[test]
fn attributes_are_merged_and_need_no_name_id() {
    let statements = r#"<a:AttributeStatement xmlns:i="http://www.w3.org/2001/XMLSchema-instance">
      <a:Attribute Name="role"><a:AttributeValue>a, b</a:AttributeValue><a:AttributeValue i:nil="true"/></a:Attribute>
      <a:Attribute Name="id"><a:AttributeValue> <a:NameID>x7</a:NameID> </a:AttributeValue></a:Attribute>
    </a:AttributeStatement><a:AttributeStatement>
      <a:Attribute Name="role" FriendlyName="Role"><a:AttributeValue>c</a:AttributeValue></a:Attribute>
    </a:AttributeStatement></a:Assertion>"#;
    let xml = edit(&unsigned(), "<a:NameID>ana@corp.example.net</a:NameID>", "");
    let assertion = accept(&sign(&edit(&xml, "</a:Assertion>", statements), "_a")).unwrap();
    let role =
        Attribute { friendly_name: Some("Role".into()), ..attribute("role", &["a, b", "c"]) };
    assert_eq!(assertion.attributes, [role, attribute("id", &["x7"])]);
    assert_eq!(assertion.name_id, None);
}

#[test]
fn the_assertion_names_the_issuer_if_the_response_does_not() {
    let xml = sign(&edit(&unsigned(), &format!("<a:Issuer>{IDP_ID}</a:Issuer>"), ""), "_a");
    assert_eq!(posted(&xml).unwrap().issuer(), Some(IDP_ID));
    assert!(accept(&xml).is_ok());
}
