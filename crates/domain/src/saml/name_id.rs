//! The name by which a SAML application knows a person (SAML Core §8.3).

use annal_events::{NameIdFormat, SessionId};
use annal_projections::{Client, TenantState, User};
use annal_saml::NameId;
use serde_json::Value;

use crate::{
    Caller, Domain,
    token::release::{ClaimError, Release},
};

impl Domain {
    /// There is none if the user lacks what the format needs, or the client may not be told it.
    pub fn name_id(
        &self,
        caller: &Caller,
        tenant_state: &TenantState,
        (client, user, session): (&Client, &User, SessionId),
        format: NameIdFormat,
    ) -> Result<Option<NameId>, ClaimError> {
        let (tenant, Some(settings)) = (tenant_state.tenant(), &client.settings.saml) else {
            return Ok(None);
        };
        // Hexadecimal, because many applications ignore case.
        let opaque = |purpose: &str, of: String| {
            let sector = client.settings.sector_identifier.as_ref().unwrap_or(&settings.entity_id);
            let digest = self.secrets.digest(purpose, &caller.tenant, [sector, &of]);
            Some(data_encoding::HEXLOWER.encode(&digest.half()))
        };
        let is_chosen = format == settings.name_id_format.unwrap_or_default();
        let scopes = client.fixed_scopes(tenant);
        let release =
            Release::new(tenant_state, Some(client), Some(user), &[], &scopes, self.now());
        let mapped = match client.name_id.as_ref().filter(|_| is_chosen) {
            Some(expression) => release.value_of("name_id", expression, client)?,
            None => Some(Value::Null),
        };
        let value = match (mapped, format) {
            (None, _) => None,
            (Some(Value::String(text)), _) => Some(text),
            (Some(Value::Number(number)), _) => Some(number.to_string()),
            (Some(Value::Null), NameIdFormat::Persistent) => {
                opaque("persistent NameID", user.id.to_string())
            }
            (Some(Value::Null), NameIdFormat::Transient) => {
                opaque("transient NameID", session.to_string())
            }
            (Some(Value::Null), NameIdFormat::Email) => {
                let email = user.profile.email.as_deref().map(String::from);
                // Anyone can type another person's address, and then ask for this format.
                email.filter(|_| {
                    is_chosen || (scopes.contains("email") && user.profile.email_verified)
                })
            }
            (Some(Value::Null), NameIdFormat::Unspecified) => {
                Some(user.profile.username.to_string())
            }
            (Some(_), _) => {
                let problem = "it is neither text nor a number".into();
                return Err(ClaimError { claim: "name_id".into(), problem });
            }
        };
        let is_opaque = matches!(format, NameIdFormat::Persistent | NameIdFormat::Transient);
        Ok(value.filter(|value| !value.trim().is_empty() && !user.erased).map(|value| NameId {
            value,
            format: Some(format.uri().into()),
            name_qualifier: is_opaque.then(|| self.url.issuer_of(tenant).as_str().into()),
            sp_name_qualifier: is_opaque.then(|| settings.entity_id.clone()),
        }))
    }
}
