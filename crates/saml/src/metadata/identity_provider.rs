//! An identity provider's metadata (SAML Metadata §2.4.3).

use super::{
    Endpoint, Entity, read_certificates, read_entity, read_name_id_formats, write_entity,
    write_key, write_name_id_formats,
};
use crate::{Binding, Certificate, Error, xml::Element};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct IdpMetadata {
    pub entity_id: String,
    /// Any of them may sign, as during a rollover.
    pub signing_certificates: Vec<Certificate>,
    pub single_sign_on: Vec<Endpoint>,
    pub single_logout: Vec<Endpoint>,
    pub name_id_formats: Vec<String>,
    pub want_authn_requests_signed: bool,
}

impl IdpMetadata {
    /// Reads metadata, which must have a signing certificate and a login endpoint for browsers.
    /// `entity_id` chooses among several identity providers. If it is given, it must match.
    pub fn parse(xml: &[u8], entity_id: Option<&str>) -> Result<Self, Error> {
        read_entity(xml, entity_id, ("IDPSSODescriptor", "identity provider"), Self::read)
    }

    fn read(Entity { id, role, .. }: Entity<'_>) -> Result<Self, Error> {
        let signing_certificates = read_certificates(role, "signing")?;
        if signing_certificates.is_empty() {
            return Err(Error::Missing("a signing certificate"));
        }
        let mut single_sign_on = Endpoint::read_all(role, "SingleSignOnService");
        single_sign_on.retain(|endpoint| endpoint.binding != Binding::Soap);
        if single_sign_on.is_empty() {
            return Err(Error::Missing("a SingleSignOnService for HTTP-Redirect or HTTP-POST"));
        }
        Ok(Self {
            entity_id: id,
            signing_certificates,
            single_sign_on,
            single_logout: Endpoint::read_all(role, "SingleLogoutService"),
            name_id_formats: read_name_id_formats(role),
            want_authn_requests_signed: role.boolean("WantAuthnRequestsSigned")?.unwrap_or(false),
        })
    }

    pub fn to_xml(&self) -> String {
        let role = Element::new("md:IDPSSODescriptor")
            .attribute("WantAuthnRequestsSigned", self.want_authn_requests_signed)
            .children(self.signing_certificates.iter().map(|key| write_key(key, "signing")))
            .children(self.single_logout.iter().map(|slo| slo.write("md:SingleLogoutService")))
            .children(write_name_id_formats(&self.name_id_formats))
            .children(self.single_sign_on.iter().map(|sso| sso.write("md:SingleSignOnService")));
        write_entity(&self.entity_id, role)
    }
}
