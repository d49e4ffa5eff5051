//! `annal user import`.
//!
//! The hashes in `realm.json` and `people.csv` were made with Python's hashlib, argon2-cffi and
//! bcrypt. The user NAME has the password "the password of NAME".

mod groups;
mod keycloak;
mod keycloak_claims;
mod keycloak_folder;
mod keycloak_saml;
mod passwords;
mod powers;
mod spreadsheet;
mod update;

use serde_json::Value;

use crate::support::{Cli, Provider, Tokens};

/// The lines that the report's note containing `words` is about.
#[track_caller]
fn noted<'a>(report: &'a Value, words: &str) -> &'a Value {
    let note = report["notes"].as_object().unwrap().iter().find(|(note, _)| note.contains(words));
    note.unwrap_or_else(|| panic!("no note says {words:?}: {report:#}")).1
}

async fn with_file(name: &str, content: impl AsRef<[u8]>) -> (Provider, Cli) {
    let provider = Provider::start().await;
    let cli = provider.folder.cli();
    cli.write(name, content);
    (provider, cli)
}

async fn signs_in_with(provider: &Provider, name: &str, password: &str) -> bool {
    let browser = provider.browser();
    let form = browser.login_form(&provider.app("blog").request()).await;
    !browser.submit(&form.typing(name, password)).await.asks("/login")
}

/// Only the old password signs in, and its first use replaces the imported hash.
async fn assert_signs_in_and_is_upgraded(provider: &Provider, name: &str) -> Tokens {
    let (blog, browser, before) =
        (provider.app("blog"), provider.browser_of(name), provider.log().await);
    let form = browser.login_form(&blog.request()).await;
    assert!(browser.submit(&form.typing(name, "a wrong guess")).await.asks("/login"));
    blog.sign_in(&browser, "openid").await;
    let tokens = blog.sign_in(&provider.browser_of(name), "openid profile email roles").await;
    assert_eq!(provider.log().await.since(&before).count("PasswordRehashed"), 1, "{name}");
    tokens
}
