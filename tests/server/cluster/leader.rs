//! What one node does at a time.

use super::*;
use crate::support::{Listener, MailServer};

#[tokio::test]
async fn mail_and_logout_tokens_are_sent_once_and_another_node_takes_over() {
    for backend in Backend::both().await {
        let (mut mails, mut listener) = (MailServer::start().await, Listener::start().await);
        listener.answer("200 OK", "");
        let flags = [
            "--smtp-url",
            &mails.url,
            "--mail-from",
            "id@id.example",
            "--allow-outbound",
            "127.0.0.1",
        ];
        let mut cluster = Cluster::start(&backend.url(), &flags).await;
        let (last, cli) = (cluster.nodes.pop().unwrap(), cluster.nodes[0].folder.cli());
        let app = last.register("told", json!({ "backchannel_logout_uri": listener.url })).await;
        let mut tail =
            cli.follow(&format!("log tail -f --after {}", last.log().await.records.len() - 1));

        for round in 0..3 {
            let tokens = app.sign_in(&last.browser(), "openid").await;
            last.operator()
                .delete(&format!("/admin/sessions/{}", text(&tokens.id_claims["sid"])))
                .await;
            last.folder.cli().output("user invite ines").await;
            mails.next("ines@example.com", "Set up your account").await;
            listener.next().await;
            let mut owed = vec!["MailSettled", "LogoutNoticeEnded"];
            while !owed.is_empty() {
                let event = tail.next().await;
                owed.retain(|name| event["type"] != *name);
            }
            if let Some(node) = cluster.nodes.get_mut(round) {
                node.stop().await;
            }
        }
        let log = last.log().await;
        assert_eq!(["MailSettled", "LogoutTokenIssued"].map(|name| log.count(name)), [3, 3]);
        assert_eq!((mails.count(), listener.count()), (0, 0));
    }
}

#[tokio::test]
async fn a_mail_whose_outcome_could_not_be_recorded_at_first_is_not_sent_again() {
    let (server, mut mails) = (Backend::postgres().await, MailServer::start().await);
    let flags = ["--smtp-url", &mails.url, "--mail-from", "id@id.example"];
    let node = Provider::in_folder(Folder::prepared_in(&server.url()).await, &flags).await;
    // The journal sends a batch three times before it reports a failure.
    let refuse_three = r#"
        CREATE SEQUENCE tries;
        GRANT USAGE ON tries TO annal;
        ALTER TABLE annal_records ADD CHECK (
            CASE WHEN record LIKE '{"type":"MailSettled"%' THEN nextval('tries') > 3 END) NOT VALID"#;
    server.admin().await.batch_execute(refuse_three).await.unwrap();
    node.folder.cli().output("user invite ines").await;
    mails.next("ines@example.com", "Set up your account").await;
    server.until("SELECT count(*) = 1 FROM annal_records WHERE record LIKE '%MailSettled%'").await;
    assert_eq!(mails.count(), 0);
    assert_eq!(node.log().await.one("MailSettled")["data"]["outcome"], "sent");
}

#[tokio::test]
async fn keys_that_are_due_are_rotated_once_however_many_nodes_see_it() {
    let server = Backend::postgres().await;
    let mut cluster = Cluster::start(&server.url(), &[]).await;
    let before = cluster.nodes[0].log().await;
    cluster.advance_seconds(400 * 86_400);
    for node in &mut cluster.nodes {
        node.stop().await;
    }
    futures_util::future::join_all(cluster.nodes.iter_mut().map(Provider::resume)).await;
    let added = cluster.nodes[0].log().await.since(&before).count("SigningKeyAdded");
    assert_eq!(added, before.count("SigningKeyAdded"));
}
