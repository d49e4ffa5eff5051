//! Forms that stand open for a long time.

use super::*;

#[tokio::test]
async fn a_change_that_needs_a_new_login_is_made_after_it_and_only_for_its_own_user() {
    let provider = Provider::start().await;
    let browser = provider.browser();
    let form =
        account(&browser, "/security").await.action("password").with("password", NEW_PASSWORD);
    provider.advance_seconds(601);
    let held = browser.post(&form).await;
    assert!(!held.set_cookies().concat().contains("quince"));
    let login = browser.follow(held).await;
    login.assert_page(200, "What you entered is kept");

    let other = browser.submit(&login.form("/login").as_user("omar")).await;
    other.assert_page(200, "Another account filled it in");
    let again =
        browser.carry_on(browser.get(&other.attributes("a.primary", "href")[0]).await).await;
    again.assert_page(200, "It sets a new password. Continue only if that was you.");
    assert!(
        !again.body.contains("<script")
            && browser.visit(again.url.as_str()).await.asks("/account/security")
    );
    let elsewhere = browser.copy();
    elsewhere.visit(&again.attributes("a.button", "href")[0]).await;
    elsewhere.visit(again.url.as_str()).await.assert_page(200, "No form is waiting");
    browser
        .submit(&again.form("/account/security"))
        .await
        .assert_page(200, "Your password is changed");
    assert!(signs_in(&provider, "ines", NEW_PASSWORD).await);
    browser.visit(again.url.as_str()).await.assert_page(200, "No form is waiting");
}

#[tokio::test]
async fn a_form_of_over_a_week_asks_before_it_is_carried_out() {
    let provider = Provider::start().await;
    let browser = provider.browser();
    let form = account(&browser, "").await.action("profile").with("nickname", "Late");
    provider.advance_seconds(8 * 86_400);
    account(&browser, "").await;
    let question = browser.submit(&form).await;
    question.assert_page(200, "open for over a week");
    assert_eq!(provider.log().await.count("ProfileChanged"), 0);
    browser.submit(&question.form("/account")).await.assert_page(200, "Your profile is saved");
    assert_eq!(provider.operator().get("/admin/users/ines").await["nickname"], "Late");
}

#[tokio::test]
async fn an_enrolment_keeps_its_key_and_its_typed_name_across_a_new_login() {
    let provider = Provider::start().await;
    let browser = provider.browser();
    account(&browser, "/security").await;
    provider.advance_seconds(590);
    let first = browser.visit("/enrol?request=account/security").await;
    let totp = Totp::shown_on(&first);
    provider.advance_seconds(3600);
    let late = first.form("/enrol").with("otp", "000000").with("factor_name", "Work <phone>; é");
    let again = browser.carry_on(browser.post(&late).await).await;
    assert_eq!(Totp::shown_on(&again).key, totp.key);
    let form = again.form("/enrol").with("otp", &totp.at(provider.now()));
    browser.submit(&form).await.assert_page(200, "Save your recovery codes");

    let page = account(&browser, "/security").await;
    page.assert_page(200, "Work <phone>; é");
    browser
        .submit(&page.action("name-factor").with("factor_name", "Tablet"))
        .await
        .assert_page(200, "Tablet");
}

#[tokio::test]
async fn a_profile_form_saves_only_what_was_edited() {
    let provider = Provider::start().await;
    let (here, there) = (provider.browser(), provider.browser());
    let open = account(&here, "").await.action("profile").with("locale", "hu-HU");
    there
        .submit(
            &account(&there, "")
                .await
                .action("profile")
                .with("nickname", "New")
                .with("locale", "en"),
        )
        .await;
    here.submit(&open.with("given_name", "Inés")).await.assert_page(200, "Your profile is saved");
    let user = provider.operator().get("/admin/users/ines").await;
    assert_eq!(
        json!([user["nickname"], user["given_name"], user["locale"]]),
        json!(["New", "Inés", "en"])
    );
}
