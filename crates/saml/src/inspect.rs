//! Describes a response under investigation, and gives each assertion a fingerprint.
//!
//! Annal records the fingerprint of each assertion that it issues. One that has a valid signature
//! and is not on the record was made with a stolen key.

use std::fmt;

use annal_events::Time;
use bergshamra_c14n::{C14nMode, canonicalize_doc};
use bergshamra_xml::NodeSet;
use percent_encoding::percent_decode_str;
use sha2::{Digest, Sha256};

use crate::{
    Certificate, Error, NameId, Trust,
    encoding::{from_post_value, xml_text},
    encryption::cipher_value,
    limits::MAX_ENCODED_BYTES,
    message::{is_assertion, read_issuer},
    signature::{LoneSignature, is_signed},
    uri::{ASSERTION, DSIG, PROTOCOL, XENC},
    xml::{Document, Node},
};

/// The SHA-256 digest of an assertion's exclusive canonical form without its signature, or of an
/// encrypted assertion's decoded cipher value.
pub type Fingerprint = [u8; 32];

/// Each assertion costs a pass over the document, so any more share one fingerprint.
const MAX_ASSERTIONS: usize = 16;
/// Each signature costs such passes too, so any more are not checked.
const MAX_SIGNATURES: usize = 64;

/// What a key is proved to have signed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SignedContent {
    /// An assertion, alone or inside a response.
    Assertion(Fingerprint),
    /// Anything at all, with algorithms or transforms that Annal never signs with.
    Foreign,
}

/// What a response or a bare assertion claims. The members describe its first assertion.
#[derive(Clone)]
pub struct Inspection {
    pub issuer: Option<String>,
    pub assertion_id: Option<String>,
    pub audience: Option<String>,
    pub issue_instant: Option<Time>,
    pub name_id: Option<NameId>,
    pub is_encrypted: bool,
    /// Whether it shows a signature. One inside an encrypted assertion is not seen.
    pub is_signed: bool,
    /// Whether it has more signatures than [`Self::signed_by`] checks.
    pub has_unchecked_signatures: bool,
    /// One for each assertion anywhere in the document, and so none for an error response.
    /// Annal issues one assertion at a time, so a document with several is not as it was issued.
    pub fingerprints: Vec<Fingerprint>,
    xml: String,
}

/// Reads XML, base64, percent-encoded base64 or a whole form body. Gives `None` if it is not SAML.
pub fn inspect(pasted: &str) -> Option<Inspection> {
    let xml = unwrap(pasted)?;
    let document = Document::evidence(&xml).ok()?;
    let root = document.root().ok()?;
    if !root.is(PROTOCOL, "Response") && !is_assertion(&root) {
        return None;
    }
    let assertions: Vec<_> = root.subtree().filter(is_assertion).collect();
    let fingerprints = assertions.iter().take(MAX_ASSERTIONS).map(|node| fingerprint(*node).ok());
    let mut fingerprints: Vec<_> = fingerprints.collect::<Option<_>>()?;
    fingerprints.extend((assertions.len() > MAX_ASSERTIONS).then(|| sha256(xml.as_bytes())));

    let first = assertions.first().copied();
    let plain = first.filter(|assertion| assertion.is(ASSERTION, "Assertion"));
    let find = |path: &[&str]| {
        path.iter().try_fold(plain?, |parent, name| parent.children(ASSERTION, name).next())
    };
    let mut sources = plain.into_iter().chain([root]);
    Some(Inspection {
        issuer: sources.clone().find_map(|source| read_issuer(source).ok()?),
        assertion_id: plain.and_then(|assertion| assertion.string("ID")),
        audience: find(&["Conditions", "AudienceRestriction", "Audience"]).map(Node::trimmed_text),
        issue_instant: sources.find_map(|source| source.time("IssueInstant").ok()?),
        name_id: find(&["Subject"]).and_then(|subject| NameId::read_in(subject).ok()?),
        is_encrypted: first.is_some() && plain.is_none(),
        is_signed: is_signed(root) || assertions.iter().copied().any(is_signed),
        has_unchecked_signatures: LoneSignature::all(root).nth(MAX_SIGNATURES).is_some(),
        fingerprints,
        xml: xml.clone(),
    })
}

