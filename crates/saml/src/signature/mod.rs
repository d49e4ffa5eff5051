//! Makes and verifies signatures, both enveloped in XML and detached in a query.

mod evidence;
mod profile;

use bergshamra_dsig::{DsigContext, VerifyResult, sign::sign_owned, verify::verify_all_document};
use bergshamra_keys::KeysManager;
pub use evidence::LoneSignature;

use crate::{
    Certificate, Error, SigningKey,
    uri::{DSIG, RSA_SHA256},
    xml::{Element, Node},
};

const ENVELOPED: &str = "http://www.w3.org/2000/09/xmldsig#enveloped-signature";
const EXCLUSIVE_C14N: &str = "http://www.w3.org/2001/10/xml-exc-c14n#";
const SHA256: &str = "http://www.w3.org/2001/04/xmlenc#sha256";

/// What a partner's signatures are verified with.
///
/// A certificate that a message carries is never trusted. Expiry is not checked, because metadata
/// pins keys and a certificate only holds one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Trust {
    pub certificates: Vec<Certificate>,
    /// Whether SHA-1 is accepted, in a digest or a signature.
    pub allow_sha1: bool,
}

impl Trust {
    /// Verifies every signature in the document. Each must be the only one of an element in
    /// `signable`, and cover that element. So after this, an element that [`is_signed`] is verified.
    pub(crate) fn verify_enveloped(&self, signable: &[Node<'_>]) -> Result<(), Error> {
        let first = *signable.first().ok_or(Error::Signature)?;
        let root = std::iter::successors(Some(first), |node| node.parent()).last().unwrap_or(first);
        let mut signed = Vec::new();
        for signature in root.subtree().filter(|node| node.is(DSIG, "Signature")) {
            let parent = *signable
                .iter()
                .find(|element| signature.is_child_of(**element))
                .ok_or(Error::SignatureProfile("it is not part of the message or its assertion"))?;
            parent.optional(DSIG, "Signature")?;
            let covers_document = profile::check(signature, parent, self.allow_sha1)?;
            signed.push((signature.id, (!covers_document).then_some(parent.id)));
        }
        if signed.is_empty() {
            return Ok(());
        }

        let mut keys = KeysManager::new();
        keys.add_keys(self.required_certificates()?.iter().map(|trusted| trusted.key().clone()));
        let context = DsigContext::new(keys).with_trusted_keys_only(true);
        let results = verify_all_document(&context, root.tree).map_err(|_| Error::Signature)?;
        // The library resolved each reference by itself, and must have reached the same element.
        let verified = results.iter().map(|result| match result {
            VerifyResult::Valid { signature_node, references, .. } => match references.as_slice() {
                [only] if only.digest_verified => Some((*signature_node, only.resolved_node)),
                _ => None,
            },
            VerifyResult::Invalid { .. } => None,
        });
        if verified.eq(signed.into_iter().map(Some)) { Ok(()) } else { Err(Error::Signature) }
    }

    pub(crate) fn verify_detached(
        &self,
        algorithm: &str,
        data: &[u8],
        signature: &[u8],
    ) -> Result<(), Error> {
        profile::check_signature_method(algorithm, self.allow_sha1)?;
        let method = bergshamra_crypto::sign::from_uri(algorithm).map_err(|_| Error::Signature)?;
        let mut keys = self.required_certificates()?.iter().filter_map(Certificate::public_key);
        let verified = keys.any(|key| method.verify(&key, data, signature).unwrap_or(false));
        if verified { Ok(()) } else { Err(Error::Signature) }
    }

    fn required_certificates(&self) -> Result<&[Certificate], Error> {
        if self.certificates.is_empty() {
            Err(Error::NoCertificate)
        } else {
            Ok(&self.certificates)
        }
    }
}

/// Whether the element has a signature, which says nothing of its validity.
pub fn is_signed(element: Node<'_>) -> bool {
    element.children(DSIG, "Signature").next().is_some()
}

/// Writes the element. With a key, it has a signature straight after its `Issuer` (SAML Core §5.4).
pub fn write(element: Element, key: Option<&SigningKey>) -> Result<String, Error> {
    let id = element.id().filter(|id| is_xml_id(id)).ok_or(Error::Invalid("ID"))?;
    let Some(key) = key else { return Ok(element.to_string()) };
    let method = |name, algorithm| Element::new(name).attribute("Algorithm", algorithm);
    let transforms = [ENVELOPED, EXCLUSIVE_C14N].map(|algorithm| method("ds:Transform", algorithm));
    let reference = Element::new("ds:Reference")
        .attribute("URI", format!("#{id}"))
        .child(Element::new("ds:Transforms").children(transforms))
        .child(method("ds:DigestMethod", SHA256))
        .child(Element::new("ds:DigestValue").text(""));
    let signed_info = Element::new("ds:SignedInfo")
        .child(method("ds:CanonicalizationMethod", EXCLUSIVE_C14N))
        .child(method("ds:SignatureMethod", RSA_SHA256))
        .child(reference);
    let template = Element::new("ds:Signature")
        .attribute("xmlns:ds", DSIG)
        .child(signed_info)
        .child(Element::new("ds:SignatureValue").text(""))
        .child(key.certificate().key_info());
    // The library fills in the document's first signature, and this one precedes an assertion's.
    let context = DsigContext::new(KeysManager::new()).with_hsm_signer(key.signer());
    sign_owned(&context, element.second_child(template).to_string()).map_err(|_| Error::Signing)
}

/// An `xs:ID` cannot begin with a digit, and strict partners refuse one that does.
fn is_xml_id(id: &str) -> bool {
    id.starts_with(|first: char| first == '_' || first.is_ascii_alphabetic())
        && id.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-.".contains(&byte))
}
