//! Importing into a shared log whose upgrade is not finalized.

use serde_json::json;

use super::{carry_on, old_folder};
use crate::support::Backend;

#[tokio::test]
async fn an_import_gives_plain_roles_until_the_upgrade_is_finalized() {
    let (old, backend) = (old_folder(), Backend::postgres().await);
    old.cli().with_variable("ANNAL_TO_STORE", &backend.url()).output("store copy").await;
    let provider = carry_on(old.for_store(&backend.url())).await;
    let cli = provider.folder.cli();
    cli.write("realm.json", include_str!("../admin/import/realm.json"));

    let printed = cli.output("user import realm.json").await;
    for words in ["takes no groups", "the attributes of users are left out", "default_scopes"] {
        assert!(printed.contains(words), "{words}: {printed}");
    }
    let zoe = cli.json("user show zoe").await;
    assert_eq!(zoe["roles"], json!(["default-roles-orchard", "offline_access", "seller"]));
    assert_eq!(zoe["client_roles"], json!({ "till": ["refunds"] }));
    assert_eq!(cli.json("upgrade status").await["level"], 1);

    cli.output("upgrade finalize --yes").await;
    cli.output("user import realm.json --update").await;
    let zoe = cli.json("user show zoe").await;
    assert_eq!(zoe["roles"], json!(["default-roles-orchard", "offline_access"]));
    assert_eq!(
        (&zoe["groups"], &zoe["attributes"]),
        (&json!(["sales"]), &json!({ "shoe_size": "39" }))
    );
}

#[tokio::test]
async fn saml_clients_wait_until_the_upgrade_is_finalized() {
    let (old, backend) = (old_folder(), Backend::postgres().await);
    old.cli().with_variable("ANNAL_TO_STORE", &backend.url()).output("store copy").await;
    let provider = carry_on(old.for_store(&backend.url())).await;
    let cli = provider.folder.cli();
    let client = json!({ "clientId": "hours", "protocol": "saml", "adminUrl": "https://hours.example/saml" });
    let realm = json!({ "realm": "acme", "clients": [client], "users": [{ "username": "noor" }] });
    cli.write("realm.json", realm.to_string());

    let report = cli.json("user import realm.json").await;
    assert_eq!((&report["clients"]["new"], &report["users"]["new"]), (&json!(0), &json!(1)));
    assert!(report["notes"].to_string().contains("a SAML client is left out until"), "{report}");

    cli.output("upgrade finalize --yes").await;
    cli.output("user import realm.json").await;
    assert_eq!(cli.json("client show hours").await["saml"]["entity_id"], "hours");
}
