//! The OpenID Foundation's test plans for a provider with static clients: Basic, Form Post Basic,
//! Config and RP-Initiated Logout. They are restated here from the suite's source, and its
//! warnings count as failures. Passing them is not a certification.

mod basic;
mod config;
mod logout;
