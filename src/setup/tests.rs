//! A file that is parsed an entry at a time reads as it would whole.

use annal_domain::resource::Resource;
use annal_projections::Client;
use serde_json::{Value, json};

use super::{SetupError, SetupFile};

fn parse(text: &str) -> Result<SetupFile, SetupError> {
    SetupFile::parse("setup.toml", text, &|_| None)
}

/// The line and the fields of each user of the last tenant.
fn users(file: &SetupFile) -> Vec<(usize, Value)> {
    let entries =
        file.tenants.last().unwrap().list("users").iter().map(|user| file.user(user).unwrap().1);
    entries.map(|entry| (entry.line, entry.fields.into())).collect()
}

#[test]
fn only_a_real_header_starts_an_entry_and_a_table_joins_its_own() {
    let text = r#"[[tenants]]
slug = "first"
users = [{ username = "inline" }]
[[tenants]]
slug = "acme"
  [[ "tenants" . 'users' ]] # a comment ]
username = "ines"
name = """
[[tenants.users]]"""
roles = [
["a"],
]
[[tenants.clients]]
client_id = "shop"
[tenants.users.address]
country = "Portugal"
[[tenants.users]]
username = "omar""#;
    let file = parse(text).unwrap();
    let ines = json!({
        "username": "ines", "name": "[[tenants.users]]", "roles": [["a"]],
        "address": { "country": "Portugal" },
    });
    assert_eq!(users(&file), [(6, ines), (17, json!({ "username": "omar" }))]);
    assert_eq!(file.user(&file.tenants[0].list("users")[0]).unwrap().0, "inline");
    assert_eq!(
        file.resource(Client::DESCRIPTION, &file.tenants[1].list("clients")[0]).unwrap().0.as_str(),
        "shop"
    );

    for (old, new, line) in [
        ("country = ", "country ", 16),
        ("\"omar\"", "\"INES\"", 18),
        ("\"shop\"", "\"shop", 14),
        ("slug = \"acme\"", "slug = \"first\"", 5),
    ] {
        assert_eq!(parse(&text.replace(old, new)).err().unwrap().line, line, "{new}");
    }
}

#[test]
fn an_administrators_file_may_be_long_but_no_one_part_of_it() {
    let bounded = |text: &str| SetupFile::parse_bounded("setup.toml", text, &|_| None);
    let (tenant, padding) = ("[[tenants]]\nslug = 'acme'\n", "#".repeat(600_000));
    let user = |name: &str| format!("[[tenants.users]]\nusername = '{name}'\n{padding}\n");
    assert!(bounded(&[tenant, &user("a"), &user("b")].concat()).is_ok());

    let long = [tenant, &user("a"), &user("b"), &padding].concat();
    let error = bounded(&long).err().unwrap();
    assert!(error.line == 6 && error.to_string().contains("may each take 1 MiB"), "{error}");
    assert!(parse(&long).is_ok());
}

#[test]
fn a_long_key_is_not_kept_again_for_each_value_under_it() {
    let (key, items) = ("k".repeat(100_000), "1,".repeat(1000));
    let file = parse(&format!("[[tenants]]\nslug = 'acme'\n{key} = [{items}]")).unwrap();
    assert_eq!(file.tenants[0].entry.lines, [("slug".to_owned(), 2)]);
}
