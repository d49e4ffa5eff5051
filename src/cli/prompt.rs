//! Asking the person at the terminal.

use std::io::{self, IsTerminal, Read, Write};

use annal_domain::secret::Secret;
use annal_system::{Error, text_file};

const MAX_INPUT: u64 = 4 * 1024 * 1024;

/// All of standard input, without its last line break.
pub fn standard_input() -> Result<Secret, Error> {
    let mut bytes = Vec::new();
    io::stdin()
        .take(MAX_INPUT)
        .read_to_end(&mut bytes)
        .map_err(|cause| Error::new(format!("cannot read standard input: {cause}")))?;
    let (text, _, is_garbled) = text_file::unicode_form(&bytes).decode(&bytes);
    if is_garbled {
        return Err(Error::new("cannot read standard input: it is not UTF-8 or UTF-16"));
    }
    Ok(Secret::new(text.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n'])))
}

/// Asked for twice on a terminal, and otherwise read from standard input. There is no flag for a
/// secret, since other users of the machine can see a command's arguments.
pub fn secret(name: &str) -> Result<Secret, Error> {
    if !io::stdin().is_terminal() {
        let secret = standard_input()?;
        if secret.expose().is_empty() {
            return Err(Error::usage(format!(
                "there is no terminal to ask for the {name}, and standard input is empty"
            )));
        }
        return Ok(secret);
    }
    let ask =
        |prompt: String| rpassword::prompt_password(prompt).map(Secret::new).map_err(Error::new);
    let secret = ask(format!("New {name}: "))?;
    if secret == ask("The same again: ".into())? {
        Ok(secret)
    } else {
        Err(Error::new("the two differ; nothing was changed"))
    }
}

#[derive(clap::Args, Clone, Copy)]
pub struct Confirmation {
    /// Do not ask for confirmation
    #[arg(long, short)]
    yes: bool,
}

impl Confirmation {
    pub fn is_given(self) -> bool {
        self.yes
    }

    /// `consequence` is a sentence that says what cannot be undone.
    pub fn ask(self, consequence: &str) -> Result<(), Error> {
        if self.yes {
            return Ok(());
        }
        if !io::stdin().is_terminal() {
            return Err(Error::usage(format!("{consequence} Add --yes to go ahead.")));
        }
        let mut answer = String::new();
        write!(io::stderr(), "{} Go ahead? [y/N] ", super::output::escape_line(consequence))
            .and_then(|()| io::stdin().read_line(&mut answer))
            .map_err(Error::new)?;
        if matches!(answer.trim(), "y" | "Y" | "yes") {
            Ok(())
        } else {
            Err(Error::new("nothing was changed"))
        }
    }
}
