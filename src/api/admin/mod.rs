//! The admin API. Objects have the keys of the setup file.

mod apply;
mod clients;
mod evidence;
mod forensics;
mod import;
mod operation;
mod recovery;
mod refusals;
mod roles;
mod sign_ins;
mod signing_keys;
mod tenants;
pub mod users;

use super::Endpoint;

pub fn endpoints() -> Vec<Endpoint> {
    let all = [
        tenants::endpoints(),
        clients::endpoints(),
        refusals::endpoints(),
        users::endpoints(),
        recovery::endpoints(),
        roles::endpoints(),
        sign_ins::endpoints(),
        signing_keys::endpoints(),
        apply::endpoints(),
        import::endpoints(),
        forensics::endpoints(),
        evidence::endpoints(),
        operation::endpoints(),
    ];
    all.into_iter().flatten().collect()
}
