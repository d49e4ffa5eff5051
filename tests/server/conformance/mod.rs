//! The OpenID Foundation's test plans for a provider with static clients: Basic, Form Post Basic,
//! Config, RP-Initiated and Back-Channel Logout, and FAPI 2.0 with signed requests. They are restated
//! here from the suite's source, and its warnings count as failures. Passing them is not a
//! certification.

mod backchannel;
mod basic;
mod config;
mod fapi;
mod logout;
