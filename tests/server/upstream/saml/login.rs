//! Logins that succeed, and the ways to them.

use annal_saml::{Cipher, Encryption};

use super::*;

#[tokio::test]
async fn an_application_is_answered_whichever_of_response_and_assertion_is_signed() {
    let provider = start(json!({ "domains": ["kiln.example"] })).await;
    let (blog, mut subjects) = (provider.app("blog"), Vec::new());
    for (part, hint) in [
        (Signed::Assertion, ("idp_hint", "corp")),
        (Signed::Response, ("login_hint", "bram@kiln.example")),
        (Signed::Both, ("idp_hint", "corp")),
    ] {
        // However long the application's own state is, RelayState stays a handle.
        let request = blog.request().with(hint.0, hint.1).with("state", &"s".repeat(1100));
        let browser = provider.browser();
        let visit = Visit::after(&browser, &browser.visit(&request.url()).await).await;
        assert!(!visit.request.force_authn);
        let xml = visit.response.issue(&KEY, part, None).unwrap().xml;
        let tokens = request.finish(&visit.send(&xml).await).await;
        assert_eq!(tokens.id_claims["amr"], json!(["fed"]));
        subjects.push(tokens.id_claims["sub"].clone());
    }
    let (bram, cli) = (user(&provider, "bram").await, provider.folder.cli());
    assert!(subjects.iter().all(|own| *own == bram["sub"]));
    let identity = &bram["identities"][0];
    assert_eq!([&identity["issuer"], &identity["subject"]], [ENTITY_ID, "p-4711"]);
    let timeline = cli.output("timeline --upstream corp").await;
    assert!(timeline.contains("bram signed in through the upstream corp."), "{timeline}");
    let impact = provider.operator().get("/admin/impact?upstream=corp&from=0").await;
    assert_eq!(crate::support::column(&impact["sessions"], "username"), ["bram"; 3]);
    let log = provider.log().await;
    assert_eq!(log.count("UpstreamAssertionSpent"), 3);
    assert!(!log.text.contains("p-4711") && !log.text.contains("bram@"));

    cli.output("user erase bram --yes").await;
    assert!(!user(&provider, text(&bram["sub"])).await.to_string().contains("p-4711"));
    cli.output("log verify").await;
}

#[tokio::test]
async fn a_button_leads_there_by_post_and_nothing_is_stored_on_the_way() {
    let provider = start(json!({ "sso_binding": "post", "name_id_format": "persistent" })).await;
    let ours = our_metadata(&provider).await;
    assert!(ours.authn_requests_signed && ours.single_logout.is_empty());
    assert_eq!(ours.default_acs().unwrap().location, ACS);

    let (browser, before) = (provider.browser(), provider.log().await);
    let sent = super::super::press(&browser, &browser.visit("/account").await).await;
    assert!(sent.asks(SSO_URL));
    let visit = Visit::after(&browser, &sent).await;
    assert_eq!(visit.request.name_id_format.as_deref(), Some(uri::NAME_ID_PERSISTENT));
    assert_eq!(provider.log().await.since(&before).changes(), [""; 0]);
    visit.finish().await.assert_page(200, PROFILE);
}

#[tokio::test]
async fn each_tab_has_its_own_visit_and_abandoned_ones_do_not_pile_up() {
    let provider = start(json!({})).await;
    let (browser, mut visits) = (provider.browser(), Vec::new());
    for _ in 0..30 {
        provider.advance_seconds(1);
        visits.push(visit_in(&browser).await);
    }
    let is_held = |visit: &&Visit| {
        browser.cookie(&format!("annal_visit_{}_default", visit.relay_state)).is_some()
    };
    assert!((8..16).contains(&visits.iter().filter(is_held).count()));
    for tab in [27, 29, 23] {
        visits[tab].finish().await.assert_page(200, PROFILE);
    }
    provider.advance_seconds(31 * 60);
    visits[28].finish().await.assert_page(200, "This page was open for too long");
}

