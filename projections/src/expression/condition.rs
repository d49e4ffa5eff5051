//! Evaluating a rule when not everything is known about the request.
//!
//! A rule is split at its `&&`, `||`, `!` and `?:` into conditions. One that reads something unknown
//! may be true or false, so the rule comes to a set of possible [`Outcomes`].

use std::{
    cell::{Cell, RefCell},
    collections::BTreeSet,
};

use annal_events::EventType;
use cel::{
    Context, IdedExpr,
    common::ast::{Expr, LiteralValue, operators},
};

use serde_json::{Map, Value};

use super::{Comparison, Compiled, Datum, EvaluationError, Expression, Field, Fields};

/// What a rule may come to. With everything known, exactly one holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Outcomes {
    pub may_hold: bool,
    pub may_be_false: bool,
    pub may_fail: bool,
}

impl Outcomes {
    const UNKNOWN: Self = Self { may_hold: true, may_be_false: true, may_fail: false };

    fn of(value: Option<bool>) -> Self {
        Self {
            may_hold: value == Some(true),
            may_be_false: value == Some(false),
            may_fail: value.is_none(),
        }
    }

    pub fn holds(self) -> bool {
        self == Self::of(Some(true))
    }

    fn not(self) -> Self {
        Self { may_hold: self.may_be_false, may_be_false: self.may_hold, ..self }
    }

    /// In CEL, a side that is false hides the other side's failure.
    fn and(self, other: impl FnOnce() -> Self) -> Self {
        if self == Self::of(Some(false)) {
            return self;
        }
        let other = other();
        let fails = |one: Self, two: Self| one.may_fail && (two.may_hold || two.may_fail);
        Self {
            may_hold: self.may_hold && other.may_hold,
            may_be_false: self.may_be_false || other.may_be_false,
            may_fail: fails(self, other) || fails(other, self),
        }
    }

    fn union(self, other: Self) -> Self {
        Self {
            may_hold: self.may_hold || other.may_hold,
            may_be_false: self.may_be_false || other.may_be_false,
            may_fail: self.may_fail || other.may_fail,
        }
    }
}

pub(super) struct Condition {
    tree: Node,
    leaves: Vec<Leaf>,
    /// The fields of the leaves that CEL evaluates.
    fields: Vec<Field>,
}

enum Node {
    Leaf(usize),
    Not(Box<Node>),
    And(Box<Node>, Box<Node>),
    Or(Box<Node>, Box<Node>),
    Choice(Box<[Node; 3]>),
}

struct Leaf {
    expression: IdedExpr,
    /// The name, if it is `"name" in user.groups`.
    group: Option<String>,
    reads_flag: bool,
    /// Whether an event's type alone decides it.
    is_of_type: bool,
    reads_request: bool,
    reads_proxied_request: bool,
    /// Whether it reads something that can change while a grant lives.
    can_change: bool,
    /// Its place among those that read the address.
    address: Option<usize>,
    claims: Vec<String>,
    comparison: Option<Comparison>,
}

type Prepare = dyn Fn(&IdedExpr) -> Result<(IdedExpr, Vec<Field>, Vec<String>), String>;

impl Condition {
    pub(super) fn new(parsed: &IdedExpr, prepare: &Prepare) -> Result<Self, String> {
        let mut condition = Self { tree: Node::Leaf(0), leaves: Vec::new(), fields: Vec::new() };
        condition.tree = condition.split(parsed, prepare)?;
        Ok(condition)
    }

    fn split(&mut self, parsed: &IdedExpr, prepare: &Prepare) -> Result<Node, String> {
        if let Expr::Call(call) = &parsed.expr {
            let mut node = |part: &IdedExpr| self.split(part, prepare);
            match (call.func_name.as_str(), call.args.as_slice()) {
                (operators::LOGICAL_NOT, [one]) => return Ok(Node::Not(node(one)?.into())),
                (operators::LOGICAL_AND, [one, two]) => {
                    return Ok(Node::And(node(one)?.into(), node(two)?.into()));
                }
                (operators::LOGICAL_OR, [one, two]) => {
                    return Ok(Node::Or(node(one)?.into(), node(two)?.into()));
                }
                (operators::CONDITIONAL, [test, yes, no]) => {
                    return Ok(Node::Choice([node(test)?, node(yes)?, node(no)?].into()));
                }
                _ => {}
            }
        }
        let (expression, fields, claims) = prepare(parsed)?;
        let earlier = self.leaves.iter().filter(|leaf| leaf.address.is_some()).count();
        let group = group_tested(parsed, &fields);
        for field in fields.iter().filter(|_| group.is_none()) {
            self.fields.extend((!self.fields.contains(field)).then_some(field));
        }
        self.leaves.push(Leaf {
            claims,
            comparison: Comparison::of(parsed),
            expression,
            group,
            can_change: fields.iter().any(|field| field.is_of_user() || *field == Field::Time),
            reads_flag: fields.iter().copied().any(super::mistakes::is_flag),
            is_of_type: fields
                .iter()
                .all(|field| matches!(field, Field::EventType | Field::EventClass)),
            reads_request: fields.iter().any(|field| field.is_of_request()),
            reads_proxied_request: fields.iter().any(|field| field.is_of_proxied_request()),
            address: fields.contains(&Field::Address).then_some(earlier),
        });
        Ok(Node::Leaf(self.leaves.len() - 1))
    }

