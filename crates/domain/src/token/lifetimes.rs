//! How long a client's tokens and grants last: by its own settings, or else by its tenant's.

use annal_events::TimeSpan;
use annal_projections::{Client, Tenant};

pub struct Lifetimes {
    pub access_token: TimeSpan,
    pub id_token: TimeSpan,
    pub refresh_token: TimeSpan,
    pub grant: Option<TimeSpan>,
}

impl Lifetimes {
    pub fn of(tenant: &Tenant, client: &Client) -> Self {
        let (tenant, client) = (&tenant.settings, &client.settings);
        Self {
            access_token: client.access_token_ttl.unwrap_or(tenant.access_token_ttl),
            id_token: client.id_token_ttl.unwrap_or(tenant.id_token_ttl),
            refresh_token: client.refresh_token_ttl.unwrap_or(tenant.refresh_token_ttl),
            grant: client.grant_ttl.or(tenant.grant_ttl),
        }
    }
}
