//! The access decision: whether a user may use a client. Every way of getting tokens asks this.

use crate::{Client, TenantState, User};

pub struct AccessRequest<'a> {
    pub user: &'a User,
    /// Without one, the request is for Annal's own pages.
    pub client: Option<&'a Client>,
    /// Whether the user has proved a second factor.
    pub is_multi_factor: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Access {
    Allowed,
    /// It would be allowed after a login with a second factor.
    NeedsSecondFactor,
    Refused(AccessRefusal),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AccessRefusal {
    UserDisabled,
    ClientDisabled,
}

impl TenantState {
    pub fn decide_access(
        &self,
        &AccessRequest { user, client, is_multi_factor }: &AccessRequest,
    ) -> Access {
        if user.disabled {
            Access::Refused(AccessRefusal::UserDisabled)
        } else if client.is_some_and(|client| client.disabled) {
            Access::Refused(AccessRefusal::ClientDisabled)
        } else if !is_multi_factor
            && (user.has_second_factor() || self.requires_second_factor(user, client))
        {
            Access::NeedsSecondFactor
        } else {
            Access::Allowed
        }
    }

    /// Whether a password alone is not enough for this user here.
    pub fn needs_second_factor(&self, user: &User, client: Option<&Client>) -> bool {
        self.decide_access(&AccessRequest { user, client, is_multi_factor: false })
            == Access::NeedsSecondFactor
    }

    /// Whether the tenant, or the client that they sign in to, demands a second factor of this user.
    pub fn requires_second_factor(&self, user: &User, client: Option<&Client>) -> bool {
        let tenant = &self.tenant.settings;
        let of_client = |client: &Client| {
            let own = user.roles.clients.get(&client.id);
            let holds =
                |role: &String| user.has_role(role) || own.is_some_and(|own| own.contains(role));
            client.settings.require_second_factor
                || client.settings.second_factor_roles.iter().any(holds)
        };
        tenant.require_second_factor
            || tenant.second_factor_roles.iter().any(|role| user.has_role(role))
            || client.is_some_and(of_client)
    }
}
