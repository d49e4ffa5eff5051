//! Clients' certificates, at Annal's own listener and through a proxy.

use base64::{Engine, engine::general_purpose::STANDARD};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use rcgen::{
    CertificateRevocationListParams, ExtendedKeyUsagePurpose, KeyIdMethod, RevokedCertParams,
    SanType, date_time_ymd,
};

use super::*;

const UNTRUSTED: &str = "not a client's from a trusted authority";

fn self_signed(certificate: &Certificate) -> Value {
    let jwks = json!({ "keys": [{ "kty": "EC", "x5c": [STANDARD.encode(&certificate.der)] }] });
    json!({ "token_endpoint_auth_method": "self_signed_tls_client_auth", "jwks": jwks, "tls_client_certificate_bound_access_tokens": true })
}

#[tokio::test]
async fn each_kind_of_name_is_matched_and_only_under_a_trusted_authority() {
    let pki = Pki::create();
    let provider = pki.provider(&[]).await;
    let mut params = Certificate::params("svc");
    params.subject_alt_names.extend([
        SanType::URI("spiffe://acme/svc".try_into().unwrap()),
        SanType::Rfc822Name("svc@acme.example".try_into().unwrap()),
        SanType::IpAddress("2001:db8::7".parse().unwrap()),
    ]);
    let showing = async |certificate: Certificate| pki.mutual(&provider, Some(&certificate)).await;
    let (own, other) =
        (showing(Certificate::new(&params, Some(&pki))).await, showing(pki.issue("other")).await);
    let names = [
        ("subject_dn", "cn=svc, o=Acme"),
        ("san_dns", "SVC.example"),
        ("san_uri", "spiffe://acme/svc"),
        ("san_email", "svc@acme.example"),
        ("san_ip", "2001:db8:0::7"),
    ];
    for (kind, name) in names {
        let app =
            register(&provider, kind, json!({ format!("tls_client_auth_{kind}"): name })).await;
        app.through(&own).client_credentials("").await.json();
        app.through(&other).client_credentials("").await.assert_error(
            401,
            "invalid_client",
            "registered name",
        );
        app.client_credentials("").await.assert_error(401, "invalid_client", "must show");
    }

    let (mut expired, mut for_servers) = (params.clone(), params.clone());
    expired.not_after = date_time_ymd(2025, 1, 1);
    for_servers.extended_key_usages = vec![ExtendedKeyUsagePurpose::ServerAuth];
    for (params, authority) in [
        (&params, None),
        (&params, Some(&Pki::create())),
        (&expired, Some(&pki)),
        (&for_servers, Some(&pki)),
    ] {
        let site = showing(Certificate::new(params, authority)).await;
        site.public_app("san_dns").client_credentials("").await.assert_error(
            401,
            "invalid_client",
            UNTRUSTED,
        );
    }
}

#[tokio::test]
async fn a_revocation_list_counts_without_a_restart() {
    let pki = Pki::create();
    let provider = pki.provider(&[]).await;
    let mut params = Certificate::params("svc");
    params.serial_number = Some(7.into());
    let site = pki.mutual(&provider, Some(&Certificate::new(&params, Some(&pki)))).await;
    let app = register(&provider, "svc", json!({ "tls_client_auth_san_dns": "svc.example" }))
        .await
        .through(&site);
    app.client_credentials("").await.json();
    let time = date_time_ymd(2025, 1, 1);
    let revoked = RevokedCertParams {
        serial_number: 7.into(),
        revocation_time: time,
        reason_code: None,
        invalidity_date: None,
    };
    let list = |this_update, revoked_certs| {
        let list = CertificateRevocationListParams {
            this_update,
            next_update: date_time_ymd(2030, 1, 1),
            crl_number: 1.into(),
            issuing_distribution_point: None,
            revoked_certs,
            key_identifier_method: KeyIdMethod::Sha256,
        };
        list.signed_by(&pki.0).unwrap().pem().unwrap()
    };
    let (ca, old, new) =
        (pki.0.pem(), list(date_time_ymd(2024, 1, 1), vec![]), list(time, vec![revoked]));
    for joined in [
        format!("{ca}{new}"),
        format!("{ca}\u{feff}{new}"),
        format!("{}{new}", ca.trim_end()),
        format!("{ca}{old}{new}"),
        format!("{new}{old}{ca}\n"),
    ] {
        provider.folder.cli().write("ca.pem", joined);
        app.client_credentials("").await.assert_error(401, "invalid_client", UNTRUSTED);
        provider.folder.cli().write("ca.pem", &ca);
        app.client_credentials("").await.json();
    }
}

