//! Groups, as a managed [`Resource`]. The log refers to a group by its id, and people by its name.

mod description;

use annal_events::{
    GroupConfigured, GroupCreated, GroupDeleted, GroupDisabled, GroupEnabled, GroupId,
    GroupRestored, GroupSettings, Roles, Time, TimeSpan,
};
use annal_projections::{Group, TenantState, Versioned};
pub use description::{GroupChanges, GroupFields, GroupView, NewGroup};

use crate::{
    Caller, Command, Context, Decided, Decision, Failure,
    command::patch::{ChangeRefusal, FieldError, Patch, check_line, require},
    invisible,
    resource::{Description, Events, Resource, Status},
    role_names::normalise_roles,
    secret::Secret,
    source,
    user::named::{ids_of_users, names_of_users},
};

const MAX_PARENTS: usize = 200;

impl Resource for Group {
    const DESCRIPTION: &Description = &description::DESCRIPTION;

    type Settings = GroupFields;
    type New = NewGroup;
    type Changes = GroupChanges;
    type View = GroupView;

    fn named<'a>(tenant_state: &'a TenantState, name: &str) -> Option<&'a Versioned<Self>> {
        tenant_state.group_named(name)
    }

    fn new_id(patch: &Patch, caller: &Caller, now: Time) -> Result<GroupId, FieldError> {
        check_name(&patch.peek::<String>("name")?).map(|()| caller.new_id("group", now))
    }

    fn id(&self) -> &GroupId {
        &self.id
    }

    fn status(&self) -> Option<Status> {
        (!self.deleted).then(|| Status {
            name: self.settings.name.clone(),
            disabled: self.disabled,
            epoch: self.epoch,
        })
    }

    fn view(&self, tenant_state: &TenantState, _: Time, _: Option<Secret>) -> GroupView {
        GroupView {
            id: self.id,
            fields: fields(&self.settings, tenant_state),
            disabled: self.disabled,
            created_at: self.created,
        }
    }

    fn create(id: &GroupId, mut patch: Patch, context: &Context) -> Events<Self> {
        let disabled = patch.take("disabled")?.unwrap_or(false);
        let settings = desired(*id, &GroupSettings::default(), patch, &*context.tenant_state()?)?;
        let mut events = vec![GroupCreated { settings }.into()];
        events.extend(disabled.then_some(GroupDisabled {}.into()));
        Ok(events)
    }

    fn update(&self, mut patch: Patch, context: &Context) -> Events<Self> {
        let disabled = patch.take("disabled")?.unwrap_or(self.disabled);
        let settings = desired(self.id, &self.settings, patch, &*context.tenant_state()?)?;
        Ok(changes(self, settings, disabled))
    }

    fn delete(&self, _: &Context) -> Events<Self> {
        Ok(vec![GroupDeleted {}.into()])
    }
}

/// Gives a group the settings that it once had, and brings it back if it is deleted.
pub(crate) struct RestoreGroup {
    pub id: GroupId,
    pub settings: GroupSettings,
    pub disabled: bool,
}

impl Command for RestoreGroup {
    type Stream = Group;
    type Outcome = ();
    type Refusal = ChangeRefusal;

    fn stream(&self) -> GroupId {
        self.id
    }

    fn decide(&self, current: Option<&Group>, context: &Context) -> Decided<Self> {
        let (group, disabled) = (current.ok_or(ChangeRefusal::NotFound("group"))?, self.disabled);
        let settings =
            desired(self.id, &self.settings, Patch::default(), &*context.tenant_state()?)?;
        match group.deleted {
            true => Decision::accept(GroupRestored { settings, disabled }, ()),
            false => Decision::accept_all(changes(group, settings, disabled), ()),
        }
    }
}

fn changes(
    group: &Group,
    settings: Box<GroupSettings>,
    disabled: bool,
) -> Vec<annal_events::GroupEvent> {
    let events = [
        (*settings != group.settings).then(|| GroupConfigured { settings }.into()),
        (disabled && !group.disabled).then(|| GroupDisabled {}.into()),
        (!disabled && group.disabled).then(|| GroupEnabled {}.into()),
    ];
    events.into_iter().flatten().collect()
}

/// Parents that are deleted and owners who are erased are left out.
fn fields(settings: &GroupSettings, tenant_state: &TenantState) -> GroupFields {
    let parents = settings.parents.iter().filter_map(|id| tenant_state.group(*id));
    GroupFields {
        name: settings.name.clone(),
        description: settings.description.clone(),
        groups: parents.map(|parent| parent.settings.name.clone()).collect(),
        roles: settings.roles.tenant.clone(),
        client_roles: settings.roles.clients.clone(),
        owners: names_of_users(&settings.owners, tenant_state),
        open_to_requests: settings.open_to_requests,
        two_approvers: settings.two_approvers,
        max_request_duration: settings.max_request_duration,
        emergency_users: names_of_users(&settings.emergency_users, tenant_state),
        emergency_duration: settings.emergency_duration,
        path: settings.path.clone(),
        source: settings.source.as_ref().map(|own| source::name(own, tenant_state)),
        external_id: settings.external_id.clone(),
    }
}

