//! Checks the sorts and their pools.

use cranelift_entity::{EntityRef, PrimaryMap};
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{duplicate, unknown};
use crate::front::algebraic::axiom::Axiom;
use crate::front::algebraic::codes;
use crate::front::algebraic::imports::Modules;
use crate::front::algebraic::signature::{Carrier, OperationId, Signature, Sort, SortId, Value};
use crate::front::algebraic::syntax::ast::{Literal, Members, Pool};
use crate::graph::notation::Name;
use crate::source::mentions::Mentions;
use crate::source::tokens::has_reported_enough;
use crate::source::{Diagnostic, Span};

const MAX_POOL: usize = 10_000;
const MAX_SORTS: usize = 1_000;

/// A signature that has no operations yet.
pub(super) fn check(
    modules: &Modules,
    module: &Name,
    mentions: &Mentions,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Signature> {
    let known = diagnostics.len();
    let mut signature = declare(modules, module, mentions).map_err(|error| diagnostics.push(error)).ok()?;
    let mut pools = IndexMap::<SortId, &Pool>::new();
    for pool in modules.values().flat_map(|module| &module.pools) {
        if has_reported_enough(diagnostics, known) {
            break;
        }
        match sort(&signature, &pool.sort).map(|sort| pools.insert(sort, pool)) {
            Ok(Some(first)) if first.sort.span.file() == pool.sort.span.file() => {
                diagnostics.push(duplicate("pool of", &pool.sort, first.sort.span));
            }
            Ok(_) => {}
            Err(error) => diagnostics.push(error),
        }
    }
    let mut names = FxHashMap::default();
    for (id, pool) in pools {
        let is_integer = id == signature.integer;
        diagnostics.extend(fill(id, &mut signature.sorts[id], is_integer, pool, &mut names).err());
    }
    (diagnostics.len() == known).then_some(signature)
}

pub(super) fn sort(signature: &Signature, name: &Name) -> Result<SortId, Diagnostic> {
    signature.note_sort(name);
    let found = signature.sorts.iter().find(|(_, sort)| sort.name == name.text).map(|(id, _)| id);
    found.ok_or_else(|| unknown("sort", name, signature.sorts.values().map(|sort| sort.name.as_str())))
}

fn declare(modules: &Modules, module: &Name, mentions: &Mentions) -> Result<Signature, Diagnostic> {
    let empty = |name: &str, span, carrier| Sort {
        name: name.to_owned(),
        span,
        carrier,
        pool: IndexSet::default(),
        names: IndexSet::new(),
    };
    let mut sorts = PrimaryMap::<SortId, Sort>::new();
    let boolean = sorts.push(empty("Boolean", Span::NONE, Carrier::Booleans));
    let integer = sorts.push(empty("Integer", Span::NONE, Carrier::Integers));
    sorts[boolean].pool.extend([false, true].map(Value::Boolean));
    let container = sorts.next_key();
    for name in modules.values().flat_map(|module| &module.sorts) {
        match sorts.iter().find(|(_, sort)| sort.name == name.text) {
            Some((id, _)) if id == boolean || id == integer => {}
            Some((_, first)) => return Err(duplicate("sort", name, first.span)),
            None if sorts.len() >= MAX_SORTS => {
                let error = Diagnostic::new(codes::TOO_LARGE, format!("there are more than {MAX_SORTS} sorts"));
                return Err(error.at(name.span).hint("split the specification"));
            }
            None => {
                let carrier = if sorts.next_key() == container { Carrier::States } else { Carrier::Names };
                sorts.push(empty(&name.text, name.span, carrier));
            }
        }
    }
    if !sorts.is_valid(container) {
        let error = Diagnostic::new(codes::NOT_LINEAR, format!("`{}` defines no sort", module.text)).at(module.span);
        return Err(error.hint("name the container first under `sorts`, or import a module that does"));
    }
    Ok(Signature {
        sorts,
        operations: PrimaryMap::new(),
        methods: FxHashMap::default(),
        exceptions: PrimaryMap::new(),
        container,
        boolean,
        integer,
        constructor: OperationId::new(0),
        modifiers: Vec::new(),
        observers: Vec::new(),
        mentions: mentions.clone(),
    })
}

/// Gives a sort its pool. `taken` has the names in the pools so far.
fn fill<'a>(
    id: SortId,
    sort: &mut Sort,
    is_integer: bool,
    pool: &'a Pool,
    taken: &mut FxHashMap<&'a str, Span>,
) -> Result<(), Diagnostic> {
    let bad = |message: &str, span, hint: &str| Err(Diagnostic::new(codes::BAD_POOL, message).at(span).hint(hint));
    if matches!(sort.carrier, Carrier::States | Carrier::Booleans) {
        return bad(&format!("the values of `{}` cannot be chosen", sort.name), pool.sort.span, "remove this pool");
    }
    let count = match &pool.members {
        Members::Range(low, high) => i128::from(*high) - i128::from(*low) + 1,
        Members::Listed(members) => members.len() as i128,
    };
    if count < 1 {
        return bad("this pool is empty", pool.sort.span, "write the lower end first");
    } else if count > MAX_POOL as i128 {
        let error = Diagnostic::new(codes::TOO_LARGE, format!("this pool has more than {MAX_POOL} values"));
        return Err(error.at(pool.sort.span).hint("a few values find most faults"));
    }
    let members = match &pool.members {
        Members::Listed(members) => &members[..],
        &Members::Range(low, high) => {
            sort.pool.extend((low..=high).map(Value::Integer));
            &[]
        }
    };
    let has_names = !is_integer && matches!(members.first(), Some(Literal::Name(_)));
    sort.carrier = if has_names { Carrier::Names } else { Carrier::Integers };
    for member in members {
        match member {
            &Literal::Integer(number, span) if !has_names => {
                if !sort.pool.insert(Value::Integer(number)) {
                    return bad(&format!("{number} is in this pool twice"), span, "remove one");
                }
            }
            Literal::Name(name) if has_names && !matches!(name.text.as_str(), "true" | "false") => {
                if let Some(first) = taken.insert(&name.text, name.span) {
                    return Err(duplicate("value", name, first));
                }
                sort.pool.insert(Value::Element(id, sort.names.len() as u32));
                sort.names.insert(name.text.clone());
            }
            _ => {
                return bad("this value does not fit its pool", member.span(), "list only integers, or only new names");
            }
        }
    }
    Ok(())
}

/// A model is grown from the pools, so every sort that it has to choose values of needs one.
pub(super) fn demand_pools(signature: &Signature, axioms: &[Axiom], diagnostics: &mut Vec<Diagnostic>) -> Option<()> {
    let of_operations = signature.operations.values().flat_map(|operation| {
        let result = (signature.sorts[operation.result].carrier == Carrier::Names).then_some(operation.result);
        operation.parameters.iter().copied().chain(result).map(|sort| (sort, operation.span))
    });
    let of_axioms = axioms.iter().flat_map(|axiom| &axiom.variables).map(|variable| (variable.sort, variable.span));
    let needs = of_operations.chain(of_axioms).unique_by(|&(sort, _)| sort);
    let errors = needs.filter(|&(sort, _)| signature.sorts[sort].pool.is_empty()).map(|(sort, span)| {
        let name = &signature.sorts[sort].name;
        let example = if sort == signature.integer { "0..3" } else { "{a, b}" };
        Diagnostic::new(codes::BAD_POOL, format!("this needs values of `{name}`, which has no pool"))
            .at(span)
            .hint(format!("add `pools {name} = {example}`"))
    });
    let known = diagnostics.len();
    diagnostics.extend(errors);
    (diagnostics.len() == known).then_some(())
}
