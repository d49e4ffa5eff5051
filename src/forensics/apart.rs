//! Running an investigation inside the server, without holding up its requests.

use std::{path::PathBuf, sync::Arc};

use annal_events::Time;
use tokio::sync::{Semaphore, oneshot};

use super::{Archive, Index};
use crate::{Error, journal::Log, progress::Progress};

/// A replay holds a second copy of a tenant's state, so few run at once.
const AT_ONCE: usize = 2;

pub struct Investigators {
    log: Arc<Log>,
    index_file: PathBuf,
    places: Arc<Semaphore>,
}

impl Investigators {
    pub fn new(log: Arc<Log>, index_file: PathBuf) -> Self {
        Self { log, index_file, places: Arc::new(Semaphore::new(AT_ONCE)) }
    }

    pub async fn ask<T: Send + 'static>(
        &self,
        now: Time,
        question: impl AsyncFnOnce(&Archive) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        let (log, file) = (self.log.clone(), self.index_file.clone());
        self.apart(async move |progress| {
            question(&Archive::open(log, &file, now, progress).await?).await
        })
        .await
    }

    /// Adds the records that are new to the index file.
    pub async fn update_index(&self) -> Result<(), Error> {
        let (log, file) = (self.log.clone(), self.index_file.clone());
        self.apart(async move |progress| Index::update(&log, &file, &progress).await).await
    }

    /// On a thread of its own, at low priority, and only for as long as the caller waits.
    async fn apart<T: Send + 'static>(
        &self,
        work: impl AsyncFnOnce(Progress) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        let place = self.places.clone().acquire_owned().await.map_err(Error::new)?;
        let (waiting, (reply, answer)) = (Arc::new(()), oneshot::channel());
        let caller = Arc::downgrade(&waiting);
        let run = move || {
            lower_priority();
            let progress = Progress::new(move |_, _, _| caller.strong_count() > 0);
            let runtime = tokio::runtime::Builder::new_current_thread().build().map_err(Error::new);
            let _caller_gone =
                reply.send(runtime.and_then(|runtime| runtime.block_on(work(progress))));
            drop(place);
        };
        std::thread::Builder::new().name("investigation".into()).spawn(run).map_err(Error::new)?;
        answer.await.map_err(|_| Error::new("the investigation did not finish"))?
    }
}

/// Lets logins go first. Only on Linux does this apply to one thread and those that it starts.
pub fn lower_priority() {
    #[cfg(target_os = "linux")]
    let _best_effort = rustix::process::nice(10);
}
