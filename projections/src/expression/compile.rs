//! Parsing an expression, checking the names in it, and making it charge its work to the budget.

use std::mem::take;

use cel::{
    IdedExpr,
    common::ast::{CallExpr, ComprehensionExpr, EntryExpr, Expr, LiteralValue, operators},
};

use super::{
    condition::Condition,
    field::{CLAIMS, Field, VARIABLES},
    functions::{self, ALLOWED, CHARGE, IN_ORDER},
    mistakes,
};

/// The most characters in an expression.
pub const MAX_EXPRESSION: usize = 4096;
/// How deeply brackets and other operations may nest, which bounds the stack that an evaluation needs.
const MAX_NESTING: u16 = 32;
const MAX_DEPTH: usize = 32;
/// The longest text that `replace` or `join` may insert, which bounds how much larger their results can be.
const MAX_INSERTED: usize = 64;
/// What a search costs for each unit of the text that it goes through.
const SEARCH_COST: usize = 16;
/// The parser recurses with large frames, so it has a stack of its own.
const PARSER_STACK: usize = 32 * 1024 * 1024;
const TYPES: [&str; 10] =
    ["bool", "bytes", "double", "int", "list", "map", "null_type", "string", "type", "uint"];

pub(super) struct Compiled {
    pub whole: IdedExpr,
    pub condition: Condition,
    pub fields: Vec<Field>,
    /// The members of `claims` that it reads.
    pub claims: Vec<String>,
    pub mistake: Option<String>,
}

pub(super) fn compile(source: &str) -> Result<Compiled, String> {
    if source.chars().count() > MAX_EXPRESSION {
        return Err(format!("expected at most {MAX_EXPRESSION} characters"));
    }
    let parser = std::thread::Builder::new().name("CEL parser".into()).stack_size(PARSER_STACK);
    std::thread::scope(|scope| {
        let compiled = parser.spawn_scoped(scope, || parse_and_check(source)).ok()?;
        compiled.join().ok()
    })
    .unwrap_or_else(|| Err("it could not be parsed".into()))
}

fn parse_and_check(source: &str) -> Result<Compiled, String> {
    let parser = functions::environment().parser().max_recursion_depth(MAX_NESTING);
    let parsed = parser.parse(source).map_err(|failure| {
        let first = failure.errors.first();
        let (line, column) = first.map_or((1, 1), |error| error.pos);
        let message =
            first.and_then(|error| error.msg.split(" expecting ").next()).unwrap_or_default();
        let message = message.trim_start_matches("Syntax error: ");
        format!("this is not CEL: {message:.200} (line {line}, column {column})")
    })?;
    let (mut whole, mut checker) = (parsed.clone(), Checker::default());
    checker.visit(&mut whole, 0)?;
    let Checker { fields, claims, mistake, .. } = checker;
    Ok(Compiled { whole, condition: Condition::new(&parsed, &prepare)?, fields, claims, mistake })
}

/// The expression as it is evaluated, and the fields and claims that it reads.
fn prepare(parsed: &IdedExpr) -> Result<(IdedExpr, Vec<Field>, Vec<String>), String> {
    let (mut expression, mut checker) = (parsed.clone(), Checker::default());
    checker.visit(&mut expression, 0)?;
    Ok((expression, checker.fields, checker.claims))
}

#[derive(Default)]
struct Checker {
    claims: Vec<String>,
    fields: Vec<Field>,
    /// The variables of the enclosing `all`, `exists`, `map` and `filter`.
    locals: Vec<String>,
    nodes: usize,
    mistake: Option<String>,
}

pub(super) fn literal_text(expression: &IdedExpr) -> Option<&str> {
    if let Expr::Literal(LiteralValue::String(text)) = &expression.expr {
        Some(text.inner())
    } else {
        None
    }
}

/// The list that `map` and `filter` build is charged item by item. Charging it whole would be quadratic.
fn is_accumulator(expression: &IdedExpr) -> bool {
    matches!(&expression.expr, Expr::Ident(name) if name.starts_with('@'))
}

