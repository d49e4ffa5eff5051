//! The promises hold when each request goes to another node, whose clock is another too.

use super::*;
use crate::support::{Key, Passkey, Totp};

#[tokio::test]
async fn a_login_with_every_step_on_another_node_finishes() {
    for backend in Backend::both().await {
        let cluster = Cluster::start(&backend.url(), &[]).await;
        let (shop, browser) = (cluster.app("shop"), cluster.browser());
        let tokens = shop.sign_in(&browser, "openid email").await;
        assert_eq!(shop.user(&shop.refreshed(&tokens).await).await["email"], "ines@example.com");

        let enrolment = "/enrol?request=account/security";
        let page = browser.visit(enrolment).await;
        let totp = Totp::shown_on(&page);
        let enrolled =
            browser.submit(&page.form("/enrol").with("otp", &totp.at(cluster.now()))).await;
        enrolled.assert_page(200, "Save your recovery codes");
        let (passkey, form) = Passkey::create(&browser.visit(enrolment).await);
        browser.submit(&form).await;

        // Each node in turn shows the form, and the next one takes the answer.
        for (shows, takes) in [(0, 1), (1, 2), (2, 0)] {
            cluster.advance_seconds(90);
            let way = cluster.balancing(vec![cluster.nodes[shows].address()]);
            let (request, browser) = (shop.request(), way.browser());
            let page = browser.visit(&request.url()).await;
            way.move_to(cluster.nodes[takes].address());
            request.finish(&browser.submit(&passkey.sign(&page)).await).await;

            let (request, browser) = (shop.request(), cluster.browser());
            let form = browser.authorize(&request).await.form("/second-factor");
            request.finish(&browser.submit(&form.with("otp", &totp.at(cluster.now()))).await).await;
            let again = cluster.browser();
            let form = again.authorize(&shop.request()).await.form("/second-factor");
            again
                .submit(&form.with("otp", &totp.at(cluster.now())))
                .await
                .assert_page(200, "used already");
        }
        assert_eq!(cluster.nodes[0].folder.cli().json("log verify").await["ok"], true);
    }
}

#[tokio::test]
async fn what_works_once_works_once_on_all_nodes_together() {
    for backend in Backend::both().await {
        let cluster = Cluster::start(&backend.url(), &[]).await;
        let (blog, robot, browser) = (cluster.app("blog"), cluster.app("robot"), cluster.browser());
        let operator = cluster.nodes.iter().map(Provider::operator).collect::<Vec<_>>();
        for round in 0..5 {
            let request = blog.request();
            let code = request.obtain_code(&browser).await;
            assert_eq!(successes(&race((0..9).map(|_| request.redeem(&code))).await).len(), 1);

            let tokens = blog.sign_in(&browser, "openid").await;
            let answers = successes(&race((0..9).map(|_| blog.refresh(tokens.refresh()))).await);
            assert_eq!(answers.len(), 9, "each is within the reuse window");
            assert!(answers.iter().all(|one| one["refresh_token"] == answers[0]["refresh_token"]));

            let proof = Key::new("ES256").proof(&robot, "POST /token", None);
            let proved = (0..9).map(|_| robot.client_credentials("").header("dpop", &proof));
            assert_eq!(successes(&race(proved).await).len(), 1);

            let user = json!({ "username": format!("twin{round}") });
            let made =
                race(operator.iter().map(|api| api.send("POST /admin/users", user.clone()))).await;
            let mut statuses: Vec<_> = made.iter().map(|reply| reply.status).collect();
            statuses.sort_unstable();
            assert_eq!(statuses, [201, 409, 409]);

            // Every node makes the new day's key at once, and must then use the same.
            cluster.advance_seconds(86_400);
            let strangers =
                race((0..6).map(|_| cluster.browser().get(&blog.request().url()))).await;
            assert!(strangers.iter().all(|reply| reply.status == 303));
        }
        assert_eq!(cluster.nodes[0].folder.cli().json("log verify").await["ok"], true);
    }
}

