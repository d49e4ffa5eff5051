//! `--metrics-listen`.

use super::*;

#[tokio::test]
async fn metrics_have_a_listener_of_their_own_and_no_text_of_a_callers() {
    let folder = Folder::prepared();
    let node = Process::start(&mut folder.serve(&["--metrics-listen", "127.0.0.1:0"])).await;
    let metrics = node.balancing(vec![text(&node.greeting["metrics_address"]).parse().unwrap()]);
    node.app("robot").client_credentials("").await.json();
    assert_eq!(node.get("/t/a-private-name/token").await.status, 404);
    assert_eq!(
        (node.get("/metrics").await.status, metrics.get("/readyz").await.status),
        (404, 404)
    );

    let shown = metrics.get("/metrics").await.body;
    for line in [
        r#"annal_requests_total{endpoint="token",status="200"} 1"#,
        r#"annal_requests_total{endpoint="other",status="404"} 1"#,
        r#"annal_request_seconds_count{endpoint="token"} 2"#,
        r#"annal_events_total{type="ClientCredentialsGranted"} 1"#,
        &format!("annal_log_records {}", folder.log().await.records.len()),
        "annal_ready 1",
        "# EOF",
    ] {
        assert!(shown.lines().any(|found| found == line), "{line} in {shown}");
    }
    assert!(!shown.contains("private"));
    let manual = include_str!("../../../docs/operations/deployment.md");
    for name in shown.lines().filter_map(|line| line.strip_prefix("# TYPE ")?.split(' ').next()) {
        assert!(manual.contains(&format!("`{name}")), "{name} is not in the manual");
    }
}
