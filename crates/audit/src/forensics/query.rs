//! A question as a person asks it, and the filter that it means.

use annal_events::{ClientId, Event, EventType, GrantId, KeyId, SessionId, StreamId, TenantId};
use annal_system::Error;
use ipnet::IpNet;

use super::{
    Filter, LogReader, Order, PointInTime, ResourceNames, Term, client_roles,
    group_roles::GroupRoles,
};

/// A question as it is asked. Every part that is given must hold.
#[derive(Clone, Default, clap::Args)]
pub struct Query {
    /// Only this tenant [default: all]
    #[arg(long, env = "ANNAL_TENANT", value_name = "SLUG")]
    pub tenant: Option<TenantId>,
    /// A user, by username, email address, id or sub
    #[arg(long)]
    pub user: Option<String>,
    /// A client, with the changes to who holds its roles
    #[arg(long, value_name = "CLIENT_ID")]
    pub client: Option<ClientId>,
    #[command(flatten)]
    pub resources: ResourceNames,
    /// A login session, with the grants that it led to
    #[arg(long, value_name = "ID")]
    pub session: Option<SessionId>,
    /// A grant
    #[arg(long, value_name = "ID")]
    pub grant: Option<GrantId>,
    /// An IP address, or a range of them
    #[arg(long, value_name = "IP|CIDR", value_parser = annal_domain::rate_limit::address_range)]
    pub address: Option<IpNet>,
    /// A signing key
    #[arg(long, value_name = "KID", allow_hyphen_values = true)]
    pub key: Option<KeyId>,
    /// From this moment: a time, a date, `2h ago`, or a record's index
    #[arg(long, visible_alias = "from", value_name = "WHEN")]
    pub since: Option<PointInTime>,
    /// Up to this moment; a date alone includes that day
    #[arg(long, visible_alias = "to", value_name = "WHEN", value_parser = PointInTime::until)]
    pub until: Option<PointInTime>,
    /// An event type; may be repeated
    #[arg(long = "type", value_name = "TYPE", value_delimiter = ',', value_parser = Query::event_type)]
    pub types: Vec<EventType>,
    /// An event type to leave out; may be repeated
    #[arg(long, value_name = "TYPE", value_delimiter = ',', value_parser = Query::event_type)]
    pub without: Vec<EventType>,
}

impl Query {
    pub fn cost(&self) -> super::QueryCost {
        // The index knows single addresses only, so a range alone means reading every record.
        let is_range =
            self.address.is_some_and(|range| range.prefix_len() < range.max_prefix_len());
        let is_narrowed = self.user.is_some() || self.session.is_some() || self.grant.is_some();
        if is_range && !is_narrowed { super::QueryCost::Replay } else { super::QueryCost::Question }
    }

    /// Whether it names someone or something, and not only a time, a type or a tenant.
    pub fn has_subject(&self) -> bool {
        [
            self.user.is_some(),
            self.client.is_some(),
            !self.resources.is_empty(),
            self.session.is_some(),
            self.grant.is_some(),
            self.address.is_some(),
            self.key.is_some(),
        ]
        .contains(&true)
    }

    /// The same question for `GET /admin/events`, which has one tenant.
    pub fn as_parameters(&self) -> Vec<(&'static str, String)> {
        fn text(value: Option<impl ToString>) -> Option<String> {
            value.map(|own| own.to_string())
        }
        let names = |all: &[EventType]| {
            all.iter().map(|own| own.name().to_owned()).reduce(|all, one| format!("{all},{one}"))
        };
        let moment = |own: PointInTime| match own {
            PointInTime::Index(index) => index.to_string(),
            PointInTime::Time(time) => time.to_string(),
            PointInTime::Ago(span) => format!("{span} ago"),
            PointInTime::Now => "now".into(),
        };
        let all = [
            ("user", self.user.clone()),
            ("client_id", text(self.client.as_ref())),
            ("session", text(self.session)),
            ("grant", text(self.grant)),
            ("address", text(self.address)),
            ("kid", text(self.key.as_ref())),
            ("from", self.since.map(moment)),
            ("to", self.until.map(moment)),
            ("type", names(&self.types)),
            ("without", names(&self.without)),
        ];
        let resources =
            self.resources.0.iter().map(|(kind, name)| (kind.description().filter, name.clone()));
        all.into_iter().filter_map(|(name, value)| Some((name, value?))).chain(resources).collect()
    }

