//! The templates of pages and mail: those built into the binary, and an operator's replacements.

use std::{collections::BTreeMap, path::Path};

use annal_domain::public_url::PublicUrl;
use annal_events::Digest;
use annal_i18n::Translator;
use annal_projections::Tenant;
use annal_system::{Error, terminal_escape::reorders, text_file};
use minijinja::{
    Environment, UndefinedBehavior,
    value::{Serde, merge_maps},
};
use serde::Serialize;
use serde_json::Value;

use super::template_words::{self, WORDS, Words};

const MAX_FILE: u64 = 1024 * 1024;

macro_rules! embedded {
    ($($name:literal),+ $(,)?) => {
        &[$(($name, include_str!(concat!("../../templates/", $name)))),+]
    };
}

const ASSETS: &[(&str, &str)] = embedded!(
    "annal.css",
    "console.css",
    "console.js",
    "fragment.js",
    "icon.svg",
    "passkey.js",
    "submit.js"
);
const TEMPLATES: &[(&str, &str)] = embedded!(
    "account.html",
    "account_access.html",
    "account_apps.html",
    "account_data.html",
    "account_groups.html",
    "account_history.html",
    "account_profile.html",
    "account_security.html",
    "ask_link.html",
    "consent.html",
    "refused.html",
    "demo.html",
    "device.html",
    "enrol.html",
    "form_post.html",
    "asked_for.html",
    "forms.html",
    "layout.html",
    "link.html",
    "login.html",
    "logout.html",
    "mail.txt",
    "message.html",
    "proxy_refused.html",
    "recovery_codes.html",
    "recovery_codes_low.html",
    "resend.html",
    "second_factor.html",
    "select_account.html",
    "upstream_link.html",
);
/// For each template, values of `page` that between them take its branches.
const SAMPLES: &str = include_str!("../../templates/samples.json");

/// The typed context of one template, which sees it as `page`.
pub trait Template: Serialize {
    const NAME: &'static str;

    /// The words that a replacement must hold to be used for this page. One that was written before a
    /// feature existed would leave out what that feature must show.
    fn essentials(&self) -> impl Iterator<Item = &'static str> {
        std::iter::empty()
    }
}

fn holds(set: &Environment, name: &str, word: &str) -> bool {
    set.get_template(name).is_ok_and(|template| template.source().contains(word))
}

#[derive(Serialize)]
struct Context<'a, T> {
    /// The tenant's name.
    tenant: &'a str,
    logo: Option<&'a str>,
    /// Six hexadecimal digits.
    color: Option<&'a str>,
    /// The path of the tenant's issuer.
    base: &'a str,
    /// The language's tag, and `ltr` or `rtl`.
    lang: String,
    dir: &'static str,
    /// The languages that the application asked for, which each form passes on.
    ui_locales: &'a str,
    page: &'a T,
}

impl<T: Serialize> Context<'_, T> {
    fn with(&self, translator: Translator) -> minijinja::Value {
        let words = BTreeMap::from([(WORDS, minijinja::Value::from_object(Words(translator)))]);
        merge_maps([minijinja::Value::from(Serde(self)), words.into()])
    }
}

fn direction(translator: &Translator) -> &'static str {
    if translator.is_right_to_left() { "rtl" } else { "ltr" }
}

pub struct Templates {
    /// The operator's, if there are any, and then the built-in ones.
    sets: Vec<Environment<'static>>,
    assets: BTreeMap<&'static str, String>,
    /// Changes whenever an asset does.
    pub asset_version: String,
}

impl Templates {
    /// Reads the replacements in `folder`, and tries every template with every sample.
    pub fn load(folder: Option<&Path>) -> Result<Self, Error> {
        let own = folder.map(read_folder).transpose()?.unwrap_or_default();
        let source =
            |name: &str, built_in: &str| own.get(name).map_or(built_in, String::as_str).to_owned();
        let assets: BTreeMap<_, _> =
            ASSETS.iter().map(|(name, text)| (*name, source(name, text))).collect();
        let version: String = Digest::of(assets.values().cloned().collect::<String>())
            .to_string()
            .chars()
            .take(8)
            .collect();
        let mut sets = vec![environment(&version, |_, text| text.to_owned()).map_err(Error::new)?];
        if let Some(folder) = folder {
            let replaced =
                environment(&version, source).and_then(|set| try_samples(&set, "en").map(|()| set));
            sets.insert(
                0,
                replaced.map_err(|cause| {
                    Error::new(format!(
                        "the templates in {} do not work: {cause}",
                        folder.display()
                    ))
                })?,
            );
        }
        Ok(Self { sets, assets, asset_version: version })
    }

    /// An asset's media type and content.
    pub fn asset(&self, name: &str) -> Option<(&'static str, &str)> {
        let media_type = match name.rsplit_once('.')?.1 {
            "css" => "text/css; charset=utf-8",
            "js" => "text/javascript; charset=utf-8",
            _ => "image/svg+xml",
        };
        Some((media_type, self.assets.get(name)?))
    }

