//! An archive: objects that are written once, in a folder or in S3-compatible storage.

mod folder;
mod pointer;
mod s3;

use std::{fmt, ops::Range, path::PathBuf, sync::Arc};

use annal_system::Error;
pub use pointer::Pointer;

/// The most records in one object. Reading one of them fetches them all.
pub const OBJECT: u64 = 4096;
/// The most that an object may unpack to.
const MAX_BYTES: u64 = 1 << 30;
const ENDING: &str = ".jsonl.zst";

#[derive(Clone)]
pub enum Archive {
    Folder(PathBuf),
    S3(Arc<s3::Bucket>),
}

impl Archive {
    /// A path, `file:///PATH` or `s3://BUCKET/PREFIX`. No error repeats a URL, which may hold a password.
    pub fn parse(text: &str) -> Result<Self, Error> {
        let text = text.trim();
        let path = match text.split_once("://") {
            Some(("s3", rest)) => return s3::Bucket::open(rest).map(|own| Self::S3(own.into())),
            Some(("file", _)) => url::Url::parse(text).ok().and_then(|url| url.to_file_path().ok()),
            Some(_) => None,
            None => std::path::absolute(text).ok(),
        };
        let expected = "expected a path, file:///PATH or s3://BUCKET/PREFIX; a server other than Amazon's goes in AWS_ENDPOINT_URL";
        path.map(|path| Self::Folder(path.components().collect()))
            .ok_or_else(|| Error::usage(expected))
    }

    /// The place of one object, as the archive around it and its name there.
    pub fn parse_object(text: &str) -> Result<(Self, String), Error> {
        let whole = Self::parse(text)?.to_string();
        let parts =
            whole.rsplit_once('/').filter(|(place, name)| !name.is_empty() && *place != "s3:/");
        let (place, name) =
            parts.ok_or_else(|| Error::usage("expected the name of a file or an object"))?;
        Ok((Self::parse(&format!("{place}/"))?, name.to_owned()))
    }

    pub async fn get(&self, name: &str) -> Result<Option<Vec<u8>>, Error> {
        match self {
            Self::Folder(path) => folder::get(&path.join(name)),
            Self::S3(bucket) => bucket.get(name).await,
        }
    }

    /// Never replaces an object. One that is there already must have this content.
    pub async fn put_once(&self, name: &str, content: Vec<u8>) -> Result<(), Error> {
        let is_new = match self {
            Self::Folder(path) => folder::create(&path.join(name), &content)?,
            Self::S3(bucket) => bucket.put(name, content.clone(), false).await?.is_some(),
        };
        if is_new || self.get(name).await? == Some(content) {
            return Ok(());
        }
        Err(Error::new(format!("{self}/{name} exists already, with other content")))
    }

    /// For the one object that must forget: the wrapped keys. Returns whether the bucket keeps its old versions.
    pub async fn replace(&self, name: &str, content: Vec<u8>) -> Result<bool, Error> {
        match self {
            Self::Folder(path) => folder::replace(&path.join(name), &content).map(|()| false),
            Self::S3(bucket) => Ok(bucket
                .put(name, content, true)
                .await?
                .and_then(|own| own.version)
                .is_some_and(|own| own != "null")),
        }
    }

    /// The names of the objects directly in `folder`, in order.
    pub async fn list(&self, folder: &str) -> Result<Vec<String>, Error> {
        let mut names = match self {
            Self::Folder(path) => folder::list(&path.join(folder))?,
            Self::S3(bucket) => bucket.list(folder).await?,
        };
        names.sort();
        Ok(names)
    }

    /// The ranges of the objects of lines in `folder`, in order.
    pub async fn ranges(&self, folder: &str) -> Result<Vec<Range<u64>>, Error> {
        let range = |name: &String| {
            let (first, last) = name.strip_suffix(ENDING)?.split_once('-')?;
            Some(first.parse().ok()?..last.parse::<u64>().ok()?.checked_add(1)?)
        };
        Ok(self
            .list(folder)
            .await?
            .iter()
            .filter_map(range)
            .filter(|own| !own.is_empty())
            .collect())
    }

    /// Writes lines that are numbered from `start`, each with its line break, in one zstd frame.
    pub async fn put_lines(
        &self,
        folder: &str,
        start: u64,
        lines: &[String],
    ) -> Result<Range<u64>, Error> {
        let text: String = lines.iter().flat_map(|line| [line, "\n"]).collect();
        let range = start..start + lines.len() as u64;
        let packed = zstd::bulk::compress(text.as_bytes(), 1).map_err(Error::new)?;
        self.put_once(&name_of(folder, &range), packed).await.map(|()| range)
    }

    pub async fn lines(&self, folder: &str, range: &Range<u64>) -> Result<Vec<String>, Error> {
        let name = name_of(folder, range);
        let packed = self
            .get(&name)
            .await?
            .ok_or_else(|| Error::new(format!("{self}/{name} is missing")))?;
        let unpack = || {
            let unpacked = std::io::Read::take(zstd::Decoder::new(&*packed).ok()?, MAX_BYTES);
            let lines: Vec<String> =
                std::io::read_to_string(unpacked).ok()?.lines().map(String::from).collect();
            (lines.len() as u64 == range.end - range.start).then_some(lines)
        };
        unpack().ok_or_else(|| Error::new(format!("{self}/{name} is damaged")))
    }
}

fn name_of(folder: &str, range: &Range<u64>) -> String {
    format!("{folder}/{:012}-{:012}{ENDING}", range.start, range.end.saturating_sub(1))
}

impl fmt::Display for Archive {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Folder(path) => path.display().fmt(f),
            Self::S3(bucket) => f.write_str(&bucket.url),
        }
    }
}
