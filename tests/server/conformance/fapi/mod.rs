//! FAPI 2.0 Security Profile and Message Signing, over Annal's own TLS. A test's comments name the
//! plan's modules, without their prefix `fapi2-security-profile-final-`.

mod assertions;
mod dpop;
mod requests;
mod signing;
mod tokens;

use serde_json::{Value, json};

use crate::support::{
    App, Authorization, Browser, Call, Form, Key, Pki, Provider, Reply, Site, Tokens, edited,
};

#[derive(Clone, Copy, Debug)]
struct Variant {
    asserts: bool,
    uses_dpop: bool,
    signs: bool,
}

const PLAIN: Variant = Variant { asserts: true, uses_dpop: true, signs: false };

/// Each way to authenticate with each way to bind, and then with signed requests.
const VARIANTS: [Variant; 5] = [
    PLAIN,
    Variant { uses_dpop: false, ..PLAIN },
    Variant { asserts: false, ..PLAIN },
    Variant { asserts: false, uses_dpop: false, signs: false },
    Variant { signs: true, ..PLAIN },
];

#[derive(Clone)]
struct Client {
    app: App,
    key: Key,
    signs: bool,
}

struct Plan {
    provider: Provider,
    variant: Variant,
    browser: Browser,
    /// The listener for certificates, with none shown.
    bare: Site,
    one: Client,
    two: Client,
}

impl Plan {
    async fn start(variant: Variant) -> Self {
        let pki = Pki::create();
        let provider = pki.provider(&[]).await;
        let client = async |id: &str, alg: &str, query: &str| {
            let (key, uri) = (Key::new(alg), format!("https://{id}.example/callback{query}"));
            let settings = json!({
                "profile": "fapi2", "jwks": key.jwks(), "redirect_uris": [uri], "skip_consent": false,
                "require_signed_request_object": variant.signs,
                "dpop_bound_access_tokens": variant.uses_dpop,
                "tls_client_certificate_bound_access_tokens": !variant.uses_dpop,
                "tls_client_auth_subject_dn": (!variant.asserts).then(|| format!("CN={id},O=Acme")),
            });
            let app = provider.register(id, settings).await.called_back_at(&uri);
            let app = app.through(&pki.mutual(&provider, Some(&pki.issue(id))).await);
            let app = app.proving(variant.uses_dpop.then(|| Key::new("ES256")).as_ref());
            Client {
                app: if variant.asserts { app.signing_with(&key) } else { app },
                key,
                signs: variant.signs,
            }
        };
        let (one, two) = (
            client("one", "PS256", "").await,
            client("two", "ES256", "?dummy1=lorem&dummy2=ipsum").await,
        );
        Self {
            browser: provider.browser(),
            bare: pki.mutual(&provider, None).await,
            provider,
            variant,
            one,
            two,
        }
    }

    /// Pushes, and then sends a URL that repeats some parameters, as the suite's does.
    async fn code(&self, client: &Client, request: &Authorization) -> String {
        let repeat = |form: Form, name: &str| form.with(name, request.form.get(name).unwrap());
        let form = ["response_type", "scope", "redirect_uri"]
            .into_iter()
            .fold(client.pushed(request).await, repeat);
        request.code_by(&self.browser, &form).await
    }

    async fn succeeds(&self, client: &Client, request: &Authorization) -> Tokens {
        let tokens = request.redeemed(&self.code(client, request).await).await;
        assert_eq!(
            jsonwebtoken::decode_header(tokens.id()).unwrap().alg,
            jsonwebtoken::Algorithm::PS256
        );
        request.app.user(&tokens).await;
        tokens
    }

    /// The client without what its tokens are bound to.
    fn keyless(&self, app: &App) -> App {
        if self.variant.uses_dpop { app.proving(None) } else { app.through(&self.bare) }
    }
}

impl Client {
    fn push(&self, request: &Authorization) -> Call {
        if self.signs { request.push_signed(&self.key) } else { request.push() }
    }

    async fn pushed(&self, request: &Authorization) -> Form {
        request.pushed(&self.push(request).await)
    }
}

#[track_caller]
fn assert_refused(reply: &Reply, errors: &[&str]) {
    let error = serde_json::from_str::<Value>(&reply.body).unwrap()["error"].clone();
    let status = if error == "invalid_client" { 401 } else { 400 };
    assert!(errors.iter().any(|allowed| error == *allowed) && reply.status == status, "{reply:?}");
}

/// discovery-end-point-verification.
#[tokio::test]
async fn the_metadata_has_what_the_profile_needs() {
    let plan = Plan::start(PLAIN).await;
    let metadata = plan.provider.app("blog").in_tenant("acme").metadata().await;
    for (list, value) in [
        ("token_endpoint_auth_methods_supported", "private_key_jwt"),
        ("token_endpoint_auth_methods_supported", "tls_client_auth"),
        ("token_endpoint_auth_signing_alg_values_supported", "PS256"),
        ("request_object_signing_alg_values_supported", "PS256"),
        ("dpop_signing_alg_values_supported", "ES256"),
    ] {
        let list = metadata[list].as_array().unwrap();
        assert!(list.contains(&value.into()), "{value}");
    }
    assert_eq!(metadata["tls_client_certificate_bound_access_tokens"], true);
    let aliases = metadata["mtls_endpoint_aliases"].as_object().unwrap();
    assert!(
        aliases.contains_key("pushed_authorization_request_endpoint")
            && !aliases.contains_key("authorization_endpoint")
    );
    for (name, alias) in aliases {
        let port = format!(":{}", plan.bare.address().port());
        assert_eq!(alias.as_str().unwrap().replace(&port, ""), metadata[name]);
    }
    assert_eq!(plan.bare.get("/authorize").await.status, 404);
}
