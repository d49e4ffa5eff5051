//! One record and the state at it, as a rule's expressions see them.

use std::{borrow::Cow, cell::OnceCell, net::IpAddr};

use annal_domain::rate_limit;
use annal_events::{Actor, ClientId, Power, Record, RequestOrigin, StreamId, Time};
use annal_projections::{Datum, Field, Fields, Inputs, Powers, TenantState};
use serde_json::Value;

use crate::geo::{Geo, Place, Position};

pub(super) struct View<'a> {
    pub index: u64,
    pub record: &'a Record,
    /// The state with this record, and that without it if it is a change.
    after: &'a TenantState,
    before: Option<&'a TenantState>,
    geo: &'a Geo,
    entitlements: OnceCell<Option<annal_projections::Entitlements<'a>>>,
    place: OnceCell<Place>,
    data: OnceCell<Value>,
}

/// What a rule remembers of the event that came first.
pub(super) struct Earlier {
    time: Time,
    position: Option<Position>,
    texts: Box<[(Field, Box<str>)]>,
    asn: Option<u32>,
}

/// A view, with the earlier event if the rule has one.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a, 'v>(pub &'a View<'v>, pub Option<&'a Earlier>);

pub(super) fn reads_origin(field: Field) -> bool {
    use Field::*;
    matches!(field, EarlierDistance | EarlierSpeed)
        || [
            EventAddress,
            EventNetwork,
            EventUserAgent,
            EventBrowser,
            EventCountry,
            EventAsn,
            EventNetworkOwner,
        ]
        .contains(&if field.is_of_earlier_event() {
            field.of_same_name().unwrap_or(field)
        } else {
            field
        })
}

/// Whether its value can be another now than it was at the event.
pub(super) fn reads_state(field: Field) -> bool {
    use Field::*;
    (field.is_of_user() && !matches!(field, UserId | Created))
        || matches!(field, ClientName | EventGroups | EventGivesPower | EventAddsRedirectUri)
}

impl<'a> View<'a> {
    pub fn new(
        (index, record): (u64, &'a Record),
        before: Option<&'a TenantState>,
        after: &'a TenantState,
        geo: &'a Geo,
    ) -> Self {
        let (entitlements, place, data) = Default::default();
        Self { index, record, after, before, geo, entitlements, place, data }
    }

    fn origin(&self) -> Option<&RequestOrigin> {
        self.record.source.as_ref()?.get().map(|origin| &**origin)
    }

    fn address(&self) -> Option<IpAddr> {
        self.origin().map(|origin| origin.address.to_canonical())
    }

    fn place(&self) -> &Place {
        self.place.get_or_init(|| self.address().map(|own| self.geo.place(own)).unwrap_or_default())
    }

    /// Only the `wanted` fields are kept, since they may be personal.
    pub fn remember(&self, wanted: &[Field]) -> Earlier {
        let text = |field: &Field| match Scope(self, None).field(field.of_same_name()?)? {
            Datum::Text(text) => Some((*field, text.into())),
            _ => None,
        };
        let place =
            |fields: &[Field]| fields.iter().any(|own| wanted.contains(own)).then(|| self.place());
        Earlier {
            time: self.record.time,
            position: place(&[Field::EarlierDistance, Field::EarlierSpeed])
                .and_then(|own| own.position),
            texts: wanted
                .iter()
                .filter(|field| field.is_of_earlier_event())
                .filter_map(text)
                .collect(),
            asn: place(&[Field::EarlierAsn]).and_then(|own| own.asn),
        }
    }

    /// Whether someone or something has more power over Annal than before.
    fn gives_power(&self) -> bool {
        let (Record { stream, time, .. }, Some(before)) = (self.record, self.before) else {
            return false;
        };
        let names = |powers: Powers| {
            let all = [
                (powers.admin, "admin"),
                (powers.auditor, "auditor"),
                (powers.help_desk, "help desk"),
            ];
            all.into_iter().filter(|(has, _)| *has).map(|(_, name)| name.to_owned()).collect()
        };
        let of = |state: &TenantState| -> Option<Vec<String>> {
            Some(match stream {
                StreamId::User(id) => {
                    let user = state.user(*id)?;
                    let mut all: Vec<String> = names(state.powers_of(user, *time));
                    all.extend(state.is_protected(user, *time).then(|| "any".into()));
                    all
                }
                StreamId::Group(id) => {
                    let group = state.group(*id).filter(|own| !own.disabled)?;
                    let mut all: Vec<String> =
                        names(state.tenant().powers_of_roles(&group.settings.roles));
                    let parents =
                        group.settings.parents.iter().filter(|own| state.gives_power(**own));
                    all.extend(parents.map(ToString::to_string));
                    all
                }
                StreamId::Client(_, id) => names(Powers::of(|power| {
                    state
                        .client(id.as_str())
                        .is_some_and(|own| own.settings.powers.contains(&power))
                })),
                StreamId::Upstream(_, id) => {
                    state.upstream(id.as_str())?.settings.gives_power.then(|| vec!["any".into()])?
                }
                StreamId::Tenant(_) => {
                    let of_power = |power| {
                        state
                            .tenant()
                            .roles_giving(power)
                            .into_iter()
                            .map(move |role| format!("{power:?} {role}"))
                    };
                    let all = [Power::Admin, Power::Auditor, Power::HelpDesk]
                        .into_iter()
                        .flat_map(of_power);
                    all.chain(state.tenant().settings.scim_gives_power.then(|| "any".into()))
                        .collect()
                }
                _ => return None,
            })
        };
        let had = of(before).unwrap_or_default();
        of(self.after).is_some_and(|has| has.iter().any(|power| !had.contains(power)))
    }

    fn adds_redirect_uri(&self) -> bool {
        let (StreamId::Client(_, id), Some(before)) = (&self.record.stream, self.before) else {
            return false;
        };
        let of = |state: &TenantState| -> Vec<String> {
            let Some(settings) = state.client(id.as_str()).map(|own| &own.settings) else {
                return Vec::new();
            };
            let of_saml = settings.saml.iter().flat_map(|saml| &saml.acs_urls);
            settings
                .redirect_uris
                .iter()
                .chain(&settings.protected_origins)
                .chain(of_saml)
                .cloned()
                .collect()
        };
        let had = of(before);
        of(self.after).iter().any(|uri| !had.contains(uri))
    }

    fn groups(&self) -> Vec<Cow<'_, str>> {
        let own = if let StreamId::Group(id) = self.record.stream { Some(id) } else { None };
        let given = self.record.event.facts().assignment.into_iter().flat_map(|own| own.groups);
        given.copied().chain(own).map(|id| self.after.group_label(id).into()).collect()
    }
}

