//! Clients and their secrets.

use annal_domain::{
    client::{ConfigureClient, DeleteClient, RegisterClient, RotateClientSecret},
    command::patch::{FieldError, Patch, require},
    secret::{self, Secret},
    views::ClientView,
};
use annal_events::{AuthMethod, ClientId, ClientSettings, TimeSpan};
use annal_projections::Client;
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value;

use crate::api::{
    ApiError, Endpoint,
    access::Access::{Read, Write},
    endpoint::{ApiResult, Created, Fields, Input, Json},
    paging::{self, Page},
};

const DEFAULT_OVERLAP: TimeSpan = TimeSpan::days(1);
const READ_ONLY: [&str; 2] = ["previous_secret_expires_at", "created_at"];

pub fn endpoints() -> Vec<Endpoint> {
    vec![
        Endpoint::new("GET /admin/clients", Read, "List clients", list).with_query(paging::QUERY),
        Endpoint::new("POST /admin/clients", Write, "Register a client", create),
        Endpoint::new("GET /admin/clients/{client_id}", Read, "Show a client", show),
        Endpoint::new(
            "PATCH /admin/clients/{client_id}",
            Write,
            "Change, disable or enable a client",
            change,
        ),
        Endpoint::new(
            "DELETE /admin/clients/{client_id}",
            Write,
            "Delete a client, which ends its tokens",
            delete,
        ),
        Endpoint::new(
            "POST /admin/clients/{client_id}/secret",
            Write,
            "Give a client a new secret",
            rotate_secret,
        ),
    ]
}

#[derive(JsonSchema)]
#[expect(dead_code, reason = "it only describes a body")]
pub(super) struct NewClient {
    client_id: ClientId,
    #[serde(flatten)]
    rest: ClientChanges,
}

#[derive(JsonSchema)]
#[expect(dead_code, reason = "it only describes a body")]
struct ClientChanges {
    /// A secret of your choice, of at least 16 characters. The one before it stops at once.
    client_secret: Option<Secret>,
    /// `true` has the server make a secret if there is none; `false` removes it.
    confidential: Option<bool>,
    disabled: Option<bool>,
    #[serde(flatten)]
    settings: ClientSettings,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct SecretRotation {
    /// How long the present secret goes on working. Default: `1d`.
    overlap: Option<TimeSpan>,
}

fn current<B>(input: &Input<B>, id: &str, client_secret: Option<Secret>) -> ApiResult<ClientView> {
    let view = input
        .call
        .tenant_state()?
        .client(id)
        .and_then(|client| ClientView::unless_deleted(client, input.call.now()));
    Ok(ClientView { client_secret, ..view.ok_or_else(|| ApiError::not_found("client"))? })
}

/// Turns `confidential` into a change of `client_secret`, and returns a secret that it made.
pub(super) fn settle_secret(
    patch: &mut Patch,
    current: Option<&Client>,
) -> Result<Option<Secret>, FieldError> {
    let method = patch
        .0
        .get("token_endpoint_auth_method")
        .and_then(|method| AuthMethod::deserialize(method).ok());
    let has_key = match patch.0.get("token_endpoint_auth_method") {
        Some(_) => method,
        None => current.and_then(|client| client.settings.token_endpoint_auth_method),
    }
    .is_some_and(AuthMethod::is_asymmetric);
    let has_secret = current.and_then(Client::secret).is_some();
    let wanted = patch.take::<Option<bool>>("confidential")?.flatten();
    if let Some(given) = patch.0.get("client_secret") {
        return require(
            has_key || wanted != Some(given.is_null()),
            "confidential",
            "this contradicts client_secret",
        )
        .map(|()| None);
    }
    let secret = match wanted.or(method.filter(|method| *method != AuthMethod::None).map(|_| true))
    {
        Some(true) if !has_secret && !has_key => Some(secret::new_client_secret()),
        Some(false) => None,
        _ => return Ok(None),
    };
    patch.0.insert(
        "client_secret".into(),
        secret.as_ref().map_or(Value::Null, |secret| secret.expose().into()),
    );
    Ok(secret)
}

async fn list(input: Input) -> ApiResult<Json<Page<ClientView>>> {
    paging::of_table::<Client, _>(&input, |_, client| {
        ClientView::unless_deleted(client, input.call.now())
    })
    .await
}

async fn create(input: Input<Fields<NewClient>>) -> ApiResult<Created<ClientView>> {
    let mut patch = input.body.patch(&READ_ONLY);
    let (id, secret): (ClientId, _) =
        (patch.require("client_id")?, settle_secret(&mut patch, None)?);
    input.run(RegisterClient { id: id.clone(), patch }).await?;
    current(&input, id.as_str(), secret).map(Json)
}

async fn show(input: Input) -> ApiResult<Json<ClientView>> {
    current(&input, input.path("client_id"), None).map(Json)
}

async fn change(input: Input<Fields<ClientChanges>>) -> ApiResult<Json<ClientView>> {
    let (before, mut patch) =
        (current(&input, input.path("client_id"), None)?, input.body.patch(&READ_ONLY));
    patch.keep("client_id", before.client_id.as_str())?;
    let secret = settle_secret(
        &mut patch,
        input.domain().find::<Client>(&input.call.caller, &before.client_id).as_deref(),
    )?;
    input.run(ConfigureClient { id: before.client_id, patch }).await?;
    current(&input, input.path("client_id"), secret).map(Json)
}

async fn delete(input: Input) -> ApiResult<()> {
    Ok(input.run(DeleteClient { id: input.id("client_id", "client")? }).await?)
}

async fn rotate_secret(input: Input<SecretRotation>) -> ApiResult<Json<ClientView>> {
    let (secret, overlap) =
        (secret::new_client_secret(), input.body.overlap.unwrap_or(DEFAULT_OVERLAP));
    input
        .run(RotateClientSecret {
            id: input.id("client_id", "client")?,
            secret: secret.clone(),
            overlap,
        })
        .await?;
    current(&input, input.path("client_id"), Some(secret)).map(Json)
}
