//! The endpoints, as applications use them and misuse them.

mod authorization_request;
mod bad_input;
mod claims;
mod client_authentication;
mod code;
mod cors;
mod introspection;
mod openidconnect_crate;
mod refresh;
mod revocation;
mod routes;
mod signing;
mod tenants;
mod userinfo;
