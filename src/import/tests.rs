//! Files, and the rows that they give.

use serde_json::{Value, json};

use super::Parsed;

/// Each row as its line, and its fields or its problem.
fn rows(text: &str) -> Vec<(usize, Value)> {
    let row = |row: super::Row| (row.line, row.fields.map_or_else(Value::from, Value::from));
    Parsed::read(text).unwrap().rows.into_iter().map(row).collect()
}

#[test]
fn a_list_reads_the_same_however_it_was_saved() {
    let expected = json!({ "username": "ines", "email": "ines@example.com", "email_verified": true, "roles": ["a", "b"] });
    for (text, line) in [
        ("username,email,email_verified,roles\nines,ines@example.com,true,\"a,b\"", 2),
        ("User Name;E-mail;E-Mail verified;Roles;\n ines ;ines@example.com;WAHR;a, b;\n;;;;\n", 2),
        ("sep=;\nLogin;Mail;Verified;Role\nines;ines@example.com;1;a|b\n", 3),
        (
            "Our users\n\nEmail\tUSERNAME (required)\troles\tverified\n\n\nines@example.com\tines\ta;b\tYes\n\n",
            6,
        ),
        (
            "Username\n,,\nusername|email|roles|email_verified\nines|ines@example.com|a,b|x\n\u{1a}",
            4,
        ),
    ] {
        assert_eq!(rows(text), [(line, expected.clone())], "{text}");
    }
}

#[test]
fn bad_rows_are_named_by_their_line() {
    let text = "username,email,active,address\nines,i@example.com,yes,\"two\nlines\"\n,x@example.com\n\nINES,,\n\
                omar,,maybe\nzoe,z@example.com,1,a,b\n3 users\nyan,I@example.com\n";
    let problems: Vec<_> = rows(text).into_iter().filter(|(_, row)| row.is_string()).collect();
    let expected = [
        (4, "username: it cannot be empty"),
        (6, "username: line 2 has the same one"),
        (7, "enabled: expected true or false, yes or no, or 1 or 0"),
        (
            8,
            "it has more cells than the header; put quotes around a value that holds the separator",
        ),
        (9, "it has one cell, where the header has 4"),
        (10, "email: line 2 has the same one"),
    ];
    assert_eq!(problems, expected.map(|(line, problem)| (line, json!(problem))));
}

#[test]
fn a_file_that_cannot_be_trusted_gives_no_rows() {
    for (text, problem) in [
        ("", "no header row"),
        ("ines,ines@example.com\n", "no header row"),
        ("username,notes\nines,\"open\nomar,x\n", "line 2: a quote is opened and never closed"),
        ("email,E-Mail\n", "line 1: two columns stand for email"),
        ("{\"users\": [\n{\"username\": ", "line 2, column 13: the JSON ends too early"),
        ("{\"name\": 1}", "this JSON is no Keycloak realm export"),
        ("[{\"realm\": \"a\"}, {\"realm\": \"b\"}]", "it holds 2 realms"),
    ] {
        let found = Parsed::read(text).err().unwrap();
        assert!(found.starts_with(problem), "{found}");
    }
}

#[test]
fn a_hash_in_the_password_column_is_a_hash_and_an_address_can_be_the_username() {
    let expected = json!({
        "email": "o@example.com", "username": "o@example.com", "password_hash": "$2b$04$x", "updated_at": 1_700_006_400,
        "given_name": "Omar", "family_name": "O'Dwyer", "name": "Omar O'Dwyer", "address": { "locality": "Cork" },
    });
    assert_eq!(
        rows(
            "Email,Password,First name,Surname,City,Updated at\no@example.com,$2b$04$x,Omar,O'Dwyer,Cork,2023-11-15"
        ),
        [(2, expected)]
    );
}

#[test]
fn groups_and_composites_become_plain_roles_even_in_a_circle() {
    let realm = json!({
        "realm": "acme",
        "roles": { "realm": [
            { "name": "lead", "composites": { "realm": ["staff"], "client": { "shop": ["refunds"], "account": ["view-profile"] } } },
            { "name": "staff", "composites": { "realm": ["lead"] } },
        ] },
        "groups": [{ "name": "sales", "realmRoles": ["lead"], "subGroups": [{ "name": "north", "realmRoles": ["north"] }] }],
        "users": [{ "id": "f:1", "username": "ines", "enabled": true, "email": null, "groups": ["/sales/north"] }],
    });
    let [(_, user)] = rows(&realm.to_string()).try_into().unwrap();
    assert_eq!((&user["sub"], &user["roles"]), (&json!("f:1"), &json!(["lead", "north", "staff"])));
    assert_eq!(user["client_roles"], json!({ "shop": ["refunds"] }));
}

#[test]
fn an_otp_key_is_its_own_bytes_unless_it_is_marked_as_base32() {
    let otp = |data: Value| json!({ "type": "otp", "secretData": r#"{"value":"GEZDGNBVGY3TQOJQ"}"#, "credentialData": data.to_string() });
    let credentials = [
        otp(json!({ "subType": "totp", "digits": 8, "period": 60, "algorithm": "HmacSHA256" })),
        otp(
            json!({ "subType": "totp", "digits": 6, "period": 30, "algorithm": "HmacSHA1", "secretEncoding": "BASE32" }),
        ),
    ];
    let [(_, user)] =
        rows(&json!({ "users": [{ "username": "ines", "credentials": credentials }] }).to_string())
            .try_into()
            .unwrap();
    let expected = json!([
        { "secret": data_encoding::BASE32_NOPAD.encode(b"GEZDGNBVGY3TQOJQ"), "algorithm": "sha256", "digits": 8, "period": 60 },
        { "secret": "GEZDGNBVGY3TQOJQ", "algorithm": "sha1", "digits": 6, "period": 30 },
    ]);
    assert_eq!(user["totp"], expected);
}
