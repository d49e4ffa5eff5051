//! What forensics and erasure know of a SAML application.

use annal_events::{Event, TenantEvent};
use annal_saml::{NameId, Response, Signed};

use super::*;
use crate::support::{column, decode};

async fn explain(provider: &Provider, pasted: &str) -> Value {
    provider.operator().change("POST /admin/explain", json!({ "token": pasted })).await
}

fn stolen_key(provider: &Provider) -> SigningKey {
    let found = provider.folder.master_key_holder().records().into_iter().find_map(|record| {
        let Event::Tenant(TenantEvent::SamlCertificateAdded(key)) = record.event else {
            return None;
        };
        let certificate = Certificate::from_der(&decode(&key.certificate)).unwrap();
        SigningKey::new(&decode(&key.private_key.get()?.0), certificate).ok()
    });
    found.unwrap()
}

/// A response in the name of the administrator, which is otherwise like `model`.
fn forged(hours: &Application, model: &Assertion, key: &SigningKey, signed: Signed) -> String {
    let now = hours.site.time();
    let response = Response {
        id: "_forged".into(),
        assertion_id: model.id.clone(),
        issuer: hours.site.url.clone(),
        destination: hours.acs_url.clone(),
        in_response_to: None,
        audience: hours.entity_id.clone(),
        issue_instant: now,
        not_before: now,
        not_on_or_after: now + TimeSpan::minutes(5),
        name_id: NameId { value: "root@example.com".into(), ..Default::default() },
        session_index: "1".into(),
        session_not_on_or_after: None,
        authn_instant: now,
        authn_context_class_ref: "urn:any".into(),
        attributes: Vec::new(),
    };
    response.issue(key, signed, None).unwrap().xml
}

#[tokio::test]
async fn explain_finds_an_issued_response_however_it_is_pasted() {
    for saml in [
        json!({}),
        json!({ "sign": "response" }),
        json!({ "encryption": "aes256-gcm", "encryption_certificate": own_certificate() }),
    ] {
        let (provider, hours) = with_hours(saml).await;
        let page = hours.send(&provider.browser(), &hours.request()).await;
        let form = hours.posted(&page);
        let body = form.url().split_once('?').unwrap().1.to_owned();
        for pasted in
            [hours.xml(&page), format!("\"{}\"\n", form.get("SAMLResponse").unwrap()), body]
        {
            let found = explain(&provider, &pasted).await;
            assert_eq!(
                json!([found["verdict"], found["kind"], found["live"]]),
                json!(["issued", "saml_assertion", true])
            );
            assert!(
                text(&found["summary"])
                    .starts_with("This SAML assertion was issued to hours for ines"),
                "{found}"
            );
        }
        let cli = provider.folder.cli().with_input(&hours.xml(&page));
        assert_eq!(cli.json("explain -").await["verdict"], "issued");
        let elsewhere = provider.operator().in_tenant("acme");
        assert_eq!(
            elsewhere.change("POST /admin/explain", json!({ "token": hours.xml(&page) })).await["verdict"],
            "not_ours"
        );
    }
}

#[tokio::test]
async fn explain_tells_a_stolen_key_from_a_strangers_and_from_tampering() {
    let (provider, hours) = with_hours(json!({ "sign": "assertion" })).await;
    let page = hours.send(&provider.browser(), &hours.request()).await;
    let (issued, xml, key) = (hours.read(&page).unwrap(), hours.xml(&page), stolen_key(&provider));
    for signed in [Signed::Both, Signed::Response, Signed::Assertion] {
        let found = explain(&provider, &forged(&hours, &issued, &key, signed)).await;
        assert_eq!(
            json!([found["verdict"], found["claims"]["name_id"]]),
            json!(["never_issued", "root@example.com"])
        );
        assert!(
            text(&found["summary"])
                .contains(&format!("annal key withdraw {}", text(&found["kid"])))
        );
    }
    let unsigned =
        r#"<saml:Assertion xmlns:saml="urn:oasis:names:tc:SAML:2.0:assertion" ID="_x"/>"#;
    for (pasted, says) in [
        (forged(&hours, &issued, &KEYS[1], Signed::Both), "not issued here"),
        (xml.replace("Ines Varga", "Omar Haddad"), "not issued here"),
        (
            xml.replace("</samlp:Response>", &format!("{unsigned}</samlp:Response>")),
            "tampered with",
        ),
    ] {
        let found = explain(&provider, &pasted).await;
        assert!(
            found["verdict"] == "not_ours" && text(&found["summary"]).contains(says),
            "{found}"
        );
    }
}