fn charge(expression: &mut IdedExpr, times: usize) {
    let times = IdedExpr { id: 0, expr: Expr::Literal(LiteralValue::Int((times as i64).into())) };
    let call =
        CallExpr { func_name: CHARGE.into(), target: None, args: vec![take(expression), times] };
    expression.expr = Expr::Call(call);
}

impl Checker {
    fn visit(&mut self, expression: &mut IdedExpr, depth: usize) -> Result<(), String> {
        if depth > MAX_DEPTH {
            return Err(format!("it nests more than {MAX_DEPTH} operations"));
        }
        self.nodes += 1;
        let mut charged: Vec<&mut IdedExpr> = Vec::new();
        match &mut expression.expr {
            Expr::Literal(_) => {}
            Expr::Ident(name) => self.check_name(name)?,
            Expr::Select(select) => self.select(&mut select.operand, Some(&select.field), depth)?,
            Expr::Call(call) => self.call(call, depth)?,
            Expr::Comprehension(each) => self.comprehension(each, depth)?,
            Expr::List(list) => charged.extend(&mut list.elements),
            Expr::Map(map) => {
                for entry in &mut map.entries {
                    if let EntryExpr::MapEntry(entry) = &mut entry.expr {
                        charged.extend([&mut entry.key, &mut entry.value]);
                    }
                }
            }
            Expr::Struct(_) | Expr::Unspecified => {
                return Err("there are no message types here".into());
            }
        }
        for part in charged {
            self.visit(part, depth + 1)?;
            charge(part, 1);
        }
        Ok(())
    }

    fn check_name(&self, name: &String) -> Result<(), String> {
        if self.locals.contains(name) || TYPES.contains(&name.as_str()) {
            Ok(())
        } else if name == CLAIMS {
            Err("`claims` needs the name of a claim, as in claims.email or claims[\"https://example.org/team\"]".into())
        } else if VARIABLES.contains(&name.as_str()) {
            Err(format!("`{name}` needs one of its fields: {}", fields_of(name)))
        } else {
            Err(format!(
                "`{name}` is unknown; there are `user`, `client` and `request`, or for a detection rule `event`, or for an upstream or a workload `claims`, and text needs quotes"
            ))
        }
    }

    fn select(
        &mut self,
        operand: &mut IdedExpr,
        field: Option<&str>,
        depth: usize,
    ) -> Result<(), String> {
        let (Expr::Ident(variable), Some(name)) = (&operand.expr, field) else {
            return self.visit(operand, depth + 1);
        };
        if variable == CLAIMS && !self.locals.contains(variable) {
            self.claims.push(name.to_owned());
            return Ok(());
        }
        if self.locals.contains(variable) || !VARIABLES.contains(&variable.as_str()) {
            return self.check_name(variable);
        }
        let found = Field::ALL.iter().find(|field| field.path() == (variable.as_str(), name));
        let field = found.ok_or_else(|| {
            format!("`{variable}` has no `{name}`; it has {}", fields_of(variable))
        })?;
        if !self.fields.contains(field) {
            self.fields.push(*field);
        }
        Ok(())
    }