fn desired(
    id: GroupId,
    current: &GroupSettings,
    patch: Patch,
    tenant_state: &TenantState,
) -> Result<Box<GroupSettings>, Failure<ChangeRefusal>> {
    let [sets_parents, sets_owners, sets_emergency_users] =
        ["groups", "owners", "emergency_users"].map(|key| patch.has(key));
    let GroupFields {
        name,
        description,
        groups,
        roles,
        client_roles,
        owners,
        open_to_requests,
        two_approvers,
        max_request_duration,
        emergency_users,
        emergency_duration,
        path,
        source,
        external_id,
    } = patch.apply_to(&fields(current, tenant_state), &["disabled"])?;
    check_name(&name)?;
    if tenant_state.group_named(&name).is_some_and(|holder| holder.id != id) {
        return Err(
            ChangeRefusal::Taken(FieldError::new("name", "another group has this name")).into()
        );
    }
    description.iter().try_for_each(|text| check_line("description", text, 1000))?;
    path.iter().try_for_each(|path| check_line("path", path, 2048))?;
    external_id.iter().try_for_each(|id| check_line("external_id", id, 1024))?;
    let source = source
        .map(|text| source::named(&text, current.source.as_ref(), tenant_state))
        .transpose()?;
    let mut roles = Roles { tenant: roles, clients: client_roles };
    normalise_roles(&mut roles, &current.roles)?;
    require(
        groups.len() <= MAX_PARENTS,
        "groups",
        &format!("expected at most {MAX_PARENTS} items"),
    )?;
    let (minute, day) = (TimeSpan::minutes(1), TimeSpan::days(1));
    require(
        max_request_duration.is_none_or(|own| minute <= own),
        "max_request_duration",
        "expected at least 1m",
    )?;
    let is_short = emergency_duration.is_none_or(|own| (minute..=day).contains(&own));
    require(is_short, "emergency_duration", "expected 1m to 1d")?;

    let mut settings = Box::new(GroupSettings {
        name,
        description,
        path,
        roles,
        source,
        external_id,
        open_to_requests,
        two_approvers,
        max_request_duration,
        emergency_duration,
        ..current.clone()
    });
    if sets_parents {
        settings.parents = ids_of_groups("groups", &groups, &[], tenant_state)?;
    }
    if let Some(between) = tenant_state.ring(id, &settings.parents) {
        let between = between.into_iter().map(|id| tenant_state.group_label(id));
        let ring: Vec<String> = [settings.name.clone()]
            .into_iter()
            .chain(between)
            .chain([settings.name.clone()])
            .collect();
        return Err(FieldError::new(
            "groups",
            format!("a group cannot be in itself: {}", ring.join(" in ")),
        )
        .into());
    }
    if sets_owners {
        settings.owners = ids_of_users("owners", &owners, tenant_state)?;
    }
    if sets_emergency_users {
        settings.emergency_users = ids_of_users("emergency_users", &emergency_users, tenant_state)?;
    }
    Ok(settings)
}

pub fn check_name(name: &str) -> Result<(), FieldError> {
    check_line("name", name, 255)?;
    invisible::check("name", name)?;
    require(name.trim() == name, "name", "a name cannot begin or end with a space")?;
    require(![".", ".."].contains(&name), "name", "no URL could name this group")?;
    require(!name.ends_with(" (deleted)"), "name", "that ending marks a group that is deleted")
}

/// The groups of these names, each once. Those among `listed` may be named even if they are deleted.
pub(crate) fn ids_of_groups(
    key: &str,
    names: &[String],
    listed: &[GroupId],
    tenant_state: &TenantState,
) -> Result<Vec<GroupId>, FieldError> {
    let (mut ids, mut seen) = (Vec::new(), std::collections::HashSet::new());
    for (place, name) in names.iter().enumerate() {
        let deleted = || listed.iter().copied().find(|id| tenant_state.group_label(*id) == *name);
        let id = tenant_state.group_named(name.trim()).map(|group| group.id).or_else(deleted);
        let id = id.ok_or_else(|| {
            FieldError::new(format!("{key}[{place}]"), format!("there is no group `{name:.255}`"))
        })?;
        ids.extend(seen.insert(id).then_some(id));
    }
    Ok(ids)
}
