//! The guide to groups and access works as it is written.

use crate::support::Provider;

const GUIDE: &str = include_str!("../../../docs/guides/access.md");

fn blocks(language: &str) -> impl Iterator<Item = &str> {
    GUIDE.split("```").skip(1).step_by(2).filter_map(move |block| block.strip_prefix(language))
}

#[tokio::test]
async fn its_file_applies_and_each_of_its_commands_succeeds() {
    let provider = Provider::start().await;
    let cli = provider.folder.cli();
    cli.output("user enable dora").await;
    cli.write("guide.toml", blocks("toml").collect::<String>());
    cli.output("apply guide.toml").await;
    let script = blocks("sh").collect::<String>().replace("\\\n", " ");
    let commands: Vec<&str> =
        script.lines().filter_map(|line| line.strip_prefix("annal ")).collect();
    assert_eq!(commands.len(), 8);
    for command in commands {
        cli.output(command).await;
    }
}
