//! An archive in a folder. A crash leaves each file whole or absent.

use std::{
    fs::{self, DirBuilder, File},
    io::ErrorKind,
    os::unix::fs::DirBuilderExt,
    path::Path,
};

use annal_system::{Error, private_file::write_private};

pub(super) fn get(path: &Path) -> Result<Option<Vec<u8>>, Error> {
    match fs::read(path) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(None),
        read => read.map(Some).map_err(Error::file("read", path)),
    }
}

/// Returns whether it was not there before.
pub(super) fn create(path: &Path, content: &[u8]) -> Result<bool, Error> {
    let is_new = !path.try_exists().map_err(Error::file("read", path))?;
    if is_new {
        replace(path, content)?;
    }
    Ok(is_new)
}

pub(super) fn replace(path: &Path, content: &[u8]) -> Result<(), Error> {
    let missing: Vec<&Path> = path.ancestors().skip(1).take_while(|own| !own.exists()).collect();
    for folder in missing.into_iter().rev() {
        DirBuilder::new().mode(0o700).create(folder).map_err(Error::file("create", folder))?;
        let around = folder.parent().unwrap_or(folder);
        File::open(around).and_then(|own| own.sync_all()).map_err(Error::file("write", around))?;
    }
    write_private(path, content)
}

pub(super) fn list(path: &Path) -> Result<Vec<String>, Error> {
    let name = |entry: fs::DirEntry| entry.file_name().to_string_lossy().into_owned();
    match fs::read_dir(path) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(Vec::new()),
        entries => entries
            .and_then(|entries| entries.map(|entry| entry.map(name)).collect())
            .map_err(Error::file("read", path)),
    }
}
