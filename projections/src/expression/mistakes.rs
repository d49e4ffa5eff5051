//! Mistakes that CEL accepts. It takes values of two types for unequal, so `request.acr != 1` would let
//! everyone in. They are refused only when an expression is saved, and a stored one keeps its meaning.

use annal_events::{Class, EventType};
use cel::{
    Context, IdedExpr,
    common::ast::{CallExpr, Expr, LiteralValue, operators},
};

use super::{compile::literal_text, field::Field, functions};

const TEXT: &str = "text";
const LIST: &str = "a list";
const NUMBER: &str = "a number";

pub(super) fn is_flag(field: Field) -> bool {
    use Field::{
        EmailVerified, EventAddsRedirectUri, EventGivesPower, EventIsOwn, HasSecondFactor,
    };
    [EmailVerified, HasSecondFactor, EventIsOwn, EventGivesPower, EventAddsRedirectUri]
        .contains(&field)
}

/// A name that no event type or class has would never match, and nobody would notice.
fn unknown_name(field: Field, other: &IdedExpr) -> Option<String> {
    let name = literal_text(other)?;
    match field {
        Field::EventType | Field::EarlierType if EventType::named(name).is_none() => {
            Some(format!("there is no event type `{name:.64}`"))
        }
        Field::EventClass if Class::ALL.iter().all(|own| own.name() != name) => {
            Some(format!("the classes are {}", Class::ALL.map(Class::name).join(", ")))
        }
        _ => None,
    }
}

fn type_of_field(field: Field) -> &'static str {
    match field {
        Field::EventAsn | Field::EarlierAsn | Field::EarlierDistance | Field::EarlierSpeed => {
            NUMBER
        }
        _ if is_flag(field) => "true or false",
        Field::Attributes | Field::ClientRoles | Field::EventData => "a map",
        Field::Groups
        | Field::DirectGroups
        | Field::GroupPaths
        | Field::Roles
        | Field::Amr
        | Field::EventGroups
        | Field::Scopes => LIST,
        Field::Time | Field::Created | Field::EventTime | Field::EarlierTime => "a time",
        _ => TEXT,
    }
}

fn field_of(expression: &IdedExpr, locals: &[String]) -> Option<Field> {
    let Expr::Select(select) = &expression.expr else { return None };
    let Expr::Ident(variable) = &select.operand.expr else { return None };
    let is_read = !select.test && !locals.contains(variable);
    Field::ALL
        .iter()
        .copied()
        .find(|field| is_read && field.path() == (variable.as_str(), select.field.as_str()))
}

/// The type of a field or of a literal.
fn type_of(expression: &IdedExpr, locals: &[String]) -> Option<&'static str> {
    match &expression.expr {
        Expr::Literal(LiteralValue::String(_)) => Some(TEXT),
        Expr::Literal(LiteralValue::Boolean(_)) => Some(type_of_field(Field::EmailVerified)),
        Expr::Literal(LiteralValue::Int(_) | LiteralValue::UInt(_) | LiteralValue::Double(_)) => {
            Some(NUMBER)
        }
        Expr::List(_) => Some(LIST),
        _ => field_of(expression, locals).map(type_of_field),
    }
}

fn mismatch(one: &IdedExpr, other: &IdedExpr, locals: &[String]) -> Option<String> {
    if let Some(problem) = unknown_name(field_of(one, locals)?, other) {
        return Some(problem);
    }
    let (field, other) = (field_of(one, locals)?, type_of(other, locals)?);
    let ((variable, name), own) = (field.path(), type_of_field(field));
    let advice = match (own, other) {
        (LIST, _) => format!("; write \"NAME\" in {variable}.{name}"),
        (TEXT, NUMBER) => "; put the number in quotes".into(),
        _ => String::new(),
    };
    (own != other)
        .then(|| format!("`{variable}.{name}` is {own}, and is compared with {other}{advice}"))
}

fn is_time_zone(call: &CallExpr) -> bool {
    let node = |expr| IdedExpr { id: 0, expr };
    let text =
        node(Expr::Literal(LiteralValue::String(String::from("2020-01-01T00:00:00Z").into())));
    let time = node(Expr::Call(CallExpr {
        func_name: "timestamp".into(),
        target: None,
        args: vec![text],
    }));
    let sample = node(Expr::Call(CallExpr { target: Some(time.into()), ..call.clone() }));
    Context::with_env(functions::environment()).resolve(&sample).is_ok()
}

pub(super) fn in_call(call: &CallExpr, locals: &[String]) -> Option<String> {
    use operators::{EQUALS, GREATER, GREATER_EQUALS, IN, LESS, LESS_EQUALS, NOT_EQUALS};
    match (call.func_name.as_str(), call.args.as_slice()) {
        (EQUALS | NOT_EQUALS | LESS | LESS_EQUALS | GREATER | GREATER_EQUALS, [one, other]) => {
            mismatch(one, other, locals).or_else(|| mismatch(other, one, locals))
        }
        (IN, [item, IdedExpr { expr: Expr::List(list), .. }]) => {
            list.elements.iter().find_map(|element| mismatch(item, element, locals))
        }
        (IN, [item, list]) => {
            let field = field_of(list, locals)?;
            let (variable, name) = field.path();
            match (type_of(item, locals), type_of_field(field)) {
                (_, TEXT) => Some(format!(
                    "`{variable}.{name}` is text, and `in` needs a list; use == or contains"
                )),
                (Some(item), LIST) if item != TEXT => {
                    Some(format!("`{variable}.{name}` holds only text, and is searched for {item}"))
                }
                _ => None,
            }
        }
        (name, [IdedExpr { expr: Expr::Literal(LiteralValue::String(_)), .. }])
            if name.starts_with("get") && !is_time_zone(call) =>
        {
            Some(format!("`{name}` expects a time zone such as \"Europe/Berlin\" or \"+02:00\""))
        }
        _ => None,
    }
}
