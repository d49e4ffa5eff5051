//! The tables of managed resources. A line in [`resources!`] gives a resource its table, and with it
//! its place in the fold, in snapshots and in dry runs.

use annal_events::{Event, Record, StreamId};
use imbl::OrdMap;
use serde::{Deserialize, Serialize};

use crate::{Client, Fold, FoldError, Group, Table, TenantState, Versioned, fold::fold_into};

/// A table that [`resources!`] declares.
pub trait ResourceTable: Table {
    /// The id of the resource that this stream is of, if it is of this kind.
    fn id_in(stream: &StreamId) -> Option<&Self::Id>;
}

/// Each line is `table: Type`. The type has the name of its variants in `StreamId` and `Event`, and
/// the resource's id is the last field of its `StreamId`.
macro_rules! resources {
    ($($table:ident: $name:ident;)+) => {
        /// The names of their kinds of stream.
        pub const RESOURCE_STREAMS: &[&str] = &[$(stringify!($name),)+];

        #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
        pub(crate) struct Resources {
            $(pub $table: OrdMap<<$name as Fold>::Id, Versioned<$name>>,)+
        }

        $(impl Table for $name {
            fn table(tenant_state: &TenantState) -> &OrdMap<Self::Id, Versioned<Self>> {
                &tenant_state.resources.$table
            }
        })+

        $(impl ResourceTable for $name {
            fn id_in(stream: &StreamId) -> Option<&Self::Id> {
                if let StreamId::$name(.., id) = stream { Some(id) } else { None }
            }
        })+

        impl Resources {
            pub(super) fn version(&self, stream: &StreamId) -> Option<u64> {
                $(if let StreamId::$name(.., id) = stream {
                    return self.$table.get(id).map(Versioned::version);
                })+
                None
            }

            /// A record that is of no resource is an error.
            pub(super) fn apply(&mut self, record: &Record) -> Result<(), FoldError> {
                $(if let (StreamId::$name(.., id), Event::$name(event)) = (&record.stream, &record.event) {
                    return fold_into(&mut self.$table, id, event, record);
                })+
                Err(FoldError::Misplaced)
            }
        }
    };
}

resources! {
    groups: Group;
    clients: Client;
}
