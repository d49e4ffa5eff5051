//! A JWT or a key with any member of the wrong shape gets its RFC's error.

use super::*;

#[tokio::test]
async fn no_shape_of_a_member_passes_or_fails_the_server() {
    let provider = Provider::with_flags(&["--rate-limit", "off"]).await;
    let key = Key::new("EdDSA");
    let app = register(&provider, "svc", json!({ "jwks": key.jwks() })).await.signing_with(&key);
    let shapes = [json!(""), json!("\u{0}é"), json!(true), json!([[]]), json!({ "a": {} })];
    for shape in shapes.iter().chain(&[json!(-1e308), json!(1e308), json!(u64::MAX)]) {
        let (header, claim) = (
            |name: &str| key.with_header(json!({ name: shape })),
            |name: &str| key.with_claims(json!({ name: shape })),
        );
        for key in [header("alg"), claim("iss"), claim("sub"), claim("aud"), claim("exp")] {
            app.signing_with(&key).client_credentials("").await.assert_error(
                401,
                "invalid_client",
                "",
            );
        }
        for key in [header("alg"), header("typ"), claim("iss"), claim("client_id"), claim("aud")] {
            app.request().push_signed(&key).await.assert_error(
                400,
                "invalid_request_object",
                "request: ",
            );
        }
        let member = |name: &str| {
            key.with_header(json!({ "jwk": edited(key.jwk.clone(), &json!({ name: shape })) }))
        };
        for key in [
            header("typ"),
            header("jwk"),
            member("kty"),
            member("crv"),
            member("x"),
            claim("htu"),
            claim("htm"),
            claim("iat"),
        ] {
            app.proving(Some(&key)).client_credentials("").await.assert_error(
                400,
                "invalid_dpop_proof",
                "DPoP proof: ",
            );
        }
    }
}