#[tokio::test]
async fn why_reports_impact_diff_and_replay_know_it() {
    let provider = Provider::lately(600).await;
    let hours = Application::register(
        &provider,
        "hours",
        json!({}),
        json!({ "allowed_roles": ["staff"], "grant_types": [] }),
    )
    .await;
    hours.sign_in(&provider.browser().at("203.0.113.9")).await;
    let (operator, cli) = (provider.operator(), provider.folder.cli());
    assert_eq!(cli.json("access why ines hours").await["allowed"], true);
    assert_eq!(cli.finding("access why omar hours").await["reason"], "no_group_or_role");
    let mut rows = operator.list("/admin/access/report").await;
    rows.retain(|row| row["client_id"] == "hours");
    assert!(rows.len() == 1 && rows[0]["last_used"].is_string(), "{rows:?}");

    let kid = operator.list("/admin/saml-certificates").await[0]["kid"].clone();
    for question in ["address=203.0.113.9".into(), format!("kid={}", text(&kid))] {
        assert_eq!(
            column(
                &operator.get(&format!("/admin/impact?{question}")).await["grants"],
                "client_id"
            ),
            ["hours"]
        );
    }
    assert!(
        cli.output("diff --from 0").await.contains(&format!("SAML certificate {}", text(&kid)))
    );
    let past = cli.json("replay --at '1s ago' --tenant default").await;
    assert_eq!(past["tenants"][0]["saml_certificates"][0]["clients"], json!(["hours"]));
}

#[tokio::test]
async fn after_an_erasure_the_assertion_is_still_known_and_names_nobody() {
    let (provider, hours) = with_hours(json!({ "name_id_format": "email" })).await;
    let xml = hours.xml(&hours.send(&provider.browser(), &hours.request()).await);
    provider.operator().call("DELETE /admin/users/ines").await.json();
    let found = explain(&provider, &xml).await;
    assert!(found["verdict"] == "issued" && !found.to_string().contains("ines"), "{found}");
    assert_eq!(provider.folder.cli().json("log verify").await["ok"], true);
}

/// The first element of this name.
fn element<'a>(xml: &'a str, name: &str) -> &'a str {
    let (start, end) = (xml.find(&format!("<{name} ")).unwrap(), format!("</{name}>"));
    &xml[start..start + xml[start..].find(&end).unwrap() + end.len()]
}

#[tokio::test]
async fn nothing_that_is_added_to_a_forgery_hides_the_theft() {
    let (provider, hours) = with_hours(json!({})).await;
    let page = hours.send(&provider.browser(), &hours.request()).await;
    let (issued, real, key) = (hours.read(&page).unwrap(), hours.xml(&page), stolen_key(&provider));
    let [both, response, assertion] = [Signed::Both, Signed::Response, Signed::Assertion]
        .map(|signed| forged(&hours, &issued, &key, signed));
    let with_object = |xml: &str| xml.replace("</ds:Signature>", "<ds:Object/></ds:Signature>");
    let with =
        |xml: &str, more: &str| xml.replace("<samlp:Status>", &format!("{more}<samlp:Status>"));
    let equal_ids = r#"<samlp:Extensions><a ID="x"/><a ID="x"/></samlp:Extensions>"#;
    let strangers = forged(&hours, &issued, &KEYS[1], Signed::Response);
    for pasted in [
        with_object(&both),
        with_object(&response),
        with_object(&assertion),
        with(&both, equal_ids),
        with(&assertion, equal_ids),
        with(&assertion, element(&strangers, "ds:Signature")),
        with(&assertion, element(&real, "saml:Assertion")),
    ] {
        assert_eq!(explain(&provider, &pasted).await["verdict"], "never_issued", "{pasted}");
    }
    let buried = with(&assertion, &element(&strangers, "ds:Signature").repeat(64));
    assert!(text(&explain(&provider, &buried).await["summary"]).contains("too many signatures"));
}

#[tokio::test]
async fn a_signature_that_annal_made_never_counts_as_theft() {
    for sign in ["both", "response", "assertion"] {
        let (provider, hours) = with_hours(json!({ "sign": sign })).await;
        let real = hours.xml(&hours.send(&provider.browser(), &hours.request()).await);
        let passive = AuthnRequest { is_passive: true, ..hours.request() };
        let refusal = hours.xml(&hours.send(&provider.browser(), &passive).await);
        let altered = real.replace("Ines Varga", "Omar Haddad");
        let hiding = |xml: &str, hidden: &str| {
            xml.replace(
                "</ds:Signature>",
                &format!("<ds:Object>{hidden}</ds:Object></ds:Signature>"),
            )
        };
        for pasted in [
            altered.replace(element(&altered, "ds:Signature"), element(&refusal, "ds:Signature")),
            hiding(&refusal, element(&altered, "saml:Assertion")),
            hiding(&real, element(&altered, "saml:Assertion")),
            hiding(element(&real, "saml:Assertion"), "<saml:NameID>root</saml:NameID>"),
            altered,
        ] {
            // An assertion with no signature has no place to hide anything in.
            if pasted != element(&real, "saml:Assertion") {
                assert_eq!(explain(&provider, &pasted).await["verdict"], "not_ours", "{pasted}");
            }
        }
    }
}
