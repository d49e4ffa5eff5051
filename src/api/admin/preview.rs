//! The tokens that a user would get from a client.

use annal_domain::{
    command::patch::{self, FieldError},
    token::preview::Preview,
};
use annal_events::Scopes;
use annal_projections::{Client, User};

use super::{resources, users};
use crate::api::{
    ApiError, Endpoint,
    access::Access::Read,
    endpoint::{ApiResult, Input, Json},
};

pub fn endpoints() -> Vec<Endpoint> {
    let summary =
        "Show the claims that a user would get from a client, and how large the tokens would be";
    let query = &[
        ("user", "The user: an id, a `sub`, a username or an email address. It is required."),
        (
            "scope",
            "The scopes asked for, separated by spaces. Default: all that the client may ask for, or those that a SAML application gets.",
        ),
    ];
    vec![
        Endpoint::new("GET /admin/clients/{client_id}/preview", Read, summary, preview)
            .with_query(query)
            .reads_personal_data(),
    ]
}

async fn preview(input: Input) -> ApiResult<Json<Preview>> {
    let (client, caller) = (resources::named::<Client, _>(&input)?, &input.call.caller);
    let id = users::filter(&input)?.ok_or_else(|| FieldError::new("user", "it is required"))?;
    let user =
        input.domain().find::<User>(caller, &id).ok_or_else(|| ApiError::not_found("user"))?;
    let tenant = input.call.tenant_state()?.tenant().clone();
    let scope = match patch::read::<Option<Scopes>>(input.query.get("scope").into(), "scope", &[])?
    {
        Some(asked) => client.scopes_for(&asked, &tenant).map_err(|scope| {
            FieldError::new("scope", format!("this client may not ask for `{scope:.64}`"))
        })?,
        // UserInfo, which stands for the attributes, is shown only with `openid`.
        None if client.settings.saml.is_some() => {
            let fixed = client.fixed_scopes(&tenant);
            tenant.scopes().filter(|scope| *scope == "openid" || fixed.contains(scope)).collect()
        }
        None => tenant.scopes().filter(|scope| client.may_request(scope, &tenant)).collect(),
    };
    Ok(Json(input.domain().preview_tokens(caller, &user, &client, scope)?))
}
