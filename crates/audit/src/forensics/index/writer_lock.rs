//! One writer of the index file at a time: a server, or `annal log reindex` beside it.

use std::{
    fs::{File, TryLockError},
    path::Path,
    thread,
    time::Duration,
};

use annal_system::{Error, progress::Progress};

const POLL: Duration = Duration::from_millis(100);

/// The turn lasts as long as the result is held. The file itself is replaced now and then, so its
/// folder is locked. Where a file system cannot do that, writers go without.
pub fn wait_for_turn(file: &Path, progress: &Progress) -> Result<Option<File>, Error> {
    let Ok(folder) = File::open(file.with_file_name(".")) else { return Ok(None) };
    while let Err(TryLockError::WouldBlock) = folder.try_lock() {
        progress.report("Waiting for another writer of the index", 0, 1)?;
        thread::sleep(POLL);
    }
    Ok(Some(folder))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_second_writer_waits_for_the_first_and_can_give_up() {
        let (folder, impatient) = (tempfile::tempdir().unwrap(), Progress::new(|_, _, _| false));
        let file = folder.path().join("index.db");
        let first = wait_for_turn(&file, &impatient).unwrap();
        assert!(wait_for_turn(&file, &impatient).is_err());
        drop(first);
        assert!(wait_for_turn(&file, &Progress::new(|_, _, _| true)).unwrap().is_some());
    }
}
