//! The commands that work through a running server, run as the real binary.

mod apply;
mod commands;
mod connection;
