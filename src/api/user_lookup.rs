//! Finding the user that a path or a query names.

use annal_domain::command::patch::ChangeRefusal;
use annal_projections::{LoginName, User, Versioned};

use super::ApiError;
use crate::http::RequestContext;

/// The user with this id, `sub`, username or email address.
pub fn find_user(call: &RequestContext, name: &str) -> Result<Versioned<User>, ApiError> {
    let by_name = call.tenant_state()?.user_named(&LoginName::new(name)).cloned();
    let by_sub = call.domain().user_with_sub(&call.caller, name);
    match (by_sub.filter(|user| !user.erased || user.id.to_string() == name), by_name) {
        (Some(one), Some(other)) if one.id != other.id && one.id.to_string() != name => {
            Err(ChangeRefusal::Conflict("this is one user's sub and another's name; use the id")
                .into())
        }
        (one, other) => one.or(other).ok_or_else(|| {
            ApiError::not_found(&format!("user in the tenant {}", call.caller.tenant))
        }),
    }
}
