//! Lists of users, as people save them.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};
use serde_json::json;

use super::{assert_signs_in_and_is_upgraded, noted, with_file};
use crate::support::text;

const IMPORT: &str = "user import people.csv";

#[tokio::test]
async fn a_list_brings_hashes_claims_and_users_with_no_password() {
    let (provider, cli) = with_file("people.csv", include_str!("people.csv")).await;
    assert_eq!(cli.output(IMPORT).await, "Users: 3 imported, 0 already there, 0 bad.\n");
    let claims = assert_signs_in_and_is_upgraded(&provider, "bela").await.id_claims;
    assert_eq!(
        (&claims["updated_at"], &claims["email_verified"]),
        (&json!(1_700_037_000), &json!(true))
    );
    assert_eq!(claims["realm_access"]["roles"], json!(["sales", "staff"]));
    assert_eq!(cli.json("user show bela").await["address"]["postal_code"], "01067");
    assert_eq!(cli.json("user show cato").await["has_password"], false);

    let before = provider.log().await;
    assert_eq!(cli.output(IMPORT).await, "Users: 0 imported, 3 already there, 0 bad.\n");
    assert_eq!(provider.log().await.since(&before).changes(), [""; 0]);
}

#[tokio::test]
async fn it_imports_like_a_clean_one_however_it_was_saved() {
    let (_provider, cli) = with_file("people.csv", "").await;
    let list = "Our people;;\r\n\r\nUser name;E-mail;Full Name\r\n;;\r\nu#; u#@example.com ;Béla Müller\r\n";
    let numbered = |number: u8| list.replace('#', &number.to_string());
    let utf16 = |text: String| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let files = [
        format!("\u{feff}{}", numbered(0)).into_bytes(),
        numbered(1).replace(';', ",").replace("\r\n", "\r").into_bytes(),
        utf16(format!("\u{feff}{}", numbered(2).replace(';', "\t"))),
        encoding_rs::WINDOWS_1252.encode(&numbered(3)).0.into_owned(),
        numbered(4).replace("Béla Müller", "\"Béla\r\n\tMüller\"").into_bytes(),
        numbered(5).replace("Béla Müller", "Béla\u{a0}Müller").into_bytes(),
    ];
    for (number, file) in files.iter().enumerate() {
        cli.write("people.csv", file);
        let report = cli.json(IMPORT).await;
        assert_eq!(report["users"]["new"], 1, "{number}");
        assert!(number != 3 || noted(&report, "read as windows-125") == &json!([5]));
        let user = cli.json(&format!("user show u{number}@example.com")).await;
        assert_eq!(
            (text(&user["username"]), text(&user["name"])),
            (&*format!("u{number}"), "Béla Müller")
        );
    }
}

#[tokio::test]
async fn an_encoding_can_be_named_and_unusual_names_stay_text() {
    let list = "username,name\nm,Милена\no,O'Dwyer\nb,<b>x</b>\ne,=1+1\n";
    let (_provider, cli) = with_file("people.csv", encoding_rs::KOI8_R.encode(list).0).await;
    cli.output(&format!("{IMPORT} --encoding koi8-r")).await;
    for (username, name) in list.lines().skip(1).flat_map(|row| row.split_once(',')) {
        assert_eq!(cli.json(&format!("user show {username}")).await["name"], name);
    }
}

#[tokio::test]
async fn bad_rows_are_named_by_line_and_nothing_is_written_unless_they_are_skipped() {
    let list = format!(
        "\u{feff}username;email;password;birthdate\r\nnoor;;the password of noor;\r\n\r\n\
         a;not an address;;\r\nb;INES@example.com;;\r\nNOOR;;;\r\nc;;secret;\r\n\
         d;;$2b$31${};\r\ne;;$6$rounds=999999999$salt${};\r\nf;;;03/11/1990\r\n",
        ".".repeat(53),
        ".".repeat(86)
    );
    let (provider, cli) = with_file("people.csv", list).await;
    let before = provider.log().await;
    let exit = cli.run(IMPORT).await;
    assert!(exit.code == Some(1) && exit.stderr.contains("nothing was imported"), "{exit:?}");
    let expected = [
        "line 4: email: expected one email address",
        "line 5: email: another user has this",
        "line 6: username: line 2 has the same one",
        "line 7: password: expected 8 to",
        "line 8: password_hash: its cost is too high",
        "line 9: password_hash: its cost is too high",
        "line 10: birthdate: `03/11/1990` does not say whether the day or the month",
        "Users: 1 ready to import, 0 already there, 7 bad.",
    ];
    let lines: Vec<_> = exit.stdout.lines().collect();
    assert_eq!(lines.len(), expected.len(), "{lines:#?}");
    for (line, start) in lines.iter().zip(expected) {
        assert!(line.starts_with(start) && !line.contains("secret"), "{line}");
    }
    assert_eq!(provider.log().await.since(&before).changes(), [""; 0]);

    assert_eq!(cli.json(&format!("{IMPORT} --skip-bad")).await["users"]["bad"], 7);
    assert_eq!(provider.log().await.since(&before).changes(), ["UserCreated"]);
    provider.app("blog").sign_in(&provider.browser_of("noor"), "openid").await;
}

