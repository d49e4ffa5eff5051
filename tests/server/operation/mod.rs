//! Running the server: its setup, its log, its limits, and what it does under attack or failure.

mod audit;
mod clocks;
mod crashes;
mod demo;
mod deployment;
mod limits;
mod operator_key;
mod program;
mod quotas;
mod races;
mod readme;
mod setup_errors;
mod setup_file;
mod setup_prune;
mod setup_sources;
mod snapshots;
mod tampering;
