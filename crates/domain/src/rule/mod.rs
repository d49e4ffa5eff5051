//! Detection rules, as a managed [`Resource`], and what follows from a match.

pub mod alert;
mod description;
mod respond;
mod validation;

use annal_events::{
    AboveLevel, RuleConfigured, RuleCreated, RuleDeleted, RuleDisabled, RuleEnabled, RuleId,
    RuleSettings, Time,
};
use annal_projections::{EMERGENCY_RULE, Rule, TenantState, Versioned, built_in_rule};
pub use description::{NewRule, RuleChanges, RuleView};
pub use respond::Evidence;
use serde_json::json;

use crate::{
    Caller, Context, Fault,
    command::patch::{ChangeRefusal, FieldError, Patch, require},
    resource::{Description, Events, Resource, Status},
    secret::Secret,
};

const MAX_RULES: usize = 200;

impl Resource for Rule {
    const DESCRIPTION: &Description = &description::DESCRIPTION;

    type Settings = RuleSettings;
    type New = NewRule;
    type Changes = RuleChanges;
    type View = RuleView;

    fn named<'a>(tenant_state: &'a TenantState, name: &str) -> Option<&'a Versioned<Self>> {
        tenant_state.rule(name)
    }

    fn new_id(patch: &Patch, _: &Caller, _: Time) -> Result<RuleId, FieldError> {
        patch.peek("id")
    }

    fn id(&self) -> &RuleId {
        &self.id
    }

    fn status(&self) -> Option<Status> {
        let (name, disabled, epoch) = (self.id.to_string(), self.disabled, self.epoch);
        (!self.deleted).then_some(Status { name, disabled, epoch })
    }

    fn view(&self, _: &TenantState, _: Time, _: Option<Secret>) -> RuleView {
        RuleView {
            id: self.id.clone(),
            settings: self.settings.clone(),
            built_in: built_in_rule(self.id.as_str()).is_some(),
            disabled: self.disabled,
            created_at: self.created,
        }
    }

    fn create(id: &RuleId, mut patch: Patch, context: &Context) -> Events<Self> {
        let has_room = context.tenant_state()?.rules().count() < MAX_RULES;
        require(has_room, "id", &format!("a tenant can have at most {MAX_RULES} rules"))?;
        let disabled = patch.take("disabled")?.unwrap_or(false);
        let settings = desired(id, &RuleSettings::default(), patch)?.into();
        let mut events = vec![RuleCreated { settings }.into()];
        events.extend(disabled.then_some(RuleDisabled {}.into()));
        Ok(events)
    }

    fn update(&self, mut patch: Patch, context: &Context) -> Events<Self> {
        if self.id.as_str() == EMERGENCY_RULE && context.domain.state().level() < 5 {
            return Err(Fault::AboveLevel(AboveLevel { what: EMERGENCY_RULE, level: 5 }).into());
        }
        let disabled = patch.take("disabled")?.unwrap_or(self.disabled);
        let settings = Box::new(desired(&self.id, &self.settings, patch)?);
        let events = [
            (disabled && !self.disabled).then(|| RuleDisabled {}.into()),
            (*settings != self.settings).then(|| RuleConfigured { settings }.into()),
            (!disabled && self.disabled).then(|| RuleEnabled {}.into()),
        ];
        Ok(events.into_iter().flatten().collect())
    }

    fn delete(&self, _: &Context) -> Events<Self> {
        if built_in_rule(self.id.as_str()).is_some() {
            return Err(ChangeRefusal::Conflict("this rule is built in; disable it instead").into());
        }
        Ok(vec![RuleDeleted {}.into()])
    }
}

/// The settings that a patch comes to. For a built-in rule, `null` puts a key back to what was shipped.
pub fn desired(
    id: &RuleId,
    current: &RuleSettings,
    mut patch: Patch,
) -> Result<RuleSettings, FieldError> {
    patch.keep("id", id.as_str())?;
    let shipped = json!(built_in_rule(id.as_str()));
    for (key, value) in patch.0.iter_mut().filter(|(_, value)| value.is_null()) {
        *value = shipped.get(key).cloned().unwrap_or_default();
    }
    let mut settings = patch.apply_to(current, &["id", "disabled"])?;
    validation::settle(id, &mut settings).map(|()| settings)
}
