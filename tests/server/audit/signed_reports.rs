//! Reports that prove themselves.

use annal_events::{Digest, Event, NoticeEvent, StreamId};

use super::*;

const VERIFY: &str = "access verify q1 --file log.jsonl --key log.vkey";

/// The auditor has no data folder.
fn auditor(provider: &Provider) -> Cli {
    provider.folder.cli().with_variable("ANNAL_DATA", "nowhere")
}

async fn signed() -> Provider {
    let provider = Provider::start().await;
    let ledger = company(&provider, json!({})).await;
    join(&provider, "omar").await;
    join(&provider, "olga").await;
    ledger.sign_in(&provider.browser_of("omar"), "openid").await;
    provider
        .operator()
        .change("PATCH /admin/clients/spa", json!({ "access_rule": "user.username == 'ines'" }))
        .await;
    provider.advance_seconds(120);
    provider.folder.cli().output("access report --signed q1").await;
    provider.folder.cli().save_evidence().await;
    provider
}

#[tokio::test]
async fn a_true_list_verifies_with_no_secret_and_says_what_it_cannot_recompute() {
    let provider = signed().await;
    let (cli, file) = (auditor(&provider), provider.folder.path("q1/access.csv"));
    let said = cli.output(VERIFY).await;
    for words in ["nobody was left out or added", "names of users", "The rule of the client spa"] {
        assert!(said.contains(words), "{said}");
    }
    let list = fs::read_to_string(&file).unwrap();
    assert_eq!(
        provider.log().await.one("ReportSigned")["data"]["digest"],
        Digest::of(&list).to_string()
    );
    cli.write("q1/access.csv", format!("\u{feff}{}", list.replace('\n', "\r\n")));
    cli.output(VERIFY).await;
    cli.write("q1/access.csv", list.replace("olga", "oleg"));
    assert_eq!(
        cli.finding(VERIFY).await["problems"],
        json!(["access.csv is not the list that was signed"])
    );
    provider.folder.cli().run("access report --signed q1").await.assert_failure(2, "not empty");
}

#[tokio::test]
async fn a_false_list_is_caught_though_the_operator_has_signed_it() {
    let mut provider = signed().await;
    let (cli, list) =
        (provider.folder.cli(), fs::read_to_string(provider.folder.path("q1/access.csv")).unwrap());
    let row = |client: &str, user: &str| {
        list.lines()
            .find(|row| row.contains(&format!("\"{client}\"")) && row.contains(user))
            .unwrap()
            .to_owned()
            + "\n"
    };
    let lies = [
        (list.replace(&row("ledger", "omar"), ""), "left out: the user"),
        (list.clone() + &row("shop", "ines").replace("shop", "ledger"), "added: the user"),
        (
            list.replace(
                &row("ledger", "omar"),
                &row("ledger", "omar").replace("finance", "everyone"),
            ),
            "wrong path",
        ),
    ];
    // The last is the true list of the moment before Omar joined.
    let joined = provider
        .log()
        .await
        .records
        .iter()
        .position(|own| own["type"] == "MembershipsAdded")
        .unwrap();
    let earlier = cli.output(&format!("access report --format csv --at {}", joined - 1)).await;
    let as_of = |text: &str| text.trim_end().rsplit_once(',').unwrap().1.to_owned();
    let earlier = (earlier.replace(&as_of(&earlier), &as_of(&list)), "the list stops short");
    for (number, (lie, problem)) in (1..).zip(lies.into_iter().chain([earlier])) {
        provider.stop().await;
        let holder = provider.folder.master_key_holder();
        let mut record =
            holder.records().into_iter().find(|own| own.event.name() == "ReportSigned").unwrap();
        let Event::Notice(NoticeEvent::ReportSigned(event)) = &mut record.event else { panic!() };
        event.records = if number == 4 { joined as u64 } else { event.records };
        (event.digest, record.stream) = (
            Digest::of(&lie),
            StreamId::Notice(annal_events::TimeOrdered::from_bytes([number; 16])),
        );
        let index = holder.append(record);
        provider.resume().await;
        cli.save_evidence().await;
        cli.write("q1/access.csv", lie);
        cli.write("q1/checkpoint", cli.output("log checkpoint").await);
        cli.write("q1/record.json", provider.log().await.text.lines().nth(index as usize).unwrap());
        cli.write(
            &format!("q1/proofs/{index}.tlog-proof"),
            cli.output(&format!("log prove {index}")).await,
        );
        let found = auditor(&provider).finding(VERIFY).await;
        assert!(
            (number == 4 || found["problem_count"] == 1)
                && text(&found["problems"][0]).starts_with(problem),
            "{found:#}"
        );
    }
}

#[tokio::test]
async fn a_report_is_signed_with_no_server_and_verifies_after_an_erasure_and_a_pruning() {
    let mut provider = signed().await;
    let cli = provider.folder.cli();
    cli.output("user erase olga --yes").await;
    cli.save_evidence().await;
    auditor(&provider).output(VERIFY).await;
    provider.advance_seconds(60 * DAY);
    provider.grow(1).await;
    cli.output("log prune --before now --yes").await;
    provider.stop().await;
    cli.output("access report --signed q2 --tenant default --client ledger").await;
    cli.save_evidence().await;
    assert_eq!(auditor(&provider).json(&VERIFY.replace("q1", "q2")).await["rows"], 1);
    auditor(&provider).run(VERIFY).await.assert_failure(2, "was pruned");
}

#[tokio::test]
async fn an_incidents_records_come_with_their_proofs_and_an_export_shows_that_none_is_missing() {
    let provider = Provider::start().await;
    let (blog, cli) = (provider.app("blog"), provider.folder.cli());
    let tokens = blog.sign_in(&provider.browser(), "openid").await;
    blog.refreshed(&tokens).await;
    cli.with_input(tokens.refresh()).output("explain - --signed q1").await;
    cli.run("explain nonsense --signed q2").await.assert_failure(1, "no record to sign");
    cli.save_evidence().await;
    auditor(&provider).output("access verify q1 --key log.vkey").await;
    auditor(&provider).output(VERIFY).await;
    let records = fs::read_to_string(provider.folder.path("q1/records.jsonl")).unwrap();
    cli.write("q1/records.jsonl", records.trim_end().rsplit_once('\n').unwrap().0);
    assert!(
        auditor(&provider).finding(VERIFY).await["problems"]
            .to_string()
            .contains("left out: record")
    );
}

#[tokio::test]
async fn an_auditors_key_signs_for_its_own_tenant_alone() {
    let provider = Provider::start().await;
    provider.operator().grant_role("omar", "auditor").await;
    let omar = as_user(&provider, "omar").await;
    let route = "POST /admin/access/signed-report";
    omar.send(route, json!({ "all_tenants": true })).await.assert_problem(
        403,
        "operator_required",
        "one tenant",
    );
    assert!(!omar.change(route, json!({})).await.to_string().contains("ines.acme"));
}
