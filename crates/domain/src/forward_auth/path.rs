//! The paths that an application might take a request to be for.
//!
//! Servers disagree on `%2F`, `\`, `;` and `..`, so one normal form could differ from the one that the
//! application uses. A request is therefore judged under each reading, and must pass them all.

use percent_encoding::percent_decode_str;

/// How often a path is percent-decoded, at most.
const MOST_DECODINGS: usize = 4;

/// The readings of a path that has no query. There are none if it mixes `..` or `;` with other
/// tricks, or holds what no browser sends. The first is the normal form.
pub fn readings(raw: &str) -> Option<Vec<String>> {
    let decoded = fully_decoded(raw)?.replace('\\', "/");
    // A URL parser takes what follows two slashes for a host.
    if !decoded.starts_with('/')
        || decoded.starts_with("//")
        || raw.contains('#')
        || decoded.contains(char::is_control)
        || raw.split('/').any(has_separator_in_parameter)
        || mixes_dot_segments(raw)
    {
        return None;
    }
    let is_kept = |segment: &String| !segment.is_empty() && segment != ".";
    let strict: Vec<String> =
        raw.split('/').map(|segment| decode(segment).replace('/', "%2F")).filter(is_kept).collect();
    let lenient: Vec<String> = decoded.split('/').map(bare).filter(is_kept).collect();
    let is_folder = matches!(decoded.rsplit('/').next(), Some("" | "." | ".."));
    let written = |segments: &[String]| {
        let slash = if is_folder && !segments.is_empty() { "/" } else { "" };
        format!("/{}{slash}", segments.join("/"))
    };
    if !lenient.iter().any(|segment| segment == "..") {
        let mut all = vec![written(&lenient), written(&strict)];
        all.dedup();
        return Some(all);
    }
    (lenient == strict && !raw.contains("//"))
        .then(|| vec![written(&resolved(&lenient)), written(&lenient)])
}

/// Whether `path` is `prefix`, or lies below it.
pub(super) fn is_within(path: &str, prefix: &str) -> bool {
    let rest = path.strip_prefix(prefix.trim_end_matches('/'));
    rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

/// Tomcat drops all from `;` to the next literal slash before it decodes, and other servers decode
/// first. A proxy may decode once in between, so the `;` counts in any encoding.
fn has_separator_in_parameter(segment: &str) -> bool {
    fully_decoded(segment).is_none_or(|decoded| {
        decoded.split_once(';').is_some_and(|(_, parameter)| parameter.contains(['/', '\\']))
    })
}

/// Some servers resolve a literal `..` and take an encoded `.` or `..` for a name. Where a path has
/// both, they reach neither the resolved reading nor the unresolved one.
fn mixes_dot_segments(raw: &str) -> bool {
    let is_encoded =
        |segment: &str| segment.contains('%') && matches!(&*decode(segment), "." | "..");
    raw.split('/').any(|segment| segment == "..") && raw.split('/').any(is_encoded)
}

fn decode(text: &str) -> String {
    percent_decode_str(text).decode_utf8_lossy().into_owned()
}

fn fully_decoded(raw: &str) -> Option<String> {
    let mut text = raw.to_owned();
    for _ in 0..=MOST_DECODINGS {
        let next = decode(&text);
        if next == text {
            return Some(text);
        }
        text = next;
    }
    None
}

/// Java's servers drop what follows `;` in a segment, and Windows drops spaces at its end.
fn bare(segment: &str) -> String {
    segment.split(';').next().unwrap_or_default().trim_end_matches(' ').to_owned()
}

/// RFC 3986 §5.2.4.
fn resolved(segments: &[String]) -> Vec<String> {
    let mut kept = Vec::new();
    for segment in segments {
        match segment.as_str() {
            ".." => _ = kept.pop(),
            _ => kept.push(segment.clone()),
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_ordinary_path_has_one_reading() {
        for (raw, only) in [
            ("/", "/"),
            ("/admin/", "/admin/"),
            ("/%61dmin/./users//7", "/admin/users/7"),
            ("/wiki/Zo%C3%AB%20K", "/wiki/Zoë K"),
            ("/a..b/.../c", "/a..b/.../c"),
            ("/100%25", "/100%"),
        ] {
            assert_eq!(readings(raw).unwrap(), [only]);
        }
    }

    #[test]
    fn a_path_that_servers_read_differently_has_each_reading() {
        for (raw, all) in [
            ("/public/../admin", ["/admin", "/public/../admin"]),
            ("/public/%2E%2e/admin/", ["/admin/", "/public/../admin/"]),
            ("/admin/../public", ["/public", "/admin/../public"]),
            ("/../..", ["/", "/../../"]),
            ("/projects/a%2Fb", ["/projects/a/b", "/projects/a%2Fb"]),
            ("/admin;x=1/users", ["/admin/users", "/admin;x=1/users"]),
            ("/%2561dmin", ["/admin", "/%61dmin"]),
        ] {
            assert_eq!(readings(raw).unwrap(), all);
        }
    }

    #[test]
    fn a_path_that_hides_a_step_up_has_none() {
        for raw in [
            "/public/..%2fadmin",
            "/public%2F../admin",
            "/public/..;/admin",
            "/public/..%20/admin",
            "/public\\..\\admin",
            "/public/%252e%252e/admin",
            "/admin//../public",
            "/a%2Fb/../admin",
            "/x/../admin/%2e%2e/y",
            "/x/../admin/%2e/../y",
            "/;%2Fx/admin",
            "/;\\x/admin",
            "/%3B%252Fx/admin",
            "//public/admin",
            "/%5Cpublic/admin",
            "/public#/../admin",
            "/public/%00",
            "/%25252525252541",
            "admin",
        ] {
            assert_eq!(readings(raw), None, "{raw}");
        }
    }

    #[test]
    fn a_prefix_covers_whole_segments() {
        assert!(is_within("/public", "/public/") && is_within("/public/a", "/public"));
        assert!(is_within("/a", "/") && !is_within("/publicity", "/public"));
    }
}
