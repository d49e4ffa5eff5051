//! Whatever is changed, a revert gives the earlier state, and a revert of that the later one.

use rand::{SeedableRng, rngs::StdRng, seq::IndexedRandom};

use super::*;

/// Many of these are refused in some states, which changes nothing.
fn random_change(random: &mut StdRng) -> (String, Value) {
    let [user, group, other, word, client] = [
        ["ines", "omar", "dora"],
        ["red", "green", "blue"],
        ["red", "green", "blue"],
        ["one", "two", "three"],
        ["spa", "native", "fresh"],
    ]
    .map(|choices| *choices.choose(random).unwrap());
    let (flag, uri) = (word == "one", format!("https://{word}.example/"));
    let when = format!(r#"event.role == "{word}""#);
    let changes = [
        (format!("PATCH /admin/users/{user}"), json!({ "name": word, "disabled": flag })),
        (format!("PATCH /admin/users/{user}"), json!({ "email": format!("{word}@example.com") })),
        (format!("PATCH /admin/users/{user}"), json!({ "require_second_factor": flag })),
        (format!("PATCH /admin/users/{user}/attributes"), json!({ word: flag.then_some(group) })),
        (format!("PATCH /admin/users/{user}/attributes"), json!({ "team": [group, other] })),
        (format!("PUT /admin/users/{user}/roles/{word}"), json!({})),
        (format!("PUT /admin/users/{user}/roles/{word}"), json!({ "for": "4h" })),
        (format!("DELETE /admin/users/{user}/roles/{word}"), json!({})),
        (format!("PUT /admin/groups/{group}/members/{user}"), json!({})),
        (format!("DELETE /admin/groups/{group}/members/{user}"), json!({})),
        ("POST /admin/groups".into(), json!({ "name": group, "roles": [word] })),
        (format!("PATCH /admin/groups/{group}"), json!({ "groups": [other], "owners": [user] })),
        (format!("PATCH /admin/groups/{group}"), json!({ "name": other })),
        (format!("PATCH /admin/groups/{group}"), json!({ "roles": [word], "disabled": flag })),
        (format!("DELETE /admin/groups/{group}"), json!({})),
        (
            "POST /admin/clients".into(),
            json!({ "client_id": client, "redirect_uris": [uri], "token_endpoint_auth_method": "none" }),
        ),
        (
            format!("PATCH /admin/clients/{client}"),
            json!({ "redirect_uris": [uri], "disabled": flag }),
        ),
        (
            format!("PATCH /admin/clients/{client}"),
            json!({ "allowed_groups": [group], "client_name": word }),
        ),
        (format!("DELETE /admin/clients/{client}"), json!({})),
        (
            "POST /admin/upstreams".into(),
            json!({ "id": word, "preset": "gitlab", "client_id": group }),
        ),
        (format!("PATCH /admin/upstreams/{word}"), json!({ "name": group })),
        (format!("DELETE /admin/upstreams/{word}"), json!({})),
        ("POST /admin/rules".into(), json!({ "id": word, "when": when })),
        (format!("DELETE /admin/rules/{word}"), json!({})),
        (
            "PATCH /admin/rules/session-moved".into(),
            json!({ "description": word, "disabled": flag }),
        ),
        (
            "PATCH /admin/tenants/default".into(),
            json!({ "name": word, "second_factor_roles": [group] }),
        ),
    ];
    changes.choose(random).unwrap().clone()
}

/// Without the times of changes, the order in which timed roles were given, or a deleted group's last name.
fn comparable(value: Value) -> Value {
    match value {
        Value::Object(members) => (members.into_iter())
            .filter(|(key, _)| !["created_at", "updated_at"].contains(&key.as_str()))
            .map(|(key, mut value)| {
                if let Some(timed) = value.as_array_mut().filter(|_| key == "timed") {
                    timed.sort_by_key(Value::to_string);
                }
                (key, comparable(value))
            })
            .collect(),
        Value::Array(items) => items.into_iter().map(comparable).collect(),
        Value::String(name) if name.ends_with(" (deleted)") => "(deleted)".into(),
        other => other,
    }
}

async fn state(operator: &Api) -> Vec<Value> {
    let mut all = vec![operator.get("/admin/tenants/default").await];
    for list in ["users", "groups", "clients", "upstreams", "rules"] {
        all.extend(operator.list(&format!("/admin/{list}")).await);
    }
    all.into_iter().map(comparable).collect()
}

#[track_caller]
fn assert_same(found: &[Value], expected: &[Value], context: &str) {
    let only_in = |one: &[Value], other: &[Value]| -> Value {
        one.iter().filter(|own| !other.contains(own)).cloned().collect()
    };
    assert_eq!(only_in(found, expected), only_in(expected, found), "{context}");
}

#[tokio::test]
async fn random_changes_are_reverted_and_so_is_their_revert() {
    // The last three find a deleted group in a list, and a list that comes back in another order.
    for seed in (0..12).chain([19, 63, 192]) {
        let provider = Provider::with_flags(&["--rate-limit", "off"]).await;
        let (operator, mut random) = (provider.operator(), StdRng::seed_from_u64(seed));
        let mut change = async |count: usize| {
            let mut done = Vec::new();
            for (route, body) in (0..count).map(|_| random_change(&mut random)) {
                provider.advance_seconds(1);
                let status = operator.send(&route, body.clone()).await.status;
                assert!(status < 500, "{route}");
                done.extend((status < 300).then(|| format!("{route} {body}\n")));
            }
            (state(&operator).await, latest(&provider).await, done.concat())
        };
        let (earlier, from, _) = change(60).await;
        let (later, to, changes) = change(40).await;
        assert_ne!(earlier, later);

        let report = revert(&operator, json!({ "from": from })).await;
        let context = format!("seed {seed}, after\n{changes}{}", report["conflicts"]);
        assert_same(&state(&operator).await, &earlier, &context);
        assert_eq!(report["conflicts"], json!([]), "{context}");
        let report = revert(&operator, json!({ "from": to })).await;
        let context = format!("the second revert of {context}{}", report["conflicts"]);
        assert_same(&state(&operator).await, &later, &context);
    }
}
