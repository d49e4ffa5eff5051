//! Metadata, as we write it and in the shapes that other products give it.

use annal_saml::*;

use crate::fixtures::*;

const MD: &str = "urn:oasis:names:tc:SAML:2.0:metadata";
const SAML2: &str = "urn:oasis:names:tc:SAML:2.0:protocol";
const BINDINGS: &str = "urn:oasis:names:tc:SAML:2.0:bindings";

fn endpoint(binding: Binding, location: &str) -> Endpoint {
    Endpoint { binding, location: location.into(), response_location: None }
}

fn key(attributes: &str, certificate: &str, rest: &str) -> String {
    let lines: Vec<_> = certificate.lines().filter(|line| !line.starts_with('-')).collect();
    format!(
        "<KeyDescriptor {attributes}><KeyInfo xmlns='http://www.w3.org/2000/09/xmldsig#'><X509Data>\
         <X509Certificate>\n{}\n</X509Certificate></X509Data></KeyInfo>{rest}</KeyDescriptor>",
        lines.join("&#13;\n   ")
    )
}

fn identity_provider() -> IdpMetadata {
    IdpMetadata {
        entity_id: IDP_ID.into(),
        signing_certificates: vec![IDP.certificate(), SP.certificate()],
        single_sign_on: vec![
            endpoint(Binding::Redirect, "/sso?a&b"),
            endpoint(Binding::Post, "/sso"),
        ],
        single_logout: vec![endpoint(Binding::Redirect, "/slo")],
        name_id_formats: vec![uri::NAME_ID_PERSISTENT.into()],
        want_authn_requests_signed: true,
    }
}

#[test]
fn what_we_write_is_read_back() {
    let idp = identity_provider();
    assert_eq!(IdpMetadata::parse(idp.to_xml().as_bytes(), None), Ok(idp));
    let acs = AcsEndpoint { location: ACS.into(), index: 1, is_default: Some(true) };
    let sp = SpMetadata {
        entity_id: SP_ID.into(),
        display_name: Some("Hours & <more>".into()),
        assertion_consumer_services: vec![acs],
        single_logout: vec![endpoint(Binding::Post, "/slo")],
        signing_certificates: vec![SP.certificate()],
        encryption_certificates: vec![IDP.certificate()],
        encryption_methods: vec![Cipher::Aes256Gcm.uri().into()],
        authn_requests_signed: true,
        want_assertions_signed: true,
        name_id_formats: vec![uri::NAME_ID_EMAIL.into()],
    };
    assert_eq!(SpMetadata::parse(sp.to_xml().as_bytes(), Some(SP_ID)), Ok(sp));
}

#[test]
fn only_the_saml_role_of_a_microsoft_document_gives_keys() {
    let (ours, other) = (IDP.certificate().to_pem(), SP.certificate().to_pem());
    let short = key("use='signing'", include_str!("rsa-1024.pem"), "");
    let signing = key("use='signing'", &ours, "");
    let xml = format!(
        "\u{feff}<?xml version='1.0' encoding='utf-8'?><EntityDescriptor ID='_1' entityID='adfs' xmlns='{MD}'>
        <Signature xmlns='http://www.w3.org/2000/09/xmldsig#'/>
        <RoleDescriptor xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' xmlns:fed='urn:fed'
          xsi:type='fed:SecurityTokenServiceType' protocolSupportEnumeration='urn:fed'>{other_key}</RoleDescriptor>
        <SPSSODescriptor protocolSupportEnumeration='{SAML2}'>{other_key}</SPSSODescriptor>
        <IDPSSODescriptor protocolSupportEnumeration='urn:mace:shibboleth:1.0 {SAML2}'>
          {encryption}{short}{signing}{signing}
          <SingleSignOnService Binding='{BINDINGS}:HTTP-POST-SimpleSign' Location='/simple'/>
          <SingleSignOnService Binding='{BINDINGS}:HTTP-Redirect' Location='/ls/'/>
          <SingleSignOnService Binding='{BINDINGS}:SOAP' Location='/ecp'/>
        </IDPSSODescriptor></EntityDescriptor>",
        other_key = key("use='signing'", &other, ""),
        encryption = key("use='encryption'", &other, ""),
    );
    let read = IdpMetadata::parse(xml.as_bytes(), None).unwrap();
    assert_eq!(read.signing_certificates, [IDP.certificate()]);
    assert_eq!(read.single_sign_on, [endpoint(Binding::Redirect, "/ls/")]);
    let only_short = xml.replace(&signing, "");
    assert_eq!(IdpMetadata::parse(only_short.as_bytes(), None), Err(Error::CertificateKey));
}

