//! A request to log a person in (SAML Core §3.4.1).

use annal_events::Time;

use super::{read_id, required_issuer, start};
use crate::{
    Error, Kind, NameId, Outgoing,
    uri::{ASSERTION, PROTOCOL},
    xml::{Element, Node},
};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct AuthnRequest {
    /// An ID that we write must begin with a letter or `_`, here and in every other message.
    pub id: String,
    pub issuer: String,
    pub issue_instant: Time,
    pub destination: Option<String>,
    pub acs_url: Option<String>,
    pub acs_index: Option<u16>,
    /// The URI of the binding by which the response should come.
    pub protocol_binding: Option<String>,
    pub force_authn: bool,
    pub is_passive: bool,
    /// The `Format` of the `NameIDPolicy`.
    pub name_id_format: Option<String>,
    /// The `SPNameQualifier` of the `NameIDPolicy`.
    pub sp_name_qualifier: Option<String>,
    pub requested_authn_context: Option<RequestedAuthnContext>,
    /// The person who must log in.
    pub subject: Option<NameId>,
}

/// SAML Core §3.3.2.2.1.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct RequestedAuthnContext {
    pub comparison: Comparison,
    /// It is empty if the request names declarations instead of classes.
    pub class_refs: Vec<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Comparison {
    #[default]
    Exact,
    Minimum,
    Maximum,
    Better,
}

impl AuthnRequest {
    pub fn outgoing(&self) -> Outgoing {
        let subject = |name_id: &NameId| Element::new("saml:Subject").child(name_id.write());
        let policy =
            (self.name_id_format.is_some() || self.sp_name_qualifier.is_some()).then(|| {
                Element::new("samlp:NameIDPolicy")
                    .optional("Format", self.name_id_format.as_ref())
                    .optional("SPNameQualifier", self.sp_name_qualifier.as_ref())
                    .attribute("AllowCreate", true)
            });
        let message = start("samlp:AuthnRequest", &self.id, self.issue_instant, &self.issuer)
            .optional("Destination", self.destination.as_ref())
            .optional("AssertionConsumerServiceURL", self.acs_url.as_ref())
            .optional("AssertionConsumerServiceIndex", self.acs_index)
            .optional("ProtocolBinding", self.protocol_binding.as_ref())
            .optional("ForceAuthn", self.force_authn.then_some(true))
            .optional("IsPassive", self.is_passive.then_some(true))
            .children(self.subject.iter().map(subject))
            .children(policy)
            .children(self.requested_authn_context.iter().filter_map(RequestedAuthnContext::write));
        Outgoing { kind: Kind::AuthnRequest, message }
    }

    pub(crate) fn read(request: Node<'_>) -> Result<Self, Error> {
        let policy = request.optional(PROTOCOL, "NameIDPolicy")?;
        let context = request.optional(PROTOCOL, "RequestedAuthnContext")?;
        Ok(Self {
            id: read_id(request)?,
            issuer: required_issuer(request)?,
            issue_instant: request.required_time("IssueInstant")?,
            destination: request.uri("Destination"),
            acs_url: request.uri("AssertionConsumerServiceURL"),
            acs_index: request.index("AssertionConsumerServiceIndex")?,
            protocol_binding: request.uri("ProtocolBinding"),
            force_authn: request.boolean("ForceAuthn")?.unwrap_or(false),
            is_passive: request.boolean("IsPassive")?.unwrap_or(false),
            name_id_format: policy.and_then(|policy| policy.uri("Format")),
            sp_name_qualifier: policy.and_then(|policy| policy.string("SPNameQualifier")),
            requested_authn_context: context.map(RequestedAuthnContext::read).transpose()?,
            subject: request.optional(ASSERTION, "Subject")?.map_or(Ok(None), NameId::read_in)?,
        })
    }
}

impl RequestedAuthnContext {
    fn read(context: Node<'_>) -> Result<Self, Error> {
        let name = context.attribute("Comparison").unwrap_or("exact");
        let comparison =
            [Comparison::Exact, Comparison::Minimum, Comparison::Maximum, Comparison::Better]
                .into_iter()
                .find(|comparison| comparison.name().eq_ignore_ascii_case(name))
                .ok_or(Error::Invalid("Comparison"))?;
        let classes = context.children(ASSERTION, "AuthnContextClassRef");
        Ok(Self { comparison, class_refs: classes.map(Node::trimmed_text).collect() })
    }

    /// The schema asks for at least one class, so without any there is no element.
    fn write(&self) -> Option<Element> {
        let class = |class| Element::new("saml:AuthnContextClassRef").text(class);
        let context = Element::new("samlp:RequestedAuthnContext")
            .attribute("Comparison", self.comparison.name())
            .children(self.class_refs.iter().map(class));
        (!self.class_refs.is_empty()).then_some(context)
    }
}

impl Comparison {
    fn name(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Minimum => "minimum",
            Self::Maximum => "maximum",
            Self::Better => "better",
        }
    }
}
