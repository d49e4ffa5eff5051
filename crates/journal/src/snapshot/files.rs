//! Each version of Annal has a snapshot file of its own. A new version can therefore prepare its
//! snapshot while the old one runs, and the old one still finds its own after a rollback.

use std::{
    fs,
    path::{Path, PathBuf},
};

use annal_events::Digest;

/// The first release named its file by this alone.
const PREFIX: &str = "snapshot";
/// How many files of other versions are kept: one for a rollback, and one that an upgrade prepared.
const OTHERS_KEPT: usize = 2;

/// This version's file in a data folder.
pub fn file_in(folder: &Path) -> PathBuf {
    let hash = u64::from_be_bytes(
        Digest::of(super::version()).0.first_chunk().copied().unwrap_or_default(),
    );
    folder.join(format!("{PREFIX}-{hash:016x}"))
}

fn is_snapshot(name: &str) -> bool {
    let is_hash =
        |text: &str| text.len() == 16 && text.bytes().all(|byte| byte.is_ascii_hexdigit());
    name.strip_prefix(PREFIX)
        .is_some_and(|rest| rest.is_empty() || rest.strip_prefix('-').is_some_and(is_hash))
}

/// Removes the files of other versions beside `own`, except for those that were written last.
pub fn remove_old_files(own: &Path) {
    let entries =
        own.parent().and_then(|folder| fs::read_dir(folder).ok()).into_iter().flatten().flatten();
    let mut others: Vec<_> = entries
        .filter(|entry| entry.file_name().to_str().is_some_and(is_snapshot) && entry.path() != own)
        .filter_map(|entry| Some((entry.metadata().ok()?.modified().ok()?, entry.path())))
        .collect();
    others.sort();
    for (_, file) in others.iter().rev().skip(OTHERS_KEPT) {
        let _tried_again_later = fs::remove_file(file);
    }
}

#[cfg(test)]
mod tests {
    use std::time::{Duration, UNIX_EPOCH};

    use super::*;

    #[test]
    fn only_the_oldest_snapshots_of_other_versions_are_removed() {
        let folder = tempfile::tempdir().unwrap();
        let others =
            ["snapshot.bak", "snapshot", "snapshot-00000000000000aa", "snapshot-00000000000000bb"];
        let own = file_in(folder.path());
        let files: Vec<_> =
            [own.clone()].into_iter().chain(others.map(|name| folder.path().join(name))).collect();
        for (age, file) in (0..).zip(&files) {
            fs::File::create(file)
                .unwrap()
                .set_modified(UNIX_EPOCH + Duration::from_secs(age))
                .unwrap();
        }
        remove_old_files(&own);
        assert_eq!(
            files.iter().map(|file| file.exists()).collect::<Vec<_>>(),
            [true, true, false, true, true]
        );
    }
}