#[tokio::test]
async fn a_revocation_and_an_erasure_hold_at_once_on_every_node() {
    for backend in Backend::both().await {
        let mut cluster = Cluster::start(&backend.url(), &[]).await;
        let (blog, browser) = (cluster.app("blog"), cluster.browser());
        for _ in 0..20 {
            let tokens = blog.sign_in(&browser, "openid").await;
            assert!(blog.is_active(&tokens.access).await);
            assert_eq!(blog.revoke(tokens.refresh()).await.status, 200);
            blog.assert_ended(&tokens).await;
        }
        let tokens = blog.sign_in(&browser, "openid").await;
        let cli = cluster.nodes[1].folder.cli();
        assert_eq!(cli.json(&format!("explain {}", tokens.access)).await["verdict"], "issued");
        let timeline = cluster.nodes[2].operator().get("/admin/timeline?user=ines").await;
        assert!(timeline.to_string().contains("ines signed in"), "{timeline}");

        let name = format!("user-{}", text(&tokens.id_claims["sub"]));
        let wrapped: Vec<u8> = match &backend {
            Backend::Postgres(server) => {
                server.admin().await.batch_execute("ANALYZE").await.unwrap();
                let sql = "SELECT wrapped FROM annal_vault WHERE name = $1";
                server.admin().await.query_one(sql, &[&name]).await.unwrap().get(0)
            }
            Backend::Kurrent(server) => {
                server.streams().visible(&format!("annal.key-{name}"))[0].data.clone()
            }
        };
        cli.output("user erase ines --yes").await;
        blog.assert_ended(&tokens).await;
        assert!(!cli.output("log search --tenant default").await.contains("ines"));
        // The step that the manual gives removes the bytes too.
        let on_disk: Vec<u8> = match &backend {
            Backend::Postgres(server) => {
                server.vacuum_as_documented().await;
                server.table_files()
            }
            Backend::Kurrent(server) => {
                server.streams().scavenge();
                server.streams().on_disk().flat_map(|event| event.data.clone()).collect()
            }
        };
        assert!(!on_disk.windows(wrapped.len()).any(|bytes| bytes == wrapped));
        cluster.nodes[0].restart().await;
        assert_eq!(cli.json("log verify").await["ok"], true);
    }
}

#[tokio::test]
async fn a_watcher_behind_the_balancer_sees_one_log_that_only_grows() {
    for backend in Backend::both().await {
        let cluster = Cluster::start(&backend.url(), &[]).await;
        let cli = cluster.nodes[0].folder.cli();
        for _ in 0..6 {
            cluster.app("robot").client_credentials("").await.json();
            let notes = race((0..3).map(|_| cluster.get("/checkpoint"))).await;
            assert!(notes.iter().all(|note| note.status == 200 && note.body == notes[0].body));
            cli.output(&format!("log watch http://{} --once", cluster.address())).await;
        }
    }
}

#[tokio::test]
async fn each_aggregate_has_a_stream_of_its_own_in_kurrentdb() {
    let server = annal_test_stores::kurrent::Kurrent::start().await;
    let cluster = Cluster::start(&server.url(), &[]).await;
    let blog = cluster.app("blog");
    blog.refreshed(&blog.sign_in(&cluster.browser(), "openid").await).await;
    let log = cluster.nodes[0].log().await;
    let stream = text(&log.one("RefreshRotated")["stream"]);
    let name = format!("annal.{stream}");
    server.until(|streams| streams.visible(&name).len() == 5).await;
    let own = log.text.lines().filter(|line| line.contains(&format!(r#""stream":"{stream}""#)));
    assert!(
        server
            .streams()
            .visible(&name)
            .iter()
            .map(|event| &event.data[..])
            .eq(own.map(str::as_bytes))
    );
}

#[tokio::test]
async fn access_that_is_lost_on_one_node_is_lost_on_all_and_a_group_is_made_once() {
    for backend in Backend::both().await {
        let cluster = Cluster::start(&backend.url(), &[]).await;
        let (blog, nodes) = (cluster.app("blog"), &cluster.nodes);
        let made =
            race(nodes.iter().map(|node| {
                node.operator().send("POST /admin/groups", json!({ "name": "staff" }))
            }))
            .await;
        assert_eq!(successes(&made).len(), 1);
        nodes[1].operator().change("PUT /admin/groups/staff/members/ines", json!({})).await;
        nodes[2]
            .operator()
            .change("PATCH /admin/clients/blog", json!({ "allowed_groups": ["staff"] }))
            .await;
        let tokens = blog.sign_in(&cluster.browser(), "openid").await;
        for (node, disabled) in nodes.iter().zip([true, false]) {
            node.operator()
                .change("PATCH /admin/groups/staff", json!({ "disabled": disabled }))
                .await;
            for node in nodes {
                node.app("blog").assert_ended(&tokens).await;
            }
        }
    }
}