    pub fn event_type(text: &str) -> Result<EventType, String> {
        let plain = text.replace(['_', '-'], "");
        EventType::all_where(|own| own.name().eq_ignore_ascii_case(&plain)).next().ok_or_else(
            || {
                let closest = EventType::ALL.iter().map(|own| own.name()).max_by(|one, other| {
                    strsim::jaro(one, text).total_cmp(&strsim::jaro(other, text))
                });
                format!(
                    "there is no such event type; did you mean {}?",
                    closest.unwrap_or_default()
                )
            },
        )
    }
}

impl LogReader {
    pub async fn filter(&self, question: &Query) -> Result<Filter, Error> {
        let Query {
            tenant,
            user,
            client,
            resources,
            session,
            grant,
            address,
            key,
            since,
            until,
            types,
            without,
        } = question.clone();
        if let Some(tenant) = &tenant {
            let own = self
                .select(
                    &Filter::of_stream(StreamId::Tenant(tenant.clone())),
                    0..self.size(),
                    Order::OldestFirst,
                    1,
                )
                .await?;
            own.first()
                .ok_or_else(|| Error::not_found(format!("there is no tenant `{tenant}`")))?;
        }
        let mut filter =
            Filter { network: address, without, client: client.clone(), ..Filter::default() };
        (filter.first, filter.since) = self.bound(since)?;
        (filter.last, filter.until) = self.bound(until)?;
        if filter.first.zip(filter.last).is_some_and(|(first, last)| last < first)
            || filter.since.zip(filter.until).is_some_and(|(since, until)| until < since)
        {
            return Err(Error::usage("the end comes before the start"));
        }
        if let Some(user) = user {
            filter.user = Some(self.user_named(&user, tenant.as_ref(), self.size()).await?);
        }
        for (kind, name) in resources.0 {
            filter.resources.push(self.resource_named(kind, &name, tenant.as_ref()).await?);
        }
        let mut of_client = client.clone().map(client_roles::terms).unwrap_or_default();
        if let Some(client) = &client {
            let groups = self.of_groups(tenant.as_ref(), self.size()).await?;
            filter.group_roles =
                GroupRoles::new(client, groups.iter().map(|found| &found.read)).map(Into::into);
            of_client.extend(
                GroupRoles::types().filter(|_| filter.group_roles.is_some()).map(Term::Type),
            );
        }
        let mut of_session = Vec::new();
        if let Some(session) = session {
            let own = self.all(&Filter::of_stream(StreamId::Session(session))).await?;
            of_session.push(Term::Stream(StreamId::Session(session)));
            of_session.extend(
                own.iter()
                    .filter(|found| matches!(found.read.record.event, Event::Grant(_)))
                    .map(|found| Term::Stream(found.read.record.stream.clone())),
            );
        }
        // The one that fewest records have comes first.
        let narrow: [Vec<Term>; 3] = [
            grant.map(|grant| Term::Stream(StreamId::Grant(grant))).into_iter().collect(),
            of_session,
            filter.user.map(Term::User).into_iter().collect(),
        ];
        let named = filter.resources.iter().map(|(_, stream)| vec![Term::Stream(stream.clone())]);
        let wide: [Vec<Term>; 4] = [
            address
                .filter(|range| range.prefix_len() == range.max_prefix_len())
                .map(|one| Term::Address(one.addr()))
                .into_iter()
                .collect(),
            types.into_iter().map(Term::Type).collect(),
            of_client,
            key.map(Term::SignedBy).into_iter().collect(),
        ];
        let lists = narrow.into_iter().chain(named).chain(wide);
        filter.wanted = lists.filter(|list| !list.is_empty()).collect();
        Ok(filter.within(tenant.as_ref()))
    }

    pub(super) async fn tenants(&self, only: Option<&TenantId>) -> Result<Vec<TenantId>, Error> {
        let created =
            self.all(&Filter::of(Term::Type(EventType::TenantCreated)).within(only)).await?;
        Ok(created.into_iter().map(|found| found.read.record.tenant).collect())
    }
}
