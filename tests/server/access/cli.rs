//! The commands for groups, attributes and previews.

use serde_json::json;

use super::company;

#[tokio::test]
async fn groups_roles_and_attributes_are_managed_from_the_command_line() {
    let (provider, _) = company(json!({})).await;
    let cli = provider.folder.cli();
    let group =
        cli.json("group create 'On call' --member-of staff --role pager --owner ines").await;
    assert_eq!([&group["groups"], &group["owners"]], [&json!(["staff"]), &json!(["ines"])]);
    assert_eq!(cli.json("group update 'on call' --description Nights").await["name"], "On call");
    assert_eq!(
        cli.json("group add 'On call' omar --for 4h --reason 'an outage'").await["until"],
        "2025-06-15T19:06:40.000Z"
    );
    assert_eq!(cli.table("group members staff --nested").await.len(), 3);
    cli.output("group remove 'On call' omar --reason over").await;
    assert_eq!(cli.output("group members 'On call'").await, "None.\n");
    assert_eq!(cli.json("role grant omar pager --for 1h").await["timed"][0]["role"], "pager");

    let user =
        cli.json("user update ines --attribute zip=01067 --attribute level:=3 --name Ines").await;
    assert_eq!(user["attributes"], json!({ "level": 3, "number": "4711", "zip": "01067" }));
    assert_eq!(
        cli.json("user create zoe --no-password --group staff --attribute a=b").await["groups"],
        json!(["staff"])
    );
    assert_eq!(cli.json("user hold zoe --reason 'case 12'").await["legal_hold"], true);
    cli.output("user unlock zoe").await;

    cli.output("client update ledger --allowed-group finance").await;
    let preview = cli.output("client preview ledger omar --scope 'openid groups'").await;
    assert!(
        preview.contains("ID token (about")
            && preview.contains("Warning: This user would get no tokens"),
        "{preview}"
    );
    let timeline = cli.output("timeline --user omar").await;
    assert!(
        timeline.contains(
            "added omar to On call until 2025-06-15T19:06:40.000Z, for the reason \"an outage\""
        ),
        "{timeline}"
    );
}
