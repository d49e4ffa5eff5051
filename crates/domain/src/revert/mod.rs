//! Undoing changes by appending their opposites.
//!
//! ```text
//! records --> a History of each stream --> Plan --> ordinary commands, whose records name what they reverse
//! ```
//!
//! A plan is made from the log alone, and nothing of a revert is kept between runs. Running it again
//! finds only what is left.

mod apply;
mod document;
mod history;
mod path;
mod report;
mod user;

use std::collections::HashSet;

use annal_events::{GroupId, StreamId, Time, WebhookId};
use annal_projections::{Group, TenantState, User};
pub(crate) use document::PREVIOUS_SECRET;
pub use document::document;
use futures_util::{StreamExt, stream};
pub use history::History;
use history::{Difference, Reversal};
pub use report::{Item, Obstacle, Report};
use serde_json::{Value, json};

use crate::{Caller, Domain, Failure, Fault, command::patch::ChangeRefusal};

/// How many users are being put back at a time, so that they share commits.
const CONCURRENT_USERS: usize = 256;

/// All that changes in one stream, in one commit.
struct Step {
    stream: StreamId,
    kind: &'static str,
    name: String,
    /// The stream's version that this was planned at, and its documents then and afterwards.
    version: u64,
    present: Value,
    target: Value,
    undone: Vec<(path::Path, Vec<u64>)>,
    items: Vec<Item>,
    /// Whether a record that it undoes began the stream.
    is_new: bool,
    /// For a webhook, the first record that it has not sent.
    cursor: Option<u64>,
}

#[derive(Default)]
pub struct Plan {
    steps: Vec<Step>,
    report: Report,
}

impl Plan {
    /// `folded` has the stream as it was when its history was read. `names` may be a later state.
    pub fn add(
        &mut self,
        stream: &StreamId,
        history: &History,
        folded: &TenantState,
        names: &TenantState,
        now: Time,
    ) {
        let present = document(folded, stream, now);
        let has_two_secrets = match stream {
            StreamId::Client(_, id) => folded
                .client(id.as_str())
                .and_then(|own| own.previous_secret_expires())
                .is_some_and(|until| now < until),
            StreamId::Webhook(_, id) => {
                folded.webhook(id.as_str()).is_some_and(|own| own.secrets(now).count() > 1)
            }
            _ => false,
        };
        let Reversal { target, changes, conflicts, lost } =
            history.reversal(present.as_ref(), has_two_secrets);
        let item = |own: &Difference| Item::new(stream, own, names);
        let conflicts =
            conflicts.iter().map(|(own, later)| item(own).hindered(report::changed_later(later)));
        self.report.conflicts.extend(conflicts);
        self.report
            .not_undone
            .extend(lost.iter().map(|own| item(own).hindered(report::why_lost(own).into())));
        // A whole thing stands for its contents, and contents for their table or list.
        let is_whole = changes.iter().any(|own| own.path.is_empty());
        let is_shown = |own: &&Difference| match is_whole {
            true => own.path.is_empty(),
            false => {
                let is_inside = |other: &Difference| {
                    other.path.len() > own.path.len() && other.path.starts_with(&own.path)
                };
                own.path.len() > 1
                    || own
                        .present
                        .iter()
                        .chain(&own.wanted)
                        .all(|own| !own.is_object() && !own.is_array())
                    || !changes.iter().any(is_inside)
            }
        };
        let items: Vec<Item> = changes.iter().filter(is_shown).map(item).collect();
        if items.is_empty() {
            return;
        }
        let (kind, name) = report::identify(stream, names);
        let undone = changes.into_iter().map(|own| (own.path, own.records)).collect();
        let (stream, version) = (stream.clone(), folded.version(stream));
        self.steps.push(Step {
            stream,
            kind,
            name,
            version,
            present: json!(present),
            target,
            undone,
            items,
            is_new: history.is_new,
            cursor: None,
        });
    }

