//! Fitting rows to a log below format level 4, which has no SAML applications.

use super::{Kind, Parsed, Row};

impl Parsed {
    pub fn needs_level_4(&self) -> bool {
        self.rows.iter().any(is_saml_client)
    }

    /// Each is left out whole, because a later import would not add its settings to a client that exists.
    pub fn reduce_below_level_4(&mut self) {
        for row in self.rows.extract_if(.., |row| is_saml_client(row)) {
            let id = row.texts("client_id").next().unwrap_or_default();
            let note = format!(
                "client `{id:.100}`: a SAML client is left out until `annal upgrade finalize`; then import again"
            );
            self.notes.add(row.place, note);
        }
    }
}

fn is_saml_client(row: &Row) -> bool {
    row.kind == Kind::Client && row.fields.as_ref().is_ok_and(|fields| fields.contains_key("saml"))
}
