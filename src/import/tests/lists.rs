//! Lists of users that people make themselves.

use serde_json::json;

use super::{column, noted, read, rows, rows_of};
use crate::import::{DateOrder, Parsed, ReadOptions};

const BCRYPT: &str = "$2b$04$UlM3NdCaG5tGVYP63FG27eOJzVgIjpmfUagxoOVN.nAiCWFVRgwzy";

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
        let found = read(text).err().unwrap();
        assert!(found.starts_with(problem), "{found}");
    }
}

#[test]
fn a_hash_in_the_password_column_is_a_hash_and_an_address_can_be_the_username() {
    let expected = json!({
        "email": "o@example.com", "username": "o@example.com", "password_hash": BCRYPT,
        "given_name": "Omar", "family_name": "O'Dwyer", "name": "Omar O'Dwyer",
        "address": { "locality": "Cork" }, "updated_at": 1_700_006_400,
    });
    let text = format!(
        "Email,Password,First name,Surname,City,Updated at\n\
         o@example.com,{BCRYPT},Omar,O'Dwyer,Cork,2023-11-15"
    );
    assert_eq!(rows(&text), [(2, expected)]);
}

#[test]
fn what_is_neither_a_password_nor_a_known_hash_gives_no_password_and_a_note() {
    for (cell, cause) in [
        ("********", "masked"),
        ("!Xq3kPz8LmN2vB7cR4tY9wE1uI6oA5sD0fG8hJ3kZ", "unusable"),
        ("${ADMIN_PASSWORD}", "placeholder"),
        ("5f4dcc3b5aa765d61d8327deb882cf99", "a bare digest"),
        ("$1$salt$qJH7.N4xYta3aEG/dfqo/0", "cannot check"),
        ("$wp$2y$10$short", "cut short"),
    ] {
        for heading in ["password", "password_hash"] {
            let text = format!("username,{heading}\nines,{cell}");
            assert_eq!(rows(&text), [(2, json!({ "username": "ines" }))], "{cell}");
            assert_eq!(noted(&text, cause), [2], "{cell}");
        }
    }
    let both = format!("username,password,hash\nines,********,{BCRYPT}");
    assert_eq!(rows(&both), [(2, json!({ "username": "ines", "password_hash": BCRYPT }))]);
}

#[test]
fn a_digest_is_kept_only_if_the_file_names_its_function_and_has_no_salt() {
    let md5 = "363ebd2a34fdff9eefc19914ef8e407e";
    let text = format!(
        "username,Password [Required],Password Hash Function [UPLOAD ONLY],salt\n\
         a,{md5},MD5,\nb,{md5},SHA-1,\nc,{md5},MD5,pepper\nd,abJnggxhB/yWI,crypt,"
    );
    let expected = json!(["{MD5}Nj69KjT9/57vwZkU745Afg==", null, null, null]);
    assert_eq!(column(&text, "password_hash"), expected);
    assert_eq!(column(&text, "password"), json!([null, null, null, null]));
}

#[test]
fn a_status_means_the_same_under_any_heading_and_any_no_counts() {
    for heading in ["Status", "Disabled", "Suspended", "State", "Sign-in status"] {
        let text = format!("login,{heading}\na,Active\nb,suspended\nc,Disabled");
        assert_eq!(column(&text, "disabled"), json!([false, true, true]), "{heading}");
    }
    let text = "login,active,locked,deleted_at\na,yes,no,\nb,yes,yes,\nc,no,no,\nd,yes,no,2024-01-01\ne,,,";
    assert_eq!(column(text, "disabled"), json!([false, true, true, true, null]));
    assert_eq!(noted(text, "an empty cell in `active`"), [6]);
}

#[test]
fn one_plain_date_shows_the_order_of_its_column_unless_another_contradicts_it() {
    let list = |dates: &str| format!("login,dob\na,03/11/1990\n{dates}");
    assert_eq!(column(&list("b,31/12/1990"), "birthdate"), json!(["1990-11-03", "1990-12-31"]));
    assert_eq!(column(&list("b,12/31/1990"), "birthdate"), json!(["1990-03-11", "1990-12-31"]));
    assert_eq!(noted(&list("b,12/31/1990"), "with the month first"), [1]);
    let mixed = column(&list("b,31/12/1990\nc,12/31/1990"), "birthdate");
    assert!(mixed[0].as_str().unwrap().contains("give --date-order"), "{mixed}");
    assert_eq!([&mixed[1], &mixed[2]], ["1990-12-31"; 2]);

    let options = ReadOptions { date_order: Some(DateOrder::Mdy), ..ReadOptions::default() };
    let given = rows_of(Parsed::from_text(&list("b,31/12/1990"), &options).unwrap());
    assert_eq!(given[0].1["birthdate"], "1990-03-11");
    assert!(given[1].1.as_str().unwrap().contains("not a date in the order of --date-order"));
}

#[test]
fn a_number_in_user_status_disables_nobody() {
    let text = "login,user_status\na,0\nb,1\nc,2\nd,0.0\ne,suspended";
    assert_eq!(column(text, "disabled"), json!([null, null, null, null, true]));
    assert_eq!(noted(text, "`user_status`"), [2, 3, 4, 5]);
}

#[test]
fn a_json_member_that_is_absent_says_nothing() {
    let list = json!([
        { "username": "a" },
        { "username": "b", "roles": ["x"], "name": "B", "verified": true, "active": false, "city": "Cork" },
        { "username": "c", "roles": [] },
        { "username": "d", "roles": null },
        { "username": "e" },
    ]);
    let list = list.to_string();
    assert_eq!(column(&list, "roles"), json!([null, ["x"], [], null, null]));
    assert_eq!(rows(&list)[4].1, json!({ "username": "e" }));
}
