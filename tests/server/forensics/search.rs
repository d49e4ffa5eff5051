//! `annal log search` and `annal log tail`.

use serde_json::json;

use super::{AWAY, HOME, indexes, sign_in_at};
use crate::support::{Provider, text};

#[tokio::test]
async fn every_flag_narrows_the_search() {
    let provider = Provider::lately(3 * 3600).await;
    sign_in_at(&provider, "blog", "ines", HOME).await;
    provider.advance_seconds(2 * 3600);
    sign_in_at(&provider, "shop", "omar", AWAY).await;
    let acme = provider.app("blog").in_tenant("acme");
    acme.sign_in(&provider.browser_of("ines.acme").at(AWAY), "openid").await;

    let cli = provider.folder.cli();
    assert!(indexes(&cli.search("").await).into_iter().eq(0..provider.log().await.records.len()));
    for (flags, expected) in [
        ("", "ines omar ines.acme"),
        ("--limit 2", "ines omar"),
        ("--tenant acme", "ines.acme"),
        ("--user omar", "omar"),
        ("--client blog", "ines ines.acme"),
        ("--address 203.0.113.9 --tenant default", "omar"),
        ("--since '2h ago'", "omar ines.acme"),
        ("--until '2h ago'", "ines"),
        ("--type session_started --user ines", "ines ines"),
    ] {
        let events = cli.search(&format!("--type CodeIssued {flags}")).await;
        let names: Vec<_> = events.iter().map(|event| text(&event["username"])).collect();
        assert_eq!(names.join(" "), expected, "{flags}");
    }
    cli.run("log search --type LoginFail").await.assert_failure(2, "did you mean LoginFailed?");
}

#[tokio::test]
async fn an_index_as_a_bound_tells_apart_records_of_the_same_millisecond() {
    let provider = Provider::start().await;
    assert_eq!(indexes(&provider.folder.cli().search("--since 4 --until 6").await), [4, 5, 6]);
    for window in ["--since 6 --until 4", "--since '1h ago' --until '2h ago'"] {
        let exit = provider.folder.cli().run(&format!("log search {window}")).await;
        exit.assert_failure(2, "the end comes before the start");
    }
}

#[tokio::test]
async fn formulas_and_control_characters_stay_text_in_each_format() {
    let provider = Provider::start().await;
    provider.operator().change("POST /admin/users", json!({ "username": "=1+1" })).await;
    let browser = provider.browser().with_header("user-agent", "@SUM(1,\"2\")");
    let form = browser.login_form(&provider.app("blog").request()).await;
    let typed = "x\u{1b}[2J\n\u{9b}\u{202e}y";
    for username in ["=1+1", typed] {
        assert!(browser.submit(&form.typing(username, "a guess")).await.asks("/login"));
    }
    let (cli, mut outputs) = (provider.folder.cli(), Vec::new());
    for (format, lines) in [("table", 3), ("csv", 3), ("jsonl", 2)] {
        let output = cli.output(&format!("log search --type LoginFailed --format {format}")).await;
        assert!(output.chars().all(|c| matches!(c, ' '..='~' | '\n')), "{output:?}");
        assert!(output.lines().count() == lines && output.contains("x\\u001b[2J"), "{output}");
        outputs.push(output);
    }
    let mut table = csv::Reader::from_reader(outputs[1].as_bytes());
    let row: std::collections::HashMap<String, String> =
        table.deserialize().next().unwrap().unwrap();
    assert_eq!((&*row["username"], &*row["user_agent"]), ("'=1+1", "'@SUM(1,\"2\")"));
    let events = cli.search("--type LoginFailed").await;
    assert!(events[0]["username"] == "=1+1" && text(&events[1]["sentence"]).contains(typed));
}

#[tokio::test]
async fn tail_has_no_gap_or_repeat_when_the_server_or_the_reader_restarts() {
    let mut provider = Provider::start().await;
    let (cli, mut seen) = (provider.folder.cli(), Vec::new());
    let mut reader = cli.follow("log tail --follow --after -1");
    for round in 0..3 {
        provider.grow(2).await;
        provider.restart().await;
        let user = json!({ "username": format!("user {round}") });
        provider.operator().change("POST /admin/users", user.clone()).await;
        while seen
            .last()
            .is_none_or(|last: &serde_json::Value| last["username"] != user["username"])
        {
            seen.push(reader.next().await);
        }
        if round == 1 {
            reader = cli.follow(&format!("log tail --follow --after {}", seen.len() - 1));
        }
    }
    assert_eq!(seen, cli.search("").await);
    assert_eq!(cli.output("log tail").await.lines().count(), 21);
    cli.run("log tail --after 100000").await.assert_failure(1, "or its end was cut off");
}

#[tokio::test]
async fn a_follower_stops_when_an_older_copy_takes_the_logs_place() {
    let (mut provider, older) = (Provider::start().await, crate::support::Folder::prepared());
    let size = provider.log().await.records.len();
    provider.grow(1).await;
    provider.stop().await;
    let mut tail = provider.folder.cli().follow(&format!("log tail -f --after {}", size - 1));
    assert_eq!(tail.next().await["index"], size);
    std::fs::rename(provider.folder.data(), provider.folder.path("old")).unwrap();
    std::fs::rename(older.data(), provider.folder.data()).unwrap();
    assert_eq!(tail.exit_code().await, Some(1));
}

#[tokio::test]
async fn a_key_that_no_event_destroyed_is_missed_by_every_search() {
    let folder = crate::support::Folder::prepared();
    folder.database().execute_batch("DELETE FROM vault WHERE name LIKE 'user-%'").unwrap();
    let exit = folder.cli().run("log search --address 192.0.2.1").await;
    exit.assert_failure(1, "no event destroyed it");
}

#[tokio::test]
async fn an_index_tells_a_tenant_nothing_of_when_anothers_record_was_written() {
    let provider = Provider::start().await;
    provider.advance_seconds(500);
    provider.grow(1).await;
    let (cli, last) = (provider.folder.cli(), provider.log().await.records.len() - 1);
    let time = async |flags: &str| {
        cli.json(&format!("replay --at {last} {flags}")).await["at"]["time"].clone()
    };
    assert_eq!(time("").await, "2025-06-15T15:15:00.000Z");
    assert_eq!(time("--tenant acme").await, "2025-06-15T15:06:40.000Z");
}
