//! Records with a good MAC that no command would have written.

use annal_events::{Event, GrantEvent, IssuedTokens, Record, StreamId, TimeOrdered};

use crate::support::{Provider, text};

fn with_tokens(record: &Record, change: impl Fn(&mut IssuedTokens)) -> Record {
    let mut record = record.clone();
    let Event::Grant(GrantEvent::RefreshRotated(event)) = &mut record.event else { panic!() };
    change(&mut event.tokens);
    record
}

#[tokio::test]
async fn a_record_that_breaks_a_rule_is_caught_although_its_mac_is_good() {
    let mut provider = Provider::start().await;
    let app = provider.app("blog");
    let revoked = app.refreshed(&app.sign_in(&provider.browser(), "openid").await).await;
    assert_eq!(app.revoke(revoked.refresh()).await.status, 200);
    app.refreshed(&app.sign_in(&provider.browser(), "openid").await).await;
    provider.stop().await;

    let (log, records) = (provider.log().await, provider.folder.master_key_holder().records());
    let last = |name: &str| records[log.last(name)].clone();
    let (rotated, revocation) = (last("RefreshRotated"), last("GrantRevoked"));
    let again = |name: &str| Record { version: rotated.version + 1, ..last(name) };
    let next = with_tokens(&again("RefreshRotated"), |tokens| {
        tokens.refresh_token.as_mut().unwrap().generation += 1;
    });
    let wider =
        with_tokens(&next, |tokens| tokens.scope = ["openid", "email"].into_iter().collect());
    let (version, unknown) = (revocation.version + 1, TimeOrdered::from_bytes([1; 16]));

    // The same record without a fault passes, so each fault is what is caught.
    let folder = provider.folder.copy();
    folder.master_key_holder().append(next.clone());
    assert_eq!(folder.cli().json("log verify").await["uncovered"], 1);

    for (record, problem) in [
        (again("CodeRedeemed"), "a code is redeemed twice"),
        (again("CodeIssued"), "a request that was already answered"),
        (again("AuthorizationRequested"), "a grant begins twice"),
        (again("RefreshRotated"), "a refresh token has two successors"),
        (wider, "a scope that its grant has not"),
        (Record { stream: revocation.stream, version, ..next.clone() }, "grant that is not active"),
        (Record { stream: StreamId::Grant(unknown), ..next.clone() }, "grant that does not exist"),
        (Record { tenant: "acme".parse().unwrap(), ..next.clone() }, "grant that does not exist"),
        (Record { version: next.version + 1, ..next }, "of its stream, where version"),
        (Record { version: 3, ..last("LogStarted") }, "does not belong at that place"),
    ] {
        let folder = provider.folder.copy();
        let index = folder.master_key_holder().append(record);
        let damage = &folder.cli().finding("log verify").await["damage"];
        assert!(text(&damage["problem"]).contains(problem), "{problem}: {damage}");
        assert_eq!(damage["index"], index);
    }
}
