//! The tables of `docs/reference/setup.md`, generated from the OpenAPI document.
//!
//! A row's meaning is the doc comment of its field. A last sentence that begins with `Unset:` goes
//! into the column of defaults. `UPDATE_EXPECT=1 cargo test --lib setup_reference` rewrites the tables.

use std::fmt::Write;

use annal_domain::resource::kinds;
use annal_system::text::capitalised;
use serde_json::Value;

use super::{BASE, openapi};

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/reference/setup.md");
const END: &str = "<!-- end of generated table -->";

#[test]
fn the_tables_describe_the_settings_as_they_are() {
    let api = Api(openapi::document(""));
    let mut page = std::fs::read_to_string(PAGE).unwrap();
    fill(&mut page, "tenants", &api.table(api.body("post", "tenants"), &[], |_| true));

    for resource in kinds().map(|kind| kind.description()) {
        let (plural, purpose) = (resource.plural, resource.wording.purpose);
        if !page.contains(&start(plural)) {
            let (title, start) = (capitalised(plural), start(plural));
            let section = format!("\n## {title}\n\n{purpose}\n\n{start}\n{END}\n");
            page.insert_str(page.find("\n## Users\n").unwrap(), &section);
        }
        fill(&mut page, plural, &api.table(api.body("post", plural), resource.secrets, |_| true));
    }

    let (new_user, changes) = (api.body("post", "users"), api.body("patch", "users/{user}"));
    let can_change = |key: &str| changes["properties"].get(key).is_some();
    fill(&mut page, "users", &api.table(new_user, &[], can_change));
    fill(&mut page, "new users", &api.table(new_user, &["password"], |key| !can_change(key)));
    expect_test::expect_file![PAGE].assert_eq(&page);
}

fn start(name: &str) -> String {
    format!("<!-- generated table: {name}; edit the doc comments of its fields -->")
}

/// Replaces what stands between the markers of the table `name`.
fn fill(page: &mut String, name: &str, table: &str) {
    let start = start(name);
    let from = page.find(&start).unwrap_or_else(|| panic!("the page lacks {start}")) + start.len();
    let to = from + page[from..].find(END).unwrap();
    page.replace_range(from..to, &format!("\n\n{table}\n"));
}

/// The OpenAPI document.
struct Api(Value);

impl Api {
    /// The schema of the request body of a route under `/admin`.
    fn body(&self, method: &str, route: &str) -> &Value {
        let operation = &self.0["paths"][format!("{BASE}/admin/{route}")][method];
        self.resolve(&operation["requestBody"]["content"]["application/json"]["schema"])
    }

    /// Follows references, and looks through an `Option`.
    fn resolve<'a>(&'a self, schema: &'a Value) -> &'a Value {
        match (schema["$ref"].as_str(), schema["anyOf"].get(0)) {
            (Some(path), _) => self.resolve(self.0.pointer(&path[1..]).unwrap()),
            (None, Some(some)) => self.resolve(some),
            (None, None) => schema,
        }
    }

    /// `secrets` are the keys that a setup file may also give as `KEY_env`.
    fn table(&self, object: &Value, secrets: &[&str], is_listed: impl Fn(&str) -> bool) -> String {
        let mut table = "| Key | Default | Meaning |\n|---|---|---|\n".to_owned();
        for key in keys(object).filter(|key| is_listed(key)) {
            self.write_rows(&mut table, "", object, key, secrets);
        }
        table
    }

    /// Writes the row of `key`, and then those of its members if it is a table or a list of tables.
    fn write_rows(
        &self,
        table: &mut String,
        prefix: &str,
        object: &Value,
        key: &str,
        secrets: &[&str],
    ) {
        let (path, field) = (format!("{prefix}{key}"), &object["properties"][key]);
        let schema = self.resolve(field);
        let item = schema.get("items").map_or(schema, |item| self.resolve(item));
        let text = field["description"].as_str();
        let text = text.unwrap_or_else(|| panic!("{path} has no doc comment"));
        let text = text.replace('\n', " ").replace('|', "\\|");
        let (meaning, unset) = text.split_once(" Unset: ").unwrap_or((&text, ""));
        let default = match unset.strip_suffix('.') {
            _ if list(&object["required"]).contains(&key.into()) => "required".into(),
            Some(unset) => capitalised(unset),
            None => default_of(field, schema),
        };
        let variable =
            if secrets.contains(&key) { format!(", `{key}_env`") } else { String::new() };
        writeln!(table, "| `{path}`{variable} | {default} | {meaning}{} |", values(item)).unwrap();

        let prefix = path + if schema.get("items").is_some() { "[]." } else { "." };
        keys(item).for_each(|member| self.write_rows(table, &prefix, item, member, &[]));
    }
}

fn keys(object: &Value) -> impl Iterator<Item = &str> {
    object["properties"].as_object().into_iter().flat_map(|keys| keys.keys().map(String::as_str))
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// A schema omits a default that is not serialised, which is the empty value of its type.
fn default_of(field: &Value, schema: &Value) -> String {
    match (&field["default"], schema["type"].as_str().or(schema["type"][0].as_str())) {
        (Value::Null, Some("boolean")) => "`false`".into(),
        (Value::Null, Some("array")) => "`[]`".into(),
        (Value::Null, Some("object")) if keys(schema).next().is_none() => "`{}`".into(),
        (Value::Null, _) => "none".into(),
        (Value::String(text), _) => format!("`{text}`"),
        (other, _) => format!("`{}`", other.to_string().replace("\",\"", "\", \"")),
    }
}

/// A sentence that lists the values of an enumeration, or nothing for any other type.
fn values(schema: &Value) -> String {
    let values: Vec<_> = std::iter::once(schema)
        .chain(list(&schema["oneOf"]))
        .flat_map(|choice| list(&choice["enum"]).iter().chain(choice.get("const")))
        .filter_map(|value| Some(format!("`{}`", value.as_str()?)))
        .collect();
    if values.is_empty() { String::new() } else { format!(" Values: {}.", values.join(", ")) }
}
