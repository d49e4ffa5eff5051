//! Moving in from a Keycloak realm export.

use serde_json::{Value, json};

use super::{assert_signs_in_and_is_upgraded, noted, with_file};
use crate::support::{Credentials, text};

const REALM: &str = include_str!("realm.json");
const IMPORT: &str = "user import realm.json";

/// The line on which the user or client with this member starts, `above` lines before it.
fn line_of(member: &str, above: usize) -> usize {
    REALM.lines().position(|line| line.contains(member)).unwrap() + 1 - above
}

#[tokio::test]
async fn users_keep_their_passwords_and_their_sub() {
    let (mut provider, cli) = with_file("realm.json", REALM).await;
    let report = cli.json(IMPORT).await;
    assert_eq!(report["users"], json!({ "new": 6, "existing": 0, "bad": 0 }));
    provider.restart().await;
    // PBKDF2-SHA256 with keys of 64 and 32 bytes, PBKDF2-SHA512, and Argon2.
    for (number, name) in (1..).zip(["zoe", "yann", "xenia", "wim"]) {
        let tokens = assert_signs_in_and_is_upgraded(&provider, name).await;
        assert_eq!(tokens.id_claims["sub"], format!("6f1c2a90-3b7e-4d55-9a10-00000000000{number}"));
    }
    let ulf = cli.json("user show ulf").await;
    assert!(ulf["disabled"] == true && ulf["has_password"] == false);
    let log = provider.log().await.text;
    assert!(!log.contains("6f1c2a90") && !log.contains("zoe@"));
}

#[tokio::test]
async fn claims_keep_their_types_and_groups_give_their_roles() {
    let (provider, cli) = with_file("realm.json", REALM).await;
    cli.output(IMPORT).await;
    let blog = provider.app("blog");
    let tokens = blog.sign_in(&provider.browser_of("zoe"), "openid profile email roles").await;
    let expected = json!({
        "name": "Zoë O'Dwyer", "locale": "fr", "email_verified": true, "updated_at": 1_700_000_000,
        "realm_access": { "roles": ["default-roles-orchard", "offline_access", "seller"] },
        "resource_access": { "till": { "roles": ["refunds"] } },
    });
    let user = blog.user(&tokens).await;
    for (claim, value) in expected.as_object().unwrap() {
        assert_eq!((&user[claim], &tokens.id_claims[claim]), (value, value), "{claim}");
    }
    let yann = blog.sign_in(&provider.browser_of("yann"), "openid email").await;
    assert_eq!(blog.user(&yann).await["email_verified"], false);
}

#[tokio::test]
async fn an_otp_credential_becomes_a_second_factor() {
    let (provider, cli) = with_file("realm.json", REALM).await;
    cli.output(IMPORT).await;
    assert_eq!(cli.json("user show vera").await["factors"], json!(["totp"]));
    cli.output("tenant update default --set api_client=kiosk --set password_login=true").await;
    let login = json!({ "username": "vera", "password": "the password of vera" });
    let reply = provider.anyone().send("POST /auth/login", login).await;
    reply.assert_problem(401, "second_factor_required", "has a second factor");
}

#[tokio::test]
async fn clients_work_afterwards() {
    let (provider, cli) = with_file("realm.json", REALM).await;
    assert_eq!(cli.json(IMPORT).await["clients"], json!({ "new": 3, "existing": 0, "bad": 0 }));
    let (till, browser) = (provider.app("till"), provider.browser_of("wim"));
    till.client_credentials("").await.json();
    let tokens = till.request().without_pkce().complete(&browser).await;
    till.refreshed(&tokens).await;
    provider.public_app("kiosk").request().complete_unseen(&browser).await;

    let masked = provider.app("masked").using(Credentials::Basic("**********".into()));
    masked.introspect("x").await.assert_error(401, "invalid_client", "secret is wrong");
    let rotated = cli.json("client rotate-secret masked").await;
    let masked = masked.using(Credentials::Basic(text(&rotated["client_secret"]).into()));
    masked.sign_in(&browser, "openid").await;
    browser.get(&till.logout(&tokens).url()).await.assert_redirect(&till.farewell_uri());
}

