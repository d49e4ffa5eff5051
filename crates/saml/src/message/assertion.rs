//! Checks and reads an assertion whose signature has been verified.

use annal_events::Time;

use super::{read_id, required_issuer};
use crate::{
    Attribute, Error, Expected, NameId,
    error::excerpt,
    uri::{ASSERTION, BEARER},
    xml::Node,
};

/// A valid assertion. A signature of the identity provider covers every member.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Assertion {
    pub id: String,
    pub issue_instant: Time,
    /// The ID of the request that it answers, or `None` if it is unsolicited.
    pub in_response_to: Option<String>,
    /// From when it is refused, with the clock skew included. A replay cache keeps its ID until then.
    pub expires_at: Time,
    pub name_id: Option<NameId>,
    pub session_index: Option<String>,
    pub authn_instant: Time,
    pub session_not_on_or_after: Option<Time>,
    pub authn_context_class_ref: Option<String>,
    pub attributes: Vec<Attribute>,
}

impl Assertion {
    pub(crate) fn read(assertion: Node<'_>, expected: &Expected<'_>) -> Result<Self, Error> {
        let issuer = required_issuer(assertion)?;
        if issuer != expected.issuer {
            return Err(Error::Issuer(excerpt(&issuer)));
        }
        let conditions = assertion.child(ASSERTION, "Conditions")?;
        check_conditions(conditions, expected)?;
        let subject = assertion.child(ASSERTION, "Subject")?;
        let (confirmation, last_end) = confirm(subject, expected)?;
        let end = conditions.time("NotOnOrAfter")?.map_or(last_end, |end| end.min(last_end));

        let statement = assertion.children(ASSERTION, "AuthnStatement").next();
        let statement = statement.ok_or(Error::Missing("AuthnStatement"))?;
        let class = match statement.optional(ASSERTION, "AuthnContext")? {
            Some(context) => context.optional(ASSERTION, "AuthnContextClassRef")?,
            None => None,
        };
        Ok(Self {
            id: read_id(assertion)?,
            issue_instant: assertion.required_time("IssueInstant")?,
            in_response_to: confirmation.string("InResponseTo"),
            expires_at: end + expected.clock_skew,
            name_id: NameId::read_in(subject)?,
            session_index: statement.string("SessionIndex"),
            authn_instant: statement.required_time("AuthnInstant")?,
            session_not_on_or_after: statement.time("SessionNotOnOrAfter")?,
            authn_context_class_ref: class.map(Node::trimmed_text),
            attributes: Attribute::read_all(assertion)?,
        })
    }
}

/// SAML Core §2.5.1: every condition must be understood, and must hold.
fn check_conditions(conditions: Node<'_>, expected: &Expected<'_>) -> Result<(), Error> {
    check_period(conditions, expected)?;
    for condition in conditions.elements() {
        match condition.name() {
            (ASSERTION, "AudienceRestriction") => {
                let audiences: Vec<_> =
                    condition.children(ASSERTION, "Audience").map(Node::trimmed_text).collect();
                if !audiences.iter().any(|audience| audience == expected.audience) {
                    return Err(Error::Audience(excerpt(&audiences.join(" "))));
                }
            }
            // The caller's replay cache gives every assertion one use.
            (ASSERTION, "OneTimeUse") => {}
            // This includes `ProxyRestriction`, because Annal goes on to vouch for the person.
            (_, name) => return Err(Error::Condition(excerpt(name))),
        }
    }
    // SAML Profiles §4.1.4.2: a bearer assertion must name its audience.
    let restriction = conditions.children(ASSERTION, "AudienceRestriction").next();
    restriction.map(drop).ok_or(Error::Missing("AudienceRestriction"))
}

/// SAML Profiles §4.1.4.3: one bearer confirmation must hold. Gives its data, and the latest end of
/// any, because another of them could admit the same assertion again later.
fn confirm<'a>(subject: Node<'a>, expected: &Expected<'_>) -> Result<(Node<'a>, Time), Error> {
    let mut confirmed = Err(Error::Missing("a bearer SubjectConfirmation"));
    let mut last_end = Time::EPOCH;
    let confirmations = subject.children(ASSERTION, "SubjectConfirmation");
    for confirmation in confirmations.filter(|node| node.attribute("Method") == Some(BEARER)) {
        let data = confirmation.child(ASSERTION, "SubjectConfirmationData")?;
        last_end = last_end.max(data.required_time("NotOnOrAfter")?);
        confirmed = confirmed.or_else(|_| match data.uri("Recipient") {
            Some(url) if url == expected.acs_url => check_period(data, expected).map(|()| data),
            Some(url) => Err(Error::Recipient(excerpt(&url))),
            None => Err(Error::Missing("Recipient")),
        });
    }
    Ok((confirmed?, last_end))
}

fn check_period(element: Node<'_>, expected: &Expected<'_>) -> Result<(), Error> {
    let Expected { now, clock_skew, .. } = *expected;
    match (element.time("NotBefore")?, element.time("NotOnOrAfter")?) {
        (Some(start), _) if now + clock_skew < start => Err(Error::NotYetValid(start)),
        (_, Some(end)) if now >= end + clock_skew => Err(Error::Expired(end)),
        _ => Ok(()),
    }
}
