//! The `claims` parameter (OpenID Connect Core §5.5).

use std::collections::BTreeMap;

use annal_domain::token::claims;
use annal_events::RequestedClaims;
use serde::Deserialize;
use serde_json::Value;

use super::OAuthError;

type Section = BTreeMap<String, Option<ClaimRequest>>;

#[derive(Default, Deserialize)]
pub struct ClaimsParameter {
    id_token: Option<Section>,
    userinfo: Option<Section>,
}

#[derive(Deserialize)]
struct ClaimRequest {
    essential: Option<bool>,
    value: Option<Value>,
    values: Option<Vec<Value>>,
}

impl ClaimsParameter {
    pub fn parse(text: &str) -> Result<Self, OAuthError> {
        // serde would also read a list as a struct.
        serde_json::from_str(text).ok().filter(|_| text.trim_start().starts_with('{')).ok_or_else(|| {
            OAuthError::invalid_request("claims must be a JSON object whose id_token and userinfo members map names to null or an object")
        })
    }

    /// The claims that we know and whose scope `is_allowed`. Others are left out, not refused (§5.5.1).
    pub fn requested(&self, is_allowed: impl Fn(&str) -> bool) -> Option<RequestedClaims> {
        let names = |section: &Option<Section>| {
            let names = section.iter().flat_map(Section::keys);
            names.filter(|name| claims::scope_of(name).is_some_and(&is_allowed)).cloned().collect()
        };
        let requested =
            RequestedClaims { id_token: names(&self.id_token), userinfo: names(&self.userinfo) };
        (requested != RequestedClaims::default()).then_some(requested)
    }

    /// The only user whom the client will accept (§3.1.2.2).
    pub fn subject(&self) -> Option<&str> {
        self.request("sub")?.value.as_ref()?.as_str()
    }

    /// The supported `acr` values asked for. It is an error if one is essential and none is (§5.5.1.1).
    pub fn acr_values(&self) -> Result<Vec<&str>, OAuthError> {
        let Some(request) = self.request("acr") else { return Ok(Vec::new()) };
        let asked = || request.value.iter().chain(request.values.iter().flatten());
        let supported: Vec<&str> = asked()
            .filter_map(Value::as_str)
            .filter(|acr| claims::ACR_VALUES.contains(acr))
            .collect();
        if request.essential == Some(true) && supported.is_empty() && asked().next().is_some() {
            let description = "none of the essential acr values is in acr_values_supported";
            return Err(OAuthError::new("unmet_authentication_requirements", description));
        }
        Ok(supported)
    }

    fn request(&self, claim: &str) -> Option<&ClaimRequest> {
        self.id_token.as_ref()?.get(claim)?.as_ref()
    }
}
