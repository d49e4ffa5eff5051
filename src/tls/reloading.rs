//! A value that is read from files, and read again when they change.

use std::{fs, os::unix::fs::MetadataExt, path::PathBuf};

use annal_system::Error;
use parking_lot::Mutex;

/// What tells one version of a file from the next.
type Stamp = Option<(u64, u64, i64, i64)>;

pub(super) struct Reloading<T, const N: usize> {
    paths: [PathBuf; N],
    read: fn(&[PathBuf; N]) -> Result<T, Error>,
    current: Mutex<([Stamp; N], T)>,
}

impl<T: Clone, const N: usize> Reloading<T, N> {
    pub(super) fn new(
        paths: [PathBuf; N],
        read: fn(&[PathBuf; N]) -> Result<T, Error>,
    ) -> Result<Self, Error> {
        Ok(Self { current: Mutex::new((stamps(&paths), read(&paths)?)), paths, read })
    }

    /// Files that do not work, as when only one of a pair has been replaced, change nothing.
    pub(super) fn get(&self) -> T {
        let (found, mut current) = (stamps(&self.paths), self.current.lock());
        if current.0 != found {
            current.0 = found;
            match (self.read)(&self.paths) {
                Ok(value) => {
                    tracing::info!(files = ?self.paths, "read certificates again");
                    current.1 = value;
                }
                Err(cause) => tracing::warn!(%cause, "the certificates from before stay in use"),
            }
        }
        current.1.clone()
    }
}

fn stamps<const N: usize>(paths: &[PathBuf; N]) -> [Stamp; N] {
    paths.each_ref().map(|path| {
        fs::metadata(path)
            .ok()
            .map(|file| (file.ino(), file.len(), file.ctime(), file.ctime_nsec()))
    })
}