    /// Catches what can never be true or false, such as a rule that was pasted with its quotes.
    pub(super) fn check(&self) -> Result<(), String> {
        let is_other_type = |leaf: &Leaf| match &leaf.expression.expr {
            Expr::Literal(value) => !matches!(value, LiteralValue::Boolean(_)),
            Expr::Select(select) => {
                !select.test
                    && matches!(select.operand.expr, Expr::Ident(_))
                    && !leaf.reads_flag
                    && leaf.claims.is_empty()
            }
            other => matches!(other, Expr::List(_) | Expr::Map(_)),
        };
        // A grant keeps what such a condition came to, and not the address, so it could not follow the change.
        if self.leaves.iter().any(|leaf| leaf.address.is_some() && leaf.can_change) {
            return Err("a condition on `request.address` cannot also read `user` or the time; join two conditions with && or ||".into());
        }
        if self.leaves.iter().any(|leaf| leaf.address.is_some() && leaf.reads_proxied_request) {
            return Err("a condition on `request.address` cannot also read the path or the method; join two conditions with && or ||".into());
        }
        if self.leaves.iter().any(is_other_type) {
            return Err("it must be true or false, as `\"finance\" in user.groups` is, with no quotes around the whole".into());
        }
        Ok(())
    }
}

fn group_tested(parsed: &IdedExpr, fields: &[Field]) -> Option<String> {
    let Expr::Call(call) = &parsed.expr else { return None };
    let (operators::IN, [name, list], [Field::Groups]) =
        (call.func_name.as_str(), call.args.as_slice(), fields)
    else {
        return None;
    };
    match (&name.expr, &list.expr) {
        (Expr::Literal(LiteralValue::String(name)), Expr::Select(list))
            if !list.test && matches!(list.operand.expr, Expr::Ident(_)) =>
        {
            Some(name.inner().to_owned())
        }
        _ => None,
    }
}

impl Node {
    /// Whether it can be true only if a leaf is true for which `counts` holds.
    fn requires(&self, counts: &impl Fn(usize) -> bool) -> bool {
        match self {
            Self::Leaf(place) => counts(*place),
            Self::Not(_) => false,
            Self::And(one, two) => one.requires(counts) || two.requires(counts),
            Self::Or(one, two) => one.requires(counts) && two.requires(counts),
            Self::Choice(parts) => {
                let [test, yes, no] = &**parts;
                (test.requires(counts) || yes.requires(counts)) && no.requires(counts)
            }
        }
    }

    /// The leaves that keep it from coming to `wanted`.
    fn blame(&self, wanted: bool, leaf: &impl Fn(usize) -> Outcomes) -> Vec<usize> {
        match self {
            _ if self.outcomes(leaf) == Outcomes::of(Some(wanted)) => Vec::new(),
            Self::Leaf(place) => vec![*place],
            Self::Not(one) => one.blame(!wanted, leaf),
            Self::And(one, two) | Self::Or(one, two) => {
                [one.blame(wanted, leaf), two.blame(wanted, leaf)].concat()
            }
            Self::Choice(parts) => {
                let [test, yes, no] = &**parts;
                if test.outcomes(leaf).holds() { yes } else { no }.blame(wanted, leaf)
            }
        }
    }

    fn outcomes(&self, leaf: &impl Fn(usize) -> Outcomes) -> Outcomes {
        match self {
            Self::Leaf(place) => leaf(*place),
            Self::Not(one) => one.outcomes(leaf).not(),
            Self::And(one, two) => one.outcomes(leaf).and(|| two.outcomes(leaf)),
            Self::Or(one, two) => one.outcomes(leaf).not().and(|| two.outcomes(leaf).not()).not(),
            Self::Choice(parts) => {
                let [test, yes, no] = &**parts;
                let test = test.outcomes(leaf);
                let taken = [(test.may_hold, yes), (test.may_be_false, no)]
                    .into_iter()
                    .filter(|(is, _)| *is);
                let failure = Outcomes { may_fail: test.may_fail, ..Outcomes::default() };
                taken.map(|(_, branch)| branch.outcomes(leaf)).fold(failure, Outcomes::union)
            }
        }
    }
}

