//! The responses that we write, as we and `xmlsec1` read them.

use annal_events::TimeSpan;
use annal_saml::*;

use crate::{fixtures::*, xmlsec};

#[test]
fn each_signature_is_where_it_was_asked_for() {
    for (signed, on_response, on_assertion) in [
        (Signed::Both, true, true),
        (Signed::Response, true, false),
        (Signed::Assertion, false, true),
    ] {
        let sent = response();
        let xml = sent.issue(&IDP.key, signed, None).unwrap().xml;
        assert_eq!(xmlsec::verifies(&xml, "Response", &IDP.certificate()), on_response);
        assert_eq!(xmlsec::verifies(&xml, "Assertion", &IDP.certificate()), on_assertion);
        assert!(!xmlsec::verifies(&xml, "Response", &SP.certificate()));
        let after_issuer = xml.matches("</saml:Issuer><ds:Signature ").count();
        assert_eq!(after_issuer, usize::from(on_response) + usize::from(on_assertion));
        let read = Assertion {
            id: sent.assertion_id,
            issue_instant: sent.issue_instant,
            in_response_to: sent.in_response_to,
            expires_at: sent.not_on_or_after + TimeSpan::minutes(1),
            name_id: Some(sent.name_id),
            session_index: Some(sent.session_index),
            authn_instant: sent.authn_instant,
            session_not_on_or_after: sent.session_not_on_or_after,
            authn_context_class_ref: Some(sent.authn_context_class_ref),
            attributes: sent.attributes,
        };
        assert_eq!(accept(&xml), Ok(read));
    }
}

#[test]
fn an_encrypted_assertion_is_signed_and_stands_alone() {
    for cipher in [Cipher::Aes256Gcm, Cipher::Aes256Cbc] {
        let xml = response().issue(&IDP.key, Signed::Both, Some(&to_sp(cipher))).unwrap().xml;
        assert!(xml.contains(cipher.uri()) && !xml.contains("ana@"));
        assert!(xmlsec::verifies(&xml, "Response", &IDP.certificate()));
        let data = span(&xml, "<xenc:EncryptedData", "</xenc:EncryptedData>");
        assert!(xmlsec::verifies(
            &xmlsec::decrypt(data, &SP.pkcs8),
            "Assertion",
            &IDP.certificate()
        ));
        assert_eq!(person(&xml).unwrap(), "ana@corp.example");
    }
}

#[test]
fn aws_gets_its_exact_names_and_one_value_for_each_role() {
    let name = "https://aws.amazon.com/SAML/Attributes/Role";
    let roles = ["Audit", "Billing"]
        .map(|role| format!("arn:aws:iam::1:role/{role},arn:aws:iam::1:saml-provider/Annal"));
    let attributes = vec![attribute(name, &[&roles[0], &roles[1]]), attribute("mail", &[""])];
    let sent = Response { attributes, in_response_to: None, ..response() };
    let xml = sent.issue(&IDP.key, Signed::Both, None).unwrap().xml;
    let format = "NameFormat=\"urn:oasis:names:tc:SAML:2.0:attrname-format";
    assert!(xml.contains(&format!("Name=\"{name}\" {format}:uri\"")));
    assert!(xml.contains(&format!("Name=\"mail\" {format}:basic\"")));
    assert!(!xml.contains("InResponseTo"));
    assert_eq!(accept(&xml).unwrap().attributes, sent.attributes);
}

#[test]
fn there_is_no_empty_attribute_statement() {
    let issued = Response { attributes: vec![], ..response() }.issue(&IDP.key, Signed::Both, None);
    assert!(!issued.unwrap().xml.contains("AttributeStatement"));
}

#[test]
fn hostile_text_stays_text() {
    let hostile =
        " </saml:NameID><ds:DigestValue/>]]><!--&amp;\"'\r\n\t\r\u{85}\u{2028}é😀<!DOCTYPE ";
    let with = |text: &str| {
        let mut sent = response();
        sent.name_id.value = text.into();
        sent.name_id.sp_name_qualifier = Some(text.into());
        sent.attributes =
            vec![Attribute { friendly_name: Some(text.into()), ..attribute(text, &[text]) }];
        sent
    };
    let sent = with(&format!("{hostile}\0\u{1b}\u{ffff}"));
    let xml = sent.issue(&IDP.key, Signed::Both, None).unwrap().xml;
    for element in ["Response", "Assertion"] {
        assert!(xmlsec::verifies(&xml, element, &IDP.certificate()));
    }
    let (read, wanted) =
        (accept(&xml).unwrap(), with(&format!("{hostile}\u{fffd}\u{fffd}\u{fffd}")));
    assert_eq!((read.name_id, read.attributes), (Some(wanted.name_id), wanted.attributes));
}

#[test]
fn thousands_of_groups_fit() {
    let values = (0..5000).map(|number| format!("CN=Team {number},OU=Groups,DC=corp")).collect();
    let attributes = vec![Attribute { values, ..attribute("groups", &[]) }];
    let sent = Response { attributes, ..response() };
    let issued = sent.issue(&IDP.key, Signed::Both, Some(&to_sp(Cipher::default()))).unwrap();
    assert_eq!(accept(&issued.xml).unwrap().attributes, sent.attributes);
}

#[test]
fn an_error_response_is_signed_and_gives_its_codes() {
    let status = Status {
        code: StatusCode::Responder,
        detail: Some(StatusCode::NoPassive),
        message: Some("ana is not logged in".into()),
    };
    let refusal = ErrorResponse {
        id: "_r".into(),
        issuer: IDP_ID.into(),
        issue_instant: now(),
        destination: ACS.into(),
        in_response_to: Some("_q".into()),
        status: status.clone(),
    };
    let xml = xml_of(&refusal.post(&IDP.key).unwrap());
    assert!(xmlsec::verifies(&xml, "Response", &IDP.certificate()));
    let error = accept(&xml).unwrap_err();
    assert!(error.to_string().ends_with("Responder (NoPassive)"));
    assert!(!format!("{error:?}").contains("ana"));
    assert_eq!(error, Error::Status(status));
}

#[test]
fn an_id_that_the_schema_forbids_is_not_written() {
    let issued = Response { id: "1".into(), ..response() }.issue(&IDP.key, Signed::Assertion, None);
    assert_eq!(issued, Err(Error::Invalid("ID")));
}

#[test]
fn debug_shows_no_personal_data() {
    let issued = response().issue(&IDP.key, Signed::Both, None).unwrap();
    let xml = &issued.xml;
    let shown = format!("{:?}", (response(), &issued, posted(xml), accept(xml), inspect(xml)));
    assert!(!shown.contains("ana@") && !shown.contains("finance"), "{shown}");
    assert!(format!("{:?}", issued.post()).len() < 50);
}
