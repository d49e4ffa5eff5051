//! Finding where each client and user of a setup file stands, without parsing it.
//!
//! Parsed TOML takes about a hundred times the memory of its text, so a file is never parsed whole.
//! Each client and user is parsed on its own, when it is needed, and the rest of the file once.

use std::{collections::BTreeMap, ops::Range};

use annal_domain::resource::kinds;
use toml::de::{DeTable, DeValue};
use toml_parser::{Source, lexer::TokenKind};

/// One table header and what follows it, up to the next.
struct Section {
    bytes: Range<usize>,
    line: usize,
}

/// Sections of the file that make a TOML document together.
#[derive(Default)]
pub(super) struct Excerpt(Vec<Section>);

#[derive(Default)]
pub(super) struct Outline {
    /// Whatever is not a client or user under a header of its own.
    pub(super) rest: Excerpt,
    /// For each `[[tenants]]`, in order.
    pub(super) tenants: Vec<Members>,
}

/// A tenant's entries, by the name of their list.
pub(super) type Members = BTreeMap<&'static str, Vec<Excerpt>>;

/// The lists of entries that a tenant has: one for each managed resource, and its users.
pub(super) fn lists() -> impl Iterator<Item = &'static str> {
    kinds().map(|kind| kind.description().plural).chain(["users"])
}

impl Outline {
    pub(super) fn of(text: &str) -> Self {
        let (mut outline, mut section) = (Self::default(), Section { bytes: 0..0, line: 1 });
        let (mut depth, mut starts_line) = (0usize, true);
        for token in Source::new(text).lex() {
            let (kind, start) = (token.kind(), token.span().start());
            if kind == TokenKind::LeftSquareBracket && starts_line && depth == 0 {
                section.bytes.end = start;
                let line = section.line + section.text(text).matches('\n').count();
                outline.add(text, section);
                section = Section { bytes: start..start, line };
            }
            match kind {
                TokenKind::LeftSquareBracket | TokenKind::LeftCurlyBracket => depth += 1,
                TokenKind::RightSquareBracket | TokenKind::RightCurlyBracket => {
                    depth = depth.saturating_sub(1);
                }
                _ => {}
            }
            starts_line =
                kind == TokenKind::Newline || (starts_line && kind == TokenKind::Whitespace);
        }
        section.bytes.end = text.len();
        outline.add(text, section);
        outline
    }

    /// A section that makes no sense where it stands goes to the rest, whose parser says why.
    fn add(&mut self, text: &str, section: Section) {
        let (path, is_list) = header(section.text(text)).unwrap_or_default();
        let path: Vec<_> = path.iter().map(String::as_str).collect();
        if path == ["tenants"] && is_list {
            self.tenants.push(Members::default());
        }
        let list = lists().find(|list| path.starts_with(&["tenants", list]));
        let Some((list, members)) = list.zip(self.tenants.last_mut()) else {
            return self.rest.0.push(section);
        };
        let entries = members.entry(list).or_default();
        match (path.len(), entries.last_mut()) {
            (2, _) if is_list => entries.push(Excerpt(vec![section])),
            (3.., Some(entry)) => entry.0.push(section),
            _ => self.rest.0.push(section),
        }
    }

    pub(super) fn excerpts(&self) -> impl Iterator<Item = &Excerpt> {
        let members = self.tenants.iter().flat_map(Members::values);
        [&self.rest].into_iter().chain(members.flatten())
    }
}

/// The keys in the header that starts `section`, and whether it has double brackets.
fn header(section: &str) -> Option<(Vec<String>, bool)> {
    // A comment is cut off, and the limit keeps the parser from a line that is no header.
    let end = Source::new(section)
        .lex()
        .find(|token| matches!(token.kind(), TokenKind::Newline | TokenKind::Comment));
    let line = section.get(..end.map_or(section.len(), |token| token.span().start()))?.trim_end();
    let line = Some(line).filter(|line| line.starts_with('[') && line.len() <= 4096)?;
    let (mut table, mut path) = (DeTable::parse(line).ok()?.into_inner(), Vec::new());
    while let Some((key, value)) = table.into_iter().next() {
        path.push(key.into_inner().into_owned());
        let DeValue::Table(inner) = value.into_inner() else { return Some((path, true)) };
        table = inner;
    }
    Some((path, false))
}

impl Section {
    fn text<'a>(&self, file: &'a str) -> &'a str {
        file.get(self.bytes.clone()).unwrap_or_default()
    }
}

impl Excerpt {
    /// The line at which it passes `limit` bytes, if it does.
    pub(super) fn exceeds(&self, limit: usize) -> Option<usize> {
        let mut size = 0;
        let passes = |section: &&Section| {
            size += section.bytes.len();
            size > limit
        };
        self.0.iter().find(passes).map(|section| section.line)
    }

    /// Its text, and for each line of that, its offset there and its number in the file.
    pub(super) fn text(&self, file: &str) -> (String, Vec<(usize, usize)>) {
        let (mut text, mut lines) = (String::new(), Vec::new());
        for section in &self.0 {
            let own = section.text(file);
            let starts = [0].into_iter().chain(own.match_indices('\n').map(|(at, _)| at + 1));
            lines.extend(starts.map(|start| text.len() + start).zip(section.line..));
            text.push_str(own);
        }
        (text, lines)
    }
}
