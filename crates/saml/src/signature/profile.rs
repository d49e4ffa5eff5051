//! SAML's profile of XML Signature (SAML Core §5.4).
//!
//! The library implements all of XML Signature, including HMAC, XSLT and references to files. A
//! signature reaches it only if it has exactly the shape that is checked here.

use bergshamra_c14n::C14nMode;

use super::{ENVELOPED, EXCLUSIVE_C14N, SHA256};
use crate::{
    Error,
    error::{excerpt, within},
    limits::MAX_NAMESPACES,
    uri::{DSIG, RSA_SHA256},
    xml::Node,
};

/// Checks the signature of `parent`, and tells whether it refers to it as the whole document.
pub fn check(signature: Node<'_>, parent: Node<'_>, allow_sha1: bool) -> Result<bool, Error> {
    let signed_info = signature.child(DSIG, "SignedInfo")?;
    // Nothing in a signature is covered by it, so there is no place for an `Object`.
    only_children(signature, &["SignedInfo", "SignatureValue", "KeyInfo"])?;
    only_children(signed_info, &["CanonicalizationMethod", "SignatureMethod", "Reference"])?;
    signature.child(DSIG, "SignatureValue")?;
    refuse_qualified_attributes(signed_info)?;

    check_canonicalisation(signed_info.child(DSIG, "CanonicalizationMethod")?)?;
    let method = signed_info.child(DSIG, "SignatureMethod")?;
    check_signature_method(method.required("Algorithm")?, allow_sha1)?;

    // §5.4.2: there is one reference, and it is to the element that holds the signature.
    let reference = signed_info.child(DSIG, "Reference")?;
    only_children(reference, &["Transforms", "DigestMethod", "DigestValue"])?;
    check_transforms(reference.child(DSIG, "Transforms")?)?;
    check_digest_method(reference.child(DSIG, "DigestMethod")?.required("Algorithm")?, allow_sha1)?;
    reference.child(DSIG, "DigestValue")?;
    match reference.attribute("URI") {
        // Some partners name the root by the empty URI, which covers just as much.
        None if parent.parent().is_none() => Ok(true),
        Some(uri) if uri.strip_prefix('#') == Some(parent.required("ID")?) => Ok(false),
        _ => Err(Error::SignatureProfile("it does not refer to the element that holds it")),
    }
}

pub fn check_signature_method(algorithm: &str, allow_sha1: bool) -> Result<(), Error> {
    match algorithm {
        RSA_SHA256
        | "http://www.w3.org/2001/04/xmldsig-more#rsa-sha384"
        | "http://www.w3.org/2001/04/xmldsig-more#rsa-sha512"
        | "http://www.w3.org/2007/05/xmldsig-more#sha256-rsa-MGF1"
        | "http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha256"
        | "http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha384"
        | "http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha512" => Ok(()),
        "http://www.w3.org/2000/09/xmldsig#rsa-sha1" => allow_sha1.then_some(()).ok_or(Error::Sha1),
        _ => Err(Error::Algorithm(excerpt(algorithm))),
    }
}

fn check_digest_method(algorithm: &str, allow_sha1: bool) -> Result<(), Error> {
    match algorithm {
        SHA256
        | "http://www.w3.org/2001/04/xmldsig-more#sha384"
        | "http://www.w3.org/2001/04/xmlenc#sha512" => Ok(()),
        "http://www.w3.org/2000/09/xmldsig#sha1" => allow_sha1.then_some(()).ok_or(Error::Sha1),
        _ => Err(Error::Algorithm(excerpt(algorithm))),
    }
}

/// §5.4.4: any other transform could leave a part of the element unsigned.
fn check_transforms(transforms: Node<'_>) -> Result<(), Error> {
    only_children(transforms, &["Transform"])?;
    let mut transforms = transforms.elements();
    let first = transforms.next().and_then(|transform| transform.attribute("Algorithm"));
    match (first, transforms.next(), transforms.next()) {
        (Some(ENVELOPED), second, None) => second.map_or(Ok(()), check_canonicalisation),
        _ => Err(Error::SignatureProfile(
            "its transforms are not the enveloped signature and then a canonicalisation",
        )),
    }
}

fn check_canonicalisation(method: Node<'_>) -> Result<(), Error> {
    let algorithm = method.required("Algorithm")?;
    C14nMode::from_uri(algorithm).ok_or_else(|| Error::Algorithm(excerpt(algorithm)))?;
    method.elements().try_for_each(|child| {
        if !child.is(EXCLUSIVE_C14N, "InclusiveNamespaces") {
            return Err(UNEXPECTED_ELEMENT);
        }
        let prefixes = child.attribute("PrefixList").unwrap_or_default().split_whitespace();
        within(prefixes.count(), MAX_NAMESPACES, "the number of inclusive namespaces")
    })
}

const UNEXPECTED_ELEMENT: Error = Error::SignatureProfile("it holds an unexpected element");

fn only_children(parent: Node<'_>, names: &[&str]) -> Result<(), Error> {
    let expected = |child: Node<'_>| names.iter().any(|name| child.is(DSIG, name));
    if parent.elements().all(expected) { Ok(()) } else { Err(UNEXPECTED_ELEMENT) }
}

/// The library finds an attribute by its local name alone. It would follow `x:URI` or
/// `x:Algorithm`, where the checks above see only `URI` and `Algorithm`.
fn refuse_qualified_attributes(signed_info: Node<'_>) -> Result<(), Error> {
    let mut qualified = false;
    for node in signed_info.subtree() {
        node.tree.for_each_attribute_full(node.id, |_, prefix, _, _| qualified |= prefix.is_some());
    }
    if qualified { Err(Error::SignatureProfile("it has a qualified attribute")) } else { Ok(()) }
}
