//! Sending what the log says is owed: mail, and back-channel logout tokens.

pub mod backchannel_logout;
pub mod mail;
