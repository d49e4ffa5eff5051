//! The events of a grant.

use std::sync::Arc;

use annal_events::{
    AuthorizationRequest, CodeFault, Confirmation, Denial, GrantEvent, IssuedTokens,
    PersonalParameters, ProofKind, RefreshRotated, RefreshUsed,
};

use super::PartyNames;

pub fn binding(cnf: Confirmation) -> String {
    let key = cnf.jkt.map(|jkt| format!("the DPoP key {jkt}"));
    let certificate = cnf.certificate.map(|digest| format!("the certificate {digest}"));
    [key, certificate].into_iter().flatten().collect::<Vec<_>>().join(" and ")
}

fn at(resources: &[String]) -> String {
    if resources.is_empty() { String::new() } else { format!(" for {}", resources.join(" ")) }
}

fn asked(request: &AuthorizationRequest) -> String {
    let signed = request.signed_by.map(|key| format!(", signed by the key {key}"));
    format!("the scopes {}{}{}", request.scope, at(&request.resources), signed.unwrap_or_default())
}

fn details(personal: Option<&Arc<PersonalParameters>>) -> String {
    let details = personal.and_then(|own| own.authorization_details.as_ref());
    details.map(|json| format!(", with the details {json}")).unwrap_or_default()
}

fn got(tokens: &IssuedTokens) -> String {
    let mut text = format!("got an access token{}", at(&tokens.resources));
    text.extend(tokens.cnf.map(|cnf| format!(" bound to {}", binding(cnf))));
    text.extend(
        tokens.refresh_token.map(|token| format!(" and refresh token {}", token.generation)),
    );
    let assertion = tokens.spent.iter().find(|proof| proof.kind == ProofKind::ClientAssertion);
    text.extend(assertion.map(|proof| format!(", with an assertion by the key {}", proof.key)));
    text
}

