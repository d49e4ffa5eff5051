//! Lists, a page at a time.

use annal_domain::command::patch::FieldError;
use annal_projections::{Table, TenantState, Versioned};
use schemars::JsonSchema;
use serde::{Serialize, de::DeserializeOwned};

use super::endpoint::{ApiResult, Input, Json};

const DEFAULT_LIMIT: usize = 100;
pub const MAX_LIMIT: usize = 1000;
/// How many entries a filter looks at before it lets go of the state, so that commits go on.
const STRIDE: usize = 2000;

pub const QUERY: &[(&str, &str)] = &[
    ("limit", "The most items to return. Default: 100."),
    ("cursor", "The `next_cursor` of the page before."),
];

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "PageOf{T}")]
pub struct Page<T> {
    items: Vec<T>,
    /// Send this as `cursor` for the next page. It is `null` on the last.
    next_cursor: Option<String>,
    /// What the list may lack, if it reaches into a time that has been pruned.
    #[serde(skip_serializing_if = "Option::is_none")]
    note: Option<String>,
}

impl<T> Page<T> {
    /// `last` is the key at which the next page goes on, if there is one.
    pub fn new(items: Vec<T>, last: Option<&impl Serialize>) -> Self {
        Self {
            items,
            next_cursor: last.and_then(|key| serde_json::to_vec(key).ok()).map(annal_jose::encode),
            note: None,
        }
    }

    pub fn noting(self, note: Option<String>) -> Self {
        Self { note, ..self }
    }
}

/// A page of the streams of one kind. `show` gives the item for each that belongs in the list.
pub async fn of_table<S: Table<Id: Serialize + DeserializeOwned>, T>(
    input: &Input,
    show: impl Fn(&TenantState, &Versioned<S>) -> Option<T>,
) -> ApiResult<Json<Page<T>>> {
    page(input, |after: Option<&S::Id>, most| {
        let tenant_state = input.call.tenant_state()?;
        Ok(tenant_state
            .after::<S>(after)
            .take(most)
            .map(|(id, stream)| (id.clone(), show(&tenant_state, stream)))
            .collect())
    })
    .await
}

/// A page of anything in order. `look` returns up to so many entries after a key, each with its
/// item if it belongs in the list. A cursor is a key, so changes between pages skip and repeat nothing.
pub async fn page<K: Clone + Serialize + DeserializeOwned, T>(
    input: &Input,
    look: impl Fn(Option<&K>, usize) -> ApiResult<Vec<(K, Option<T>)>>,
) -> ApiResult<Json<Page<T>>> {
    let (cursor, limit) = bounds(input)?;
    let (mut after, mut found, mut stride) = (cursor, Vec::new(), limit + 1);
    while found.len() <= limit {
        let entries = look(after.as_ref(), stride)?;
        let Some((last, _)) = entries.last() else { break };
        (after, stride) = (Some(last.clone()), STRIDE);
        found.extend(entries.into_iter().filter_map(|(key, item)| Some((key, item?))));
        tokio::task::yield_now().await;
    }
    let last = found.get(limit - 1).filter(|_| found.len() > limit).map(|(key, _)| key.clone());
    Ok(Json(Page::new(
        found.into_iter().take(limit).map(|(_, item)| item).collect(),
        last.as_ref(),
    )))
}

/// The key in the `cursor`, and the `limit`.
pub fn bounds<K: DeserializeOwned>(input: &Input) -> Result<(Option<K>, usize), FieldError> {
    let limit = input.query.get("limit").map_or(Some(DEFAULT_LIMIT), |limit| limit.parse().ok());
    let limit = limit.filter(|limit| (1..=MAX_LIMIT).contains(limit));
    let limit = limit.ok_or_else(|| {
        FieldError::new("limit", format!("expected a number from 1 to {MAX_LIMIT}"))
    })?;
    let read = |cursor: &str| serde_json::from_slice::<K>(&annal_jose::decode(cursor)?).ok();
    let cursor = input.query.get("cursor").map(|cursor| {
        read(cursor).ok_or_else(|| FieldError::new("cursor", "this is no cursor of this list"))
    });
    Ok((cursor.transpose()?, limit))
}
