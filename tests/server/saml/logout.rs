//! Single logout, by the browser and by SOAP.

use annal_saml::{LogoutRequest, LogoutResponse, NameId, Status};

use super::*;
use crate::support::{Backend, Cluster, Listener, eventually};

fn status(code: StatusCode) -> Status {
    Status { code, detail: None, message: None }
}

impl Application {
    fn slo(&self) -> String {
        format!("{}/saml/slo", self.site.url)
    }

    fn logout_of(&self, assertion: &Assertion) -> LogoutRequest {
        LogoutRequest {
            id: "_logout".into(),
            issuer: self.entity_id.clone(),
            issue_instant: self.site.time(),
            destination: Some(self.slo()),
            not_on_or_after: None,
            name_id: assertion.name_id.clone().unwrap(),
            session_indexes: assertion.session_index.iter().cloned().collect(),
        }
    }

    async fn ask_to_log_out(
        &self,
        browser: &Browser,
        request: &LogoutRequest,
        key: Option<&SigningKey>,
    ) -> Reply {
        browser
            .visit(&request.outgoing().redirect_url(&self.slo(), Some("/bye"), key).unwrap())
            .await
    }

    /// The message that the browser brings, by either binding.
    fn brought(&self, reply: &Reply) -> Incoming {
        let Some(url) = reply.location() else {
            let form = reply.form(&self.slo_url);
            return Incoming::from_post(
                form.get("SAMLRequest").or(form.get("SAMLResponse")).unwrap(),
                form.get("RelayState"),
            )
            .unwrap();
        };
        assert!(url.as_str().starts_with(&self.slo_url), "{url}");
        Incoming::from_redirect(url.query().unwrap()).unwrap()
    }

    fn outcome(&self, reply: &Reply) -> (StatusCode, Option<StatusCode>) {
        let message = self.brought(reply);
        assert_eq!(
            (message.in_response_to(), message.relay_state()),
            (Some("_logout"), Some("/bye"))
        );
        let status = message.logout_response(&self.trust, true).unwrap().status;
        (status.code, status.detail)
    }

    fn response_to(
        &self,
        request: &LogoutRequest,
        assertion: &Assertion,
        code: StatusCode,
    ) -> LogoutResponse {
        assert_eq!(
            (Some(&request.name_id), request.session_indexes.first()),
            (assertion.name_id.as_ref(), assertion.session_index.as_ref())
        );
        LogoutResponse {
            id: "_done".into(),
            issuer: self.entity_id.clone(),
            issue_instant: self.site.time(),
            destination: Some(self.slo()),
            in_response_to: Some(request.id.clone()),
            status: status(code),
        }
    }

    /// Takes Annal's request for the session of `assertion`, and sends the browser back.
    async fn log_out(
        &self,
        browser: &Browser,
        reply: &Reply,
        assertion: &Assertion,
        code: StatusCode,
    ) -> Reply {
        let request = self.brought(reply).logout_request(&self.trust, true).unwrap();
        let response = self.response_to(&request, assertion, code).outgoing();
        browser.visit(&response.redirect_url(&self.slo(), None, None).unwrap()).await
    }
}

async fn is_signed_in(browser: &Browser) -> bool {
    !browser.visit("/account").await.asks("/login")
}

#[tokio::test]
async fn a_logout_visits_each_other_application_on_any_node_and_then_answers() {
    let backend = Backend::postgres().await;
    let cluster = Cluster::start(&backend.url(), &[]).await;
    let register = async |id, saml| Application {
        site: Site::clone(&cluster),
        ..Application::register(&cluster.nodes[0], id, saml, json!({})).await
    };
    let (hours, leave) = (
        register("hours", json!({})).await,
        register("leave", json!({ "slo_binding": "post" })).await,
    );
    let (pay, browser) =
        (register("pay", json!({ "name_id_format": "email" })).await, cluster.browser());
    let transient = AuthnRequest {
        name_id_format: Some(annal_saml::uri::NAME_ID_TRANSIENT.into()),
        ..leave.request()
    };
    let at_hours = hours.sign_in(&browser).await;
    cluster.advance_seconds(30);
    let at_leave = leave.answer_to(&browser, &transient).await;
    cluster.advance_seconds(30);
    let (at_pay, copy) = (pay.sign_in(&browser).await, browser.copy());

    let reply = hours.ask_to_log_out(&browser, &hours.logout_of(&at_hours), None).await;
    assert!(!is_signed_in(&copy).await);
    let reply = pay.log_out(&browser, &reply, &at_pay, StatusCode::Success).await;
    let reply = leave.log_out(&browser, &reply, &at_leave, StatusCode::Success).await;
    assert_eq!(hours.outcome(&reply), (StatusCode::Success, None));
    let log = cluster.nodes[0]
        .operator()
        .list("/admin/events?type=SamlLogoutIssued,LogoutNoticeEnded")
        .await;
    assert_eq!(
        log.iter().map(|own| text(&own["client"])).collect::<Vec<_>>(),
        ["pay", "pay", "leave", "leave"]
    );
}

