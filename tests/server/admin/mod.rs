//! Running the provider from outside: the JSON APIs, the command line and import.

mod access;
mod api_keys;
mod auth_login;
mod auth_tokens;
mod cli;
mod clients;
mod conventions;
mod import;
mod sign_ins;
mod signing_keys;
mod tenants;
mod users;
