//! The functions that expressions can call, and the budget that bounds their work.

use std::{
    cell::{Cell, RefCell},
    collections::HashMap,
    net::IpAddr,
    sync::{Arc, LazyLock},
};

use cel::{
    DeclarationError, Env, ExecutionError,
    common::{
        types::{
            CelBool, CelBytes, CelInt, CelList, CelMap, CelOptional, CelString, DYN_TYPE, INT_TYPE,
            STRING_TYPE,
        },
        value::{CowVal, Val},
    },
    extensions,
};
use ipnet::IpNet;
use regex::{Regex, RegexBuilder};
use regex_syntax::hir::{Hir, HirKind};

/// Those whose work is in proportion to their arguments, or is made so by the checks in `compile`.
pub(super) const ALLOWED: &[&str] = &[
    "bool",
    "charAt",
    "cidr",
    "contains",
    "containsIP",
    "double",
    "duration",
    "dyn",
    "endsWith",
    "getDate",
    "getDayOfMonth",
    "getDayOfWeek",
    "getDayOfYear",
    "getFullYear",
    "getHours",
    "getMilliseconds",
    "getMinutes",
    "getMonth",
    "getSeconds",
    "hasValue",
    "indexOf",
    "int",
    "ip",
    "join",
    "lastIndexOf",
    "lowerAscii",
    "matches",
    "or",
    "orValue",
    "replace",
    "size",
    "slice",
    "sort",
    "split",
    "startsWith",
    "string",
    "substring",
    "timestamp",
    "trim",
    "type",
    "uint",
    "upperAscii",
];

/// `@charge(value, n)` is `value`, after its size times `n` is taken from the budget. No source can name it.
pub(super) const CHARGE: &str = "@charge";
/// `@inOrder(value)` is the sorted keys of a map, and otherwise `value`. A map's own order differs between
/// runs, and every node and every replay must come to the same result.
pub(super) const IN_ORDER: &str = "@inOrder";
pub(super) const OVER_BUDGET: &str = "it needs too much work";
/// One for each item of a list, and one for each [`BYTES_PER_UNIT`] of text.
const BUDGET: usize = 500_000;
const BYTES_PER_UNIT: usize = 4;
/// The most memory for one compiled pattern, and how many a thread keeps.
const PATTERN_BYTES: usize = 256 * 1024;
const KEPT_PATTERNS: usize = 64;

thread_local! {
    static LEFT: Cell<usize> = const { Cell::new(0) };
    static PATTERNS: RefCell<HashMap<String, Regex>> = RefCell::default();
}

type Arguments<'b, 'v> = Vec<CowVal<'b, 'v>>;
type Returned<'b, 'v> = Result<CowVal<'b, 'v>, ExecutionError>;

pub(super) fn environment() -> Arc<Env> {
    static ENVIRONMENT: LazyLock<Arc<Env>> = LazyLock::new(|| {
        let mut env = Env::stdlib();
        // If this failed, an expression that needs one of these would fail, and so deny.
        let _declared = declare(&mut env);
        Arc::new(env)
    });
    ENVIRONMENT.clone()
}

/// An address and a range are text here. The calls are written as in Kubernetes.
fn declare(env: &mut Env) -> Result<(), DeclarationError> {
    env.add_extension(extensions::strings)?;
    env.add_extension(extensions::lists)?;
    env.add_overload(CHARGE, "charge", vec![DYN_TYPE, INT_TYPE], charge)?;
    env.add_overload(IN_ORDER, "in_order", vec![DYN_TYPE], in_order)?;
    env.add_overload("cidr", "cidr", vec![STRING_TYPE], cidr)?;
    env.add_overload("ip", "ip", vec![STRING_TYPE], ip)?;
    env.add_member_overload(
        "containsIP",
        "contains_ip",
        STRING_TYPE,
        vec![STRING_TYPE],
        contains_ip,
    )?;
    env.add_member_overload("matches", "matches", STRING_TYPE, vec![STRING_TYPE], matches)
}

pub(super) fn refill_budget() {
    LEFT.set(BUDGET);
}

fn charge<'b, 'v>(mut arguments: Arguments<'b, 'v>) -> Returned<'b, 'v> {
    let times = arguments
        .pop()
        .and_then(|times| times.downcast_ref::<CelInt>().map(|times| *times.inner()));
    let charged = arguments.pop().filter(|_| LEFT.get() > 0).filter(|value| {
        let cost = size(&**value).saturating_mul(times.unwrap_or(1).unsigned_abs() as usize);
        LEFT.set(LEFT.get().saturating_sub(cost));
        LEFT.get() > 0
    });
    charged.ok_or_else(|| ExecutionError::InternalError(OVER_BUDGET.into()))
}

