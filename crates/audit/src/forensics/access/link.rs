//! The links that lead from a user to a client.

use annal_events::{AccessBasis, GroupId, Role, StreamId, Time};
use annal_projections::{Client, Group, Table, TenantState, User};
use schemars::JsonSchema;
use serde::Serialize;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Link {
    /// The user is a member of the group.
    Membership(GroupId),
    /// The first group is a member of the second.
    Parent(GroupId, GroupId),
    /// A group gives the role, or the user holds it themselves.
    Role(Option<GroupId>, Role),
    AllowedGroup(GroupId),
    /// The client allows roles by name, whether they are the tenant's or its own.
    AllowedRole(String),
    /// The client names no group and no role.
    AllowedEveryone,
}

#[derive(Clone, Copy, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "AccessStepKind")]
pub enum StepKind {
    Membership,
    Parent,
    Role,
    Allowed,
}

/// The two ends of a link by name, and how the first relates to the second.
pub(super) struct Wording {
    pub kind: StepKind,
    pub from: String,
    pub to: String,
    /// That the link holds, and that it no longer does, as clauses.
    pub holds: String,
    pub ended: String,
}

impl Link {
    /// The links of a decision's path, from the user to the client.
    pub(super) fn along(basis: Option<&AccessBasis>) -> Vec<Self> {
        let groups = basis.map_or(&[][..], |basis| &basis.groups);
        let parents = groups.iter().zip(groups.iter().skip(1));
        let mut links: Vec<Self> =
            groups.first().copied().map(Self::Membership).into_iter().collect();
        links.extend(parents.map(|(child, parent)| Self::Parent(*child, *parent)));
        match (groups.last().copied(), basis.and_then(|basis| basis.role.as_ref())) {
            (group, Some(role)) => links
                .extend([Self::Role(group, role.clone()), Self::AllowedRole(role.name.clone())]),
            (Some(group), None) => links.push(Self::AllowedGroup(group)),
            (None, None) => links.push(Self::AllowedEveryone),
        }
        links
    }

    /// The links that the settings of a group or a client state, or a user's roles that have no end.
    pub(super) fn stated_by(stream: &StreamId, tenant_state: &TenantState) -> Vec<Self> {
        let mut links = Vec::new();
        if let StreamId::Group(id) = *stream
            && let Some(group) = tenant_state.group(id)
        {
            links.extend(group.settings.parents.iter().map(|parent| Self::Parent(id, *parent)));
            links.extend(group.settings.roles.iter().map(|role| Self::Role(Some(id), role)));
        } else if let StreamId::User(id) = *stream
            && let Some(user) = tenant_state.user(id)
        {
            links.extend(user.roles.iter().map(|role| Self::Role(None, role)));
        } else if let StreamId::Client(_, id) = stream
            && let Some(client) = tenant_state.client(id.as_str())
        {
            links.extend(client.allowed_groups.iter().copied().map(Self::AllowedGroup));
            links.extend(client.settings.allowed_roles.iter().cloned().map(Self::AllowedRole));
            links.extend(links.is_empty().then_some(Self::AllowedEveryone));
        }
        links
    }

    /// A link into a group that is disabled or deleted does not hold.
    pub(super) fn holds(
        &self,
        tenant_state: &TenantState,
        user: &User,
        client: &Client,
        now: Time,
    ) -> bool {
        let is_active = |id: &GroupId| tenant_state.group(*id).is_some_and(|group| !group.disabled);
        let settings =
            |id: &GroupId| Group::table(tenant_state).get(id).map(|group| &group.settings);
        match self {
            Self::Membership(id) => {
                user.assignments.membership(*id, now).is_some() && is_active(id)
            }
            Self::Parent(child, parent) => {
                settings(child).is_some_and(|child| child.parents.contains(parent))
                    && is_active(parent)
            }
            Self::Role(Some(id), role) => settings(id).is_some_and(|own| own.roles.contains(role)),
            Self::Role(None, role) => user.own_role(role, now).is_some(),
            Self::AllowedGroup(id) => client.allowed_groups.contains(id),
            Self::AllowedRole(name) => client.settings.allowed_roles.contains(name),
            Self::AllowedEveryone => {
                client.allowed_groups.is_empty() && client.settings.allowed_roles.is_empty()
            }
        }
    }

    pub(super) fn wording(&self, tenant_state: &TenantState, user: &str, client: &str) -> Wording {
        let group = |id: &GroupId| tenant_state.group_label(*id);
        let (kind, from, to) = match self {
            Self::Membership(id) => (StepKind::Membership, user.into(), group(id)),
            Self::Parent(child, parent) => (StepKind::Parent, group(child), group(parent)),
            Self::Role(id, role) => {
                (StepKind::Role, id.as_ref().map_or_else(|| user.into(), group), role.to_string())
            }
            Self::AllowedGroup(id) => (StepKind::Allowed, group(id), client.into()),
            Self::AllowedRole(name) => (StepKind::Allowed, name.clone(), client.into()),
            Self::AllowedEveryone => (StepKind::Allowed, "everyone".into(), client.into()),
        };
        let clause = |not: &str| match self {
            Self::Membership(_) => format!("{from} is {not}a member of {to}"),
            Self::Parent(..) => format!("The group {from} is {not}in {to}"),
            Self::Role(Some(_), _) => format!("The group {from} {not}gives the role {to}"),
            Self::Role(None, _) => format!("{from} {not}holds the role {to}"),
            Self::AllowedGroup(_) => format!("{to} {not}allows the group {from}"),
            Self::AllowedRole(_) => format!("{to} {not}allows the role {from}"),
            Self::AllowedEveryone => format!("{to} is {not}open to all groups and roles"),
        };
        let (holds, ended) = (clause(""), clause("no longer "));
        Wording { kind, from, to, holds, ended }
    }
}
