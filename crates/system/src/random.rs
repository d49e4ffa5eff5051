//! Unguessable bytes, from a CSPRNG that the operating system seeds.

use annal_events::{Key, Time, TimeOrdered};
use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};

pub fn bytes<const N: usize>() -> [u8; N] {
    let mut bytes = [0; N];
    rand::fill(&mut bytes);
    bytes
}

pub fn id<T: TimeOrdered>(now: Time) -> T {
    T::new(now, bytes())
}

pub fn key() -> Key {
    Key::new(bytes())
}

/// A name that no other node has.
pub fn name() -> String {
    URL_SAFE_NO_PAD.encode(bytes::<9>())
}
