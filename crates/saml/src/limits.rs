//! Bounds on what is read. Each is well above what real partners send.

/// The XML of a message, after decoding and inflating. It has room for thousands of groups.
pub const MAX_MESSAGE_BYTES: usize = 1 << 20;
/// A message as it travels, in base64 with line breaks and percent escapes.
pub const MAX_ENCODED_BYTES: usize = 2 * MAX_MESSAGE_BYTES;
/// The elements, attributes, namespace declarations, texts and comments of a message.
pub const MAX_MESSAGE_NODES: usize = 50_000;
/// A metadata document.
pub const MAX_METADATA_BYTES: usize = 4 << 20;
/// The elements, attributes, namespace declarations, texts and comments of a metadata document.
pub const MAX_METADATA_NODES: usize = 250_000;
/// How deeply elements nest.
pub const MAX_DEPTH: usize = 32;
/// The attributes of one element, including its namespace declarations.
pub const MAX_ATTRIBUTES: usize = 64;
/// The namespace declarations in scope at one element, and the prefixes that a signature lists.
pub const MAX_NAMESPACES: usize = 64;
/// A namespace's name or prefix, which canonicalisation can repeat at every element.
pub const MAX_NAMESPACE_BYTES: usize = 256;
/// The `ID` of a message or an assertion.
pub const MAX_ID_BYTES: usize = 1024;
/// SAML Bindings §3.4.3 allows 80 bytes, but applications put whole links there.
pub const MAX_RELAY_STATE_BYTES: usize = 2048;
/// The encrypted keys of an assertion, each of which costs an RSA operation.
pub const MAX_ENCRYPTED_KEYS: usize = 4;
