//! Hashing passwords, and checking the hashes that other systems made.

use annal_events::PasswordHash;
use argon2::{Argon2, PasswordVerifier};

use super::{
    HashError, Lookalike, Match, StoredHash, hash, imported, legacy::Prehash, unmatchable, verify,
};
use crate::secret::Secret;

/// Each is of "plum tree".
const HASHES: &[&str] = &[
    // Made with Python's hashlib, bcrypt and argon2-cffi. The last two have ASP.NET's layouts.
    "$argon2id$v=19$m=64,t=2,p=2$++9zaXh0ZWVuIHNhbHQgYg$Nu6SB+L1mJxoFP3kQdAhdSND+3KAia9n",
    "$argon2i$m=64,t=2,p=2$++9zaXh0ZWVuIHNhbHQgYg$LyQgkqzUi7LEClYm/bZPHrFO21Zh5RIN",
    "argon2$argon2d$v=19$m=64,t=2,p=2$++9zaXh0ZWVuIHNhbHQgYg$Vfc4KdE1tdPJBDo/NDzACATM+44wMtvf",
    "$2b$04$UlM3NdCaG5tGVYP63FG27eOJzVgIjpmfUagxoOVN.nAiCWFVRgwzy",
    "{bcrypt}$2y$04$UlM3NdCaG5tGVYP63FG27eOJzVgIjpmfUagxoOVN.nAiCWFVRgwzy",
    "$pbkdf2-sha256$i=1000,l=40$++9zaXh0ZWVuIHNhbHQgYg$xg9Ht0HzgDyrXXHCBLz2wIMHwVwAbp+mNVSQIEVS+NnvP1dXEbsM3A",
    "$pbkdf2$1000$..9zaXh0ZWVuIHNhbHQgYg$5m9v/btAU9QosIkwx.qPzpAvGtQ",
    "pbkdf2_sha256$1000$pepper$mNuQdjzbM0tqMSpCxOaMMmPON3BpDPOGWErVsYGdjCE=",
    "pbkdf2:sha512:1000$pepper$33c5ab019569a1a0cc3390c7e44d3d15cbb5dff6f0eb3618",
    "AQAAAAIAAAPoAAAAEL6kzAyyAZNJmqewOFgkJrEvSidJwTYAgaDkP5MvhoBdbhI9VvddAypQAjW/NHNXeA==",
    "AL6kzAyyAZNJmqewOFgkJrFUK6x7RIXpSESAb9qJYkBvVc21XiJesZ5lwfbzQvygUg==",
    // Made with Django 5.2.
    "scrypt$64$BfDtgXG5DsaMskK2JWTaNM$8$5$ZVit3EK1LT+eksk8SMZpJwYTP1qRHS7Q1/IWB8hMqxkcSnrzlsh/0QmEufoJK/Jqsi1drbqQcFWRFd1OF8MFmg==",
    "bcrypt_sha256$$2b$04$GHdsY/Uz5bfiXvKgpfDrxOWQ0PJtUT56GdzzXY62MWN2gnzdUUfWK",
    "md5$7E2VbW1Xnky3rwIch7d7Iw$37c47cf65e40303123f24f675cad9399",
    // Made with Werkzeug.
    "scrypt:1024:8:1$XQIYLH9yc7AtjKZk$cc6f57a96ca843fd7b222ddb40d18417555d43232b6674c6d42510d9670d20720d47e57e61bcd6b6c5d52a5dd1e3f5d567d0809885e3d65604bedb38591c9fcb",
    // Made with passlib.
    "$scrypt$ln=6,r=8,p=1$Osc4B0AI4fz/v9eas1ZqDQ$tJS6wxPoX8SNXjacdP5sF2RXLFtNRIEOlgwWFKR/4xg",
    "sha1$2cL143gAGtW0$c794b552f9b801bb07c690c6feda8235df7d8194",
    "$P$5WBuVi9p.FLAagl/JYWJSYs7k7ZxkQ1",
    "$H$6XaEP5VhwrF5NwF6xCUaMxB.rIk0wq/",
    "$5$rounds=1000$zhx/lalBet9o0cz3$wWP.9CHwYtaQ2YkSHe0b.iRzScWD2iPzfTzMhb8SNKB",
    "$6$.RKNUm6NUn5Ndkf6$FHB0ItXA.H119.ElvaVrX12Vukxt7LitJIbgTuNZYcjrqkEcE7wG.A6pQ40Bjw5Mp8Qn54PaxScVWe/4K5BOg/",
    "{CRYPT}$6$rounds=1000$beggbKVrsUaHoM7O$RHNhlIXNeZvac.r09tW/W4Y0W5UWBmyZY/cwhOqQ.yApK6oSIHFfCfq9/nbTEC.WMT.ps772rjbEjQZA5FLhF0",
    "{MD5}Nj69KjT9/57vwZkU745Afg==",
    "{SMD5}vdHgIdeowUHlqAwDUsU6aZOydi4=",
    "{SHA}oSeWM2hNG9u4dKjWHcdtD2vN3KE=",
    "{SSHA}oruAgtChyBGCEke0ZPEK/9KcIv3UGqPU",
    "{SSHA256}MOxS1dzeDIlWSzj9pIA/+lMPfC5zuwaVKAURxZSCaI+REoLQ2lvr/Q==",
    "{SSHA512}zwwYtjIIZBE223LaTv2oaLDBQ70cHGZNnmyisGglAKL5YzDM3mZVpYkRbvDTysa4y1h1NB025eUmULLuv79+aZpTyrm3ds6Z",
    "{PBKDF2-SHA256}1000$DaEUAmBsLeWcU6oVAsA4Jw$SbCL0KhkZZnPvZNMdkALROiCLFLckPcFr2gS08nDE6M",
    "{PBKDF2}1000$JGQMIQQghJDS2rvX.l.rlQ$jc.zwxvNR6guWRyT9VY25iQwBGY",
    // Made with PHP 8.5, the first by the steps of WordPress's `wp_hash_password`.
    "$wp$2y$04$An9IH8NlkY21OkkvPGJJW.AZA6gLXGgou01tEpFhp/wJAPKOSkSrO",
    "$6$pepper$J7h0tJ/9OZKF9kvJo9KMri0Z/yIQxPp.kYnOUGj2MmtwDhQlAV3C.1pphEM0aW0DptvHStbQHiziP671iVAk7/",
];

