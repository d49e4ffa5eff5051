//! Snapshots that are damaged, outdated, or older than an erasure.

use std::fs;

use annal_domain::{
    EventLog,
    testing::World,
    user::{create::CreateUser, erasure::EraseUser},
};
use annal_events::UserId;
use serde_json::json;

use super::{SnapshotError, read};
use crate::testing::Stored;

struct Saved {
    stored: Stored,
    world: World,
    omar: UserId,
    file: std::path::PathBuf,
    _folder: tempfile::TempDir,
}

/// Ines has a code that is not yet redeemed, and Omar has only an account.
async fn saved() -> Saved {
    let (stored, folder) = (Stored::new().await, tempfile::tempdir().unwrap());
    let (world, file) = (World::on(stored.journal.clone()).await, folder.path().join("snapshot"));
    let omar = world.id();
    world
        .given(CreateUser::new(
            omar,
            json!({ "username": "omar", "nickname": "Quince", "roles": ["staff"] }),
        ))
        .await;
    world.code(world.session().await, json!({})).await;
    stored.save_snapshot(&file);
    Saved { stored, world, omar, file, _folder: folder }
}

#[tokio::test]
async fn no_change_to_the_file_goes_unnoticed_and_it_shows_nothing() {
    let Saved { stored, file, _folder, .. } = saved().await;
    let good = fs::read(&file).unwrap();
    assert!(
        ["omar", "Quince", "staff", "office"]
            .iter()
            .all(|word| !String::from_utf8_lossy(&good).contains(word))
    );
    for at in (0..250).chain((250..good.len()).step_by(97)).chain([good.len() - 1]) {
        let mut altered = good.clone();
        altered[at] ^= 1;
        for bad in [&altered[..], &good[..at]] {
            fs::write(&file, bad).unwrap();
            assert!(read(stored.journal.log(), &file).is_err(), "at {at}");
        }
    }
    assert!(stored.resume(&file).await.resumed.is_none() && !file.exists());
}

#[tokio::test]
async fn one_of_another_version_or_another_log_is_not_used() {
    let [one, other] = [saved().await, saved().await];
    assert!(
        other
            .stored
            .resume(&{
                fs::copy(&one.file, &other.file).unwrap();
                other.file.clone()
            })
            .await
            .resumed
            .is_none()
    );
    let (good, log) = (fs::read(&one.file).unwrap(), one.stored.journal.log());
    for hash in [annal_projections::FOLDS, annal_events::SOURCE] {
        let mut bytes = good.clone();
        bytes[good.windows(hash.len()).position(|part| part == hash.as_bytes()).unwrap()] = b'x';
        fs::write(&one.file, bytes).unwrap();
        assert_eq!(read(log, &one.file).err(), Some(SnapshotError::OtherVersion));
    }
    // Layout 1 was MessagePack.
    let header = b"\x81\xa7version\xb7annal snapshot 1, 0.1.0";
    fs::write(&one.file, [&(header.len() as u64).to_be_bytes()[..], header].concat()).unwrap();
    assert_eq!(read(log, &one.file).err(), Some(SnapshotError::OtherVersion));
}

#[tokio::test]
async fn an_erased_user_is_gone_from_an_older_snapshot_that_still_serves() {
    let Saved { stored, world, omar, file, _folder } = saved().await;
    let profile = || {
        read(stored.journal.log(), &file)
            .unwrap()
            .state
            .tenant_state(world.caller.tenant.as_str())
            .unwrap()
            .user(omar)
            .unwrap()
            .profile
            .whole()
    };
    assert_eq!(profile().nickname.as_deref(), Some("Quince"));
    world.given(EraseUser { id: omar }).await;
    assert_eq!(profile(), Default::default());
    assert!(stored.resume(&file).await.resumed.is_some());
    stored.save_snapshot(&file);
    assert!(stored.resume(&file).await.resumed.is_some());
}

#[tokio::test]
async fn erasing_someone_whose_request_it_holds_spoils_the_whole_file() {
    let Saved { stored, world, file, _folder, .. } = saved().await;
    let ines = stored
        .journal
        .state()
        .read()
        .tenant_states()
        .flat_map(|tenant_state| tenant_state.sessions())
        .next()
        .unwrap()
        .user;
    world.given(EraseUser { id: ines }).await;
    assert_eq!(read(stored.journal.log(), &file).err(), Some(SnapshotError::KeyGone));
    assert!(stored.resume(&file).await.resumed.is_none());
}
