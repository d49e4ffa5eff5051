//! Writes XML in which any text stays text.

use std::fmt::{self, Display, Write};

/// An element to be written. `Display` gives its XML.
#[derive(Clone)]
pub struct Element {
    name: &'static str,
    attributes: Vec<(String, String)>,
    children: Vec<Content>,
}

#[derive(Clone)]
enum Content {
    Element(Element),
    Text(String),
    Xml(String),
}

impl Element {
    pub fn new(name: &'static str) -> Self {
        Self { name, attributes: Vec::new(), children: Vec::new() }
    }

    pub fn attribute(mut self, name: &str, value: impl Display) -> Self {
        self.attributes.push((name.to_owned(), value.to_string()));
        self
    }

    pub fn optional(self, name: &str, value: Option<impl Display>) -> Self {
        value.into_iter().fold(self, |element, value| element.attribute(name, value))
    }

    pub fn child(self, child: Self) -> Self {
        self.children([child])
    }

    pub fn children(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.children.extend(children.into_iter().map(Content::Element));
        self
    }

    /// Puts a child straight after the first, which is where a signature follows its `Issuer`.
    pub fn second_child(mut self, child: Self) -> Self {
        self.children.insert(self.children.len().min(1), Content::Element(child));
        self
    }

    pub fn text(mut self, text: impl Into<String>) -> Self {
        self.children.push(Content::Text(text.into()));
        self
    }

    /// Adds XML that is already written, such as a signed assertion, without escaping it.
    pub fn xml(mut self, xml: String) -> Self {
        self.children.push(Content::Xml(xml));
        self
    }

    pub fn id(&self) -> Option<&str> {
        self.attributes.iter().find(|(name, _)| name == "ID").map(|(_, value)| value.as_str())
    }
}

impl Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "<{}", self.name)?;
        for (name, value) in &self.attributes {
            write!(f, " {name}=\"")?;
            escape(value, true, f)?;
            f.write_char('"')?;
        }
        if self.children.is_empty() {
            return f.write_str("/>");
        }
        f.write_char('>')?;
        for child in &self.children {
            match child {
                Content::Element(element) => element.fmt(f)?,
                Content::Text(text) => escape(text, false, f)?,
                Content::Xml(xml) => f.write_str(xml)?,
            }
        }
        write!(f, "</{}>", self.name)
    }
}

fn escape(text: &str, in_attribute: bool, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    text.chars().try_for_each(|character| match character {
        '&' => f.write_str("&amp;"),
        '<' => f.write_str("&lt;"),
        '>' => f.write_str("&gt;"),
        '"' if in_attribute => f.write_str("&quot;"),
        '\t' | '\n' if !in_attribute => f.write_char(character),
        // Parsers normalise these when they are literal, which would break the signature.
        '\t' | '\n' | '\r' | '\u{85}' | '\u{2028}' | '\u{2029}' => {
            write!(f, "&#x{:X};", u32::from(character))
        }
        // XML 1.0 §2.2 has no way to write these.
        '\0'..='\u{1f}' | '\u{fffe}' | '\u{ffff}' => f.write_char(char::REPLACEMENT_CHARACTER),
        _ => f.write_char(character),
    })
}
