//! The lists of users in a resource's settings, which people write as names and the log holds as ids.

use std::collections::BTreeSet;

use annal_events::UserId;
use annal_projections::{LoginName, TenantState};

use crate::command::patch::{FieldError, require};

const MOST: usize = 200;

/// Those who are erased are left out.
pub(crate) fn names_of_users(ids: &BTreeSet<UserId>, tenant_state: &TenantState) -> Vec<String> {
    let users = ids.iter().filter_map(|id| tenant_state.user(*id));
    users.map(|user| user.profile.username.to_string()).filter(|name| !name.is_empty()).collect()
}

pub(crate) fn ids_of_users(
    key: &str,
    names: &[String],
    tenant_state: &TenantState,
) -> Result<BTreeSet<UserId>, FieldError> {
    require(names.len() <= MOST, key, &format!("expected at most {MOST} items"))?;
    let id = |(place, name): (usize, &String)| {
        let by_id =
            name.parse().ok().and_then(|id| tenant_state.user(id)).filter(|user| !user.erased);
        let user = by_id.or_else(|| tenant_state.user_named(&LoginName::new(name)));
        user.map(|user| user.id)
            .ok_or_else(|| FieldError::new(format!("{key}[{place}]"), "there is no such user"))
    };
    names.iter().enumerate().map(id).collect()
}
