//! From TOML to entries that remember their lines.

use std::{collections::HashMap, hash::Hash};

use annal_events::{ClientId, TenantId};
use annal_projections::LoginName;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};
use toml::{
    Spanned,
    de::{DeTable, DeValue},
};

use super::{Entry, Mistake, TenantEntry};
use crate::domain::fields::{FieldError, Patch, unknown_key};

type Environment<'a> = &'a dyn Fn(&str) -> Option<String>;
type Item<'a> = Spanned<DeValue<'a>>;

struct Parser<'a> {
    /// The offset at which each line begins.
    line_starts: Vec<usize>,
    environment: Environment<'a>,
}

pub(super) fn tenants(
    text: &str,
    environment: Environment<'_>,
) -> Result<Vec<TenantEntry>, Mistake> {
    let line_starts =
        [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
    let parser = Parser { line_starts, environment };
    let mut top =
        DeTable::parse(text).map_err(|error| parser.syntax_error(text, &error))?.into_inner();
    let tables = parser.take_tables(&mut top, "tenants", "tenants")?;
    if let Some((key, _)) = top.iter().next() {
        let problem = match key.get_ref().as_ref() {
            "clients" | "users" => {
                format!("these belong to a tenant: write [[tenants.{key}]] after its [[tenants]]")
            }
            key => format!(
                "{}; the file holds only [[tenants]]",
                unknown_key(key, ["tenants"].into_iter())
            ),
        };
        return Err(parser.mistake(key, key.get_ref(), problem));
    }
    let mut slugs = HashMap::new();
    tables.into_iter().map(|(line, table)| parser.tenant(line, table, &mut slugs)).collect()
}

impl Parser<'_> {
    fn line(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|start| *start <= offset)
    }

    fn mistake<T>(&self, at: &Spanned<T>, key: &str, problem: impl Into<String>) -> Mistake {
        Mistake {
            line: self.line(at.span().start),
            error: FieldError::new(key.escape_debug().to_string(), problem),
        }
    }

    /// The parser's own message would quote the line, which may hold a secret.
    fn syntax_error(&self, text: &str, error: &toml::de::Error) -> Mistake {
        let line = self.line(error.span().map_or(0, |span| span.start));
        let source = text.lines().nth(line - 1).unwrap_or_default();
        let key = source.split_once('=').map(|(key, _)| key.trim());
        let key = key.filter(|key| {
            !key.is_empty() && key.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_')
        });
        let hint = if source.contains(['“', '”', '‘', '’']) {
            "; use straight quotes (\")"
        } else {
            ""
        };
        Mistake {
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
    ) -> Result<Vec<(usize, DeTable<'a>)>, Mistake> {
        let Some(list) = table.remove(key) else { return Ok(Vec::new()) };
        let not_a_list = self.mistake(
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
        slugs: &mut HashMap<TenantId, usize>,
    ) -> Result<TenantEntry, Mistake> {
        let client_tables = self.take_tables(&mut table, "clients", "tenants.clients")?;
        let user_tables = self.take_tables(&mut table, "users", "tenants.users")?;
        let mut entry = self.entry(line, &table)?;
        let id = entry.name("slug", slugs, TenantId::clone)?;
        entry.fields.remove("slug");

        let (mut clients, mut client_ids) = (Vec::new(), HashMap::new());
        for (line, table) in client_tables {
            let mut client = self.entry(line, &table)?;
            let id = client.name("client_id", &mut client_ids, ClientId::clone)?;
            client.fields.remove("client_id");
            if let Some(unset) = self.read_variable(&mut client, "client_secret")? {
                return Err(unset);
            }
            clients.push((id, client));
        }
        let (mut users, mut usernames) = (Vec::new(), HashMap::new());
        for (line, table) in user_tables {
            let mut user = self.entry(line, &table)?;
            user.unset_password = self.read_variable(&mut user, "password")?;
            users.push((
                user.name("username", &mut usernames, |name: &String| LoginName::new(name))?,
                user,
            ));
        }
        Ok(TenantEntry { id, entry, clients, users })
    }

    fn entry(&self, line: usize, table: &DeTable<'_>) -> Result<Entry, Mistake> {
        let mut lines = Vec::new();
        let fields = self.table(table, "", &mut lines)?;
        Ok(Entry { fields, line, lines, unset_password: None })
    }

    fn table(
        &self,
        table: &DeTable<'_>,
        under: &str,
        lines: &mut Vec<(String, usize)>,
    ) -> Result<Map<String, Value>, Mistake> {
        let mut fields = Map::new();
        for (key, item) in table {
            fields.insert(key.to_string(), self.value(item, format!("{under}{key}"), lines)?);
        }
        Ok(fields)
    }

    fn value(
        &self,
        item: &Item<'_>,
        path: String,
        lines: &mut Vec<(String, usize)>,
    ) -> Result<Value, Mistake> {
        let number = |number: Option<Value>| {
            number
                .filter(Value::is_number)
                .ok_or_else(|| self.mistake(item, &path, "this number is out of range"))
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
        lines.push((path, self.line(item.span().start)));
        Ok(value)
    }

    /// Replaces `<key>_env` with `key` and the variable's value. Returns why, if it has none.
    fn read_variable(&self, entry: &mut Entry, key: &str) -> Result<Option<Mistake>, Mistake> {
        let env_key = format!("{key}_env");
        let Some(variable) = entry.fields.remove(&env_key) else { return Ok(None) };
        let wrong = |problem: &str| entry.mistake(FieldError::new(&env_key, problem));
        if entry.fields.contains_key(key) {
            return Err(wrong(&format!("give either {key} or {env_key}")));
        }
        // Anything else is likely the secret itself, and is not repeated.
        let is_name = |name: &&str| {
            !name.is_empty()
                && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
        };
        let variable = variable
            .as_str()
            .filter(is_name)
            .ok_or_else(|| wrong("expected the name of an environment variable"))?;
        let is_plainly_a_name = !variable.contains(char::is_lowercase) && variable.contains('_');
        let shown = if is_plainly_a_name { variable } else { "that it names" };
        let unset = wrong(&format!("the environment variable {shown} is not set, or is empty"));
        let Some(value) = (self.environment)(variable).filter(|value| !value.is_empty()) else {
            return Ok(Some(unset));
        };
        entry.fields.insert(key.to_owned(), value.trim_end_matches(['\r', '\n']).into());
        entry.lines.push((key.to_owned(), unset.line));
        Ok(None)
    }
}

impl Entry {
    /// Reads the key that names the entry, which no earlier entry in `seen` may share.
    fn name<T: DeserializeOwned, K: Hash + Eq>(
        &self,
        key: &str,
        seen: &mut HashMap<K, usize>,
        compared: impl Fn(&T) -> K,
    ) -> Result<T, Mistake> {
        let name = Patch(self.fields.clone()).require(key).map_err(|error| self.mistake(error))?;
        match seen.insert(compared(&name), self.line) {
            None => Ok(name),
            Some(line) => Err(self.mistake(FieldError::new(
                key,
                format!("the entry at line {line} has the same one"),
            ))),
        }
    }
}
