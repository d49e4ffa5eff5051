//! Carrying an edit of a file over to a value that may have been changed by other means since.

use serde_json::Value;

/// `current`, with the edit that turned `before` into `after`. Lists gain and lose single items,
/// so that adding one role does not bring back another that an operator took away.
pub(super) fn edited(current: &Value, before: &Value, after: &Value) -> Value {
    match (current, before, after) {
        _ if before == after => current.clone(),
        (Value::Array(_) | Value::Null, Value::Array(before), Value::Array(after)) => {
            let held = current.as_array().map_or(&[][..], Vec::as_slice);
            if held == before {
                return after.clone().into();
            }
            let kept = held.iter().filter(|item| after.contains(item) || !before.contains(item));
            kept.chain(after.iter().filter(|item| !before.contains(item) && !held.contains(item)))
                .cloned()
                .collect()
        }
        (Value::Object(_) | Value::Null, Value::Object(before), Value::Object(after)) => {
            let mut members = current.as_object().cloned().unwrap_or_default();
            for key in before.keys().chain(after.keys().filter(|key| !before.contains_key(*key))) {
                let [held, before, after] = [current.get(key), before.get(key), after.get(key)]
                    .map(|value| value.unwrap_or(&Value::Null));
                members.insert(key.clone(), edited(held, before, after));
            }
            members.retain(|_, value| !value.is_null());
            members.into()
        }
        _ => after.clone(),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn only_the_edit_is_carried_over() {
        for [current, before, after, expected] in [
            [json!(["x"]), json!(["admin"]), json!(["admin", "staff"]), json!(["x", "staff"])],
            [json!([]), json!(["a", "b"]), json!(["b", "a"]), json!([])],
            [json!(["a", "b", "x"]), json!(["a", "b"]), json!(["b"]), json!(["b", "x"])],
            [json!(["a", "b"]), json!(["a", "b"]), json!(["b", "a"]), json!(["b", "a"])],
            [
                json!({}),
                json!({ "shop": ["a"] }),
                json!({ "shop": ["a", "b"] }),
                json!({ "shop": ["b"] }),
            ],
            [
                json!({ "shop": ["a"], "x": ["y"] }),
                json!({ "shop": ["a"] }),
                json!({}),
                json!({ "x": ["y"] }),
            ],
            [json!("mine"), json!("old"), json!("new"), json!("new")],
            [json!(["x"]), Value::Null, json!(["a"]), json!(["a"])],
        ] {
            assert_eq!(edited(&current, &before, &after), expected);
        }
    }
}
