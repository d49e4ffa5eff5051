//! Signing keys.

use annal_domain::{command::patch::require, tenant::signing_key::Rotation, views::SigningKeyView};
use annal_events::{Algorithm, TimeSpan};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::api::{
    Endpoint,
    access::Access::{Read, Write},
    endpoint::{ApiResult, Input, Json},
    paging::{self, Page},
};

pub fn endpoints() -> Vec<Endpoint> {
    vec![
        Endpoint::new("GET /admin/keys", Read, "List signing keys, oldest first", list)
            .with_query(paging::QUERY),
        Endpoint::new(
            "POST /admin/key-rotations",
            Write,
            "Rotate signing keys, and list those now published",
            rotate,
        ),
        Endpoint::new(
            "DELETE /admin/keys/{kid}",
            Write,
            "Withdraw one signing key or SAML certificate at once",
            withdraw,
        ),
    ]
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct KeyRotation {
    /// Only the key of this algorithm. Default: all four.
    alg: Option<Algorithm>,
    /// How long the new keys are published before they sign. Default: the tenant's `signing_key_notice`.
    notice: Option<TimeSpan>,
    /// Withdraw the old keys at once, with every token that they signed.
    #[serde(default)]
    emergency: bool,
}

async fn list(input: Input) -> ApiResult<Json<Page<SigningKeyView>>> {
    let (tenant, now) = (input.call.tenant_state()?.tenant().clone(), input.call.now());
    paging::page(&input, |after: Option<&usize>, most| {
        let keys =
            tenant.keys.iter().enumerate().filter(|(place, _)| Some(place) > after).take(most);
        Ok(keys.map(|(place, key)| (place, Some(SigningKeyView::new(&tenant, key, now)))).collect())
    })
    .await
}

async fn rotate(input: Input<KeyRotation>) -> ApiResult<Json<Vec<SigningKeyView>>> {
    let KeyRotation { alg, notice, emergency } = input.body;
    require(!emergency || notice.is_none(), "notice", "an emergency rotation gives no notice")?;
    let rotation = if emergency { Rotation::Emergency } else { Rotation::Planned(notice) };
    let algorithms: Vec<_> =
        Algorithm::ALL.into_iter().filter(|own| alg.is_none_or(|alg| alg == *own)).collect();
    input.domain().rotate_keys(&input.call.caller, &algorithms, rotation).await?;
    let tenant = input.call.tenant_state()?.tenant().clone();
    Ok(Json(
        tenant
            .published_keys()
            .map(|key| SigningKeyView::new(&tenant, key, input.call.now()))
            .collect(),
    ))
}

async fn withdraw(input: Input) -> ApiResult<()> {
    Ok(input.domain().withdraw_key(&input.call.caller, input.path("kid")).await?)
}
