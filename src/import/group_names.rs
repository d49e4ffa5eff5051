//! Names for groups that come from a tree, in which only paths are unique.

use annal_domain::group::check_name;
use itertools::Itertools;

/// It leaves room for a number within the 255 characters of a name.
const MAX_CHARACTERS: usize = 240;

/// `name`, or the nearest one that Annal can store.
pub(super) fn storable(name: &str) -> String {
    if check_name(name).is_ok() {
        return name.to_owned();
    }
    let is_plain =
        |c: char| c.is_alphanumeric() || (c.is_ascii_punctuation() && c != '(' && c != ')');
    let words = name.split(|c| !is_plain(c)).filter(|word| !word.is_empty()).join(" ");
    let plain = format!("{words:.MAX_CHARACTERS$}").trim_end().to_owned();
    if check_name(&plain).is_ok() { plain } else { "group".to_owned() }
}

/// `press-editors` for `/press/editors`, or the first of `press-editors-2`, `-3`, … that is free.
pub(super) fn from_path(path: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let joined = path.split('/').filter(|part| !part.is_empty()).join("-");
    let stem = storable(&format!("{joined:.MAX_CHARACTERS$}"));
    let (mut name, mut number) = (stem.clone(), 1);
    while is_taken(&name) {
        number += 1;
        name = format!("{stem}-{number}");
    }
    name
}

pub(super) fn collision_note(path: &str, name: &str) -> String {
    format!(
        "the group `{path:.100}` shares its name with another, and is called `{name:.100}` here, also in claims that list names"
    )
}
