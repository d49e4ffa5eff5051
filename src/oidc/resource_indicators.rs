//! The `resource` parameter (RFC 8707).

use std::collections::BTreeSet;

use annal_domain::{grant::as_registered, public_url::PublicUrl};
use annal_projections::{Client, Tenant};

use super::OAuthError;
use crate::http::Params;

const MAX_RESOURCES: usize = 10;

/// The `resource` parameters, each once and spelt as it is registered.
pub(super) fn parse(
    params: &Params,
    client: &Client,
    tenant: &Tenant,
    issuer: &PublicUrl,
) -> Result<Vec<String>, OAuthError> {
    let resources: BTreeSet<&str> = params.all("resource").collect();
    if resources.len() > MAX_RESOURCES {
        return Err(OAuthError::new(
            "invalid_target",
            format!("there are more than {MAX_RESOURCES} resources"),
        ));
    }
    let registered = resources.into_iter().map(|sent| as_registered(sent, client, tenant, issuer));
    Ok(registered.collect::<BTreeSet<_>>().into_iter().map(str::to_owned).collect())
}
