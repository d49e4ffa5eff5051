//! Which records a question is about.

use std::{collections::HashMap, net::IpAddr};

use annal_events::{
    Actor, ClientId, Event, GrantId, KeyId, Record, SessionId, StreamId, TenantId, Time, UserId,
};
use annal_projections::LoginName;
use ipnet::IpNet;

use super::{Archive, Found, Moment, Order, Term};
use crate::{Error, domain::secret::Secrets};

/// A question as it is asked. Every part that is given must hold.
#[derive(Clone, Default, clap::Args)]
pub struct Question {
    /// Only this tenant [default: all]
    #[arg(long, env = "ANNAL_TENANT", value_name = "SLUG")]
    pub tenant: Option<TenantId>,
    /// A user, by username, email address, id or sub
    #[arg(long)]
    pub user: Option<String>,
    /// A client
    #[arg(long, value_name = "CLIENT_ID")]
    pub client: Option<ClientId>,
    /// A login session, with the grants that it led to
    #[arg(long, value_name = "ID")]
    pub session: Option<SessionId>,
    /// A grant
    #[arg(long, value_name = "ID")]
    pub grant: Option<GrantId>,
    /// An IP address, or a range of them
    #[arg(long, value_name = "IP|CIDR", value_parser = crate::limits::address_range)]
    pub address: Option<IpNet>,
    /// A signing key
    #[arg(long, value_name = "KID", allow_hyphen_values = true)]
    pub key: Option<KeyId>,
    /// From this moment: a time, a date, `2h ago`, or a record's index
    #[arg(long, visible_alias = "from", value_name = "WHEN")]
    pub since: Option<Moment>,
    /// Up to this moment
    #[arg(long, visible_alias = "to", value_name = "WHEN")]
    pub until: Option<Moment>,
    /// An event type; may be repeated
    #[arg(long = "type", value_name = "TYPE", value_delimiter = ',', value_parser = Question::event_type)]
    pub types: Vec<&'static str>,
}

impl Question {
    /// Whether it names someone or something, and not only a time, a type or a tenant.
    pub fn has_subject(&self) -> bool {
        [
            self.user.is_some(),
            self.client.is_some(),
            self.session.is_some(),
            self.grant.is_some(),
            self.address.is_some(),
            self.key.is_some(),
        ]
        .contains(&true)
    }

    pub fn event_type(text: &str) -> Result<&'static str, String> {
        let plain = text.replace(['_', '-'], "");
        let closest = || {
            Event::NAMES
                .iter()
                .max_by(|one, other| strsim::jaro(one, text).total_cmp(&strsim::jaro(other, text)))
        };
        let known = Event::NAMES.iter().find(|name| name.eq_ignore_ascii_case(&plain));
        known.copied().ok_or_else(|| {
            format!("there is no such event type; did you mean {}?", closest().unwrap_or(&""))
        })
    }
}

#[derive(Clone, Default)]
pub struct Filter {
    /// A record must have one term of each list. The first list is the one that is looked up.
    pub(super) wanted: Vec<Vec<Term>>,
    pub(super) network: Option<IpNet>,
    pub(super) since: Option<Time>,
    pub(super) until: Option<Time>,
    /// The user that the question named.
    pub user: Option<UserId>,
}

impl Filter {
    pub(super) fn of(term: Term) -> Self {
        Self { wanted: vec![vec![term]], ..Self::default() }
    }

    /// A stream, and what mentions it. One whose id tells its age is not looked for before that.
    pub(super) fn of_stream(stream: StreamId) -> Self {
        let made = match &stream {
            StreamId::Grant(id) => Some(id.time()),
            StreamId::Session(id) => Some(id.time()),
            _ => None,
        };
        // A day's allowance for a clock that was set back.
        Self {
            since: made.map(|time| time - annal_events::Lifetime::days(1)),
            ..Self::of(Term::Stream(stream))
        }
    }

    pub(super) fn within(mut self, tenant: Option<&TenantId>) -> Self {
        self.wanted.extend(tenant.map(|tenant| vec![Term::Tenant(tenant.clone())]));
        self
    }

    pub(super) fn terms(&self) -> &[Term] {
        self.wanted.first().map_or(&[], Vec::as_slice)
    }

    pub(super) fn overlaps(&self, earliest: Time, latest: Time) -> bool {
        self.since.is_none_or(|since| since <= latest)
            && self.until.is_none_or(|until| earliest <= until)
    }

    pub fn passes(&self, record: &Record) -> bool {
        let address: Option<IpAddr> =
            record.source.as_ref().and_then(|source| Some(source.get()?.address));
        let has_terms = || {
            let terms = Term::of(record);
            self.wanted.iter().all(|any| any.iter().any(|term| terms.contains(term)))
        };
        self.overlaps(record.time, record.time)
            && self
                .network
                .is_none_or(|network| address.is_some_and(|address| network.contains(&address)))
            && (self.wanted.is_empty() || has_terms())
    }
}

