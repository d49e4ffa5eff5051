//! From the first request to the cookie, and from there to its end.

use super::*;
use crate::support::{Backend, Cluster};

#[tokio::test]
async fn a_visitor_signs_in_and_lands_on_the_deep_link() {
    let provider = with_wiki(json!({})).await;
    for (visitor, status) in
        [(provider.visitor("ines"), 302), (provider.visitor("ines").behind_nginx(), 401)]
    {
        for target in ["/page/a%20b?x=1&y=%2F", "//other.example/x", "/?"] {
            *visitor.cookie.lock().unwrap() = None;
            let back = visitor.sign_in(target).await;
            let returned = visitor.navigate(&visitor.target_of(&back)).await;
            assert_eq!((returned.status, visitor.target_of(&returned).as_str()), (status, target));
            let cookie = returned.set_cookies()[0];
            assert!(cookie.starts_with("__Host-annal_proxy_default=annalproxy_"), "{cookie}");
            assert!(
                cookie.ends_with("; HttpOnly; SameSite=Lax; Secure") && !cookie.contains("Domain")
            );
            assert_eq!(visitor.navigate(target).await.header("remote-user"), Some("ines"));
        }
    }
}

#[tokio::test]
async fn admitting_a_session_is_one_event_and_the_checks_write_nothing() {
    let provider = with_wiki(json!({ "proxy_jwt": true })).await;
    let visitor = provider.visitor("ines");
    provider.app("blog").sign_in(&visitor.browser, "openid").await;
    let before = provider.log().await;
    visitor.open("/").await;
    for _ in 0..5 {
        provider.advance_seconds(3600);
        assert_eq!(visitor.status("/page").await, 200);
    }
    assert_eq!(provider.log().await.since(&before).types(), ["SessionAdmitted"]);
}

#[tokio::test]
async fn only_a_navigation_is_sent_to_sign_in_and_nothing_is_stored_for_any() {
    let provider = with_wiki(json!({})).await;
    let before = provider.log().await;
    for visitor in [provider.visitor("ines"), provider.visitor("ines").behind_nginx()] {
        let page = || visitor.fetch("GET", "/").header("accept", "text/html,*/*");
        for script in [
            visitor.fetch("GET", "/").header("accept", "*/*"),
            visitor
                .fetch("OPTIONS", "/")
                .header("origin", "https://a.example")
                .header("access-control-request-method", "PUT"),
            page().header("sec-fetch-mode", "cors"),
            page().header("x-requested-with", "XMLHttpRequest"),
        ] {
            let reply = script.await;
            assert_eq!(
                (reply.status, reply.header("location"), reply.set_cookies().len()),
                (401, None, 0)
            );
        }
        for navigation in
            [page(), page().header("authorization", "Basic ?"), page().bearer("theirs")]
        {
            let location = navigation.await.header("location").unwrap().to_owned();
            assert!(location.starts_with(&format!("{}/forward-auth/sign-in?", provider.url)));
        }
    }
    assert_eq!(provider.log().await.since(&before).types(), [""; 0]);
}

#[tokio::test]
async fn nginx_may_name_the_whole_url_and_a_visitor_cannot_name_another() {
    let provider = with_wiki(json!({ "public_paths": ["/public"] })).await;
    let ask = |url: &str| provider.get("/forward-auth/nginx").header("x-original-url", url);
    assert_eq!(ask("https://WIKI.example:443/public/a").await.status, 200);
    assert_eq!(ask("https://wiki.example/admin").await.status, 401);
    let visitor = provider.visitor("ines");
    let nginx = visitor.behind_nginx();
    for contradicted in [
        nginx.fetch("GET", "/public").header("x-original-url", "https://wiki.example/admin"),
        nginx.fetch("GET", "/public").header("x-original-method", "DELETE"),
        visitor.fetch("GET", "/public").header("x-forwarded-uri", "/admin"),
        visitor.fetch("delete", "/public"),
        provider.get("/forward-auth").header("x-original-url", "https://wiki.example/public"),
    ] {
        let reply = contradicted.await;
        assert!(reply.status == 403 && reply.body.contains("X-Forwarded-Uri"), "{reply:?}");
    }
}

#[tokio::test]
async fn forwarded_headers_count_only_from_a_trusted_proxy() {
    let provider = Provider::start().await;
    protect(&provider, json!({ "public_paths": ["/"] })).await;
    let reply = provider.visitor("ines").fetch("GET", "/").await;
    assert!(reply.status == 403 && reply.body.contains("--trusted-proxy"), "{reply:?}");
}

