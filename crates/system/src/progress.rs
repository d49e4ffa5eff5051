//! How long work says how far it has come, and learns that nobody waits for it any more.

use crate::Error;

type Listener = dyn Fn(&'static str, u64, u64) -> bool;

pub struct Progress(Box<Listener>);

impl Progress {
    /// `listener` gets the name of the step, how much is done and of how much. It returns whether to go on.
    pub fn new(listener: impl Fn(&'static str, u64, u64) -> bool + 'static) -> Self {
        Self(Box::new(listener))
    }

    pub fn report(&self, step: &'static str, done: u64, total: u64) -> Result<(), Error> {
        if (self.0)(step, done, total) {
            Ok(())
        } else {
            Err(Error::new("nobody is waiting for the answer"))
        }
    }
}
