//! The OpenAPI document, made from the endpoints and their types.

use std::sync::LazyLock;

use schemars::{SchemaGenerator, generate::SchemaSettings};
use serde_json::{Map, Value, json};

use super::{
    BASE, Endpoint,
    access::Access,
    error::{self, Problem},
    paging::MAX_LIMIT,
};

/// The `paths` and the schemas that they refer to.
static DESCRIPTION: LazyLock<[Map<String, Value>; 2]> = LazyLock::new(|| {
    let settings = SchemaSettings::draft2020_12()
        .with(|settings| settings.definitions_path = "/components/schemas".into());
    let (mut generator, mut paths) = (settings.into_generator(), Map::new());
    for endpoint in super::endpoints() {
        if let Some(path) =
            paths.entry([BASE, &endpoint.path].concat()).or_insert(json!({})).as_object_mut()
        {
            path.insert(
                endpoint.method.as_str().to_lowercase(),
                operation(&endpoint, &mut generator),
            );
        }
    }
    [paths, generator.take_definitions(true)]
});

pub fn document(issuer: &str) -> Value {
    let [paths, schemas] = &*DESCRIPTION;
    json!({
        "openapi": "3.1.0",
        "info": {
            "title": "Annal",
            "version": env!("CARGO_PKG_VERSION"),
            "description": "The JSON APIs of one tenant. In a PATCH, a key that is left out \
                            stays as it is, and `null` puts it back to its default.",
        },
        "servers": [{ "url": issuer }],
        "paths": paths,
        "components": {
            "schemas": schemas,
            "securitySchemes": {
                "bearer": { "type": "http", "scheme": "bearer" },
                "apiKey": { "type": "apiKey", "in": "header", "name": "X-API-Key" },
            },
        },
    })
}

fn operation(endpoint: &Endpoint, generator: &mut SchemaGenerator) -> Value {
    let segments = || endpoint.path.split('/').filter(|segment| !segment.is_empty());
    let in_path =
        segments().filter_map(|segment| segment.strip_prefix('{')?.strip_suffix('}')).map(|name| {
            let schema = json!({ "type": "string", "minLength": 1 });
            json!({ "name": name, "in": "path", "required": true, "schema": schema })
        });
    let in_query = endpoint.query.iter().map(|(name, meaning)| {
        let schema = if *name == "limit" {
            json!({ "type": "integer", "minimum": 1, "maximum": MAX_LIMIT })
        } else {
            json!({ "type": "string" })
        };
        json!({ "name": name, "in": "query", "description": meaning, "schema": schema })
    });
    let problem = json!({ error::MEDIA_TYPE: { "schema": generator.subschema_for::<Problem>() } });
    let problem = json!({ "description": "A problem", "content": problem });
    let mut content = |shape: super::endpoint::SchemaFn| json!({ "application/json": { "schema": shape(generator) } });
    let (status, shape) = endpoint.response;
    let success = match shape {
        Some(shape) => {
            json!({ "description": status.canonical_reason(), "content": content(shape) })
        }
        None => json!({ "description": status.canonical_reason() }),
    };
    let id = [endpoint.method.as_str()].into_iter().chain(segments()).collect::<Vec<_>>().join("_");
    let tag: Vec<_> =
        segments().take(if endpoint.path.starts_with("/admin") { 2 } else { 1 }).collect();
    let security = if endpoint.access == Access::Anyone {
        json!([])
    } else {
        json!([{ "bearer": [] }, { "apiKey": [] }])
    };

    let mut operation = json!({
        "operationId": id.to_lowercase().replace(['{', '}'], "").replace('-', "_"),
        "tags": [tag.join(" ")],
        "summary": endpoint.summary,
        "description": endpoint.access.describe(),
        "deprecated": endpoint.deprecation.is_some(),
        "security": security,
        "parameters": in_path.chain(in_query).collect::<Vec<_>>(),
        "responses": { status.as_str(): success, "4XX": problem, "503": problem },
    });
    if let Some((operation, shape)) = operation.as_object_mut().zip(endpoint.request) {
        operation
            .insert("requestBody".into(), json!({ "required": true, "content": content(shape) }));
    }
    operation
}
