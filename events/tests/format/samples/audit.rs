//! Requests, reviews, signed reports, pruning and the end of a tenant.

use super::*;

fn review() -> ReviewId {
    "ledger".parse().unwrap()
}

fn requests() -> Vec<Event> {
    let (request, group, approver) = (id(17), id(13), Actor::User(id(16)));
    let approval = Some(Approved { request, approvers: vec![approver.clone()] }.into());
    let reviewed = |held| AccessReviewed {
        review: review(),
        round: 1,
        held,
        decision: ReviewDecision::Remove,
        by_default: true,
        note: reason(),
    };
    let mail = |topic, about| MailQueued {
        id: id(7),
        topic,
        about: Some(about),
        to: of_user(EmailAddress("ines@example.org".into())),
    };
    vec![
        AccessRequested {
            id: request,
            group,
            duration: Some(TimeSpan::hours(4)),
            reason: reason(),
        }
        .into(),
        AccessRequestAnnounced { id: request, group }.into(),
        AccessRequestApproved { id: request, approver, group, note: reason() }.into(),
        MembershipsAdded {
            groups: vec![group],
            upstream: None,
            approval,
            until: Some(time(60)),
            reason: reason(),
        }
        .into(),
        AccessRequestRefused { id: request, group, note: reason() }.into(),
        AccessRequestWithdrawn { id: request, group }.into(),
        AccessRequestExpired { id: request, group }.into(),
        EmergencyAccessTaken { id: request, group, reason: reason() }.into(),
        reviewed(Held::Group(group)).into(),
        reviewed(Held::Role(role())).into(),
        mail(MailTopic::AccessRequested, MailAbout::Membership { user: id(16), group }).into(),
        mail(MailTopic::ReviewReminder, MailAbout::Review(review())).into(),
    ]
}

fn reviews() -> Vec<Event> {
    let settings = ReviewSettings {
        description: Some("The ledger".into()),
        groups: vec![id(13)],
        clients: vec![client()],
        reviewers: [id(1)].into(),
        schedule: ReviewSchedule::Quarterly,
        starts_at: Some(time(60)),
        ..Default::default()
    };
    let counts = ReviewCounts { pending: 0, kept: 3, removed: 2, ended: 1, by_default: 1 };
    vec![
        ReviewCreated { settings: Box::default() }.into(),
        ReviewConfigured { settings: settings.into() }.into(),
        ReviewOpened {
            round: 1,
            due: time(3600),
            default: ReviewDecision::Keep,
            groups: vec![id(13)],
            roles: vec![role()],
        }
        .into(),
        ReviewReminded { round: 1, reviewers: 2 }.into(),
        ReviewClosed { round: 1, counts }.into(),
        ReviewDisabled {}.into(),
        ReviewEnabled {}.into(),
        ReviewDeleted {}.into(),
    ]
}

fn opaque_client() -> Event {
    let mut event = clients().remove(0);
    let Event::Client(ClientEvent::ClientRegistered(own)) = &mut event else { unreachable!() };
    own.settings.opaque_access_tokens = true;
    event
}

pub(super) fn audit() -> [(StreamId, Actor, Vec<Event>); 7] {
    let open = GroupSettings {
        name: "production".into(),
        open_to_requests: true,
        two_approvers: true,
        max_request_duration: Some(TimeSpan::days(30)),
        emergency_users: [id(1)].into(),
        emergency_duration: Some(TimeSpan::hours(2)),
        ..Default::default()
    };
    let (digest, page) = (Digest::of("list"), Digest::of("page"));
    let report = ReportSigned {
        kind: ReportKind::Access,
        digest,
        page,
        rows: 4,
        records: 90,
        at: time(0),
        all_tenants: true,
        client: Some(client()),
        grant: Some(id(3)),
    };
    let pruned = LogPruned {
        before: 90,
        until: time(0),
        kept: 30,
        baseline: Digest::of("baseline"),
        checkpoint: "a note\n".into(),
    };
    [
        (
            StreamId::Group(id(18)),
            Actor::Operator,
            vec![GroupCreated { settings: open.into() }.into()],
        ),
        (StreamId::User(id(19)), Actor::User(id(1)), requests()),
        (StreamId::Review(tenant(), review()), Actor::Operator, reviews()),
        (StreamId::Notice(id(20)), Actor::Operator, vec![report.into()]),
        (StreamId::Log, Actor::Operator, vec![pruned.into()]),
        (
            StreamId::Tenant(tenant()),
            Actor::Operator,
            vec![TenantClosed {}.into(), TenantDeleted {}.into()],
        ),
        (
            StreamId::Client(tenant(), "opaque".parse().unwrap()),
            Actor::Operator,
            vec![opaque_client()],
        ),
    ]
}
