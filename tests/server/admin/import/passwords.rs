//! What stands in a `password` column, and is not a password.

use serde_json::json;

use super::{assert_signs_in_and_is_upgraded, noted, signs_in_with, with_file};
use crate::support::{Provider, column, text};

/// Made with Django 5.2, and the last with PHP by the steps of WordPress's `wp_hash_password`.
pub(super) const HASHES: [(&str, &str); 3] = [
    (
        "sam",
        "scrypt$1024$LhUv1vCeCXX0Kb5rDADsvE$8$5$nXR4Ng0SIoMvErstI76Wwwym1lxF1SUZ7+38nvEUengSqolIt37K+PwnS5c/avH374oPHunCtfuz24SBAjyXcQ==",
    ),
    ("mia", "md5$IT9U7cVPKGCQmsSf6O0BI7$4e67e0c2ef9e2b0a80f89aafce8b294a"),
    ("wes", "$wp$2y$04$ZEOrVxIc4XLwEB9Eim8LRemHyPnodQ5o.fvwwCICzsgGRI4x2s20G"),
];
const NO_PASSWORDS: [&str; 5] = [
    "********",
    "${ADMIN_PASSWORD}",
    "!Xq3kPz8LmN2vB7cR4tY9wE1uI6oA5sD0fG8hJ3kZ",
    "5f4dcc3b5aa765d61d8327deb882cf99",
    "5baa61e4c9b93f3f0682250b6cf8331b7ee68fd8",
];

#[tokio::test]
async fn the_password_behind_a_hash_signs_in_and_the_hash_does_not() {
    let rows = HASHES.map(|(name, hash)| format!("{name},{hash}\n")).concat();
    let (mut provider, cli) = with_file("people.csv", format!("username,password\n{rows}")).await;
    assert_eq!(
        cli.output("user import people.csv").await,
        "Users: 3 imported, 0 already there, 0 bad.\n"
    );
    provider.restart().await;
    for (name, hash) in HASHES {
        assert!(!signs_in_with(&provider, name, hash).await, "{name}");
        assert_signs_in_and_is_upgraded(&provider, name).await;
    }
}

#[tokio::test]
async fn nobody_signs_in_with_a_mask_a_placeholder_or_a_digest() {
    let rows: String =
        (0..).zip(NO_PASSWORDS).map(|(number, cell)| format!("u{number},{cell}\n")).collect();
    let (provider, cli) = with_file("people.csv", format!("username,password\n{rows}")).await;
    let report = cli.json("user import people.csv").await;
    assert_eq!(
        (noted(&report, "masked"), noted(&report, "digest")),
        (&json!([2, 4]), &json!([5, 6]))
    );
    for (number, cell) in (0..).zip(NO_PASSWORDS) {
        assert_eq!(cli.json(&format!("user show u{number}")).await["has_password"], false);
        assert!(!signs_in_with(&provider, &format!("u{number}"), cell).await, "{cell}");
    }
}

#[tokio::test]
async fn the_api_sorts_them_out_too() {
    let provider = Provider::start().await;
    let (operator, (name, hash)) = (provider.operator(), HASHES[0]);
    let batch = json!({
        "users": [{ "username": name, "password": hash }, { "username": "u", "password": NO_PASSWORDS[3] }],
        "clients": [{ "client_id": "job", "client_secret": "${JOB_CLIENT_SECRET}" }],
    });
    let answer = operator.change("POST /admin/import", batch).await;
    assert_eq!(column(&answer["users"], "status"), ["new", "new"]);
    assert!(text(&answer["users"][1]["detail"]).contains("gives its user no password"));
    assert!(text(&answer["clients"][0]["detail"]).contains("rotate its secret"));
    assert_eq!(operator.get("/admin/users/u").await["has_password"], false);
    assert_signs_in_and_is_upgraded(&provider, name).await;
}

#[tokio::test]
async fn a_placeholder_or_a_hash_cannot_be_set_as_a_password_or_a_secret() {
    let provider = Provider::start().await;
    let operator = provider.operator();
    for password in [NO_PASSWORDS[1], NO_PASSWORDS[2], HASHES[0].1] {
        let reply = operator
            .send("POST /admin/users", json!({ "username": "u", "password": password }))
            .await;
        reply.assert_problem(400, "invalid_request", "not a password");
    }
    let client = json!({ "client_id": "job", "client_secret": "${JOB_CLIENT_SECRET}" });
    operator.send("POST /admin/clients", client).await.assert_problem(
        400,
        "invalid_request",
        "not a secret",
    );
}
