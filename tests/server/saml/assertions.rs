//! What an application is told, and how that is protected.

use annal_saml::uri::{NAME_ID_EMAIL, NAME_ID_PERSISTENT, NAME_ID_TRANSIENT, NAME_ID_UNSPECIFIED};

use super::*;

#[tokio::test]
async fn a_login_needs_no_consent_and_its_assertion_is_on_the_record() {
    let (provider, hours) = with_hours(json!({})).await;
    let before = provider.log().await;
    let assertion = hours.sign_in(&provider.browser()).await;
    let told = attributes(&assertion);
    assert_eq!(
        json!([told["email"], told["name"], told["email_verified"], told["groups"]]),
        json!([["ines@example.com"], ["Ines Varga"], ["true"], null])
    );
    assert!(assertion.authn_context_class_ref.unwrap().ends_with(":PasswordProtectedTransport"));
    assert_eq!(
        assertion.session_not_on_or_after.unwrap().seconds(),
        (provider.time() + TimeSpan::days(7)).seconds()
    );
    let log = provider.log().await.since(&before);
    assert_eq!(
        log.types(),
        ["AuthorizationRequested", "SessionStarted", "UserIdentified", "AssertionIssued"]
    );
    assert!(!log.text.contains("ines@"));
}

#[tokio::test]
async fn the_chosen_name_id_is_used_unless_a_request_names_another() {
    let (provider, hours) = with_hours(json!({ "name_id_format": "email" })).await;
    let asking = |format: Option<&str>| AuthnRequest {
        name_id_format: format.map(String::from),
        ..hours.request()
    };
    let (browser, other) = (provider.browser(), provider.browser());
    for format in [None, Some(NAME_ID_UNSPECIFIED), Some(NAME_ID_EMAIL)] {
        assert_eq!(
            name_of(&hours.answer_to(&browser, &asking(format)).await),
            ("emailAddress", "ines@example.com")
        );
    }
    for (format, name, is_stable) in
        [(NAME_ID_PERSISTENT, "persistent", true), (NAME_ID_TRANSIENT, "transient", false)]
    {
        let request = asking(Some(format));
        let (one, two) =
            (hours.answer_to(&browser, &request).await, hours.answer_to(&other, &request).await);
        assert_eq!((name_of(&one).0, name_of(&one) == name_of(&two)), (name, is_stable));
    }
    let kerberos = asking(Some("urn:oasis:names:tc:SAML:2.0:nameid-format:kerberos"));
    let foreign =
        AuthnRequest { sp_name_qualifier: Some("https://other.example".into()), ..hours.request() };
    for (browser, request) in
        [(&browser, kerberos), (&browser, foreign), (&provider.browser_of("omar"), hours.request())]
    {
        assert_eq!(
            hours.refusal(&hours.send(browser, &request).await),
            StatusCode::InvalidNameIDPolicy
        );
    }
    assert_eq!(provider.log().await.reasons("AuthorizationDenied"), ["no_name_id"]);
}

#[tokio::test]
async fn a_persistent_name_id_outlasts_a_rename_and_differs_between_applications() {
    let (provider, hours) = with_hours(json!({})).await;
    let (leave, browser) =
        (Application::register(&provider, "leave", json!({}), json!({})).await, provider.browser());
    let first = hours.sign_in(&browser).await;
    let user = provider
        .operator()
        .change("PATCH /admin/users/ines", json!({ "username": "varga", "email": "v@example.com" }))
        .await;
    assert_eq!(name_of(&hours.sign_in(&browser).await), name_of(&first));
    assert_ne!(name_of(&leave.sign_in(&browser).await), name_of(&first));
    assert!(!user.to_string().replace('-', "").contains(name_of(&first).1));
}

#[tokio::test]
async fn a_name_id_can_come_from_an_expression() {
    let (provider, hours) =
        with_hours(json!({ "name_id_format": "unspecified", "name_id": "user.attributes.number" }))
            .await;
    provider
        .operator()
        .change("PATCH /admin/users/ines", json!({ "attributes": { "number": 4711 } }))
        .await;
    assert_eq!(name_of(&hours.sign_in(&provider.browser()).await), ("unspecified", "4711"));
    let page = hours.send(&provider.browser_of("omar"), &hours.request()).await;
    assert_eq!(hours.refusal(&page), StatusCode::InvalidNameIDPolicy);
}

#[tokio::test]
async fn a_format_can_be_forced_and_an_expression_can_leave_the_name_to_annal() {
    let name_id = "has(user.attributes.old) ? user.attributes.old : null";
    let (provider, hours) =
        with_hours(json!({ "name_id": name_id, "force_name_id_format": true })).await;
    let old = json!({ "attributes": { "old": "G-1" } });
    provider.operator().change("PATCH /admin/users/ines", old).await;
    let request =
        AuthnRequest { name_id_format: Some(NAME_ID_TRANSIENT.into()), ..hours.request() };
    assert_eq!(
        name_of(&hours.answer_to(&provider.browser(), &request).await),
        ("persistent", "G-1")
    );
    let of_omar = hours.answer_to(&provider.browser_of("omar"), &request).await;
    assert_eq!((name_of(&of_omar).0, name_of(&of_omar).1.len()), ("persistent", 32));
}

