//! The README's real setup.

use crate::support::{Credentials, Folder, Process, password_of};

#[tokio::test]
async fn its_user_can_open_the_console_and_has_a_verified_address() {
    let (_, rest) = include_str!("../../../README.md").split_once("```toml\n").unwrap();
    let folder = Folder::with_setup(rest.split_once("```").unwrap().0);
    let secret = "2YtQ+9n/0aFhM1x6b3kR7wZpL4uVcE8dJ5sGiH0oXyA=";
    let variables = [("SHOP_SECRET", secret), ("INES_PASSWORD", &password_of("ines"))];
    let server = Process::start(folder.serve(&[]).envs(variables)).await;

    let (shop, browser) =
        (server.app("shop").using(Credentials::Post(secret.into())), server.browser());
    assert_eq!(shop.sign_in(&browser, "openid email").await.id_claims["email_verified"], true);
    browser.visit("/console").await.assert_page(200, "Overview");
}