fn check(password: &str, hash: &str) -> Match {
    verify(&Secret::new(password), &imported(&Secret::new(hash)).unwrap())
}

#[test]
fn a_hash_is_standard_argon2id_at_owasps_cost() {
    let hash = hash(&Secret::new("correct horse")).unwrap();
    assert!(hash.0.starts_with("$argon2id$v=19$m=19456,t=2,p=1$"));
    assert!(Argon2::default().verify_password(b"correct horse", &*hash.0).is_ok());
    assert_eq!(verify(&Secret::new("correct horse "), &hash), Match::Wrong);
}

#[test]
fn both_spellings_of_an_accent_match() {
    let decomposed = Secret::new("cafe\u{301} noir");
    assert_eq!(verify(&decomposed, &hash(&Secret::new("café noir")).unwrap()), Match::Right);
    let as_typed = StoredHash::current([1; 16]).of(decomposed.expose()).unwrap();
    assert_eq!(verify(&decomposed, &as_typed.into()), Match::Outdated);
}

#[test]
fn an_unknown_user_costs_a_whole_hash() {
    assert!(StoredHash::parse(&unmatchable().0).unwrap().is_current());
    assert_eq!(verify(&Secret::new(""), &unmatchable()), Match::Wrong);
}

#[test]
fn every_format_is_checked_and_survives_being_stored() {
    for text in HASHES {
        assert_eq!(check("plum tree", text), Match::Outdated, "{text}");
        assert_eq!(check("plum trees", text), Match::Wrong, "{text}");
        assert_eq!(Lookalike::of(text), Some(Lookalike::Hash), "{text}");
        let stored = PasswordHash::from(StoredHash::parse(text).unwrap());
        assert!(PasswordHash::from(StoredHash::parse(&stored.0).unwrap()) == stored, "{text}");
    }
}

#[test]
fn a_quote_in_a_wordpress_password_was_hashed_with_a_backslash() {
    // PHP's `addslashes` of the password, by the steps of `wp_hash_password`.
    assert_eq!(
        check("it's a \"plum\"", "$wp$2y$04$8RsFkxKLQRke8ODqQ5TKjuoctBeLPlgKIbmTQWm74MhPjdSN2v5c2"),
        Match::Outdated
    );
}

