//! What the targets in `fuzz/` do with an input. None may panic. Each of `fuzz/inputs` is a test.

#![allow(clippy::unwrap_used, reason = "a panic is how a target reports")]

use std::sync::LazyLock;

use annal_domain::{password, secret::Secret, token::access_token::AccessToken};
use annal_events::{Checkpoint, Codec, Key, Time, TimeOrdered, VerifierKey};
use annal_jose::{ClientJwt, Jwt, KeySet};
use annal_projections::State;
use axum::http::HeaderValue;

use crate::{
    http::{self, Params},
    import::{Parsed, ReadOptions},
    oidc::{
        authorization_request::{RedirectTarget, RequestSource},
        authorization_response::Delivery,
        logout_request::LogoutRequest,
        request_object,
    },
    setup::SetupFile,
    tls::Chain,
};

static CODEC: LazyLock<Codec> =
    LazyLock::new(|| Codec::new(TimeOrdered::from_bytes([0; 16]), &Key::new([0; 32])));
/// The tenant `default`, with the client `shop`.
static STATE: LazyLock<State> =
    LazyLock::new(|| fold(include_str!("../../fuzz/inputs/records/directory")));

/// Folds records that lack their MAC and closing brace, as far as they go.
fn fold(lines: &str) -> State {
    let mut state = State::default();
    for line in lines.lines() {
        let Ok((record, _)) = CODEC.decode(&CODEC.authenticate(line.to_owned())) else { continue };
        if state.check_rules(&record).and_then(|()| state.apply(&record)).is_err() {
            break;
        }
    }
    state
}

/// A query string or a form, and the headers that hold a certificate.
pub fn requests(input: &[u8]) {
    let tenant_state = STATE.tenant_state("default").unwrap();
    let _ = Chain::from_header(input)
        .map(|chain| chain.names(&tenant_state.client("shop").unwrap().settings));
    let _ = str::from_utf8(input).map(annal_jose::distinguished_name::comparable_name);
    let Ok(params) = Params::parse(input) else { return };
    assert!(
        Params::parse(http::encode_query(params.iter()).as_bytes())
            .unwrap()
            .iter()
            .eq(params.iter())
    );
    let _ = LogoutRequest::check(&params, tenant_state);
    let Ok(addressed) = RedirectTarget::new(&params, tenant_state) else { return };
    let issuer = "https://id.example".parse().unwrap();
    let Err(error) =
        addressed.check(&params, &issuer, RequestSource { is_pushed: false, signed_by: None })
    else {
        return;
    };
    let result = Err(error);
    if let Delivery::Redirect(location) =
        addressed.callback.deliver(addressed.callback.fields(&result))
    {
        assert!(location.starts_with("https://shop.example/callback") && location.len() < 3500);
        HeaderValue::try_from(location).unwrap();
    }
}

/// A key set or a JWT, or the parts of a JWT on three lines.
pub fn jose(input: &[u8]) {
    let _ = serde_json::from_slice(input).map(|jwks| KeySet::of(&jwks));
    let parts: Vec<_> = input.splitn(3, |byte| *byte == b'\n').map(annal_jose::encode).collect();
    for text in [String::from_utf8_lossy(input).into_owned(), parts.join(".")] {
        let _ = (
            Jwt::parse(&text).map(|jwt| jwt.digest()),
            AccessToken::of_jwt(&text).map(|it| it.reach()),
        );
        let Ok(jwt) = ClientJwt::parse(&text) else { continue };
        let _ = (
            jwt.typ(),
            jwt.audiences().count(),
            jwt.check_times(Time::default()),
            jwt.own_signer(),
        );
        let _ = request_object::parameters(&jwt);
    }
}

pub fn records(input: &[u8]) {
    let text = String::from_utf8_lossy(input);
    assert!(CODEC.decode(&text).is_err());
    fold(&text);
}

/// A verifier key on the first line, and then a signed note.
pub fn checkpoints(input: &[u8]) {
    let text = String::from_utf8_lossy(input);
    let (key, note) = text.split_once('\n').unwrap_or_default();
    let read = Checkpoint::unverified(note);
    if let Ok(Ok(opened)) = key.parse::<VerifierKey>().map(|key| key.open(note)) {
        assert!(opened.extends(&read.unwrap(), &[]));
    }
}

/// A list of users, a workbook, a Keycloak export, a setup file or a password hash.
pub fn import(input: &[u8]) {
    let text = String::from_utf8_lossy(input);
    let options = ReadOptions::default();
    let _ = (Parsed::from_text(&text, &options), Parsed::from_workbook(input, &options));
    let _ = SetupFile::parse("setup.toml", &text, &|_| None);
    let _ = password::Lookalike::of(&text);
    let _ = password::imported(&Secret::new(text));
}

#[cfg(test)]
mod tests {
    use std::{fs, path::Path};

    use super::*;

    #[test]
    fn no_kept_input_makes_a_target_panic() {
        let targets = [
            ("requests", requests as fn(&[u8])),
            ("jose", jose),
            ("records", records),
            ("checkpoints", checkpoints),
            ("import", import),
        ];
        for (name, target) in targets {
            let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz/inputs").join(name);
            let inputs =
                fs::read_dir(folder).unwrap().map(|file| fs::read(file.unwrap().path()).unwrap());
            assert_ne!(inputs.inspect(|input| target(input)).count(), 0, "{name}");
        }
    }
}
