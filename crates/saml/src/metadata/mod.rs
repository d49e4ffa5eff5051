//! Metadata, by which partners describe themselves (SAML Metadata §2).
//!
//! A signature on metadata is not verified, and `validUntil` is not read. The operator vouches for
//! the file, or for the address that it is fetched from.

mod identity_provider;
mod service_provider;

pub use identity_provider::IdpMetadata;
pub use service_provider::{AcsEndpoint, SpMetadata};

use crate::{
    Binding, Certificate, Error,
    encoding::xml_text,
    error::{excerpt, within},
    limits::MAX_METADATA_BYTES,
    uri::{DSIG, METADATA, PROTOCOL},
    xml::{Document, Element, Node},
};

/// Where a partner takes messages. The caller must check that the locations are web addresses.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Endpoint {
    pub binding: Binding,
    pub location: String,
    /// Where responses go, if not to `location`.
    pub response_location: Option<String>,
}

impl Endpoint {
    /// Leaves out those with a binding that is not supported.
    fn read_all(role: Node<'_>, name: &str) -> Vec<Self> {
        let read = |endpoint: Node<'_>| {
            Some(Self {
                binding: Binding::from_uri(&endpoint.uri("Binding")?)?,
                location: endpoint.uri("Location")?,
                response_location: endpoint.uri("ResponseLocation"),
            })
        };
        role.children(METADATA, name).filter_map(read).collect()
    }

    fn write(&self, name: &'static str) -> Element {
        Element::new(name)
            .attribute("Binding", self.binding.uri())
            .attribute("Location", &self.location)
            .optional("ResponseLocation", self.response_location.as_ref())
    }
}

/// The one entity that has a role for SAML 2.0.
struct Entity<'a> {
    id: String,
    descriptor: Node<'a>,
    role: Node<'a>,
}

/// `role` is the descriptor's element, and `role_name` is what an error calls it.
fn read_entity<T>(
    xml: &[u8],
    entity_id: Option<&str>,
    (role, role_name): (&str, &'static str),
    read: fn(Entity<'_>) -> Result<T, Error>,
) -> Result<T, Error> {
    within(xml.len(), MAX_METADATA_BYTES, "the size of the metadata in bytes")?;
    let xml = xml_text(xml)?;
    let document = Document::metadata(&xml)?;
    let mut pending = vec![document.root()?];
    let mut entities = Vec::new();
    while let Some(descriptor) = pending.pop() {
        if descriptor.is(METADATA, "EntitiesDescriptor") {
            pending.extend(descriptor.elements());
        } else if descriptor.is(METADATA, "EntityDescriptor")
            && let Some(role) = descriptor.children(METADATA, role).find(supports_saml_2)
        {
            let id = descriptor.uri("entityID").ok_or(Error::Missing("entityID"))?;
            entities.push(Entity { id, descriptor, role });
        }
    }
    entities.retain(|entity| entity_id.is_none_or(|wanted| wanted == entity.id));
    match (entities.pop(), entity_id) {
        (Some(entity), _) if entities.is_empty() => read(entity),
        (Some(_), None) => Err(Error::SeveralEntities(entities.len() + 1)),
        (Some(_), Some(_)) => Err(Error::Repeated("the entity ID")),
        (None, None) => Err(Error::NoEntity(role_name)),
        (None, Some(id)) => Err(Error::UnknownEntity { role: role_name, entity_id: excerpt(id) }),
    }
}

/// Handwritten metadata often omits the list of protocols.
fn supports_saml_2(role: &Node<'_>) -> bool {
    let protocols = role.attribute("protocolSupportEnumeration").unwrap_or(PROTOCOL);
    protocols.split_whitespace().any(|protocol| protocol == PROTOCOL)
}

/// §2.4.1.1: a key without a `use` serves for both signing and encryption.
fn key_descriptors<'a>(role: Node<'a>, purpose: &str) -> impl Iterator<Item = Node<'a>> {
    let serves = move |key: &Node<'_>| key.attribute("use").is_none_or(|named| named == purpose);
    role.children(METADATA, "KeyDescriptor").filter(serves)
}

/// A certificate that cannot be used, such as an old and short one, is left out. It is an error
/// only if that leaves none, because the partner's signatures would then go unchecked.
fn read_certificates(role: Node<'_>, purpose: &str) -> Result<Vec<Certificate>, Error> {
    let texts = key_descriptors(role, purpose)
        .flat_map(|key| key.children(DSIG, "KeyInfo"))
        .flat_map(|info| info.children(DSIG, "X509Data"))
        .flat_map(|data| data.children(DSIG, "X509Certificate"))
        .map(Node::trimmed_text);
    let mut certificates = Vec::new();
    let mut refusal = None;
    for text in texts.filter(|text| !text.is_empty()) {
        match Certificate::parse(&text) {
            Ok(certificate) if certificates.contains(&certificate) => {}
            Ok(certificate) => certificates.push(certificate),
            Err(error) => refusal = Some(error),
        }
    }
    refusal.filter(|_| certificates.is_empty()).map_or(Ok(certificates), Err)
}

fn read_name_id_formats(role: Node<'_>) -> Vec<String> {
    role.children(METADATA, "NameIDFormat").map(Node::trimmed_text).collect()
}

fn write_key(certificate: &Certificate, purpose: &str) -> Element {
    Element::new("md:KeyDescriptor").attribute("use", purpose).child(certificate.key_info())
}

fn write_name_id_formats(formats: &[String]) -> impl Iterator<Item = Element> {
    formats.iter().map(|format| Element::new("md:NameIDFormat").text(format))
}

fn write_entity(entity_id: &str, role: Element) -> String {
    let entity = Element::new("md:EntityDescriptor")
        .attribute("xmlns:md", METADATA)
        .attribute("entityID", entity_id)
        .child(role.attribute("protocolSupportEnumeration", PROTOCOL));
    format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{entity}\n")
}
