//! Importing users who are already there.

use serde_json::json;

use super::{assert_signs_in_and_is_upgraded, noted, passwords::HASHES, signs_in_with, with_file};

const IMPORT: &str = "user import people.csv";
const UPDATE: &str = "user import people.csv --update";
const HEADER: &str = "username,name,city,country,roles,active\n";

#[tokio::test]
async fn rows_that_differ_are_reported_and_only_update_changes_them() {
    let first = format!("{HEADER}noor,Noor,Cork,Ireland,a;b,yes\npia,Pia,,,a,yes\nraj,Raj,,,a,yes");
    let (provider, cli) = with_file("people.csv", first).await;
    cli.output(IMPORT).await;
    cli.write(
        "people.csv",
        format!("{HEADER}noor,Noor Ali,Sligo,,b,yes\npia,,,,,no\nraj, Raj ,,,a,yes"),
    );

    let before = provider.log().await;
    let expected = "line 2: the user differs in address, name, roles\n\
                    line 3: the user differs in disabled, roles\n\
                    Users: 0 imported, 3 already there, 0 bad.\n\
                    Users that differ from the file: 2. --update changes them.\n";
    assert_eq!(cli.output(IMPORT).await, expected);
    let plan = cli.json(&format!("{UPDATE} --dry-run")).await;
    assert_eq!(plan["users"], json!({ "new": 0, "updated": 2, "existing": 1, "bad": 0 }));
    assert_eq!(provider.log().await.since(&before).changes(), [""; 0]);

    assert_eq!(cli.json(UPDATE).await["updated"], plan["updated"]);
    let (noor, pia) = (cli.json("user show noor").await, cli.json("user show pia").await);
    assert_eq!(
        json!([noor["name"], noor["address"], noor["roles"]]),
        json!(["Noor Ali", { "locality": "Sligo", "country": "Ireland" }, ["b"]])
    );
    assert_eq!(json!([pia["name"], pia["roles"], pia["disabled"]]), json!(["Pia", [], true]));

    let before = provider.log().await;
    assert_eq!(cli.output(UPDATE).await, "Users: 0 imported, 0 updated, 3 already there, 0 bad.\n");
    assert_eq!(provider.log().await.since(&before).changes(), [""; 0]);
}

#[tokio::test]
async fn a_bad_change_stops_every_other() {
    let list = "username,name,email\nines,Changed,\nomar,,ines@example.com";
    let (provider, cli) = with_file("people.csv", list).await;
    let (before, exit) = (provider.log().await, cli.run(UPDATE).await);
    assert!(
        exit.code == Some(1) && exit.stdout.contains("line 3: email: another user"),
        "{exit:?}"
    );
    assert_eq!(provider.log().await.since(&before).changes(), [""; 0]);
}

#[tokio::test]
async fn a_lock_is_lifted_only_on_request() {
    let (_provider, cli) = with_file("people.csv", "username,name,active\nines,Ines V.,yes").await;
    cli.output("user disable ines").await;
    assert_eq!(noted(&cli.json(UPDATE).await, "--allow-enable"), &json!([2]));
    let ines = cli.json("user show ines").await;
    assert_eq!(json!([ines["name"], ines["disabled"]]), json!(["Ines V.", true]));
    cli.output(&format!("{UPDATE} --allow-enable")).await;
    assert_eq!(cli.json("user show ines").await["disabled"], false);
}

#[tokio::test]
async fn without_the_flag_a_file_neither_gives_nor_takes_nor_gains_power_over_annal() {
    let list = "username,email,password,roles\nroot,thief@example.com,a stolen account,staff\nomar,,,admin";
    let (provider, cli) = with_file("people.csv", list).await;
    provider
        .operator()
        .change("POST /admin/users", json!({ "username": "root", "roles": ["admin"] }))
        .await;
    assert_eq!(noted(&cli.json(UPDATE).await, "a user with power over Annal keeps"), &json!([2]));
    let root = cli.json("user show root").await;
    assert_eq!(
        json!([root["roles"], root["email"], root["has_password"]]),
        json!([["admin", "staff"], null, false])
    );
    assert_eq!(cli.json("user show omar").await["roles"], json!([]));

    cli.output(&format!("{UPDATE} --allow-admin-roles --skip-bad")).await;
    let root = cli.json("user show root").await;
    assert_eq!(json!([root["roles"], root["email"]]), json!([["staff"], "thief@example.com"]));
    assert!(signs_in_with(&provider, "root", "a stolen account").await);
}

