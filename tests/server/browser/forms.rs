//! What protects the pages: CSRF tokens, the content security policy, and escaping.

use crate::support::{Browser, Provider, Reply};

/// The login, consent, account and logout pages, each with a form that is ready to be sent.
async fn pages(provider: &Provider, browser: &Browser) -> [(Reply, &'static str); 4] {
    let request = provider.app("shop").request();
    provider.app("blog").sign_in(browser, "openid").await;
    [
        (browser.visit(&request.with("prompt", "login").url()).await, "/login"),
        (browser.visit(&request.url()).await, "/consent"),
        (browser.visit(&request.with("prompt", "select_account").url()).await, "/select-account"),
        (browser.visit("/logout").await, "/logout/confirm"),
    ]
}

#[tokio::test]
async fn no_form_works_without_its_own_token_and_browser() {
    let provider = Provider::start().await;
    let (browser, stranger) = (provider.browser(), provider.browser_of("omar"));
    let (own, strangers) = (pages(&provider, &browser).await, pages(&provider, &stranger).await);
    let before = provider.log().await;
    for (index, (page, route)) in own.iter().enumerate() {
        let form = page.form(route).as_user("ines").allow();
        let (next_page, next_route) = &own[(index + 1) % own.len()];
        let other_token = next_page.form(next_route).get("csrf").unwrap().to_owned();
        for reply in [
            browser.post(&form.without("csrf")).await,
            browser.post(&form.with("csrf", &other_token)).await,
            browser.post(&strangers[index].0.form(route).as_user("omar").allow()).await,
            browser.post(&form).header("sec-fetch-site", "same-site").await,
            browser.post_cross_site(&form).await,
        ] {
            reply.assert_page(403, "This form cannot be used");
            assert_eq!(reply.set_cookies(), [""; 0]);
        }
        provider.browser().post(&form).await.assert_page(403, "Cookies are needed");
    }
    assert_eq!(provider.log().await.since(&before).types(), [""; 0]);

    for (page, route) in &own {
        let form = page.form(route).as_user("ines").allow();
        assert_eq!(browser.post(&form).header("sec-fetch-site", "same-origin").await.status, 303);
    }
}

#[tokio::test]
async fn a_get_neither_signs_in_nor_consents() {
    let provider = Provider::start().await;
    let browser = provider.browser();
    let (pages, before) = (pages(&provider, &browser).await, provider.log().await);
    for (page, route) in &pages[..3] {
        assert!(browser.get(&page.form(route).as_user("ines").allow().url()).await.asks(route));
    }
    assert_eq!(browser.get(&pages[3].0.form(pages[3].1).allow().url()).await.status, 405);
    assert_eq!(provider.log().await.since(&before).types(), [""; 0]);
}

#[tokio::test]
async fn every_page_has_a_strict_policy_and_needs_nothing_that_it_forbids() {
    let provider = Provider::start().await;
    let browser = provider.browser();
    let mut all = Vec::from(pages(&provider, &browser).await.map(|(page, _)| page));
    let form_post = provider.app("blog").request().with("response_mode", "form_post");
    for url in [&form_post.url(), "/authorize", "/signed-out", "/nowhere"] {
        all.push(browser.get(url).await);
    }
    for page in all {
        let policy = page.header("content-security-policy").unwrap();
        for directive in ["default-src 'none'", "base-uri 'none'", "frame-ancestors 'none'"] {
            assert!(policy.contains(directive), "{policy}");
        }
        // `form-action` would stop the client's own redirects after ours.
        for word in ["unsafe-", "*", "http", "data:", "form-action"] {
            assert!(!policy.contains(word), "{policy}");
        }
        assert_eq!(page.header("x-content-type-options"), Some("nosniff"));
        assert_eq!(page.header("referrer-policy"), Some("no-referrer"));

        assert_eq!(page.texts("script:not([src]), style, [style], [onload], [onclick]"), [""; 0]);
        for asset in [page.attributes("[src]", "src"), page.attributes("link", "href")].concat() {
            assert_eq!(provider.get(&asset).await.status, 200, "{asset}");
        }
    }
}

#[tokio::test]
async fn names_that_look_like_markup_or_formulas_stay_text() {
    let mut provider = Provider::start().await;
    let name = r#"Милена O'Dwyer "><b>x</b> =1+1 {{ 7*7 }}"#;
    for old in ["\"Example\"", "\"The Shop\"", "\"Ines Varga\""] {
        provider.folder.edit_setup(old, &format!("'''{name}'''"));
    }
    provider.restart().await;
    let browser = provider.browser();
    let request = provider.app("shop").request().with("scope", "openid profile");

    let login = browser.visit(&request.with("login_hint", name).url()).await;
    let again = browser.submit(&login.form("/login").with("password", "a wrong guess")).await;
    for page in [&login, &again] {
        assert_eq!(page.form("/login").get("username"), Some(name));
    }
    let mut all = vec![(login, 2), (again, 2)];
    all.extend(
        pages(&provider, &browser).await.map(|(page, _)| page).into_iter().zip([2, 3, 3, 3]),
    );
    for (page, times) in all {
        assert_eq!(page.texts("b"), [""; 0]);
        assert_eq!(page.texts("body").concat().matches(name).count(), times, "{}", page.url);
    }
    assert_eq!(request.complete(&browser).await.id_claims["name"], name);
}
