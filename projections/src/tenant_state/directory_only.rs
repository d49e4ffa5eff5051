//! States that hold configuration and accounts alone. Detection rules fold one beside the log, to see
//! the state at each event without a second copy of all sessions and grants.

use std::collections::HashSet;

use annal_events::UserId;

use crate::{State, TenantState};

impl State {
    /// It shares its entries with this one, and does not find users by name.
    pub fn directory_only(&self) -> Self {
        let reduced = |whole: &TenantState| {
            let mut own = TenantState {
                resources: whole.resources.clone(),
                access: whole.access.clone(),
                users: whole.users.clone(),
                ..TenantState::new(whole.tenant.clone())
            };
            whole.resources.groups.values().for_each(|group| own.indexes.add_group(group));
            whole.resources.clients.values().for_each(|client| own.indexes.add_client(client));
            own
        };
        let tenant_states = self.tenant_states.iter().map(|(id, own)| (id.clone(), reduced(own)));
        Self { log: self.log.clone(), tenant_states: tenant_states.collect(), ..Self::default() }
    }

    /// Completes a past state, which was folded with only the users who have `changed` since, with all others.
    pub fn add_unchanged_users(&mut self, present: &Self, changed: &HashSet<UserId>) {
        for (id, own) in &mut self.tenant_states {
            let Some(mut users) = present.tenant_states.get(id).map(|now| now.users.clone()) else {
                continue;
            };
            changed.iter().for_each(|user| _ = users.remove(user));
            users.extend(std::mem::take(&mut own.users));
            own.users = users;
        }
    }
}