impl<'a> Fields<'a> for Scope<'a, '_> {
    fn field(&self, field: Field) -> Option<Datum<'a>> {
        let (Self(view, earlier), record) = (*self, self.0.record);
        let text = |text: &'a str| Datum::Text(text.into());
        let written = |value: &dyn std::fmt::Display| Datum::Text(value.to_string().into());
        let distance = || Some(earlier?.position?.kilometres_to(view.place().position?));
        Some(match field {
            Field::EventType => text(record.event.name()),
            Field::EventClass => text(record.event.class().name()),
            Field::EventTime => Datum::Time(record.time),
            Field::EventUser => written(&record.user?),
            Field::EventClient | Field::ClientId => text(record.client.as_ref()?.as_str()),
            Field::ClientName => text(view.after.client(record.client.as_ref()?.as_str())?.name()),
            Field::EventActor => written(&record.actor),
            Field::EventIsOwn => {
                Datum::Bool(record.user.is_some_and(|user| record.actor == Actor::User(user)))
            }
            Field::EventSession => written(&record.session()?),
            Field::EventGrant => match record.stream {
                StreamId::Grant(id) => written(&id),
                _ => return None,
            },
            Field::EventAddress => written(&view.address()?),
            Field::EventNetwork => written(&rate_limit::network(view.address()?)),
            Field::EventUserAgent => text(view.origin()?.user_agent.as_deref().unwrap_or_default()),
            // A browser that updates itself changes only the numbers.
            Field::EventBrowser => {
                let agent = view.origin()?.user_agent.as_deref().unwrap_or_default();
                Datum::Text(
                    agent
                        .replace(|own: char| own.is_ascii_digit() || own == '.' || own == '_', "")
                        .into(),
                )
            }
            Field::EventCountry => text(view.place().country.as_ref()?),
            Field::EventAsn => Datum::Number(view.place().asn?.into()),
            Field::EventNetworkOwner => text(view.place().network_owner.as_ref()?),
            Field::EventRole => written(record.event.facts().assignment?.role?),
            Field::EventGroups => Datum::Texts(view.groups()),
            Field::EventGivesPower => Datum::Bool(view.gives_power()),
            Field::EventAddsRedirectUri => Datum::Bool(view.adds_redirect_uri()),
            Field::EventData => Datum::Json(view.data.get_or_init(|| record.event.public_data())),
            Field::EarlierTime => Datum::Time(earlier?.time),
            Field::EarlierAsn => Datum::Number(earlier?.asn?.into()),
            Field::EarlierDistance => Datum::Number(distance()? as i64),
            Field::EarlierSpeed => {
                let seconds = record.time.seconds().abs_diff(earlier?.time.seconds()).max(1);
                Datum::Number((distance()? * 3600.0 / seconds as f64) as i64)
            }
            _ if field.is_of_earlier_event() => {
                text(&earlier?.texts.iter().find(|(own, _)| *own == field)?.1)
            }
            _ => {
                static NO_CLIENT: std::sync::LazyLock<ClientId> =
                    std::sync::LazyLock::new(ClientId::first);
                let user = view.entitlements.get_or_init(|| {
                    Some(view.after.entitlements(view.after.user(record.user?)?, record.time))
                });
                let client = record.client.as_ref().unwrap_or(&NO_CLIENT);
                Inputs { user: user.as_ref(), client, client_name: "", request: None }
                    .field(field)?
            }
        })
    }
}
