//! A segment whose records have moved to an archive.

use std::{collections::VecDeque, ops::Range, sync::Arc};

use annal_events::Digest;
use annal_system::Error;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use super::Archive;
use crate::StoreError;

/// Tells a reader where the archives are now, if they have moved.
const MOVED: &str = "ANNAL_ARCHIVE";
/// How many records of the latest objects stay unpacked in memory.
const CACHED: usize = 4 * super::OBJECT as usize;

type Object = ((String, Range<u64>), Arc<Vec<String>>);

static OBJECTS: Mutex<VecDeque<Object>> = Mutex::new(VecDeque::new());
static LAST_OPENED: Mutex<Option<(String, Archive)>> = Mutex::new(None);

/// The stored form, which is JSON and so cannot be taken for a zstd frame.
#[derive(Serialize, Deserialize)]
pub struct Pointer {
    archive: String,
    /// The objects in `records` that hold them.
    objects: Vec<Range<u64>>,
    /// Of their lines, so that a changed archive is not taken for a damaged log.
    digest: Digest,
}

impl Pointer {
    pub const RECORDS: &str = "records";

    pub fn new(archive: &Archive, objects: Vec<Range<u64>>, lines: &[String]) -> Self {
        Self { archive: archive.to_string(), objects, digest: Digest::of(lines.join("\n")) }
    }

    pub fn read(segment: &[u8]) -> Option<Self> {
        segment.starts_with(b"{").then(|| serde_json::from_slice(segment).ok())?
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        serde_json::to_vec(self).unwrap_or_default()
    }

    /// These records, with a line break between them.
    pub async fn follow(&self, wanted: Range<u64>) -> Result<String, StoreError> {
        let url =
            std::env::var(MOVED).ok().filter(|url| !url.is_empty()).unwrap_or(self.archive.clone());
        let (failed, mut lines) =
            (|cause: String| StoreError::Archive(wanted.start, cause), Vec::new());
        for range in &self.objects {
            let object = object(&url, range).await.map_err(|cause| failed(cause.to_string()))?;
            let own = range.clone().zip(object.iter()).filter(|(index, _)| wanted.contains(index));
            lines.extend(own.map(|(_, line)| line.clone()));
        }
        let text = lines.join("\n");
        if Digest::of(&text) == self.digest {
            return Ok(text);
        }
        OBJECTS.lock().clear();
        Err(failed(format!("{url} does not have the records that were put there")))
    }
}

async fn object(url: &str, range: &Range<u64>) -> Result<Arc<Vec<String>>, Error> {
    let key = (url.to_owned(), range.clone());
    if let Some((_, lines)) = OBJECTS.lock().iter().find(|(own, _)| *own == key) {
        return Ok(lines.clone());
    }
    let opened = LAST_OPENED.lock().clone().filter(|(own, _)| own == url);
    let archive = opened.map_or_else(|| Archive::parse(url), |(_, archive)| Ok(archive))?;
    *LAST_OPENED.lock() = Some((url.to_owned(), archive.clone()));
    let (lines, mut all) =
        (Arc::new(archive.lines(Pointer::RECORDS, range).await?), OBJECTS.lock());
    all.push_back((key, lines.clone()));
    while all.iter().map(|(_, lines)| lines.len()).sum::<usize>() > CACHED {
        all.pop_front();
    }
    Ok(lines)
}