#[test]
fn a_key_without_a_use_serves_for_both() {
    let cbc = Cipher::Aes256Cbc.uri();
    let key =
        key("", &SP.certificate().to_pem(), &format!("<EncryptionMethod Algorithm='{cbc}'/>"));
    let xml = format!(
        "<EntityDescriptor entityID='wiki' xmlns='{MD}'>
        <SPSSODescriptor AuthnRequestsSigned='1' protocolSupportEnumeration='{SAML2}'>{key}
          <SingleLogoutService Binding='{BINDINGS}:SOAP' Location='/out' ResponseLocation='/back'/>
          <AssertionConsumerService Binding='{BINDINGS}:HTTP-Artifact' Location='/a' index='0' isDefault='true'/>
          <AssertionConsumerService Binding='{BINDINGS}:HTTP-POST' Location='/b' index='1' isDefault='false'/>
          <AssertionConsumerService Binding='{BINDINGS}:HTTP-POST' Location='/c' index='7'/>
        </SPSSODescriptor><Organization>
          <OrganizationDisplayName xml:lang='de'>Bibliothek</OrganizationDisplayName>
          <OrganizationDisplayName xml:lang='en'>Library</OrganizationDisplayName>
        </Organization></EntityDescriptor>"
    );
    let read = SpMetadata::parse(xml.as_bytes(), None).unwrap();
    assert_eq!(read.signing_certificates, [SP.certificate()]);
    assert_eq!(read.encryption_certificates, [SP.certificate()]);
    assert_eq!(read.encryption_methods, [cbc]);
    assert_eq!(read.assertion_consumer_services.len(), 2);
    assert_eq!(read.default_acs().unwrap().index, 7);
    assert_eq!(read.single_logout[0].response_location.as_deref(), Some("/back"));
    assert_eq!(read.display_name.as_deref(), Some("Library"));
    assert!(read.authn_requests_signed && !read.want_assertions_signed);
}

#[test]
fn one_entity_of_several_is_chosen_by_its_id() {
    let aggregate = |ids: &[&str]| {
        let entity = |id: &&str| {
            let xml = IdpMetadata { entity_id: id.to_string(), ..identity_provider() }.to_xml();
            format!("<EntitiesDescriptor>{}</EntitiesDescriptor>", xml.split_once('\n').unwrap().1)
        };
        let entities: String = ids.iter().map(entity).collect();
        format!("<EntitiesDescriptor xmlns='{MD}'>{entities}</EntitiesDescriptor>").into_bytes()
    };
    let chosen = |ids, id| IdpMetadata::parse(&aggregate(ids), id).map(|read| read.entity_id);
    assert_eq!(chosen(&["a"], None).unwrap(), "a");
    assert_eq!(chosen(&["a", "b"], Some("a")).unwrap(), "a");
    assert_eq!(chosen(&["a", "b"], None), Err(Error::SeveralEntities(2)));
    assert!(matches!(chosen(&["a"], Some("b")), Err(Error::UnknownEntity { .. })));
    assert_eq!(
        SpMetadata::parse(&aggregate(&["a"]), None),
        Err(Error::NoEntity("service provider"))
    );
}
