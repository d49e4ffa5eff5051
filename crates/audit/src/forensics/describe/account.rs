//! The events of a user's account in plain words.

use annal_events::{
    Actor, AuthenticationMethod as Method, InquiryEvent, LinkBasis, LinkPurpose, MailOutcome,
    MailTopic, Reason, Roles, Sealed, Standing, Time, UserEvent,
};

pub(super) fn of(event: &UserEvent, actor: &str, user: &str, groups: &str) -> String {
    let deed = match event {
        UserEvent::MailQueued(event) => {
            return format!("A mail to {user} {} was queued", topic(event.topic));
        }
        UserEvent::MailSettled(event) => {
            return format!("A mail to {user} {}", outcome(event.outcome));
        }

        UserEvent::UserCreated(event) => {
            format!("created the account of {user}, with {}", roles(&event.roles))
        }
        UserEvent::ProfileChanged(_) => format!("changed the profile of {user}"),
        UserEvent::PasswordSet(_) => format!("set a new password for {user}"),
        UserEvent::SecondFactorRequired(event) if event.required => {
            format!("required a second factor of {user}")
        }
        UserEvent::SecondFactorRequired(_) => {
            format!("no longer requires a second factor of {user}")
        }
        UserEvent::CredentialsRemoved(event) => {
            let ended =
                [(!event.links.is_empty(), "links"), (event.recovery_codes, "recovery codes")];
            let ended: Vec<_> =
                ended.into_iter().filter_map(|(is, what)| is.then_some(what)).collect();
            format!("ended the {} that had been issued to {user}", ended.join(" and "))
        }
        UserEvent::PasswordRehashed(_) => "had their imported password hash upgraded".into(),
        UserEvent::RolesChanged(event) => {
            format!("changed the roles of {user}, who now has {}", roles(&event.roles))
        }
        UserEvent::UserDisabled(_) => format!("disabled {user}, which ended all their access"),
        UserEvent::MembershipsAdded(event) => {
            let request =
                event.approval.as_ref().map(|own| format!(", on the request {}", own.request));
            format!(
                "added {user} to {groups}{}{}",
                terms(event.until, &event.reason),
                request.unwrap_or_default()
            )
        }
        UserEvent::AccessRequested(event) => {
            let time = event.duration.map(|own| format!(" for {own}")).unwrap_or_default();
            let other = if actor == user { String::new() } else { format!(" for {user}") };
            format!("asked{other} to join {groups}{time}{}", terms(None, &event.reason))
        }
        UserEvent::AccessRequestAnnounced(_) => format!("told the owners of {groups} about {user}"),
        UserEvent::AccessRequestApproved(event) => {
            format!("approved the request of {user} to join {groups}{}", terms(None, &event.note))
        }
        UserEvent::AccessRequestRefused(event) => {
            format!("refused the request of {user} to join {groups}{}", terms(None, &event.note))
        }
        UserEvent::AccessRequestWithdrawn(_) => {
            format!("withdrew the request of {user} to join {groups}")
        }
        UserEvent::AccessRequestExpired(_) => {
            format!("ended the unanswered request of {user} to join {groups}")
        }
        UserEvent::EmergencyAccessTaken(event) => {
            format!("took emergency access to {groups}{}", terms(None, &event.reason))
        }
        UserEvent::AccessReviewed(event) => {
            super::access::decision(event, user, groups) + &terms(None, &event.note)
        }
        UserEvent::MembershipsRemoved(event) => {
            format!("removed {user} from {groups}{}", terms(None, &event.reason))
        }
        UserEvent::RoleGranted(event) => {
            format!("gave {user} the role {}{}", event.role, terms(event.until, &event.reason))
        }
        UserEvent::RoleRevoked(event) => {
            format!("took the role {} from {user}{}", event.role, terms(None, &event.reason))
        }
        UserEvent::AttributesChanged(_) => format!("changed the attributes of {user}"),
        UserEvent::AccountExpirySet(event) => {
            let end = event.expires.map_or("never to end".into(), |end| format!("to end at {end}"));
            format!("set the account of {user} {end}{}", terms(None, &event.reason))
        }
        UserEvent::LegalHoldPlaced(event) => {
            format!("put {user} on legal hold{}", terms(None, &event.reason))
        }
        UserEvent::LegalHoldLifted(event) => {
            format!("lifted the legal hold of {user}{}", terms(None, &event.reason))
        }
        UserEvent::UserUnlocked(_) => {
            format!("unlocked {user}, whose wrong guesses no longer count")
        }
        UserEvent::UserContained(event) => format!(
            "contained {user} as of {}, which ended their password, login sessions and grants",
            event.since
        ),
        UserEvent::UserProvisioned(event) => match (&event.source, event.key, event.standing) {
            (None, ..) => format!("made {user} a local user"),
            (Some(source), None, Standing::Active) => {
                format!("handed {user} over to the source {source}")
            }
            (Some(Actor::Upstream(_)), _, Standing::Active) => format!("described {user}"),
            (Some(Actor::Upstream(_)), _, Standing::Inactive) => {
                format!("described {user} as inactive")
            }
            (Some(Actor::Upstream(_)), _, Standing::Deleted) => format!("no longer has {user}"),
            (_, _, Standing::Active) => format!("provisioned {user} over SCIM"),
            (_, _, Standing::Inactive) => format!("provisioned {user} over SCIM, as inactive"),
            (_, _, Standing::Deleted) => format!("deleted {user} over SCIM"),
        },
        UserEvent::IdentityLinked(event) => {
            let basis = match event.basis {
                LinkBasis::Created => "for which the account was created",
                LinkBasis::OwnLogin => "after they signed in both here and there",
                LinkBasis::Email => "since both sides had verified the same address",
                LinkBasis::HandedOver => "since an administrator had handed the account over",
            };
            format!("linked {user} to an identity, {basis}")
        }
        UserEvent::IdentityUnlinked(event) => {
            format!("unlinked {user} from the upstream {}", event.upstream)
        }
        UserEvent::UpstreamAccepted(event) => {
            return format!(
                "The upstream {} vouched for {user}, who must still pass a second factor",
                event.upstream.id
            );
        }
        UserEvent::FactorNamed(_) => format!("named a second factor of {user}"),
        UserEvent::EmailChangeCancelled(_) => {
            format!("cancelled a change of the address of {user}")
        }
        UserEvent::UserEnabled(_) => format!("enabled {user}"),
        UserEvent::TotpEnrolled(_) => format!("added an authenticator for {user}"),
        UserEvent::ApiKeyCreated(key) => {
            format!("created the API key {} for {user}, with the scopes {}", key.id, key.scope)
        }
        UserEvent::ApiKeyRevoked(key) => format!("revoked the API key {} of {user}", key.id),
        UserEvent::PasswordAccepted(_) => {
            format!("gave the right password of {user}, and was asked for a second factor")
        }
        UserEvent::TotpUsed(_) => format!("gave a right one-time code of {user}"),
        UserEvent::OneTimeCodeRefused(event) => format!(
            "gave a {} one-time code for {user}",
            if event.spent { "spent" } else { "wrong" }
        ),
        UserEvent::PasskeyAdded(_) => format!("added a passkey for {user}"),
        UserEvent::PasskeyUsed(event) if event.backup_changed => {
            format!("used a passkey of {user}, whose backup flags have changed")
        }
        UserEvent::PasskeyUsed(_) => format!("used a passkey of {user}"),
        UserEvent::FactorRemoved(_) => format!("removed a second factor of {user}"),
        UserEvent::RecoveryCodesIssued(_) => format!("got new recovery codes for {user}"),
        UserEvent::RecoveryCodeUsed(_) => format!("used a recovery code of {user}"),
        UserEvent::LinkIssued(event) => match event.purpose {
            LinkPurpose::VerifyEmail => format!("asked for a link to verify an address of {user}"),
            LinkPurpose::ResetPassword => {
                format!("asked for a link to reset the password of {user}")
            }
            LinkPurpose::Invitation => format!("invited {user}"),
        },
        UserEvent::LinkUsed(_) => format!("used a link of {user}"),
        UserEvent::ErasureRequested(event) => format!(
            "asked to erase {user}, which ended all their access and is due at {}",
            event.due
        ),
        UserEvent::ErasureCancelled(_) => format!("cancelled the erasure of {user}"),
        UserEvent::UserErased(_) => "erased a user".into(),
    };
    format!("{actor} {deed}")
}

