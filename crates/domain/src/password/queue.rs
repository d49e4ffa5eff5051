//! Sharing the processor among password hashes, so that one tenant's logins do not hold up another's.
//!
//! Each tenant has its own queue, and only as many of its hashes as there are cores go on to the
//! shared one. An imported hash may cost a hundred times more than ours, so those have queues of
//! their own and run at a low priority.

use std::{collections::HashMap, num::NonZero, sync::Arc};

use annal_events::TenantId;
use annal_system::priority;
use parking_lot::Mutex;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};

use super::memory;
use crate::Fault;

/// How many hashes may wait in one queue. More are told to come back.
const WAITING: usize = 512;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Cost {
    Standard,
    Imported,
}

/// New passwords, which only someone who is already let in can set, share the queue of no tenant.
type Key = (Option<TenantId>, Cost);

pub(crate) struct HashQueue {
    cores: usize,
    standard: Arc<Semaphore>,
    /// It has room for two tenants, since one's hashes may take seconds to make way.
    imported: Arc<Semaphore>,
    queues: Mutex<HashMap<Key, Arc<TenantQueue>>>,
}

struct TenantQueue {
    waiting: Semaphore,
    running: Arc<Semaphore>,
}

/// The right to compute one hash.
pub(crate) struct HashPermit {
    cost: Cost,
    queue: Arc<TenantQueue>,
    _permits: [OwnedSemaphorePermit; 2],
}

impl Default for HashQueue {
    fn default() -> Self {
        Self::new(std::thread::available_parallelism().map_or(1, NonZero::get).min(16))
    }
}

impl HashQueue {
    fn new(cores: usize) -> Self {
        let [standard, imported] =
            [cores, 2 * cores].map(|permits| Arc::new(Semaphore::new(permits)));
        Self { cores, standard, imported, queues: Mutex::default() }
    }

    pub async fn acquire(
        &self,
        tenant: Option<&TenantId>,
        cost: Cost,
    ) -> Result<HashPermit, Fault> {
        let new = || {
            Arc::new(TenantQueue {
                waiting: Semaphore::new(WAITING),
                running: Arc::new(Semaphore::new(self.cores)),
            })
        };
        let queue = self.queues.lock().entry((tenant.cloned(), cost)).or_insert_with(new).clone();
        let place = queue.waiting.try_acquire().map_err(|_| Fault::Unavailable)?;
        let acquire = async |semaphore: &Arc<Semaphore>| {
            semaphore.clone().acquire_owned().await.map_err(|_| Fault::Unavailable)
        };
        let shared = if cost == Cost::Standard { &self.standard } else { &self.imported };
        let _permits = [acquire(&queue.running).await?, acquire(shared).await?];
        drop(place);
        Ok(HashPermit { cost, queue, _permits })
    }
}

impl HashPermit {
    /// The permit is held until `work` ends, even if the caller hangs up first.
    pub async fn run<T: Send + 'static>(
        self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Fault> {
        let (cost, (reply, result)) = (self.cost, oneshot::channel());
        let run = move || {
            let outcome = work();
            drop(self);
            let _caller_gone = reply.send(outcome);
        };
        match cost {
            Cost::Standard => drop(tokio::task::spawn_blocking(run)),
            // A thread cannot raise its priority again, so this takes none from the pool.
            Cost::Imported => {
                let thread = std::thread::Builder::new().name("imported hash".into()).spawn(|| {
                    priority::lower();
                    run();
                });
                thread.map_err(|_| Fault::Unavailable)?;
            }
        }
        result.await.map_err(|_| Fault::Internal("a password hash did not finish"))
    }
}

impl Drop for HashPermit {
    fn drop(&mut self) {
        if self.queue.waiting.available_permits() == WAITING {
            memory::release();
        }
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    fn tenants() -> [TenantId; 2] {
        ["noisy", "quiet"].map(|slug| slug.parse().unwrap())
    }

    #[test]
    fn one_tenants_imported_hashes_keep_no_other_hash_waiting() {
        let (queue, [noisy, quiet]) = (HashQueue::new(2), tenants());
        let acquire = |tenant, cost| queue.acquire(Some(tenant), cost).now_or_never();
        let running: Vec<_> = std::iter::from_fn(|| acquire(&noisy, Cost::Imported)).collect();
        assert_eq!(running.len(), 2);
        for (tenant, cost) in
            [(&quiet, Cost::Standard), (&quiet, Cost::Imported), (&noisy, Cost::Standard)]
        {
            assert!(acquire(tenant, cost).unwrap().is_ok());
        }
    }

    #[test]
    fn a_full_queue_of_one_tenant_neither_refuses_nor_precedes_another() {
        let (queue, [noisy, quiet]) = (HashQueue::new(1), tenants());
        let acquire = |tenant| Box::pin(queue.acquire(Some(tenant), Cost::Standard));
        let running = acquire(&noisy).now_or_never();
        let mut waiting: Vec<_> = (0..WAITING).map(|_| acquire(&noisy)).collect();
        assert!(waiting.iter_mut().all(|next| next.now_or_never().is_none()));
        assert!(acquire(&noisy).now_or_never().unwrap().is_err());

        let mut other = acquire(&quiet);
        assert!((&mut other).now_or_never().is_none());
        drop(running);
        assert!(other.now_or_never().unwrap().is_ok());
    }
}