#[test]
fn a_long_password_cannot_multiply_the_cost_of_an_iterated_hash() {
    // Made with passlib, of 256 and of 257 times `a`.
    for (length, hash, expected) in [
        (256, "$P$594VzdkNgwByn0zjjOhixE3dQqM56e1", Match::Outdated),
        (257, "$P$5STdJ0GgZXENnXErCex51YAY6prqF0.", Match::Wrong),
        (
            256,
            "$5$rounds=1000$uRCBu5D3wLKo20eo$9zhaFl/omq5bHdiM13OPCeBeolBQ99fh0jiP3JtC.53",
            Match::Outdated,
        ),
        (
            257,
            "$5$rounds=1000$5zWQMGix9k.5Km6I$AgOQR3aNoJhmV09G0tj1SMEZ7FBC737OCj7UhVe3Yx0",
            Match::Wrong,
        ),
    ] {
        assert_eq!(check(&"a".repeat(length), hash), expected, "{hash}");
    }
}

#[test]
fn a_mask_placeholder_or_hash_signs_nobody_in_even_if_it_was_stored_as_a_password() {
    for text in ["********", "*＊*＊*＊*＊", "${ADMIN_PASSWORD}", "{MD5}Nj69KjT9/57vwZkU745Afg=="]
    {
        let password = Secret::new(text);
        assert_eq!(verify(&password, &hash(&password).unwrap()), Match::Wrong, "{text}");
    }
}

#[test]
fn a_hash_of_the_empty_password_lets_nobody_in() {
    let bcrypt = |input: &str| bcrypt::hash_with_salt(input, 4, [1; 16]).unwrap().to_string();
    let (plain, wordpress) = (bcrypt(""), format!("$wp{}", bcrypt(&Prehash::WordPress.of(""))));
    for (typed, hash) in [
        ("", "{MD5}1B2M2Y8AsgTpgAmY7PhCfg=="),
        ("", &hash(&Secret::new("")).unwrap().0),
        ("\0\0", "pbkdf2_sha256$1000$pepper$16Zkf6Dhmp1BiAF3Q5dyH8HnhZum5Z8Qi+UnkrHoc7g="),
        (&format!("{}x", "\0".repeat(72)), &plain),
        (" \t", &wordpress),
    ] {
        let stored = StoredHash::parse(hash).unwrap();
        assert!(stored.matches(&stored.original_input(typed)), "{hash}");
        assert_eq!([check(typed, hash), check("", hash)], [Match::Wrong; 2], "{hash}");
    }
}

#[test]
fn an_absurd_cost_is_refused() {
    let tail = "c2FsdHNhbHRzYWx0$AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA";
    for text in [
        format!("$argon2id$v=19$m=4194304,t=1,p=1${tail}"),
        format!("$argon2id$v=19$m=19456,t=4000000000,p=1${tail}"),
        format!("$argon2id$v=19$m=19456,t=1,p=4000000000${tail}"),
        format!("$pbkdf2-sha256$i=99999999999${tail}"),
        format!("$pbkdf2-sha1$i=6000000${tail}"),
        format!("$2b$31${}", ".".repeat(53)),
        format!("$wp$2y$16${}", ".".repeat(53)),
        format!("$scrypt$ln=19,r=8,p=1${tail}"),
        format!("$scrypt$ln=300,r=4000000000,p=4000000000${tail}"),
        format!("$scrypt$ln=17,r=8,p=5${tail}"),
        format!("$scrypt$ln=1,r=1000000,p=1${tail}"),
        format!("$P$J{}", ".".repeat(30)),
        format!("$5$rounds=1000001$salt${}", ".".repeat(43)),
    ] {
        assert!(matches!(StoredHash::parse(&text), Err(HashError::TooCostly(_))), "{text}");
    }
}

#[test]
fn a_hash_that_could_match_anything_or_nothing_is_refused() {
    for text in [
        "$pbkdf2-sha256$i=1000$c2FsdA$",
        "$pbkdf2-sha256$i=1000$c2FsdA$AA",
        "$argon2id$v=19$m=19456",
        "$2b$10$short",
        "$6$salt$hash",
        "md5$salt$",
        "{SSHA}c2FsdA",
        "{MD5}5f4dcc3b5aa765d61d8327deb882cf99",
        "scrypt$1000$salt$8$1$AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA",
    ] {
        assert_eq!(StoredHash::parse(text).err(), Some(HashError::Damaged), "{text}");
    }
    let bare = StoredHash::parse("5f4dcc3b5aa765d61d8327deb882cf99");
    assert_eq!(bare.err(), Some(HashError::Unknown));
}
