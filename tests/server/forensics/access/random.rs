//! `access why --at` and the report against what the live server did, over random changes.

use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};
use serde_json::{Value, json};

use super::Company;
use crate::support::column;

const GROUPS: [&str; 4] = ["staff", "finance", "audit", "interns"];
const USERS: [&str; 2] = ["ines", "omar"];
const STEPS: usize = 25;

/// A route and its body. A group's parents come before it in [`GROUPS`], so there is never a ring.
fn change(random: &mut StdRng) -> (String, Value) {
    let place = random.random_range(0..GROUPS.len());
    let (group, user) = (GROUPS[place], USERS.choose(random).unwrap());
    let terms = if random.random() { json!({ "for": "2m" }) } else { json!({}) };
    let kind = random.random_range(0..12);
    let level = random.random_range(0..4);
    let mut some = |names: &[&'static str]| -> Vec<&str> {
        names.iter().copied().filter(|_| random.random()).collect()
    };
    let (of_group, of_user) =
        (format!("PATCH /admin/groups/{group}"), format!("PATCH /admin/users/{user}"));
    let of_client = "PATCH /admin/clients/ledger".to_owned();
    match kind {
        0..=2 => (format!("PUT /admin/groups/{group}/members/{user}"), terms),
        3 => (of_user, json!({ "groups": some(&GROUPS[2..]) })),
        4 => (format!("PUT /admin/users/{user}/roles/pay"), json!({ "for": "2m" })),
        5 => (of_user, json!({ "attributes": { "level": level } })),
        6 | 7 => (of_group, json!({ "groups": some(&GROUPS[..place]), "roles": some(&["pay"]) })),
        8 => (of_group, json!({ "disabled": level < 2 })),
        9 | 10 => {
            (of_client, json!({ "allowed_groups": [group], "allowed_roles": some(&["pay"]) }))
        }
        _ => {
            let rules = [
                Value::Null,
                json!("user.attributes.level > 0"),
                json!("!('interns' in user.groups)"),
                Value::Null,
            ];
            (of_client, json!({ "access_rule": rules[level] }))
        }
    }
}

#[tokio::test]
async fn the_past_is_told_as_the_live_server_decided_it() {
    let mut admissions = Vec::new();
    for seed in [1, 2] {
        let (company, mut random) = (Company::start().await, StdRng::seed_from_u64(seed));
        for name in &GROUPS[2..] {
            company.operator.change("POST /admin/groups", json!({ "name": name })).await;
        }
        let (browsers, mut decided) =
            (USERS.map(|user| company.provider.browser_of(user)), Vec::new());
        for _ in 0..STEPS {
            company.provider.advance_seconds(30);
            let (route, body) = change(&mut random);
            company.operator.change(&route, body).await;
            // Some sign-ins fall on the very instant at which a membership or a role ends.
            company.provider.advance_seconds(30 * random.random_range(0..3));
            for (user, browser) in USERS.iter().zip(&browsers) {
                decided.push((company.time_in(0), *user, company.lets_in(browser).await));
            }
        }
        for (time, user, was_let_in) in decided {
            let why = company.why(user, &time).await;
            assert_eq!(why["allowed"], was_let_in, "seed {seed}: {why:#}");
            if was_let_in {
                let (from, to) = (column(&why["path"], "from"), column(&why["path"], "to"));
                assert_eq!((from[0], to[to.len() - 1]), (user, "ledger"), "seed {seed}: {why:#}");
                assert_eq!(from[1..], to[..to.len() - 1], "seed {seed}: {why:#}");
            } else {
                assert_eq!(
                    why["last_refusal"]["data"]["reason"], why["reason"],
                    "seed {seed}: {why:#}"
                );
            }
            let report = company
                .operator
                .list(&format!("/admin/access/report?client_id=ledger&at={time}"))
                .await;
            let row = report.iter().find(|row| row["username"] == user);
            let granted = was_let_in.then(|| &why["path"][0]["index"]);
            assert_eq!(row.map(|row| &row["granted_index"]), granted, "seed {seed} at {time}");
            admissions.push(was_let_in);
        }
    }
    let admitted = admissions.iter().filter(|was_let_in| **was_let_in).count();
    assert!(
        (10..admissions.len() - 10).contains(&admitted),
        "only one answer was tried: {admitted}"
    );
}
