//! The transmitter of shared signals, as a receiver meets it.

use super::*;
use crate::support::{App, Reply};

const CAEP: &str = "https://schemas.openid.net/secevent/caep/event-type/";
const RISC: &str = "https://schemas.openid.net/secevent/risc/event-type/";

struct Receiver {
    app: App,
    token: String,
}

impl Receiver {
    async fn of(provider: &Provider, id: &str) -> Self {
        let app = provider.app(id);
        let client = json!({
            "client_id": id,
            "client_secret": app.secret(),
            "redirect_uris": [app.redirect_uri],
            "grant_types": ["authorization_code", "client_credentials"],
            "scope": "openid ssf.manage",
            "skip_consent": true,
        });
        provider.operator().change("POST /admin/clients", client).await;
        let token = text(&app.client_credentials("ssf.manage").await.json()["access_token"]).into();
        Self { app, token }
    }

    async fn post(&self, url: &str, body: Value) -> Reply {
        self.app.site.post(url).bearer(&self.token).body("application/json", body.to_string()).await
    }

    async fn create(&self, stream: Value) -> Value {
        let metadata = self.app.site.get("/.well-known/ssf-configuration").await.json();
        self.post(text(&metadata["configuration_endpoint"]), stream).await.json_with_status(201)
    }

    /// The claims of a signal, whose signature, type, issuer and audience are checked.
    async fn read(&self, token: &str) -> Value {
        use jsonwebtoken::{DecodingKey, Validation, jwk::JwkSet};
        let header = jsonwebtoken::decode_header(token).unwrap();
        assert_eq!(header.typ.as_deref(), Some("secevent+jwt"));
        let keys: JwkSet = serde_json::from_value(self.app.jwks().await).unwrap();
        let key = DecodingKey::from_jwk(keys.find(&header.kid.unwrap()).unwrap()).unwrap();
        let mut checks = Validation::new(jsonwebtoken::Algorithm::RS256);
        checks.set_required_spec_claims(&["iss", "aud"]);
        checks.set_issuer(&[&self.app.issuer]);
        checks.set_audience(&[&self.app.id]);
        let claims: Value = jsonwebtoken::decode(token, &key, &checks).unwrap().claims;
        assert!(claims["sub"].is_null() && claims["exp"].is_null(), "SSF 1.0 §4.1 forbids these");
        claims
    }

    async fn poll(&self, stream: &Value, acknowledged: &[Value]) -> Vec<Value> {
        let ack: Vec<_> = acknowledged.iter().map(|signal| &signal["jti"]).collect();
        let request = json!({ "returnImmediately": true, "ack": ack });
        let answer = self.post(text(&stream["delivery"]["endpoint_url"]), request).await.json();
        let mut signals = Vec::new();
        for token in answer["sets"].as_object().unwrap().values() {
            signals.push(self.read(text(token)).await);
        }
        signals
    }
}

fn event_of(signal: &Value) -> &str {
    signal["events"].as_object().unwrap().keys().next().unwrap()
}

#[tokio::test]
async fn signals_are_pushed_and_a_stream_can_be_verified() {
    let (provider, mut listener) = (Provider::with_flags(&FLAGS).await, Listener::start().await);
    listener.answer("202 Accepted", "");
    let receiver = Receiver::of(&provider, "chat").await;
    let wanted = [format!("{CAEP}session-revoked"), format!("{RISC}account-disabled")];
    let delivery = json!({ "method": "urn:ietf:rfc:8935", "endpoint_url": listener.url, "authorization_header": "Bearer mine" });
    let stream = receiver.create(json!({ "delivery": delivery, "events_requested": wanted })).await;
    assert_eq!(stream["events_delivered"], json!(wanted));

    let request = json!({ "stream_id": stream["stream_id"], "state": "hello" });
    assert_eq!(receiver.post("/ssf/verify", request).await.status, 204);
    let (head, token) = listener.next().await;
    assert_eq!(header(&head, "content-type"), "application/secevent+jwt");
    assert_eq!(header(&head, "authorization"), "Bearer mine");
    let signal = receiver.read(&token).await;
    assert_eq!(signal["events"][event_of(&signal)], json!({ "state": "hello" }));
    assert_eq!(signal["sub_id"], json!({ "format": "opaque", "id": stream["stream_id"] }));

    let tokens = receiver.app.sign_in(&provider.browser(), "openid").await;
    let subject = receiver.app.userinfo(&tokens.access).await.json()["sub"].clone();
    provider.operator().change("PATCH /admin/users/ines", json!({ "disabled": true })).await;
    let signal = receiver.read(&listener.next().await.1).await;
    assert_eq!(event_of(&signal), wanted[1]);
    assert_eq!(
        signal["sub_id"],
        json!({ "format": "iss_sub", "iss": provider.url, "sub": subject })
    );
    let token = listener.next().await.1;
    assert_eq!(event_of(&receiver.read(&token).await), wanted[0]);
    assert_eq!(receiver.app.userinfo(&token).await.status, 401, "a signal is no access token");
}

#[tokio::test]
async fn a_polled_signal_is_offered_until_it_is_acknowledged_and_a_pause_holds_it_back() {
    let mut provider = Provider::start().await;
    let receiver = Receiver::of(&provider, "chat").await;
    let wanted = [format!("{RISC}account-enabled"), format!("{CAEP}credential-change")];
    let stream = receiver.create(json!({ "events_requested": wanted })).await;
    let operator = provider.operator();
    operator.change("PATCH /admin/users/dora", json!({ "disabled": false })).await;
    let first = receiver.poll(&stream, &[]).await;
    assert_eq!(first.iter().map(event_of).collect::<Vec<_>>(), wanted[..1]);
    assert_eq!(receiver.poll(&stream, &[]).await[0]["jti"], first[0]["jti"]);
    assert_eq!(receiver.poll(&stream, &first).await.len(), 0);
    provider.restart().await;

    let set = async |status: &str| {
        let body = json!({ "stream_id": stream["stream_id"], "status": status });
        assert_eq!(receiver.post("/ssf/status", body).await.json()["status"], status);
    };
    set("paused").await;
    operator
        .change("PUT /admin/users/omar/password", json!({ "password": "quince jam on rye" }))
        .await;
    assert_eq!(receiver.poll(&stream, &[]).await.len(), 0);
    set("enabled").await;
    let held = receiver.poll(&stream, &[]).await;
    assert_eq!(
        (held.len(), &held[0]["events"][&wanted[1]]["credential_type"]),
        (1, &json!("password"))
    );
}

#[tokio::test]
async fn only_a_client_that_was_given_the_scope_has_a_stream_and_only_its_own() {
    let provider = Provider::start().await;
    let (own, other) =
        (Receiver::of(&provider, "chat").await, Receiver::of(&provider, "wiki").await);
    let stream = own.create(json!({})).await;
    assert_eq!(own.post("/ssf/stream", json!({})).await.status, 409);
    assert_eq!(other.post(text(&stream["delivery"]["endpoint_url"]), json!({})).await.status, 404);

    let verify =
        async || own.post("/ssf/verify", json!({ "stream_id": stream["stream_id"] })).await.status;
    for expected in [204, 204, 204, 204, 204, 429] {
        assert_eq!(verify().await, expected);
    }

    let robot = provider.app("robot");
    robot.client_credentials("ssf.manage").await.assert_error(400, "invalid_scope", "");
    let token = text(&robot.client_credentials("").await.json()["access_token"]).into();
    assert_eq!(Receiver { app: robot, token }.post("/ssf/stream", json!({})).await.status, 403);
    assert_eq!(provider.post("/ssf/stream").await.status, 401);
}
