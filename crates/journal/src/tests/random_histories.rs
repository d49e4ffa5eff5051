//! Random sequences of commands, on a real store.

use std::collections::{HashMap, HashSet};

use annal_domain::{
    EventLog,
    grant::{Progress, RevokeGrant},
    resource::{Create, Update},
    testing::{World, client},
    token::mint::Tokens,
};
use annal_events::{Event, GrantEvent, GrantId, GroupId, HashChain, SessionId, TimeSpan};
use annal_projections::Group;
use proptest::{
    prelude::*,
    sample::Index,
    test_runner::{Config, RngSeed},
};
use serde_json::json;

use crate::testing::Stored;

#[derive(Clone, Debug)]
enum Action {
    SignIn,
    Authorize {
        session: Index,
        offline: bool,
    },
    /// Three requests race with one code.
    Redeem(Index),
    /// Two requests race with one refresh token, which need not be the latest.
    Refresh(Index),
    Revoke(Index),
    Logout(Index),
    SetDisabled(bool),
    /// Ines needs her membership, and the group needs to be enabled.
    SetMember(bool),
    SetGroupEnabled(bool),
    Wait(u32),
}

fn action() -> impl Strategy<Value = Action> {
    let index = any::<Index>;
    prop_oneof![
        2 => Just(Action::SignIn),
        6 => (index(), any::<bool>()).prop_map(|(session, offline)| Action::Authorize { session, offline }),
        5 => index().prop_map(Action::Redeem),
        6 => index().prop_map(Action::Refresh),
        1 => index().prop_map(Action::Revoke),
        1 => index().prop_map(Action::Logout),
        1 => prop::bool::weighted(0.3).prop_map(Action::SetDisabled),
        1 => prop::bool::weighted(0.7).prop_map(Action::SetMember),
        1 => prop::bool::weighted(0.7).prop_map(Action::SetGroupEnabled),
        2 => prop::sample::select(&[1, 9, 11, 61, 700, 700_000][..]).prop_map(Action::Wait),
    ]
}

/// What callers were told.
#[derive(Default)]
struct Seen {
    group: Option<GroupId>,
    is_disabled: bool,
    sessions: Vec<SessionId>,
    codes: Vec<GrantId>,
    redeemed: HashSet<GrantId>,
    tokens: Vec<Tokens>,
    /// The positions in `tokens` of those that were ever found dead.
    dead: HashSet<usize>,
}

/// One of the latest few, so that most picks are still alive.
fn recent<T>(items: &[T], index: Index) -> Option<&T> {
    items.iter().rev().nth(index.index(items.len().clamp(1, 3)))
}

async fn act(world: &World, seen: &mut Seen, action: Action) -> Option<()> {
    match action {
        Action::SignIn if seen.is_disabled => {}
        Action::SignIn => seen.sessions.push(world.session().await),
        Action::Authorize { session, offline } => {
            let scope = if offline { "openid offline_access" } else { "openid" };
            let request = world.request(
                "office",
                recent(&seen.sessions, session).copied(),
                json!({ "scope": scope }),
            );
            let grant = request.grant;
            seen.codes.extend(
                matches!(world.given(request).await, Progress::Respond(_)).then_some(grant),
            );
        }
        Action::Redeem(code) => {
            let grant = *recent(&seen.codes, code)?;
            let redeem = || world.run(world.redeem(grant));
            let answers = if code.index(4) == 0 {
                <[_; 3]>::from(tokio::join!(redeem(), redeem(), redeem())).into()
            } else {
                vec![redeem().await]
            };
            for tokens in answers.into_iter().flatten() {
                assert!(seen.redeemed.insert(grant), "a code was redeemed twice");
                seen.tokens.push(tokens);
            }
        }
        Action::Refresh(index) => {
            let tokens = recent(&seen.tokens, index)?;
            let (one, other) =
                tokio::join!(world.run(world.refresh(tokens)), world.run(world.refresh(tokens)));
            if let (Ok(one), Ok(other)) = (&one, &other) {
                assert_eq!(
                    one.refresh_token, other.refresh_token,
                    "a refresh token had two successors"
                );
            }
            seen.tokens.extend(one.into_iter().chain(other));
        }
        Action::Revoke(index) => {
            let tokens = recent(&seen.tokens, index)?;
            world
                .given(RevokeGrant {
                    grant: world.refresh(tokens).token.grant,
                    client: Some(client("office")),
                })
                .await;
            assert!(!world.is_live(tokens));
        }
        Action::Logout(session) => {
            world.given(world.logout(*recent(&seen.sessions, session)?)).await
        }
        Action::SetDisabled(disabled) => {
            seen.is_disabled = disabled;
            world.given(world.change_ines(json!({ "disabled": disabled }))).await
        }
        Action::SetMember(is_member) => {
            world
                .given(
                    world.change_ines(
                        json!({ "groups": Vec::from_iter(is_member.then_some("staff")) }),
                    ),
                )
                .await
        }
        Action::SetGroupEnabled(is_enabled) => {
            world
                .given(Update::<Group> {
                    id: seen.group?,
                    patch: json!({ "disabled": !is_enabled }).into(),
                })
                .await
        }
        Action::Wait(seconds) => world.pass(TimeSpan::seconds(seconds)),
    }
    Some(())
}

