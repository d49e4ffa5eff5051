//! The pages, as people and their browsers use them.

mod consent;
mod forms;
mod habits;
mod login;
mod logout;
mod prompt;
