//! What a spreadsheet's column is called, and what its cells mean.

use serde_json::{Map, Value, json};
use unicode_normalization::UnicodeNormalization;

use super::dates;
use crate::domain::password::looks_hashed;

/// Each key, with the headings that stand for it, in lower case and with letters and digits only.
const HEADINGS: &[(&str, &str)] = &[
    ("username", "username user login loginname accountname samaccountname benutzername"),
    ("email", "email emailaddress mail mailaddress primaryemail workemail emailadresse"),
    ("email_verified", "emailverified verified verifiedemail emailconfirmed"),
    ("name", "name fullname displayname"),
    ("given_name", "givenname firstname forename first vorname prenom"),
    ("family_name", "familyname lastname surname last nachname"),
    ("middle_name", "middlename"),
    ("nickname", "nickname"),
    ("preferred_username", "preferredusername"),
    ("phone_number", "phonenumber phone telephone telephonenumber tel mobile mobilephone"),
    ("phone_number_verified", "phonenumberverified phoneverified"),
    ("password", "password passwd initialpassword passwort"),
    ("password_hash", "passwordhash hash hashedpassword encryptedpassword passworddigest"),
    ("roles", "roles role realmroles"),
    ("disabled", "disabled blocked suspended inactive"),
    ("enabled", "enabled active isactive status"),
    ("sub", "sub subject"),
    ("profile", "profile"),
    ("picture", "picture"),
    ("website", "website"),
    ("gender", "gender"),
    ("birthdate", "birthdate birthday dateofbirth dob"),
    ("zoneinfo", "zoneinfo timezone"),
    ("locale", "locale"),
    ("updated_at", "updatedat"),
    ("address.formatted", "address formatted"),
    ("address.street_address", "streetaddress street"),
    ("address.locality", "locality city"),
    ("address.region", "region"),
    ("address.postal_code", "postalcode postcode zip zipcode"),
    ("address.country", "country"),
];

pub(super) fn key_of(heading: &str) -> Option<&'static str> {
    // Without a remark such as "(required)", and without accents.
    let heading = heading.split(['(', '[']).next()?;
    let plain: String =
        heading.nfkd().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect();
    HEADINGS
        .iter()
        .find(|(_, names)| names.split(' ').any(|name| name == plain))
        .map(|(key, _)| *key)
}

/// A cell without the spaces, visible or not, that copying and pasting leaves around it.
pub(super) fn trimmed(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}'))
}

/// Puts one cell into a user's fields.
pub(super) fn fill(fields: &mut Map<String, Value>, key: &str, cell: &str) -> Result<(), String> {
    let text = trimmed(cell);
    // The last two are how database tools write an empty cell.
    if matches!(text, "" | "NULL" | "\\N") {
        return Ok(());
    }
    let wrong = |problem: String| format!("{key}: {problem}");
    let flag =
        || flag(text).ok_or_else(|| wrong("expected true or false, yes or no, or 1 or 0".into()));
    let (key, value) = match key {
        "enabled" => ("disabled", json!(!flag()?)),
        "disabled" | "email_verified" | "phone_number_verified" => (key, json!(flag()?)),
        "password" if looks_hashed(text) => ("password_hash", json!(text)),
        "roles" => (
            key,
            text.split([',', ';', '|', '\n'])
                .map(trimmed)
                .filter(|role| !role.is_empty())
                .collect(),
        ),
        "updated_at" => (key, json!(dates::seconds(text).map_err(wrong)?)),
        "birthdate" => (key, json!(dates::birthdate(text).map_err(wrong)?)),
        // A cell that was wrapped by hand, or pasted from a page, is still one name.
        "name" | "given_name" | "family_name" | "middle_name" | "nickname" => {
            let words = text.split([' ', '\t', '\n', '\u{a0}']).filter(|word| !word.is_empty());
            (key, json!(words.collect::<Vec<_>>().join(" ")))
        }
        "phone_number" | "sub"
            if text.contains("E+") && text.replace(',', ".").parse::<f64>().is_ok() =>
        {
            return Err(format!(
                "{key}: the spreadsheet has rounded this number; format the column as text"
            ));
        }
        _ => (key, json!(text)),
    };
    match key.strip_prefix("address.") {
        Some(part) => fields
            .entry("address")
            .or_insert(json!({}))
            .as_object_mut()
            .map(|address| address.insert(part.into(), value)),
        // Of two columns that disagree on whether someone may sign in, the one that says no counts.
        None if key == "disabled" && fields.get(key) == Some(&json!(true)) => None,
        None => Some(fields.insert(key.into(), value)),
    };
    Ok(())
}

/// Spreadsheets write their truth values in the language of whoever saved them.
fn flag(text: &str) -> Option<bool> {
    let is_among = |words: &str| words.split(' ').any(|word| word == text.to_lowercase());
    let yes = is_among(
        "true t yes y 1 1.0 x on active enabled wahr ja vrai oui verdadero sí vero waar истина да",
    );
    let no = is_among(
        "false f no n 0 0.0 off inactive disabled suspended falsch nein faux non falso onwaar ложь нет",
    );
    (yes || no).then_some(yes)
}
