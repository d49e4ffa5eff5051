//! A claim that a client or a scope maps, ready to be evaluated.

use annal_events::{ClaimMappings, ClaimTarget};
use serde::{Deserialize, Serialize};

use crate::Expression;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MappedClaim {
    pub name: String,
    pub value: Expression,
    /// Without any, it goes where the claims of scopes go.
    pub targets: Option<Vec<ClaimTarget>>,
}

impl MappedClaim {
    pub(crate) fn all(mappings: &ClaimMappings) -> Vec<Self> {
        let each = mappings.iter().map(|(name, mapping)| Self {
            name: name.clone(),
            value: Expression::new(mapping.source()),
            targets: mapping.targets().map(<[ClaimTarget]>::to_vec),
        });
        each.collect()
    }
}
