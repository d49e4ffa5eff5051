//! Each event in plain words.

mod access;
mod account;
mod detection;
mod grant;

use annal_events::{
    Actor, ClientEvent, ConsentEvent, Event, GroupEvent, LogEvent, Login, LoginFault,
    LogoutOutcome, NoticeEvent, Record, ReportKind, SessionEnd, SessionEvent, StreamId,
    SyncOutcome, TenantEvent, UpstreamEvent,
};
pub use grant::binding;

/// The names of the actor, user and client of one record.
struct PartyNames<'a> {
    actor: &'a str,
    user: &'a str,
    client: &'a str,
}

/// `groups` are the names of the groups that the record is about.
pub(super) fn of(
    record: &Record,
    username: Option<&str>,
    actor_name: Option<&str>,
    groups: &str,
) -> String {
    const ERASED: &str = "an erased user";
    let named = |actor: &Actor| match actor {
        Actor::Anonymous => "Someone".into(),
        Actor::User(_) => actor_name.unwrap_or(ERASED).into(),
        Actor::Client(client) => client.to_string(),
        Actor::ApiKey(id) => format!("API key {id}"),
        Actor::Upstream(id) => format!("The upstream {id}"),
        Actor::Rule(id) => format!("The rule {id}"),
        Actor::Operator => "The operator".into(),
        Actor::SetupFile => "The setup file".into(),
        Actor::Server => "The server".into(),
    };
    let through =
        record.via.as_ref().map(|via| format!(" (through {})", named(via))).unwrap_or_default();
    let names = PartyNames {
        actor: &(named(&record.actor) + &through),
        user: username.unwrap_or(if record.user.is_some() { ERASED } else { "someone" }),
        client: record.client.as_ref().map_or("", |client| client.as_str()),
    };
    let PartyNames { actor, user, client } = names;
    let text = match &record.event {
        Event::Log(LogEvent::LogStarted(_)) => "The log was begun".into(),
        Event::Log(LogEvent::LogVerified(event)) if event.ok => {
            format!("The log was verified: {} records are whole", event.records)
        }
        Event::Log(LogEvent::LogVerified(event)) => {
            format!("A verification found damage after {} records", event.records)
        }
        Event::Log(LogEvent::LogRestored(_)) => {
            format!("{actor} restored the log from a backup; what came after that backup is lost")
        }
        Event::Log(LogEvent::OperatorKeyIssued(_)) => format!("{actor} made a new operator's key"),
        Event::Log(LogEvent::LogUpgraded(event)) => match &event.needed_for {
            Some(what) => {
                format!("The log rose to format level {}, which {what} needs", event.level)
            }
            None => format!("{actor} finalized the upgrade to format level {}", event.level),
        },
        Event::Log(LogEvent::ClockJumped(event)) if event.at_start => {
            format!(
                "A node started at {} by its clock, and the last known time was {}",
                event.to, event.from
            )
        }
        Event::Log(LogEvent::ClockJumped(event)) => {
            format!("A node's clock jumped from {} to {}", event.from, event.to)
        }
        Event::Log(LogEvent::ClockConfirmed(_)) => {
            format!("{actor} confirmed that the clock is right")
        }
        Event::Log(LogEvent::LogPruned(event)) => format!(
            "{actor} pruned the records before {}, up to {}, and kept {} of them as the baseline",
            event.before, event.until, event.kept
        ),
        Event::Review(event) => {
            let id = if let StreamId::Review(_, id) = &record.stream { id.as_str() } else { "" };
            access::review(event, actor, id)
        }
        Event::Tenant(event) => format!("{actor} {}", tenant(event, record.tenant.as_str())),
        Event::Client(ClientEvent::ScimPushReported(report)) => match report.problems.first() {
            None => format!("The SCIM endpoint of {client} is up to date"),
            Some(first) => format!("The SCIM endpoint of {client} is behind: {}", first.cause),
        },
        Event::Client(ClientEvent::ClientRegistered(event))
            if event.settings.self_registered.is_some() =>
        {
            format!("{actor} registered the client {client}, for which nobody has vouched")
        }
        Event::Upstream(event) => {
            let id = if let StreamId::Upstream(_, id) = &record.stream { id.as_str() } else { "" };
            upstream(event, actor, id)
        }
        Event::Rule(event) => {
            let id = if let StreamId::Rule(_, id) = &record.stream { id.as_str() } else { "" };
            format!("{actor} {} the rule {id}", detection::rule(event))
        }
        Event::Webhook(event) => {
            let id = if let StreamId::Webhook(_, id) = &record.stream { id.as_str() } else { "" };
            format!("{actor} {}", detection::webhook(event, id))
        }
        Event::Alert(event) => detection::alert(event, &names),
        Event::Client(event) => format!("{actor} {} {client}", client_verb(event)),
        Event::Group(event) => format!("{actor} {} the group {groups}", group_verb(event)),
        Event::User(event) => account::of(event, actor, user, groups),
        Event::Inquiry(event) => account::inquiry(event, record.user.map(|_| user)),
        Event::Consent(ConsentEvent::ConsentGiven(event)) => {
            format!("{user} allowed {client} the scopes {}", event.scope)
        }
        Event::Consent(ConsentEvent::ConsentWithdrawn(_)) => {
            format!("{actor} withdrew the consent of {user} to {client}, which ended its tokens")
        }
        Event::Consent(ConsentEvent::AgentStopped(_)) => {
            format!("{user} stopped {client} from acting for them, which ended its tokens")
        }
        Event::Consent(ConsentEvent::AgentAllowed(_)) => {
            format!("{user} let {client} act for them again")
        }
        Event::Session(event) => session(event, &names),
        Event::Grant(event) => grant::of(event, &names),
        Event::Setup(_) => format!("{actor} applied a setup entry"),
        Event::Notice(event) => notice(event, &names, record.user.is_some()),
    };
    match &*record.reverses {
        [] => text + ".",
        [only] => format!("{text}. This reverses record {only}."),
        [first, rest @ ..] => {
            format!("{text}. This reverses record {first} and {} more.", rest.len())
        }
    }
}

