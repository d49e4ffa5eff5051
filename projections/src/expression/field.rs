//! What an expression can read.

use std::{borrow::Cow, collections::HashMap};

use annal_events::{Attributes, Time};
use cel::{
    Context,
    common::{
        types::{
            CelBool, CelDouble, CelInt, CelList, CelMap, CelMapKey, CelNull, CelString,
            CelTimestamp,
        },
        value::Val,
    },
};
use serde_json::{Map, Value};

use super::Fields;

pub(super) const VARIABLES: [&str; 5] = ["user", "client", "request", "event", "earlier"];

/// The one variable of an upstream's expressions. Its members are whatever the upstream sent.
pub(super) const CLAIMS: &str = "claims";

macro_rules! fields {
    ($($name:ident = $variable:ident.$field:ident,)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Field {
            $($name,)+
        }

        impl Field {
            pub(super) const ALL: &[Self] = &[$(Self::$name,)+];

            /// Its variable, and its name in that.
            pub fn path(self) -> (&'static str, &'static str) {
                match self {
                    $(Self::$name => (stringify!($variable), stringify!($field)),)+
                }
            }
        }
    };
}

fields! {
    UserId = user.id,
    Username = user.username,
    Name = user.name,
    GivenName = user.given_name,
    FamilyName = user.family_name,
    Email = user.email,
    EmailVerified = user.email_verified,
    PhoneNumber = user.phone_number,
    Locale = user.locale,
    Attributes = user.attributes,
    Groups = user.groups,
    DirectGroups = user.direct_groups,
    GroupPaths = user.group_paths,
    Roles = user.roles,
    ClientRoles = user.client_roles,
    Created = user.created_at,
    HasSecondFactor = user.has_second_factor,
    ClientId = client.id,
    ClientName = client.name,
    Address = request.address,
    Acr = request.acr,
    Amr = request.amr,
    Time = request.time,
    Scopes = request.scopes,
    Path = request.path,
    Method = request.method,
    EventType = event.type,
    EventClass = event.class,
    EventTime = event.time,
    EventUser = event.user,
    EventClient = event.client,
    EventActor = event.actor,
    EventIsOwn = event.is_own,
    EventSession = event.session,
    EventGrant = event.grant,
    EventAddress = event.address,
    EventNetwork = event.network,
    EventUserAgent = event.user_agent,
    EventBrowser = event.browser,
    EventCountry = event.country,
    EventAsn = event.asn,
    EventNetworkOwner = event.network_owner,
    EventRole = event.role,
    EventGroups = event.groups,
    EventGivesPower = event.gives_power,
    EventAddsRedirectUri = event.adds_redirect_uri,
    EventData = event.data,
    EarlierType = earlier.type,
    EarlierTime = earlier.time,
    EarlierUser = earlier.user,
    EarlierClient = earlier.client,
    EarlierActor = earlier.actor,
    EarlierSession = earlier.session,
    EarlierAddress = earlier.address,
    EarlierNetwork = earlier.network,
    EarlierBrowser = earlier.browser,
    EarlierCountry = earlier.country,
    EarlierAsn = earlier.asn,
    EarlierDistance = earlier.distance_km,
    EarlierSpeed = earlier.speed_kmh,
}

impl Field {
    pub fn is_of_user(self) -> bool {
        self.path().0 == "user"
    }

    pub fn is_of_request(self) -> bool {
        self.path().0 == "request"
    }

    /// Whether only a detection rule has it.
    pub fn is_of_event(self) -> bool {
        self.path().0 == "event" || self.is_of_earlier_event()
    }

    pub fn is_of_earlier_event(self) -> bool {
        self.path().0 == "earlier"
    }

    /// For a field of `earlier`, the same field of `event`.
    pub fn of_same_name(self) -> Option<Self> {
        Self::ALL.iter().copied().find(|own| own.path() == ("event", self.path().1))
    }