/// Gives the client every kind of setting that a snapshot must hold.
async fn restrict(world: &World) -> GroupId {
    let id = world.id();
    world
        .given(Create::<Group> { id, patch: json!({ "name": "staff", "owners": ["ines"] }).into() })
        .await;
    world
        .given(
            world.change_ines(json!({ "groups": ["staff"], "attributes": { "floors": [1, 2.5] } })),
        )
        .await;
    world.given(world.configure_tenant(json!({ "session_idle_timeout": "10m" }))).await;
    let settings = json!({
        "allowed_groups": ["staff"], "access_rule": "1 in user.attributes.floors && request.address != ''",
        "claims": { "a": "user.id", "b": { "value": "user.groups", "in": ["access_token"] } },
        "backchannel_logout_uri": "https://shop.example/logout",
    });
    world.given(world.configure_client("office", settings)).await;
    id
}

async fn check(actions: Vec<Action>, snapshot_at: Index) {
    let (folder, snapshot_at) = (tempfile::tempdir().unwrap(), snapshot_at.index(actions.len()));
    let snapshot = folder.path().join("snapshot");
    let stored = Stored::new().await;
    let (world, mut seen) = (World::on(stored.journal.clone()).await, Seen::default());
    seen.group = Some(restrict(&world).await);
    seen.sessions.push(world.session().await);
    for (number, action) in actions.into_iter().enumerate() {
        if number == snapshot_at {
            stored.save_snapshot(&snapshot);
        }
        act(&world, &mut seen, action).await;
        for (at, tokens) in seen.tokens.iter().enumerate() {
            if world.is_live(tokens) {
                assert!(!seen.dead.contains(&at), "a dead token came back");
            } else {
                seen.dead.insert(at);
            }
        }
    }

    let mut redemptions = HashMap::new();
    let count = |crate::DecodedRecord { record, .. }: &crate::DecodedRecord, _| {
        if let Event::Grant(GrantEvent::CodeRedeemed(_)) = record.event {
            *redemptions.entry(record.stream.clone()).or_insert(0) += 1;
        }
        Ok(())
    };
    stored.journal.log().follow(&mut HashChain::default(), count).await.unwrap();
    assert_eq!(redemptions.len(), seen.redeemed.len());
    assert!(redemptions.values().all(|count| *count == 1));
    assert_eq!(stored.replay().await, *stored.journal.state().read());
    assert!(stored.resume(&snapshot).await.resumed.is_some());
}

proptest! {
    #![proptest_config(Config { cases: 48, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() })]

    #[test]
    fn once_means_once_and_both_a_replay_and_a_snapshot_give_the_live_state(
        actions in prop::collection::vec(action(), 20..80),
        snapshot_at in any::<Index>(),
    ) {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        runtime.block_on(check(actions, snapshot_at));
    }
}