#[tokio::test]
async fn no_spelling_of_a_role_gets_admin_past_the_flag() {
    let list = "username,roles,shoe size\na,\" admin ;staff\",39\nb,auditor\u{a0},40\n";
    let (_provider, cli) = with_file("people.csv", list).await;
    let report = cli.json(IMPORT).await;
    assert_eq!(noted(&report, "--allow-admin-roles"), &json!([2, 3]));
    assert_eq!(noted(&report, "the column `shoe size`"), &json!([1]));
    assert_eq!(cli.json("user show a").await["roles"], json!(["staff"]));
    assert_eq!(cli.json("user show b").await["roles"], json!([]));
}

#[tokio::test]
async fn a_file_that_is_no_list_is_refused_with_the_reason() {
    let (_provider, cli) = with_file("people.csv", "").await;
    for (content, cause) in [
        (&b""[..], "no header row"),
        (b"PK\x03\x04", "this is a damaged workbook"),
        (b"\xd0\xcf\x11\xe0", "this is an .xls workbook, or one with a password"),
        (b"\x1f\x8b\x08", "this gzip file is cut short"),
        (b"username\nZo\xc3\xab\nZo\xe9\n", "line 3: this is not in the encoding of the rest"),
        (b"{\"users\": [],}", "line 1, column 14: this is not valid JSON"),
    ] {
        cli.write("people.csv", content);
        cli.run(IMPORT).await.assert_failure(1, cause);
    }
}

#[tokio::test]
async fn a_long_list_is_checked_to_its_end_first_and_shows_progress() {
    let rows: Vec<_> = (0..2100).map(|number| format!("user{number},")).collect();
    let list = format!("username,email\n{}\nlast,ines@example.com\n", rows.join("\n"));
    let (provider, cli) = with_file("people.csv", list).await;
    let exit = cli.run(IMPORT).await;
    assert!(exit.code == Some(1) && exit.stdout.starts_with("line 2102: email"), "{exit:?}");
    assert_eq!(provider.operator().list("/admin/users").await.len(), 3);

    let exit = cli.run(&format!("{IMPORT} --skip-bad")).await;
    assert!(exit.code == Some(0) && exit.stderr.contains("Importing: 2000 of 2100"), "{exit:?}");
    assert_eq!(cli.json("user list").await.as_array().unwrap().len(), 2103);
}

#[tokio::test]
async fn an_erased_user_is_not_found_by_their_imported_sub() {
    let (_provider, cli) = with_file("people.csv", "username,sub\nnoor,employee-7\n").await;
    cli.output("user import people.csv").await;
    cli.output("timeline --user employee-7").await;
    cli.output("user erase noor --yes").await;
    cli.run("timeline --user employee-7").await.assert_failure(1, "no user has or had");
    cli.run("user show employee-7").await.assert_failure(1, "user in the tenant");
}

#[tokio::test]
async fn a_gzipped_export_of_auth0_brings_subs_and_blocks() {
    let mut gzip = GzEncoder::new(Vec::new(), Compression::default());
    writeln!(gzip, r#"{{"user_id":"auth0|5de1","email":"noor@example.com","blocked":true}}"#)
        .unwrap();
    let (_provider, cli) = with_file("tenant.json.gz", gzip.finish().unwrap()).await;
    cli.output("user import tenant.json.gz").await;
    let noor = cli.json("user show noor@example.com").await;
    assert_eq!((text(&noor["sub"]), &noor["disabled"]), ("auth0|5de1", &json!(true)));
}

#[tokio::test]
async fn a_file_or_folder_over_the_limit_is_refused() {
    let (provider, cli) = with_file("people.csv", "").await;
    std::fs::create_dir(provider.folder.path("export")).unwrap();
    for (name, size) in
        [("people.csv", 2 << 30), ("export/a.json", 600 << 20), ("export/b.json", 600 << 20)]
    {
        std::fs::File::create(provider.folder.path(name)).unwrap().set_len(size).unwrap();
    }
    for line in [IMPORT, "user import export"] {
        cli.run(line).await.assert_failure(1, "larger than 1073741824 bytes");
    }
}
