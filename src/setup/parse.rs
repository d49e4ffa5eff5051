//! From TOML to entries that remember their lines.

use std::{collections::HashMap, hash::Hash};

use annal_domain::command::patch::{FieldError, Patch, unknown_key};
use annal_events::TenantId;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};
use toml::{
    Spanned,
    de::{DeTable, DeValue},
};

use super::{
    Entry, SetupError, Stored, TenantEntry,
    outline::{Excerpt, Members, Outline, lists},
};

/// A value with a longer path is placed at the line of what encloses it, since a long path would
/// be kept again for each value under it.
const MAX_PATH: usize = 100;

type Item<'a> = Spanned<DeValue<'a>>;

struct Parser {
    /// The offset at which each line of the excerpt begins, and its number in the file.
    lines: Vec<(usize, usize)>,
}

pub(super) fn tenants(file: &str, outline: Outline) -> Result<Vec<TenantEntry>, SetupError> {
    let (text, lines) = outline.rest.text(file);
    let parser = Parser { lines };
    let mut top = parser.document(&text)?;
    let tables = parser.take_tables(&mut top, "tenants", "tenants")?;
    if let Some((key, _)) = top.iter().next() {
        let problem = match key.get_ref().as_ref() {
            list if lists().any(|own| own == list) => {
                format!("these belong to a tenant: write [[tenants.{key}]] after its [[tenants]]")
            }
            key => format!(
                "{}; the file holds only [[tenants]]",
                unknown_key(key, ["tenants"].into_iter())
            ),
        };
        return Err(parser.error_at(key, key.get_ref(), problem));
    }
    let (mut slugs, mut members) = (HashMap::new(), outline.tenants.into_iter());
    let tenant = |(line, table)| {
        let tenant = parser.tenant(line, table, members.next().unwrap_or_default())?;
        tenant.entry.claim("slug", tenant.id.clone(), &mut slugs).map(|()| tenant)
    };
    tables.into_iter().map(tenant).collect()
}

/// The one client or user in `excerpt`. `list` is the name of its list.
pub(super) fn member(file: &str, excerpt: &Excerpt, list: &str) -> Result<Entry, SetupError> {
    let (text, lines) = excerpt.text(file);
    let parser = Parser { lines };
    let mut tenant = match parser.document(&text)?.remove("tenants").map(Spanned::into_inner) {
        Some(DeValue::Table(tenant)) => tenant,
        _ => DeTable::default(),
    };
    let (line, table) = parser.take_tables(&mut tenant, list, list)?.pop().unwrap_or_default();
    parser.entry(line, &table)
}