#[tokio::test]
async fn a_password_is_replaced_only_until_it_is_set_or_used_here() {
    let list = |hash: &str| format!("username,password_hash\nsam,{hash}\n");
    let (provider, cli) = with_file("people.csv", list("")).await;
    for hash in ["", HASHES[1].1, HASHES[0].1] {
        cli.write("people.csv", list(hash));
        cli.output(UPDATE).await;
    }
    assert_signs_in_and_is_upgraded(&provider, "sam").await;

    cli.write("people.csv", list(HASHES[1].1));
    let before = provider.log().await;
    assert_eq!(noted(&cli.json(UPDATE).await, "is not replaced"), &json!([2]));
    assert_eq!(provider.log().await.since(&before).changes(), [""; 0]);
}

#[tokio::test]
async fn a_user_is_found_by_sub_or_by_a_verified_address() {
    let list =
        "sub,username,email,verified\ne-1,noor,noor@example.com,yes\ne-2,pia,pia@example.com,no";
    let (_provider, cli) = with_file("people.csv", list).await;
    cli.output(IMPORT).await;
    cli.write("people.csv", "sub,username\ne-1,nura");
    cli.output(UPDATE).await;
    cli.write("people.csv", "email,active\nnoor@example.com,no\npia@example.com,no");
    let report = cli.json(&format!("{UPDATE} --skip-bad")).await;
    assert_eq!(
        (&report["updated"][0]["keys"], &report["bad"][0]["line"]),
        (&json!(["disabled"]), &json!(3))
    );
    let nura = cli.json("user show nura").await;
    assert_eq!(json!([nura["sub"], nura["disabled"]]), json!(["e-1", true]));
}

#[tokio::test]
async fn holding_a_rows_username_is_not_enough_to_get_its_power_over_annal() {
    let held = "username,email,verified,sub\na,other@example.com,yes,\nb,b@example.com,no,\nc,,,\n\
                d,d@example.com,yes,\ne,,,e-1";
    let (_provider, cli) = with_file("people.csv", held).await;
    cli.output(IMPORT).await;
    let list = "username,email,verified,sub,roles\na,a@example.com,yes,,admin\nb,b@example.com,yes,,auditor\n\
                c,,,,admin\nd,D@example.com,yes,,admin\ne,,,e-1,admin";
    cli.write("people.csv", list);
    assert_eq!(noted(&cli.json(UPDATE).await, "does not set or verify"), &json!([2, 3]));
    let report = cli.json(&format!("{UPDATE} --allow-admin-roles --skip-bad")).await;
    assert_eq!(report["users"], json!({ "new": 0, "updated": 2, "existing": 0, "bad": 3 }));
    for (name, count) in [("a", 0), ("b", 0), ("c", 0), ("d", 1), ("e", 1)] {
        let user = cli.json(&format!("user show {name}")).await;
        assert_eq!(user["roles"].as_array().unwrap().len(), count, "{name}");
    }
}

#[tokio::test]
async fn a_user_who_was_named_by_their_address_is_found_and_keeps_that_name() {
    let (_provider, cli) = with_file("people.csv", "mail\nleo@kiln.example").await;
    cli.output(IMPORT).await;
    let export = "userPrincipalName,mail,accountEnabled\nleft@kiln.example,leo@kiln.example,False\n\
                  tom@kiln.example,,False\nida@kiln.example,,True";
    cli.write("people.csv", export);
    let expected = "line 2: the user differs in disabled\n\
                    Users: 2 ready to import, 1 already there, 0 bad.\n\
                    Users that differ from the file: 1. --update changes them.\n\
                    Users that arrive disabled: 1.\n";
    assert_eq!(cli.output(&format!("{IMPORT} --dry-run")).await, expected);
    assert_eq!(cli.json(UPDATE).await["arrive_disabled"], 1);
    let leo = cli.json("user show leo@kiln.example").await;
    assert_eq!(json!([leo["username"], leo["disabled"]]), json!(["leo@kiln.example", true]));
}

#[tokio::test]
async fn what_a_json_user_has_no_member_for_stays() {
    let list = "sub,username,first name,last name,roles\ne-1,noor,Noor,Ali,a\ne-2,pia,,,a";
    let (_provider, cli) = with_file("people.csv", list).await;
    cli.output(IMPORT).await;
    let list = json!([{ "sub": "e-1", "given_name": "Noor" }, { "username": "pia", "roles": [] }]);
    cli.write("people.json", list.to_string());
    let report = cli.json("user import people.json --update").await;
    assert_eq!(report["updated"], json!([{ "line": 1, "kind": "user", "keys": ["roles"] }]));
    assert_eq!(cli.json("user show noor").await["roles"], json!(["a"]));
}
