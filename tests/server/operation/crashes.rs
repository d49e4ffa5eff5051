//! `kill -9` under load.

use std::collections::HashSet;

use tokio::{sync::mpsc, task::JoinSet};

use crate::support::{App, Authorization, Browser, Folder, Process, Reply, digest};

const WORKERS: usize = 12;
/// After how many answers each round's kill comes. They differ, so that it lands in every step.
const ROUNDS: [usize; 10] = [25, 31, 38, 47, 53, 64, 71, 83, 97, 113];

/// What the server has answered, and so may never forget.
enum Acknowledged {
    Code(String),
    Redeemed { request: Box<Authorization>, code: String, jwts: [String; 2] },
    Refreshed { jwts: [String; 2] },
}

fn jwts(reply: &Reply) -> [String; 2] {
    let tokens = reply.json();
    ["access_token", "id_token"].map(|name| tokens[name].as_str().unwrap().to_owned())
}

/// Authorizes, redeems and refreshes until the server is gone.
async fn work(app: App, browser: Browser, seen: mpsc::UnboundedSender<Acknowledged>) -> Option<()> {
    loop {
        let request = Box::new(app.request());
        let code = request.code(&browser.get(&request.url()).try_send().await.ok()?);
        seen.send(Acknowledged::Code(code.clone())).ok()?;
        let reply = request.redeem(&code).try_send().await.ok()?;
        seen.send(Acknowledged::Redeemed { request, code, jwts: jwts(&reply) }).ok()?;
        let refresh = app.refresh(reply.json()["refresh_token"].as_str().unwrap());
        seen.send(Acknowledged::Refreshed { jwts: jwts(&refresh.try_send().await.ok()?) }).ok()?;
    }
}

/// Returns every answer that arrived, before the kill or after it.
async fn kill_under_load(
    server: Process,
    app: &App,
    browser: &Browser,
    after: usize,
) -> Vec<Acknowledged> {
    let (seen, mut answers) = mpsc::unbounded_channel();
    let workers: JoinSet<_> =
        (0..WORKERS).map(|_| work(app.clone(), browser.clone(), seen.clone())).collect();
    drop(seen);
    let mut acknowledged = Vec::new();
    while acknowledged.len() < after {
        acknowledged.push(answers.recv().await.expect("the workers stopped before the kill"));
    }
    server.kill().await;
    workers.join_all().await;
    acknowledged.extend(std::iter::from_fn(|| answers.try_recv().ok()));
    acknowledged
}

#[tokio::test(flavor = "multi_thread")]
async fn no_acknowledged_event_is_lost_and_no_spent_code_revives() {
    let folder = Folder::prepared();
    let start = async || Process::start(&mut folder.serve(&["--rate-limit", "off"])).await;
    let mut server = start().await;
    let (app, browser) = (server.app("eddsa"), server.browser());
    app.sign_in(&browser, "openid").await;

    let (mut earlier, mut replays) = (folder.log().await, 0);
    for after in ROUNDS {
        let acknowledged = kill_under_load(server, &app, &browser, after).await;
        server = start().await;
        app.site.move_to(server.address());
        let log = folder.log().await;
        let new = log.since(&earlier).text;
        earlier = log;

        for answer in &acknowledged {
            match answer {
                Acknowledged::Code(code) => assert!(new.contains(&digest(code)), "a code was lost"),
                Acknowledged::Redeemed { jwts, .. } | Acknowledged::Refreshed { jwts } => {
                    assert!(jwts.iter().all(|jwt| new.contains(&digest(jwt))), "a token was lost");
                    assert!(app.is_active(&jwts[0]).await);
                }
            }
        }
        for answer in &acknowledged {
            if let Acknowledged::Redeemed { request, code, .. } = answer {
                let reply = request.redeem(code).await;
                reply.assert_invalid_grant("the tokens that it bought are now revoked");
                replays += 1;
            }
        }
    }

    let log = folder.log().await;
    let redeemed = log.all("CodeRedeemed");
    let grants: HashSet<_> = redeemed.iter().map(|record| record["stream"].as_str()).collect();
    assert_eq!(grants.len(), redeemed.len());
    assert!(replays >= ROUNDS.len());
    assert_eq!(log.count("CodeReuseDetected"), replays);
}
