//! Tenants, and the operator's key.

use annal_domain::{
    Caller, Domain, Fault,
    operation::operator_key::IssueOperatorKey,
    secret::{self, Secret},
    tenant::ConfigureTenant,
    views::TenantView,
};
use annal_events::{TenantId, TenantSettings};
use annal_projections::Tenant;
use schemars::JsonSchema;
use serde::Serialize;

use crate::api::{
    ApiError, Endpoint,
    access::{
        Access::{Operator, Read, Write},
        operator_required,
    },
    endpoint::{ApiResult, Created, Fields, Input, Json},
    paging::{self, Page},
};

pub(super) const READ_ONLY: [&str; 2] = ["issuer", "created_at"];

pub fn endpoints() -> Vec<Endpoint> {
    vec![
        Endpoint::new(
            "GET /admin/tenants",
            Read,
            "List tenants: all for the operator, and otherwise your own",
            list,
        )
        .with_query(paging::QUERY),
        Endpoint::new("POST /admin/tenants", Operator, "Create a tenant", create),
        Endpoint::new("GET /admin/tenants/{slug}", Read, "Show a tenant", show),
        Endpoint::new("PATCH /admin/tenants/{slug}", Write, "Change a tenant's settings", change),
        Endpoint::new(
            "DELETE /admin/tenants/{slug}",
            Operator,
            "Delete a tenant for good, by destroying its keys",
            delete,
        ),
        Endpoint::new(
            "POST /admin/operator-key",
            Operator,
            "Replace the operator's key",
            replace_operator_key,
        ),
    ]
}

#[derive(JsonSchema)]
#[expect(dead_code, reason = "it only describes a body")]
struct NewTenant {
    /// Its name in the issuer: `a-z`, `0-9`, and after the first character also `-` and `_`.
    slug: TenantId,
    #[serde(flatten)]
    settings: TenantSettings,
}

#[derive(Serialize, JsonSchema)]
struct OperatorKey {
    /// The new key, which is not shown again.
    key: Secret,
}

fn view(domain: &Domain, tenant: &Tenant) -> TenantView {
    TenantView {
        issuer: Some(domain.url.issuer_of(tenant).as_str().to_owned()),
        ..TenantView::new(tenant)
    }
}

fn current(domain: &Domain, caller: &Caller) -> ApiResult<TenantView> {
    domain
        .find::<Tenant>(caller, &caller.tenant)
        .map(|tenant| view(domain, &tenant))
        .ok_or_else(|| ApiError::not_found("tenant"))
}

/// The caller, in the tenant of the path.
fn caller_in<B>(input: &Input<B>) -> ApiResult<Caller> {
    if !input.principal.is_operator() && input.path("slug") != input.call.caller.tenant.as_str() {
        return Err(operator_required());
    }
    Ok(Caller { tenant: input.id("slug", "tenant")?, ..input.call.caller.clone() })
}

async fn list(input: Input) -> ApiResult<Json<Page<TenantView>>> {
    paging::page(&input, |after: Option<&TenantId>, most| {
        let state = input.domain().state();
        let tenants = state
            .tenant_states()
            .map(|tenant_state| tenant_state.tenant())
            .filter(|tenant| Some(&tenant.id) > after);
        let visible = tenants.filter(|tenant| {
            input.principal.is_operator() || tenant.id == input.call.caller.tenant
        });
        Ok(visible
            .take(most)
            .map(|tenant| (tenant.id.clone(), Some(view(input.domain(), tenant))))
            .collect())
    })
    .await
}

async fn create(input: Input<Fields<NewTenant>>) -> ApiResult<Created<TenantView>> {
    let mut patch = input.body.patch(&READ_ONLY);
    let caller = Caller { tenant: patch.require("slug")?, ..input.call.caller.clone() };
    input.domain().create_tenant(&caller, patch).await?;
    current(input.domain(), &caller).map(Json)
}

async fn show(input: Input) -> ApiResult<Json<TenantView>> {
    current(input.domain(), &caller_in(&input)?).map(Json)
}

async fn change(input: Input<Fields<TenantSettings>>) -> ApiResult<Json<TenantView>> {
    let (caller, mut patch) = (caller_in(&input)?, input.body.patch(&READ_ONLY));
    patch.keep("slug", caller.tenant.as_str())?;
    input.domain().execute(&caller, ConfigureTenant { id: caller.tenant.clone(), patch }).await?;
    current(input.domain(), &caller).map(Json)
}

/// If this is cut off once the tenant is closed, the leader finishes it.
async fn delete(input: Input) -> ApiResult<()> {
    let (caller, app) = (caller_in(&input)?, &input.call.app);
    app.domain.close_tenant(&caller).await?;
    app.domain.delete_closed_tenants(|| app.journal.log().day_keys()).await?;
    app.domain.forget_ended_keys();
    let _done_again_in_a_minute = app.journal.scrub().await;
    Ok(())
}

async fn replace_operator_key(input: Input) -> ApiResult<Created<OperatorKey>> {
    let (key, caller) = (
        secret::new_operator_key(),
        Caller { tenant: TenantId::default(), ..input.call.caller.clone() },
    );
    input
        .domain()
        .execute(&caller, IssueOperatorKey { digest: key.digest() })
        .await
        .map_err(Fault::from)?;
    Ok(Json(OperatorKey { key }))
}