fn terms(until: Option<Time>, reason: &Sealed<Reason>) -> String {
    let reason = reason.get().filter(|reason| !reason.0.is_empty());
    let parts = [
        until.map(|until| format!(" until {until}")),
        reason.map(|reason| format!(", for the reason \"{}\"", reason.0)),
    ];
    parts.into_iter().flatten().collect()
}

fn roles(roles: &Roles) -> String {
    let in_clients = roles
        .clients
        .iter()
        .flat_map(|(client, roles)| roles.iter().map(move |role| format!("{role} in {client}")));
    let all: Vec<String> = roles.tenant.iter().cloned().chain(in_clients).collect();
    if all.is_empty() { "no roles".into() } else { all.join(", ") }
}

pub(super) fn inquiry(event: &InquiryEvent, user: Option<&str>) -> String {
    match event {
        InquiryEvent::SignupRequested(_) => "Someone asked to register".into(),
        InquiryEvent::ResetRefused(event) => {
            let (name, cause) = match (user, event.typed.get()) {
                (Some(user), _) => {
                    (user.to_owned(), "they are disabled, or have no address that may be used")
                }
                (None, typed) => (
                    typed.map_or("someone".into(), |typed| format!("\"{}\"", typed.0)),
                    "there is no such user",
                ),
            };
            format!("Someone asked to reset the password of {name}: {cause}")
        }
        InquiryEvent::InquirySettled(event) if event.outcome == MailOutcome::Obsolete => {
            "A request for a link was closed, with no mail to send".into()
        }
        InquiryEvent::InquirySettled(event) => {
            format!("The mail with a link to register {}", outcome(event.outcome))
        }
    }
}

