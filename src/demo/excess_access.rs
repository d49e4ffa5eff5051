//! A person who should not have had the finance application, staged through the real commands.
//!
//! The ledger allows the group `finance`. Omar owns `invoice-scanning`, and adds Victor, a
//! contractor, to it for one afternoon's work, but with no end. That group is in `payables`, which
//! is in `finance`, so Victor can open the ledger, and does. Dora and Lena are meant to have it, and
//! Lena has never used it.

use annal_domain::{
    Caller, Domain,
    user::{Terms, memberships::SetMembership},
};
use annal_events::Actor;
use serde_json::json;

use super::staging;

/// The commands that reveal it.
pub(super) const COMMANDS: [&str; 2] = [
    "annal access report --client ledger --tenant demo",
    "annal access why victor ledger --tenant demo",
];

const LEDGER: &str = "ledger";
const OFFICE: [u8; 4] = [192, 0, 2, 10];
const OMARS_HOME: [u8; 4] = [198, 51, 100, 23];
const CONTRACTOR: [u8; 4] = [203, 0, 113, 77];

/// Gives up if the demo's tenant has since been changed so that a step is refused.
pub(super) async fn stage(domain: &Domain, server: &Caller) -> Option<()> {
    let [office, omars_home, contractor] =
        [OFFICE, OMARS_HOME, CONTRACTOR].map(|address| staging::caller_at(domain, server, address));
    let omar = staging::user(domain, server, "omar", "Omar").await?;
    let dora = staging::user(domain, server, "dora", "Dora").await?;
    let lena = staging::user(domain, server, "lena", "Lena").await?;
    let victor = staging::user(domain, server, "victor", "Victor, a contractor").await?;

    let group = async |name: &str, parents: &[&str], description: &str| {
        staging::group(domain, server, name, "omar", parents, description).await
    };
    let finance = group("finance", &[], "The finance department").await?;
    let payables = group("payables", &["finance"], "They pay invoices").await?;
    let scanning = group("invoice-scanning", &["payables"], "They use the scanner").await?;
    let ledger = json!({ "client_name": "Ledger (demonstration)", "allowed_groups": ["finance"] });
    staging::client(domain, server, LEDGER, ledger).await?;

    for (place, id, group, reason) in [
        (&office, lena, finance, "Head of finance"),
        (&office, dora, payables, "Joined as an accountant"),
        (&omars_home, victor, scanning, "Only for this afternoon, to repair the scanner"),
    ] {
        let terms = Terms { until: None, reason: Some(reason.into()) };
        place.run(Actor::User(omar), SetMembership { id, group, is_member: true, terms }).await?;
    }

    let (ledger, scope) = (LEDGER.parse().ok()?, "openid profile groups".parse().ok()?);
    for (place, username) in [(&office, "dora"), (&contractor, "victor")] {
        let mut browser = staging::browser(place, server, username).await?;
        place.authorize(&mut browser, &ledger, &scope, &office).await?;
    }
    Some(())
}