impl Archive {
    pub async fn filter(&self, question: &Question) -> Result<Filter, Error> {
        let Question { tenant, user, client, session, grant, address, key, since, until, types } =
            question.clone();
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
        let mut filter = Filter { network: address, ..Filter::default() };
        for (moment, bound) in [(since, &mut filter.since), (until, &mut filter.until)] {
            *bound =
                if let Some(moment) = moment { Some(self.time_of(moment).await?) } else { None };
        }
        if let Some(user) = user {
            filter.user = Some(self.user_named(&user, tenant.as_ref()).await?);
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
        let lists: [Vec<Term>; 7] = [
            grant.map(|grant| Term::Stream(StreamId::Grant(grant))).into_iter().collect(),
            of_session,
            filter.user.map(Term::User).into_iter().collect(),
            address
                .filter(|range| range.prefix_len() == range.max_prefix_len())
                .map(|one| Term::Address(one.addr()))
                .into_iter()
                .collect(),
            types.into_iter().map(Term::Type).collect(),
            client.map(Term::Client).into_iter().collect(),
            key.map(Term::SignedBy).into_iter().collect(),
        ];
        filter.wanted = lists.into_iter().filter(|list| !list.is_empty()).collect();
        Ok(filter.within(tenant.as_ref()))
    }

    /// The user with this id or `sub`, or else the one who had this name last.
    async fn user_named(&self, name: &str, tenant: Option<&TenantId>) -> Result<UserId, Error> {
        let first_of = async |id: UserId| {
            self.select(
                &Filter::of(Term::User(id)).within(tenant),
                0..self.size(),
                Order::OldestFirst,
                1,
            )
            .await
        };
        if let Ok(id) = name.parse()
            && !first_of(id).await?.is_empty()
        {
            return Ok(id);
        }
        let claims = self.all(&Filter::of(Term::Name(LoginName::new(name))).within(tenant)).await?;
        let mut holders: HashMap<TenantId, UserId> = claims
            .into_iter()
            .filter_map(|found| Some((found.read.record.tenant, found.read.record.user?)))
            .collect();
        if holders.is_empty() {
            for slug in self.tenants(tenant).await? {
                let id = Secrets::new(self.log.secrets.clone()).id_of_imported(&slug, name);
                holders.extend(first_of(id).await?.first().map(|_| (slug, id)));
            }
        }
        match holders.values().collect::<Vec<_>>().as_slice() {
            [id] => Ok(**id),
            [] => Err(Error::not_found(
                "no user has or had that name; an erased user goes by their id",
            )),
            _ => Err(Error::usage(
                "several tenants have a user of that name; choose one with --tenant",
            )),
        }
    }

    pub(super) async fn tenants(&self, only: Option<&TenantId>) -> Result<Vec<TenantId>, Error> {
        let created = self.all(&Filter::of(Term::Type("TenantCreated")).within(only)).await?;
        Ok(created.into_iter().map(|found| found.read.record.tenant).collect())
    }

    /// Adds the records that are missing before those of each grant, such as the request that was
    /// made before anyone had signed in. The result is in order.
    pub(super) async fn with_beginnings(
        &self,
        mut records: Vec<Found>,
    ) -> Result<Vec<Found>, Error> {
        records.sort_by_key(|found| found.read.index);
        let (mut versions, mut earlier) = (HashMap::new(), Vec::new());
        for Found { read, .. } in
            records.iter().filter(|found| matches!(found.read.record.stream, StreamId::Grant(_)))
        {
            let (stream, mut end) = (&read.record.stream, read.index);
            let mut missing =
                read.record.version - 1 - versions.insert(stream, read.record.version).unwrap_or(0);
            while missing > 0 {
                let before = self
                    .select(
                        &Filter::of_stream(stream.clone()),
                        0..end,
                        Order::NewestFirst,
                        missing as usize,
                    )
                    .await?;
                let Some(oldest) = before.last() else { break };
                end = oldest.read.index;
                let own = before.into_iter().filter(|found| found.read.record.stream == *stream);
                earlier.extend(own.inspect(|_| missing -= 1));
            }
        }
        records.extend(earlier);
        records.sort_by_key(|found| found.read.index);
        Ok(records)
    }

    /// The latest `limit` records before the index `before` that pass, oldest first; and whether
    /// there are earlier ones. A user's also has the requests that their logins answered.
    pub async fn timeline(
        &self,
        filter: &Filter,
        before: u64,
        limit: usize,
    ) -> Result<(Vec<Found>, bool), Error> {
        let mut records =
            self.select(filter, 0..before, Order::NewestFirst, limit.saturating_add(1)).await?;
        let has_earlier = records.len() > limit;
        records.truncate(limit);
        records.reverse();
        let (first, mut requests) = (
            records.first().filter(|_| has_earlier).map_or(0, |found| found.read.index),
            Vec::new(),
        );
        let identified = records.iter().filter(|found| {
            filter.user.is_some() && found.read.record.event.name() == "UserIdentified"
        });
        for Found { read, .. } in identified {
            let mut request = Filter::of_stream(read.record.stream.clone());
            request.wanted.push(vec![Term::Type("AuthorizationRequested")]);
            let found = self.select(&request, first..read.index, Order::NewestFirst, 1).await?;
            requests.extend(
                found.into_iter().filter(|found| found.read.record.actor == Actor::Anonymous),
            );
        }
        records.extend(requests);
        records.sort_by_key(|found| found.read.index);
        records.dedup_by_key(|found| found.read.index);
        Ok((records, has_earlier))
    }
}
