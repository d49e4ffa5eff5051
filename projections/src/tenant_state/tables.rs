//! Which table of a tenant's state holds each kind of stream.

use imbl::OrdMap;

use crate::{
    Alert, Consent, Fold, Grant, Inquiry, ResourceTable, Session, SetupEntry, TenantState, User,
    Versioned,
};

/// A kind of stream of which a tenant has many, in the order of their ids.
pub trait Table: Fold<Id: Ord> {
    fn table(tenant_state: &TenantState) -> &OrdMap<Self::Id, Versioned<Self>>;
}

impl<T: ResourceTable> Table for T {
    fn table(tenant_state: &TenantState) -> &OrdMap<T::Id, Versioned<T>> {
        T::table_in(&tenant_state.resources)
    }
}

impl Table for Alert {
    fn table(tenant_state: &TenantState) -> &OrdMap<Self::Id, Versioned<Self>> {
        &tenant_state.alerts.table
    }
}

macro_rules! tables {
    ($($table:ident: $name:ident;)+) => {
        $(impl Table for $name {
            fn table(tenant_state: &TenantState) -> &OrdMap<Self::Id, Versioned<Self>> {
                &tenant_state.$table
            }
        })+
    };
}

tables! {
    users: User;
    consents: Consent;
    sessions: Session;
    grants: Grant;
    inquiries: Inquiry;
    setup: SetupEntry;
}
