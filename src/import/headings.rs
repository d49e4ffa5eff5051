//! What a column of a user list stands for, by its heading.

use unicode_normalization::UnicodeNormalization;

use super::cells::trimmed;

/// Each key, with its headings in lower case and with letters and digits only. Where a file has
/// several columns for one key, the heading that is listed first is preferred.
type Headings = &'static [(&'static str, &'static str)];

const CLAIMS: Headings = &[
    ("name", "displayname fullname name person cn"),
    ("given_name", "givenname firstname forename first vorname prenom"),
    ("family_name", "familyname lastname surname last nachname sn"),
    ("middle_name", "middlename"),
    ("nickname", "nickname"),
    ("preferred_username", "preferredusername"),
    (
        "phone_number",
        "phonenumber phone primaryphone telephone telephonenumber tel mobile mobilephone \
         workphone officephone homephone",
    ),
    ("phone_number_verified", "phonenumberverified phoneverified"),
    ("profile", "profile profileurl"),
    ("picture", "picture"),
    ("website", "website"),
    ("gender", "gender"),
    ("birthdate", "birthdate birthday dateofbirth dob"),
    ("zoneinfo", "zoneinfo timezone"),
    ("locale", "locale preferredlanguage"),
    ("updated_at", "updatedat"),
    ("address.formatted", "address formatted postaladdress workaddress homeaddress"),
    ("address.street_address", "streetaddress street"),
    ("address.locality", "locality city l"),
    ("address.region", "region stateorprovince state st"),
    ("address.postal_code", "postalcode postcode zip zipcode ziporpostalcode"),
    ("address.country", "country countryregion countryorregion co c countrycode"),
];

const ACCOUNT: Headings = &[
    (
        "username",
        "username login loginname accountname samaccountname benutzername userprincipalname user",
    ),
    ("email", "email emailaddress primaryemail mail mailaddress workemail emailadresse"),
    ("proxy_addresses", "proxyaddresses"),
    ("email_verified", "emailverified verified verifiedemail emailconfirmed"),
    ("password", "password passwd initialpassword passwort userpassword userpass"),
    ("password_hash", "passwordhash hash hashedpassword encryptedpassword passworddigest"),
    ("hash_function", "passwordhashfunction hashfunction hashalgorithm"),
    ("salt", "passwordsalt salt"),
    ("roles", "roles role realmroles"),
    ("groups", "groups group groupnames gruppen"),
    ("sub", "sub subject"),
    ("auth0_id", "userid id"),
    ("object_class", "objectclass"),
    (
        "disabled",
        "disabled isdisabled accountdisabled blocked isblocked blocksignin signinblocked \
         blockcredential suspended issuspended inactive deactivated locked islocked lockedout \
         accountlocked nsaccountlock banned isbanned archived deleted isdeleted gesperrt deaktiviert",
    ),
    (
        "enabled",
        "enabled isenabled accountenabled active isactive aktiv status userstatus accountstatus \
         signinstatus signinallowed newstatus",
    ),
    (
        "disabled_at",
        "disabledat blockedat suspendedat deactivatedat lockedat deletedat deleteddatetime \
         softdeletiontimestamp",
    ),
    ("expires_at", "accountexpires accountexpirationdate"),
    ("account_control", "useraccountcontrol"),
];

/// What a heading means.
#[derive(Clone, PartialEq)]
pub(super) struct Heading {
    pub(super) key: &'static str,
    /// As it is listed above.
    pub(super) name: &'static str,
    /// Its place among the key's headings.
    pub(super) rank: usize,
}

impl Heading {
    pub(super) fn of(text: &str) -> Option<Self> {
        // A heading with a separator outside its brackets is several, read with the wrong separator.
        let mut outside = text.split(['(', '[', ')', ']']).step_by(2);
        if outside.any(|part| part.contains([',', ';', '\t', '|'])) {
            return None;
        }
        if attribute_in(text).is_some() {
            return Some(Self { key: "attributes", name: "attributes", rank: 0 });
        }
        let text = text.trim();
        // Okta's reports name the object that an attribute belongs to.
        let bare = ["user.", "profile."]
            .iter()
            .fold(text, |text, prefix| text.strip_prefix(prefix).unwrap_or(text));
        let find = |text: &str| find(ACCOUNT, text).or_else(|| find(CLAIMS, text));
        find(text).or_else(|| find(bare)).or_else(|| find(entra_property(text)?))
    }
}

/// The name in a heading such as `attributes.NAME` or `attribute:NAME`.
pub(super) fn attribute_in(heading: &str) -> Option<&str> {
    let (prefix, name) = heading.split_once(['.', ':'])?;
    let is_prefix = matches!(trimmed(prefix).to_lowercase().as_str(), "attribute" | "attributes");
    Some(trimmed(name)).filter(|name| is_prefix && !name.is_empty())
}

/// The standard claim that an attribute of this name stands for.
pub(super) fn claim_of(name: &str) -> Option<&'static str> {
    let is_ambiguous = |heading: &Heading| matches!(heading.name, "state" | "countrycode");
    find(CLAIMS, name).filter(|heading| !is_ambiguous(heading)).map(|heading| heading.key)
}

/// Entra ID translates the headings of its template, but not the property in brackets after each.
/// The column of `accountEnabled` asks "Block sign in", so it means the opposite.
fn entra_property(text: &str) -> Option<&str> {
    Some(match text.split_once('[')?.1.split_once(']')?.0 {
        "accountEnabled" => "blocksignin",
        "passwordProfile" => "password",
        property => property,
    })
}

fn find(headings: Headings, text: &str) -> Option<Heading> {
    // Without a remark such as "(required)", and without accents.
    let text = text.split(['(', '[']).next()?;
    let plain: String =
        text.nfkd().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect();
    headings.iter().find_map(|(key, names)| {
        let (rank, name) = names.split(' ').enumerate().find(|(_, name)| *name == plain)?;
        Some(Heading { key, name, rank })
    })
}