#[tokio::test]
async fn both_parts_are_signed_unless_the_application_wants_one() {
    let (provider, hours) = with_hours(json!({})).await;
    let browser = provider.browser();
    for (sign, expected) in [
        (Value::Null, [true, true]),
        (json!("response"), [true, false]),
        (json!("assertion"), [false, true]),
    ] {
        provider
            .operator()
            .change("PATCH /admin/clients/hours", json!({ "saml.sign": sign }))
            .await;
        let page = hours.send(&browser, &hours.request()).await;
        hours.read(&page).unwrap();
        let xml = hours.xml(&page);
        let after_each_issuer =
            xml.split("</saml:Issuer>").skip(1).map(|rest| rest.starts_with("<ds:Signature"));
        assert_eq!(after_each_issuer.collect::<Vec<_>>(), expected, "{xml}");
    }
}

#[tokio::test]
async fn an_encrypted_assertion_shows_nothing_of_the_person() {
    for cipher in ["aes256-gcm", "aes256-cbc"] {
        let (provider, hours) = with_hours(
            json!({ "encryption": cipher, "encryption_certificate": own_certificate() }),
        )
        .await;
        let page = hours.send(&provider.browser(), &hours.request()).await;
        assert!(hours.xml(&page).contains(cipher) && !hours.xml(&page).contains("Varga"));
        assert_eq!(attributes(&hours.read(&page).unwrap())["family_name"], json!(["Varga"]));
    }
}

