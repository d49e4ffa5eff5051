//! A signed report, as one file to download.

use std::{
    io::{Cursor, Write},
    sync::Arc,
};

use annal_system::Error;
use axum::{http::header, response::IntoResponse};
use serde_json::{Value, json};
use zip::{ZipWriter, write::SimpleFileOptions};

use super::{ActionResult, ConsoleContext, PageResult};
use crate::evidence::report::SignedReport;

pub(super) async fn of_access(console: Arc<ConsoleContext>) -> PageResult<ActionResult> {
    let given = |text: &str| Some(text.to_owned()).filter(|own| !own.is_empty());
    let body = json!({ "client_id": given(console.pasted_argument("client_id").1), "at": given(&console.end("at")) });
    zipped("access", console.api.send("POST /admin/access/signed-report", &[], body).await?).await
}

pub(super) async fn of_incident(console: &ConsoleContext) -> PageResult<ActionResult> {
    zipped(
        "incident",
        console
            .api
            .send(
                "POST /admin/explain/signed-report",
                &[],
                json!({ "token": console.field("token") }),
            )
            .await?,
    )
    .await
}

async fn zipped(kind: &'static str, answer: Value) -> PageResult<ActionResult> {
    let pack = move || -> Result<_, Error> {
        let (report, mut zip) = (
            serde_json::from_value::<SignedReport>(answer).map_err(Error::new)?,
            ZipWriter::new(Cursor::new(Vec::new())),
        );
        for (name, text) in &report.files {
            zip.start_file(name, SimpleFileOptions::default()).map_err(Error::new)?;
            zip.write_all(text.as_bytes()).map_err(Error::new)?;
        }
        let state = if report.witnessed == Some(false) { "-unwitnessed" } else { "" };
        let name = format!("attachment; filename=\"{kind}-report-{}{state}.zip\"", report.record);
        let headers = [
            (header::CONTENT_TYPE, "application/zip".to_owned()),
            (header::CONTENT_DISPOSITION, name),
        ];
        Ok((headers, zip.finish().map_err(Error::new)?.into_inner()).into_response())
    };
    Ok(ActionResult::Download(tokio::task::spawn_blocking(pack).await.map_err(Error::new)??))
}