#[tokio::test]
async fn only_registered_origins_are_answered_and_returned_to() {
    let provider = with_wiki(json!({})).await;
    let browser = provider.admitted("ines").await.browser;
    for origin in ["https://other.example", "http://wiki.example", "https://wiki.example:8443"] {
        let reply = Visitor::new(browser.clone(), origin).navigate("/").await;
        assert!(reply.status == 403 && reply.body.contains("protected_origins"), "{reply:?}");
    }
    let state = crate::support::digest("any");
    for back in [
        "https://other.example/",
        "https://wiki.example@other.example/",
        "//wiki.example/",
        "blob:https://wiki.example/x",
    ] {
        let query = url::form_urlencoded::Serializer::new(String::new())
            .extend_pairs([("rd", back), ("state", &state)])
            .finish();
        browser
            .get(&format!("/forward-auth/sign-in?{query}"))
            .await
            .assert_error_page("invalid_request", "protected_origins");
    }
}

#[tokio::test]
async fn a_cookie_is_good_for_its_own_origin_and_tenant_alone() {
    let provider = with_wiki(json!({ "protected_origins": [WIKI, "https://docs.example"] })).await;
    let acme = json!({ "client_id": "wiki", "protected_origins": [WIKI] });
    provider.operator().in_tenant("acme").change("POST /admin/clients", acme).await;
    let visitor = provider.admitted("ines").await;
    assert_eq!(
        Visitor { origin: "https://docs.example".into(), ..visitor.clone() }.status("/").await,
        401
    );
    let renamed = Arc::new(Mutex::new(Some(visitor.cookie().replace("default", "acme"))));
    assert_eq!(
        Visitor { endpoint: "/t/acme/forward-auth", cookie: renamed, ..visitor.clone() }
            .status("/")
            .await,
        401
    );
    let session = visitor.browser.cookie("annal_session_default").unwrap();
    let bare = provider.visitor("ines").fetch("GET", "/");
    assert_eq!(
        bare.header("cookie", &format!("__Host-annal_session_default={session}")).await.status,
        401
    );
}

#[tokio::test]
async fn a_ticket_works_briefly_and_only_in_the_browser_that_set_out() {
    let provider = with_wiki(json!({})).await;
    let (owner, other) = (provider.visitor("ines"), provider.visitor("omar"));
    let with_ticket = owner.target_of(&owner.sign_in("/a").await);
    other.navigate(&with_ticket).await.assert_page(403, "Cookies are needed");
    other.navigate("/").await;
    let reply = other.navigate(&with_ticket).await;
    assert_eq!((other.target_of(&reply).as_str(), reply.set_cookies().len()), ("/a", 0));

    assert_eq!(owner.navigate(&with_ticket).await.set_cookies().len(), 1);
    assert_eq!(owner.navigate(&with_ticket).await.set_cookies().len(), 0);
    assert_eq!(owner.status("/a").await, 200);

    let late = other.target_of(&other.sign_in("/b").await);
    provider.advance_seconds(60);
    assert_eq!(other.navigate(&late).await.set_cookies().len(), 0);
    assert_eq!(other.open("/b").await.header("remote-user"), Some("omar"));
}

#[tokio::test]
async fn a_double_click_on_the_login_admits_once() {
    let provider = with_wiki(json!({})).await;
    let visitor = provider.visitor("ines");
    let to_login = visitor.navigate("/a").await;
    let form = visitor
        .browser
        .visit(to_login.header("location").unwrap())
        .await
        .form("/login")
        .as_user("ines");
    let (_, second) = tokio::join!(
        visitor.browser.post(&form).into_future(),
        visitor.browser.post(&form).into_future()
    );
    assert_eq!(visitor.come_back(&second).await.status, 200);
    assert_eq!(provider.log().await.count("SessionAdmitted"), 1);
}

#[tokio::test]
async fn a_link_too_long_for_a_redirect_loses_its_query() {
    let provider = with_wiki(json!({})).await;
    let visitor = provider.visitor("ines");
    let back = visitor.sign_in(&format!("/search?q={}", "%C3%A9".repeat(900))).await;
    assert!(visitor.target_of(&back).starts_with("/search?annal_ticket="));
}

