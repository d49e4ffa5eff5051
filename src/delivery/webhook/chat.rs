//! An event as a person reads it, in a chat or a mail. Its sentence may hold anyone's text.

use annal_audit::forensics::Entry;
use annal_domain::{public_url::PublicUrl, secret::Secret};
use annal_events::StreamId;
use annal_system::terminal_escape::escape_line;
use serde_json::{Value, json};

/// The hosts of Teams' workflows and connectors, which take a card.
const TEAMS: [&str; 4] =
    [".logic.azure.com", ".powerplatform.com", ".powerautomate.com", ".webhook.office.com"];

pub(super) struct Notice {
    /// Only Annal's own words, and slugs.
    pub title: String,
    pub words: String,
    pub link: String,
}

impl Notice {
    pub fn of(entry: &Entry, issuer: &PublicUrl) -> Self {
        let text = |key: &str| entry.data.get(key).and_then(Value::as_str);
        let title = match text("rule").zip(text("severity")) {
            Some((rule, severity)) => format!("Alert in {}: {rule} ({severity})", entry.tenant),
            None => format!("{} in {}", entry.event_type.title(), entry.tenant),
        };
        let from = entry.address.map(|address| format!(" From {address}.")).unwrap_or_default();
        let page = match entry.stream {
            StreamId::Alert(id) => format!("alerts/{id}"),
            _ => format!("events/{}", entry.index),
        };
        Self {
            title,
            words: escape_line(&entry.sentence) + &from,
            link: format!("{}/console/{page}", issuer.as_str()),
        }
    }

    /// The subject on the first line, and then the body.
    pub fn for_mail(&self) -> Secret {
        Secret::new(format!("{}\n{}\n\n{}", self.title, self.words, self.link))
    }

    pub fn for_chat(&self, url: &str) -> Value {
        let Self { title, words, link } = self;
        let host = url::Url::parse(url)
            .ok()
            .and_then(|url| Some(url.host_str()?.to_owned()))
            .unwrap_or_default();
        if TEAMS.iter().any(|own| host.ends_with(own)) {
            // A text run, unlike a text block, is not read as Markdown.
            let line = |text: &str, weight: &str| json!({ "type": "RichTextBlock", "inlines": [{ "type": "TextRun", "text": text, "weight": weight }] });
            let card = json!({
                "type": "AdaptiveCard",
                "version": "1.2",
                "body": [line(title, "Bolder"), line(words, "Default")],
                "actions": [{ "type": "Action.OpenUrl", "title": "Open in the console", "url": link }],
            });
            return json!({ "type": "message", "attachments": [{ "contentType": "application/vnd.microsoft.card.adaptive", "content": card }] });
        }
        // Mattermost reads no markup or mention in a code span. Slack reads what stands in angle brackets even there.
        let inert = words.replace('`', "'").replace('<', "‹").replace('>', "›");
        let inert = ["all", "channel", "everyone", "here"].iter().fold(inert, |text, name| {
            text.replace(&format!("@{name}"), &format!("@\u{2060}{name}"))
        });
        json!({ "text": format!("{title}\n`{inert}`\n{link}") })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_stays_text_in_each_chat() {
        let notice = Notice {
            title: "Alert".into(),
            words: "`<!channel> @here [a](b)".into(),
            link: "https://a.example".into(),
        };
        let text = "Alert\n`'‹!channel› @\u{2060}here [a](b)`\nhttps://a.example";
        assert_eq!(notice.for_chat("https://hooks.slack.com/services/x"), json!({ "text": text }));
        let card = notice.for_chat("https://prod.westus.logic.azure.com/workflows/x");
        let run = &card["attachments"][0]["content"]["body"][1]["inlines"][0];
        assert_eq!((&run["type"], &run["text"]), (&json!("TextRun"), &json!(notice.words)));
    }
}
