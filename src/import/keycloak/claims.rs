//! Joining what mappers give into claims. Annal has one expression for each claim.

use std::collections::BTreeMap;

use annal_domain::client::check_claims;
use annal_events::{ClaimMapping, ClaimMappings, ClaimTarget, PlacedClaim};
use itertools::Itertools;

use super::{cel::quoted, claim_parts::ClaimPart};

#[derive(Default)]
pub(super) struct Claims(BTreeMap<String, Vec<ClaimPart>>);

impl Claims {
    /// Of two parts that cannot be joined, the first stays.
    pub(super) fn add(&mut self, part: ClaimPart) -> Result<(), &'static str> {
        let parts = self.0.entry(part.claim().to_owned()).or_default();
        let repeats = |own: &ClaimPart| {
            (&own.path, &own.value, &own.targets) == (&part.path, &part.value, &part.targets)
                && (own.conditions.is_empty() || own.conditions == part.conditions)
        };
        let overlaps = |own: &ClaimPart| {
            own.path.iter().zip(&part.path).all(|(one, other)| one == other)
                && !(own.path == part.path && own.is_list && part.is_list)
        };
        if parts.iter().any(repeats) {
            return Ok(());
        }
        if parts.iter().any(overlaps) {
            return Err("another mapper sets the same claim");
        }
        // Realms often differ in this switch by oversight, and UserInfo answers the same client.
        let tokens = |own: &ClaimPart| {
            own.targets.iter().copied().filter(|it| *it != ClaimTarget::Userinfo).collect_vec()
        };
        if parts.iter().any(|own| tokens(own) != tokens(&part)) {
            return Err("another mapper puts the same claim into other tokens");
        }
        parts.push(part);
        Ok(())
    }

    /// A claim that Annal would refuse is left out, and `lost` is told.
    pub(super) fn mappings(&self, lost: &mut impl FnMut(&str, &str)) -> ClaimMappings {
        let mut all = ClaimMappings::new();
        for (name, parts) in &self.0 {
            let (condition, value) = match parts.as_slice() {
                [only] if only.path.len() == 1 => {
                    (all_of(only.conditions.iter()), only.value.clone())
                }
                _ => joined(&parts.iter().collect_vec(), 1),
            };
            let value = condition.map_or(value.clone(), |it| format!("{it} ? {value} : null"));
            let targets = parts.iter().map(|part| part.targets.clone()).max_by_key(Vec::len);
            let mut one =
                [(name.clone(), ClaimMapping::Placed(PlacedClaim { value, targets }))].into();
            match check_claims("claims", &one) {
                Ok(()) => all.append(&mut one),
                Err(error) => lost(&format!("the claim `{name:.60}`"), &error.problem),
            }
        }
        all
    }
}

fn all_of<'a>(mut conditions: impl Iterator<Item = &'a String>) -> Option<String> {
    Some(conditions.join(" && ")).filter(|all| !all.is_empty())
}

fn condition_of(part: &ClaimPart) -> Option<String> {
    all_of(part.is_present.iter().chain(&part.conditions))
}

/// The value of parts whose paths agree up to `depth`, and when there is one.
fn joined(parts: &[&ClaimPart], depth: usize) -> (Option<String>, String) {
    let each: Option<Vec<String>> = parts.iter().map(|part| condition_of(part)).collect();
    let condition = each.map(|each| format!("({})", each.iter().unique().format(" || ")));
    let members =
        parts.iter().filter_map(|part| Some((part.path.get(depth)?, *part))).into_group_map();
    let value = match parts {
        _ if !members.is_empty() => {
            let entry = |(name, parts): (&String, Vec<&ClaimPart>)| match joined(&parts, depth + 1)
            {
                (None, value) => format!("{}: {value}", quoted(name)),
                // An optional entry, which is left out if the list is empty.
                (Some(condition), value) => {
                    format!("?{}: ({condition} ? [{value}] : [])[?0]", quoted(name))
                }
            };
            format!(
                "{{{}}}",
                members.into_iter().sorted_by_key(|(name, _)| *name).map(entry).join(", ")
            )
        }
        [only] => only.value.clone(),
        lists => {
            let list = |part: &&ClaimPart| match condition_of(part) {
                None => part.value.clone(),
                Some(condition) => format!("({condition} ? {} : [])", part.value),
            };
            lists.iter().map(list).join(" + ")
        }
    };
    (condition, value)
}
