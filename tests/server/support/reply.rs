//! An answer, read in full: as JSON by an application, or as a page by a person.

use reqwest::header::HeaderMap;
use scraper::{ElementRef, Html, Selector};
use serde_json::Value;
use url::Url;

use super::Form;

#[derive(Debug)]
pub struct Reply {
    /// The public URL that was asked for.
    pub url: Url,
    pub status: u16,
    pub headers: HeaderMap,
    pub body: String,
}

impl Reply {
    pub(super) async fn read(url: Url, response: reqwest::Response) -> reqwest::Result<Self> {
        let (status, headers) = (response.status().as_u16(), response.headers().clone());
        let reply = Self { url, status, headers, body: response.text().await? };
        reply.check();
        Ok(reply)
    }

    /// What holds for every answer.
    fn check(&self) {
        let lines = self.headers.iter().map(|(name, value)| name.as_str().len() + value.len() + 4);
        let head = "HTTP/1.1 303 See Other\r\n\r\n".len() + lines.sum::<usize>();
        assert!(head < 4096, "a proxy would refuse a head of {head} bytes");
        assert_ne!(self.status, 500, "{self:?}");
        if self.is_page() {
            let policy = self.header("content-security-policy").unwrap_or_default();
            assert!(policy.contains("frame-ancestors 'none'"), "{self:?}");
            assert_eq!(self.header("x-frame-options"), Some("DENY"));
            self.assert_not_stored();
        }
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name).map(|value| value.to_str().unwrap())
    }

    pub fn set_cookies(&self) -> Vec<&str> {
        self.headers.get_all("set-cookie").iter().map(|line| line.to_str().unwrap()).collect()
    }

    /// Where it redirects to, which it may do only by 303.
    pub fn location(&self) -> Option<Url> {
        let location = self.header("location")?;
        assert_eq!(self.status, 303);
        Some(self.url.join(location).unwrap())
    }

    #[track_caller]
    pub fn assert_redirect(&self, to: &str) {
        assert_eq!((self.status, self.header("location")), (303, Some(to)), "{}", self.body);
    }

    #[track_caller]
    pub fn assert_not_stored(&self) {
        assert!(self.header("cache-control").is_some_and(|it| it.contains("no-store")), "{self:?}");
    }

    #[track_caller]
    pub fn retry_after(&self) -> u64 {
        assert_eq!(self.status, 429, "{}", self.body);
        self.header("retry-after").expect("a Retry-After").parse().unwrap()
    }

    /// The JSON of a 200.
    #[track_caller]
    pub fn json(&self) -> Value {
        self.json_with_status(200)
    }

    #[track_caller]
    pub fn json_with_status(&self, status: u16) -> Value {
        assert_eq!(self.status, status, "{}", self.body);
        assert_eq!(self.header("content-type"), Some("application/json"));
        serde_json::from_str(&self.body).unwrap()
    }

    /// It is this OAuth error, with a description that contains `cause`.
    #[track_caller]
    pub fn assert_error(&self, status: u16, error: &str, cause: &str) {
        let json = self.json_with_status(status);
        assert_eq!(json["error"], error, "{json}");
        assert_description(json["error_description"].as_str().unwrap(), cause);
        assert!(status != 401 || self.header("www-authenticate").is_some(), "{self:?}");
        self.assert_not_stored();
    }

    #[track_caller]
    pub fn assert_invalid_grant(&self, cause: &str) {
        self.assert_error(400, "invalid_grant", cause);
    }

    pub fn is_page(&self) -> bool {
        self.header("content-type").is_some_and(|media_type| media_type.starts_with("text/html"))
    }

    fn select<T>(&self, selector: &str, read: impl Fn(ElementRef) -> Option<T>) -> Vec<T> {
        let page = Html::parse_document(&self.body);
        page.select(&Selector::parse(selector).unwrap()).filter_map(read).collect()
    }

    /// The text of each element that matches.
    pub fn texts(&self, selector: &str) -> Vec<String> {
        self.select(selector, |element| Some(element.text().collect()))
    }

    /// One attribute of each element that matches and has it.
    pub fn attributes(&self, selector: &str, name: &str) -> Vec<String> {
        self.select(selector, |element| element.attr(name).map(str::to_owned))
    }

    /// It is a page of our own, not a redirect, and a person can read `text` on it.
    #[track_caller]
    pub fn assert_page(&self, status: u16, text: &str) {
        assert!(self.is_page() && self.header("location").is_none(), "not a page: {self:?}");
        let shown = self.texts("body").concat().split_whitespace().collect::<Vec<_>>().join(" ");
        assert!(shown.contains(text), "expected {text:?} in {shown:?}");
        assert_eq!(self.status, status, "{shown}");
    }

    /// It is a 400 page that names this OAuth error and its cause.
    #[track_caller]
    pub fn assert_error_page(&self, error: &str, cause: &str) {
        self.assert_page(400, error);
        self.assert_page(400, cause);
    }

    /// Whether the page has a form that posts to a path which ends in `route`.
    pub fn asks(&self, route: &str) -> bool {
        self.attributes("form", "action").iter().any(|action| action.ends_with(route))
    }

    /// Each form of an account page whose field `do` is `action`.
    pub fn actions(&self, action: &str) -> Vec<Form> {
        let inputs = Selector::parse("input[name]:not([type=checkbox])").unwrap();
        let forms = self.select("form", |form| {
            let field = |input: ElementRef| {
                [input.attr("name"), input.attr("value")]
                    .map(|it| it.unwrap_or("").to_owned())
                    .into()
            };
            let action = self.url.join(form.attr("action")?).ok()?.into();
            Some(Form { action, fields: form.select(&inputs).map(field).collect() })
        });
        forms.into_iter().filter(|form| form.get("do") == Some(action)).collect()
    }

    /// The first of them.
    #[track_caller]
    pub fn action(&self, action: &str) -> Form {
        self.actions(action).into_iter().next().unwrap_or_else(|| panic!("no {action}: {self:?}"))
    }

    /// The page's only form, which must post to a URL that ends in `route`.
    #[track_caller]
    pub fn form(&self, route: &str) -> Form {
        let actions = self.attributes("form[method=post]", "action");
        assert!(actions.len() == 1 && self.asks(route), "expected a form for {route}: {self:?}");
        let fields = self.select("form input", |input| {
            Some((input.attr("name")?.to_owned(), input.attr("value").unwrap_or("").to_owned()))
        });
        Form { action: self.url.join(&actions[0]).unwrap().into(), fields }
    }
}

/// RFC 6749 §5.2: printable ASCII, with no quote or backslash.
#[track_caller]
pub(super) fn assert_description(description: &str, cause: &str) {
    assert!(description.contains(cause), "expected {cause:?} in {description:?}");
    let is_allowed = |c: char| matches!(c, ' '..='~') && !matches!(c, '"' | '\\');
    assert!(description.chars().all(is_allowed), "{description:?}");
}
