//! CEL expressions, which access rules, claims, the mappings of upstreams and detection rules are written in.
//!
//! [`compile`] parses and checks one, and makes it charge its work to a budget. [`Expression`] keeps
//! the result beside the source. An expression sees only the [`Field`]s that it names.

mod comparison;
mod compile;
mod condition;
mod field;
mod functions;
mod mistakes;

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{Arc, OnceLock},
};

use annal_events::Digest;
use cel::{Context, ExecutionError, IdedExpr};
pub use comparison::Comparison;
use compile::Compiled;
pub use compile::MAX_EXPRESSION;
pub use condition::Outcomes;
pub use field::{Datum, Field};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::{Map, Value};

/// What an expression is evaluated with.
pub trait Fields<'a> {
    /// A field that has no value is left out.
    fn field(&self, field: Field) -> Option<Datum<'a>>;

    /// Whether `user.groups` holds this name. Most rules ask just that, and it can be told without the list.
    fn is_in_group(&self, name: &str) -> bool {
        matches!(self.field(Field::Groups), Some(Datum::Texts(names)) if names.iter().any(|own| own == name))
    }
}

impl<'a, F: Fn(Field) -> Option<Datum<'a>>> Fields<'a> for F {
    fn field(&self, field: Field) -> Option<Datum<'a>> {
        self(field)
    }
}

/// An expression, which is compiled at its first use. One that no longer compiles always fails.
#[derive(Clone)]
pub struct Expression(Arc<Source>);

struct Source {
    text: String,
    digest: Digest,
    compiled: OnceLock<Result<Compiled, String>>,
}

/// Why an expression has no value. It never holds a value that the expression read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EvaluationError {
    pub message: String,
    /// Whether it asked for a field or an attribute that the user does not have.
    pub is_missing_key: bool,
}

impl Expression {
    pub fn new(text: &str) -> Self {
        let (digest, compiled) = (Digest::of(text), OnceLock::new());
        Self(Arc::new(Source { text: text.to_owned(), digest, compiled }))
    }

    pub fn source(&self) -> &str {
        &self.0.text
    }

    pub fn digest(&self) -> Digest {
        self.0.digest
    }

    /// What is wrong with it, if anything can be told without evaluating it.
    pub fn check(&self) -> Result<(), String> {
        if self.claims().next().is_some() {
            return Err(
                "`claims` is only for upstreams and workloads; here there are `user`, `client` and `request`"
                    .into(),
            );
        }
        if self.reads(Field::is_of_event) {
            return Err("`event` and `earlier` are only for detection rules".into());
        }
        // A node of an earlier release, which lacks these, may still serve the same log.
        if self.reads(|field| matches!(field, Field::Created | Field::HasSecondFactor)) {
            return Err(
                "`user.created_at` and `user.has_second_factor` are only for detection rules"
                    .into(),
            );
        }
        self.check_for_mistakes()
    }

    /// The same, for one of a detection rule.
    pub fn check_on_event(&self, is_condition: bool) -> Result<(), String> {
        if self.claims().next().is_some() || self.reads(Field::is_of_request) {
            return Err("a detection rule sees `event`, `user` and `client`".into());
        }
        self.check_for_mistakes()?;
        let compiled = self.compiled().map_err(|error| error.message)?;
        if is_condition { compiled.condition.check() } else { Ok(()) }
    }

    /// The same, for one of an upstream or a workload.
    pub fn check_on_claims(&self) -> Result<(), String> {
        if self.reads(|_| true) {
            return Err("this expression sees only `claims`".into());
        }
        self.check_for_mistakes()
    }

    fn check_for_mistakes(&self) -> Result<(), String> {
        self.compiled().map_err(|error| error.message)?.mistake.clone().map_or(Ok(()), Err)
    }

    /// The members of `claims` that it reads.
    pub fn claims(&self) -> impl Iterator<Item = &str> {
        self.compiled().into_iter().flat_map(|compiled| &compiled.claims).map(String::as_str)
    }