#[tokio::test]
async fn the_report_says_what_was_left_behind_and_where() {
    let (provider, cli) = with_file("realm.json", REALM).await;
    let before = provider.log().await;
    let report = cli.json(&format!("{IMPORT} --dry-run")).await;
    for (words, line) in [
        ("identity providers", line_of("\"partner\"", 1)),
        ("Keycloak's own clients are", line_of("\"clientId\" : \"account\"", 1)),
        ("`https://till.example/old/*`", line_of("\"clientId\" : \"till\"", 1)),
        ("`till`: the password grant", line_of("\"clientId\" : \"till\"", 1)),
        ("rotate its secret", line_of("\"masked\"", 1)),
        ("`wiki`: a SAML client", line_of("\"wiki\"", 1)),
        ("UPDATE_PROFILE", line_of("\"yann\"", 2)),
        ("--allow-admin-roles", line_of("\"xenia\"", 2)),
        ("`webauthn`", line_of("\"vera\"", 2)),
        ("service accounts", line_of("\"service-account-till\"", 2)),
    ] {
        assert_eq!(noted(&report, words), &json!([line]), "{words}");
    }
    let printed = cli.output(&format!("{IMPORT} --dry-run")).await;
    assert!(
        printed.contains("note: client `wiki`") && printed.contains("Users: 6 ready to import")
    );
    assert!(!printed.contains("till-secret") && report["written"] == false);
    assert_eq!(provider.log().await.since(&before).changes(), [""; 0]);
}

#[tokio::test]
async fn admin_and_auditor_need_the_flag() {
    let (_provider, cli) = with_file("realm.json", REALM).await;
    cli.output(IMPORT).await;
    assert_eq!(cli.json("user show xenia").await["roles"], json!(["seller"]));
    cli.output(&format!("{IMPORT} --allow-admin-roles --tenant acme")).await;
    let xenia = cli.json("user show xenia --tenant acme").await;
    assert_eq!(xenia["roles"], json!(["admin", "auditor", "seller"]));
}

#[tokio::test]
async fn a_second_run_undoes_nothing_and_appends_nothing() {
    let (provider, cli) = with_file("realm.json", REALM).await;
    for line in [IMPORT, "user disable zoe", "user update wim --set username=willem"] {
        cli.output(line).await;
    }
    let before = provider.log().await;
    let report = cli.json(IMPORT).await;
    assert_eq!(report["users"], json!({ "new": 0, "existing": 6, "bad": 0 }));
    assert_eq!(report["clients"], json!({ "new": 0, "existing": 3, "bad": 0 }));
    assert_eq!(provider.log().await.since(&before).changes(), [""; 0]);
}

#[tokio::test]
async fn an_absurd_cost_or_a_taken_name_stops_the_clients_too() {
    let realm = REALM.replace(":210000,", ":2100000000,").replace("\"wim\"", "\"ines\"");
    let (provider, cli) = with_file("realm.json", realm).await;
    let before = provider.log().await;
    let exit = cli.run(&format!("{IMPORT} --json")).await;
    assert_eq!(exit.code, Some(1), "{exit:?}");
    let report: Value = serde_json::from_str(&exit.stdout).unwrap();
    let [cost, name] = report["bad"].as_array().unwrap().clone().try_into().unwrap();
    assert_eq!([&cost["line"], &name["line"]], [line_of("\"xenia\"", 2), line_of("\"wim\"", 2)]);
    assert!(text(&cost["problem"]).contains("its cost is too high"));
    assert!(text(&name["problem"]).contains("a user with another sub has this username"));
    assert_eq!(provider.log().await.since(&before).changes(), [""; 0]);
}

#[tokio::test]
async fn an_attribute_that_is_no_valid_claim_stays_an_attribute() {
    let attributes = json!({
        "profile": ["manager"], "birthdate": ["03/11/1990"], "website": ["https://noor.example"],
    });
    let realm = json!({ "users": [{ "username": "noor", "attributes": attributes }] });
    let (_provider, cli) = with_file("realm.json", realm.to_string()).await;
    let (report, noor) = (cli.json(IMPORT).await, cli.json("user show noor").await);
    for name in ["profile", "birthdate"] {
        assert_eq!((noted(&report, &format!("`{name}`")), noor.get(name)), (&json!([1]), None));
    }
    assert_eq!(noor["attributes"], json!({ "birthdate": "03/11/1990", "profile": "manager" }));
    assert_eq!(noor["website"], "https://noor.example");
}

#[tokio::test]
async fn a_second_import_brings_back_no_deleted_client_and_no_erased_user() {
    let (provider, cli) = with_file("realm.json", REALM).await;
    for line in [IMPORT, "client delete kiosk --yes", "user erase zoe --yes"] {
        cli.output(line).await;
    }
    let before = provider.log().await;
    let report = cli.json(IMPORT).await;
    assert_eq!((&report["clients"]["new"], &report["users"]["new"]), (&json!(0), &json!(0)));
    noted(&report, "`kiosk` was deleted here, and is not brought back");
    noted(&report, "or was erased");
    assert_eq!(provider.log().await.since(&before).changes(), [""; 0]);
}
