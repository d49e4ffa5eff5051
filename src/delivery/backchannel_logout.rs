//! Sending the logout tokens that the log says are owed. No logout waits for this.

use std::{collections::HashMap, sync::Arc, time::Duration};

use annal_domain::{Caller, Fault, token::logout_token::IssueLogoutToken};
use annal_events::{Actor, LogoutNotice, LogoutNoticeEnded, LogoutOutcome, TenantId};
use annal_system::random;
use reqwest::header::CONTENT_TYPE;
use tokio::{
    sync::watch,
    task::{Id, JoinSet},
    time::{sleep, timeout},
};

use crate::{
    http::{self, AppState},
    outbound::OutboundError,
};

/// How many are under way at once, and how many of those for one tenant or client, which may be slow.
const AT_ONCE: usize = 128;
const FOR_ONE_TENANT: usize = 64;
const TO_ONE_CLIENT: usize = 8;
/// How often an idle log is looked at for retries, and a busy one for new notices.
const IDLE: Duration = Duration::from_secs(1);
const PAUSE: Duration = Duration::from_millis(50);

type Addressed = (TenantId, LogoutNotice);

pub async fn run(app: Arc<AppState>, mut stop: watch::Receiver<bool>) {
    let (mut tasks, mut under_way) = (JoinSet::new(), HashMap::new());
    loop {
        let size = app.journal.size();
        for addressed in if app.leader_lease.is_held() { due(&app, &under_way) } else { Vec::new() }
        {
            let (app, own) = (app.clone(), addressed.clone());
            let task = tasks.spawn(async move {
                if attempt(&app, own).await.is_err() {
                    sleep(IDLE).await;
                }
            });
            under_way.insert(task.id(), addressed);
        }
        let news = async {
            let _either = timeout(IDLE, app.journal.grown_past(size)).await;
            sleep(PAUSE).await;
        };
        tokio::select! {
            _ = stop.changed() => break,
            Some(done) = tasks.join_next_with_id() => {
                under_way.remove(&done.map_or_else(|error| error.id(), |(id, ())| id));
            }
            () = news => {}
        }
    }
    // What is cut off here is still owed at the next start.
    let _in_time = timeout(2 * IDLE, tasks.join_all()).await;
}

fn due(app: &AppState, under_way: &HashMap<Id, Addressed>) -> Vec<Addressed> {
    let (now, state, mut due) = (app.domain.now(), app.domain.state(), Vec::new());
    let mut load: HashMap<_, usize> = HashMap::new();
    for (tenant, notice) in under_way.values() {
        *load.entry((tenant, &notice.client)).or_default() += 1;
    }
    for tenant_state in state.tenant_states() {
        let tenant = &tenant_state.tenant().id;
        let mut room = FOR_ONE_TENANT
            .saturating_sub(under_way.values().filter(|(own, _)| own == tenant).count());
        for (notice, _) in tenant_state.owed_logouts().iter().filter(|(_, owed)| owed.is_due(now)) {
            if under_way.len() + due.len() >= AT_ONCE {
                return due;
            }
            if room == 0 {
                break;
            }
            let load = load.entry((tenant, &notice.client)).or_default();
            if *load < TO_ONE_CLIENT && under_way.values().all(|(_, other)| other != notice) {
                *load += 1;
                room -= 1;
                due.push((tenant.clone(), notice.clone()));
            }
        }
    }
    due
}

async fn attempt(app: &AppState, (tenant, notice): Addressed) -> Result<(), Fault> {
    // The node that had the duty before may have sent it.
    app.journal.catch_up().await.map_err(|_| Fault::Unavailable)?;
    let (domain, now) = (&app.domain, app.domain.now());
    let caller = Caller::local(tenant, Actor::Server, now);
    let issue = IssueLogoutToken { id: random::id(now), notice: notice.clone() };
    let Some((uri, token)) = domain.execute(&caller, issue).await? else { return Ok(()) };
    let form = http::encode_query([("logout_token", token.expose())]);
    let answer = app.outbound.send(&uri, |http, url| {
        http.post(url).header(CONTENT_TYPE, "application/x-www-form-urlencoded").body(form)
    });
    let answer = answer.await.map(|response| response.status().as_u16());
    let outcome = match answer {
        Ok(200..300) => LogoutOutcome::Delivered,
        Ok(400) => LogoutOutcome::Refused,
        Ok(_) | Err(OutboundError::Failed(_)) => LogoutOutcome::Failed,
        Err(OutboundError::Blocked) => LogoutOutcome::Blocked,
    };
    if outcome != LogoutOutcome::Delivered {
        let cause = answer
            .as_ref()
            .map_or_else(ToString::to_string, |status| format!("it answered {status}"));
        tracing::warn!(tenant = %caller.tenant, client = %notice.client, cause, "a client did not take a logout token");
    }
    domain.record(&caller, LogoutNoticeEnded { notice, outcome, status: answer.ok() }).await
}