impl Parser {
    fn document<'a>(&self, text: &'a str) -> Result<DeTable<'a>, SetupError> {
        DeTable::parse(text)
            .map(Spanned::into_inner)
            .map_err(|error| self.syntax_error(text, &error))
    }

    /// Where the line with this offset begins, and its number.
    fn line_at(&self, offset: usize) -> (usize, usize) {
        let after = self.lines.partition_point(|(start, _)| *start <= offset);
        self.lines.get(after.saturating_sub(1)).copied().unwrap_or((0, 1))
    }

    fn line(&self, offset: usize) -> usize {
        self.line_at(offset).1
    }

    fn error_at<T>(&self, at: &Spanned<T>, key: &str, problem: impl Into<String>) -> SetupError {
        SetupError {
            line: self.line(at.span().start),
            error: FieldError::new(key.escape_debug().to_string(), problem),
        }
    }

    /// The parser's own message would quote the line, which may hold a secret.
    fn syntax_error(&self, text: &str, error: &toml::de::Error) -> SetupError {
        let (start, line) = self.line_at(error.span().map_or(0, |span| span.start));
        let source = text.get(start..).and_then(|rest| rest.lines().next()).unwrap_or_default();
        let key = source.split_once('=').map(|(key, _)| key.trim());
        let key = key.filter(|key| {
            !key.is_empty() && key.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_')
        });
        let hint = if source.contains(['“', '”', '‘', '’']) {
            "; use straight quotes (\")"
        } else {
            ""
        };
        SetupError {
            line,
            error: FieldError::new(key.unwrap_or("TOML"), format!("{}{hint}", error.message())),
        }
    }

    /// Removes the list of tables at `key`, each with the line of its header.
    fn take_tables<'a>(
        &self,
        table: &mut DeTable<'a>,
        key: &str,
        header: &str,
    ) -> Result<Vec<(usize, DeTable<'a>)>, SetupError> {
        let Some(list) = table.remove(key) else { return Ok(Vec::new()) };
        let not_a_list = self.error_at(
            &list,
            key,
            format!("expected tables that start with [[{header}]], in double brackets"),
        );
        let DeValue::Array(items) = list.into_inner() else { return Err(not_a_list) };
        let table = |item: Item<'a>| match (self.line(item.span().start), item.into_inner()) {
            (line, DeValue::Table(table)) => Ok((line, table)),
            _ => Err(not_a_list.clone()),
        };
        items.into_iter().map(table).collect()
    }

    fn tenant(
        &self,
        line: usize,
        mut table: DeTable<'_>,
        mut members: Members,
    ) -> Result<TenantEntry, SetupError> {
        let mut stored = |list: &str, excerpts: Vec<Excerpt>| -> Result<Vec<Stored>, SetupError> {
            let inline = self.take_tables(&mut table, list, &format!("tenants.{list}"))?;
            let parsed = inline
                .iter()
                .map(|(line, table)| Ok(Stored::Inline(self.entry(*line, table)?.into())));
            parsed.chain(excerpts.into_iter().map(|excerpt| Ok(Stored::Excerpt(excerpt)))).collect()
        };
        let lists =
            lists().map(|list| Ok((list, stored(list, members.remove(list).unwrap_or_default())?)));
        let lists = lists.collect::<Result<_, SetupError>>()?;
        let mut entry = self.entry(line, &table)?;
        let id: TenantId = entry.name("slug")?;
        entry.fields.remove("slug");
        Ok(TenantEntry { id, entry, lists })
    }

    fn entry(&self, line: usize, table: &DeTable<'_>) -> Result<Entry, SetupError> {
        let mut lines = Vec::new();
        let fields = self.table(table, "", &mut lines)?;
        Ok(Entry { fields, line, lines, unset_password: None })
    }

    fn table(
        &self,
        table: &DeTable<'_>,
        under: &str,
        lines: &mut Vec<(String, usize)>,
    ) -> Result<Map<String, Value>, SetupError> {
        let mut fields = Map::new();
        for (key, item) in table {
            fields.insert(
                key.to_string(),
                self.value(item, format!("{under}{key:.MAX_PATH$}"), lines)?,
            );
        }
        Ok(fields)
    }

    fn value(
        &self,
        item: &Item<'_>,
        mut path: String,
        lines: &mut Vec<(String, usize)>,
    ) -> Result<Value, SetupError> {
        path.truncate(path.floor_char_boundary(MAX_PATH + 4));
        let number = |number: Option<Value>| {
            number
                .filter(Value::is_number)
                .ok_or_else(|| self.error_at(item, &path, "this number is out of range"))
        };
        let value = match item.get_ref() {
            DeValue::String(text) => text.as_ref().into(),
            DeValue::Boolean(flag) => (*flag).into(),
            DeValue::Datetime(date) => date.to_string().into(),
            DeValue::Integer(whole) => {
                number(i64::from_str_radix(whole.as_str(), whole.radix()).ok().map(Value::from))?
            }
            DeValue::Float(float) => number(float.as_str().parse::<f64>().ok().map(Value::from))?,
            DeValue::Table(table) => self.table(table, &format!("{path}."), lines)?.into(),
            DeValue::Array(items) => {
                let values = items
                    .iter()
                    .enumerate()
                    .map(|(index, item)| self.value(item, format!("{path}[{index}]"), lines));
                values.collect::<Result<_, _>>()?
            }
        };
        if path.len() < MAX_PATH {
            lines.push((path, self.line(item.span().start)));
        }
        Ok(value)
    }
}

impl Entry {
    /// Reads the key that names the entry.
    pub(super) fn name<T: DeserializeOwned>(&self, key: &str) -> Result<T, SetupError> {
        let own = self.fields.get(key).map(|name| (key.to_owned(), name.clone()));
        Patch(own.into_iter().collect()).require(key).map_err(|error| self.error_at(error))
    }

    /// Adds the entry's name to `seen`, unless an earlier entry has the same one.
    pub(super) fn claim<K: Hash + Eq>(
        &self,
        key: &str,
        name: K,
        seen: &mut HashMap<K, usize>,
    ) -> Result<(), SetupError> {
        match seen.insert(name, self.line) {
            None => Ok(()),
            Some(line) => Err(self.error_at(FieldError::new(
                key,
                format!("the entry at line {line} has the same one"),
            ))),
        }
    }
}
