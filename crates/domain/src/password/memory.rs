//! Argon2's memory. Getting and clearing it costs a tenth of a hash, so it is passed from one hash
//! to the next for as long as any is waiting.

use argon2::Block;
use parking_lot::Mutex;

static SPARE: Mutex<Vec<Vec<Block>>> = Mutex::new(Vec::new());

/// Argon2 writes each block before it reads it, so what the last hash left there does not matter.
pub(super) fn with<T>(blocks: usize, hash: impl FnOnce(&mut [Block]) -> T) -> T {
    let spare = SPARE.lock().pop().filter(|spare| spare.len() == blocks);
    let mut memory = spare.unwrap_or_else(|| vec![Block::default(); blocks]);
    let outcome = hash(&mut memory);
    SPARE.lock().push(memory);
    outcome
}

pub(super) fn release() {
    SPARE.lock().clear();
}
