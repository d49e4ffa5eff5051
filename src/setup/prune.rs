//! The users and clients that a file once listed and no longer does.

use std::collections::HashSet;

use annal_domain::{
    Failure, Fault,
    command::patch::ChangeRefusal,
    resource::{Kind, Status, kinds},
    setup_entry::MarkApplied,
    user::ChangeUser,
};
use annal_events::{Digest, UserId};
use annal_projections::{SetupEntry, Table};
use serde_json::{Map, Value, json};

use super::{
    plan::{Change, LeftEnabled, Plan, Reason},
    step::{REMOVED, Within},
};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Member {
    /// A managed resource, by its singular and its name.
    Resource(&'static str, String),
    User(UserId),
}

/// An entry that the file has dropped, and what the file last said of it.
struct Removed {
    member: Member,
    entry: Digest,
    said: Map<String, Value>,
    is_in_another_file: bool,
}

impl Within<'_> {
    /// Reports or disables what the file has dropped. `listed` is what it still has, or `None` if it
    /// does not name this tenant.
    pub(super) async fn prune(
        &self,
        listed: Option<HashSet<Member>>,
        is_asked: bool,
        plan: &mut Plan,
    ) -> Result<(), Fault> {
        let has_tenant = listed.is_some();
        for Removed { member, entry, mut said, is_in_another_file } in
            self.removed(listed.unwrap_or_default())?
        {
            let (kind, id, user) = match &member {
                Member::Resource(kind, name) => (*kind, name.clone(), None),
                Member::User(id) => ("user", id.to_string(), Some(*id)),
            };
            let name = said.get("username").and_then(Value::as_str).unwrap_or(&id).to_owned();
            let tenant = self.caller.tenant.clone();
            let reason = match (has_tenant, is_in_another_file, is_asked) {
                (false, ..) => Some(Reason::TenantNotInFile),
                (true, true, _) => Some(Reason::InAnotherFile),
                (true, false, false) => Some(Reason::NotPruned),
                (true, false, true) => None,
            };
            let mut mark = json!(true);
            if let Some(reason) = reason {
                plan.left_enabled.push(LeftEnabled { kind, tenant, name, id, reason });
            } else {
                mark = json!(self.epoch(&member).map(|epoch| epoch + 1));
                self.disable(member).await?;
                // As if the file had said so: when the entry comes back, the key is gone, which enables it.
                said.insert("disabled".into(), true.into());
                let keys = vec!["disabled".into()];
                plan.changes.push(Change { action: "disable", kind, tenant, name, keys });
            }
            // This also gives up the file's hold on it, so that the last file to drop it can disable it.
            if is_asked && has_tenant {
                said.insert(REMOVED.into(), mark);
                let command = MarkApplied { id: entry, file: self.file, user, fields: said };
                self.domain.mark_applied(self.caller, command).await?;
            }
        }
        Ok(())
    }

    /// Those that are enabled. One that was pruned and then enabled by other means is no longer the
    /// file's, so that a restart does not undo that.
    fn removed(&self, mut listed: HashSet<Member>) -> Result<Vec<Removed>, Fault> {
        // The copy takes constant time, and the lock is not held while it is searched.
        let tenant_state = self.domain.tenant_state(&self.caller.tenant)?.clone();
        let entries = SetupEntry::table(&tenant_state);
        let of_users =
            entries.iter().filter_map(|(id, entry)| Some((Member::User(entry.user?), *id, entry)));
        let of_resources = kinds().flat_map(|kind| {
            let singular = kind.description().singular;
            kind.statuses(&tenant_state).into_iter().filter_map(move |Status { name, .. }| {
                let id = self.entry_id(singular, &name);
                Some((Member::Resource(singular, name), id, entries.get(&id)?))
            })
        });
        let (mut removed, mut in_other_files) = (Vec::new(), HashSet::new());
        for (member, id, entry) in of_resources.chain(of_users) {
            if entry
                .files
                .iter()
                .any(|(file, said)| *file != self.file && !said.contains_key(REMOVED))
            {
                in_other_files.insert(member.clone());
            }
            let was_disabled = |said: &Map<_, _>| {
                said.contains_key(REMOVED) && said.get("disabled") == Some(&json!(true))
            };
            // A renamed user can have two entries, and is reported once.
            if let Some(said) = entry.said_by(self.file).filter(|said| !was_disabled(said))
                && listed.insert(member.clone())
                && self.is_enabled(&member)
            {
                removed.push(Removed {
                    member,
                    entry: id,
                    said: said.clone(),
                    is_in_another_file: false,
                });
            }
        }
        for one in &mut removed {
            one.is_in_another_file = in_other_files.contains(&one.member);
        }
        removed.sort_by_cached_key(|one| one.said.get("username").map(Value::to_string));
        Ok(removed)
    }

    /// Whether someone has disabled the entry's user or client again since it was pruned. Putting
    /// the entry back undoes only the pruning.
    pub(super) fn is_locked_since_pruned(
        &self,
        entry: &SetupEntry,
        kind: &'static str,
        name: &str,
    ) -> bool {
        // What `disabled` is compared with: this file's last word, or for a new file another's.
        let last = || {
            entry
                .files
                .iter()
                .rev()
                .map(|(_, said)| said)
                .find(|said| said.contains_key("disabled"))
        };
        let pruned =
            entry.said_by(self.file).or_else(last).and_then(|said| said.get(REMOVED)?.as_u64());
        let member =
            entry.user.map_or_else(|| Member::Resource(kind, name.to_owned()), Member::User);
        pruned.is_some_and(|pruned| self.epoch(&member) != Some(pruned))
    }

    /// It rises each time that the member is disabled.
    fn epoch(&self, member: &Member) -> Option<u64> {
        self.status(member).map(|status| status.epoch.into())
    }

    fn is_enabled(&self, member: &Member) -> bool {
        self.status(member).is_some_and(|status| !status.disabled)
    }

    fn status(&self, member: &Member) -> Option<Status> {
        let tenant_state = self.domain.tenant_state(&self.caller.tenant).ok()?;
        match member {
            Member::Resource(kind, name) => kind_named(kind)?.status(&tenant_state, name),
            Member::User(id) => tenant_state.user(*id).map(|user| Status {
                name: id.to_string(),
                disabled: user.disabled || user.erased,
                epoch: user.epoch,
            }),
        }
    }

    async fn disable(&self, member: Member) -> Result<(), Fault> {
        let (domain, patch) = (self.domain, json!({ "disabled": true }).into());
        let outcome = match member {
            Member::Resource(kind, name) => {
                let kind =
                    kind_named(kind).ok_or(Fault::Internal("an unknown resource was pruned"))?;
                kind.update(domain, self.caller, &name, patch).await
            }
            Member::User(id) => domain.execute(self.caller, ChangeUser { id, patch }).await,
        };
        match outcome {
            // It was deleted or erased just now, which does as well.
            Ok(()) | Err(Failure::Refused(ChangeRefusal::NotFound(_))) => Ok(()),
            Err(Failure::Refused(_)) => {
                Err(Fault::Internal("a user or client could not be disabled"))
            }
            Err(Failure::Fault(fault)) => Err(fault),
        }
    }
}

fn kind_named(singular: &str) -> Option<&'static dyn Kind> {
    kinds().find(|kind| kind.description().singular == singular)
}
