//! The pages, as people and their browsers use them.

mod consent;
mod double_clicks_and_tabs;
mod forms;
mod login;
mod logout;
mod prompt;
