//! The console's templates, and what each of them is given.

use std::{collections::BTreeMap, sync::LazyLock};

use annal_domain::resource::{Description, kinds};
use annal_events::{AccessRefusal, EventType, Power, RuleAction, Time};
use annal_i18n::{Text, Translator};
use annal_system::{terminal_escape::escape_line, text::capitalised};
use axum::{http::StatusCode, response::Response};
use minijinja::{
    Environment, Error, HtmlEscape, State, UndefinedBehavior, Value as Dynamic,
    value::{Kwargs, Rest, Serde, ValueOrKwargs},
};
use serde::Serialize;
use serde_json::Value;

use super::{
    PageResult,
    context::{self, ConsoleContext, url},
};
use crate::{
    api::ApiError,
    http,
    pages::{browser::Account, render},
};

macro_rules! embedded {
    ($($name:literal)+) => {
        &[$((concat!($name, ".html"), include_str!(concat!("../../../templates/console/", $name, ".html")))),+]
    };
}

const TEMPLATES: &[(&str, &str)] = embedded!(
    "access_parts" "access_report" "access_why" "address" "alert" "alerts" "api_keys" "client" "clients" "compare" "confirm" "contain" "contained" "delegation" "event" "events"
    "explain" "frame" "grant" "group" "groups" "impact" "keys" "new_client" "new_events" "new_resource" "new_rule" "new_user"
    "overview" "parts" "preview" "requests" "resource" "resources" "reveal" "revert" "review" "rule" "rule_parts" "rule_test" "session" "sessions" "settings" "upstream" "upstream_result" "user" "user_access"
    "users" "webhook"
);

static ENVIRONMENT: LazyLock<Result<Environment<'static>, Error>> = LazyLock::new(environment);

#[derive(Serialize)]
struct Context<'a> {
    tenant: &'a str,
    logo: Option<&'a str>,
    color: Option<&'a str>,
    base: &'a str,
    issuer: &'a str,
    asset_version: &'a str,
    account: Account,
    /// All managed resources, and the one that this page is about.
    resources: Vec<&'a Description>,
    resource: Option<&'a Description>,
    is_demo: bool,
    sends_mail: bool,
    /// Whether forms are shown, and whether the login is recent enough for them.
    can_change: bool,
    is_fresh: bool,
    /// The help desk cannot read the log, and has only the forms that reset and unlock.
    can_read: bool,
    can_assist: bool,
    admin_roles: Vec<&'a str>,
    auditor_roles: Vec<&'a str>,
    login: String,
    csrf: &'a str,
    form_id: String,
    /// The word for what has just been done.
    notice: Option<String>,
    /// Whether the latest verification found the log damaged.
    is_damaged: bool,
    pruned_until: Option<Time>,
    /// This page's path, and its parameters.
    path: String,
    query: BTreeMap<&'a str, &'a str>,
    at: &'a str,
    moment: Option<&'a Value>,
    /// What a form that was refused had in it.
    typed: BTreeMap<&'a str, &'a str>,
    error: Option<Refusal>,
    /// What the page's `show` gave, unless it failed.
    page: Option<Value>,
}

#[derive(Serialize)]
pub(super) struct Refusal {
    /// The field at fault, and what is wrong with it alone.
    field: Option<String>,
    problem: String,
    pub sentence: String,
}

impl From<&ApiError> for Refusal {
    fn from(error: &ApiError) -> Self {
        let (key, detail) = error.explanation();
        let field = key.map(super::schema_form::field_of);
        let problem = key
            .and_then(|key| detail.strip_prefix(key))
            .map_or(detail, |rest| rest.trim_start_matches([':', ' ']));
        let sentence = match field {
            Some(field) => {
                format!("Check “{}”: {problem}.", super::schema_field::field_label(field))
            }
            None => capitalised(detail.trim_start_matches(": ")) + ".",
        };
        Self { field: field.map(Into::into), problem: capitalised(problem) + ".", sentence }
    }
}

