//! Making a signed report: its files, the record of their digests, and the proof of that record.

use std::collections::BTreeMap;

use annal_audit::{
    evidence::{proof::Inclusion, report},
    forensics::{LogReader, QueryCost, access::Moment},
};
use annal_domain::{Caller, Fault, secret::Secret};
use annal_events::{ClientId, Digest, EventType, ReportKind, ReportSigned, TenantId};
use annal_system::Error;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{OpenLog, report_page};

pub enum Subject {
    Access { client: Option<ClientId>, at: Moment },
    Incident { token: Secret },
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct SignedReport {
    /// The index of its `ReportSigned` record.
    pub record: u64,
    /// How many rows or records it lists.
    pub rows: u64,
    /// Whether its checkpoint has the witnesses' cosignatures. It is `null` if the server has no witness.
    pub witnessed: Option<bool>,
    /// The text of each file, by its path in the report's folder.
    pub files: BTreeMap<String, String>,
}

struct Draft {
    event: ReportSigned,
    list: (&'static str, String),
    page: String,
    /// The records that get a proof.
    listed: Vec<u64>,
}

impl Subject {
    async fn draft(
        self,
        reader: &LogReader,
        tenant: Option<TenantId>,
        key: &str,
    ) -> Result<Draft, Error> {
        let (tenant, all_tenants) = (tenant.as_ref(), tenant.is_none());
        let (kind, list, page, rows, (records, at), client, grant, listed) = match self {
            Self::Access { client, at } => {
                let point = reader.locate(at.point, tenant).await?;
                if reader.now < point.1 {
                    return Err(Error::usage("a report on the future cannot be signed"));
                }
                let (found, mut csv) =
                    (reader.access_report_at(tenant, client.as_ref(), point).await?, Vec::new());
                let rows = found.write_csv(&mut csv).map_err(Error::new)?;
                let (csv, note) =
                    (String::from_utf8(csv).map_err(Error::new)?, reader.note_on_report(at));
                let page = report_page::of_access(
                    &found,
                    (tenant, client.as_ref()),
                    note,
                    (Digest::of(&csv), key),
                )?;
                (
                    ReportKind::Access,
                    (report::ACCESS, csv),
                    page,
                    rows,
                    point,
                    client,
                    None,
                    Vec::new(),
                )
            }
            Self::Incident { token } => {
                let explanation = reader.explain(token.expose(), tenant).await?;
                let (grant, found) = reader.records_behind(&explanation).await?;
                let lines: String = found.iter().flat_map(|own| [&own.line, "\n"]).collect();
                let page = report_page::of_incident(
                    &explanation,
                    &reader.entries(&found).await?,
                    reader.now,
                    (Digest::of(&lines), key),
                )?;
                let listed: Vec<u64> = found.iter().map(|own| own.read.index).collect();
                (
                    ReportKind::Incident,
                    (report::RECORDS, lines),
                    page,
                    listed.len() as u64,
                    (reader.size(), reader.now),
                    None,
                    grant,
                    listed,
                )
            }
        };
        let (digest, records) = (Digest::of(&list.1), records.min(reader.size()));
        let event = ReportSigned {
            kind,
            digest,
            page: Digest::of(&page),
            rows,
            records,
            at,
            all_tenants,
            client,
            grant,
        };
        Ok(Draft { event, list, page, listed })
    }
}

impl OpenLog<'_> {
    /// For the caller's tenant, or for all. The outer error is the log's refusal to take the record.
    pub async fn sign_report(
        &self,
        caller: &Caller,
        subject: Subject,
        is_for_all: bool,
    ) -> Result<Result<SignedReport, Error>, Fault> {
        let (tenant, key) = (
            Some(caller.tenant.clone()).filter(|_| !is_for_all),
            self.checkpointer.key().to_string(),
        );
        let draft = async move |reader: &LogReader| subject.draft(reader, tenant, &key).await;
        let draft = match self.queries.ask(QueryCost::Replay, self.domain.now(), draft).await {
            Ok(draft) => draft,
            Err(cause) => return Ok(Err(cause)),
        };
        let size = self.journal.size();
        self.domain
            .record(&Caller { submission: None, ..caller.clone() }, draft.event.clone())
            .await?;
        Ok(self.prove(draft, size).await)
    }

    async fn prove(
        &self,
        Draft { event, list: (name, list), page, listed }: Draft,
        from: u64,
    ) -> Result<SignedReport, Error> {
        let (store, tree) = (&*self.journal.log().store, self.journal.tree());
        let record = self.index_of(from, EventType::ReportSigned, event.page).await?;
        let cosigned = match self.witnesses {
            Some(witnesses) => Some(witnesses.covering(store, record + 1).await),
            None => None,
        };
        let witnessed = cosigned.as_ref().map(Option::is_some);
        // Another node's checkpoint may be ahead of this one's tree.
        self.journal.catch_up().await.map_err(|_| Error::new("the store cannot be read"))?;
        let checkpoint =
            cosigned.flatten().unwrap_or_else(|| self.checkpointer.signer().sign(&tree.read()));
        let mut files = BTreeMap::from([
            (name.to_owned(), list),
            (report::PAGE.into(), page),
            (report::CHECKPOINT.into(), checkpoint.note.clone()),
        ]);
        for index in listed.into_iter().chain([record]) {
            let proof = Inclusion::within(store, tree, &checkpoint, index).await?;
            files.insert(report::proof_file(index), proof.to_text());
            files.extend((index == record).then(|| (report::RECORD.into(), proof.record + "\n")));
        }
        Ok(SignedReport { record, rows: event.rows, witnessed, files })
    }
}
