//! What an application can ask for, and how its request is checked.

use annal_saml::{Comparison, NameId, RequestedAuthnContext};

use super::*;
use crate::account::enrol_totp;

const PASSWORD: &str = "urn:oasis:names:tc:SAML:2.0:ac:classes:PasswordProtectedTransport";
const MFA: &str = "https://refeds.org/profile/mfa";
const SMARTCARD: &str = "urn:oasis:names:tc:SAML:2.0:ac:classes:Smartcard";

#[tokio::test]
async fn a_posted_request_finds_the_session_though_it_came_without_cookies() {
    let (provider, hours) =
        with_hours(json!({ "certificates": [own_certificate()], "require_signed_requests": true }))
            .await;
    let browser = provider.browser();
    provider.app("blog").sign_in(&browser, "openid").await;
    let post = hours.request().outgoing().post(Some(&KEYS[0])).unwrap();
    let form = Form { action: "/saml/sso".into(), fields: vec![(post.name.into(), post.value)] }
        .with("RelayState", "a&b");
    let again = browser.post_cross_site(&form).await;
    assert_eq!(again.set_cookies(), [""; 0]);
    let page = browser.submit(&again.form("/saml/sso")).await;
    assert!(hours.read(&page).is_ok() && hours.posted(&page).get("RelayState") == Some("a&b"));
}

#[tokio::test]
async fn a_relay_state_comes_back_unchanged_or_not_at_all() {
    let (provider, hours) =
        with_hours(json!({ "certificates": [own_certificate()], "require_signed_requests": true }))
            .await;
    let (browser, link) = (
        provider.browser(),
        format!("https://hours.example/week?team%5B%5D=4&q=\"<é>\"&{}", "x".repeat(1990)),
    );
    for relay_state in [Some(link.as_str()), None] {
        let url = hours.url(&hours.request(), relay_state, Some(&KEYS[0]));
        let page = browser.carry_on(browser.get(&url).await).await;
        assert_eq!(hours.posted(&page).get("RelayState"), relay_state);
    }
    let too_long =
        format!("{}&RelayState={}", hours.url(&hours.request(), None, None), "x".repeat(2049));
    browser.get(&too_long).await.assert_error_page("invalid_request", "2048");
}

#[tokio::test]
async fn a_request_that_cannot_be_believed_gets_a_page_and_no_response() {
    let (provider, hours) =
        with_hours(json!({ "certificates": [own_certificate()], "require_signed_requests": true }))
            .await;
    let signed = |request: AuthnRequest| hours.url(&request, Some("a"), Some(&KEYS[0]));
    for (url, error, cause) in [
        (hours.url(&hours.request(), None, None), "invalid_request", "a signature is required"),
        (
            hours.url(&hours.request(), None, Some(&KEYS[1])),
            "invalid_request",
            "verifies the signature",
        ),
        (
            signed(hours.request()).replace("RelayState=a", "RelayState=b"),
            "invalid_request",
            "verifies the signature",
        ),
        (
            signed(AuthnRequest {
                acs_url: Some("https://other.example/acs".into()),
                ..hours.request()
            }),
            "invalid_request",
            "saml.acs_urls",
        ),
        (
            signed(AuthnRequest { acs_index: Some(1), ..hours.request() }),
            "invalid_request",
            "saml.acs_urls",
        ),
        (
            signed(AuthnRequest {
                destination: Some("https://other.example/saml/sso".into()),
                ..hours.request()
            }),
            "invalid_request",
            "Destination",
        ),
        (
            signed(AuthnRequest { destination: None, ..hours.request() }),
            "invalid_request",
            "Destination",
        ),
        (
            signed(AuthnRequest { issuer: "https://other.example".into(), ..hours.request() }),
            "unauthorized_client",
            "saml.entity_id",
        ),
        (
            signed(hours.request()).replace("/saml/sso?", "/t/acme/saml/sso?"),
            "unauthorized_client",
            "saml.entity_id",
        ),
        ("/saml/sso?SAMLRequest=bm90IHhtbA".into(), "invalid_request", "not valid"),
        ("/saml/sso".into(), "invalid_request", "SAMLRequest is missing"),
        ("/saml/sso?client_id=blog".into(), "unauthorized_client", "no enabled SAML application"),
    ] {
        provider.browser().get(&url).await.assert_error_page(error, cause);
    }
    assert_eq!(provider.log().await.count("AuthorizationRequested"), 0);
    let refusals = provider.operator().get("/admin/clients/hours/refusals").await;
    assert!(refusals.as_array().unwrap().iter().all(|own| own["advice"].is_string()), "{refusals}");
}

#[tokio::test]
async fn a_request_chooses_among_the_registered_services() {
    let urls = ["https://hours.example/acs", "https://eu.hours.example/acs"];
    let (provider, hours) = with_hours(json!({ "acs_urls": urls, "acs_indexes": [5, 0] })).await;
    let second = Application { acs_url: urls[1].into(), ..hours.clone() };
    second
        .answer_to(&provider.browser(), &AuthnRequest { acs_index: Some(0), ..hours.request() })
        .await;
    second
        .answer_to(
            &provider.browser(),
            &AuthnRequest { acs_url: Some(urls[1].into()), ..hours.request() },
        )
        .await;
    let artifact = Some("urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Artifact".into());
    let page = hours
        .send(&provider.browser(), &AuthnRequest { protocol_binding: artifact, ..hours.request() })
        .await;
    assert_eq!(hours.refusal(&page), StatusCode::UnsupportedBinding);
}

