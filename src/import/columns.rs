//! Which columns of a user list are read, and as what.

use std::borrow::Cow;

use csv::StringRecord;

use super::{
    DateOrder, Notes, ReadOptions,
    cells::{content, trimmed},
    headings::{Heading, attribute_in},
    status,
};

pub(super) struct Column {
    pub(super) index: usize,
    /// As the file spells it.
    pub(super) title: String,
    pub(super) heading: Heading,
    /// The attribute that it holds.
    pub(super) attribute: Option<String>,
    pub(super) date_order: Option<DateOrder>,
    /// Auth0 puts `'` before every text, so that no spreadsheet takes it for a formula.
    has_apostrophes: bool,
    /// csvde writes text that is not ASCII as `X'hex'`.
    has_hex: bool,
}

impl Column {
    /// The text of its cell in `record`, unless that is empty.
    pub(super) fn cell<'a>(&self, record: &'a StringRecord) -> Option<Cow<'a, str>> {
        let text = content(record.get(self.index)?)?;
        let text =
            content(text.strip_prefix('\'').filter(|_| self.has_apostrophes).unwrap_or(text))?;
        let decoded = || {
            let hex = text.strip_prefix("X'").filter(|_| self.has_hex)?.strip_suffix('\'')?;
            String::from_utf8(data_encoding::HEXLOWER_PERMISSIVE.decode(hex.as_bytes()).ok()?).ok()
        };
        Some(decoded().map_or(Cow::Borrowed(text), Cow::Owned))
    }
}

/// The columns that are read, with the preferred one of each key first.
pub(super) fn of(
    (line, header): (usize, &StringRecord),
    rows: &[(usize, StringRecord)],
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Vec<Column>, String> {
    let headings: Vec<_> = header.iter().map(Heading::of).collect();
    let cells = |index: usize| rows.iter().filter_map(move |(_, row)| content(row.get(index)?));
    let is_login = |heading: &Heading| matches!(heading.key, "username" | "email");
    let mut logins = (0..headings.len())
        .filter(|index| headings.get(*index).is_some_and(|it| it.as_ref().is_some_and(is_login)))
        .flat_map(cells)
        .peekable();
    let has_apostrophes = logins.peek().is_some() && logins.all(|text| text.starts_with('\''));
    let has_hex = header.iter().any(|title| trimmed(title) == "DN");
    let best_username =
        headings.iter().flatten().filter(|it| it.key == "username").map(|it| it.rank).min();

    let mut is_filled = vec![false; headings.len()];
    for (_, row) in rows {
        is_filled.iter_mut().zip(row).for_each(|(any, cell)| *any |= content(cell).is_some());
    }
    let (mut columns, mut names) = (Vec::new(), Vec::new());
    for (index, ((title, heading), is_filled)) in
        header.iter().zip(headings).zip(is_filled).enumerate()
    {
        let attribute = attribute_in(title).map(str::to_owned);
        let title = format!("{:.60}", trimmed(title));
        if let Some(Heading { key, name, .. }) = heading {
            if names.contains(&(name, attribute.clone())) {
                let key = if attribute.is_some() { &title } else { key };
                return Err(format!(
                    "line {line}: two columns stand for {key}; rename or remove one"
                ));
            }
            names.push((name, attribute.clone()));
        }
        let texts = || {
            cells(index).map(|text| text.trim_start_matches('\'')).filter(|text| !text.is_empty())
        };
        let Some(mut heading) = heading.and_then(|heading| by_content(heading, texts)) else {
            if is_filled && !title.is_empty() {
                notes.add(line, format!("the column `{title}` is not one that Annal knows; the heading `attributes.NAME` keeps a column as an attribute"));
            }
            continue;
        };
        if heading.key == "username" && Some(heading.rank) != best_username {
            if heading.name != "user" {
                notes.add(
                    line,
                    format!("the column `{title}` is not used, since another has the username"),
                );
                continue;
            }
            // Beside `Login`, Okta's `User` is the person's name.
            heading = Heading { key: "name", rank: usize::MAX, ..heading };
        }
        let is_date = matches!(heading.key, "birthdate" | "updated_at" | "expires_at");
        let shown =
            (is_date && options.date_order.is_none()).then(|| DateOrder::of(texts())).flatten();
        if let Some(order) = shown {
            let first = if order == DateOrder::Dmy { "day" } else { "month" };
            notes.add(line, format!("the dates in `{title}` are read with the {first} first, which is the only order that fits them all"));
        }
        let date_order = options.date_order.or(shown);
        columns.push(Column {
            index,
            title,
            heading,
            attribute,
            date_order,
            has_apostrophes,
            has_hex,
        });
    }
    columns.sort_by_key(|column| column.heading.rank);
    Ok(columns)
}

/// Some headings mean different things in different systems, and the cells show which.
fn by_content<'a, I: Iterator<Item = &'a str>>(
    heading: Heading,
    texts: impl Fn() -> I,
) -> Option<Heading> {
    let all = |holds: fn(&str) -> bool| texts().next().is_some() && texts().all(holds);
    match heading.name {
        "state" if texts().any(|text| status::is_barred(text).is_some()) => {
            Some(Heading { key: "enabled", ..heading })
        }
        // Active Directory has a number here, and other lists have a dialling code.
        "countrycode" => all(|text| text.chars().all(char::is_alphabetic)).then_some(heading),
        // Auth0's id, such as `auth0|5dea9f9c`, is the `sub` of its tokens.
        "id" | "userid" => all(|text| text.contains('|')).then_some(heading),
        // The commas of a distinguished name do not separate groups.
        _ if heading.key == "groups" => {
            (!texts().any(|text| text.to_lowercase().contains(",dc="))).then_some(heading)
        }
        _ => Some(heading),
    }
}
