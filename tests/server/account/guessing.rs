//! Throttles on passwords and codes, and the rules for a new password.

use super::*;
use crate::support::eventually;

const WRONG_CODE: &str = "That code is not right";

async fn guess(browser: &Browser, form: &Form, username: &str, network: usize) -> Reply {
    browser.at(&format!("198.51.100.{network}")).submit(&form.typing(username, "a guess")).await
}

#[tokio::test]
async fn a_stranger_is_slowed_even_across_a_restart_and_the_owner_is_not() {
    let mut provider = Provider::with_flags(&["--trusted-proxy", "127.0.0.1"]).await;
    let (owner, stranger, blog) = (provider.browser(), provider.browser(), provider.app("blog"));
    blog.sign_in(&owner, "openid").await;
    let form = stranger.login_form(&blog.request()).await;
    for username in ["ines", "nobody"] {
        for network in 0..40 {
            guess(&stranger, &form, username, network).await.assert_page(200, "is incorrect");
        }
    }
    provider.restart().await;
    for username in ["ines", "nobody"] {
        assert_eq!(guess(&stranger, &form, username, 200).await.retry_after(), 30, "{username}");
    }
    assert!(!signs_in(&provider, "ines", "the password of ines").await);
    blog.request().with("prompt", "login").complete(&owner.at("198.51.100.1")).await;
    provider.advance_seconds(30);
    assert!(signs_in(&provider, "ines", "the password of ines").await);
}

#[tokio::test]
async fn codes_are_throttled_apart_from_passwords_and_from_a_known_browser() {
    let mut provider = Provider::start().await;
    let owner = provider.browser();
    let (totp, _) = enrol_totp(&provider, &owner).await;
    for _ in 0..2 {
        let thief = HalfLogin::new(&provider).await;
        for _ in 0..5 {
            thief.enter("000000").await.assert_page(200, WRONG_CODE);
        }
    }
    provider.restart().await;
    let (thief, code) = (HalfLogin::new(&provider).await, totp.at(provider.now()));
    let refused = thief.enter(&code).await;
    refused.assert_page(429, "Try again in 5 minutes");
    assert_eq!(refused.retry_after(), 300);

    HalfLogin::with(owner, provider.app("blog").request().with("prompt", "login"))
        .await
        .finish(&code)
        .await;
    provider.advance_seconds(300);
    thief.finish(&totp.at(provider.now())).await;
}

#[tokio::test]
async fn one_network_cannot_try_passkeys_or_codes_without_end() {
    let provider = Provider::with_flags(&["--trusted-proxy", "127.0.0.1"]).await;
    let (totp, _) = enrol_totp(&provider, &provider.browser()).await;
    let mut passkey = enrol_passkey(&provider.browser_of("omar")).await;
    passkey.flags = Passkey::PRESENT;
    let stranger = provider.browser().at("198.51.100.1");
    let form = passkey.sign(&stranger.visit("/account").await);
    for _ in 0..100 {
        assert_eq!(stranger.submit(&form).await.status, 200);
    }
    let (request, code) = (provider.app("blog").request(), totp.at(provider.now()));
    assert_eq!(HalfLogin::with(stranger, request).await.enter(&code).await.retry_after(), 2);
    HalfLogin::new(&provider).await.finish(&code).await;
}

#[tokio::test]
async fn a_new_password_needs_length_and_rarity_and_nothing_else() {
    let provider = Provider::start().await;
    let browser = provider.browser();
    let form = account(&browser, "/security").await.action("password");
    let set = async |password: &str| browser.submit(&form.with("password", password)).await;
    set("x7#kQ").await.assert_page(200, "8");
    for common in [
        "password",
        "Password1!",
        "12345678",
        "qwertyuiop",
        "aaaaaaaaaaaaaaaa",
        "ines@example.com",
        "Ines Varga",
    ] {
        set(common).await.assert_page(200, "Check the password");
    }
    let long = "ünnepi lámpás a kikötőben ".repeat(30);
    for good in ["only small letters here", "8302957146028", "пароль из трёх слов", &long]
    {
        set(good).await.assert_page(200, "Your password is changed");
        assert!(signs_in(&provider, "ines", good).await, "{good}");
    }
    provider.folder.cli().output("tenant update default --set password_min_length=15").await;
    set("8302957146028").await.assert_page(200, "15");
    let body = json!({ "password": "passwordpassword" });
    provider.operator().send("PUT /admin/users/omar/password", body).await.assert_problem(
        400,
        "invalid_request",
        "password",
    );
}

#[tokio::test]
async fn wrong_codes_are_told_to_the_owner_and_slow_to_one_a_day() {
    let (provider, mut mails) = Provider::with_mail().await;
    let (totp, _) = enrol_totp(&provider, &provider.browser()).await;
    mails.next("ines@example.com", "factor was added").await;
    for _ in 0..10 {
        provider.advance_seconds(3000);
        let thief = HalfLogin::new(&provider).await;
        for _ in 0..10 {
            thief.enter("wrong").await.assert_page(200, WRONG_CODE);
        }
    }
    mails.next("ines@example.com", "ten wrong codes").await;
    provider.advance_seconds(3000);
    assert_eq!(
        HalfLogin::new(&provider).await.enter(&totp.at(provider.now())).await.retry_after(),
        83_400
    );
}

#[tokio::test]
async fn a_stolen_cookie_cannot_keep_the_owner_from_the_account_page() {
    let provider = Provider::start().await;
    let (thief, owner) = (provider.browser(), provider.browser());
    let refusal = eventually("the thief was refused", async || {
        Some(account(&thief, "").await).filter(|reply| reply.status != 200)
    })
    .await;
    assert_eq!(refusal.status, 429);
    owner
        .submit(&account(&owner, "/security").await.action("sign-out-others"))
        .await
        .assert_page(200, "Signed out.");
}
