//! A person's wish to be erased.

use super::*;

const DELAY: u64 = 14 * 86_400;

async fn ask(provider: &Provider) -> String {
    let id = provider.operator().get("/admin/users/ines").await["id"].as_str().unwrap().to_owned();
    let (browser, blog) = (provider.browser(), provider.app("blog"));
    let tokens = blog.sign_in(&browser, "openid offline_access").await;
    let form = account(&browser, "/data").await.action("erase");
    browser.submit(&form.with("username", "omar")).await.assert_page(200, "type your username");
    browser
        .submit(&form.with("username", "Ines"))
        .await
        .assert_page(200, "Your account will be erased");
    blog.assert_ended(&tokens).await;
    assert!(!signs_in(provider, "ines", "the password of ines").await);
    id
}

#[tokio::test]
async fn it_disables_at_once_and_erases_after_the_delay() {
    let (mut provider, mut mails) = Provider::with_mail().await;
    let id = ask(&provider).await;
    mails.next("ines@example.com", "tell an administrator before then").await;
    provider.advance_seconds(DELAY - 1);
    provider.restart().await;
    assert_eq!(provider.operator().get(&format!("/admin/users/{id}")).await["username"], "ines");
    provider.advance_seconds(1);
    provider.restart().await;
    assert_eq!(provider.log().await.one("UserErased")["user"], id);
    provider.folder.cli().output("log verify").await;
}

#[tokio::test]
async fn an_administrator_cancels_it() {
    for undo in [&["user cancel-erasure ines", "user enable ines"][..], &["user enable ines"]] {
        let mut provider = Provider::start().await;
        ask(&provider).await;
        for line in undo {
            provider.folder.cli().output(line).await;
        }
        provider.advance_seconds(DELAY);
        provider.restart().await;
        provider.log().await.one("ErasureCancelled");
        assert!(signs_in(&provider, "ines", "the password of ines").await);
    }
}