    fn call(&mut self, call: &mut CallExpr, depth: usize) -> Result<(), String> {
        use operators::{
            ADD, CONDITIONAL, INDEX, LOGICAL_AND, LOGICAL_NOT, LOGICAL_OR, NOT_STRICTLY_FALSE,
            OPT_INDEX, OPT_SELECT,
        };
        let name = call.func_name.as_str();
        if let (INDEX | OPT_INDEX | OPT_SELECT, [operand, key]) = (name, call.args.as_mut_slice()) {
            self.select(operand, literal_text(key), depth)?;
            return self.visit(key, depth + 1);
        }
        check_call(call)?;
        self.mistake = self.mistake.take().or_else(|| mistakes::in_call(call, &self.locals));
        let is_free = [CONDITIONAL, LOGICAL_AND, LOGICAL_NOT, LOGICAL_OR, NOT_STRICTLY_FALSE]
            .contains(&name)
            || (name == ADD && call.args.first().is_some_and(is_accumulator));
        let times = match name {
            "matches" => {
                call.args.first().and_then(literal_text).map_or(1, functions::pattern_cost)
            }
            "indexOf" | "lastIndexOf" => SEARCH_COST,
            "join" | "replace" => {
                1 + call.args.iter().filter_map(literal_text).map(str::len).max().unwrap_or(0)
            }
            _ => 1,
        };
        // Only the text that a method is called on costs more than its size.
        let target = call.target.as_deref_mut().map(|target| (target, times));
        for (part, times) in target.into_iter().chain(call.args.iter_mut().map(|part| (part, 1))) {
            self.visit(part, depth + 1)?;
            let is_small = match &part.expr {
                Expr::Literal(LiteralValue::String(text)) => {
                    text.len() <= MAX_INSERTED && times <= SEARCH_COST
                }
                Expr::Literal(other) => !matches!(other, LiteralValue::Bytes(_)),
                _ => false,
            };
            if !is_free && !is_small {
                charge(part, times);
            }
        }
        Ok(())
    }

    /// The whole loop is paid for before it begins, so no loop runs on after the budget is spent.
    fn comprehension(&mut self, each: &mut ComprehensionExpr, depth: usize) -> Result<(), String> {
        self.visit(&mut each.iter_range, depth + 1)?;
        let (outer, before) = (self.locals.len(), self.nodes);
        self.locals.extend([each.iter_var.clone(), each.accu_var.clone()]);
        for part in
            [&mut each.accu_init, &mut each.loop_cond, &mut each.loop_step, &mut each.result]
        {
            self.visit(part, depth + 1)?;
        }
        self.locals.truncate(outer);
        charge(&mut each.iter_range, (self.nodes - before).div_ceil(4));
        let args = vec![take(&mut each.iter_range)];
        each.iter_range.expr =
            Expr::Call(CallExpr { func_name: IN_ORDER.into(), target: None, args });
        Ok(())
    }
}

fn check_call(CallExpr { func_name: name, args, target }: &CallExpr) -> Result<(), String> {
    let is_operator =
        name.starts_with(['_', '@', '!', '-']) && !name.ends_with(char::is_alphanumeric);
    if !is_operator && !name.starts_with('@') && !ALLOWED.contains(&name.as_str()) {
        return Err(format!("there is no function `{name}`"));
    }
    let literal = |place: usize| args.get(place).and_then(literal_text);
    let is_short = |place: usize| literal(place).is_some_and(|text| text.len() <= MAX_INSERTED);
    match (name.as_str(), literal(0)) {
        ("matches", Some(source)) if target.is_some() => functions::pattern(source)
            .map(drop)
            .map_err(|_| "the pattern of `matches` is malformed or too large".into()),
        ("matches", _) => Err("write TEXT.matches(\"PATTERN\"), with the pattern in quotes".into()),
        ("cidr", Some(range)) if range.parse::<ipnet::IpNet>().is_err() => {
            Err("`cidr` expects a range such as \"10.0.0.0/8\"".into())
        }
        ("indexOf" | "lastIndexOf", _) if !is_short(0) => Err(format!(
            "what `{name}` looks for must be in quotes, and at most {MAX_INSERTED} bytes"
        )),
        ("join" | "replace", _)
            if !args.is_empty() && !is_short(usize::from(name == "replace")) =>
        {
            Err(format!(
                "what `{name}` inserts must be in quotes, and at most {MAX_INSERTED} bytes"
            ))
        }
        _ => Ok(()),
    }
}

fn fields_of(variable: &str) -> String {
    let paths = Field::ALL.iter().map(|field| field.path());
    paths.filter(|path| path.0 == variable).map(|path| path.1).collect::<Vec<_>>().join(", ")
}
