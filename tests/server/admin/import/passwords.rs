//! What stands in a `password` column, and is not a password.

use argon2::Argon2;
use base64::{Engine, engine::general_purpose::STANDARD_NO_PAD};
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

/// A user as the first release imported them, with the cell for a password.
async fn store_as_password(provider: &Provider, name: &str, cell: &str, roles: &[&str]) {
    let mut output = [0; 32];
    let salt = b"sixteen bytes...";
    Argon2::default().hash_password_into(cell.as_bytes(), salt, &mut output).unwrap();
    let [salt, output] = [&salt[..], &output].map(|bytes| STANDARD_NO_PAD.encode(bytes));
    let hash = format!("$argon2id$v=19$m=19456,t=2,p=1${salt}${output}");
    let user = json!({ "username": name, "password_hash": hash, "roles": roles });
    provider.operator().change("POST /admin/users", user).await;
}

#[tokio::test]
async fn a_cell_that_was_stored_as_a_password_is_reported_and_update_takes_it_away() {
    let cells = [
        "xxxxxxxx",
        "[REDACTED]",
        "{{ admin_password }}",
        "%PASSWORD%",
        "$(ADMIN_PASS)",
        "System.Security.SecureString",
    ];
    let rows: String =
        (0..).zip(cells).map(|(number, cell)| format!("u{number},{cell}\n")).collect();
    let list = format!("username,password\nines,xxxxxxxx\nnew,xxxxxxxx\n{rows}");
    let (provider, cli) = with_file("people.csv", list).await;
    for (number, cell) in (0..).zip(cells) {
        let roles: &[&str] = if number == 2 { &["admin"] } else { &[] };
        store_as_password(&provider, &format!("u{number}"), cell, roles).await;
    }

    let (report, stored) =
        (cli.json("user import people.csv --dry-run").await, json!([4, 5, 6, 7, 8, 9]));
    assert_eq!(noted(&report, "--update takes it away"), &stored);
    assert_eq!(report["different"][0], json!({ "line": 4, "kind": "user", "keys": ["password"] }));
    assert!(signs_in_with(&provider, "u0", cells[0]).await);

    let report = cli.json("user import people.csv --update").await;
    assert_eq!(noted(&report, "is taken away"), &stored);
    assert_eq!(noted(&report, "password stays"), &json!([2]));
    assert_eq!(noted(&report, "gives its user no password"), &json!([3]));
    for (number, cell) in (0..).zip(cells) {
        assert!(!signs_in_with(&provider, &format!("u{number}"), cell).await, "{cell}");
    }
    provider.app("blog").sign_in(&provider.browser_of("ines"), "openid").await;
    assert_eq!(cli.json("user import people.csv --update").await["users"]["updated"], 0);

    cli.write("people.csv", "username,password\nu0,a real one at last");
    cli.output("user import people.csv --update").await;
    assert!(signs_in_with(&provider, "u0", "a real one at last").await);
}

#[tokio::test]
async fn a_hash_that_was_stored_as_a_password_gives_way_to_the_password_behind_it() {
    let ((name, hash), digest) = (HASHES[1], "363ebd2a34fdff9eefc19914ef8e407e");
    let list = format!("username,password,hash function\n{name},{hash},\nu,{digest},MD5");
    let (provider, cli) = with_file("people.csv", list).await;
    store_as_password(&provider, name, hash, &[]).await;
    store_as_password(&provider, "u", digest, &[]).await;
    cli.output("user import people.csv --update").await;
    assert_signs_in_and_is_upgraded(&provider, name).await;
    assert!(!signs_in_with(&provider, "u", digest).await);
    assert!(signs_in_with(&provider, "u", "plum tree").await);
}

#[tokio::test]
async fn one_call_compares_a_hundred_cells_and_never_a_real_password() {
    let provider = Provider::start().await;
    let mut users = vec![json!({ "username": "ines", "password": "****" }); 101];
    users[0] = json!({ "username": "ines", "unusable_password": "the password of ines" });
    let batch = json!({ "users": users, "dry_run": true });
    let answer = provider.operator().change("POST /admin/import", batch).await;
    assert!(text(&answer["users"][0]["detail"]).ends_with("password stays"));
    assert!(text(&answer["users"][99]["detail"]).ends_with("password stays"));
    assert!(text(&answer["users"][100]["detail"]).contains("was not compared"));
}
