//! The messages of single logout (SAML Core §3.7).

use annal_events::Time;

use super::{read_id, required_issuer, start};
use crate::{
    Error, Kind, NameId, Outgoing, Status,
    uri::PROTOCOL,
    xml::{Element, Node},
};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct LogoutRequest {
    pub id: String,
    pub issuer: String,
    pub issue_instant: Time,
    pub destination: Option<String>,
    pub not_on_or_after: Option<Time>,
    pub name_id: NameId,
    /// Without any, the request is for all of the person's sessions.
    pub session_indexes: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LogoutResponse {
    pub id: String,
    pub issuer: String,
    pub issue_instant: Time,
    pub destination: Option<String>,
    pub in_response_to: Option<String>,
    pub status: Status,
}

impl LogoutRequest {
    pub fn outgoing(&self) -> Outgoing {
        let index = |index| Element::new("samlp:SessionIndex").text(index);
        let message = start("samlp:LogoutRequest", &self.id, self.issue_instant, &self.issuer)
            .optional("Destination", self.destination.as_ref())
            .optional("NotOnOrAfter", self.not_on_or_after)
            .child(self.name_id.write())
            .children(self.session_indexes.iter().map(index));
        Outgoing { kind: Kind::LogoutRequest, message }
    }

    pub(crate) fn read(request: Node<'_>) -> Result<Self, Error> {
        let indexes = request.children(PROTOCOL, "SessionIndex").map(Node::trimmed_text);
        Ok(Self {
            id: read_id(request)?,
            issuer: required_issuer(request)?,
            issue_instant: request.required_time("IssueInstant")?,
            destination: request.uri("Destination"),
            not_on_or_after: request.time("NotOnOrAfter")?,
            name_id: NameId::read_in(request)?.ok_or(Error::Missing("an unencrypted NameID"))?,
            session_indexes: indexes.filter(|index| !index.is_empty()).collect(),
        })
    }
}

impl LogoutResponse {
    pub fn outgoing(&self) -> Outgoing {
        let message = start("samlp:LogoutResponse", &self.id, self.issue_instant, &self.issuer)
            .optional("Destination", self.destination.as_ref())
            .optional("InResponseTo", self.in_response_to.as_ref())
            .child(self.status.write());
        Outgoing { kind: Kind::LogoutResponse, message }
    }

    pub(crate) fn read(response: Node<'_>) -> Result<Self, Error> {
        Ok(Self {
            id: read_id(response)?,
            issuer: required_issuer(response)?,
            issue_instant: response.required_time("IssueInstant")?,
            destination: response.uri("Destination"),
            in_response_to: response.string("InResponseTo"),
            status: Status::read_in(response)?,
        })
    }
}