    /// The same, for one that must be true or false.
    pub fn check_as_condition(&self) -> Result<(), String> {
        self.check()?;
        self.compiled().map_err(|error| error.message)?.condition.check()
    }

    pub fn fields(&self) -> &[Field] {
        self.compiled().map_or(&[], |compiled| &compiled.fields)
    }

    pub fn reads(&self, is_wanted: impl Fn(Field) -> bool) -> bool {
        self.compiled().is_ok_and(|compiled| compiled.fields.iter().copied().any(is_wanted))
    }

    pub fn value<'a>(&self, fields: &impl Fields<'a>) -> Result<Value, EvaluationError> {
        let compiled = self.compiled()?;
        self.json(compiled, &Self::context(&compiled.fields, fields))
    }

    pub fn value_on_claims(&self, claims: &Map<String, Value>) -> Result<Value, EvaluationError> {
        let (compiled, mut context) = (self.compiled()?, Self::context(&[], &|_: Field| None));
        field::bind_claims(&mut context, &compiled.claims, claims);
        self.json(compiled, &context)
    }

    fn json(&self, compiled: &Compiled, context: &Context) -> Result<Value, EvaluationError> {
        let value = self.evaluate(&compiled.whole, context)?;
        let mut json = value
            .json()
            .map_err(|_| EvaluationError::new("its value cannot be written as JSON"))?;
        json.sort_all_objects();
        Ok(json)
    }

    fn compiled(&self) -> Result<&Compiled, EvaluationError> {
        let compiled = self.0.compiled.get_or_init(|| compile::compile(&self.0.text));
        compiled.as_ref().map_err(EvaluationError::new)
    }

    /// Begins an evaluation, with a full budget.
    fn context<'a>(wanted: &[Field], fields: &impl Fields<'a>) -> Context<'a, 'a> {
        functions::refill_budget();
        let mut context = Context::with_env(functions::environment());
        field::bind(&mut context, wanted, fields);
        context
    }

    /// The fold evaluates rules, so a panic in the library would stop the server and every replay.
    fn evaluate(&self, part: &IdedExpr, context: &Context) -> Result<cel::Value, EvaluationError> {
        let value = catch_unwind(AssertUnwindSafe(|| context.resolve(part)));
        value
            .map_err(|_| EvaluationError::new("it could not be evaluated"))?
            .map_err(|error| self.describe(&error))
    }

    /// The library's own messages quote values, which may be personal.
    fn describe(&self, error: &ExecutionError) -> EvaluationError {
        let message = match error {
            ExecutionError::NoSuchKey(key) => {
                let is_written = key.len() > 1 && self.source().contains(key.as_str());
                let message =
                    if is_written { format!("no such key: {key}") } else { "no such key".into() };
                return EvaluationError { message, is_missing_key: true };
            }
            ExecutionError::NoSuchOverload(_) | ExecutionError::UnexpectedType { .. } => {
                error.to_string()
            }
            ExecutionError::InternalError(message) if message == functions::OVER_BUDGET => {
                message.clone()
            }
            ExecutionError::FunctionError { function, .. } => {
                format!("`{function}` cannot take that value")
            }
            ExecutionError::DivisionByZero(_) | ExecutionError::RemainderByZero(_) => {
                "division by zero".into()
            }
            ExecutionError::Overflow(..) => "a number is too large".into(),
            ExecutionError::IndexOutOfBounds(_) => "an index is out of bounds".into(),
            _ => "an operation does not fit the types of its values".into(),
        };
        EvaluationError::new(message)
    }
}

impl EvaluationError {
    fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), is_missing_key: false }
    }
}

impl PartialEq for Expression {
    fn eq(&self, other: &Self) -> bool {
        self.source() == other.source()
    }
}

impl std::fmt::Debug for Expression {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.source().fmt(f)
    }
}

impl Serialize for Expression {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.source())
    }
}

impl<'de> Deserialize<'de> for Expression {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        String::deserialize(input).map(|text| Self::new(&text))
    }
}

#[cfg(test)]
mod tests;