pub(super) fn methods(amr: &[Method]) -> String {
    let used = [
        (Method::Pwd, "a password"),
        (Method::Otp, "a one-time code"),
        (Method::User, "a passkey"),
    ];
    used.into_iter()
        .filter(|(method, _)| amr.contains(method))
        .map(|(_, words)| words)
        .collect::<Vec<_>>()
        .join(" and ")
}

fn outcome(outcome: MailOutcome) -> &'static str {
    match outcome {
        MailOutcome::Sent => "was sent",
        MailOutcome::Refused => "was refused by the mail server",
        MailOutcome::Obsolete => "was not sent, since its link had ended",
        MailOutcome::Expired => "could not be sent in time",
    }
}

fn topic(topic: MailTopic) -> &'static str {
    match topic {
        MailTopic::VerifyEmail
        | MailTopic::ResetPassword
        | MailTopic::Invitation
        | MailTopic::Signup => "with the link",
        MailTopic::PasswordChanged => "about the new password",
        MailTopic::EmailChanged => "about the new address",
        MailTopic::FactorAdded | MailTopic::FactorRemoved => "about the change of factors",
        MailTopic::RecoveryCodesChanged | MailTopic::RecoveryCodeUsed => "about the recovery codes",
        MailTopic::CodesGuessed => "about the wrong codes",
        MailTopic::ErasureRequested => "about the erasure",
        MailTopic::ApprovalRequested => "about a request for approval",
        MailTopic::AccessRequested => "about a request to join a group",
        MailTopic::AccessApproved | MailTopic::AccessRefused => "with the answer to their request",
        MailTopic::EmergencyAccess => "about emergency access",
        MailTopic::ReviewOpened | MailTopic::ReviewReminder => "about a review",
    }
}
