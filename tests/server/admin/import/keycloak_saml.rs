//! What SAML applications are told after a realm has moved in.

use serde_json::{Value, json};

use super::{noted, with_file};
use crate::support::{Cli, Provider};

const IMPORT: &str = "user import realm.json";
const HOURS: &str = "https://hours.example/saml";
const AWS_ROLE: &str = "https://aws.amazon.com/SAML/Attributes/Role";

fn mapper(kind: &str, name: &str, mut config: Value) -> Value {
    config["attribute.name"] = json!(name);
    json!({ "name": name, "protocolMapper": format!("saml-{kind}-mapper"), "config": config })
}

fn client(id: &str, format: &str, mut settings: Value) -> Value {
    settings["clientId"] = json!(id);
    settings["protocol"] = json!("saml");
    settings["redirectUris"] = json!(["https://app.example/acs", "http://app.example/acs"]);
    settings["attributes"] = json!({
        "saml_name_id_format": format, "saml_idp_initiated_sso_url_name": "app",
        "saml.client.signature": "false", "saml.assertion.lifespan": "90",
    });
    settings
}

fn user(name: &str, attributes: Value) -> Value {
    json!({
        "id": format!("kc-{name}"), "username": name, "email": format!("{name}@example.com"),
        "enabled": true, "attributes": attributes, "groups": ["/press/editors"],
        "realmRoles": ["staff", "boss"],
        "clientRoles": { HOURS: ["book"], "Pay Roll": ["arn:role/a,arn:provider/b"] },
        "credentials": [{ "type": "password", "value": format!("the password of {name}") }],
    })
}

async fn imported() -> (Provider, Cli, Value) {
    let reads = |name: &str| json!({ "user.attribute": name });
    let hours = json!({
        "defaultClientScopes": ["role_list", "profile", "saml_organization"],
        "protocolMappers": [
            mapper("user-property", "urn:oid:2.5.4.42", reads("firstName")),
            mapper("user-property", "mail", reads("email")),
            mapper("user-attribute", "staff.floors", reads("floors")),
            mapper("user-attribute", "language", reads("locale")),
            mapper("group-membership", "member", json!({ "full.path": "true" })),
            mapper("hardcode-attribute", "member", json!({ "attribute.value": "/all" })),
            mapper("user-attribute", "member", reads("clubs")),
            mapper("role-name", "", json!({ "role": format!("{HOURS}.book"), "new.role.name": "enter" })),
            mapper("hardcode-role", "", json!({ "role": "guest" })),
            mapper("javascript", "scripted", json!({})),
        ],
    });
    let unspecified = "urn:oasis:names:tc:SAML:1.1:nameid-format:unspecified";
    let payroll = json!({
        "defaultClientScopes": [], "fullScopeAllowed": false,
        "protocolMappers": [
            mapper("role-list", AWS_ROLE, json!({})),
            mapper("user-attribute-nameid", "", json!({ "user.attribute": "floors", "mapper.nameid.format": unspecified })),
        ],
    });
    let persistent = |of: &str| format!("saml.persistent.name.id.for.{of}");
    let noor = json!({
        persistent(HOURS): ["G-noor"], persistent("*"): ["other"], "floors": ["2", "3"], "locale": ["fr"],
    });
    let realm = json!({
        "realm": "paper",
        "roles": { "client": { HOURS: [{ "name": "book" }] } },
        "groups": [{ "name": "press", "subGroups": [{ "name": "editors" }] }],
        "clientScopes": [
            { "name": "role_list", "protocol": "saml", "protocolMappers": [mapper("role-list", "Role", json!({}))] },
            { "name": "profile", "protocol": "openid-connect" },
        ],
        "scopeMappings": [{ "client": "Pay Roll", "roles": ["staff"] }],
        "clients": [client(HOURS, "persistent", hours), client("Pay Roll", "username", payroll)],
        "users": [user("noor", noor), user("pia", json!({ persistent("*"): ["G-pia"] })), user("rui", json!({}))],
    });
    let (provider, cli) = with_file("realm.json", realm.to_string()).await;
    let report = cli.json(IMPORT).await;
    (provider, cli, report)
}