impl Inspection {
    /// What the keys of these certificates signed. Each signature is judged on its own, so nothing
    /// that is added around it hides it. SHA-1 counts, because a thief may use it.
    pub fn signed_by(&self, certificates: &[Certificate]) -> Vec<SignedContent> {
        let trust = Trust { certificates: certificates.to_vec(), allow_sha1: true };
        let Ok(document) = Document::evidence(&self.xml) else { return Vec::new() };
        let Ok(root) = document.root() else { return Vec::new() };
        let signatures = LoneSignature::all(root).take(MAX_SIGNATURES);
        let made = signatures.filter(|signature| signature.is_made_by(&trust));
        made.flat_map(|signature| content_of(&signature, root)).collect()
    }
}

/// The signed digest must be that of an element which is here. Annal also signs responses, refusals
/// and logouts, whose digests it does not record, so a digest alone could be copied from any of those.
fn content_of(signature: &LoneSignature<'_>, root: Node<'_>) -> Vec<SignedContent> {
    let Some((id, digest)) = signature.own_reference() else { return vec![SignedContent::Foreign] };
    let named = root.subtree().find(|node| node.attribute("ID") == Some(id));
    let mut candidates = signature.element.parent().into_iter().chain(named);
    match candidates.find(|node| digest_without(*node, Some(signature.element)) == Ok(digest)) {
        None => Vec::new(),
        Some(signed) if is_assertion(&signed) => vec![SignedContent::Assertion(digest)],
        Some(signed) => {
            let parts = signed.elements().filter(is_assertion).take(MAX_ASSERTIONS);
            parts.filter_map(|part| fingerprint(part).ok()).map(SignedContent::Assertion).collect()
        }
    }
}

fn unwrap(pasted: &str) -> Option<String> {
    if pasted.len() > MAX_ENCODED_BYTES {
        return None;
    }
    let text = pasted.trim().trim_matches(['"', '\'', '\u{feff}']).trim();
    if text.starts_with('<') {
        return xml_text(text.as_bytes()).ok();
    }
    let field = text.split(['&', '?']).find_map(|pair| pair.strip_prefix("SAMLResponse="));
    let value = percent_decode_str(field.unwrap_or(text)).decode_utf8().ok()?;
    if value.starts_with('<') {
        xml_text(value.as_bytes()).ok()
    } else {
        from_post_value(&value).ok()
    }
}

/// The fingerprint of an assertion of our own, to which the limits on input do not apply.
pub fn fingerprint_of_written(assertion: &str) -> Result<Fingerprint, Error> {
    let tree = uppsala::parse(assertion).map_err(|_| Error::Xml)?;
    fingerprint(Node { tree: &tree, id: tree.document_element().ok_or(Error::Xml)? })
}

/// A part is left out only if it holds nothing of SAML's. Otherwise a forger could hide a NameID
/// there for a careless application to read, and keep the fingerprint of an issued assertion.
fn fingerprint(assertion: Node<'_>) -> Result<Fingerprint, Error> {
    let holds_no_saml = |part: &Node<'_>| part.subtree().all(|node| node.name().0 != ASSERTION);
    if assertion.is(ASSERTION, "EncryptedAssertion")
        && assertion.subtree().filter(|node| node.is(XENC, "EncryptedData")).count() == 1
        && assertion.elements().all(|part| holds_no_saml(&part))
        && let Ok(value) = assertion.child(XENC, "EncryptedData").and_then(cipher_value)
    {
        return Ok(sha256(&value));
    }
    let is_plain_signature = |part: &Node<'_>| part.subtree().all(|node| node.name().0 == DSIG);
    digest_without(
        assertion,
        assertion.children(DSIG, "Signature").next().filter(is_plain_signature),
    )
}

/// The SHA-256 digest of the element's exclusive canonical form.
fn digest_without(element: Node<'_>, signature: Option<Node<'_>>) -> Result<[u8; 32], Error> {
    let tree = element.tree;
    let mut nodes = NodeSet::tree_without_comments(element.id, tree);
    if let Some(signature) = signature {
        nodes.remove_id(signature.id);
        tree.descendants(signature.id).into_iter().for_each(|id| nodes.remove_id(id));
    }
    let canonical = canonicalize_doc::<&str>(tree, C14nMode::Exclusive, Some(&nodes), &[]);
    Ok(sha256(&canonical.map_err(|_| Error::Xml)?))
}

pub fn sha256(bytes: &[u8]) -> [u8; 32] {
    Sha256::digest(bytes).into()
}

impl fmt::Debug for Inspection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Inspection")
            .field("issuer", &self.issuer)
            .field("assertion_id", &self.assertion_id)
            .finish_non_exhaustive()
    }
}
