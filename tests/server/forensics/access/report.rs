//! `annal access report`.

use serde_json::{Value, json};

use super::{Company, HOUR, lines};
use crate::support::text;

#[tokio::test]
async fn a_report_has_the_path_the_grantor_and_the_last_use_as_of_its_moment() {
    let company = Company::start().await;
    company.ines_adds_omar().await;
    company.add("staff", "ines", json!({})).await;
    company.add("staff", "dora", json!({})).await;
    let (start, end) = (company.time_in(0), company.time_in(4 * HOUR));
    company.provider.advance_seconds(60);
    let tokens = company.ledger.sign_in(&company.provider.browser_of("omar"), "openid").await;
    let signed_in = company.time_in(0);
    company.provider.advance_seconds(60);
    company.ledger.refreshed(&tokens).await;
    let refreshed = company.time_in(0);
    company.provider.advance_seconds(5 * HOUR);

    let rows = async |query: String| {
        let report =
            company.operator.get(&format!("/admin/access/report?limit=1000&{query}")).await;
        let mut rows = lines(
            &report["items"],
            "client_id username path granted_by granted_at until last_used",
        );
        rows.retain(|row| row.starts_with("ledger"));
        rows.sort();
        rows
    };
    let ines = format!("ledger | ines | staff | the operator | {start} | null | null");
    for (at, used) in [(&start, "null"), (&signed_in, &signed_in), (&refreshed, &refreshed)] {
        let omar = format!("ledger | omar | finance > staff | ines | {start} | {end} | {used}");
        for client in ["", "&client_id=ledger"] {
            assert_eq!(rows(format!("at={at}{client}")).await, [ines.clone(), omar.clone()]);
        }
    }
    assert_eq!(rows("client_id=ledger".into()).await, [ines]);
}

#[tokio::test]
async fn all_pages_are_of_one_moment_and_the_command_line_lists_the_same() {
    let company = Company::start().await;
    company.add("finance", "omar", json!({})).await;
    company.configure_ledger(json!({ "access_rule": "request.acr == '2'" })).await;
    let listed =
        company.provider.folder.cli().output("access report --tenant default --format jsonl").await;
    let listed: Vec<Value> =
        listed.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let (mut paged, mut cursor) = (Vec::new(), String::new());
    loop {
        let page = company.operator.get(&format!("/admin/access/report?limit=3{cursor}")).await;
        paged.extend(page["items"].as_array().unwrap().clone());
        company.operator.change("PATCH /admin/users/omar", json!({ "disabled": true })).await;
        let Some(next) = page["next_cursor"].as_str() else { break };
        cursor = format!("&cursor={next}");
    }
    assert_eq!(paged, listed);
    let rows = lines(&json!(listed), "client_id username path depends_on_request");
    for row in ["blog | omar | everyone | false", "ledger | omar | finance > staff | true"] {
        assert!(rows.contains(&row.to_owned()), "{rows:#?}");
    }
    assert!(!rows.iter().any(|row| row.starts_with("robot") || row.contains("dora")), "{rows:#?}");
}

#[tokio::test]
async fn a_date_alone_is_said_to_be_the_start_of_that_day() {
    let company = Company::start().await;
    company.provider.advance_seconds(24 * HOUR);
    company.add("finance", "omar", json!({})).await;
    let (day, cli) = (company.time_in(0)[..10].to_owned(), company.provider.folder.cli());

    let start = cli.output(&format!("access report --client ledger --at {day}")).await;
    let end_of_day = format!("{day}T23:59:59.999Z");
    assert!(
        start.starts_with(&format!("As of {day} 00:00:00 UTC")) && start.ends_with("Nobody.\n"),
        "{start}"
    );
    assert!(start.contains("the start of that day") && start.contains(&end_of_day), "{start}");
    let csv = cli.run(&format!("access report --client ledger --at {day} --format csv")).await;
    assert!(csv.stderr.contains(&end_of_day) && csv.stdout.lines().count() == 1, "{csv:?}");
    let answer = company.operator.get(&format!("/admin/access/report?at={day}")).await;
    assert!(text(&answer["note"]).contains(&end_of_day));

    let end = cli.table(&format!("access report --client ledger --at {end_of_day}")).await;
    assert!(
        end[3].starts_with("default | ledger | omar | finance > staff | the operator"),
        "{end:?}"
    );
    assert!(end[3].ends_with("never") && end.len() == 4, "{end:?}");
}

#[tokio::test]
async fn a_table_of_thousands_of_rows_has_its_columns_aligned() {
    let company = Company::start().await;
    let users: Vec<_> =
        (0..400).map(|number| json!({ "username": format!("üser{number}") })).collect();
    company.operator.change("POST /admin/import", json!({ "users": users })).await;
    company.configure_ledger(json!({ "allowed_groups": [] })).await;
    let table = company.provider.folder.cli().output("access report").await;
    let column = |line: &str, word: &str| line[..line.find(word).unwrap()].chars().count();
    let rows: Vec<&str> = table.lines().skip(2).collect();
    assert!(rows.len() > 5000, "{}", rows.len());
    assert!(rows[1..].iter().all(|row| column(row, "everyone") == column(rows[0], "PATH")));
}

#[tokio::test]
async fn a_name_that_looks_like_a_formula_stays_text_in_csv() {
    let company = Company::start().await;
    let group = json!({ "name": "=SUM(1,\"2\")", "groups": ["staff"] });
    let group = company.operator.change("POST /admin/groups", group).await;
    company.add(text(&group["id"]), "omar", json!({})).await;
    let csv =
        company.provider.folder.cli().output("access report --client ledger --format csv").await;
    assert!(csv.starts_with("tenant,client_id,user,username,path,granted_by,"), "{csv}");
    assert!(csv.contains(r#","omar","'=SUM(1,""2"") > staff","the operator","#), "{csv}");
}