fn tenant(event: &TenantEvent, slug: &str) -> String {
    match event {
        TenantEvent::TenantCreated(_) => format!("created the tenant {slug}"),
        TenantEvent::TenantConfigured(_) => format!("changed the settings of the tenant {slug}"),
        TenantEvent::SigningKeyAdded(key) => {
            format!("published the {} key {}, to sign from {}", key.alg, key.kid, key.signs_from)
        }
        TenantEvent::SamlCertificateAdded(key) => {
            format!("published the SAML certificate {}, to sign from {}", key.kid, key.signs_from)
        }
        TenantEvent::SigningKeyRetired(key) => format!("retired the signing key {}", key.kid),
        TenantEvent::SigningKeyWithdrawn(key) => {
            format!("withdrew the signing key {}, with all that it signed", key.kid)
        }
        TenantEvent::TenantRestored(_) => {
            "ended all login sessions, grants and links, for a restore".into()
        }
        TenantEvent::TenantClosed(_) => format!("began to delete the tenant {slug}"),
        TenantEvent::TenantDeleted(_) => format!("destroyed the last key of the tenant {slug}"),
        TenantEvent::DayKeyDestroyed(key) => format!("destroyed the key of the day {}", key.day),
    }
}

fn group_verb(event: &GroupEvent) -> &'static str {
    match event {
        GroupEvent::GroupCreated(_) => "created",
        GroupEvent::GroupConfigured(_) => "changed the settings of",
        GroupEvent::GroupDisabled(_) => "disabled",
        GroupEvent::GroupEnabled(_) => "enabled",
        GroupEvent::GroupDeleted(_) => "deleted",
        GroupEvent::GroupRestored(_) => "brought back",
    }
}

