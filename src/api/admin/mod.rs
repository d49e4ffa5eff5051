//! The admin API. Objects have the keys of the setup file.

mod access_audit;
mod access_requests;
mod access_trial;
mod alerts;
mod apply;
mod client_secrets;
mod containment;
mod forensics;
mod import;
mod members;
mod operation;
mod overview;
mod preview;
mod refusals;
mod resources;
mod revert;
mod reviews;
mod roles;
mod saml_certificates;
mod scim_push;
mod sessions;
mod signed_reports;
mod signing_keys;
mod tenants;
mod terms;
mod upstreams;
mod user_recovery;
pub mod users;
mod webhooks;

use super::Endpoint;

pub fn endpoints() -> Vec<Endpoint> {
    let all = [
        tenants::endpoints(),
        resources::endpoints(),
        members::endpoints(),
        client_secrets::endpoints(),
        upstreams::endpoints(),
        preview::endpoints(),
        refusals::endpoints(),
        scim_push::endpoints(),
        users::endpoints(),
        user_recovery::endpoints(),
        containment::endpoints(),
        roles::endpoints(),
        sessions::endpoints(),
        signing_keys::endpoints(),
        saml_certificates::endpoints(),
        apply::endpoints(),
        import::endpoints(),
        forensics::endpoints(),
        access_audit::endpoints(),
        access_trial::endpoints(),
        access_requests::endpoints(),
        reviews::endpoints(),
        signed_reports::endpoints(),
        alerts::endpoints(),
        webhooks::endpoints(),
        revert::endpoints(),
        overview::endpoints(),
        operation::endpoints(),
    ];
    all.into_iter().flatten().collect()
}
