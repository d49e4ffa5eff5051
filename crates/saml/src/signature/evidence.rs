//! Reads the signatures of a document under investigation, each on its own.
//!
//! A forger needs only the application to accept the document, so nothing here refuses one for its
//! shape. Nothing here may be used to let anyone in.

use bergshamra_c14n::{C14nMode, canonicalize_doc};
use bergshamra_xml::NodeSet;

use super::{ENVELOPED, EXCLUSIVE_C14N, SHA256, Trust};
use crate::{
    encoding::from_base64,
    limits::MAX_NAMESPACES,
    uri::{DSIG, RSA_SHA256},
    xml::Node,
};

/// The elements of each `SignedInfo` that [`super::write`] makes, with their algorithms.
const OWN_SHAPE: [(&str, Option<&str>); 9] = [
    ("SignedInfo", None),
    ("CanonicalizationMethod", Some(EXCLUSIVE_C14N)),
    ("SignatureMethod", Some(RSA_SHA256)),
    ("Reference", None),
    ("Transforms", None),
    ("Transform", Some(ENVELOPED)),
    ("Transform", Some(EXCLUSIVE_C14N)),
    ("DigestMethod", Some(SHA256)),
    ("DigestValue", None),
];

/// A `SignatureValue`, and a `SignedInfo` beside it.
pub struct LoneSignature<'a> {
    pub element: Node<'a>,
    signed_info: Node<'a>,
    value: Node<'a>,
}

impl<'a> LoneSignature<'a> {
    pub fn all(root: Node<'a>) -> impl Iterator<Item = Self> {
        root.subtree().filter(|node| node.is(DSIG, "Signature")).flat_map(|element| {
            element.children(DSIG, "SignedInfo").flat_map(move |signed_info| {
                let values = element.children(DSIG, "SignatureValue");
                values.map(move |value| Self { element, signed_info, value })
            })
        })
    }

    /// Whether a trusted key signed the `SignedInfo`. That says nothing of what it refers to.
    pub fn is_made_by(&self, trust: &Trust) -> bool {
        let verify = || {
            let Self { signed_info, value, .. } = *self;
            let c14n = signed_info.children(DSIG, "CanonicalizationMethod").next()?;
            let method = signed_info.children(DSIG, "SignatureMethod").next()?;
            let lists = c14n.elements().filter_map(|child| child.attribute("PrefixList"));
            let prefixes: Vec<_> =
                lists.flat_map(str::split_whitespace).take(MAX_NAMESPACES).collect();
            let mode = C14nMode::from_uri(c14n.attribute("Algorithm")?)?;
            let nodes = NodeSet::tree_with_comments(signed_info.id, signed_info.tree);
            let signed = canonicalize_doc(signed_info.tree, mode, Some(&nodes), &prefixes).ok()?;
            let value = from_base64(&value.text()).ok()?;
            trust.verify_detached(method.attribute("Algorithm")?, &signed, &value).ok()
        };
        verify().is_some()
    }

    /// The ID that it refers to, and the signed digest. There is none unless Annal signs in this way.
    pub fn own_reference(&self) -> Option<(&'a str, [u8; 32])> {
        let parts = || self.signed_info.subtree();
        let shape = parts().map(|part| (part.name().1, part.attribute("Algorithm")));
        shape.eq(OWN_SHAPE).then_some(())?;
        let id = parts().find_map(|part| part.attribute("URI"))?.strip_prefix('#')?;
        Some((id, from_base64(&parts().last()?.text()).ok()?.try_into().ok()?))
    }
}
