//! The values that a rule or a claim is evaluated with.

use std::{borrow::Cow, collections::BTreeSet, net::IpAddr};

use annal_events::{AuthenticationMethod, ClientId, Scopes, Time};

use super::entitlements::Entitlements;
use crate::{Datum, Field, expression::Fields};

/// The `acr` of a login with one factor, and of one with two.
pub const ONE_FACTOR: &str = "1";
pub const TWO_FACTORS: &str = "2";

#[derive(Clone, Copy)]
pub struct RequestFacts<'a> {
    /// The person's address. It is not known when an application's server calls on their behalf.
    pub address: Option<IpAddr>,
    pub amr: &'a [AuthenticationMethod],
    pub scopes: &'a Scopes,
    pub time: Time,
    /// What a proxy asks about. A sign-in is for a whole application, and has none.
    pub proxied: Option<ProxiedRequest<'a>>,
}

#[derive(Clone, Copy)]
pub struct ProxiedRequest<'a> {
    /// It is normalised, and has no query.
    pub path: &'a str,
    pub method: &'a str,
}

impl RequestFacts<'_> {
    pub fn is_multi_factor(&self) -> bool {
        self.amr.contains(&AuthenticationMethod::Mfa)
    }
}

#[derive(Clone, Copy)]
pub struct Inputs<'a, 'e> {
    /// A client's own token has none.
    pub user: Option<&'a Entitlements<'e>>,
    pub client: &'a ClientId,
    pub client_name: &'a str,
    pub request: Option<RequestFacts<'a>>,
}

fn texts<'a>(texts: impl IntoIterator<Item = &'a str>) -> Datum<'a> {
    Datum::Texts(texts.into_iter().map(Cow::Borrowed).collect())
}

fn names(names: &BTreeSet<String>) -> Datum<'_> {
    texts(names.iter().map(String::as_str))
}

impl<'a> Fields<'a> for Inputs<'a, '_> {
    fn is_in_group(&self, name: &str) -> bool {
        self.user.is_some_and(|entitlements| entitlements.is_in_group(name))
    }

    fn field(&self, field: Field) -> Option<Datum<'a>> {
        let (entitlements, request) = (self.user, self.request);
        let user = entitlements.map(|entitlements| entitlements.user);
        let text = |text: &'a str| Datum::Text(text.into());
        Some(match field {
            Field::UserId => Datum::Text(user?.subject().into()),
            Field::Username => text(&user?.profile.username),
            Field::Name => text(user?.profile.name.as_ref()?),
            Field::GivenName => text(user?.profile.given_name.as_ref()?),
            Field::FamilyName => text(user?.profile.family_name.as_ref()?),
            Field::Email => text(user?.profile.email.as_ref()?),
            Field::EmailVerified => Datum::Bool(user?.profile.email_verified),
            Field::PhoneNumber => text(user?.profile.others.phone_number.as_ref()?),
            Field::Locale => text(user?.profile.others.locale.as_ref()?),
            Field::Attributes => Datum::Attributes(&user?.assignments.attributes),
            Field::Groups => {
                texts(entitlements?.groups().iter().map(|reached| &*reached.group.name))
            }
            Field::DirectGroups => texts(entitlements?.direct_groups().map(|group| &*group.name)),
            Field::GroupPaths => {
                let paths = entitlements?.direct_groups().map(|group| {
                    group
                        .path
                        .as_deref()
                        .map_or_else(|| format!("/{}", group.name).into(), Cow::Borrowed)
                });
                Datum::Texts(paths.collect())
            }
            Field::Roles => names(&entitlements?.roles().tenant),
            Field::ClientRoles => {
                let all = &entitlements?.roles().clients;
                // The client's own entry is always there, so that a rule need not ask first.
                let own =
                    (!all.contains_key(self.client)).then(|| (self.client.to_string(), texts([])));
                Datum::Map(
                    all.iter()
                        .map(|(client, roles)| (client.to_string(), names(roles)))
                        .chain(own)
                        .collect(),
                )
            }
            Field::ClientId => text(self.client.as_str()),
            Field::ClientName => text(self.client_name),
            Field::Address => Datum::Text(request?.address?.to_canonical().to_string().into()),
            Field::Acr => text(if request?.is_multi_factor() { TWO_FACTORS } else { ONE_FACTOR }),
            Field::Amr => texts(request?.amr.iter().map(|method| method.name())),
            Field::Time => Datum::Time(request?.time),
            Field::Scopes => texts(request?.scopes.iter()),
            Field::Path => text(request?.proxied?.path),
            Field::Method => text(request?.proxied?.method),
            Field::Created => Datum::Time(user?.created),
            Field::HasSecondFactor => Datum::Bool(user?.has_second_factor()),
            _of_an_event => return None,
        })
    }
}