fn client_verb(event: &ClientEvent) -> &'static str {
    match event {
        ClientEvent::ClientRegistered(_) => "registered the client",
        ClientEvent::ClientConfigured(_) => "changed the settings of the client",
        ClientEvent::ClientSecretSet(event) if event.secret.is_none() => {
            "removed the secret of the client"
        }
        ClientEvent::ClientSecretSet(_) => "set a new secret for the client",
        ClientEvent::ClientDisabled(_) => "disabled the client",
        ClientEvent::ClientEnabled(_) => "enabled the client",
        ClientEvent::ClientDeleted(_) => "deleted the client",
        ClientEvent::ClientDiscarded(_) => "discarded the unused client",
        ClientEvent::ClientDocumentRead(_) => {
            "caused a new metadata document to be read for the client"
        }
        ClientEvent::ScimTokenSet(_) => "changed the SCIM token of the client",
        ClientEvent::ScimPushReported(_) => "reported on the SCIM push to the client",
    }
}

fn upstream(event: &UpstreamEvent, actor: &str, id: &str) -> String {
    let verb = match event {
        UpstreamEvent::UpstreamCreated(_) => "added",
        UpstreamEvent::UpstreamConfigured(_) => "changed the settings of",
        UpstreamEvent::UpstreamSecretSet(_) => "changed the secret for",
        UpstreamEvent::UpstreamDisabled(_) => "disabled",
        UpstreamEvent::UpstreamEnabled(_) => "enabled",
        UpstreamEvent::UpstreamDeleted(_) => "deleted",
        UpstreamEvent::UpstreamSynced(sync) => {
            let (counts, cause) = (sync.counts, sync.cause.as_deref().unwrap_or_default());
            return match sync.outcome {
                SyncOutcome::Done => format!(
                    "{actor} synced with the upstream {id}. Users created: {}, updated: {}, disabled: {}, enabled: {}. Groups changed: {}. Entries skipped: {}",
                    counts.created,
                    counts.updated,
                    counts.disabled,
                    counts.enabled,
                    counts.groups,
                    counts.skipped
                ),
                SyncOutcome::Stopped => {
                    format!("A sync with the upstream {id} stopped, and changed nothing: {cause}")
                }
                SyncOutcome::Failed => format!("A sync with the upstream {id} failed: {cause}"),
            };
        }
    };
    format!("{actor} {verb} the upstream {id}")
}

fn means(login: &Login) -> String {
    let methods = account::methods(&login.amr);
    match &login.upstream {
        None => format!("with {methods}"),
        Some(upstream) if methods.is_empty() => format!("through the upstream {}", upstream.id),
        Some(upstream) => format!("through the upstream {}, with {methods}", upstream.id),
    }
}

fn session(event: &SessionEvent, PartyNames { actor, user, .. }: &PartyNames) -> String {
    match event {
        SessionEvent::SessionStarted(event) => {
            format!("{user} signed in {}", means(&event.login))
        }
        SessionEvent::SessionReauthenticated(event) => {
            format!("{user} signed in again {}", means(&event.login))
        }
        SessionEvent::SessionUsed(_) => format!("{user} used their login session"),
        SessionEvent::SessionEnded(event) => match event.reason {
            SessionEnd::Logout => format!("{user} signed out"),
            SessionEnd::Replaced => {
                format!("{actor} signed in with the browser of {user}, whose session ended")
            }
            SessionEnd::Revoked => format!("{actor} ended a login session of {user}"),
        },
    }
}

