//! A username as someone typed it.

/// As much of a typed username as is looked at or recorded. No real one is this long.
const TYPED_CHARACTERS: usize = 256;

/// A typed username, in the form that is looked up and recorded.
pub fn as_recorded(typed: &str) -> String {
    typed.trim().chars().take(TYPED_CHARACTERS).collect()
}
