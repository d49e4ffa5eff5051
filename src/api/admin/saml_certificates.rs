//! The certificates that sign SAML messages. `DELETE /admin/keys/{kid}` withdraws one.

use annal_domain::{command::patch::require, saml::CertificateView, tenant::signing_key::Rotation};
use annal_events::TimeSpan;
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
        Endpoint::new(
            "GET /admin/saml-certificates",
            Read,
            "List SAML certificates, oldest first",
            list,
        )
        .with_query(paging::QUERY),
        Endpoint::new(
            "POST /admin/saml-certificate-rotations",
            Write,
            "Make a new SAML certificate, and list those now published",
            rotate,
        ),
    ]
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct CertificateRotation {
    /// How long the new one is in the metadata before it signs, up to `365d`. Default: `30d`.
    notice: Option<TimeSpan>,
    /// Withdraw the old ones at once. No application accepts a login until it has the new one.
    #[serde(default)]
    emergency: bool,
}

async fn list(input: Input) -> ApiResult<Json<Page<CertificateView>>> {
    paging::page(&input, |after: Option<&usize>, most| {
        let all = CertificateView::all(&*input.call.tenant_state()?, input.call.now());
        let rest = all.into_iter().enumerate().filter(|(place, _)| Some(place) > after);
        Ok(rest.take(most).map(|(place, view)| (place, Some(view))).collect())
    })
    .await
}

async fn rotate(input: Input<CertificateRotation>) -> ApiResult<Json<Vec<CertificateView>>> {
    let CertificateRotation { notice, emergency } = input.body;
    require(!emergency || notice.is_none(), "notice", "an emergency rotation gives no notice")?;
    let rotation = if emergency { Rotation::Emergency } else { Rotation::Planned(notice) };
    input.domain().rotate_saml_certificate(&input.call.caller, rotation).await?;
    let mut all = CertificateView::all(&*input.call.tenant_state()?, input.call.now());
    all.retain(|own| !["retired", "withdrawn"].contains(&own.status));
    Ok(Json(all))
}
