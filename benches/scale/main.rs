//! Annal's benchmarks. They need Linux, two cores and `taskset`, and talk only to servers that they
//! start on loopback. docs/internals/performance.md has the method and the figures.
//!
//! ```text
//! cargo bench                    # peer, passwords and stores
//! cargo bench -- soak memory disk import cores
//! cargo bench -- growth 1000000 10000000
//! cargo bench -- access 100000
//! cargo bench -- detection 1000000
//! cargo bench -- retention report 1000000
//! cargo bench -- exchange 10000
//! cargo bench -- proxy          # needs oauth2-proxy
//! cargo bench -- scim 100000
//! cargo bench -- sync 50000     # needs slapd
//! ```

mod access;
mod account;
mod audit;
mod chart;
mod console;
mod cores;
mod deployment;
mod detection;
mod directory;
mod disk;
mod exchange;
mod forensics;
mod growth;
mod http;
mod import;
mod limit;
mod load;
mod measure;
mod memory;
mod population;
mod proxy;
mod scim;
mod servers;
mod speed;
mod sync;
mod work;

use std::{env, error::Error};

type Outcome<T> = Result<T, Box<dyn Error>>;

/// The generator runs Annal's own commands in this process, and so on the binary's allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const USAGE: &str = "expected peer, passwords, stores, cores, memory, disk, soak, import, proxy, retention, growth, report or detection and numbers of records, access, scim or sync and a number of users, or exchange and a number of tokens";

fn main() -> Outcome<()> {
    // Cargo adds `--bench`.
    let words: Vec<String> = env::args().skip(1).filter(|word| !word.starts_with("--")).collect();
    let sizes: Vec<u64> = words.iter().filter_map(|word| word.parse().ok()).collect();
    let mut parts: Vec<&str> =
        words.iter().map(String::as_str).filter(|word| word.parse::<u64>().is_err()).collect();
    if parts.is_empty() {
        parts = vec!["peer", "passwords", "stores"];
    }
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    runtime.block_on(async {
        for part in parts {
            match part {
                "peer" => speed::against_the_peer().await?,
                "passwords" => speed::passwords().await?,
                "stores" => speed::stores().await?,
                "cores" => cores::run().await?,
                "memory" => memory::run().await?,
                "disk" => disk::run().await?,
                "soak" => memory::soak().await?,
                "import" => import::run()?,
                "proxy" => proxy::run().await?,
                "growth" => {
                    growth::run(if sizes.is_empty() { &[1_000_000] } else { &sizes }).await?
                }
                "access" => access::run(sizes.first().copied().unwrap_or(100_000)).await?,
                "detection" => detection::run(sizes.first().copied().unwrap_or(1_000_000)).await?,
                "retention" => audit::retention().await?,
                "report" => audit::report(sizes.first().copied().unwrap_or(1_000_000)).await?,
                "exchange" => exchange::run(sizes.first().copied().unwrap_or(10_000)).await?,
                "scim" => scim::run(sizes.first().copied().unwrap_or(100_000)).await?,
                "sync" => sync::run(sizes.first().copied().unwrap_or(50_000)).await?,
                limit::BARE_SERVER => limit::serve().await?,
                _ => return Err(USAGE.into()),
            }
        }
        Ok(())
    })
}
