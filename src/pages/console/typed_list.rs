//! Reading a list or a length of time as people type it, without guessing where a guess could do harm.

use annal_domain::command::patch::{FieldError, require};

const QUOTES: [(char, char); 3] = [('"', '"'), ('“', '”'), ('\'', '\'')];

/// What the entries of a list are, which decides what parts them besides a line break.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Entries {
    /// A comma parts them. A space may be a part of one or a slip, so it needs quotes: `site admin`
    /// must not become the role `admin`, nor `admin auditor` a role that nobody has.
    Roles,
    /// A comma parts them, and they may hold spaces. One that is wrong is refused later.
    Names,
    /// A comma or a space parts them.
    Words,
    /// A space parts them, and so does a comma before another URI.
    Uris,
}

impl Entries {
    pub fn of(key: &str) -> Self {
        match key {
            _ if key.ends_with("roles") => Self::Roles,
            _ if key.ends_with("scopes") => Self::Words,
            _ if key.ends_with("uris")
                || key.ends_with("origins")
                || key.ends_with("acs_urls")
                || key == "resources" =>
            {
                Self::Uris
            }
            _ => Self::Names,
        }
    }

    /// Whether an entry ends at `c`, which `rest` follows.
    fn ends_at(self, c: char, rest: &str) -> bool {
        match (self, c) {
            (_, '\n' | '\r') => true,
            (Self::Uris, ',' | ';') => {
                let scheme = rest.split_once(":/").map(|(scheme, _)| scheme);
                rest.chars().next().is_none_or(|next| next.is_whitespace() || next == '"')
                    || scheme.is_some_and(|own| {
                        own.chars().all(|c| c.is_ascii_alphanumeric() || "+.-".contains(c))
                    })
            }
            (_, ',' | ';') => true,
            (Self::Words | Self::Uris, _) => c.is_whitespace(),
            (Self::Roles | Self::Names, _) => false,
        }
    }

    pub fn read(self, key: &str, typed: &str) -> Result<Vec<String>, FieldError> {
        let (typed, mut entries) = (typed.trim(), Vec::new());
        // As it stands in a setup file.
        let in_brackets = typed.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
        let mut rest =
            in_brackets.filter(|own| own.trim_start().starts_with(['"', '\''])).unwrap_or(typed);
        loop {
            rest = rest.trim_start_matches(|c: char| c.is_whitespace() || c == ',' || c == ';');
            if rest.is_empty() {
                return Ok(entries);
            }
            if let Some((entry, after)) = quoted(rest) {
                entries.push(entry);
                rest = after;
                continue;
            }
            let is_end = |(at, c): &(usize, char)| {
                self.ends_at(*c, rest.get(at + c.len_utf8()..).unwrap_or_default())
            };
            let (entry, after) =
                rest.split_at(rest.char_indices().find(is_end).map_or(rest.len(), |(at, _)| at));
            let problem =
                "put a comma between two roles, or quotes around one role whose name has a space";
            require(
                self != Self::Roles || !entry.trim().contains(char::is_whitespace),
                key,
                problem,
            )?;
            entries.push(entry.trim().to_owned());
            rest = after;
        }
    }

    /// An entry in the form that [`Entries::read`] gives back as it is.
    pub fn write(self, entry: &str) -> String {
        if self.read("", entry).is_ok_and(|read| read == [entry]) {
            return entry.to_owned();
        }
        serde_json::Value::from(entry).to_string()
    }
}

/// The entry in quotes at the start of `text`, and what follows it.
fn quoted(text: &str) -> Option<(String, &str)> {
    let mut json = serde_json::Deserializer::from_str(text).into_iter::<String>();
    if let Some(Ok(entry)) = json.next() {
        return Some((entry, text.get(json.byte_offset()..)?));
    }
    let (entry, after) =
        QUOTES.iter().find_map(|(open, close)| text.strip_prefix(*open)?.split_once(*close))?;
    Some((entry.to_owned(), after))
}

/// The API takes a bare number for seconds, which nobody means by `1`.
pub(super) fn check_unit(key: &str, typed: &str) -> Result<(), FieldError> {
    let is_bare = typed.parse::<u64>().is_ok_and(|number| number > 0);
    require(
        !is_bare,
        key,
        &format!("add a unit: {typed:.20}s, {typed:.20}m, {typed:.20}h or {typed:.20}d"),
    )
}

#[cfg(test)]
mod tests {
    use super::Entries::*;

    #[test]
    fn a_list_is_parted_where_that_is_plainly_meant() {
        for (kind, typed, expected) in [
            (Roles, "auditor, support;\r\n ops,", &["auditor", "support", "ops"][..]),
            (Roles, r#"["admin", "help desk"]"#, &["admin", "help desk"]),
            (Roles, "“help desk” 'a, b' o'neil", &["help desk", "a, b", "o'neil"]),
            (Names, "Night shift, staff", &["Night shift", "staff"]),
            (Words, "openid email,roles", &["openid", "email", "roles"]),
            (
                Uris,
                "https://a.example/cb, https://b.example/cb,app:/cb,",
                &["https://a.example/cb", "https://b.example/cb", "app:/cb"],
            ),
            (
                Uris,
                "https://a.example/?x=1,2;3 http://[::1]/",
                &["https://a.example/?x=1,2;3", "http://[::1]/"],
            ),
        ] {
            assert_eq!(kind.read("key", typed).unwrap(), expected, "{typed}");
        }
        assert!(Roles.read("key", "admin auditor").unwrap_err().problem.contains("comma"));
    }

    #[test]
    fn every_entry_comes_back_as_it_was_written() {
        for entry in [
            "plain",
            "two words",
            "a,b",
            "\"quoted\"",
            "'s",
            "a\\b c",
            "[\"x\"]",
            "https://a.example/?u=1,https://b.example",
        ] {
            for kind in [Roles, Names, Words, Uris] {
                let written = format!("{}\nlast", kind.write(entry));
                assert_eq!(kind.read("key", &written).unwrap(), [entry, "last"], "{written}");
            }
        }
    }
}
