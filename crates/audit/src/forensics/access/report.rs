//! Everyone who could use a client at a moment. One scan folds the directory, and notes who granted
//! what and when each client was last used. Rows are made only as they are read.

use std::io::{self, Write};

use annal_events::{Actor, Class, ClientId, EventType, Record, StreamId, TenantId, Time, UserId};
use annal_journal::{DecodedRecord, LogError};
use annal_projections::{Client, State, TenantState, User};
use annal_system::Error;
use foldhash::HashMap;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::json;

use super::{
    Asked, Moment, actor_label, grantors::Grantors, is_for_people, is_unreadable, path_text,
};
use crate::forensics::{LogReader, Query, Term, csv, replay::Point};

pub struct Report {
    pub at: Point,
    /// What could be mistaken about that moment.
    pub note: Option<String>,
    tenant: Option<TenantId>,
    client: Option<ClientId>,
    pub(super) state: State,
    pub(super) grantors: Grantors,
    /// A use before a pruning has no time, since it need not have been the last.
    pub(super) last_used: HashMap<ClientId, HashMap<UserId, Option<Time>>>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "AccessRow")]
pub struct Row {
    pub tenant: TenantId,
    pub client_id: ClientId,
    pub user: UserId,
    /// Their username at that moment, unless they have been erased.
    pub username: Option<Box<str>>,
    /// The groups and the role that let them in, such as `finance > staff`; or `everyone`.
    pub path: String,
    /// Who gave them the first group or role of the path, in words; when; and in which record.
    pub granted_by: Option<String>,
    pub granted_at: Option<Time>,
    pub granted_index: Option<u64>,
    /// When that membership or role ends by itself, or the account does.
    pub until: Option<Time>,
    /// When the client last got a code or a token for them before that moment; `null` for never.
    pub last_used: Option<Time>,
    /// Whether the client's rule lets in only some of their requests.
    pub depends_on_request: bool,
    /// Whether the rule may have kept them out: it reads data of theirs that has been erased.
    pub uncertain: bool,
}

impl Row {
    pub const COLUMNS: [&str; 12] = [
        "tenant",
        "client_id",
        "user",
        "username",
        "path",
        "granted_by",
        "granted_at",
        "granted_index",
        "until",
        "last_used",
        "depends_on_request",
        "uncertain",
    ];
}

impl LogReader {
    pub async fn access_report(
        &self,
        tenant: Option<&TenantId>,
        client: Option<&ClientId>,
        at: Moment,
    ) -> Result<Report, Error> {
        self.filter(&Query { tenant: tenant.cloned(), ..Query::default() }).await?;
        let point = self.locate(at.point, tenant).await?;
        let report = self.access_report_at(tenant, client, point).await?;
        Ok(Report { note: self.note_on_report(at), ..report })
    }

    pub fn note_on_report(&self, at: Moment) -> Option<String> {
        self.note_on(at, "A use before then counts as none.")
    }

    /// The same for a moment that has been located, as so many records and a time.
    pub async fn access_report_at(
        &self,
        tenant: Option<&TenantId>,
        client: Option<&ClientId>,
        (size, time): (u64, Time),
    ) -> Result<Report, Error> {
        let (size, mut terms) = (size.min(self.size()), vec![Term::Directory]);
        match client {
            Some(client) => {
                self.require_client(&self.tenants(tenant).await?, client).await?;
                terms.push(Term::Client(client.clone()));
            }
            None => terms
                .extend(EventType::all_where(|own| own.class() == Class::Token).map(Term::Type)),
        }
        self.require_whole_from(size)?;
        let mut report = Report::new(tenant.cloned(), client.cloned(), (size, time));
        let each = |read: &mut DecodedRecord| report.see(read.index, &read.record, read.is_kept);
        self.scan(0..size, &terms, |record| is_folded(record, tenant), each).await?;
        Ok(report)
    }
}

fn is_folded(record: &Record, tenant: Option<&TenantId>) -> bool {
    record.stream.is_directory()
        && !matches!(record.stream, StreamId::Consent(..))
        && tenant.is_none_or(|tenant| *tenant == record.tenant)
}

impl Report {
    pub(crate) fn new(tenant: Option<TenantId>, client: Option<ClientId>, at: (u64, Time)) -> Self {
        let (note, state, grantors, last_used) = Default::default();
        Self { at: Point::new(at), note, tenant, client, state, grantors, last_used }
    }

    /// Takes the next record.
    pub(crate) fn see(&mut self, index: u64, record: &Record, is_kept: bool) -> Result<(), Error> {
        if is_folded(record, self.tenant.as_ref()) {
            self.grantors.note(index, record, &self.state);
            let folded =
                if is_kept { self.state.apply_kept(record) } else { self.state.apply(record) };
            folded.map_err(|cause| LogError::Fold { index, cause })?;
        } else if self.tenant.as_ref().is_none_or(|tenant| *tenant == record.tenant) {
            self.note_use(record, Some(record.time).filter(|_| !is_kept));
        }
        Ok(())
    }

