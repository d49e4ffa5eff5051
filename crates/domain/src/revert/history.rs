//! What happened to each value of one stream, and what a revert would make of that.
//!
//! A value goes back to what it was before the last unbroken run of chosen changes to it. If a change
//! that is not chosen came after that run, the value stays. That is a conflict, unless that later change
//! put it back already, as an earlier and interrupted revert would have, or has itself been reverted.

use std::collections::BTreeMap;

use annal_events::{Record, StreamId};
use serde_json::{Value, json};

use super::{
    document::{CREDENTIALS, PREVIOUS_SECRET},
    path::{self, Path, Segment, flatten, is_container, top_key},
};

/// What is left as it is of a user whose creation is undone. They are disabled, and never erased.
const KEPT_OF_NEW_USER: [&str; 7] =
    ["profile", "attributes", "password", "identities", "source", "standing", "source_data"];

struct Change {
    index: u64,
    is_chosen: bool,
    before: Option<Value>,
    /// The records that it undid, if it was a revert's.
    reverses: Box<[u64]>,
}

impl Change {
    fn undoes(&self, other: &Self) -> bool {
        self.reverses.contains(&other.index)
    }
}

#[derive(Default)]
pub struct History {
    /// Only the paths that a chosen record changed, from that record on.
    paths: BTreeMap<Path, Vec<Change>>,
    /// The records that changed each list, and whether they are chosen. Its entries do not show its order.
    orders: BTreeMap<Path, Vec<(u64, bool)>>,
    /// The document before the first chosen record, which gives lists their order.
    original: Option<Value>,
    /// The records that changed anything after that one, and are not chosen.
    others: Vec<u64>,
    is_new_user: bool,
    is_client: bool,
    /// Whether a chosen record began the stream.
    pub(super) is_new: bool,
}

/// One value, and the records that a revert has to do with.
pub(super) struct Difference {
    pub path: Path,
    pub present: Option<Value>,
    pub wanted: Option<Value>,
    pub records: Vec<u64>,
}

#[derive(Default)]
pub(super) struct Reversal {
    /// The document to leave the stream with. `null` deletes it.
    pub target: Value,
    pub changes: Vec<Difference>,
    /// With the later records that stand in the way.
    pub conflicts: Vec<(Difference, Vec<u64>)>,
    /// The credentials that were there before, and are not brought back.
    pub lost: Vec<Difference>,
}

impl History {
    /// Notes a record, from the first chosen one on, with the documents just before and after it.
    pub fn note(
        &mut self,
        (index, record): (u64, &Record),
        is_chosen: bool,
        mut before: Option<Value>,
        after: Option<&Value>,
    ) {
        self.is_new |= record.version == 1;
        self.is_client = matches!(record.stream, StreamId::Client(..));
        if matches!(record.stream, StreamId::User(_)) && record.version == 1 {
            self.is_new_user = true;
            before = after.and_then(Value::as_object).cloned().map(|mut shut_out| {
                shut_out.extend(["roles", "client_roles"].map(|key| (key.into(), json!({}))));
                shut_out.insert("disabled".into(), true.into());
                shut_out.into()
            });
        }
        for path in before.iter().zip(after).flat_map(|(old, new)| path::changed_lists(old, new)) {
            self.orders.entry(path).or_default().push((index, is_chosen));
        }
        let (old, new) = (flatten(before.as_ref()), flatten(after));
        self.original = self.original.take().or(before);
        self.others.extend((!is_chosen && old != new).then_some(index));
        let added = new.keys().filter(|path| !old.contains_key(*path));
        for path in old.keys().chain(added).filter(|path| old.get(*path) != new.get(*path)) {
            // Nobody knows a secret that a revert has set, so there is nothing in that to undo.
            let is_unknown =
                !record.reverses.is_empty() && top_key(path) == "secret" && new.contains_key(path);
            let is_chosen = is_chosen && !is_unknown;
            if is_chosen || self.paths.contains_key(path) {
                let change = Change {
                    index,
                    is_chosen,
                    before: old.get(path).cloned(),
                    reverses: record.reverses.clone(),
                };
                self.paths.entry(path.clone()).or_default().push(change);
            }
        }
    }