impl Expression {
    /// What it may come to as a rule, and its first failure. Where `fields` has no address, the
    /// conditions on the address count as `remembered`. Where it has no time, no request is known.
    pub fn outcomes<'a>(
        &self,
        fields: &impl Fields<'a>,
        remembered: &[Option<bool>],
    ) -> (Outcomes, Option<EvaluationError>) {
        let compiled = match self.compiled() {
            Ok(compiled) => compiled,
            Err(error) => return (Outcomes::of(None), Some(error)),
        };
        let Condition { tree, leaves, fields: wanted } = &compiled.condition;
        let (has_request, has_address) = (fields.field(Field::Time).is_some(), Cell::new(None));
        let has_address = || {
            has_address
                .set(has_address.get().or_else(|| Some(fields.field(Field::Address).is_some())));
            has_address.get() == Some(true)
        };
        let (context, failure) =
            (std::cell::LazyCell::new(|| Self::context(wanted, fields)), RefCell::new(None));
        let outcomes = tree.outcomes(&|place| match leaves.get(place) {
            Some(Leaf { group: Some(name), .. }) => Outcomes::of(Some(fields.is_in_group(name))),
            Some(Leaf { address: Some(place), .. }) if !has_address() => {
                remembered.get(*place).map_or(Outcomes::UNKNOWN, |value| Outcomes::of(*value))
            }
            Some(leaf) if leaf.reads_proxied_request && fields.field(Field::Path).is_none() => {
                Outcomes::UNKNOWN
            }
            Some(leaf) if has_request || !leaf.reads_request => {
                let value = self.truth(leaf, &context);
                Outcomes::of(
                    value.map_err(|error| _ = failure.borrow_mut().get_or_insert(error)).ok(),
                )
            }
            _ => Outcomes::UNKNOWN,
        });
        (outcomes, failure.take().filter(|_| outcomes.may_fail))
    }

    /// Whether any event of this type can make it true.
    pub fn may_hold_for(&self, event_type: EventType) -> bool {
        let Ok(Compiled { condition: Condition { tree, leaves, .. }, .. }) = self.compiled() else {
            return false;
        };
        let name = |field| match field {
            Field::EventType => Some(Datum::Text(event_type.name().into())),
            _ => Some(Datum::Text(event_type.class().name().into())),
        };
        let context = Self::context(&[Field::EventType, Field::EventClass], &name);
        let known = |leaf: &Leaf| Outcomes::of(self.truth(leaf, &context).ok());
        let leaf = |place: usize| leaves.get(place).filter(|leaf| leaf.is_of_type);
        tree.outcomes(&|place| leaf(place).map_or(Outcomes::UNKNOWN, known)).may_hold
    }

    /// What each of its conditions on the address comes to, for a grant to remember.
    pub fn address_conditions<'a>(&self, fields: &impl Fields<'a>) -> Vec<Option<bool>> {
        let compiled = self.compiled().ok().filter(|own| own.fields.contains(&Field::Address));
        let Some(compiled) = compiled else { return Vec::new() };
        let context = Self::context(&compiled.condition.fields, fields);
        let leaves = compiled.condition.leaves.iter().filter(|leaf| leaf.address.is_some());
        leaves.map(|leaf| self.truth(leaf, &context).ok()).collect()
    }

    /// Whether it can be true only if one of its comparisons is, of those that `counts`.
    pub fn requires(&self, counts: impl Fn(&Comparison) -> bool) -> bool {
        self.compiled().is_ok_and(
            |Compiled { condition: Condition { tree, leaves, .. }, .. }| {
                tree.requires(&|place| {
                    leaves.get(place).and_then(|leaf| leaf.comparison.as_ref()).is_some_and(&counts)
                })
            },
        )
    }

    /// Whether it is true of these claims. The error names the claims in the conditions that kept it from that.
    pub fn holds_on_claims(&self, claims: &Map<String, Value>) -> Result<(), BTreeSet<&str>> {
        let compiled = self.compiled().map_err(|_| BTreeSet::new())?;
        let (Condition { tree, leaves, .. }, mut context) =
            (&compiled.condition, Self::context(&[], &|_: Field| None));
        super::field::bind_claims(&mut context, &compiled.claims, claims);
        let values: Vec<_> = leaves.iter().map(|leaf| self.truth(leaf, &context).ok()).collect();
        let outcomes = |place: usize| Outcomes::of(values.get(place).copied().flatten());
        if tree.outcomes(&outcomes).holds() {
            return Ok(());
        }
        let blamed = tree.blame(true, &outcomes).into_iter().filter_map(|place| leaves.get(place));
        Err(blamed.flat_map(|leaf| &leaf.claims).map(String::as_str).collect())
    }

    fn truth(&self, leaf: &Leaf, context: &Context) -> Result<bool, EvaluationError> {
        match self.evaluate(&leaf.expression, context)? {
            cel::Value::Bool(value) => Ok(value),
            _ => Err(EvaluationError::new("it is neither true nor false")),
        }
    }
}
