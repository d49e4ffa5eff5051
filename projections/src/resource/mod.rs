//! The tables of managed resources. A line in [`resources!`] gives a resource its table, and with it
//! its place in the fold, in snapshots and in dry runs.

mod client;
mod group;
mod review;
mod rule;
mod upstream;
mod webhook;

use annal_events::{Event, Record, StreamId};
pub use client::{Client, web_origin};
pub use group::Group;
use imbl::OrdMap;
pub use review::{Review, Round};
pub use rule::Rule;
use serde::{Deserialize, Serialize};
pub use upstream::{Upstream, UpstreamExpressions};
pub use webhook::Webhook;

use crate::{Fold, FoldError, Versioned, fold::fold_into};

/// A table that [`resources!`] declares.
pub trait ResourceTable: Fold<Id: Ord> {
    fn table_in(resources: &Resources) -> &OrdMap<Self::Id, Versioned<Self>>;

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
        pub struct Resources {
            $(pub(crate) $table: OrdMap<<$name as Fold>::Id, Versioned<$name>>,)+
        }

        $(impl ResourceTable for $name {
            fn table_in(resources: &Resources) -> &OrdMap<Self::Id, Versioned<Self>> {
                &resources.$table
            }

            fn id_in(stream: &StreamId) -> Option<&Self::Id> {
                if let StreamId::$name(.., id) = stream { Some(id) } else { None }
            }
        })+

        impl Resources {
            pub(crate) fn version(&self, stream: &StreamId) -> Option<u64> {
                $(if let StreamId::$name(.., id) = stream {
                    return self.$table.get(id).map(Versioned::version);
                })+
                None
            }

            pub(crate) fn skip_to(&mut self, stream: &StreamId, version: u64) {
                $(if let StreamId::$name(.., id) = stream {
                    self.$table.get_mut(id).into_iter().for_each(|own| own.skip_to(version));
                })+
            }

            /// A record that is of no resource is an error.
            pub(crate) fn apply(&mut self, record: &Record) -> Result<(), FoldError> {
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
    upstreams: Upstream;
    rules: Rule;
    webhooks: Webhook;
    reviews: Review;
}
