//! `/checkpoint`, and what a watcher needs to follow it. All of it is public: hashes of records
//! that hold a MAC say nothing of their content.

use annal_audit::evidence::{proof::Consistency, witnessed};
use annal_domain::Fault;
use axum::{
    Router,
    extract::RawQuery,
    http::StatusCode,
    response::{IntoResponse, Response},
    routing::get,
};

use crate::{
    http::{self, Params, RequestContext},
    oidc::OAuthError,
};

pub fn routes() -> Router {
    Router::new()
        .route(
            "/checkpoint",
            get(async |call: RequestContext| call.app.checkpointer.current().note.clone()),
        )
        .route(
            "/checkpoint/key",
            get(async |call: RequestContext| format!("{}\n", call.app.checkpointer.key())),
        )
        .route("/checkpoint/consistency", get(consistency))
        .route("/checkpoint/witnessed", get(cosigned))
}

fn take_turn(call: &RequestContext) -> Result<(), OAuthError> {
    let turn = call.domain().limits.proofs.take(call.caller.network());
    turn.map_err(|wait| OAuthError::throttled("too many requests for proofs", wait))
}

async fn cosigned(call: RequestContext) -> Result<Response, OAuthError> {
    take_turn(&call)?;
    Ok(
        match witnessed::latest(&*call.app.journal.log().store)
            .await
            .map_err(|_| Fault::Unavailable)?
        {
            Some(checkpoint) => checkpoint.note.into_response(),
            None => {
                (StatusCode::NOT_FOUND, "No checkpoint has been witnessed yet.\n").into_response()
            }
        },
    )
}

async fn consistency(
    call: RequestContext,
    RawQuery(query): RawQuery,
) -> Result<Response, OAuthError> {
    take_turn(&call)?;
    let (params, signed) = (
        Params::parse(query.unwrap_or_default().as_bytes())?.unrepeated()?,
        // A witnessed checkpoint may be ahead of the latest that was saved.
        call.app.journal.size(),
    );
    let from = params.get("from").and_then(|size| size.parse().ok());
    let to = params.get("to").map_or(Some(signed), |size| size.parse().ok());
    let sizes = from.zip(to).filter(|(from, to)| from <= to && *to <= signed);
    let (from, to) = sizes.ok_or_else(|| {
        OAuthError::invalid_request(format!(
            "expected the sizes from and to, in that order, up to {signed}"
        ))
    })?;
    let journal = &call.app.journal;
    let proof = Consistency::prove(&*journal.log().store, journal.tree(), from, to).await;
    Ok(http::json(StatusCode::OK, &proof.map_err(|_| Fault::Unavailable)?))
}
