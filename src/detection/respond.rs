//! Recording a match, and doing what its rule says.

use annal_audit::forensics::{LogReader, QueryCost};
use annal_domain::{
    Caller, Fault,
    rule::{
        Evidence,
        alert::{RecordMatch, id_of_match},
    },
};
use annal_events::{Actor, Record, RuleAction, RuleMatched, TenantId};
use annal_projections::Alert;
use annal_system::Error;

use crate::http::AppState;

pub(super) async fn to_match(
    app: &AppState,
    last: &Record,
    matched: RuleMatched,
) -> Result<(), Error> {
    let (domain, rule) = (&app.domain, matched.rule.clone());
    let id =
        id_of_match(&last.tenant, &rule, matched.records.last().copied().unwrap_or(0), last.time);
    let caller = Caller::local(last.tenant.clone(), Actor::Rule(rule.clone()), domain.now());
    let recorded = domain.execute(&caller, RecordMatch { id, matched }).await;
    if recorded.map_err(|failure| Error::new(Fault::from(failure)))? {
        tracing::info!(tenant = %last.tenant, %rule, alert = %id, "a rule matched");
    }
    match domain.find::<Alert>(&caller, &id).filter(|alert| alert.skipped.is_none()) {
        Some(alert) => act(app, &last.tenant, &alert).await,
        None => Ok(()),
    }
}

/// Does what an earlier leader recorded, and did not finish.
pub(super) async fn finish_owed(app: &AppState) -> Result<(), Error> {
    let state = app.domain.state().clone();
    for tenant_state in state.tenant_states() {
        let owed: Vec<_> =
            tenant_state.alerts_before(None).filter(|own| own.skipped.is_none()).collect();
        for alert in owed.into_iter().rev() {
            act(app, &tenant_state.tenant().id, alert).await?;
        }
    }
    Ok(())
}

async fn act(app: &AppState, tenant: &TenantId, alert: &Alert) -> Result<(), Error> {
    let needs_log =
        |action: &RuleAction| matches!(action, RuleAction::BlockAddress | RuleAction::ContainUser);
    let (matched, own) = (alert.matched.clone(), tenant.clone());
    let evidence = match matched.actions.iter().any(needs_log) {
        true => {
            let read = async move |reader: &LogReader| evidence(reader, &own, &matched).await;
            app.queries.ask(QueryCost::Rules, app.domain.now(), read).await?
        }
        false => Evidence::default(),
    };
    app.domain.respond(tenant, alert, evidence).await.map_err(Error::new)
}

async fn evidence(
    reader: &LogReader,
    tenant: &TenantId,
    matched: &RuleMatched,
) -> Result<Evidence, Error> {
    let last = reader
        .hits_at(Vec::from_iter(matched.records.last().copied()).as_slice(), tenant)
        .await?
        .pop();
    let source = last.and_then(|found| found.read.record.source);
    Ok(Evidence {
        address: source.and_then(|source| Some((source.get()?.address, source.key_name().clone()))),
        earlier_profile: match matched.user {
            Some(user) => reader.profile_before(user, matched.since).await?,
            None => None,
        },
    })
}
