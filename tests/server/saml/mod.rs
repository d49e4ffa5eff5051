//! The SAML identity provider, with the test in the place of the application.

mod assertions;
mod certificates;
mod evidence;
mod logout;
mod requests;
mod settings;

use std::sync::{Arc, LazyLock};

use annal_events::{Time, TimeSpan};
use annal_saml::{
    Assertion, AuthnRequest, Certificate, Error, Expected, IdpMetadata, Incoming, SigningKey,
    StatusCode, Trust,
};
use aws_lc_rs::{encoding::AsDer, rsa};
use base64::{Engine, engine::general_purpose::STANDARD};
use serde_json::{Value, json};

use crate::support::{Browser, Form, Provider, Reply, Site, edited, text};

/// An application's own key, and a stranger's.
static KEYS: LazyLock<[SigningKey; 2]> = LazyLock::new(|| {
    [(); 2].map(|()| {
        let der = rsa::KeyPair::generate(rsa::KeySize::Rsa2048).unwrap().as_der().unwrap();
        let certificate = Certificate::self_signed(
            der.as_ref(),
            "app",
            Time::EPOCH,
            Time::EPOCH + TimeSpan::days(36_500),
        );
        SigningKey::new(der.as_ref(), certificate.unwrap()).unwrap()
    })
});

fn own_certificate() -> String {
    KEYS[0].certificate().to_pem()
}

#[derive(Clone)]
struct Application {
    site: Site,
    entity_id: String,
    acs_url: String,
    slo_url: String,
    /// What it has pinned.
    trust: Arc<Trust>,
}

async fn with_hours(saml: Value) -> (Provider, Application) {
    let provider = Provider::start().await;
    let hours = Application::register(&provider, "hours", saml, json!({})).await;
    (provider, hours)
}

impl Site {
    async fn saml_metadata(&self) -> IdpMetadata {
        IdpMetadata::parse(self.get("/saml/metadata").await.body.as_bytes(), None).unwrap()
    }

    fn time(&self) -> Time {
        Time::from_millis(self.now().cast_signed() * 1000)
    }
}

impl Application {
    async fn register(provider: &Provider, id: &str, saml: Value, more: Value) -> Self {
        let [entity_id, acs_url, slo_url] =
            ["saml", "acs", "slo"].map(|path| format!("https://{id}.example/{path}"));
        let saml = edited(
            json!({ "entity_id": entity_id, "acs_urls": [acs_url], "slo_url": slo_url }),
            &saml,
        );
        provider
            .operator()
            .change("POST /admin/clients", edited(json!({ "client_id": id, "saml": saml }), &more))
            .await;
        let trust = Trust {
            certificates: provider.saml_metadata().await.signing_certificates,
            allow_sha1: false,
        };
        Self { site: Site::clone(provider), entity_id, acs_url, slo_url, trust: Arc::new(trust) }
    }

    fn request(&self) -> AuthnRequest {
        AuthnRequest {
            id: format!("_{}", uuid::Uuid::from_u128(rand::random()).simple()),
            issuer: self.entity_id.clone(),
            issue_instant: self.site.time(),
            destination: Some(format!("{}/saml/sso", self.site.url)),
            ..Default::default()
        }
    }

    fn url(
        &self,
        request: &AuthnRequest,
        relay_state: Option<&str>,
        key: Option<&SigningKey>,
    ) -> String {
        request
            .outgoing()
            .redirect_url(&format!("{}/saml/sso", self.site.url), relay_state, key)
            .unwrap()
    }

    /// Signs in if asked to, and stops at the next page.
    async fn send(&self, browser: &Browser, request: &AuthnRequest) -> Reply {
        browser.carry_on(browser.get(&self.url(request, None, None)).await).await
    }

    fn posted(&self, page: &Reply) -> Form {
        page.form(&self.acs_url)
    }

    fn read(&self, page: &Reply) -> Result<Assertion, Error> {
        let expected = Expected {
            issuer: &self.site.url,
            audience: &self.entity_id,
            acs_url: &self.acs_url,
            now: self.site.time(),
            clock_skew: TimeSpan::seconds(10),
            decryption_keys: &[&KEYS[0]],
        };
        Incoming::from_post(self.posted(page).get("SAMLResponse").unwrap(), None)?
            .assertion(&self.trust, &expected)
    }

    fn xml(&self, page: &Reply) -> String {
        String::from_utf8(STANDARD.decode(self.posted(page).get("SAMLResponse").unwrap()).unwrap())
            .unwrap()
    }

    /// The second-level status of a response that refuses.
    #[track_caller]
    fn refusal(&self, page: &Reply) -> StatusCode {
        match self.read(page) {
            Err(Error::Status(status)) => status.detail.unwrap(),
            other => panic!("{other:?}"),
        }
    }

    async fn answer_to(&self, browser: &Browser, request: &AuthnRequest) -> Assertion {
        let assertion = self.read(&self.send(browser, request).await).unwrap();
        assert_eq!(assertion.in_response_to.as_ref(), Some(&request.id));
        assertion
    }

    async fn sign_in(&self, browser: &Browser) -> Assertion {
        self.answer_to(browser, &self.request()).await
    }
}

fn name_of(assertion: &Assertion) -> (&str, &str) {
    let name_id = assertion.name_id.as_ref().unwrap();
    (name_id.format.as_ref().unwrap().rsplit(':').next().unwrap(), &name_id.value)
}

fn attributes(assertion: &Assertion) -> Value {
    assertion.attributes.iter().map(|own| (own.name.clone(), json!(own.values))).collect()
}
