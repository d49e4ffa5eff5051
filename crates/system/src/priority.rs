//! Letting logins go before long work.

/// Only on Linux does this apply to one thread and those that it starts. Elsewhere it does nothing.
pub fn lower() {
    #[cfg(target_os = "linux")]
    let _best_effort = rustix::process::nice(10);
}
