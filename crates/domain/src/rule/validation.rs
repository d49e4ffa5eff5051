//! Checking a rule's settings as a whole.

use annal_events::{EventType, RuleAction, RuleId, RuleSettings, TimeSpan};
use annal_projections::{Expression, Field, PROVOKED_BY_STRANGERS};

use crate::command::patch::{FieldError, check_line, require};

const MAX_COUNT: u32 = 1000;
const MAX_WINDOW: TimeSpan = TimeSpan::days(400);

pub(super) fn settle(id: &RuleId, settings: &mut RuleSettings) -> Result<(), FieldError> {
    settings.description.iter().try_for_each(|text| check_line("description", text, 255))?;
    check_expressions(settings)?;
    check_window(settings)?;
    settings.then.sort();
    settings.then.dedup();
    let locks_out = |action: &RuleAction| *action != RuleAction::RequireSecondFactor;
    require(
        !PROVOKED_BY_STRANGERS.contains(&id.as_str()) || !settings.then.iter().any(locks_out),
        "then",
        "a stranger on the same network can cause these failures, so this rule can only require a second factor",
    )
}

fn check_expressions(settings: &RuleSettings) -> Result<(), FieldError> {
    require(!settings.when.trim().is_empty(), "when", "it is required")?;
    let has_earlier = settings.after.is_some() && settings.first_seen.is_none();
    for (key, source, is_condition) in [
        ("when", Some(&settings.when), true),
        ("after", settings.after.as_ref(), true),
        ("per", settings.per.as_ref(), false),
        ("distinct", settings.distinct.as_ref(), false),
        ("first_seen", settings.first_seen.as_ref(), false),
    ] {
        let Some(expression) = source.map(|source| Expression::new(source)) else { continue };
        expression.check_on_event(is_condition).map_err(|problem| FieldError::new(key, problem))?;
        require(
            !expression.reads(Field::is_of_earlier_event) || (key == "when" && has_earlier),
            key,
            "only `when` can read `earlier`, in a rule that has `after` and no `first_seen`",
        )?;
        require(
            !["per", "distinct"].contains(&key) || expression.reads(|_| true),
            key,
            "this is the same for every event; write a field such as event.user, without quotes",
        )?;
        let can_hold = || EventType::ALL.iter().any(|own| expression.may_hold_for(*own));
        require(!is_condition || can_hold(), key, "no event can meet it")?;
    }
    Ok(())
}

fn check_window(settings: &RuleSettings) -> Result<(), FieldError> {
    let RuleSettings { count, within, after, distinct, first_seen, new_for, .. } = settings;
    require((1..=MAX_COUNT).contains(count), "count", &format!("expected 1 to {MAX_COUNT}"))?;
    require(
        within.is_some() || (*count == 1 && after.is_none() && first_seen.is_none()),
        "within",
        "a rule that counts or remembers events must say for how long",
    )?;
    require(distinct.is_none() || *count > 1, "distinct", "it needs a count of more than 1")?;
    require(first_seen.is_none() || *count == 1, "first_seen", "such a rule cannot also count")?;
    require(new_for.is_none() || first_seen.is_some(), "new_for", "it needs first_seen")?;
    let seconds = TimeSpan::seconds;
    for (key, value, least, most) in [
        ("within", *within, seconds(1), MAX_WINDOW),
        ("new_for", *new_for, seconds(0), MAX_WINDOW),
        ("quiet_for", settings.quiet_for, seconds(0), MAX_WINDOW),
        ("block_for", Some(settings.block_for), seconds(60), TimeSpan::days(30)),
    ] {
        let is_fit = value.is_none_or(|value| (least..=most).contains(&value));
        require(is_fit, key, &format!("expected {least} to {most}"))?;
    }
    Ok(())
}
