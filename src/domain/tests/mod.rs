//! The aggregates, each as: given these commands, when this one, then exactly these events.

mod authorization;
mod directory;
mod random_histories;
mod sessions;
mod tokens;
pub mod world;