pub(super) fn has_template(name: &str) -> bool {
    TEMPLATES.iter().any(|(file, _)| file.strip_suffix(".html") == Some(name))
}

pub(super) fn page(
    console: &ConsoleContext,
    template: &str,
    shown: PageResult,
    refusal: Option<ApiError>,
) -> Response {
    page_about(console, template, None, shown, refusal)
}

pub(super) fn page_about(
    console: &ConsoleContext,
    template: &str,
    resource: Option<&Description>,
    shown: PageResult,
    refusal: Option<ApiError>,
) -> Response {
    let (call, failure) = (&console.browser.call, refusal.as_ref().or(shown.as_ref().err()));
    let (status, error) =
        (failure.map_or(StatusCode::OK, ApiError::status), failure.map(Refusal::from));
    let is_secret = |name: &str| {
        ["csrf", "password", "token"].contains(&name)
            || kinds().any(|kind| kind.description().secrets.contains(&name))
    };
    let is_unsaved = refusal.is_some() || console.field("decision") == "edit";
    let typed =
        console.browser.params.iter().filter(|(name, _)| is_unsaved && !is_secret(name)).collect();
    let can_change = console.api.may_change() && !console.query.has("at");
    let can_assist = console.api.may_assist() && !console.query.has("at");
    let can_read = console.api.may_read();
    let csrf = console.browser.form_token("console", &console.session.id.to_string()).to_string();
    let is_damaged = call
        .domain()
        .state()
        .log()
        .and_then(|log| log.verified.as_ref())
        .is_some_and(|(_, result)| !result.ok);
    let response = render::respond(
        call,
        status,
        " connect-src 'self'; form-action 'self';",
        |tenant| {
            let context = Context {
                tenant: tenant.name(),
                logo: tenant.settings.logo_uri.as_deref(),
                color: tenant.settings.color.as_deref().map(|color| color.trim_start_matches('#')),
                base: call.issuer.path(),
                issuer: call.issuer.as_str(),
                asset_version: &call.app.templates.asset_version,
                account: Account::of(&console.user),
                resources: kinds().map(|kind| kind.description()).collect(),
                resource,
                is_demo: call.app.is_demo && tenant.id.as_str() == "demo",
                sends_mail: call.domain().sends_mail,
                can_change,
                can_read,
                can_assist,
                admin_roles: tenant.roles_giving(Power::Admin),
                auditor_roles: tenant.roles_giving(Power::Auditor),
                is_fresh: console.is_fresh(),
                login: context::login(call),
                csrf: &csrf,
                form_id: console.browser.new_form_id(Some(console.user.id), &csrf),
                notice: console.browser.notice(),
                pruned_until: call.app.journal.log().baseline().map(|own| own.until),
                is_damaged,
                path: console.own_path(),
                query: console.query.iter().collect(),
                at: console.at(),
                moment: console.moment.get(),
                typed,
                error,
                page: shown.ok(),
            };
            let html = ENVIRONMENT
                .as_ref()
                .ok()?
                .get_template(&format!("{template}.html"))
                .and_then(|it| it.render(Serde(&context)));
            // The error's own words may quote a value.
            html.inspect_err(|error| tracing::error!(template = error.name(), line = error.line(), cause = %error.kind(), "a template could not be rendered")).ok()
        },
    );
    let retry_after = (status == StatusCode::SERVICE_UNAVAILABLE)
        .then_some(annal_domain::rate_limit::RetryAfter(1));
    console.browser.remember(http::annotate(response, retry_after, None))
}

