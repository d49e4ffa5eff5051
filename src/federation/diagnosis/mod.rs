//! `annal upstream test`: what works, step by step, and what a person would map to. It changes nothing.

mod saml;

use std::fmt::Display;

use annal_domain::{
    Caller, Domain, Failure, Fault,
    secret::Secret,
    upstream::{Assertion, DirectoryGroup, Effect, Occasion, preset},
    views::UserView,
};
use annal_events::Protocol;
use annal_projections::{Upstream, Versioned};
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Map, Value};

use super::{
    Federation,
    ldap::{self, Connection, DirectoryError},
    provider::{Visit, check_organisation},
};

#[derive(Default, Serialize, JsonSchema)]
#[schemars(rename = "UpstreamTest")]
pub struct Diagnosis {
    /// Whether every step passed.
    pub ok: bool,
    pub steps: Vec<Step>,
    /// What the upstream's expressions saw of the person.
    pub claims: Option<Map<String, Value>>,
    /// What a login would do to their account, and the account as it would then be.
    pub effect: Option<Effect>,
    pub user: Option<UserView>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "UpstreamTestStep")]
pub struct Step {
    pub step: String,
    pub ok: bool,
    pub detail: String,
}

/// Whom to map: a name in a directory, or claims as a provider would send them.
pub enum Sample {
    Nobody,
    Named(String),
    Claims(Map<String, Value>),
}

impl Diagnosis {
    fn note<T>(
        &mut self,
        step: &str,
        outcome: Result<T, impl Display>,
        passed: impl FnOnce(&T) -> String,
    ) -> Option<T> {
        let detail = outcome.as_ref().map_or_else(ToString::to_string, passed);
        self.steps.push(Step { step: step.into(), ok: outcome.is_ok(), detail });
        outcome.ok()
    }
}

/// Where a provider sends the browser back to, which must be registered there.
pub fn redirect_uri(issuer: &str, upstream: &Upstream) -> String {
    format!("{issuer}/upstreams/{}/callback", upstream.id)
}

impl Federation {
    pub async fn diagnose(
        &self,
        domain: &Domain,
        caller: &Caller,
        upstream: &Versioned<Upstream>,
        sample: Sample,
    ) -> Result<Diagnosis, Fault> {
        let mut diagnosis = Diagnosis::default();
        let described = if upstream.is_directory() {
            self.try_directory(domain, upstream, sample, &mut diagnosis).await
        } else if upstream.settings.protocol == Protocol::Saml {
            let assertion = self.try_saml(domain, caller, upstream, sample, &mut diagnosis).await;
            assertion.map(|own| (own, Vec::new()))
        } else {
            self.try_provider(domain, caller, upstream, &mut diagnosis).await;
            if let Sample::Claims(claims) = sample {
                match check_organisation(&upstream.settings, &claims) {
                    Ok(()) => Some((assertion_of(upstream, claims), Vec::new())),
                    Err(problem) => {
                        diagnosis.note("Check the organisation", Err(problem), |_| String::new())
                    }
                }
            } else {
                None
            }
        };
        if let Some((assertion, groups)) = described {
            try_mapping(&domain.sandbox(), caller, upstream, &assertion, &groups, &mut diagnosis)
                .await?;
            diagnosis.claims = Some(assertion.claims);
        }
        Ok(Diagnosis { ok: diagnosis.steps.iter().all(|step| step.ok), ..diagnosis })
    }

    async fn try_provider(
        &self,
        domain: &Domain,
        caller: &Caller,
        upstream: &Upstream,
        diagnosis: &mut Diagnosis,
    ) -> Option<()> {
        let (now, redirect_uri) =
            (domain.now(), redirect_uri(domain.issuer(&caller.tenant).as_str(), upstream));
        let mut provider =
            self.rediscover(&caller.tenant, upstream, now).await.map_err(|cause| cause.to_string());
        if upstream.settings.protocol == Protocol::Oidc {
            let found = diagnosis.note("Discovery", provider, |_| {
                "the document names this issuer and its endpoints".into()
            })?;
            diagnosis
                .note("Keys", found.count_keys().await, |count| format!("usable keys: {count}"));
            provider = Ok(found);
        }
        let visit = Visit {
            redirect_uri,
            nonce: String::new(),
            verifier: Secret::readable::<43>(),
            began: now,
            max_age: None,
        };
        let passed = |(): &()| {
            format!(
                "the token endpoint refuses a made-up code, and not the client; its redirect URI must be {}",
                visit.redirect_uri
            )
        };
        diagnosis.note("Client", provider.ok()?.try_credentials(&visit).await, passed)
    }

