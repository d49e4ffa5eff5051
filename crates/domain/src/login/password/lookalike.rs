//! Text that stands where a password would, and is not one: a mask, a placeholder or a hash.
//! Storing it as a password would let anyone who has seen the file, or can guess its style, sign in.

use super::stored::{HashError, StoredHash};

/// What programs and people write for a password that they do not have or show, in letters only.
const ABSENT: &str = "redacted hidden masked encrypted hashed protected removed filtered unchanged \
                      notset notavailable notapplicable nopassword none nil null na undefined unknown \
                      unusable disabled locked placeholder tbd objectobject systemsecuritysecurestring";
/// How hashes start, of kinds that can be checked and of others.
const HASH_STARTS: &str = "$argon2 $2a$ $2b$ $2x$ $2y$ $pbkdf2 $scrypt $1$ $5$ $6$ $7$ $y$ $P$ $H$ $S$ \
                           $wp$ pbkdf2_ pbkdf2: scrypt: scrypt$ argon2$ bcrypt$ bcrypt_ md5$ sha1$ \
                           crypt$ {bcrypt} {argon2 {SSHA {SHA {CRYPT}";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lookalike {
    /// Such as `********` or `[redacted]`.
    Mask,
    /// Such as `${ADMIN_PASSWORD}`.
    Placeholder,
    Hash,
}

impl Lookalike {
    /// What a value in another system's export seems to be. In doubt it is not a password: its user
    /// can be invited, while a password that others know cannot be taken back.
    pub fn of(text: &str) -> Option<Self> {
        let text = text.trim();
        if is_mask(text) {
            Some(Self::Mask)
        } else if is_placeholder(text) {
            Some(Self::Placeholder)
        } else {
            is_hash(text).then_some(Self::Hash)
        }
    }
}

/// The cases that leave no doubt, even where a random string of hex or base64 is a fine password.
pub(super) fn is_never_a_password(text: &str) -> bool {
    is_repeated_symbol(text)
        || is_variable(text)
        || is_unusable_in_django(text)
        || matches!(StoredHash::parse(text), Ok(_) | Err(HashError::TooCostly(_)))
}

/// Whether the whole text is `${NAME}` or `${NAME:default}`.
pub fn is_variable(text: &str) -> bool {
    enclosed(text, "${", "}").is_some_and(names_a_variable)
}

fn enclosed<'a>(text: &'a str, open: &str, close: &str) -> Option<&'a str> {
    text.strip_prefix(open)?.strip_suffix(close)
}

fn is_repeated_symbol(text: &str) -> bool {
    text.chars()
        .next()
        .is_some_and(|first| !first.is_alphanumeric() && text.chars().all(|other| other == first))
}

/// Django marks an account that has no password with `!` and 40 random characters.
fn is_unusable_in_django(text: &str) -> bool {
    text.strip_prefix('!')
        .is_some_and(|rest| rest.len() == 40 && rest.bytes().all(|b| b.is_ascii_alphanumeric()))
}

fn is_mask(text: &str) -> bool {
    let letters: String = text.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect();
    let is_spreadsheet_error = text.starts_with('#')
        && text.ends_with(['!', '?'])
        && ["ref", "name", "value", "div0", "num"].contains(&letters.as_str());
    is_repeated_symbol(text)
        || is_unusable_in_django(text)
        || is_spreadsheet_error
        || ["****", "••••", "●●●●"].iter().any(|run| text.contains(run))
        || (!letters.is_empty() && letters.chars().all(|c| c == 'x'))
        || ABSENT.split(' ').any(|word| word == letters)
        // What PowerShell writes for an object.
        || (text.starts_with("Microsoft.") && text.ends_with("PasswordProfile"))
}

fn names_a_variable(text: &str) -> bool {
    let name = text.split(':').next().unwrap_or_default().trim();
    name.starts_with(|c: char| c.is_ascii_alphabetic() || "_.".contains(c))
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "_.- |".contains(c))
}