    /// The values that are not as they were, each with the later records that changed it.
    fn differences(
        &self,
        present: Option<&Value>,
        has_two_secrets: bool,
    ) -> Vec<(Difference, Vec<u64>)> {
        let now = flatten(present);
        let of_path = |(path, changes): (&Path, &Vec<Change>)| {
            let (until_run, later) =
                changes.split_at(changes.iter().rposition(|own| own.is_chosen)? + 1);
            let run = until_run.rsplit(|own| !own.is_chosen).next()?;
            let (present, wanted) = (now.get(path).cloned(), run.first()?.before.clone());
            let is_kept = self.is_new_user && KEPT_OF_NEW_USER.contains(&top_key(path));
            let is_replaced = !later.is_empty()
                && CREDENTIALS.contains(&top_key(path))
                && !(has_two_secrets && top_key(path) == "secret" && later.len() == 1);
            let was_reverted = !later.is_empty()
                && later.iter().all(|own| run.iter().any(|first| own.undoes(first)));
            let cancel_out = later
                .first()
                .zip(later.last())
                .is_some_and(|(first, last)| last.undoes(first) && first.before == present);
            let later =
                if cancel_out && !CREDENTIALS.contains(&top_key(path)) { &[] } else { later };
            let indexes = |changes: &[Change]| changes.iter().map(|own| own.index).collect();
            (present != wanted && !is_kept && !is_replaced && !was_reverted).then(|| {
                (
                    Difference { path: path.clone(), present, wanted, records: indexes(run) },
                    indexes(later),
                )
            })
        };
        self.paths.iter().filter_map(of_path).collect()
    }

