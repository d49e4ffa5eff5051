//! The aggregates, each as: given these commands, when this one, then exactly these events.

mod access_model;
mod authorization;
mod directory;
mod sessions;
mod tokens;