fn notice(
    event: &NoticeEvent,
    PartyNames { actor, user, client }: &PartyNames,
    has_user: bool,
) -> String {
    match event {
        NoticeEvent::LoginFailed(event) => {
            let reason = match event.reason {
                LoginFault::UnknownUser => "there is no such user",
                LoginFault::WrongPassword => "the password was wrong",
                LoginFault::PasskeyRefused => "the passkey was refused",
                LoginFault::UpstreamRequired => {
                    "the password or passkey was right, but they must sign in at an upstream"
                }
                LoginFault::NoPassword => "the account has no password",
                LoginFault::AccountDisabled => {
                    if event.typed.get().is_some_and(|typed| typed.0.is_empty()) {
                        "the passkey was right, but the account is disabled"
                    } else {
                        "the password was right, but the account is disabled"
                    }
                }
                LoginFault::SecondFactorRequired => {
                    "the password was right, but a second factor is needed"
                }
            };
            let typed = event
                .typed
                .get()
                .filter(|typed| !has_user && !typed.0.is_empty())
                .map(|typed| format!("\"{}\"", typed.0));
            let client = if client.is_empty() { "the account page" } else { client };
            format!(
                "Someone failed to sign in to {client} as {}: {reason}",
                typed.as_deref().unwrap_or(user)
            )
        }
        NoticeEvent::UpstreamLoginFailed(event) => format!(
            "A login of {user} through the upstream {} failed: {}",
            event.upstream, event.cause
        ),
        NoticeEvent::WorkloadRefused(event) => {
            let value = |name: &String| match event.claims.get().map(|claims| claims.0.get(name)) {
                Some(Some(value)) => format!("{name} is {value}"),
                Some(None) => format!("{name} is missing"),
                None => name.clone(),
            };
            let failed: Vec<String> = event.failed.iter().map(value).collect();
            format!(
                "A workload of {} met no rule of {client}: {}",
                event.issuer,
                failed.join(", and ")
            )
        }
        NoticeEvent::DpopProofSpent(event) => {
            format!("{actor} proved the DPoP key {} for a change", event.proof.key)
        }
        NoticeEvent::LogoutTokenIssued(_) => {
            format!("A logout token about {user} was made for {client}")
        }
        NoticeEvent::SamlLogoutIssued(event) => {
            let way = if event.front_channel { "through the browser" } else { "by SOAP" };
            format!("A SAML logout request about {user} was made for {client}, to go {way}")
        }
        NoticeEvent::UpstreamAssertionSpent(event) => {
            format!("An assertion of the upstream {} was accepted", event.upstream)
        }
        NoticeEvent::LogoutNoticeEnded(event) => match (event.outcome, event.status) {
            (LogoutOutcome::Delivered, _) => {
                format!("{client} took the logout notice about {user}")
            }
            (LogoutOutcome::Abandoned, _) => {
                format!("{client} will not be told that the session of {user} ended")
            }
            (LogoutOutcome::Blocked, _) => {
                format!("The logout notice for {client} was not sent: its address is not allowed")
            }
            (_, Some(status)) => {
                format!("{client} answered {status} to the logout notice about {user}")
            }
            (_, None) => format!("{client} did not answer the logout token about {user}"),
        },
        NoticeEvent::PasswordSprayDetected(event) => format!(
            "Logins to {} different accounts failed from one network: someone may be spraying passwords",
            event.names
        ),
        NoticeEvent::RequestsRefused(event) => {
            let counts: Vec<String> =
                event.counts.iter().map(|(cause, count)| format!("{count} {cause}")).collect();
            let whose = if client.is_empty() { String::new() } else { format!(" for {client}") };
            format!("Requests{whose} were refused: {}", counts.join(", "))
        }
        NoticeEvent::NeverIssuedTokenPresented(event) => {
            format!(
                "{actor} presented a token that the key {} signed and no event issued: the key is stolen",
                event.kid
            )
        }
        NoticeEvent::ReportSigned(event) => match event.kind {
            ReportKind::Access => format!(
                "{actor} had a report signed of who had access at {}, with {} rows",
                event.at, event.rows
            ),
            ReportKind::Incident => {
                format!("{actor} had a report signed of an incident, with {} records", event.rows)
            }
        },
        NoticeEvent::PersonalDataRead(event) if has_user => {
            format!("{actor} read personal data of {user}, by {}", event.route)
        }
        NoticeEvent::PersonalDataRead(event) => {
            format!("{actor} read personal data, by {}", event.route)
        }
    }
}