fn in_order<'b, 'v>(mut arguments: Arguments<'b, 'v>) -> Returned<'b, 'v> {
    let value = arguments.pop().ok_or(ExecutionError::MissingArgumentOrTarget)?;
    let Some(map) = value.downcast_ref::<CelMap>() else { return Ok(value) };
    let mut keys: Vec<_> = map.keys().collect();
    keys.sort();
    let keys: Vec<Box<dyn Val + 'v>> =
        keys.into_iter().map(|key| key.inner().clone_as_boxed()).collect();
    Ok(CowVal::owned(CelList::from(keys)))
}

fn size(value: &(dyn Val + '_)) -> usize {
    1 + if let Some(text) = value.downcast_ref::<CelString>() {
        text.len() / BYTES_PER_UNIT
    } else if let Some(list) = value.downcast_ref::<CelList>() {
        list.iter().map(|item| size(&**item)).sum()
    } else if let Some(map) = value.downcast_ref::<CelMap>() {
        map.iter().map(|(key, item)| size(key.inner()) + size(&**item)).sum()
    } else if let Some(bytes) = value.downcast_ref::<CelBytes>() {
        bytes.len() / BYTES_PER_UNIT
    } else {
        value.downcast_ref::<CelOptional>().and_then(CelOptional::inner).map_or(0, size)
    }
}

fn text<'a>(arguments: &'a Arguments<'_, '_>, place: usize) -> Option<&'a str> {
    Some(arguments.get(place)?.downcast_ref::<CelString>()?.inner())
}

fn returned<'b, 'v>(function: &str, value: Option<impl Val + 'v>) -> Returned<'b, 'v> {
    value.map(CowVal::owned).ok_or_else(|| ExecutionError::function_error(function, ""))
}

fn address(text: &str) -> Option<IpAddr> {
    text.parse().ok().map(|address: IpAddr| address.to_canonical())
}

fn cidr<'b, 'v>(arguments: Arguments<'b, 'v>) -> Returned<'b, 'v> {
    let range = text(&arguments, 0).filter(|text| text.parse::<IpNet>().is_ok());
    returned("cidr", range.map(|text| CelString::from(text.to_owned())))
}

fn ip<'b, 'v>(arguments: Arguments<'b, 'v>) -> Returned<'b, 'v> {
    let address = text(&arguments, 0).and_then(address);
    returned("ip", address.map(|address| CelString::from(address.to_string())))
}

fn contains_ip<'b, 'v>(arguments: Arguments<'b, 'v>) -> Returned<'b, 'v> {
    let range = text(&arguments, 0).and_then(|text| text.parse::<IpNet>().ok());
    let both = range.zip(text(&arguments, 1).and_then(address));
    returned("containsIP", both.map(|(range, address)| CelBool::from(range.contains(&address))))
}

pub(super) fn pattern(source: &str) -> Result<Regex, regex::Error> {
    RegexBuilder::new(source).size_limit(PATTERN_BYTES).dfa_size_limit(PATTERN_BYTES).build()
}

/// How many places a pattern has, with its repetitions written out. A match may be in all of them at once.
pub(super) fn pattern_cost(source: &str) -> usize {
    fn places(part: &Hir) -> usize {
        let inner = part.kind().subs().iter().map(places).fold(0, usize::saturating_add);
        match part.kind() {
            HirKind::Literal(text) => text.0.len(),
            HirKind::Repetition(repeated) => {
                inner.saturating_mul(repeated.max.unwrap_or(repeated.min).max(1) as usize)
            }
            _ => inner.max(1),
        }
    }
    regex_syntax::parse(source).map_or(BUDGET, |parsed| places(&parsed).min(BUDGET))
}

fn matches<'b, 'v>(arguments: Arguments<'b, 'v>) -> Returned<'b, 'v> {
    let is_match = text(&arguments, 0).zip(text(&arguments, 1)).and_then(|(text, source)| {
        PATTERNS.with_borrow_mut(|kept| {
            if !kept.contains_key(source) {
                if kept.len() == KEPT_PATTERNS {
                    kept.clear();
                }
                kept.insert(source.to_owned(), pattern(source).ok()?);
            }
            Some(kept.get(source)?.is_match(text))
        })
    });
    returned("matches", is_match.map(CelBool::from))
}
