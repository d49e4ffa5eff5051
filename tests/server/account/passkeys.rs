//! Passkeys, with answers that no real browser would give. `tests/clients` has the real one.

use super::*;

const REFUSED: &str = "That passkey does not work here";

async fn login_page(provider: &Provider) -> HalfLogin {
    let (browser, request) = (provider.browser(), provider.app("blog").request());
    HalfLogin { page: browser.visit(&request.url()).await, browser, request }
}

async fn present(passkey: &Passkey, login: &HalfLogin) -> Reply {
    login.browser.submit(&passkey.sign(&login.page)).await
}

#[tokio::test]
async fn a_passkey_is_the_only_step_or_the_second() {
    let mut provider = Provider::start().await;
    let passkey = enrol_passkey(&provider.browser()).await;
    provider.restart().await;
    for (login, amr) in [
        (login_page(&provider).await, json!(["hwk", "user", "mfa"])),
        (HalfLogin::new(&provider).await, json!(["pwd", "hwk", "user", "mfa"])),
    ] {
        let tokens = login.request.finish(&present(&passkey, &login).await).await;
        assert_eq!(strength(&tokens), json!(["2", amr]));
    }
}

#[tokio::test]
async fn a_changed_backup_flag_signs_in_and_is_recorded() {
    let provider = Provider::start().await;
    let mut passkey = enrol_passkey(&provider.browser()).await;
    for _ in 0..2 {
        passkey.flags ^= Passkey::SYNCED;
        let login = login_page(&provider).await;
        login.request.finish(&present(&passkey, &login).await).await;
    }
    let log = provider.log().await;
    let changes =
        log.all("PasskeyUsed").into_iter().map(|record| record["data"]["backup_changed"].clone());
    assert_eq!(changes.collect::<Vec<_>>(), [true, true]);
}

#[tokio::test]
async fn an_answer_from_another_site_challenge_or_clone_or_without_verification_is_refused() {
    let provider = Provider::start().await;
    let mut passkey = enrol_passkey(&provider.browser()).await;
    let (login, other) = (login_page(&provider).await, login_page(&provider).await);
    passkey.counter = 7;
    let answer = passkey.sign(&other.page);
    let borrowed = login.page.form("/login").with("credential", answer.get("credential").unwrap());
    login.browser.submit(&borrowed).await.assert_page(200, REFUSED);
    other.request.finish(&other.browser.submit(&answer).await).await;

    present(&passkey, &login).await.assert_page(200, REFUSED);
    (passkey.counter, passkey.flags) = (8, Passkey::PRESENT);
    present(&passkey, &login).await.assert_page(200, REFUSED);
    (passkey.flags, passkey.origin) =
        (Passkey::PRESENT | Passkey::VERIFIED, "https://evil.id.example".into());
    present(&passkey, &login).await.assert_page(200, REFUSED);
    for junk in ["{", "[]", "{\"id\": 1}"] {
        login.browser.submit(&borrowed.with("credential", junk)).await.assert_page(200, REFUSED);
    }
    assert_eq!(provider.log().await.reasons("LoginFailed"), ["passkey_refused"; 4]);
}

#[tokio::test]
async fn one_answer_makes_one_login_however_it_races() {
    let provider = Provider::start().await;
    let passkey = enrol_passkey(&provider.browser()).await;
    let (browser, before) = (provider.browser(), provider.log().await);
    let form = passkey.sign(&browser.visit("/account").await);
    assert_eq!(redirects(&race(vec![(browser.clone(), form.clone()); 6]).await), 6);
    assert_eq!(provider.log().await.since(&before).changes(), ["PasskeyUsed", "SessionStarted"]);
    provider.advance_seconds(10);
    browser.submit(&form).await.assert_page(400, EXPIRED);
}

#[tokio::test]
async fn a_passkey_opens_no_other_account_or_tenant_and_nothing_once_removed() {
    let provider = Provider::start().await;
    let owner = provider.browser();
    let (passkey, omars) =
        (enrol_passkey(&owner).await, enrol_passkey(&provider.browser_of("omar")).await);
    present(&omars, &HalfLogin::new(&provider).await).await.assert_page(200, REFUSED);
    let abroad = provider.browser();
    abroad
        .submit(&passkey.sign(&abroad.visit("/t/acme/account").await))
        .await
        .assert_page(200, REFUSED);

    provider.operator().change("PATCH /admin/users/omar", json!({ "disabled": true })).await;
    let login = login_page(&provider).await;
    login.request.assert_error(&present(&omars, &login).await, "access_denied", "disabled");

    owner.submit(&account(&owner, "/security").await.action("remove-factor")).await;
    present(&passkey, &login_page(&provider).await).await.assert_page(200, REFUSED);
}
