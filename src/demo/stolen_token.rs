//! An incident to solve, staged through the real commands.
//!
//! Ines signs in to two applications. A thief copies both refresh tokens, and uses them first. Her
//! shop then presents its spent token, which raises an alert. The other is still the thief's. The
//! thief has her cookie too, and with it adds an account of their own to a group that she owns.

use annal_domain::{
    Caller, Domain,
    user::{Terms, memberships::SetMembership},
};
use annal_events::Actor;
use serde_json::json;

use super::staging;

const VICTIM: &str = "ines";
const HOME: [u8; 4] = [198, 51, 100, 7];
const THIEF: [u8; 4] = [203, 0, 113, 9];

/// Gives up if the demo's tenant has since been changed so that a step is refused.
pub(super) async fn stage(domain: &Domain, server: &Caller) -> Option<()> {
    let [home, thief] = [HOME, THIEF].map(|address| staging::caller_at(domain, server, address));
    for (id, name) in [("shop", "Shop (demonstration)"), ("notes", "Notes (demonstration)")] {
        staging::client(domain, server, id, json!({ "client_name": name })).await?;
    }
    let victim = staging::user(domain, server, VICTIM, "Ines").await?;
    let id = staging::user(domain, server, "mallory", "Mallory").await?;
    let group = staging::group(domain, server, "refunds", VICTIM, &[], "They pay refunds").await?;
    let mut ines = staging::browser(&home, server, VICTIM).await?;
    let scope = "openid profile offline_access".parse().ok()?;
    let shop = home.authorize(&mut ines, &"shop".parse().ok()?, &scope, &home).await?;
    let notes = home.authorize(&mut ines, &"notes".parse().ok()?, &scope, &home).await?;
    home.refresh(&shop, 1).await?;
    thief.refresh(&shop, 2).await?;
    thief.refresh(&notes, 1).await?;
    thief.refresh(&shop, 3).await?;
    let joining = SetMembership { id, group, is_member: true, terms: Terms::default() };
    thief.run(Actor::User(victim), joining).await?;
    home.refresh(&shop, 2).await.is_none().then_some(())
}
