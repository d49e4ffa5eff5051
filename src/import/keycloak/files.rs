//! The files of a Keycloak export: `REALM-realm.json`, `REALM-users-N.json` and their like.

use std::{fs, path::Path};

use annal_system::{Error, text_file};

use crate::import::MAX_BYTES;

pub struct File {
    pub(super) name: String,
    pub(super) text: String,
}

/// The JSON files of a folder, in the order of their numbers.
pub fn files_in(folder: &Path) -> Result<Vec<File>, Error> {
    let (mut paths, mut size) = (Vec::new(), 0);
    for entry in fs::read_dir(folder).map_err(Error::file("read", folder))? {
        let path = entry.map_err(Error::file("read", folder))?.path();
        // macOS leaves a hidden `._NAME` beside each file that it packs.
        let name = name_of(&path);
        if name.ends_with(".json") && !name.starts_with('.') {
            size += fs::metadata(&path).map_err(Error::file("read", &path))?.len();
            paths.push(path);
        }
    }
    if size > MAX_BYTES {
        let folder = folder.display();
        return Err(Error::new(format!(
            "the JSON files in {folder} are larger than {MAX_BYTES} bytes together"
        )));
    }
    paths.sort_by_key(|path| (path.as_os_str().len(), path.clone()));
    paths.iter().map(|path| read(path)).collect()
}

/// For a file of users, the realm's own file, which says what its groups and roles amount to.
pub fn realm_file_beside(path: &Path) -> Result<Option<File>, Error> {
    let name = name_of(path);
    let parts = name.strip_suffix(".json").and_then(|stem| stem.rsplit_once("-users-"));
    let Some((realm, _)) = parts.filter(|(_, number)| number.parse::<u16>().is_ok()) else {
        return Ok(None);
    };
    let beside = path.with_file_name(format!("{realm}-realm.json"));
    beside.exists().then(|| read(&beside)).transpose()
}

fn read(path: &Path) -> Result<File, Error> {
    Ok(File { name: name_of(path), text: text_file::read(path, MAX_BYTES)? })
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
