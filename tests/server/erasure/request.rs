//! A person's own request to be erased.

use super::Life;
use crate::support::Form;

const DELAY: u64 = 14 * 86_400;

/// Ines has asked on her account page, and can do nothing any more.
async fn asked() -> Life {
    let life = Life::live().await;
    let (browser, action) =
        (life.provider.browser(), format!("{}/account/data", life.provider.url));
    let page = browser.carry_on(browser.get(&action).await).await;
    let csrf = page.attributes("input[name=csrf]", "value").remove(0);
    let form = Form { action, fields: Vec::new() }.with("csrf", &csrf).with("do", "erase");
    let reply = browser.submit(&form.with("username", "ines")).await;
    assert!(reply.body.contains("Your account will be erased"), "{reply:?}");
    let shop = life.provider.app("shop");
    shop.assert_ended(&life.tokens).await;
    assert!(!shop.is_active(&life.api_key).await);
    life
}

#[tokio::test]
async fn her_access_ends_at_once_and_her_key_goes_after_the_delay() {
    let mut life = asked().await;
    life.provider.advance_seconds(DELAY - 1);
    life.provider.restart().await;
    assert!(life.cli.output("timeline --user ines").await.contains("ines asked to erase ines"));

    life.provider.advance_seconds(1);
    life.provider.restart().await;
    assert_eq!(life.provider.log().await.one("UserErased")["actor"], "server");
    life.assert_forgotten().await;
    life.cli.output("log verify").await;
}

#[tokio::test]
async fn an_erasure_that_is_cancelled_keeps_her_data_and_leaves_her_disabled() {
    let mut life = asked().await;
    life.cli.output("user cancel-erasure ines").await;
    life.provider.advance_seconds(DELAY);
    life.provider.restart().await;
    let user = life.cli.json("user show ines").await;
    assert!(user["name"] == "Ines Varga" && user["disabled"] == true, "{user}");
    life.cli.run("user cancel-erasure ines").await.assert_failure(1, "pending erasure");
}