    async fn try_directory(
        &self,
        domain: &Domain,
        upstream: &Versioned<Upstream>,
        sample: Sample,
        diagnosis: &mut Diagnosis,
    ) -> Option<(Assertion, Vec<DirectoryGroup>)> {
        let mut first: Option<Connection> = None;
        for url in &upstream.settings.urls {
            let opened = diagnosis.note(
                &format!("Connect to {url}"),
                self.connect_to(upstream, url).await,
                |_| "TLS is up, and the certificate is trusted".into(),
            );
            let Some(mut connection) = opened else { continue };
            let name = upstream.settings.bind_dn.as_deref().unwrap_or("an anonymous user");
            if diagnosis
                .note(&format!("Bind at {url}"), connection.bind_as_service().await, |()| {
                    format!("bound as {name}")
                })
                .is_some()
            {
                first = first.or(Some(connection));
            }
        }
        let (mut connection, mut count) = (first?, 0_usize);
        let reading = connection.reading();
        let counted =
            connection.each_person(|entry| reading.subject(&entry).map(|_| count += 1)).await;
        let counted = counted.and_then(|()| {
            Some(count)
                .filter(|count| *count > 0)
                .ok_or(DirectoryError("nobody under user_base passes user_filter".into()))
        });
        diagnosis.note("Read people", counted, |count| format!("found: {count}"));
        if upstream.settings.group_base.is_some() {
            diagnosis.note("Read groups", connection.nesting().await, |nesting| {
                format!("found: {}", nesting.groups.len())
            });
        }
        let Sample::Named(name) = sample else { return None };
        let attributes = connection.settings.login_attributes.join(", ");
        let only = connection.people_named(&name).await.and_then(|mut found| {
            match (found.pop(), found.len()) {
                (Some(only), 0) => Ok(only),
                (Some(_), _) => Err(DirectoryError(
                    "several entries have this name, so it signs nobody in".into(),
                )),
                (None, _) => Err(DirectoryError(format!("no entry has this name in {attributes}"))),
            }
        });
        let entry = diagnosis.note("Find the person", only, |entry| entry.dn.clone())?;
        diagnosis.note(
            "Find their groups",
            connection.describe(&entry, domain.now()).await,
            |(_, groups)| format!("found: {}", groups.len()),
        )
    }
}

fn assertion_of(upstream: &Upstream, claims: Map<String, Value>) -> Assertion {
    let settings = preset::with_defaults(&upstream.settings);
    let text = |name: &str| {
        claims
            .get(name)
            .map(|value| value.as_str().map_or_else(|| value.to_string(), str::to_owned))
    };
    let origin = settings
        .userinfo_endpoint
        .and_then(|url| Some(url::Url::parse(&url).ok()?.origin().ascii_serialization()));
    let issuer = origin.or_else(|| text("iss")).or(settings.issuer).unwrap_or_default();
    let subject = text(settings.subject_claim.as_deref().unwrap_or("sub"))
        .unwrap_or_else(|| "someone new".into());
    Assertion { issuer, subject, claims, is_active: true }
}

async fn try_mapping(
    sandbox: &Domain,
    caller: &Caller,
    upstream: &Versioned<Upstream>,
    assertion: &Assertion,
    groups: &[DirectoryGroup],
    diagnosis: &mut Diagnosis,
) -> Result<(), Fault> {
    let person = ldap::person_in_groups(sandbox, caller, upstream, assertion, groups).await?;
    let Some(person) = diagnosis.note("Map the claims", person, |person| {
        let factor =
            if person.has_second_factor { "; the login counts as two factors" } else { "" };
        person
            .left_out
            .iter()
            .fold(format!("every expression could be evaluated{factor}"), |all, error| {
                format!("{all}; left out {error}")
            })
    }) else {
        return Ok(());
    };
    let names = person.group_names.clone();
    let followed = match sandbox.follow_upstream(caller, upstream, person, Occasion::Login).await {
        Ok(followed) => Ok(followed),
        Err(Failure::Refused(refusal)) => Err(refusal.advice(upstream)),
        Err(Failure::Fault(fault)) => return Err(fault),
    };
    let (now, tenant_state) = (sandbox.now(), sandbox.tenant_state(&caller.tenant)?);
    let found = followed.and_then(|(id, effect)| {
        let user = tenant_state.user(id).filter(|user| user.is_active(now));
        Ok((
            UserView::new(&tenant_state, user.ok_or("their account would be disabled")?, now),
            effect,
        ))
    });
    let found = diagnosis.note("Find the account", found, |(user, _)| {
        let is_given = |name: &&String| {
            tenant_state
                .group_named(name.trim())
                .is_some_and(|group| user.groups.contains(&group.settings.name))
        };
        let is_missed = |entry: &&DirectoryGroup| {
            let group = tenant_state.group_of_directory(&upstream.id, &entry.external_id);
            entry.is_wanted(upstream).unwrap_or(true)
                && group.is_none_or(|group| !user.groups.contains(&group.settings.name))
        };
        let of_directory = groups.iter().filter(is_missed).map(|entry| &entry.name);
        let missed = names.iter().filter(|name| !is_given(name)).chain(of_directory);
        let missed: Vec<&str> = missed.map(String::as_str).take(20).collect();
        let signed_in = format!("they would sign in as {}", user.profile.username);
        if missed.is_empty() {
            return signed_in;
        }
        format!(
            "{signed_in}; these groups do not exist, give a power, or have another source: {}",
            missed.join(", ")
        )
    });
    (diagnosis.user, diagnosis.effect) = found.unzip();
    Ok(())
}