pub(super) fn of(event: &GrantEvent, PartyNames { actor, user, client }: &PartyNames) -> String {
    match event {
        GrantEvent::AuthorizationRequested(event) if event.request.forward_auth => {
            format!(
                "The proxy of {client} sent a browser to sign in to {}",
                event.request.redirect_uri
            )
        }
        GrantEvent::AuthorizationRequested(event) if event.request.saml.is_some() => {
            format!("A SAML login to {client} began, for {}", event.request.redirect_uri)
        }
        GrantEvent::SessionAdmitted(event) => {
            format!("{user} was let into {client} at {}", event.origin)
        }
        GrantEvent::AssertionIssued(event) => {
            let kind = if event.assertion.encrypted.is_some() { "an encrypted" } else { "a" };
            format!("{client} was sent {kind} SAML assertion for {user}")
        }
        GrantEvent::AuthorizationRequested(event) => {
            format!("{client} asked for {}{}", asked(&event.request), details(event.personal.get()))
        }
        GrantEvent::AuthorizationPushed(event) => {
            format!(
                "{client} pushed a request for {}{}",
                asked(&event.request),
                details(event.personal.get())
            )
        }
        GrantEvent::DeviceAuthorizationRequested(event) => format!(
            "A device of {client} asked for the scopes {}{}",
            event.scope,
            at(&event.resources)
        ),
        GrantEvent::RequestOpened(_) => {
            format!("{actor} opened the request of {client} in a browser")
        }
        GrantEvent::IdTokenIssued(_) => format!("{client} was sent an ID token for {user}"),
        GrantEvent::DeviceApproved(_) => format!("{user} let a device of {client} in"),
        GrantEvent::DeviceCodeRedeemed(event) => {
            format!("The device of {user} for {client} {}", got(&event.tokens))
        }
        GrantEvent::UserIdentified(_) => format!("{user} took up the request of {client}"),
        GrantEvent::AuthorizationDenied(event) => {
            let reason = match event.reason {
                Denial::UserRefused => "the user said no",
                Denial::AccountDisabled => "the account is disabled",
                Denial::LoginRequired => "nobody was signed in",
                Denial::ConsentRequired => "there was no consent",
                Denial::WrongUser => "another user signed in",
                Denial::NotAllowed => "the user may not use it",
                Denial::NoNameId => "the user has no NameID in the format that it needs",
            };
            format!("The request of {client} was denied: {reason}")
        }
        GrantEvent::AccessRefused(event) => {
            let error = event.error.as_ref().map(|error| format!(" ({error})")).unwrap_or_default();
            let through = if event.client.as_str() == *client {
                String::new()
            } else {
                format!(", which {client} asked for")
            };
            format!(
                "{user} was kept out of {}{through}: {}{error}",
                event.client,
                event.reason.describe()
            )
        }
        GrantEvent::CodeIssued(_) => format!("{client} was sent a code for {user}"),
        GrantEvent::CodeRefused(event) => {
            let reason = match event.reason {
                CodeFault::OtherClient => "it is another client's",
                CodeFault::OtherKey => "it is bound to another DPoP key",
                CodeFault::RedirectUriMismatch => "the redirect URI differed",
                CodeFault::VerifierMissing
                | CodeFault::VerifierMalformed
                | CodeFault::VerifierWrong
                | CodeFault::VerifierUnexpected => "the PKCE check failed",
            };
            format!("{actor} presented a code of {user} and was refused: {reason}")
        }
        GrantEvent::CodeRedeemed(event) => {
            format!("{client} redeemed the code of {user}, and {}", got(&event.tokens))
        }
        GrantEvent::CodeReuseDetected(_) => format!(
            "The spent code of {user} for {client} was presented again, so the grant was revoked"
        ),
        GrantEvent::RefreshRotated(RefreshRotated { tokens })
        | GrantEvent::RefreshUsed(RefreshUsed { tokens }) => {
            format!("{client} refreshed for {user}, and {}", got(tokens))
        }
        GrantEvent::RefreshRetried(event) => {
            format!("{client} repeated a refresh for {user}, and {}", got(&event.tokens))
        }
        GrantEvent::RefreshReuseDetected(event) => {
            format!(
                "The spent refresh token {} of {user} for {client} was presented again, so the grant was revoked",
                event.generation
            )
        }
        GrantEvent::ClientCredentialsGranted(event) => {
            format!("{client}, acting for itself, {}", got(&event.tokens))
        }
        GrantEvent::PasswordGranted(event) => {
            format!("{client} sent the password of {user}, and {}", got(&event.tokens))
        }
        GrantEvent::TokenExchanged(event) => {
            let whose = if event.subject.is_some() {
                format!(", to act for {user}")
            } else {
                String::new()
            };
            format!(
                "{client} exchanged a token of {}{whose}, and {}",
                event.parent.client,
                got(&event.tokens)
            )
        }
        GrantEvent::WorkloadAuthenticated(event) => {
            let claims = event.claims.get().into_iter().flat_map(|claims| &claims.0);
            claims.fold(
                format!("{client} authenticated as a workload of {}", event.issuer),
                |all, (name, value)| format!("{all}, {name} {value}"),
            )
        }
        GrantEvent::ApprovalRequested(event) => {
            let personal = event.personal.get();
            let message = personal
                .and_then(|own| own.binding_message.as_ref())
                .map(|text| format!(", with the message \"{text}\""));
            format!(
                "{client} asked {user} to approve {}{}{}",
                asked(&event.request),
                message.unwrap_or_default(),
                details(personal)
            )
        }
        GrantEvent::ApprovalGiven(_) => format!("{user} approved the request of {client}"),
        GrantEvent::ApprovalRedeemed(event) => {
            format!("{client} redeemed the approval of {user}, and {}", got(&event.tokens))
        }
        GrantEvent::ClientPinged(event) => match event.status {
            Some(status) => format!("{client} was pinged, and answered {status}"),
            None => format!("{client} could not be pinged"),
        },
        GrantEvent::AccessTokenRevoked(_) => format!("{actor} revoked one access token"),
        GrantEvent::GrantRevoked(_) => {
            format!("{actor} revoked a grant of {client}, with all its tokens")
        }
    }
}