    /// Whether only a proxy's check has it, and no sign-in.
    pub fn is_of_proxied_request(self) -> bool {
        matches!(self, Self::Path | Self::Method)
    }

    /// Whether it follows from the user's memberships and roles.
    pub fn is_entitlement(self) -> bool {
        matches!(
            self,
            Self::Groups | Self::DirectGroups | Self::GroupPaths | Self::Roles | Self::ClientRoles
        )
    }
}

/// A field's value. It borrows what it can, since a user may be in hundreds of groups.
pub enum Datum<'a> {
    Bool(bool),
    Number(i64),
    Json(&'a Value),
    Text(Cow<'a, str>),
    Texts(Vec<Cow<'a, str>>),
    Time(Time),
    Attributes(&'a Attributes),
    Map(Vec<(String, Datum<'a>)>),
}

type Boxed<'a> = Box<dyn Val + 'a>;

/// Gives `context` the variables that hold the `wanted` fields.
pub(super) fn bind<'a>(context: &mut Context<'_, 'a>, wanted: &[Field], fields: &impl Fields<'a>) {
    for variable in VARIABLES {
        let mut own = wanted.iter().filter(|field| field.path().0 == variable).peekable();
        if own.peek().is_some() {
            let values = own.filter_map(|field| {
                Some((field.path().1.into(), fields.field(*field)?.into_cel()))
            });
            context.add_variable_as_val(variable, map(values));
        }
    }
}

/// A claim that is `null` counts as missing.
pub(super) fn bind_claims<'a>(
    context: &mut Context<'_, 'a>,
    wanted: &[String],
    claims: &'a Map<String, Value>,
) {
    let sent = wanted
        .iter()
        .filter_map(|name| claims.get_key_value(name))
        .filter(|(_, value)| !value.is_null());
    context.add_variable_as_val(
        CLAIMS,
        map(sent.map(|(name, value)| (name.as_str().into(), attribute(value)))),
    );
}

fn map<'a>(entries: impl Iterator<Item = (CelMapKey<'a>, Boxed<'a>)>) -> Boxed<'a> {
    Box::new(CelMap::from(entries.collect::<HashMap<_, _>>()))
}

fn list<'a>(items: impl Iterator<Item = Boxed<'a>>) -> Boxed<'a> {
    Box::new(CelList::from(items.collect::<Vec<_>>()))
}

impl<'a> Datum<'a> {
    fn into_cel(self) -> Boxed<'a> {
        match self {
            Self::Bool(value) => Box::new(CelBool::from(value)),
            Self::Number(whole) => Box::new(CelInt::from(whole)),
            Self::Json(value) => attribute(value),
            Self::Text(text) => Box::new(CelString::from(text)),
            Self::Texts(texts) => list(texts.into_iter().map(|text| Self::Text(text).into_cel())),
            Self::Time(time) => {
                let time =
                    chrono::DateTime::from_timestamp_millis(time.millis()).unwrap_or_default();
                Box::new(CelTimestamp::from(time.fixed_offset()))
            }
            Self::Attributes(all) => {
                map(all.0.iter().map(|(name, value)| (name.as_str().into(), attribute(value))))
            }
            Self::Map(entries) => {
                map(entries.into_iter().map(|(key, value)| (key.into(), value.into_cel())))
            }
        }
    }
}

fn attribute(value: &Value) -> Boxed<'_> {
    match value {
        Value::Bool(value) => Box::new(CelBool::from(*value)),
        Value::Number(number) => match number.as_i64() {
            Some(whole) => Box::new(CelInt::from(whole)),
            None => Box::new(CelDouble::from(number.as_f64().unwrap_or_default())),
        },
        Value::String(text) => Box::new(CelString::from(text.as_str())),
        Value::Array(items) => list(items.iter().map(attribute)),
        Value::Object(members) => {
            map(members.iter().map(|(name, value)| (name.as_str().into(), attribute(value))))
        }
        Value::Null => Box::new(CelNull),
    }
}
