//! Groups and attributes, in lists of users and in Keycloak's realm files.

use serde_json::{Value, json};

use super::{column, noted, rows};

fn names_by_path(groups: Value) -> Value {
    let rows = rows(&json!({ "realm": "acme", "groups": groups }).to_string()).into_iter();
    rows.map(|(_, row)| (row["path"].as_str().unwrap().to_owned(), row["name"].clone())).collect()
}

#[test]
fn groups_that_share_a_name_are_named_after_their_paths_in_any_order() {
    let mut groups = vec![
        json!({ "name": "press", "subGroups": [{ "name": "editors" }, { "name": "desk" }] }),
        json!({ "name": "web", "subGroups": [{ "name": "Editors" }] }),
        json!({ "name": "web-editors" }),
        json!({ "name": "editors" }),
        json!({ "name": "Sales" }),
        json!({ "name": "sales" }),
    ];
    let expected = json!({
        "/press": "press", "/press/editors": "press-editors", "/press/desk": "desk", "/web": "web",
        "/web/Editors": "web-Editors-2", "/web-editors": "web-editors", "/editors": "editors",
        "/Sales": "Sales", "/sales": "sales-2",
    });
    assert_eq!(names_by_path(json!(groups)), expected);
    groups.reverse();
    assert_eq!(names_by_path(json!(groups)), expected);
    assert_eq!(
        noted(&json!({ "realm": "a", "groups": groups }).to_string(), "shares its name").len(),
        3
    );
}

#[test]
fn a_name_that_cannot_be_stored_is_mended_and_reported() {
    for (name, expected) in
        [("ops ", "ops"), ("a\u{200b}b", "a b"), ("..", "group"), ("old (deleted)", "old deleted")]
    {
        let realm = json!({ "realm": "acme", "groups": [{ "name": name }] }).to_string();
        assert_eq!(
            (column(&realm, "name"), noted(&realm, "cannot store")),
            (json!([expected]), vec![1])
        );
    }
}

#[test]
fn two_groups_with_one_path_are_never_merged() {
    let groups = json!([{ "name": "a/b" }, { "name": "a", "subGroups": [{ "name": "b" }] }]);
    let realm = json!({ "groups": groups, "users": [{ "username": "ines", "groups": ["/a/b"] }] });
    let [_, _, (_, group), (_, user)] = rows(&realm.to_string()).try_into().unwrap();
    assert!(group.as_str().unwrap().contains("rename one"), "{group}");
    assert!(user.as_str().unwrap().contains("two groups"), "{user}");
}

#[test]
fn keycloaks_lists_of_one_become_values_unless_a_mapper_wants_a_list() {
    let config = json!({ "user.attribute": "sites", "claim.name": "sites", "multivalued": "true" });
    let mapper = json!({ "protocolMapper": "oidc-usermodel-attribute-mapper", "config": config });
    let attributes = json!({
        "number": ["007"], "sites": ["Oslo"], "desks": ["1", "2"], "locale": ["fr"], "none": [],
        "photo": ["x".repeat(40_000)],
    });
    let realm = json!({
        "groups": [{ "name": "north", "attributes": { "sites": ["Bodø"] } }],
        "clients": [{ "clientId": "app", "protocolMappers": [mapper] }],
        "users": [{ "username": "ines", "attributes": attributes }],
    })
    .to_string();
    let expected = json!({ "number": "007", "sites": ["Oslo"], "desks": ["1", "2"] });
    assert_eq!(column(&realm, "attributes")[2], expected);
    assert_eq!(noted(&realm, "`photo` is not carried over"), [1]);
    assert_eq!(noted(&realm, "group attribute `sites` is not carried over, and a mapper"), [1]);
}

#[test]
fn a_list_has_groups_and_attributes_as_columns() {
    let list = "username,Groups,attributes.employee.no, Attribute: Site \n\
                ana,\"staff; Finance|north\",007,Oslo\nbo,,,\ncy,,1.2E+11,";
    assert_eq!(column(list, "groups")[0], json!(["staff", "Finance", "north"]));
    assert_eq!(column(list, "groups")[1], json!([]));
    let attributes = column(list, "attributes");
    assert_eq!(attributes[0], json!({ "employee.no": "007", "Site": "Oslo" }));
    assert!(attributes[1].is_null() && attributes[2].as_str().unwrap().contains("rounded"));
    let twice = super::read("username,attributes.a,attribute:a\nana,1,2").err().unwrap();
    assert!(twice.contains("two columns stand for attribute:a"), "{twice}");
}

#[test]
fn distinguished_names_are_not_split_into_groups() {
    let list = "username,groups\nana,\"CN=Staff,OU=Groups,DC=corp\"";
    assert_eq!((column(list, "groups"), noted(list, "`groups`")), (json!([null]), vec![1]));
}

#[test]
fn json_keeps_types_and_commas() {
    let users = json!([
        { "username": "ana", "groups": ["Sales, north"], "attributes": { "level": 3, "boss": { "id": 1 } } },
        { "username": "bo", "groups": "a,b", "attributes.sites": ["Oslo"] },
        { "username": "cy" },
    ])
    .to_string();
    assert_eq!(column(&users, "groups"), json!([["Sales, north"], ["a", "b"], null]));
    assert_eq!(column(&users, "attributes"), json!([{ "level": 3 }, { "sites": ["Oslo"] }, null]));
    assert_eq!(noted(&users, "`boss`"), [1]);
}