#[tokio::test]
async fn a_self_signed_certificate_authenticates_and_binds_a_public_clients_tokens_too() {
    let pki = Pki::create();
    let provider = pki.provider(&[]).await;
    let [own, twin] = [(); 2].map(|()| Certificate::new(&Certificate::params("svc"), None));
    let (site, twins) =
        (pki.mutual(&provider, Some(&own)).await, pki.mutual(&provider, Some(&twin)).await);
    let app = register(&provider, "svc", self_signed(&own)).await.through(&site);
    app.through(&twins).client_credentials("").await.assert_error(
        401,
        "invalid_client",
        "none of the client's keys",
    );

    let settings =
        json!({ "tls_client_certificate_bound_access_tokens": true, "scope": "openid annal:keys" });
    let public = provider.register("kiosk", settings).await.through(&site);
    let tokens = public.sign_in(&provider.browser(), "openid annal:keys").await;
    let cnf = json!({ "x5t#S256": own.thumbprint() });
    assert_eq!(app.introspect(&tokens.access).await.json()["cnf"], cnf);
    assert_eq!(
        provider.folder.cli().json(&format!("explain {}", tokens.access)).await["bound_to"],
        cnf
    );
    let thief = public.through(&twins);
    thief.refresh(tokens.refresh()).await.assert_invalid_grant("bound to another");
    thief.call("GET /api/v1/api-keys", &tokens.access).await.assert_problem(
        401,
        "invalid_token",
        "certificate",
    );
    public.call("GET /api/v1/api-keys", &public.refreshed(&tokens).await.access).await.json();
}

#[tokio::test]
async fn a_header_counts_only_from_a_trusted_proxy_and_only_once() {
    let own = Certificate::new(&Certificate::params("svc"), None);
    let forms = [
        utf8_percent_encode(&own.pem, NON_ALPHANUMERIC).to_string(),
        format!(":{}:", STANDARD.encode(&own.der)),
        STANDARD.encode(&own.der),
    ];
    for (proxy, status) in [("127.0.0.1", 200), ("192.0.2.1", 401)] {
        let provider = Provider::with_flags(&[
            "--trusted-proxy",
            proxy,
            "--client-cert-header",
            "Client-Cert",
        ])
        .await;
        let app = register(&provider, "svc", self_signed(&own)).await;
        let ask = |value: &str| app.client_credentials("").header("client-cert", value);
        for form in &forms {
            assert_eq!(ask(form).await.status, status, "{proxy}");
        }
        for call in [
            ask(&forms[0]).header("client-cert", &forms[1]),
            ask(""),
            ask("%ff"),
            ask("MIIB"),
            ask(&forms[0][..99]),
        ] {
            call.await.assert_error(401, "invalid_client", "must show");
        }
        let metadata = app.metadata().await;
        let methods = metadata["token_endpoint_auth_methods_supported"].to_string();
        assert!(
            methods.contains("self_signed")
                && !methods.contains("\"tls_client_auth")
                && metadata.get("mtls_endpoint_aliases").is_none()
        );
    }
    assert!(
        !Provider::start()
            .await
            .app("blog")
            .metadata()
            .await
            .to_string()
            .contains("tls_client_auth")
    );
}