    /// Each webhook that changes, with the place for its cursor, which is not in the log.
    pub fn webhook_cursors(&mut self) -> Vec<(WebhookId, &mut Option<u64>)> {
        let steps = self.steps.iter_mut().filter_map(|step| match &step.stream {
            StreamId::Webhook(_, id) => Some((id.clone(), &mut step.cursor)),
            _ => None,
        });
        steps.collect()
    }

    pub fn cannot_undo(&mut self, obstacle: Obstacle) {
        self.report.not_undone.push(obstacle);
    }
}

impl Step {
    fn new_group_to_delete(&self) -> Option<GroupId> {
        let StreamId::Group(id) = self.stream else { return None };
        (self.is_new && self.target.is_null()).then_some(id)
    }
}

fn groups_in_use(tenant_state: &TenantState, now: Time) -> HashSet<GroupId> {
    let memberships =
        tenant_state.after::<User>(None).flat_map(|(_, user)| user.assignments.memberships(now));
    (memberships.flat_map(|own| own.groups.iter()))
        .chain(
            tenant_state
                .after::<Group>(None)
                .filter(|(_, group)| !group.deleted)
                .flat_map(|(_, group)| &group.settings.parents),
        )
        .chain(tenant_state.clients().flat_map(|client| &client.allowed_groups))
        .copied()
        .collect()
}

impl Domain {
    /// Deletions come last, so whatever still names a group by then is someone else's change.
    async fn take_step_unless_used(
        &self,
        caller: &Caller,
        step: &Step,
        in_use: &HashSet<GroupId>,
    ) -> Result<(), Failure<ChangeRefusal>> {
        if step.new_group_to_delete().is_some_and(|id| in_use.contains(&id)) {
            return Err(ChangeRefusal::Conflict(
                "another change has given it a member, or a client names it",
            )
            .into());
        }
        self.take_step(caller, step).await
    }

    /// On a sandbox, this is a dry run. A step that is refused becomes a conflict, and stops no other.
    pub async fn revert(
        &self,
        caller: &Caller,
        Plan { mut steps, mut report }: Plan,
    ) -> Result<Report, Fault> {
        // Each comes after what it may name. The caller's own account goes last, since that may end their power.
        let rank = |step: &Step| match (&step.stream, step.kind) {
            (StreamId::User(id), _) if caller.actor == annal_events::Actor::User(*id) => 5,
            _ if step.target.is_null() => 4,
            (_, "tenant") => 0,
            (_, "group") => 1,
            (_, "user" | "review") => 3,
            _ => 2,
        };
        steps.sort_by_key(rank);
        // One step may need another first, as when a name must be freed. So the refused are tried again.
        let mut waiting: Vec<&Step> = steps.iter().collect();
        loop {
            let mut refused = Vec::new();
            for alike in waiting.chunk_by(|one, other| rank(one) == rank(other)) {
                let width =
                    if alike.iter().all(|step| step.kind == "user") { CONCURRENT_USERS } else { 1 };
                let in_use = match alike.iter().any(|step| step.new_group_to_delete().is_some()) {
                    true => groups_in_use(&self.tenant_state(&caller.tenant)?.clone(), self.now()),
                    false => HashSet::new(),
                };
                let tries: Vec<_> = alike
                    .iter()
                    .map(|step| self.take_step_unless_used(caller, step, &in_use))
                    .collect();
                let outcomes: Vec<_> = stream::iter(tries).buffered(width).collect().await;
                for (&step, outcome) in alike.iter().zip(outcomes) {
                    match outcome {
                        Ok(()) => report.changes.extend(step.items.iter().cloned()),
                        Err(Failure::Refused(refusal)) => refused.push((step, refusal)),
                        Err(Failure::Fault(fault)) => return Err(fault),
                    }
                }
            }
            if refused.is_empty() || refused.len() == waiting.len() {
                for (step, refusal) in refused {
                    let items = step.items.iter().cloned();
                    report.conflicts.extend(items.map(|item| item.hindered(refusal.to_string())));
                }
                return Ok(report);
            }
            waiting = refused.into_iter().map(|(step, _)| step).collect();
        }
    }
}