fn environment() -> Result<Environment<'static>, Error> {
    let mut set = Environment::new();
    // The API leaves out what is not set.
    set.set_undefined_behavior(UndefinedBehavior::Chainable);
    set.set_debug(false);
    set.set_formatter(|output, state, value| {
        if value.is_none() { Ok(()) } else { minijinja::escape_formatter(output, state, value) }
    });
    set.add_filter("moment", |time: &str| {
        time.parse().map(|time| Translator::english().say(&Text::moment(time))).unwrap_or_default()
    });
    set.add_filter("time", |time: &str, format: &str| {
        let time = time
            .parse()
            .ok()
            .and_then(|time: Time| jiff::Timestamp::from_second(time.seconds()).ok());
        time.map(|time| time.strftime(format).to_string()).unwrap_or_default()
    });
    set.add_filter("json", |value: Dynamic, is_long: Option<bool>| {
        if is_long == Some(false) {
            serde_json::to_string(&value)
        } else {
            serde_json::to_string_pretty(&value)
        }
        .unwrap_or_default()
    });
    // For a sentence with someone's text in it, which `<bdi>` cannot keep from running on.
    set.add_filter("escape_line", escape_line);
    set.add_filter("event_title", |name: &str| EventType::named(name).map(EventType::title));
    set.add_filter("refusal", |reason: Option<&str>| {
        let reason = serde_json::from_value::<AccessRefusal>(reason.into()).ok();
        reason.map(|reason| capitalised(reason.describe()))
    });
    set.add_filter("rule_action", |action: &str| {
        serde_json::from_value::<RuleAction>(action.into()).ok().map(RuleAction::describe)
    });
    set.add_filter("device", |agent: Option<&str>| {
        Translator::english().say(&http::user_agent::name(agent))
    });
    // On a phone a row becomes a card, in which each cell shows its column's name.
    set.add_filter("with_columns", |cells: &str, columns: Vec<String>| {
        let mut parts = cells.split("<td");
        let start = parts.next().unwrap_or_default().to_owned();
        let named = parts
            .zip(columns)
            .map(|(cell, name)| format!("<td data-column=\"{}\"{cell}", HtmlEscape(&name)));
        Dynamic::from_safe_string(start + &named.collect::<String>())
    });
    set.add_filter("label", super::schema_field::label);
    set.add_filter("thousands", |number: u64| {
        let digits: Vec<char> = number.to_string().chars().collect();
        digits.rchunks(3).rev().map(String::from_iter).collect::<Vec<_>>().join(",")
    });
    // `link("users", id, search="x")`: a page of the console, at the chosen moment.
    set.add_function("link", |state: &State, arguments: Rest<ValueOrKwargs>| {
        let arguments = arguments.into_values();
        let (segments, changes) = minijinja::value::from_args::<(&[Dynamic], Kwargs)>(&arguments)?;
        let segments: Vec<String> = segments.iter().map(ToString::to_string).collect();
        let path = url(&(global(state, "base") + "/console"), segments.iter().map(String::as_str));
        with_changes(&path, [("at".to_owned(), global(state, "at"))].into(), &changes)
    });
    // `here(cursor=next)`: this page, with other parameters.
    set.add_function("here", |state: &State, path: Option<String>, changes: Kwargs| {
        let query = state.lookup("query").unwrap_or_default();
        let pairs = query
            .try_iter()?
            .map(|name| Ok((name.to_string(), query.get_item(&name)?.to_string())));
        let mut pairs: BTreeMap<String, String> = pairs.collect::<Result<_, Error>>()?;
        pairs.insert("at".into(), global(state, "at"));
        with_changes(&path.unwrap_or_else(|| global(state, "path")), pairs, &changes)
    });
    for (name, source) in TEMPLATES {
        set.add_template(name, source)?;
    }
    Ok(set)
}

fn global(state: &State, name: &str) -> String {
    state.lookup(name).map(|value| value.to_string()).unwrap_or_default()
}

fn with_changes(
    path: &str,
    mut pairs: BTreeMap<String, String>,
    changes: &Kwargs,
) -> Result<String, Error> {
    for name in changes.args() {
        let value: Option<Dynamic> = changes.get(name)?;
        pairs.insert(name.into(), value.map(|value| value.to_string()).unwrap_or_default());
    }
    Ok(http::with_query(
        path,
        pairs
            .iter()
            .filter(|(_, value)| !value.is_empty())
            .map(|(name, value)| (name.as_str(), value.as_str())),
    ))
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_template_compiles() {
        assert_eq!(super::environment().unwrap().templates().count(), super::TEMPLATES.len());
    }
}
