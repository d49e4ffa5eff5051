//! Unguessable bytes, from a CSPRNG that the operating system seeds.

use annal_events::{Key, Time, TimeOrdered};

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