#[tokio::test]
async fn a_logout_that_an_application_fails_or_cannot_take_is_called_partial() {
    let (provider, hours) = with_hours(json!({})).await;
    let mute =
        Application::register(&provider, "mute", json!({ "slo_url": null }), json!({})).await;
    let browser = provider.browser();
    let at_hours = hours.sign_in(&browser).await;
    let reply = browser.submit(&browser.get("/logout").await.form("/logout/confirm").allow()).await;
    hours
        .log_out(&browser, &reply, &at_hours, StatusCode::Responder)
        .await
        .assert_page(200, "did not confirm");

    let (at_hours, _) = (hours.sign_in(&browser).await, mute.sign_in(&browser).await);
    let reply = hours.ask_to_log_out(&browser, &hours.logout_of(&at_hours), None).await;
    assert_eq!(hours.outcome(&reply), (StatusCode::Success, Some(StatusCode::PartialLogout)));
}

#[tokio::test]
async fn an_openid_clients_logout_reaches_saml_applications_and_the_reverse() {
    let provider = Provider::with_flags(&["--allow-outbound", "127.0.0.1"]).await;
    let (hours, blog) = (
        Application::register(&provider, "hours", json!({}), json!({})).await,
        provider.app("blog"),
    );
    let browser = provider.browser();
    let (tokens, at_hours) =
        (blog.sign_in(&browser, "openid").await, hours.sign_in(&browser).await);
    let reply = browser
        .visit(&blog.logout(&tokens).with("post_logout_redirect_uri", &blog.farewell_uri()).url())
        .await;
    let reply = hours.log_out(&browser, &reply, &at_hours, StatusCode::Success).await;
    assert!(reply.location().unwrap().as_str().starts_with(&blog.farewell_uri()));

    let (tokens, at_hours) =
        (blog.sign_in(&browser, "openid").await, hours.sign_in(&browser).await);
    hours.ask_to_log_out(&browser, &hours.logout_of(&at_hours), None).await;
    blog.assert_ended(&tokens).await;
}

#[tokio::test]
async fn only_an_index_or_a_fresh_signature_signs_someone_out_unasked() {
    let (provider, hours) =
        with_hours(json!({ "name_id_format": "email", "certificates": [own_certificate()] })).await;
    let (leave, browser) =
        (Application::register(&provider, "leave", json!({}), json!({})).await, provider.browser());
    let (own, other) = (hours.sign_in(&browser).await, leave.sign_in(&browser).await);
    let unindexed = LogoutRequest { session_indexes: Vec::new(), ..hours.logout_of(&own) };
    let borrowed =
        LogoutRequest { session_indexes: vec![other.session_index.unwrap()], ..unindexed.clone() };
    let old = LogoutRequest {
        issue_instant: provider.time() - TimeSpan::minutes(11),
        ..unindexed.clone()
    };
    for (request, key) in [(&unindexed, None), (&borrowed, None), (&old, Some(&KEYS[0]))] {
        assert!(hours.ask_to_log_out(&browser, request, key).await.asks("/logout/confirm"));
    }
    let stranger = LogoutRequest {
        name_id: NameId { value: "omar@example.com".into(), ..Default::default() },
        ..unindexed.clone()
    };
    let reply = hours.ask_to_log_out(&browser, &stranger, Some(&KEYS[0])).await;
    assert_eq!(hours.outcome(&reply), (StatusCode::Requester, Some(StatusCode::UnknownPrincipal)));
    hours
        .ask_to_log_out(&browser, &hours.logout_of(&own), Some(&KEYS[1]))
        .await
        .assert_error_page("invalid_request", "signature");
    assert!(is_signed_in(&browser).await);
    hours.ask_to_log_out(&browser, &unindexed, Some(&KEYS[0])).await;
    assert!(!is_signed_in(&browser).await);
}

#[tokio::test]
async fn a_logout_may_be_sent_twice_and_leaves_another_persons_session_alone() {
    let (provider, hours) = with_hours(json!({})).await;
    let (ines, omar) = (provider.browser(), provider.browser_of("omar"));
    let request = hours.logout_of(&hours.sign_in(&ines).await);
    hours.sign_in(&omar).await;
    for browser in [&omar, &ines, &ines] {
        assert_eq!(
            hours.outcome(&hours.ask_to_log_out(browser, &request, None).await),
            (StatusCode::Success, None)
        );
    }
    assert_eq!([is_signed_in(&ines).await, is_signed_in(&omar).await], [false, true]);
}

