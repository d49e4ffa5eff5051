//! Commands on the log's own stream, which belong to no tenant.

pub mod clock;
pub mod operator_key;
pub mod pruning;
mod upgrade;
