//! Recording a pruning.

use std::convert::Infallible;

use annal_events::LogPruned;
use annal_projections::LogState;

use crate::{Command, Context, Decided, Decision};

pub struct RecordPruning(pub LogPruned);

impl Command for RecordPruning {
    type Stream = LogState;
    type Outcome = ();
    type Refusal = Infallible;

    fn stream(&self) {}

    fn decide(&self, _: Option<&LogState>, _: &Context) -> Decided<Self> {
        Decision::accept(self.0.clone(), ())
    }
}
