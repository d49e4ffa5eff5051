//! Mail that the log owes: notices, and an SMTP server that fails.

mod starttls;

use super::{links::forgot, *};
use crate::support::{Folder, run};

const INES: &str = "ines@example.com";

#[tokio::test]
async fn an_outage_and_a_restart_delay_a_mail_and_its_link_lasts_from_when_it_left() {
    for failure in [
        "421 going down",
        "451 try later",
        "535 bad credentials",
        "550 5.7.1 185.2.1.40 is blocked",
    ] {
        let (mut provider, mut mails) = Provider::with_mail().await;
        mails.answer(failure);
        forgot(&provider.browser(), "ines").await.assert_page(200, "Check your mail");
        mails.turn_one_away().await;
        provider.advance_seconds(86_400);
        mails.answer("250 ok");
        provider.restart().await;
        let mail = mails.next(INES, "Reset your password").await;
        provider.restart().await;
        assert!(provider.browser().visit(mail.link()).await.asks("/link"), "{failure}");
        assert_eq!(provider.log().await.one("MailSettled")["data"]["outcome"], "sent");
    }
}

#[tokio::test]
async fn a_mail_that_is_refused_for_good_holds_up_no_other() {
    let (mut provider, mut mails) = Provider::with_mail().await;
    mails.answer("550 5.1.1 no such mailbox");
    forgot(&provider.browser(), "ines").await;
    mails.turn_one_away().await;
    mails.answer("250 ok");
    provider.folder.cli().output("user invite ines").await;
    mails.next(INES, "Set up your account").await;
    provider.stop().await;
    let log = provider.log().await;
    let outcomes =
        log.all("MailSettled").into_iter().map(|record| record["data"]["outcome"].clone());
    assert_eq!(outcomes.collect::<Vec<_>>(), ["refused", "sent"]);
}

#[tokio::test]
async fn each_change_of_password_address_or_factor_sends_a_notice() {
    let (provider, mut mails) = Provider::with_mail().await;
    let (browser, operator) = (provider.browser(), provider.operator());
    let (_, codes) = enrol_totp(&provider, &browser).await;
    mails.next(INES, "A second factor was added").await;
    HalfLogin::new(&provider).await.finish(&codes[0]).await;
    mails.next(INES, "A recovery code was used").await;
    browser.submit(&account(&browser, "/security").await.action("recovery-codes")).await;
    mails.next(INES, "Your recovery codes were replaced").await;
    operator.delete("/admin/users/ines/factors").await;
    mails.next(INES, "A second factor was removed").await;
    operator.change("PUT /admin/users/ines/password", json!({ "password": NEW_PASSWORD })).await;
    mails.next(INES, "Your password was changed").await;
    operator
        .change(
            "PATCH /admin/users/ines",
            json!({ "email": "new@example.com", "username": "<b>O'Dwyer</b>" }),
        )
        .await;
    let mail = mails.next(INES, "for the account <b>O'Dwyer</b>.").await;
    assert!(mail.head.contains("Content-Type: text/plain"), "{mail:?}");
}

#[tokio::test]
async fn a_bad_smtp_setting_stops_the_start_and_is_not_repeated() {
    let folder = Folder::prepared();
    for url in
        ["http://me:hunter2@127.0.0.1", "me:hunter2@127.0.0.1", "smtp://me:hunter2@127.0.0.1/x"]
    {
        let exit =
            run(&mut folder.serve(&["--smtp-url", url, "--mail-from", "id@id.example"])).await;
        exit.assert_failure(2, "--smtp-url: expected smtp://");
        assert!(!exit.stderr.contains("hunter2"));
    }
    run(&mut folder.serve(&["--smtp-url", "smtp://127.0.0.1"]))
        .await
        .assert_failure(2, "--mail-from");
}
