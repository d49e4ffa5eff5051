//! `annal serve --demo`, with no setup file and no public URL.

use serde_json::Value;

use crate::support::{Browser, Folder, Process, Reply, annal, run};

struct Demo {
    server: Process,
    browser: Browser,
}

impl Demo {
    async fn start(folder: &Folder) -> Self {
        let mut serve = annal(&["serve", "--demo", "--listen", "127.0.0.1:0", "--data"]);
        let server = Process::start(serve.arg(folder.data())).await;
        Self { browser: server.browser(), server }
    }

    fn printed(&self, name: &str) -> &str {
        self.server.greeting["demo"][name].as_str().unwrap()
    }

    /// Presses a button that `page` must have.
    async fn press(&self, page: &Reply, action: &str) -> Reply {
        assert!(page.attributes("button", "value").contains(&action.to_owned()), "no {action}");
        self.browser.submit(&page.form("/app").with("action", action)).await
    }

    async fn sign_in(&self, password: &str) -> Reply {
        let login = self.press(&self.browser.visit(self.printed("url")).await, "sign-in").await;
        let form = login.form("/login").typing(self.printed("username"), password);
        self.browser.submit(&form).await
    }
}

fn events(page: &Reply) -> Vec<String> {
    page.texts(".events summary strong")
}

#[tokio::test]
async fn the_demo_shows_the_tokens_and_events_of_a_sign_in_refresh_replay_and_sign_out() {
    let folder = Folder::with_setup("");
    let demo = Demo::start(&folder).await;
    assert_eq!(demo.printed("url"), format!("http://{}/t/demo/app", demo.server.address()));

    let consent = demo.sign_in(demo.printed("password")).await.form("/consent");
    let page = demo.browser.submit(&consent.allow()).await;
    page.assert_page(200, "Signed in as Demo User");
    let mut expected = vec![
        "AuthorizationRequested",
        "SessionStarted",
        "UserIdentified",
        "ConsentGiven",
        "CodeIssued",
        "CodeRedeemed",
    ];
    assert_eq!(events(&page), expected);
    let tokens = page.texts("pre.raw");
    let app = demo.server.public_app("annal-demo-app").in_tenant("demo");
    assert_eq!(app.userinfo(&tokens[1]).await.json()["name"], "Demo User");

    let page = demo.press(&page, "refresh").await;
    assert!(page.texts("pre.raw").iter().all(|token| !tokens.contains(token)));
    let page = demo.press(&page, "replay").await;
    page.assert_page(200, "These tokens no longer work");
    page.assert_page(200, "invalid_grant: the refresh token was already used");
    expected.extend(["RefreshRotated", "RefreshReuseDetected"]);
    assert_eq!(events(&page), expected);
    let log = folder.log().await;
    let without_alerts = log.types().into_iter().filter(|name| *name != "RuleMatched");
    assert!(without_alerts.collect::<Vec<_>>().ends_with(&expected));

    let page = demo.press(&page, "sign-in").await;
    page.assert_page(200, "Signed in as Demo User");
    let page = demo.press(&page, "sign-out").await;
    page.assert_page(200, "These tokens no longer work");
    assert_eq!(events(&page).last().unwrap(), "SessionEnded");
}

#[tokio::test]
async fn the_password_is_new_at_each_start_and_is_kept_nowhere() {
    let folder = Folder::prepared();
    let first = Demo::start(&folder).await;
    let old = first.printed("password").to_owned();
    assert!(old.len() >= 16);
    assert!(!first.server.terminate().await.stderr.contains(&old));
    assert!(folder.files().iter().all(|(_, bytes)| !String::from_utf8_lossy(bytes).contains(&old)));

    let second = Demo::start(&folder).await;
    assert_ne!(second.printed("password"), old);
    second.sign_in(&old).await.assert_page(200, "The username or password is incorrect");
    second.sign_in(second.printed("password")).await.assert_page(200, "Allow Demo App?");
}

#[tokio::test]
async fn the_commands_that_it_offers_reveal_who_should_not_have_had_the_ledger() {
    let folder = Folder::with_setup("");
    for start in ["first", "second"] {
        let demo = Demo::start(&folder).await;
        let commands: [String; 2] =
            serde_json::from_value(demo.server.greeting["demo"]["commands"].clone()).unwrap();
        let shown = demo.browser.visit(demo.printed("url")).await.texts("code");
        for command in &commands {
            assert!(shown.contains(command), "{command} is not among {shown:?}");
            assert!(include_str!("../../../README.md").contains(command), "{command}");
        }
        let output_of = async |command: &str| {
            let words: Vec<&str> = command.split(' ').skip(1).collect();
            let exit = run(annal(&words).arg("--data").arg(folder.data())).await;
            assert_eq!(exit.code, Some(0), "{command}: {}", exit.stderr);
            exit.stdout
        };

        let report = output_of(&format!("{} --json", commands[0])).await;
        let rows = report.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
        let summary = |row: Value| {
            let used = if row["last_used"].is_null() { "never used" } else { "used" };
            format!(
                "{}: {}, {used}",
                row["username"].as_str().unwrap(),
                row["path"].as_str().unwrap()
            )
        };
        let mut rows: Vec<String> = rows.map(summary).collect();
        rows.sort();
        let expected = [
            "dora: payables > finance, used",
            "lena: finance, never used",
            "victor: invoice-scanning > payables > finance, used",
        ];
        assert_eq!(rows, expected, "at the {start} start");

        let why = output_of(&commands[1]).await;
        for clue in ["omar", "198.51.100.23", "Only for this afternoon", "invoice-scanning"] {
            assert!(why.contains(clue), "{clue} is not in {why}");
        }
        let stderr = demo.server.terminate().await.stderr;
        assert!(!stderr.contains("could not be staged"), "at the {start} start: {stderr}");
    }
}

#[tokio::test]
async fn it_is_refused_on_a_store_that_nodes_share() {
    let folder = Folder::prepared().for_store("postgres://annal@127.0.0.1:1/annal");
    run(&mut folder.serve(&["--demo"])).await.assert_failure(2, "only on SQLite");
}
