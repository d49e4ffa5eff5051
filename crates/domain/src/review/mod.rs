//! Access reviews, as a managed [`Resource`].

mod decision;
mod description;
mod round;

use annal_events::{
    ReviewConfigured, ReviewCreated, ReviewDeleted, ReviewDisabled, ReviewEnabled, ReviewEvent,
    ReviewId, ReviewSettings, Time, TimeSpan,
};
use annal_projections::{Fold, Review, TenantState, Versioned};
pub use decision::{DecideReview, may_decide, responsible_for};
pub use description::{NewReview, ReviewChanges, ReviewFields, ReviewView};
pub use round::{NoteOnRound, OpenRound};

use crate::{
    Caller, Context, Failure,
    command::patch::{ChangeRefusal, FieldError, Patch, check_line, require},
    group::ids_of_groups,
    resource::{Description, Events, Resource, Status},
    secret::Secret,
    user::named::{ids_of_users, names_of_users},
};

const MAX_REVIEWS: usize = 200;
const MAX_LISTED: usize = 1000;

impl Resource for Review {
    const DESCRIPTION: &Description = &description::DESCRIPTION;

    type Settings = ReviewFields;
    type New = NewReview;
    type Changes = ReviewChanges;
    type View = ReviewView;

    fn named<'a>(tenant_state: &'a TenantState, name: &str) -> Option<&'a Versioned<Self>> {
        tenant_state.review(name)
    }

    fn new_id(patch: &Patch, _: &Caller, _: Time) -> Result<ReviewId, FieldError> {
        patch.peek("id")
    }

    fn id(&self) -> &ReviewId {
        &self.id
    }

    fn status(&self) -> Option<Status> {
        let (name, disabled, epoch) = (self.id.to_string(), self.disabled, self.epoch);
        (!self.deleted).then_some(Status { name, disabled, epoch })
    }

    fn view(&self, tenant_state: &TenantState, _: Time, _: Option<Secret>) -> ReviewView {
        let round = self.round.as_ref();
        ReviewView {
            id: self.id.clone(),
            fields: fields(&self.settings, tenant_state),
            status: match round.map(|own| (own.closed, own.counts)) {
                None => "not_started",
                Some((None, _)) => "open",
                Some((_, Some(_))) => "closed",
                Some((_, None)) => "cut_short",
            },
            round: round.map(|own| own.terms.round),
            opened_at: round.map(|own| own.opened),
            due_at: round.map(|own| own.terms.due),
            closed_at: round.and_then(|own| own.closed),
            counts: round.and_then(|own| own.counts),
            next_round_at: self.next_round(),
            disabled: self.disabled,
            created_at: self.created,
        }
    }

    fn create(id: &ReviewId, mut patch: Patch, context: &Context) -> Events<Self> {
        let has_room = context.tenant_state()?.reviews().count() < MAX_REVIEWS;
        require(has_room, "id", &format!("a tenant can have at most {MAX_REVIEWS} reviews"))?;
        let disabled = patch.take("disabled")?.unwrap_or(false);
        let settings = desired(id, &ReviewSettings::default(), patch, &*context.tenant_state()?)?;
        let mut events: Vec<ReviewEvent> = vec![ReviewCreated { settings }.into()];
        events.extend(disabled.then_some(ReviewDisabled {}.into()));
        let deleted = context.domain.find::<Self>(&context.caller, id).map(|own| Self::clone(&own));
        let start = deleted.or_else(|| Self::start(id, events.first()?, context.now));
        with_due_round(start, events, context)
    }

    fn update(&self, mut patch: Patch, context: &Context) -> Events<Self> {
        let disabled = patch.take("disabled")?.unwrap_or(self.disabled);
        let settings = desired(&self.id, &self.settings, patch, &*context.tenant_state()?)?;
        let events = [
            (*settings != self.settings).then(|| ReviewConfigured { settings }.into()),
            (disabled && !self.disabled).then(|| ReviewDisabled {}.into()),
            (!disabled && self.disabled).then(|| ReviewEnabled {}.into()),
        ];
        with_due_round(Some(self.clone()), events.into_iter().flatten().collect(), context)
    }

    fn delete(&self, _: &Context) -> Events<Self> {
        Ok(vec![ReviewDeleted {}.into()])
    }
}

/// Whoever creates a review finds it open, and need not wait for the server to notice.
fn with_due_round(
    before: Option<Review>,
    mut events: Vec<ReviewEvent>,
    context: &Context,
) -> Events<Review> {
    if let Some(mut review) =
        before.filter(|_| !events.is_empty() && context.caller.reverses.is_none())
    {
        events.iter().for_each(|event| review.apply(event, context.now));
        if round::is_due(&review, context) {
            events.push(round::opening(&review, context)?.into());
        }
    }
    Ok(events)
}

fn fields(settings: &ReviewSettings, tenant_state: &TenantState) -> ReviewFields {
    let groups = settings.groups.iter().map(|id| tenant_state.group_label(*id)).collect();
    ReviewFields::new(settings.clone(), groups, names_of_users(&settings.reviewers, tenant_state))
}

fn desired(
    id: &ReviewId,
    current: &ReviewSettings,
    mut patch: Patch,
    tenant_state: &TenantState,
) -> Result<Box<ReviewSettings>, Failure<ChangeRefusal>> {
    patch.keep("id", id.as_str())?;
    let ReviewFields {
        description,
        groups,
        clients,
        reviewers,
        schedule,
        starts_at,
        duration,
        default,
        remind_every,
    } = patch.apply_to(&fields(current, tenant_state), &["id", "disabled"])?;
    description.iter().try_for_each(|text| check_line("description", text, 1000))?;
    let hour = TimeSpan::hours(1);
    require((hour..=TimeSpan::days(90)).contains(&duration), "duration", "expected 1h to 90d")?;
    require(hour <= remind_every, "remind_every", "expected at least 1h")?;
    for (key, count) in [("groups", groups.len()), ("clients", clients.len())] {
        require(count <= MAX_LISTED, key, &format!("expected at most {MAX_LISTED} items"))?;
    }
    for (place, id) in clients.iter().enumerate().filter(|(_, id)| !current.clients.contains(id)) {
        let key = format!("clients[{place}]");
        let client = tenant_state
            .client(id.as_str())
            .ok_or_else(|| FieldError::new(&key, "there is no such client"))?;
        let has_members =
            !client.allowed_groups.is_empty() || !client.settings.allowed_roles.is_empty();
        require(
            has_members,
            &key,
            "it names no group or role, so a review could remove nobody from it",
        )?;
    }
    let groups = ids_of_groups("groups", &groups, &current.groups, tenant_state)?;
    let reviewers = ids_of_users("reviewers", &reviewers, tenant_state)?;
    Ok(Box::new(ReviewSettings {
        description,
        groups,
        clients,
        reviewers,
        schedule,
        starts_at,
        duration,
        default,
        remind_every,
    }))
}