#[tokio::test]
async fn an_application_that_takes_soap_is_told_when_no_browser_is_there() {
    let (provider, mut listener) =
        (Provider::with_flags(&["--allow-outbound", "127.0.0.1"]).await, Listener::start().await);
    let more = json!({ "allowed_roles": ["staff"] });
    let hours =
        Application::register(&provider, "hours", json!({ "slo_soap_url": listener.url }), more)
            .await;
    let (operator, browser) = (provider.operator(), provider.browser());
    let done = LogoutResponse {
        id: "_a".into(),
        issuer: hours.entity_id.clone(),
        issue_instant: provider.time(),
        destination: None,
        in_response_to: None,
        status: status(StatusCode::Success),
    };
    listener.answer("200 OK", &done.outgoing().soap(&KEYS[0]).unwrap());

    // It asked for this one itself.
    hours.ask_to_log_out(&browser, &hours.logout_of(&hours.sign_in(&browser).await), None).await;
    for count in [1, 2] {
        let transient = AuthnRequest {
            name_id_format: Some(annal_saml::uri::NAME_ID_TRANSIENT.into()),
            ..hours.request()
        };
        let assertion = hours.answer_to(&browser, &transient).await;
        match count {
            1 => operator.delete("/admin/users/ines/sessions").await,
            _ => _ = operator.change("PATCH /admin/users/ines", json!({ "roles": [] })).await,
        }
        let (head, body) = listener.next().await;
        assert!(head.contains("text/xml"), "{head}");
        let request = Incoming::from_soap(body.as_bytes())
            .unwrap()
            .logout_request(&hours.trust, true)
            .unwrap();
        hours.response_to(&request, &assertion, StatusCode::Success);
        eventually("the outcome was recorded", async || {
            (provider.log().await.count("LogoutNoticeEnded") == count).then_some(())
        })
        .await;
    }
    assert!(
        provider
            .log()
            .await
            .all("LogoutNoticeEnded")
            .iter()
            .all(|own| own["data"]["outcome"] == "delivered")
    );
}

#[tokio::test]
async fn signing_this_device_out_on_the_account_page_visits_the_applications() {
    let (provider, hours) = with_hours(json!({})).await;
    let browser = provider.browser();
    let assertion = hours.sign_in(&browser).await;
    let reply = browser.submit(&browser.visit("/account/security").await.action("sign-out")).await;
    let page = hours.log_out(&browser, &reply, &assertion, StatusCode::Success).await;
    page.assert_page(200, "You are signed out");
    assert!(!is_signed_in(&browser).await);
}

#[tokio::test]
async fn a_logout_without_the_sessions_cookie_is_partial_if_an_application_needed_a_visit() {
    let (provider, hours) = with_hours(json!({})).await;
    let leave = Application::register(&provider, "leave", json!({}), json!({})).await;
    let omar = provider.browser_of("omar");
    hours.sign_in(&omar).await;
    for carrier in [provider.browser(), omar] {
        let browser = provider.browser();
        let (assertion, _) = (hours.sign_in(&browser).await, leave.sign_in(&browser).await);
        let reply = hours.ask_to_log_out(&carrier, &hours.logout_of(&assertion), None).await;
        assert_eq!(hours.outcome(&reply), (StatusCode::Success, Some(StatusCode::PartialLogout)));
        assert!(!is_signed_in(&browser).await);
    }
}

#[tokio::test]
async fn the_index_of_another_session_does_not_end_the_browsers_own() {
    let (provider, hours) =
        with_hours(json!({ "name_id_format": "unspecified", "certificates": [own_certificate()] }))
            .await;
    let ines = provider.browser();
    let own = hours.logout_of(&hours.sign_in(&ines).await);
    for (username, key) in [("omar", None), ("ines", Some(&KEYS[0]))] {
        let other = provider.browser_of(username);
        let session_indexes = hours.logout_of(&hours.sign_in(&other).await).session_indexes;
        hours.ask_to_log_out(&ines, &LogoutRequest { session_indexes, ..own.clone() }, key).await;
        assert_eq!([is_signed_in(&ines).await, is_signed_in(&other).await], [true, false]);
    }
    let unknown = LogoutRequest { session_indexes: vec!["unknown".into()], ..own };
    assert!(hours.ask_to_log_out(&ines, &unknown, Some(&KEYS[0])).await.asks("/logout/confirm"));
}