    /// A replacement that fails on real values gives way to the built-in template.
    pub fn render<T: Template>(
        &self,
        tenant: &Tenant,
        issuer: &PublicUrl,
        (translator, ui_locales): (Translator, &str),
        page: &T,
    ) -> Option<String> {
        let settings = &tenant.settings;
        let color = settings.color.as_deref().map(|color| color.trim_start_matches('#'));
        let context = Context {
            tenant: tenant.name(),
            logo: settings.logo_uri.as_deref(),
            color,
            base: issuer.path(),
            lang: translator.language(),
            dir: direction(&translator),
            ui_locales,
            page,
        }
        .with(translator);
        let mut sets =
            self.sets.iter().filter(|set| page.essentials().all(|word| holds(set, T::NAME, word)));
        let mut text = sets.find_map(|set| {
            let text = set.get_template(T::NAME).and_then(|template| template.render(&context));
            // The error's own words may quote a value.
            text.inspect_err(|error| tracing::error!(template = error.name(), line = error.line(), cause = %error.kind(), "a template could not be rendered")).ok()
        })?;
        // Plain text has nothing like `<bdi>` to keep a name from turning the words after it round.
        if T::NAME.ends_with(".txt") {
            text.retain(|c| !reorders(c));
        }
        Some(text)
    }
}

fn environment(
    asset_version: &str,
    source: impl Fn(&str, &str) -> String,
) -> Result<Environment<'static>, String> {
    let mut set = Environment::new();
    set.set_undefined_behavior(UndefinedBehavior::Strict);
    // Debug output would quote the context, which holds personal data.
    set.set_debug(false);
    set.add_global("asset_version", asset_version);
    template_words::add_to(&mut set);
    for (name, built_in) in TEMPLATES {
        set.add_template_owned(*name, source(name, built_in)).map_err(|error| error.to_string())?;
    }
    Ok(set)
}

fn try_samples(set: &Environment, language: &str) -> Result<(), String> {
    let samples: BTreeMap<String, Vec<Value>> =
        serde_json::from_str(SAMPLES).map_err(|error| error.to_string())?;
    for (name, pages) in &samples {
        let is_used = |page: &&Value| {
            page.get("essential").and_then(Value::as_str).is_none_or(|word| holds(set, name, word))
        };
        for (page, branded) in
            pages.iter().filter(is_used).flat_map(|page| [(page, false), (page, true)])
        {
            let translator = Translator::new(&Default::default(), [language]);
            let context = Context {
                tenant: "Acme",
                logo: branded.then_some("https://acme.example/logo.png"),
                color: branded.then_some("2456d6"),
                base: "/t/acme",
                lang: translator.language(),
                dir: direction(&translator),
                ui_locales: if branded { language } else { "" },
                page,
            }
            .with(translator);
            let text = set
                .get_template(name)
                .and_then(|template| template.render(&context))
                .map_err(|error| error.to_string())?;
            let link = page.get("url").and_then(Value::as_str).filter(|url| url.contains("token="));
            let lacks_link = link.is_some_and(|link| !text.contains(link));
            if text.trim().lines().count() < 2 && name == "mail.txt"
                || lacks_link
                || text.trim().is_empty()
            {
                return Err(format!(
                    "{name} gives too little; a page needs content, and a mail a subject line, a body and its page.url"
                ));
            }
        }
    }
    Ok(())
}

fn read_folder(folder: &Path) -> Result<BTreeMap<String, String>, Error> {
    let unreadable = |cause| {
        Error::new(format!("the folder of templates {} cannot be read: {cause}", folder.display()))
    };
    let known = || ASSETS.iter().chain(TEMPLATES).map(|(name, _)| *name);
    let mut files = BTreeMap::new();
    for entry in std::fs::read_dir(folder).map_err(unreadable)? {
        let path = entry.map_err(unreadable)?.path();
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        // What editors, file managers and a copy of the built-in folder leave behind.
        if name.starts_with(['.', '#'])
            || ["~", ".bak", ".orig"].iter().any(|end| name.ends_with(end))
            || ["console", "samples.json", "Thumbs.db", "desktop.ini"].contains(&name.as_str())
        {
            continue;
        }
        if !known().any(|known| known == name) {
            return Err(Error::new(format!(
                "{} replaces no template; the names are {}",
                path.display(),
                known().collect::<Vec<_>>().join(", ")
            )));
        }
        files.insert(name, text_file::read(&path, MAX_FILE)?);
    }
    Ok(files)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_template_has_samples_and_renders_them() {
        let set = environment("1", |_, text| text.to_owned()).unwrap();
        for language in annal_i18n::languages(&Default::default()) {
            assert_eq!(try_samples(&set, language), Ok(()), "{language}");
        }
        let samples: BTreeMap<&str, Value> = serde_json::from_str(SAMPLES).unwrap();
        let unsampled: Vec<_> = TEMPLATES
            .iter()
            .map(|(name, _)| *name)
            .filter(|name| !samples.contains_key(name))
            .collect();
        assert_eq!(unsampled, ["account.html", "asked_for.html", "forms.html", "layout.html"]);
    }
}
