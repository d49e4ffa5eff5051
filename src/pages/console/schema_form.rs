//! Forms for settings, made from the same descriptions as the OpenAPI document.

use annal_domain::{command::patch::FieldError, resource};
use schemars::{JsonSchema, Schema, SchemaGenerator, generate::SchemaSettings};
use serde_json::{Map, Value, json};

use super::{
    context::{ConsoleContext, part},
    schema_field::Field,
};
use crate::pages::edits::Shown;

/// Keys that a form does not offer.
const LEFT_OUT: [&str; 2] = ["address", "updated_at"];
/// The table whose members each have a field, such as `saml.entity_id`.
const NESTED: &str = "saml";

/// The field that holds the value at a key such as `address.country` or `saml.acs_urls[1]`.
pub(super) fn field_of(key: &str) -> &str {
    let mut ends = key.match_indices(['.', '[']).map(|(place, _)| place);
    let end = ends.find(|place| key.get(..*place) != Some(NESTED));
    end.and_then(|end| key.get(..end)).unwrap_or(key)
}

/// A form for the properties of a JSON Schema.
pub(super) struct Form(Schema);

fn generator() -> SchemaGenerator {
    SchemaSettings::default().with(|settings| settings.inline_subschemas = true).into_generator()
}

impl Form {
    pub fn of<T: JsonSchema>() -> Self {
        Self(generator().into_root_schema_for::<T>())
    }

    pub fn of_resource(kind: &dyn resource::Kind) -> Self {
        Self(kind.settings_schema(generator()))
    }

    fn properties(&self) -> impl Iterator<Item = (String, &Value)> {
        fn of(schema: &Value) -> impl Iterator<Item = (&String, &Value)> {
            schema.get("properties").and_then(Value::as_object).into_iter().flatten()
        }
        let offered = of(self.0.as_value()).filter(|(name, _)| !LEFT_OUT.contains(&name.as_str()));
        offered.flat_map(|(name, schema)| match name.as_str() {
            NESTED => of(schema).map(|(member, own)| (format!("{name}.{member}"), own)).collect(),
            _ => vec![(name.clone(), schema)],
        })
    }

    fn fields(&self, values: &Value) -> Vec<Field> {
        let value = |name: &str| name.split('.').try_fold(values, |table, key| table.get(key));
        self.properties().map(|(name, schema)| Field::new(&name, schema, value(&name))).collect()
    }

    pub fn defaults(&self) -> Value {
        self.properties().map(|(name, schema)| (name, part(schema, "/default"))).collect()
    }

    fn typed(&self, console: &ConsoleContext) -> Vec<Field> {
        let mut fields = self.fields(&Value::Null);
        fields.iter_mut().for_each(|field| field.fill(|name| console.field(name)));
        fields
    }

    /// The fields with `values`; or with what was typed, if this form was sent and not saved.
    pub fn filled(&self, console: &ConsoleContext, values: &Value) -> Value {
        let (stored, is_sent) =
            (self.fields(values), console.browser.is_post && console.field("do") == "save");
        let marks = Shown::marks(stored.iter().map(|field| (&field.name, field.state())));
        let (sent_marks, typed) = (console.field("shown"), self.typed(console));
        // A field that was not edited shows what is stored now, which someone else may have changed.
        let is_kept = |field: &Field| match sent_marks {
            "" => !field.is_blank(),
            marks => Shown::new(marks).is_edited(&field.name, &field.state()),
        };
        let fields = stored
            .into_iter()
            .zip(typed)
            .map(|(stored, typed)| if is_sent && is_kept(&typed) { typed } else { stored });
        json!({ "shown": marks, "fields": fields.collect::<Vec<_>>() })
    }

    /// Only what the person changed, so that a form which stood open undoes nobody else's change.
    pub fn changes(&self, console: &ConsoleContext) -> Result<Map<String, Value>, FieldError> {
        let problem = "this form was shown by another version of Annal, so nothing was saved; check it, and save it again";
        let marks =
            console.browser.params.get("shown").ok_or_else(|| FieldError::new("", problem))?;
        let (shown, typed) = (Shown::new(marks), self.typed(console));
        let edited = typed.iter().filter(|field| shown.is_edited(&field.name, &field.state()));
        edited.map(|field| Ok((field.name.clone(), field.json()?))).collect()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[derive(JsonSchema)]
    #[expect(dead_code, reason = "it only describes a form")]
    struct Structured {
        texts: BTreeMap<String, String>,
        lists: BTreeMap<String, Vec<String>>,
        tables: Vec<BTreeMap<String, u8>>,
    }

    #[test]
    fn a_structured_value_comes_back_from_its_field_unchanged() {
        let values = json!({
            "texts": { "is_staff": "user.name == 'a, b'" },
            "lists": { "ledger": ["pay", "read"], "shop": [] },
            "tables": [{ "digits": 6 }],
        });
        let fields = Form::of::<Structured>().fields(&values);
        assert_eq!(json!(fields[1])["value"], "ledger = pay, read\nshop =");
        let read: Value =
            fields.iter().map(|field| (field.name.clone(), field.json().unwrap())).collect();
        assert_eq!(read, values);
    }
}
