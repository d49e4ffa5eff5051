//! What `--store` names.

use std::{fmt, path::PathBuf, sync::Arc};

use annal_events::LogId;
use annal_system::{Error, private_file::write_private};

use crate::{Sqlite, Store, StoreError, kurrent, postgres};

pub enum Location {
    Sqlite(PathBuf),
    Postgres(Box<postgres::Settings>),
    Kurrent(Box<kurrent::Settings>),
}

impl Location {
    /// No error repeats the URL, which may hold a password.
    pub fn parse(flag: &str, url: &str) -> Result<Self, Error> {
        let url = url.trim();
        let (scheme, rest) = url.split_once(':').unwrap_or_default();
        let location =
            match (scheme.trim_end_matches("+discover"), rest.strip_prefix("//").unwrap_or(rest)) {
                ("sqlite", path) if !path.is_empty() => Ok(Self::Sqlite(path.into())),
                ("postgres" | "postgresql", _) => {
                    postgres::Settings::parse(url).map(Box::new).map(Self::Postgres)
                }
                ("esdb" | "kurrentdb", _) => {
                    kurrent::Settings::parse(url).map(Box::new).map(Self::Kurrent)
                }
                _ => {
                    Err("expected sqlite:PATH, postgres://..., esdb://... or kurrentdb://..."
                        .into())
                }
            };
        location.map_err(|problem| Error::usage(format!("{flag}: {problem}")))
    }

    /// Opens an existing log without writing to it, whether or not a server is running.
    pub async fn open_to_read(&self) -> Result<Arc<dyn Store>, Error> {
        match self {
            Self::Sqlite(path) if !path.is_file() => {
                Err(Error::new(format!("there is no log at {self}; name its folder with --data")))
            }
            _ => self.open(None).await,
        }
    }

    /// If the store has no log, it is set up for one with the id `new_log`.
    pub async fn open_to_write(&self, new_log: LogId) -> Result<Arc<dyn Store>, Error> {
        // SQLite would make the file readable by all. Its journal files take this mode too.
        if let Self::Sqlite(path) = self
            && !path.exists()
        {
            write_private(path, b"")?;
        }
        self.open(Some(new_log)).await
    }

    async fn open(&self, new_log: Option<LogId>) -> Result<Arc<dyn Store>, Error> {
        let open = async {
            Ok::<Arc<dyn Store>, StoreError>(match (self, new_log) {
                (Self::Sqlite(path), Some(log)) => Arc::new(Sqlite::open(path, log)?),
                (Self::Sqlite(path), None) => Arc::new(Sqlite::open_read_only(path)?),
                (Self::Postgres(settings), _) => {
                    Arc::new(postgres::Postgres::open(settings, new_log).await?)
                }
                (Self::Kurrent(settings), _) => {
                    Arc::new(kurrent::Kurrent::open(settings, new_log).await?)
                }
            })
        };
        open.await.map_err(|cause| Error::new(format!("cannot open {self}: {cause}")))
    }

    /// Makes PostgreSQL's tables, with no log in them.
    pub async fn init(&self) -> Result<(), Error> {
        let Self::Postgres(settings) = self else {
            return Err(Error::usage("only PostgreSQL has tables to make; name it with --store"));
        };
        let made = postgres::Postgres::init(settings).await;
        made.map_err(|cause| Error::new(format!("cannot set up {self}: {cause}")))
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Sqlite(path) => path.display().fmt(f),
            Self::Postgres(_) => f.write_str("the PostgreSQL store"),
            Self::Kurrent(_) => f.write_str("the KurrentDB store"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_url_is_explained_and_never_repeated() {
        for (url, problem) in [
            ("mysql://a:hunter2@db/x", "expected sqlite:PATH"),
            ("postgres://a:hunter2@db:port/x", "port"),
            ("postgres://a:hunter2@db/x?sslmode=sometimes", "sslmode"),
            ("postgres://a:hunter2@db/x?sslrootcert=absent.pem", "absent.pem"),
            ("postgres://a:hunter2@db/x?sslcert=a.pem", "sslkey"),
            ("postgres:///x", "no host"),
            ("postgres://a:hunter2@one,two/x?hostaddr=127.0.0.1", "one hostaddr for each"),
            ("esdb://a:hunter2@db?streamPrefx=b", "did you mean streamPrefix?"),
            ("esdb://a:hunter2@db?tls=true&tlsVerifyCrt=true", "option 2 of"),
            ("esdb://a:x?hunter2@db", "the options are streamPrefix, "),
            ("esdb://a:hunter2@db?connectionName=a%0Ab", "connectionName"),
            ("esdb://a:hunter2@db?userCertFile=absent.pem&userKeyFile=b", "absent.pem"),
            ("esdb://a:hunter2@db:port", "connection string"),
            ("esdb://a:hunter2@db?nodePreference=follower", "leader"),
            ("esdb://a:hunter2@db?maxDiscoverAttempts=1", "at least 2"),
            ("kurrentdb://a:hunter2@db?streamPrefix=a-b", "streamPrefix"),
        ] {
            let said = Location::parse("--store", url).err().unwrap().to_string();
            assert!(said.contains(problem) && !said.contains("hunter2"), "{said}");
        }
        for url in [
            "postgresql://a@one,two:5433/x",
            "esdb+discover://db?TLS=false&throwOnAppendFailure=true&",
            "kurrentdb://a:2113,b:2113 ",
        ] {
            assert!(Location::parse("--store", url).is_ok(), "{url}");
        }
    }
}