#[tokio::test]
async fn an_encrypted_assertion_is_read_with_any_published_key() {
    let provider = start(json!({})).await;
    our_metadata(&provider).await;
    provider.folder.cli().output("saml-certificate rotate").await;
    let certificates = our_metadata(&provider).await.encryption_certificates;
    assert_eq!(certificates.len(), 2);
    for certificate in certificates {
        let (visit, cipher) = (visit(&provider).await, Cipher::Aes256Gcm);
        let encryption = Encryption { certificate, cipher };
        let issued = visit.response.issue(&KEY, Signed::Assertion, Some(&encryption)).unwrap();
        visit.send(&issued.xml).await.assert_page(200, PROFILE);
    }
}

#[tokio::test]
async fn a_response_may_be_far_larger_than_a_form() {
    let provider = start(json!({})).await;
    let mut visit = visit(&provider).await;
    visit.response.attributes.push(attribute("photo", &[&"?>".repeat(150_000)]));
    visit.finish().await.assert_page(200, PROFILE);
    let flood =
        form_of("").with("SAMLResponse", &"A".repeat(annal_saml::limits::MAX_ENCODED_BYTES));
    assert_eq!(visit.browser.post(&flood).await.status, 413);
}

#[tokio::test]
async fn a_fresh_login_is_forced_and_its_instant_is_checked() {
    let provider = start(json!({})).await;
    for (name, value, is_enough) in [("prompt", "login", false), ("max_age", "600", true)] {
        let request = provider.app("blog").request().with("idp_hint", "corp").with(name, value);
        let browser = provider.browser();
        let mut visit = Visit::after(&browser, &browser.visit(&request.url()).await).await;
        assert!(visit.request.force_authn);
        visit.response.authn_instant = visit.response.issue_instant - TimeSpan::minutes(2);
        if !is_enough {
            assert_refused(&provider, visit.finish(), "AuthnInstant is older").await;
            visit.response.authn_instant = visit.response.issue_instant;
        }
        request.finish(&visit.finish().await).await;
    }
}

#[tokio::test]
async fn an_account_with_the_same_address_is_linked_after_its_own_login() {
    let provider = start(json!({})).await;
    let as_ines = |mut visit: Visit| {
        visit.response.attributes = vec![attribute("mail", &["ines@example.com"])];
        visit
    };
    let first = as_ines(visit(&provider).await);
    first.finish().await.assert_page(200, "is not linked to one here yet");
    let (reloaded, browser) = (first.finish().await, &first.browser);
    reloaded.assert_page(200, "is not linked to one here yet");
    let question = browser.submit(&reloaded.form("/login").as_user("ines")).await;
    let sent = browser.post(&question.form("/upstreams/corp/link").allow()).await;
    let second = as_ines(Visit::after(browser, &sent).await);
    for _ in 0..2 {
        second.finish().await.assert_page(200, PROFILE);
    }
    assert_eq!(provider.log().await.one("IdentityLinked")["data"]["basis"], "own_login");
}

#[tokio::test]
async fn an_unsolicited_response_needs_the_setting_and_leads_only_to_the_applications() {
    let provider = start(json!({})).await;
    let form =
        form_of(&signed(&unsolicited(&provider))).with("RelayState", "https://evil.example/");
    let browser = provider.browser();
    assert_refused(&provider, deliver(&browser, &form), "allow_unsolicited").await;

    configure(&provider, json!({ "allow_unsolicited": true })).await;
    let page = deliver(&provider.browser(), &form).await;
    assert_eq!((page.status, page.url.as_str()), (200, "https://id.example/account/apps"));

    // The answer to someone's request stays theirs, though the unsigned envelope no longer says so.
    let theirs = visit(&provider).await;
    let (xml, mark) =
        (signed(&theirs.response), format!(" InResponseTo=\"{}\"", theirs.request.id));
    assert_eq!(deliver(&browser, &form_of(&xml)).await.status, 400);
    let stripped = form_of(&xml.replacen(&mark, "", 1));
    assert_refused(&provider, deliver(&browser, &stripped), "this browser's request").await;
    theirs.finish().await.assert_page(200, PROFILE);
}
