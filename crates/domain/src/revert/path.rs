//! The values in a document, one by one. A list is taken as a set, so that one person's entry can be
//! removed and another's kept.

use std::collections::BTreeMap;

use serde_json::{Value, json};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Segment {
    Key(String),
    /// An entry of a list, as JSON, and how often the list has it before that.
    Entry(String, usize),
}

/// The empty path is the document itself.
pub(super) type Path = Vec<Segment>;

/// A table or a list stands as an empty one, beside the paths of its contents.
pub(super) fn flatten(document: Option<&Value>) -> BTreeMap<Path, Value> {
    fn add(path: Path, value: &Value, all: &mut BTreeMap<Path, Value>) {
        let below = |segment| [path.as_slice(), &[segment]].concat();
        let own = match value {
            Value::Null => return,
            Value::Object(members) => {
                members
                    .iter()
                    .for_each(|(key, own)| add(below(Segment::Key(key.clone())), own, all));
                json!({})
            }
            Value::Array(entries) => {
                let mut seen = BTreeMap::<String, usize>::new();
                for own in entries {
                    let count = seen.entry(own.to_string()).or_default();
                    all.insert(below(Segment::Entry(own.to_string(), *count)), own.clone());
                    *count += 1;
                }
                json!([])
            }
            other => other.clone(),
        };
        all.insert(path, own);
    }
    let mut all = BTreeMap::new();
    document.into_iter().for_each(|document| add(Path::new(), document, &mut all));
    all
}

pub(super) fn top_key(path: &[Segment]) -> &str {
    if let Some(Segment::Key(key)) = path.first() { key } else { "" }
}

/// Whether the value at this path stands for a table or a list.
pub(super) fn is_container(path: &[Segment], value: Option<&Value>) -> bool {
    !matches!(path.last(), Some(Segment::Entry(..)))
        && value.is_some_and(|value| value.is_object() || value.is_array())
}

pub(super) fn find<'a>(document: &'a mut Value, path: &[Segment]) -> Option<&'a mut Value> {
    path.iter().try_fold(document, |value, segment| match segment {
        Segment::Key(key) => value.get_mut(key),
        Segment::Entry(..) => None,
    })
}

/// Returns whether there was a table or a list to put it in.
pub(super) fn set(document: &mut Value, path: &[Segment], value: Option<Value>) -> bool {
    let Some((last, parent)) = path.split_last() else {
        *document = value.unwrap_or_default();
        return true;
    };
    match (find(document, parent), last, value) {
        (Some(Value::Object(members)), Segment::Key(key), Some(new)) => {
            _ = members.insert(key.clone(), new)
        }
        (Some(Value::Object(members)), Segment::Key(key), None) => _ = members.shift_remove(key),
        (Some(Value::Array(entries)), Segment::Entry(..), Some(new)) => entries.push(new),
        (Some(Value::Array(entries)), Segment::Entry(entry, _), None) => {
            let last = entries.iter().rposition(|own| own.to_string().as_str() == entry);
            last.into_iter().for_each(|place| _ = entries.remove(place));
        }
        (.., value) => return value.is_none(),
    }
    true
}

/// The paths of the lists that differ between the documents, in their entries or their order.
pub(super) fn changed_lists(before: &Value, after: &Value) -> Vec<Path> {
    match (before, after) {
        (Value::Object(old), Value::Object(new)) => {
            let shared = old.iter().filter_map(|(key, own)| Some((key, own, new.get(key)?)));
            let within = shared.flat_map(|(key, old, new)| {
                changed_lists(old, new)
                    .into_iter()
                    .map(|rest| [vec![Segment::Key(key.clone())], rest].concat())
            });
            within.collect()
        }
        (Value::Array(old), Value::Array(new)) if old != new => vec![Path::new()],
        _ => Vec::new(),
    }
}
