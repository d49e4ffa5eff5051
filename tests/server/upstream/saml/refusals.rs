//! Responses that must sign nobody in.

use annal_saml::{ErrorResponse, Response, Status, StatusCode};

use super::*;

/// The text of the first element of this name.
fn element<'a>(xml: &'a str, name: &str) -> &'a str {
    let (from, end) = (xml.find(&format!("<{name} ")).unwrap(), format!("</{name}>"));
    &xml[from..from + xml[from..].find(&end).unwrap() + end.len()]
}

#[tokio::test]
async fn only_what_a_trusted_key_signed_is_read() {
    let provider = start(json!({})).await;
    let visit = visit(&provider).await;
    let xml = signed(&visit.response);
    let (real, signature) = (element(&xml, "saml:Assertion"), element(&xml, "ds:Signature"));
    let with_same_id = real.replace(signature, "").replace("p-4711", "admin");
    let forged = with_same_id.replace(&visit.response.assertion_id, "_forged");
    let inside = |wrapper: &str| {
        let advice = format!("<saml:Advice>{real}</saml:Advice></saml:Assertion>");
        wrapper.replace("</saml:Assertion>", &advice)
    };
    let second = signed(&Response { assertion_id: "_second".into(), ..visit.response.clone() });
    let both = visit.response.issue(&KEY, Signed::Both, None).unwrap().xml;
    for (xml, cause) in [
        (xml.replace(signature, ""), "not signed"),
        (xml.replace("p-4711", "admin"), "no certificate"),
        // The message carries the certificate of the key that signed it.
        (visit.response.issue(&OTHER_KEY, Signed::Both, None).unwrap().xml, "no certificate"),
        // The assertion's signature holds, and the response's does not.
        (both.replacen("<samlp:Status>", "<samlp:Status> ", 1), "no certificate"),
        (xml.replace(real, &format!("{forged}{real}")), "exactly one assertion"),
        (xml.replace(real, &format!("{real}{forged}")), "exactly one assertion"),
        (xml.replace(real, &inside(&forged)), "exactly one assertion"),
        (xml.replace(real, &inside(&with_same_id)), "the same ID"),
        (
            xml.replace(real, &format!("<samlp:Extensions>{real}</samlp:Extensions>")),
            "direct child",
        ),
        (xml.replace(real, &[real, element(&second, "saml:Assertion")].concat()), "exactly one"),
        (format!("<!DOCTYPE r [<!ENTITY e 'p-4711'>]>{xml}"), "DTD"),
        ("bram".into(), "refused"),
    ] {
        assert_refused(&provider, visit.send(&xml), cause).await;
    }
    visit.send(&xml).await.assert_page(200, PROFILE);
}

#[tokio::test]
async fn a_comment_does_not_shorten_a_name_id() {
    let provider = start(json!({})).await;
    visit(&provider).await.finish().await.assert_page(200, PROFILE);
    let mut visit = visit(&provider).await;
    visit.response.name_id.value = "p-4711.evil".into();
    visit.response.attributes = vec![attribute("uid", &["mallory"])];
    let xml = signed(&visit.response).replace("p-4711.evil", "p-4711<!---->.evil");
    visit.send(&xml).await.assert_page(200, PROFILE);
    assert_eq!(user(&provider, "mallory").await["identities"][0]["subject"], "p-4711.evil");
}

#[tokio::test]
async fn an_assertion_must_be_from_there_for_us_and_recent() {
    let provider = start(json!({})).await;
    let visit = visit(&provider).await;
    type Change = fn(&mut Response);
    let changes: [(Change, &str); 9] = [
        (|own| own.issuer = "bram".into(), "Issuer"),
        (|own| own.destination = "https://bram.example/".into(), "Destination"),
        (|own| own.audience = "https://id.example".into(), "audience"),
        (|own| own.in_response_to = Some("_other".into()), "this browser's request"),
        (|own| own.in_response_to = None, "this browser's request"),
        (|own| own.not_on_or_after = own.not_before - TimeSpan::minutes(3), "expired"),
        (|own| own.issue_instant = own.not_before - TimeSpan::minutes(10), "10 minutes ago"),
        (|own| own.issue_instant = own.not_before + TimeSpan::minutes(4), "in the future"),
        (|own| own.session_not_on_or_after = Some(own.not_before - TimeSpan::hours(1)), "ended"),
    ];
    for (change, cause) in changes {
        let mut response = visit.response.clone();
        change(&mut response);
        assert_refused(&provider, visit.send(&signed(&response)), cause).await;
    }
}

#[tokio::test]
async fn a_status_is_recorded_without_its_message() {
    let provider = start(json!({})).await;
    let visit = visit(&provider).await;
    let answer = |detail| {
        let status = Status {
            code: StatusCode::Responder,
            detail: Some(detail),
            message: Some("bram".into()),
        };
        let Response { id, issuer, issue_instant, destination, in_response_to, .. } =
            visit.response.clone();
        let response =
            ErrorResponse { id, issuer, issue_instant, destination, in_response_to, status };
        visit.form("").with("SAMLResponse", &response.post(&KEY).unwrap().value)
    };
    for (detail, cause) in [
        (StatusCode::InvalidNameIDPolicy, "answered Responder (InvalidNameIDPolicy)"),
        (StatusCode::Other("urn:bram".into()), "answered Responder"),
    ] {
        assert_refused(&provider, deliver(&visit.browser, &answer(detail)), cause).await;
    }
    let declined = deliver(&visit.browser, &answer(StatusCode::AuthnFailed)).await;
    declined.assert_page(200, "cancelled or declined");
}

#[tokio::test]
async fn a_response_is_of_no_use_in_another_browser_or_tenant() {
    let provider = start(json!({ "allow_unsolicited": true })).await;
    let in_acme = corp(&json!({ "allow_unsolicited": true }));
    provider.operator().in_tenant("acme").change("POST /admin/upstreams", in_acme).await;
    let (theirs, mine) = (visit(&provider).await, visit(&provider).await);
    let xml = signed(&theirs.response);
    for browser in [&provider.browser(), &mine.browser] {
        assert_eq!(deliver(browser, &theirs.form(&xml)).await.status, 400);
    }
    assert_refused(&provider, mine.send(&xml), "this browser's request").await;

    let mut elsewhere = form_of(&signed(&unsolicited(&provider)));
    elsewhere.action = "https://id.example/t/acme/upstreams/corp/callback".into();
    assert_refused(&provider, deliver(&theirs.browser, &elsewhere), "Destination").await;

    configure(&provider, json!({ "disabled": true })).await;
    assert_eq!(theirs.send(&xml).await.status, 404);
    configure(&provider, json!({ "disabled": false })).await;
    theirs.send(&xml).await.assert_page(200, PROFILE);
}
