//! A responder is told all that an intruder got, and can take it away.

use super::*;
use crate::support::{Totp, text};

const THIEF: &str = "2001:db8:1:2::9";

#[tokio::test]
async fn a_spray_shows_what_fell_before_it_and_what_only_a_second_factor_stopped() {
    let (provider, browser) = admitted().await;
    let careful = json!({ "username": "uma", "password": "the password of uma", "totp": [{ "secret": "A".repeat(32) }] });
    provider.operator().change("POST /admin/users", careful).await;
    let blog = provider.app("blog");
    blog.sign_in(&provider.browser().at("2001:db8:1:2::1"), "openid").await;
    provider.advance_seconds(1800);
    assert!(
        provider
            .browser_of("uma")
            .at("2001:db8:1:2::2")
            .authorize(&blog.request())
            .await
            .asks("/second-factor")
    );
    let thief = provider.browser().at(THIEF);
    let form = thief.login_form(&blog.request()).await;
    for number in 0..11 {
        thief.submit(&form.typing(&format!("name{number}"), "Winter2026")).await;
    }

    let logins =
        browser.visit(&browser.visit("/console").await.attributes(".log a", "href")[0]).await;
    assert_eq!(logins.texts("#passwords td bdi"), ["ines", "uma"]);
    assert_eq!(
        logins.texts("#passwords .badge"),
        ["Signed in", "Still works", "Right password, but stopped", "Still works"]
    );
    let impact = browser.visit(&logins.attributes(".tools .primary", "href")[0]).await;
    impact.assert_page(200, "2 of 2 still live, and 2 known passwords still work");
    browser
        .visit(&format!("/console/impact?address={THIEF}"))
        .await
        .assert_page(200, "Look at all of 2001:db8:1:2::/64");
}

#[tokio::test]
async fn a_stolen_cookie_is_found_by_the_address_that_used_it() {
    let (provider, browser) = admitted().await;
    provider.operator().grant_role("ines", "admin").await;
    let victim = provider.browser();
    victim.carry_on(victim.get("/console").await).await;
    let thief = victim.copy().at("203.0.113.9");
    thief.visit("/console/users").await.assert_page(200, "omar");

    let impact = browser.visit("/console/impact?address=203.0.113.9").await;
    impact.assert_page(200, "1 of 1 still live");
    impact.assert_page(200, "may have been used here");
    let ended = browser.confirm(&impact, "contain", "1 login session").await;
    ended.assert_page(200, "All that is listed here is ended");
    assert!(thief.visit("/console/users").await.asks("/login"));
    assert_eq!(browser.visit(ended.url.as_str()).await.texts(".notice"), [""; 0]);
}

#[tokio::test]
async fn a_stolen_cookie_that_only_looks_is_found_and_recorded_once() {
    for page in ["/console/clients", "/console/settings", "/account"] {
        let (provider, browser) = admitted().await;
        provider.operator().grant_role("ines", "admin").await;
        let (earlier, victim) = (provider.browser().at("203.0.113.9"), provider.browser());
        earlier.carry_on(earlier.get("/console").await).await;
        victim.carry_on(victim.get("/console").await).await;
        let thief = victim.copy().at("203.0.113.9");
        for looker in [&thief, &thief, &victim, &earlier] {
            assert_eq!(looker.visit(page).await.status, 200);
        }
        let uses = provider.operator().get("/admin/events?type=SessionUsed").await;
        assert_eq!(uses["items"].as_array().unwrap().len(), 1, "{page}");

        let impact = browser.visit("/console/impact?address=203.0.113.9").await;
        browser.confirm(&impact, "contain", "2 login sessions").await;
        assert!(thief.visit(page).await.asks("/login"));
    }
}

#[tokio::test]
async fn a_stolen_cookie_is_found_even_if_its_address_once_had_a_session_of_that_user() {
    let (provider, browser) = admitted().await;
    provider.operator().grant_role("ines", "admin").await;
    let (earlier, victim) = (provider.browser().at("203.0.113.9"), provider.browser());
    earlier.carry_on(earlier.get("/console").await).await;
    provider.operator().delete("/admin/users/ines/sessions").await;
    victim.carry_on(victim.get("/console").await).await;
    victim.copy().at("203.0.113.9").visit("/console/users").await.assert_page(200, "omar");
    browser
        .visit("/console/impact?address=203.0.113.9")
        .await
        .assert_page(200, "1 of 2 still live");
}

