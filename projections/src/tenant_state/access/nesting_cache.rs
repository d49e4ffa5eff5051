//! Which groups lead to a goal, as far as that has been asked. A goal is a group that a rule names, or
//! what a client allows.
//!
//! A user may be in hundreds of groups, and few of them matter to one decision. This is no part of the
//! state: it is filled by readers, replaced whenever its answers could change, and changes no decision.

use std::sync::{Arc, PoisonError, RwLock};

use annal_events::GroupId;
use foldhash::HashMap;

/// With more goals than this, it begins again.
const MOST_GOALS: usize = 256;

type Answers = HashMap<String, HashMap<GroupId, bool>>;

#[derive(Clone, Default)]
pub(crate) struct NestingCache(Arc<RwLock<Answers>>);

impl NestingCache {
    /// Those of `groups` that lead to `goal`, in their order.
    pub fn leading_to(
        &self,
        goal: &str,
        groups: &[GroupId],
        leads_there: impl Fn(GroupId) -> bool,
    ) -> Vec<GroupId> {
        let known: Vec<Option<bool>> = {
            let all = self.0.read().unwrap_or_else(PoisonError::into_inner);
            let answers = all.get(goal);
            groups.iter().map(|id| answers?.get(id).copied()).collect()
        };
        let (mut leading, mut learnt) = (Vec::new(), Vec::new());
        for (&id, known) in groups.iter().zip(known) {
            let answer = known.unwrap_or_else(|| leads_there(id));
            learnt.extend(known.is_none().then_some((id, answer)));
            leading.extend(answer.then_some(id));
        }
        if !learnt.is_empty() {
            let mut all = self.0.write().unwrap_or_else(PoisonError::into_inner);
            if all.len() > MOST_GOALS {
                all.clear();
            }
            all.entry(goal.to_owned()).or_default().extend(learnt);
        }
        leading
    }
}

impl PartialEq for NestingCache {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl std::fmt::Debug for NestingCache {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("NestingCache")
    }
}
