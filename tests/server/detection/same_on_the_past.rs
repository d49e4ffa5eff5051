//! A trial on the past finds just what the live log did, whatever happens in between.

use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};

use super::*;

const GIVEN: &str = r#"event.type == "RoleGranted""#;

fn rules() -> [Value; 6] {
    let taken = r#"event.type == "RoleRevoked""#;
    [
        json!({ "id": "plain", "when": format!(r#"{GIVEN} && "a" in user.roles"#) }),
        json!({ "id": "count", "when": GIVEN, "per": "event.user", "count": 3, "within": "5m" }),
        json!({ "id": "distinct", "when": GIVEN, "per": "event.role", "distinct": "event.network", "count": 2, "within": "3m" }),
        json!({ "id": "first", "when": GIVEN, "per": "event.user", "first_seen": "event.network", "within": "4m" }),
        json!({ "id": "then", "when": taken, "after": GIVEN, "per": "[event.user, event.role]", "within": "2m" }),
        json!({ "id": "quiet", "when": taken, "count": 2, "within": "10m", "quiet_for": "3m" }),
    ]
}

/// Gives or takes a role, from some address, some time later.
async fn step(watched: &Watched, random: &mut StdRng) {
    watched.advance_seconds(*[0, 1, 10, 30, 60].choose(random).unwrap());
    let [method, user, role, address] = [
        ["PUT", "PUT", "DELETE"],
        ["ines", "omar", "dora"],
        ["a", "b", "c"],
        [HOME, AWAY, "192.0.2.1"],
    ]
    .map(|choices| *choices.choose(random).unwrap());
    let route = format!("{method} /admin/users/{user}/roles/{role}");
    let reply = watched.operator().send(&route, json!({})).at(address).await;
    assert!(reply.status < 300 || reply.status == 404, "{reply:?}");
}

#[tokio::test]
async fn for_random_histories_with_restarts() {
    for seed in 0..4 {
        let (mut watched, mut random) = (Watched::start().await, StdRng::seed_from_u64(seed));
        let (operator, mut created) = (watched.operator(), Vec::new());
        for rule in rules() {
            for _ in 0..4 {
                step(&watched, &mut random).await;
            }
            watched.add_rule(rule.clone()).await;
            let latest = operator.get("/admin/events?type=RuleCreated&order=newest&limit=1").await;
            created.push((rule["id"].clone(), latest["items"][0]["index"].to_string()));
        }
        for _ in 0..150 {
            step(&watched, &mut random).await;
            if random.random_ratio(1, 40) {
                watched.0.restart().await;
            }
        }
        let alerts = watched.alerts().await;
        for (id, since) in created {
            let live = alerts.iter().filter(|alert| alert["rule"] == id);
            let trial = json!({ "id": id, "since": since });
            let past = operator.change("POST /admin/rule-tests", trial).await;
            let essence = |own: &Value| (own["records"].clone(), own["user"].clone());
            let past: Vec<_> = past["matches"].as_array().unwrap().iter().map(essence).collect();
            assert_eq!(live.map(essence).collect::<Vec<_>>(), past, "seed {seed}, rule {id}");
            assert!(!past.is_empty(), "seed {seed} never tries the rule {id}");
        }
    }
}
