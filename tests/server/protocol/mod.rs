//! The endpoints, as applications use them and misuse them.

mod authorization_request;
mod bad_input;
mod claims;
mod client_authentication;
mod code;
mod cors;
mod device;
mod hybrid;
mod integration_errors;
mod introspection;
mod keycloak;
mod opaque;
mod openidconnect_crate;
mod pushed_and_signed;
mod refresh;
mod resources;
mod revocation;
mod routes;
mod scopes;
mod signing;
mod tenants;
mod userinfo;
mod webfinger;