    /// With `has_two_secrets`, the secret before the present one still works.
    pub(super) fn reversal(&self, present: Option<&Value>, has_two_secrets: bool) -> Reversal {
        let mut all = self.differences(present, has_two_secrets);
        let mut reversal = Reversal { target: json!(present), ..Reversal::default() };
        let whole = all.iter().position(|(own, _)| own.path.is_empty());
        match whole.and_then(|place| all.get(place)) {
            Some((Difference { wanted: Some(_), .. }, later)) if later.is_empty() => {}
            Some((own, _)) => {
                let (is_free, own) =
                    (own.wanted.is_none() && self.others.is_empty(), all.swap_remove(0).0);
                match is_free {
                    true => (reversal.target, reversal.changes) = (Value::Null, vec![own]),
                    false => reversal.conflicts.push((own, self.others.clone())),
                }
                if self.is_client && !is_free && present.is_some() {
                    self.lock_out(all, &mut reversal);
                }
                return reversal;
            }
            // It was made and deleted within the window, or someone else has deleted it.
            None if present.is_none() => return reversal,
            None => {}
        }
        // A table or a list is made before its contents, and removed after them.
        let (emptied, others): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|(own, _)| is_container(&own.path, own.present.as_ref()));
        for (own, later) in others.into_iter().chain(emptied.into_iter().rev()) {
            self.put_back(own, later, &mut reversal);
        }
        self.restore_orders(&mut reversal);
        self.drop_unproved_marks(present, &mut reversal);
        disable_if_unusable(present, &mut reversal);
        reversal
    }

    /// A new client stays if someone else has changed it, but whoever made it must not get in with it.
    fn lock_out(&self, all: Vec<(Difference, Vec<u64>)>, reversal: &mut Reversal) {
        for (own, later) in all.into_iter().filter(|(own, _)| own.present.is_some()) {
            let (key, new, wanted) = match top_key(&own.path) {
                "secret" if later.is_empty() => ("secret", json!(super::apply::UNKNOWN), None),
                "secret" => (PREVIOUS_SECRET, json!(false), None),
                "jwks" | "jwks_uri" | "workloads"
                    if later.is_empty() && !is_container(&own.path, own.present.as_ref()) =>
                {
                    ("disabled", json!(true), Some(json!(true)))
                }
                _ => continue,
            };
            let (path, present) =
                (vec![Segment::Key(key.into())], reversal.target.get(key).cloned());
            if present.as_ref() != Some(&new) && path::set(&mut reversal.target, &path, Some(new)) {
                reversal.changes.push(Difference {
                    path,
                    present: present.or(own.present),
                    wanted,
                    records: own.records,
                });
            }
        }
    }

    fn put_back(&self, own: Difference, later: Vec<u64>, reversal: &mut Reversal) {
        let (key, target) = (top_key(&own.path), &mut reversal.target);
        let is_in_use = is_container(&own.path, own.present.as_ref())
            && path::find(target, &own.path).is_some_and(|now| Some(&*now) != own.present.as_ref());
        if is_in_use {
            return;
        }
        if !later.is_empty() && key == "secret" {
            // A rotation has replaced it, but keeps it working for a while.
            let path = vec![Segment::Key(PREVIOUS_SECRET.into())];
            path::set(target, &path, Some(json!(false)));
            return reversal.changes.push(Difference { path, wanted: None, ..own });
        }
        if !later.is_empty() {
            return reversal.conflicts.push((own, later));
        }
        // A client's key may have been removed because its private half had leaked.
        let is_one_way = CREDENTIALS.contains(&key)
            || ["erasure_due", "jwks"].contains(&key)
            || self.is_login_link(&own.path);
        if is_one_way && own.wanted.is_some() && !is_container(&own.path, own.wanted.as_ref()) {
            // Whoever set the present one knows it. A token that Annal only sends gives its setter nothing.
            let is_taken_away = match key {
                "secret" => path::set(target, &own.path, Some(json!(super::apply::UNKNOWN))),
                "password" | "recovery_codes" | "identities" | "secret_url" => {
                    own.present.is_some() && path::set(target, &own.path, None)
                }
                _ => false,
            };
            let (path, present, records) =
                (own.path.clone(), own.present.clone(), own.records.clone());
            reversal.changes.extend(is_taken_away.then_some(Difference {
                path,
                present,
                wanted: None,
                records,
            }));
            // A link would soon have ended by itself.
            let is_missed = key != "links";
            return reversal.lost.extend(is_missed.then_some(own));
        }
        match path::set(target, &own.path, own.wanted.clone()) {
            true => reversal.changes.push(own),
            false => reversal.conflicts.push((own, self.others.clone())),
        }
    }

    /// Whether this is a link to an upstream other than the one that provisioned the user.
    fn is_login_link(&self, path: &[Segment]) -> bool {
        let source = self.original.as_ref().and_then(|own| own.get("source")?.as_str());
        matches!(path, [Segment::Key(table), Segment::Key(upstream)]
            if table == "identities" && source != Some(&format!("upstream:{upstream}")))
    }

    /// An address and its mark go back apart, and the mark must not end up on an address that never had it.
    fn drop_unproved_marks(&self, present: Option<&Value>, reversal: &mut Reversal) {
        for [address, mark] in
            [["email", "email_verified"], ["phone_number", "phone_number_verified"]]
        {
            let verified = |document: &Value| {
                let profile = document.get("profile")?;
                profile.get(address).filter(|_| profile.get(mark) == Some(&json!(true))).cloned()
            };
            let Some(claimed) = verified(&reversal.target) else { continue };
            if present
                .into_iter()
                .chain(&self.original)
                .any(|own| verified(own).as_ref() == Some(&claimed))
            {
                continue;
            }
            let path = ["profile", mark].map(|key| Segment::Key(key.into()));
            path::set(&mut reversal.target, &path, None);
            reversal.changes.retain(|own| own.path != path);
        }
    }

    fn restore_orders(&self, Reversal { target, changes, .. }: &mut Reversal) {
        let mut original = self.original.clone().unwrap_or_default();
        let entries = changes.iter().filter_map(|own| match own.path.split_last()? {
            (Segment::Entry(..), list) => Some((list.to_vec(), Vec::new())),
            _ => None,
        });
        let is_last =
            |records: &&Vec<(u64, bool)>| records.last().is_some_and(|(_, is_chosen)| *is_chosen);
        let moved = self.orders.iter().filter(|(_, records)| is_last(records));
        let moved = moved.map(|(path, records)| {
            (path.clone(), records.iter().filter(|own| own.1).map(|own| own.0).collect())
        });
        for (path, records) in moved.chain(entries).collect::<BTreeMap<Path, Vec<u64>>>() {
            let lists = path::find(target, &path).zip(path::find(&mut original, &path));
            let Some((Value::Array(list), Value::Array(first))) = lists else { continue };
            let present = json!(list);
            let mut rest = std::mem::take(list);
            for entry in first.iter() {
                list.extend(rest.iter().position(|own| own == entry).map(|at| rest.remove(at)));
            }
            list.append(&mut rest);
            if !records.is_empty() && present != json!(list) {
                changes.push(Difference {
                    path,
                    present: Some(present),
                    wanted: Some(json!(list)),
                    records,
                });
            }
        }
    }
}

/// A client that is left with no key, or a webhook with no URL, is disabled until it is given one.
fn disable_if_unusable(
    present: Option<&Value>,
    Reversal { target, changes, lost, .. }: &mut Reversal,
) {
    let is_missing = |own: &&Difference| match top_key(&own.path) {
        "jwks" => target.pointer("/jwks/keys") == Some(&json!([])),
        "secret_url" => target.get("url").is_none(),
        _ => false,
    };
    let Some(cause) = lost.iter().find(is_missing) else { return };
    let path = vec![Segment::Key("disabled".into())];
    path::set(target, &path, Some(true.into()));
    changes.retain(|own| own.path != path);
    let present = present.and_then(|own| own.get("disabled")).cloned();
    if present != Some(true.into()) {
        let records = cause.records.clone();
        changes.push(Difference { path, present, wanted: Some(true.into()), records });
    }
}
