//! Managed resources: the things that an administrator creates, changes and deletes by name.
//!
//! A resource implements [`Resource`], and has a line in [`for_each`]. From that come its commands,
//! admin routes, OpenAPI description, command line, entries in a setup file, console pages, and its
//! part in `diff` and `replay`. Users, sessions and grants have lives of their own, and are not resources.

mod commands;
mod description;
mod kind;

use annal_events::Time;
use annal_projections::{
    Client, Fold, Group, ResourceTable, Review, Rule, TenantState, Upstream, Versioned, Webhook,
};
pub use commands::{Create, Delete, Update};
pub use description::{Deferral, Description, Flag, FlagValue, Wording};
pub use kind::{Kind, Status, kinds};
use schemars::JsonSchema;
use serde::{Serialize, de::DeserializeOwned};

use crate::{
    Caller, Context, Failure,
    command::patch::{ChangeRefusal, FieldError, Patch},
    secret::Secret,
};

/// Shows `visitor` every resource, in the order in which a setup file applies them.
pub fn for_each(visitor: &mut impl Visitor) {
    visitor.visit::<Group>();
    visitor.visit::<Client>();
    visitor.visit::<Upstream>();
    visitor.visit::<Rule>();
    visitor.visit::<Webhook>();
    visitor.visit::<Review>();
}

/// For code that needs each resource's own types. Other code uses [`kinds`].
pub trait Visitor {
    fn visit<R: Resource>(&mut self);
}

/// The events that a change comes to.
pub type Events<R> = Result<Vec<<R as Fold>::Event>, Failure<ChangeRefusal>>;

/// Every resource takes the key `disabled`, which is also how a setup file prunes it.
pub trait Resource: ResourceTable<Id: Serialize + DeserializeOwned> {
    const DESCRIPTION: &Description;

    /// What the console's form edits.
    type Settings: JsonSchema;
    /// These two only describe the bodies of `POST` and `PATCH`. The methods below read a [`Patch`].
    type New: JsonSchema + Send + 'static;
    type Changes: JsonSchema + Send + 'static;
    /// What the API shows, under the setup file's keys.
    type View: Serialize + JsonSchema + Send + 'static;

    /// The one of this name, unless it is deleted.
    fn named<'a>(tenant_state: &'a TenantState, name: &str) -> Option<&'a Versioned<Self>>;

    /// The id for a new one, whose name stands in `patch` under the description's `key`.
    fn new_id(patch: &Patch, caller: &Caller, now: Time) -> Result<Self::Id, FieldError>;

    fn id(&self) -> &Self::Id;

    /// It has none once it is deleted.
    fn status(&self) -> Option<Status>;

    /// `secret` is one that [`Resource::generate_secret`] has just made.
    fn view(&self, tenant_state: &TenantState, now: Time, secret: Option<Secret>) -> Self::View;

    fn create(id: &Self::Id, patch: Patch, context: &Context) -> Events<Self>;

    fn update(&self, patch: Patch, context: &Context) -> Events<Self>;

    fn delete(&self, context: &Context) -> Events<Self>;

    /// Whether a secret that it once made still works.
    fn has_secret(&self, _secret: &Secret, _context: &Context) -> bool {
        true
    }

    /// Puts a new secret into `patch` if that asks for one, and returns it. Only the API calls this,
    /// since a setup file has nobody to show the secret to.
    fn generate_secret(
        _current: Option<&Self>,
        _patch: &mut Patch,
        _caller: &Caller,
    ) -> Result<Option<Secret>, FieldError> {
        Ok(None)
    }
}
