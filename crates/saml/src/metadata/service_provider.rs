//! A service provider's metadata (SAML Metadata §2.4.4).

use std::collections::HashSet;

use super::{
    Endpoint, Entity, key_descriptors, read_certificates, read_entity, read_name_id_formats,
    write_entity, write_key, write_name_id_formats,
};
use crate::{
    Binding, Certificate, Cipher, Error,
    encryption::RSA_OAEP,
    uri::{METADATA, METADATA_UI, XML},
    xml::{Element, Node},
};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SpMetadata {
    pub entity_id: String,
    pub display_name: Option<String>,
    /// Those for the HTTP-POST binding, in the document's order.
    pub assertion_consumer_services: Vec<AcsEndpoint>,
    pub single_logout: Vec<Endpoint>,
    pub signing_certificates: Vec<Certificate>,
    /// Those that [can encrypt](Certificate::can_encrypt).
    pub encryption_certificates: Vec<Certificate>,
    /// The URIs of the listed algorithms. If it is empty, `to_xml` lists AES-256-GCM and RSA-OAEP.
    pub encryption_methods: Vec<String>,
    pub authn_requests_signed: bool,
    pub want_assertions_signed: bool,
    pub name_id_formats: Vec<String>,
}

/// An assertion consumer service. The caller must check that the location is a web address.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct AcsEndpoint {
    pub location: String,
    pub index: u16,
    pub is_default: Option<bool>,
}

impl SpMetadata {
    /// Reads metadata, which must have an assertion consumer service for HTTP-POST.
    /// `entity_id` chooses among several service providers. If it is given, it must match.
    pub fn parse(xml: &[u8], entity_id: Option<&str>) -> Result<Self, Error> {
        read_entity(xml, entity_id, ("SPSSODescriptor", "service provider"), Self::read)
    }

    /// §2.2.3: the first that is marked as the default, or else is unmarked, or else the first.
    pub fn default_acs(&self) -> Option<&AcsEndpoint> {
        self.assertion_consumer_services.iter().min_by_key(|acs| match acs.is_default {
            Some(true) => 0,
            None => 1,
            Some(false) => 2,
        })
    }

    fn read(Entity { id, descriptor, role }: Entity<'_>) -> Result<Self, Error> {
        let mut encryption_certificates = read_certificates(role, "encryption")?;
        encryption_certificates.retain(Certificate::can_encrypt);
        let mut listed = HashSet::new();
        let encryption_methods = key_descriptors(role, "encryption")
            .flat_map(|key| key.children(METADATA, "EncryptionMethod"))
            .filter_map(|method| method.uri("Algorithm"))
            .filter(|method| listed.insert(method.clone()))
            .collect();
        Ok(Self {
            entity_id: id,
            display_name: read_display_name(descriptor, role),
            assertion_consumer_services: AcsEndpoint::read_all(role)?,
            single_logout: Endpoint::read_all(role, "SingleLogoutService"),
            signing_certificates: read_certificates(role, "signing")?,
            encryption_certificates,
            encryption_methods,
            authn_requests_signed: role.boolean("AuthnRequestsSigned")?.unwrap_or(false),
            want_assertions_signed: role.boolean("WantAssertionsSigned")?.unwrap_or(false),
            name_id_formats: read_name_id_formats(role),
        })
    }

    pub fn to_xml(&self) -> String {
        let mut methods: Vec<_> = self.encryption_methods.iter().map(String::as_str).collect();
        if methods.is_empty() {
            methods = vec![Cipher::Aes256Gcm.uri(), RSA_OAEP];
        }
        let method = |uri| Element::new("md:EncryptionMethod").attribute("Algorithm", uri);
        let encryption_key =
            |key| write_key(key, "encryption").children(methods.iter().map(method));
        let role = Element::new("md:SPSSODescriptor")
            .attribute("AuthnRequestsSigned", self.authn_requests_signed)
            .attribute("WantAssertionsSigned", self.want_assertions_signed)
            .children(self.display_name.as_deref().map(write_display_name))
            .children(self.signing_certificates.iter().map(|key| write_key(key, "signing")))
            .children(self.encryption_certificates.iter().map(encryption_key))
            .children(self.single_logout.iter().map(|slo| slo.write("md:SingleLogoutService")))
            .children(write_name_id_formats(&self.name_id_formats))
            .children(self.assertion_consumer_services.iter().map(AcsEndpoint::write));
        write_entity(&self.entity_id, role)
    }
}

impl AcsEndpoint {
    fn read_all(role: Node<'_>) -> Result<Vec<Self>, Error> {
        let mut endpoints = Vec::new();
        let services = role.children(METADATA, "AssertionConsumerService");
        for (position, service) in (0..=u16::MAX).zip(services) {
            if service.uri("Binding").as_deref() == Some(Binding::Post.uri()) {
                endpoints.push(Self {
                    location: service.uri("Location").ok_or(Error::Missing("Location"))?,
                    index: service.index("index")?.unwrap_or(position),
                    is_default: service.boolean("isDefault")?,
                });
            }
        }
        if endpoints.is_empty() {
            return Err(Error::Missing("an AssertionConsumerService for HTTP-POST"));
        }
        Ok(endpoints)
    }

    fn write(&self) -> Element {
        Element::new("md:AssertionConsumerService")
            .attribute("Binding", Binding::Post.uri())
            .attribute("Location", &self.location)
            .attribute("index", self.index)
            .optional("isDefault", self.is_default)
    }
}

/// The application's own name, or else its service's or its organisation's. English is preferred.
fn read_display_name(descriptor: Node<'_>, role: Node<'_>) -> Option<String> {
    let places = [
        (role, METADATA_UI, "DisplayName"),
        (role, METADATA, "ServiceName"),
        (descriptor, METADATA, "OrganizationDisplayName"),
    ];
    places.into_iter().find_map(|(parent, namespace, name)| {
        let names = parent.subtree().filter(|node| node.is(namespace, name));
        let is_english = |node: &Node<'_>| {
            node.qualified_attribute(XML, "lang").is_some_and(|tag| tag.starts_with("en"))
        };
        let chosen = names.min_by_key(|node| !is_english(node))?;
        Some(chosen.trimmed_text()).filter(|name| !name.is_empty())
    })
}

fn write_display_name(name: &str) -> Element {
    let name = Element::new("mdui:DisplayName").attribute("xml:lang", "en").text(name);
    let info = Element::new("mdui:UIInfo").attribute("xmlns:mdui", METADATA_UI).child(name);
    Element::new("md:Extensions").child(info)
}
