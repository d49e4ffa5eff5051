//! The ways to name a host that libpq accepts and rustls does not (PostgreSQL manual, "Client
//! Verification of Server Certificates").

use rustls::pki_types::ServerName;
use x509_cert::{
    Certificate,
    ext::pkix::{SubjectAltName, name::GeneralName},
};

/// Whether the host is written in a `dNSName`, which an IP address may be too, or else in the
/// Common Name. That counts only if there is no alternative name of the host's own type.
pub(super) fn match_as_text(certificate: &Certificate, host: &ServerName<'_>) -> bool {
    let certificate = certificate.tbs_certificate();
    let Ok(extension) = certificate.get_extension::<SubjectAltName>() else { return false };
    let alternatives = extension.map(|(_, names)| names.0).unwrap_or_default();
    let (is_address, host) = (matches!(host, ServerName::IpAddress(_)), host.to_str());
    let mut has_own_type = false;
    for alternative in &alternatives {
        match alternative {
            GeneralName::DnsName(name) if name.as_str().eq_ignore_ascii_case(&host) => return true,
            GeneralName::DnsName(_) => has_own_type |= !is_address,
            GeneralName::IpAddress(_) => has_own_type |= is_address,
            _ => {}
        }
    }
    let Ok(Some(common_name)) = certificate.subject().common_name() else { return false };
    let common_name = common_name.value();
    // A wildcard stands for exactly one label of a DNS name.
    let (pattern, host) = match (common_name.strip_prefix("*."), host.split_once('.')) {
        (Some(parent), Some((_, host_parent))) if !is_address => (parent, host_parent),
        _ => (&*common_name, &*host),
    };
    !has_own_type && pattern.eq_ignore_ascii_case(host)
}