/// The text of each element of this name, with its start tag.
fn elements<'a>(xml: &'a str, name: &str) -> Vec<(&'a str, &'a str)> {
    let (start, end) = (format!("<saml:{name} "), format!("</saml:{name}>"));
    let content = |rest: &'a str| rest.split(&end).next()?.split_once('>');
    xml.split(&start).skip(1).filter_map(content).collect()
}

/// The NameID and the attributes that a login begun at Annal gives.
async fn told(provider: &Provider, client_id: &str, username: &str) -> (String, Value) {
    let browser = provider.browser_of(username);
    let reply = browser.get(&format!("/saml/sso?client_id={client_id}")).await;
    let posted = browser.carry_on(reply).await.attributes("[name=SAMLResponse]", "value");
    let xml = data_encoding::BASE64.decode(posted[0].as_bytes()).unwrap();
    let xml = String::from_utf8(xml).unwrap();
    let attributes = elements(&xml, "Attribute").into_iter().map(|(tag, content)| {
        let name = tag.split("Name=\"").nth(1).unwrap().split('"').next().unwrap();
        let mut values: Vec<_> =
            elements(content, "AttributeValue").iter().map(|it| it.1).collect();
        values.sort_unstable();
        (name, json!(values))
    });
    (elements(&xml, "NameID")[0].1.to_owned(), attributes.collect())
}

#[tokio::test]
async fn an_application_is_told_what_keycloak_told_it() {
    let (provider, cli, report) = imported().await;
    assert_eq!(report["clients"], json!({ "new": 2, "existing": 0, "bad": 0 }));
    let attributes = json!({
        "Role": ["arn:role/a,arn:provider/b", "boss", "enter", "guest", "staff"],
        "language": ["fr"], "mail": ["noor@example.com"], "member": ["/all", "/press/editors"],
        "staff.floors": ["2", "3"],
    });
    assert_eq!(told(&provider, HOURS, "noor").await, ("G-noor".into(), attributes));
    assert_eq!(told(&provider, HOURS, "pia").await.0, "G-pia");
    let (opaque, _) = told(&provider, HOURS, "rui").await;
    assert!(opaque.len() == 32 && !opaque.contains("rui"), "{opaque}");
    assert_eq!(cli.json(&format!("client show {HOURS}")).await["id_token_ttl"], "90s");
    noted(&report, "the mapper `scripted` is not carried over");
    noted(&report, "the realm's SAML certificate is not carried over");
    noted(&report, "`http://app.example/acs` is left out of saml.acs_urls");
}

#[tokio::test]
async fn an_entity_id_that_is_no_client_id_keeps_its_roles() {
    let (provider, cli, report) = imported().await;
    let roles = cli.json("user show noor").await["client_roles"].clone();
    let id = roles.as_object().unwrap().keys().find(|id| id.starts_with("Pay-Roll-")).unwrap();
    noted(&report, &format!("the client is called `{id}`"));
    assert_eq!(cli.json(&format!("client show {id}")).await["saml"]["entity_id"], "Pay Roll");
    let attributes = json!({ AWS_ROLE: ["arn:role/a,arn:provider/b", "staff"] });
    assert_eq!(told(&provider, id, "noor").await, ("2".into(), attributes));
}

#[tokio::test]
async fn importing_again_changes_nothing() {
    let (provider, cli, _) = imported().await;
    let before = provider.log().await;
    let report = cli.json(&format!("{IMPORT} --update")).await;
    assert_eq!((&report["different"], &report["clients"]["existing"]), (&json!([]), &json!(2)));
    assert_eq!(provider.log().await.since(&before).changes(), [""; 0]);
}

#[tokio::test]
async fn an_application_that_is_registered_under_another_id_is_left_alone() {
    let realm = json!({ "realm": "paper", "clients": [client(HOURS, "email", json!({}))] });
    let (provider, cli) = with_file("realm.json", realm.to_string()).await;
    let saml = json!({ "entity_id": HOURS, "acs_urls": ["https://hours.example/acs"] });
    let hours = json!({ "client_id": "hours", "saml": saml });
    provider.operator().change("POST /admin/clients", hours).await;
    let report = cli.json(IMPORT).await;
    assert_eq!(report["clients"], json!({ "new": 0, "existing": 1, "bad": 0 }));
    noted(&report, "is registered as the client `hours`");
}
