//! The operator's key from a variable, for nodes with no lasting folder.

use crate::support::{Folder, Process, run};

const VARIABLE: &str = "ANNAL_OPERATOR_KEY";
const KEYS: [&str; 2] =
    ["first+key/of-the-operator-0123456789=", "second-key-of-the-operator-0123456789"];

#[tokio::test]
async fn the_variable_gives_the_key_and_never_brings_a_replaced_one_back() {
    let folder = Folder::with_setup("[[tenants]]\nslug = \"default\"\n");
    for (given, working) in [(0, 0), (0, 0), (1, 1), (0, 1)] {
        let server =
            Process::start(folder.serve(&[]).env(VARIABLE, format!("{}\n", KEYS[given]))).await;
        folder.cli().with_variable(VARIABLE, KEYS[working]).output("tenant list").await;
        assert_eq!(server.get("/api/v1/admin/tenants").bearer(KEYS[1 - working]).await.status, 401);
        let output = server.terminate().await.stderr;
        assert_eq!(output.contains("has been replaced"), given != working);
        assert!(!output.contains(KEYS[given]));
    }
    assert!(!folder.data().join("operator.key").exists());
    assert_eq!(folder.log().await.count("OperatorKeyIssued"), 2);
}

#[tokio::test]
async fn a_short_or_quoted_key_stops_the_start() {
    let folder = Folder::with_setup("");
    for key in ["secret".to_owned(), format!("\"{}\"", KEYS[0])] {
        run(folder.serve(&[]).env(VARIABLE, key)).await.assert_failure(2, "no spaces or quotes");
    }
    assert!(!folder.data().exists());
}