#[tokio::test]
async fn containing_a_user_undoes_what_was_added_since_and_gives_them_a_link() {
    let (provider, browser) = admitted().await;
    let (operator, blog) = (provider.operator(), provider.app("blog"));
    let own = operator.key_for("ines", "email").await;
    provider.advance_seconds(600);
    let thief = provider.browser().at("203.0.113.9");
    let tokens = blog.sign_in(&thief, "openid offline_access").await;
    let page = thief.visit("/enrol?request=account/security").await;
    thief.submit(&page.form("/enrol").with("otp", &Totp::shown_on(&page).at(provider.now()))).await;
    let stolen = operator.key_for("ines", "email").await;
    operator
        .change(
            "PATCH /admin/users/ines",
            json!({ "email": "corrected@example.com", "roles": ["admin"] }),
        )
        .await;
    let as_ines = operator.using(text(&operator.key_for("ines", "annal:admin").await["key"]));
    as_ines.change("PATCH /admin/users/ines", json!({ "email": "thief@example.com" })).await;

    let impact = browser.visit("/console/impact?address=203.0.113.9").await;
    let form =
        browser.visit(&impact.attributes("#passwords a.danger", "href")[0]).await.action("contain");
    let [.., done] =
        browser.double_click(&form.with("how", "link"), "The account is contained").await;
    blog.assert_ended(&tokens).await;
    assert!(blog.is_active(text(&own["key"])).await && !blog.is_active(text(&stolen["key"])).await);
    let user = operator.get("/admin/users/ines").await;
    assert_eq!(json!([user["email"], user["factors"]]), json!(["corrected@example.com", []]));
    thief
        .submit(&thief.login_form(&blog.request()).await.as_user("ines"))
        .await
        .assert_page(200, "incorrect");
    assert!(provider.browser().visit(&done.texts(".secret code")[0]).await.asks("/link"));
    assert!(!browser.visit(impact.url.as_str()).await.body.contains("Still works"));
    provider.advance_seconds(1800);
    operator.change("PATCH /admin/users/ines", json!({ "email": "later@example.com" })).await;
    browser
        .submit(&form.with("how", "link"))
        .await
        .assert_page(409, "has since been used or has ended");
    assert_eq!(provider.log().await.count("UserContained"), 1);
    assert_eq!(provider.folder.cli().json("log verify").await["ok"], true);
}

#[tokio::test]
async fn times_and_tokens_are_taken_as_they_are_copied() {
    let (provider, browser) = admitted().await;
    provider.advance(std::time::Duration::from_millis(5500));
    provider.operator().change("POST /admin/users", json!({ "username": "uma" })).await;
    let tokens = provider.app("blog").sign_in(&provider.browser(), "openid").await;
    provider.advance_seconds(5);
    let shown =
        browser.visit("/console/events?type=UserCreated").await.texts(".log time").remove(0);
    browser.visit(&format!("/console/users/uma?at={shown}")).await.assert_page(200, "Active");
    let day = &browser.visit("/console/events").await.attributes(".log time", "datetime")[0][..10];
    assert_eq!(
        browser
            .visit(&format!("/console/events?user=uma&from={day}&to={day}"))
            .await
            .texts(".log li")
            .len(),
        1
    );

    let (form, token) =
        (browser.visit("/console/explain").await.action("explain"), tokens.refresh());
    let pasted = [
        format!("\"{token}\","),
        format!("refresh_token={token}"),
        format!("https://blog.example/callback?state=x&token={token}#y"),
        format!("next=%2Fcb%3Ftoken%3D{token}%26a%3Db"),
    ];
    for text in pasted {
        browser.submit(&form.with("token", &text)).await.assert_page(200, "Issued here Live");
    }
    provider.app("blog").revoke(token).await;
    let explained = browser.submit(&form.with("token", text(&tokens.response["id_token"]))).await;
    explained.assert_page(200, "Issued here Ended");
}

#[tokio::test]
async fn the_live_tail_shows_reads_but_not_its_own() {
    let (provider, browser) = admitted().await;
    let after = provider.log().await.records.len() - 1;
    provider.operator().get("/admin/users/ines").await;
    for _ in 0..2 {
        let rows = browser.get(&format!("/console/new-events?reads=on&after={after}")).await;
        assert_eq!(rows.texts("li").len(), 1, "{}", rows.body);
    }
}

#[tokio::test]
async fn an_auditor_downloads_what_verifies_and_holds_nothing_of_other_tenants() {
    let provider = Provider::start().await;
    provider.operator().grant_role("omar", "auditor").await;
    let (browser, cli) = (provider.browser_of("omar"), provider.folder.cli());
    provider.checkpoint().await;
    let page = browser.carry_on(browser.get("/console").await).await;
    browser.submit(&page.action("verify")).await.assert_page(200, "The verification has begun");
    let links = page.attributes("#log a.button", "href");
    let (export, checkpoint) =
        (browser.get(&links[0]).await.body, browser.get(&links[1]).await.body);
    assert!(export.contains("\"default\"") && !export.contains("acme"));
    cli.write("log.jsonl", &export);
    cli.write("checkpoint.txt", checkpoint);
    let command = page.texts("#log .copyable code").concat().replace("annal log", "log");
    assert_eq!(cli.json(&command).await["ok"], true);

    // Nobody who handles the file can withhold one of the tenant's own records.
    let own = export.lines().nth(1).unwrap();
    let withheld = export.lines().find(|line| !line.contains("\"tenant\"")).unwrap();
    cli.write("log.jsonl", export.replace(own, withheld));
    assert_eq!(cli.finding(&command).await["ok"], false);
}
