//! Finding the clients to tell that someone has lost access, where no record of that user says so.
//!
//! A change to a group or a client can concern any signed-in user, so all of them are searched, on a
//! copy of the state and on another thread. The end of a membership is watched for by its time.
//! Tokens do not wait for either: they are dead from the instant of the loss.

use std::collections::BTreeSet;

use annal_domain::Domain;
use annal_events::{LogoutNotice, TenantId, Time};
use annal_projections::TenantState;
use tokio::task::JoinSet;

#[derive(Default)]
pub(super) struct LostAccess {
    /// The tenants that have changed since their last search began.
    suspects: BTreeSet<TenantId>,
    searches: JoinSet<(TenantId, Vec<LogoutNotice>)>,
    ends: BTreeSet<(Time, TenantId, LogoutNotice)>,
}

impl LostAccess {
    pub fn suspect(&mut self, tenant: &TenantId) {
        self.suspects.insert(tenant.clone());
    }

    /// Searches the suspects, unless searches are under way. Many changes in a row thus share one.
    pub fn search(&mut self, domain: &Domain) {
        if !self.searches.is_empty() {
            return;
        }
        for tenant in std::mem::take(&mut self.suspects) {
            let Ok(tenant_state) = domain.tenant_state(&tenant).map(|own| own.clone()) else {
                continue;
            };
            let now = domain.now();
            self.searches.spawn_blocking(move || {
                let matters = |notice: &LogoutNotice| {
                    tenant_state.owed_logout(notice, now).is_some()
                        || tenant_state.logout_may_be_owed_at(notice, now).is_some()
                };
                (tenant, tenant_state.possible_logouts().filter(matters).collect())
            });
        }
    }

    /// The notices of one search that are owed, or that must be watched.
    pub async fn found(&mut self) -> Option<(TenantId, Vec<LogoutNotice>)> {
        self.searches.join_next().await?.ok()
    }

    pub fn watch(&mut self, tenant_state: &TenantState, notice: LogoutNotice, now: Time) {
        let end = tenant_state.logout_may_be_owed_at(&notice, now);
        self.ends.extend(end.map(|end| (end, tenant_state.tenant().id.clone(), notice)));
    }

    pub fn next_ended(&mut self, now: Time) -> Option<(TenantId, LogoutNotice)> {
        self.ends.first().filter(|(end, ..)| *end <= now)?;
        self.ends.pop_first().map(|(_, tenant, notice)| (tenant, notice))
    }
}