#[tokio::test]
async fn aws_gets_its_exact_names_and_a_value_for_each_role_from_a_login_that_begins_here() {
    const ROLE: &str = "https://aws.amazon.com/SAML/Attributes/Role";
    const SESSION: &str = "https://aws.amazon.com/SAML/Attributes/RoleSessionName";
    let provider = Provider::start().await;
    let claims = json!({ ROLE: r#"user.roles.map(r, "arn:aws:iam::1:role/" + r + ",arn:aws:iam::1:saml-provider/Annal")"#, SESSION: "user.username" });
    let more = json!({ "client_name": "AWS", "claims": claims, "default_scopes": ["openid"] });
    let aws =
        Application::register(&provider, "aws", json!({ "default_relay_state": "/home" }), more)
            .await;
    provider.operator().grant_role("ines", "a<b>&").await;
    let browser = provider.browser();
    let apps = browser.carry_on(browser.get("/account/apps").await).await;
    let page = browser.visit(&apps.attributes("#open a", "href")[0]).await;
    let assertion = aws.read(&page).unwrap();
    let roles = ["a<b>&", "staff"]
        .map(|role| format!("arn:aws:iam::1:role/{role},arn:aws:iam::1:saml-provider/Annal"));
    assert_eq!(attributes(&assertion), json!({ ROLE: roles, SESSION: ["ines"] }));
    assert!(!aws.xml(&page).contains("InResponseTo"));
    assert_eq!(aws.posted(&page).get("RelayState"), Some("/home"));
}

#[tokio::test]
async fn the_access_decision_and_a_failing_claim_keep_people_out() {
    let provider = Provider::start().await;
    let more =
        json!({ "allowed_roles": ["staff"], "claims": { "share": "10 / size(user.groups)" } });
    let hours = Application::register(&provider, "hours", json!({}), more).await;
    let omar = provider.browser_of("omar");
    let page = hours.send(&omar, &hours.request()).await;
    page.assert_page(403, "You do not have access");
    assert_eq!(
        hours.refusal(&omar.submit(&page.form("/no-access")).await),
        StatusCode::RequestDenied
    );
    assert_eq!(
        hours.refusal(&hours.send(&provider.browser(), &hours.request()).await),
        StatusCode::RequestDenied
    );
    assert_eq!(
        hours.refusal(&hours.send(&provider.browser_of("dora"), &hours.request()).await),
        StatusCode::AuthnFailed
    );
    assert_eq!(provider.log().await.reasons("AccessRefused"), ["no_group_or_role", "claim_failed"]);
}

#[tokio::test]
async fn the_applications_session_ends_with_the_membership_that_let_it_begin() {
    let provider = Provider::start().await;
    let operator = provider.operator();
    operator.change("POST /admin/groups", json!({ "name": "temps" })).await;
    operator.change("PUT /admin/groups/temps/members/ines", json!({ "for": "4h" })).await;
    let hours = Application::register(
        &provider,
        "hours",
        json!({}),
        json!({ "allowed_groups": ["temps"] }),
    )
    .await;
    let end = hours.sign_in(&provider.browser()).await.session_not_on_or_after.unwrap();
    assert_eq!(end.seconds(), (provider.time() + TimeSpan::hours(4)).seconds());
}

#[tokio::test]
async fn a_double_click_on_the_login_is_answered_each_time_and_on_the_record() {
    let (provider, hours) = with_hours(json!({})).await;
    let browser = provider.browser();
    let form = browser
        .visit(&hours.url(&hours.request(), None, None))
        .await
        .form("/login")
        .as_user("ines");
    let (first, second) =
        tokio::join!(browser.post(&form).into_future(), browser.post(&form).into_future());
    assert_ne!(hours.read(&first).unwrap().id, hours.read(&second).unwrap().id);
    provider.advance_seconds(60);
    assert_eq!(browser.submit(&form).await.status, 400);
    assert_eq!(provider.log().await.count("AssertionIssued"), 2);
    assert_eq!(provider.folder.cli().json("log verify").await["ok"], true);
}

#[tokio::test]
async fn a_response_is_repeated_only_if_access_is_still_allowed() {
    let provider = Provider::with_flags(&["--trusted-proxy", "127.0.0.1"]).await;
    let rule = json!({ "access_rule": r#"request.address == "192.0.2.7""# });
    let hours = Application::register(&provider, "hours", json!({}), rule).await;
    let anywhere = provider.browser();
    let browser = anywhere.at("192.0.2.7");
    let login = browser.visit(&hours.url(&hours.request(), None, None)).await;
    hours.read(&browser.submit(&login.form("/login").as_user("ines")).await).unwrap();
    let again = login.url.as_str();
    assert_eq!(anywhere.at("203.0.113.9").get(again).await.status, 400);
    hours.read(&browser.get(again).await).unwrap();
    let stricter = json!({ "require_second_factor": true });
    provider.operator().change("PATCH /admin/clients/hours", stricter).await;
    assert_eq!(browser.get(again).await.status, 400);
    assert_eq!(provider.log().await.count("AssertionIssued"), 2);
}

#[tokio::test]
async fn an_unverified_address_is_the_name_id_only_if_the_operator_chose_that_format() {
    let (provider, hours) = with_hours(json!({})).await;
    let (operator, browser) = (provider.operator(), provider.browser());
    let request = AuthnRequest { name_id_format: Some(NAME_ID_EMAIL.into()), ..hours.request() };
    assert_eq!(name_of(&hours.answer_to(&browser, &request).await).1, "ines@example.com");
    let typed = json!({ "email": "boss@example.com", "email_verified": false });
    operator.change("PATCH /admin/users/ines", typed).await;
    let page = hours.send(&browser, &request).await;
    assert_eq!(hours.refusal(&page), StatusCode::InvalidNameIDPolicy);
    operator.change("PATCH /admin/clients/hours", json!({ "saml.name_id_format": "email" })).await;
    assert_eq!(name_of(&hours.answer_to(&browser, &request).await).1, "boss@example.com");
}

#[tokio::test]
async fn only_a_verified_request_gets_round_an_expression() {
    let (provider, hours) =
        with_hours(json!({ "name_id_format": "unspecified", "name_id": "user.id" })).await;
    let browser = provider.browser();
    let ask = async |format: &str, key| {
        let request = AuthnRequest { name_id_format: Some(format.into()), ..hours.request() };
        browser.carry_on(browser.get(&hours.url(&request, None, key)).await).await
    };
    // With no certificate on file, a signature proves nothing.
    assert_eq!(
        hours.refusal(&ask(NAME_ID_EMAIL, Some(&KEYS[1])).await),
        StatusCode::InvalidNameIDPolicy
    );
    let certificates = json!({ "saml.certificates": [own_certificate()] });
    provider.operator().change("PATCH /admin/clients/hours", certificates).await;
    for format in [NAME_ID_EMAIL, NAME_ID_PERSISTENT] {
        assert_eq!(hours.refusal(&ask(format, None).await), StatusCode::InvalidNameIDPolicy);
    }
    for (format, key, given) in [
        (NAME_ID_UNSPECIFIED, None, "unspecified"),
        (NAME_ID_TRANSIENT, None, "transient"),
        (NAME_ID_EMAIL, Some(&KEYS[0]), "emailAddress"),
    ] {
        assert_eq!(name_of(&hours.read(&ask(format, key).await).unwrap()).0, given);
    }
}

#[tokio::test]
async fn a_preview_shows_the_attributes_and_the_name_id() {
    let (provider, hours) = with_hours(json!({})).await;
    let assertion = hours.sign_in(&provider.browser()).await;
    let preview = provider.operator().get("/admin/clients/hours/preview?user=ines").await;
    let mut claims = preview["userinfo"].as_object().unwrap().clone();
    claims.retain(|name, value| name != "sub" && *value != json!([]));
    assert!(claims.keys().eq(attributes(&assertion).as_object().unwrap().keys()), "{preview}");
    let printed = provider.folder.cli().output("client preview hours ines").await;
    assert!(printed.contains(&format!("NameID\n  {}", name_of(&assertion).1)), "{printed}");
}