    /// Whether a record of this one's stream that the report needs is missing before it.
    pub(crate) fn follows_gap(&self, record: &Record) -> bool {
        let tenant_state = self
            .state
            .tenant_state(record.tenant.as_str())
            .filter(|_| record.stream != StreamId::Log);
        is_folded(record, self.tenant.as_ref())
            && tenant_state.is_some_and(|own| own.version(&record.stream) + 1 < record.version)
    }

    /// The rows for a spreadsheet, under a heading. Returns how many they are.
    pub fn write_csv(&self, mut out: impl Write) -> io::Result<u64> {
        writeln!(out, "{},as_of", Row::COLUMNS.join(","))?;
        self.rows(None).try_fold(0, |count, row| {
            writeln!(out, "{}", csv::quoted(self.cells(&row))).map(|()| count + 1)
        })
    }

    /// Those of [`Row::COLUMNS`], and then the report's moment.
    pub(crate) fn cells(&self, row: &Row) -> Vec<String> {
        let mut cells = csv::cells_of(&json!(row), &Row::COLUMNS);
        cells.push(self.at.time.to_string());
        cells
    }

    /// Takes a list's word for a use that may have been pruned.
    pub(crate) fn assume_use(&mut self, client: ClientId, user: UserId) {
        self.last_used.entry(client).or_default().entry(user).or_default();
    }

    /// Whether the report would fold this record.
    pub(crate) fn rests_on(&self, record: &Record) -> bool {
        is_folded(record, self.tenant.as_ref())
    }

    fn note_use(&mut self, record: &Record, time: Option<Time>) {
        let facts = record.event.facts();
        let Some(user) = record.user.filter(|_| facts.subject.is_some() || facts.tokens.is_some())
        else {
            return;
        };
        let clients = record.client.iter().chain(facts.resource_servers());
        for client in
            clients.filter(|client| self.client.as_ref().is_none_or(|only| only == *client))
        {
            match self.last_used.get_mut(client) {
                Some(users) => users.insert(user, time),
                None => self.last_used.entry(client.clone()).or_default().insert(user, time),
            };
        }
    }

    /// By tenant, client and user id. `after` is a row of a report on one tenant.
    pub fn rows<'a>(
        &'a self,
        after: Option<&'a (ClientId, UserId)>,
    ) -> impl Iterator<Item = Row> + 'a {
        self.state.tenant_states().flat_map(move |tenant_state| {
            let clients = tenant_state.clients().filter(move |client| {
                self.lists(tenant_state, client) && after.is_none_or(|(last, _)| *last <= client.id)
            });
            clients.flat_map(move |client| {
                let asked = Asked::new(tenant_state, client);
                let last = after.filter(|(last, _)| *last == client.id).map(|(_, user)| user);
                // Anyone can register a client that lets everyone in, so of those only the use is worth listing.
                let lists_all = self.client.is_some() || !client.is_self_registered();
                let used = self.last_used.get(&client.id);
                let users = (lists_all || used.is_some())
                    .then(|| tenant_state.after::<User>(last))
                    .into_iter()
                    .flatten();
                let users = users.filter(move |(id, _)| {
                    lists_all || used.is_some_and(|used| used.contains_key(id))
                });
                users.filter_map(move |(_, user)| self.row(&asked, user))
            })
        })
    }

    /// A client that nobody can sign in to has no users, unless it is asked about by name.
    fn lists(&self, tenant_state: &TenantState, client: &Client) -> bool {
        self.client
            .as_ref()
            .map_or_else(|| is_for_people(tenant_state, client), |only| *only == client.id)
    }

    fn row(&self, asked: &Asked, user: &User) -> Option<Row> {
        let (tenant_state, client) = (asked.tenant_state, &asked.client.id);
        let finding = Some(asked.about(user, self.at.time))
            .filter(|own| own.is_allowed() || own.is_unknown)?;
        let basis = finding.decision.basis.as_ref();
        let given = basis.and_then(|basis| self.grantors.of(user.id, basis));
        let name = |user: &User| (!is_unreadable(user)).then(|| user.profile.username.clone());
        let grantor = |actor: &Actor| {
            let user = if let Actor::User(id) = actor { tenant_state.user(*id) } else { None };
            actor_label(actor, user.and_then(|user| name(user)).as_deref())
        };
        Some(Row {
            tenant: tenant_state.tenant().id.clone(),
            client_id: client.clone(),
            user: user.id,
            username: name(user),
            path: path_text(tenant_state, basis),
            granted_by: given.map(|given| grantor(&given.actor)),
            granted_at: given.map(|given| given.time),
            granted_index: given.map(|given| given.index),
            until: basis
                .and_then(|basis| basis.until)
                .into_iter()
                .chain(user.assignments.expires)
                .min(),
            last_used: self.last_used.get(client).and_then(|users| *users.get(&user.id)?),
            depends_on_request: finding.depends_on_request(),
            uncertain: finding.is_unknown,
        })
    }
}
