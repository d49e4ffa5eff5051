//! Reports that the log records, and that can be checked without it.

use annal_domain::{
    command::patch::{ChangeRefusal, FieldError},
    secret::Secret,
};
use annal_events::{ClientId, Malformed};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::{
    api::{
        ApiError, Endpoint,
        access::{Access::Read, operator_required},
        endpoint::{ApiResult, Input, SerializedJson},
    },
    evidence::{
        AUDIT_LEVEL, OpenLog,
        report::{SignedReport, Subject},
    },
};

pub fn endpoints() -> Vec<Endpoint> {
    vec![
        Endpoint::new(
            "POST /admin/access/signed-report",
            Read,
            "Sign a list of who may use a client, or any",
            of_access,
        )
        .reads_personal_data(),
        Endpoint::new(
            "POST /admin/explain/signed-report",
            Read,
            "Sign the records behind a code, token, SAML response or API key",
            of_incident,
        )
        .with_max_body(annal_saml::limits::MAX_ENCODED_BYTES)
        .reads_personal_data(),
    ]
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct AccessToSign {
    /// Only this client.
    client_id: Option<ClientId>,
    /// An RFC 3339 time, `2h ago`, a record's index, or a date, which means the start of that day in UTC. Default: now.
    at: Option<String>,
    /// Whether it is about every tenant, which needs the operator's key.
    all_tenants: bool,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct IncidentToSign {
    token: Secret,
    /// Whether it may be any tenant's, which needs the operator's key.
    #[serde(default)]
    all_tenants: bool,
}

async fn sign<B: Sync>(
    input: &Input<B>,
    subject: Subject,
    is_for_all: bool,
) -> ApiResult<SerializedJson<SignedReport>> {
    if is_for_all && !input.principal.is_operator() {
        return Err(operator_required());
    }
    let (caller, level) = (&input.call.caller, input.domain().state().level());
    if level < AUDIT_LEVEL
        && !input.principal.powers(&*input.call.tenant_state()?, input.call.now()).admin
    {
        return Err(ChangeRefusal::Conflict("this log keeps an earlier version's format, and an auditor cannot end that; see `annal upgrade finalize`").into());
    }
    input.domain().limits.signed_reports.take(&caller.tenant).map_err(ApiError::rate_limited)?;
    let signed = OpenLog::from(&*input.call.app).sign_report(caller, subject, is_for_all).await??;
    Ok(tokio::task::spawn_blocking(|| SerializedJson::new(signed))
        .await
        .map_err(annal_system::Error::new)?)
}

async fn of_access(input: Input<AccessToSign>) -> ApiResult<SerializedJson<SignedReport>> {
    let at = input
        .body
        .at
        .as_deref()
        .map(str::parse)
        .transpose()
        .map_err(|cause: Malformed| FieldError::new("at", cause.to_string()))?;
    sign(
        &input,
        Subject::Access { client: input.body.client_id.clone(), at: at.unwrap_or_default() },
        input.body.all_tenants,
    )
    .await
}

async fn of_incident(input: Input<IncidentToSign>) -> ApiResult<SerializedJson<SignedReport>> {
    sign(&input, Subject::Incident { token: input.body.token.clone() }, input.body.all_tenants)
        .await
}
