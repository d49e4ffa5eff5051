//! WebFinger.

use serde_json::{Value, json};

use crate::support::Provider;

const ISSUER: &str = "http://openid.net/specs/connect/1.0/issuer";

#[tokio::test]
async fn it_names_the_issuer_whether_or_not_the_account_exists() {
    let provider = Provider::start().await;
    for (path, name) in [("", "ines"), ("", "nobody"), ("/t/acme", "ines")] {
        let resource = format!("acct:{name}@example.com");
        let reply = provider.get(&format!(
            "{path}/.well-known/webfinger?resource={resource}&rel=other&rel={ISSUER}"
        ));
        let reply = reply.header("origin", "https://any.example").await;
        assert_eq!(reply.header("content-type"), Some("application/jrd+json"));
        assert_eq!(reply.header("access-control-allow-origin"), Some("*"));
        let links = json!([{ "rel": ISSUER, "href": format!("{}{path}", provider.url) }]);
        assert_eq!(
            reply.body.parse::<Value>().unwrap(),
            json!({ "subject": resource, "links": links })
        );
    }
    assert!(
        provider
            .get("/.well-known/webfinger?resource=acct:a&rel=other")
            .await
            .body
            .contains(r#""links":[]"#)
    );
    for query in ["", "?resource=no-uri", "?resource=acct:a&resource=acct:b"] {
        provider.get(&format!("/.well-known/webfinger{query}")).await.assert_error(
            400,
            "invalid_request",
            "resource",
        );
    }
}