#[tokio::test]
async fn the_cookie_ends_at_the_next_request_and_stays_ended() {
    for ending in ["logout", "user", "client", "role", "origin", "withdrawal"] {
        let provider = with_wiki(json!({ "allowed_roles": ["staff"] })).await;
        let (visitor, operator) = (provider.admitted("ines").await, provider.operator());
        let browser = &visitor.browser;
        let there_and_back = async |route: &str, there: Value, back: Value| {
            operator.change(route, there).await;
            assert_ne!(visitor.status("/").await, 200, "{ending}");
            operator.change(route, back).await;
        };
        let (off, on) = (json!({ "disabled": true }), json!({ "disabled": false }));
        match ending {
            "logout" => {
                _ = browser
                    .submit(&browser.get("/logout").await.form("/logout/confirm").allow())
                    .await
            }
            "user" => there_and_back("PATCH /admin/users/ines", off, on).await,
            "client" => there_and_back("PATCH /admin/clients/wiki", off, on).await,
            "role" => {
                there_and_back(
                    "PATCH /admin/users/ines",
                    json!({ "roles": [] }),
                    json!({ "roles": ["staff"] }),
                )
                .await
            }
            "origin" => {
                operator
                    .change("PATCH /admin/clients/wiki", json!({ "protected_origins": [] }))
                    .await;
                operator
                    .change(
                        "POST /admin/clients",
                        json!({ "client_id": "next", "protected_origins": [WIKI] }),
                    )
                    .await;
            }
            _ => _ = browser.submit(&browser.visit("/account/apps").await.action("withdraw")).await,
        }
        assert_eq!(visitor.status("/").await, 401, "{ending}");
        assert_eq!(visitor.open("/").await.status, 200, "{ending}");
    }
}

#[tokio::test]
async fn checks_keep_a_session_from_its_idle_timeout() {
    let provider = with_wiki(json!({})).await;
    provider
        .operator()
        .change("PATCH /admin/tenants/default", json!({ "session_idle_timeout": "20m" }))
        .await;
    let (visitor, before) = (provider.admitted("ines").await, provider.log().await);
    for _ in 0..60 {
        provider.advance_seconds(60);
        assert_eq!(visitor.status("/").await, 200);
    }
    assert_eq!(provider.log().await.since(&before).types(), ["SessionUsed"; 12]);
    provider.advance_seconds(20 * 60);
    assert_eq!(visitor.status("/").await, 401);
}

#[tokio::test]
async fn someone_who_is_kept_out_is_told_so_at_annal() {
    let provider = with_wiki(json!({ "allowed_roles": ["staff"] })).await;
    let page = provider.visitor("omar").sign_in("/").await;
    page.assert_page(403, "You do not have access to The Wiki");
    assert!(!page.asks("/no-access"));
    provider.visitor("dora").sign_in("/").await.assert_page(403, "This account is disabled");
    assert_eq!(provider.log().await.reasons("AccessRefused"), ["no_group_or_role"]);
}

#[tokio::test]
async fn any_node_admits_checks_and_honours_a_logout() {
    let backend = Backend::postgres().await;
    let cluster = Cluster::start(&backend.url(), &TRUSTED).await;
    protect(&cluster.nodes[0], json!({})).await;
    let visitor = cluster.admitted("ines").await;
    cluster.nodes[1].operator().delete("/admin/users/ines/sessions").await;
    for _ in &cluster.nodes {
        assert_eq!(visitor.status("/").await, 401);
    }
}

#[tokio::test]
async fn the_cookie_outlasts_a_restart() {
    let mut provider = with_wiki(json!({})).await;
    let visitor = provider.admitted("ines").await;
    provider.restart().await;
    assert_eq!(visitor.status("/").await, 200);
}

#[tokio::test]
async fn a_browser_is_given_its_cookie_before_a_request_is_tied_to_it() {
    let provider = with_wiki(json!({})).await;
    let (visitor, before) = (provider.visitor("ines"), provider.log().await);
    let first = visitor.browser.get(visitor.navigate("/").await.header("location").unwrap()).await;
    assert_eq!(provider.log().await.since(&before).types(), [""; 0]);
    let again = first.header("location").unwrap();
    assert!(first.set_cookies().len() == 1 && again.ends_with("&again=1"), "{first:?}");
    assert!(visitor.browser.visit(again).await.body.contains("/assets/fragment.js"));
    let refuses_cookies = provider.get(again).await;
    assert!(refuses_cookies.header("location").unwrap().contains("/login?"));
}

#[tokio::test]
async fn a_tab_whose_browser_cookie_was_replaced_begins_again_at_its_link() {
    let provider = with_wiki(json!({})).await;
    let (loser, winner) = (provider.visitor("ines"), provider.visitor("ines"));
    let to_login = loser.navigate("/tab/1?a=b").await;
    let page = loser.browser.visit(to_login.header("location").unwrap()).await;
    winner.browser.visit("/account").await;
    let form = page.form("/login").as_user("ines");
    for reply in [winner.browser.get(page.url.as_str()).await, winner.browser.post(&form).await] {
        assert_eq!((reply.status, winner.target_of(&reply).as_str()), (303, "/tab/1?a=b"));
    }
    assert_eq!(provider.log().await.count("SessionStarted"), 0);
    assert_eq!(provider.browser().get(page.url.as_str()).await.header("location"), None);
}
