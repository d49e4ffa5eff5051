//! The aggregates, each as: given these commands, when this one, then exactly these events.

mod authorization;
mod directory;
mod sessions;
mod tokens;