#[tokio::test]
async fn force_authn_asks_again_and_is_passive_never_asks() {
    let (provider, hours) = with_hours(json!({})).await;
    let browser = provider.browser();
    let asking =
        |force_authn, is_passive| AuthnRequest { force_authn, is_passive, ..hours.request() };
    assert_eq!(
        hours.refusal(&hours.send(&browser, &asking(false, true)).await),
        StatusCode::NoPassive
    );
    let first = hours.sign_in(&browser).await;
    provider.advance_seconds(100);
    assert_eq!(
        hours.answer_to(&browser, &asking(false, true)).await.authn_instant,
        first.authn_instant
    );
    assert_eq!(
        hours.refusal(&hours.send(&browser, &asking(true, true)).await),
        StatusCode::NoPassive
    );
    assert_eq!(
        hours.answer_to(&browser, &asking(true, false)).await.authn_instant.seconds(),
        provider.time().seconds()
    );
}

#[tokio::test]
async fn a_requested_context_is_met_or_refused() {
    let (provider, hours) = with_hours(json!({})).await;
    let asking = |comparison, classes: &[&str]| {
        let class_refs = classes.iter().map(|own| (*own).into()).collect();
        AuthnRequest {
            requested_authn_context: Some(RequestedAuthnContext { comparison, class_refs }),
            ..hours.request()
        }
    };
    let (one, two) = (provider.browser_of("omar"), provider.browser());
    enrol_totp(&provider, &two).await;
    for (browser, comparison, classes, stated) in [
        (&one, Comparison::Exact, [SMARTCARD, PASSWORD].as_slice(), PASSWORD),
        (&one, Comparison::Exact, &[MFA, PASSWORD], PASSWORD),
        (&one, Comparison::Maximum, &[MFA], PASSWORD),
        (&two, Comparison::Exact, &[PASSWORD], PASSWORD),
        (&two, Comparison::Minimum, &[MFA, PASSWORD], MFA),
        (&two, Comparison::Better, &[PASSWORD], MFA),
    ] {
        let assertion = hours.answer_to(browser, &asking(comparison, classes)).await;
        assert_eq!(
            assertion.authn_context_class_ref.unwrap(),
            stated,
            "{comparison:?} {classes:?}"
        );
    }
    assert_eq!(hours.sign_in(&two).await.authn_context_class_ref.unwrap(), MFA);
    for request in [asking(Comparison::Exact, &[MFA]), asking(Comparison::Better, &[PASSWORD])] {
        assert!(hours.send(&one, &request).await.asks("/enrol"));
    }
    for request in [asking(Comparison::Minimum, &[SMARTCARD]), asking(Comparison::Better, &[MFA])] {
        assert_eq!(hours.refusal(&hours.send(&two, &request).await), StatusCode::NoAuthnContext);
    }
}

#[tokio::test]
async fn a_request_with_a_subject_is_answered_only_for_that_person() {
    let (provider, hours) = with_hours(json!({})).await;
    let naming = |value: &str| AuthnRequest {
        subject: Some(NameId { value: value.into(), ..Default::default() }),
        ..hours.request()
    };
    let ines = provider.browser();
    let own = hours.answer_to(&ines, &naming("INES@example.com")).await;
    hours.answer_to(&ines, &naming(name_of(&own).1)).await;
    assert_eq!(
        hours.refusal(&hours.send(&ines, &naming("omar")).await),
        StatusCode::UnknownPrincipal
    );
}

#[tokio::test]
async fn an_application_can_refuse_logins_that_begin_here() {
    let provider = Provider::start().await;
    Application::register(
        &provider,
        "hours",
        json!({ "require_request": true }),
        json!({ "client_uri": "https://hours.example/" }),
    )
    .await;
    let browser = provider.browser();
    let apps = browser.carry_on(browser.get("/account/apps").await).await;
    assert_eq!(apps.attributes("#open a", "href"), ["https://hours.example/"]);
    browser
        .get("/saml/sso?client_id=hours")
        .await
        .assert_error_page("unauthorized_client", "must begin at this application");
}

#[tokio::test]
async fn keycloaks_routes_work_too() {
    let (provider, hours) = with_hours(json!({})).await;
    assert_eq!(
        provider.get("/protocol/saml/descriptor").await.body,
        provider.get("/saml/metadata").await.body
    );
    let (endpoint, browser) = (format!("{}/protocol/saml", provider.url), provider.browser());
    let request = AuthnRequest { destination: Some(endpoint.clone()), ..hours.request() };
    let url = request.outgoing().redirect_url(&endpoint, None, None).unwrap();
    hours.read(&browser.carry_on(browser.get(&url).await).await).unwrap();
}
