//! Workbooks, written here part by part.

use std::io::{Cursor, Write};

use serde_json::{Value, json};
use zip::{ZipWriter, write::SimpleFileOptions};

use super::rows_of;
use crate::import::{Parsed, ReadOptions};

/// A workbook with these sheets, each a name and its rows, and one shared text. Style 1 is a date.
fn workbook(sheets: &[(&str, String)], shared: &str) -> Vec<u8> {
    let relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link = |id: &str, kind: &str, target: &str| {
        format!(r#"<Relationship Id="{id}" Type="{relations}/{kind}" Target="{target}"/>"#)
    };
    let (mut parts, mut listed, mut links) = (Vec::new(), String::new(), String::new());
    for (name, rows) in sheets {
        listed += &format!(r#"<sheet name="{name}" r:id="{name}"/>"#);
        links += &link(name, "worksheet", &format!("worksheets/{name}.xml"));
        let sheet = format!("<worksheet><sheetData>{rows}</sheetData></worksheet>");
        parts.push((format!("xl/worksheets/{name}.xml"), sheet));
    }
    let root = link("root", "officeDocument", "xl/workbook.xml");
    let styles =
        r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>"#;
    let others = [
        ("_rels/.rels", format!("<Relationships>{root}</Relationships>")),
        ("xl/_rels/workbook.xml.rels", format!("<Relationships>{links}</Relationships>")),
        (
            "xl/workbook.xml",
            format!(r#"<workbook xmlns:r="{relations}"><sheets>{listed}</sheets></workbook>"#),
        ),
        ("xl/sharedStrings.xml", format!("<sst><si><t>{shared}</t></si></sst>")),
        ("xl/styles.xml", styles.to_owned()),
    ];
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in
        parts.into_iter().chain(others.map(|(name, content)| (name.into(), content)))
    {
        archive.start_file(name, SimpleFileOptions::default()).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// A row of texts, from column A.
fn row(number: usize, texts: &[&str]) -> String {
    let cell = |(column, text)| {
        format!(r#"<c r="{column}{number}" t="inlineStr"><is><t>{text}</t></is></c>"#)
    };
    format!(r#"<row r="{number}">{}</row>"#, ('A'..).zip(texts).map(cell).collect::<String>())
}

fn rows(bytes: &[u8], sheet: Option<&str>) -> Result<Vec<(usize, Value)>, String> {
    let options = ReadOptions { sheet: sheet.map(Into::into), ..ReadOptions::default() };
    Parsed::from_workbook(bytes, &options).map(rows_of)
}

#[test]
fn cells_keep_their_types_and_rows_their_numbers() {
    let people = [
        row(1, &["Our people"]),
        row(3, &["Login", "Active", "Date of birth", "Phone"]),
        r#"<row r="4"><c r="A4" t="s"><v>0</v></c><c r="B4" t="b"><v>0</v></c>
           <c r="C4" s="1"><v>33180</v></c><c r="D4"><v>351215550100</v></c></row>"#
            .into(),
        row(6, &["omar"]),
        r#"<row r="7"><c r="A7" t="e"><v>#N/A</v></c></row>
           <row r="8"><c r="A8"><v>12345678901234500000</v></c></row>
           <row r="1048576"><c r="A1048576"><v>4711</v></c><c r="XFD1048576"><v>1</v></c></row>"#
            .into(),
    ];
    let ines = json!({
        "username": "ines", "disabled": true, "birthdate": "1990-11-03", "phone_number": "351215550100",
    });
    let expected = [
        (4, ines),
        (6, json!({ "username": "omar" })),
        (7, json!("username: the cell holds the spreadsheet's error #N/A")),
        (8, json!("username: the spreadsheet has rounded this number; format the column as text")),
        (1_048_576, json!({ "username": "4711" })),
    ];
    assert_eq!(rows(&workbook(&[("People", people.concat())], "ines"), None).unwrap(), expected);
}

#[test]
fn the_first_sheet_with_users_is_read_unless_another_is_named() {
    let list = |name: &str| row(1, &["username"]) + &row(2, &[name]);
    let bytes = workbook(
        &[("Help", row(1, &["Read me"])), ("Staff", list("ines")), ("Guests", list("omar"))],
        "",
    );
    assert_eq!(rows(&bytes, None).unwrap(), [(2, json!({ "username": "ines" }))]);
    let notes = Parsed::from_workbook(&bytes, &ReadOptions::default()).unwrap().notes.0;
    assert!(notes.keys().any(|note| note.contains("`Guests` lists users too")));
    assert_eq!(rows(&bytes, Some("Guests")).unwrap(), [(2, json!({ "username": "omar" }))]);
    assert_eq!(rows(&bytes, Some("Other")).unwrap_err(), "it has no sheet `Other`");
}

#[test]
fn a_small_workbook_cannot_fill_memory() {
    let far_right =
        (1..3000).map(|row| format!(r#"<row r="{row}"><c r="XFD{row}"><v>1</v></c></row>"#));
    let repeated =
        (1..300).map(|row| format!(r#"<row r="{row}"><c r="A{row}" t="s"><v>0</v></c></row>"#));
    let mut stated = workbook(&[("People", row(1, &["username"]))], "");
    // The unpacked size of the first part, in the archive's directory.
    let entry = stated.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    stated[entry + 24..entry + 28].copy_from_slice(&(1u32 << 30).to_le_bytes());
    for bytes in [
        workbook(&[("People", far_right.collect())], ""),
        workbook(&[("People", repeated.collect())], &"x".repeat(1 << 20)),
        stated,
    ] {
        assert!(bytes.len() < 100_000);
        assert!(rows(&bytes, None).unwrap_err().contains("more than 256 MiB"));
    }
}
