//! Backups, restores, moves between stores, and new master keys.

mod archive;
mod copy;
mod master_key;
mod restore;
mod rollback;

use std::fs;

use serde_json::json;

use crate::support::{Backend, Folder, Provider, run, text};