fn is_placeholder(text: &str) -> bool {
    let holds = |(open, close): (&str, &str)| {
        let mut insides = text.split(open).skip(1).filter_map(|rest| rest.split_once(close));
        insides.any(|(inside, _)| names_a_variable(inside))
    };
    let is_words = |text: &str| text.chars().all(|c| c.is_alphabetic() || " _-.".contains(c));
    let is_capitals = |text: &str| text.chars().all(|c| c.is_ascii_uppercase() || c == '_');
    [("${", "}"), ("$(", ")"), ("{{", "}}"), ("#{", "}")].into_iter().any(holds)
        || [("<", ">"), ("[", "]"), ("(", ")"), ("%", "%"), ("__", "__")]
            .iter()
            .any(|(open, close)| enclosed(text, open, close).is_some_and(is_words))
        || text.strip_prefix('$').is_some_and(is_capitals)
}

fn is_hash(text: &str) -> bool {
    // Unix locks an account by putting `!` before its hash.
    let text = text.trim_start_matches('!');
    let is_name = |name: &str| {
        !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "_-:@.".contains(c))
    };
    let scheme = text.strip_prefix('{').and_then(|rest| rest.split_once('}'));
    let has_fields = text.len() >= 28
        && text.matches('$').count() >= 2
        && text.chars().all(|c| c.is_ascii_alphanumeric() || "$./+=,:_-".contains(c));
    HASH_STARTS.split(' ').any(|start| text.starts_with(start))
        || StoredHash::parse(text).err() != Some(HashError::Unknown)
        || scheme.is_some_and(|(scheme, value)| is_name(scheme) && value.len() >= 8)
        || has_fields
        || text.split(|c: char| !c.is_ascii_hexdigit()).any(|hex| hex.len() >= 32)
        || (!text.contains(' ') && text.split([':', '$']).any(is_base64_digest))
}

/// Base64 of 16 bytes or more, as its padding shows, or else too long and mixed to be words.
fn is_base64_digest(text: &str) -> bool {
    let digits = text.trim_end_matches('=');
    let is_padded = digits.len() < text.len() && text.len().is_multiple_of(4);
    let is_mixed = [char::is_ascii_digit, char::is_ascii_uppercase, char::is_ascii_lowercase]
        .iter()
        .all(|is_kind| digits.chars().any(|c| is_kind(&c)));
    digits.chars().all(|c| c.is_ascii_alphanumeric() || "+/".contains(c))
        && ((is_padded && digits.len() >= 22) || (is_mixed && digits.len() >= 43))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn masks_placeholders_and_hashes_are_told_from_passwords() {
        let masks = "********|••••••••|----------|xxxxxxxx|ab******yz|[REDACTED]|N/A|not set|#VALUE!|\
                     !|!Xq3kPz8LmN2vB7cR4tY9wE1uI6oA5sD0fG8hJ3kZ|System.Security.SecureString";
        let placeholders = "${ADMIN_PASSWORD}|${env.PASSWORD:changeit}|app-${vault.secret}|$(env:PASS)|\
                            {{ .Values.password }}|<your password>|%PASSWORD%|$ADMIN_PASSWORD";
        let hashes = "5f4dcc3b5aa765d61d8327deb882cf99|5BAA61E4C9B93F3F0682250B6CF8331B7EE68FD8|\
                      *2470C0C06DEE42FD1618BB99005ADCA2EC9D1E19|5f4dcc3b5aa765d61d8327deb882cf99:salt|\
                      X03MO1qnZdYdgyfeuILPmQ==|$1$salt$qJH7.N4xYta3aEG/dfqo/0|!$6$salt$hash|\
                      $apr1$saltsalt$qJH7.N4xYta3aEG/dfqo/0|{NTLM}iEb36u6PsRetBr3YMLdYbA|md5$a$b";
        let passwords = "nine green kettles whistle|$ecret$auce99|P@ssw0rd!|!important1|deadbeef|\
                         k3$v{9q}p2*x|correct-horse-battery-staple-and-more-words|пароль из слов|\
                         Tr0ub4dor&3=|{curly}1|100% sure, 50% right";
        for (texts, expected) in [
            (masks, Some(Lookalike::Mask)),
            (placeholders, Some(Lookalike::Placeholder)),
            (hashes, Some(Lookalike::Hash)),
            (passwords, None),
        ] {
            texts.split('|').for_each(|text| assert_eq!(Lookalike::of(text), expected, "{text}"));
        }
    }

    #[test]
    fn a_generated_password_may_be_hex_or_base64() {
        for text in ["5f4dcc3b5aa765d61d8327deb882cf99", "X03MO1qnZdYdgyfeuILPmQ==", "a${bc}d"] {
            assert!(!is_never_a_password(text), "{text}");
        }
    }
}
