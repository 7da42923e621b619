//! The types that the standard operations take and give. The source is the first operand.

use crate::front::ocl::operation::{CollectionKind, Operation, Query};
use crate::front::ocl::types::Type;
use crate::graph::Schema;

/// The type of the result, if the operation applies.
pub(super) fn operation(operation: Operation, operands: &[Type], schema: &Schema) -> Option<Type> {
    use Operation::*;
    use Type::{Boolean, Integer, Real, String};
    let takes = |expected: &[Type], result: Type| {
        let fits = operands.iter().zip(expected).all(|(found, expected)| found.conforms(expected, schema));
        (fits && operands.len() == expected.len()).then_some(result)
    };
    let arithmetic = || takes(&[Integer, Integer], Integer).or_else(|| takes(&[Real, Real], Real));
    match (operation, operands) {
        // Objects of unrelated classes are just different, as is usual in `forAll(x | x <> y)`.
        (Equal | Unequal, [Type::Class(_), Type::Class(_)]) | (IsUndefined | IsInvalid, [_]) => Some(Boolean),
        (Equal | Unequal, [left, right]) => left.overlaps(right, schema).then_some(Boolean),
        (AsSet, [element]) => Some(Type::collection(CollectionKind::Set, element.clone())),
        (ToString, [Boolean | Integer | Real | String]) => Some(String),
        (Equal | Unequal | IsUndefined | IsInvalid | AsSet | ToString, _) => None,
        (Less | LessOrEqual | Greater | GreaterOrEqual, _) => {
            takes(&[Real, Real], Boolean).or_else(|| takes(&[String, String], Boolean))
        }
        (Not, _) => takes(&[Boolean], Boolean),
        (Xor, _) => takes(&[Boolean, Boolean], Boolean),
        (Add, _) => arithmetic().or_else(|| takes(&[String, String], String)),
        (Subtract | Multiply | Max | Min, _) => arithmetic(),
        (Negate | Abs, _) => takes(&[Integer], Integer).or_else(|| takes(&[Real], Real)),
        (Divide, _) => takes(&[Real, Real], Real),
        (Div | Mod, _) => takes(&[Integer, Integer], Integer),
        (Floor | Round, _) => takes(&[Real], Integer),
        (Size | ToInteger, _) => takes(&[String], Integer),
        (Concat, _) => takes(&[String, String], String),
        (Substring, _) => takes(&[String, Integer, Integer], String),
        (At, _) => takes(&[String, Integer], String),
        (Characters, _) => takes(&[String], Type::collection(CollectionKind::Sequence, String)),
        (IndexOf, _) => takes(&[String, String], Integer),
        (StartsWith | EndsWith | EqualsIgnoreCase, _) => takes(&[String, String], Boolean),
        (ToUpperCase | ToLowerCase, _) => takes(&[String], String),
        (ToReal, _) => takes(&[String], Real),
        (ToBoolean, _) => takes(&[String], Boolean),
    }
}

/// What `operation` takes, in words.
pub(super) fn of_operation(operation: Operation) -> &'static str {
    use Operation::*;
    match operation {
        Equal | Unequal => "it takes two values of one type",
        IsUndefined | IsInvalid | AsSet => "it takes no arguments",
        ToString => "it takes a Boolean, a number or a string",
        Less | LessOrEqual | Greater | GreaterOrEqual | Add => "it takes two numbers or two strings",
        Not => "it takes a Boolean, and binds tightly: write `not (a = b)`",
        Xor => "it takes two Booleans",
        Subtract | Multiply | Max | Min | Divide => "it takes two numbers",
        Negate | Abs | Floor | Round => "it takes one number",
        Div | Mod => "it takes two integers",
        Size | ToInteger | Characters | ToUpperCase | ToLowerCase | ToReal | ToBoolean => "it takes one string",
        Concat | IndexOf | StartsWith | EndsWith | EqualsIgnoreCase => "it takes two strings",
        Substring => "it takes a string, and the first and last position",
        At => "it takes a string and a position",
    }
}

/// The type of the result, if the operation applies.
pub(super) fn query(query: Query, operands: &[Type], schema: &Schema) -> Option<Type> {
    use Query::*;
    let (source @ Type::Collection(kind, element), arguments) = operands.split_first()? else { return None };
    let of_kind = |kind| Some(Type::collection(kind, Type::clone(element)));
    let adding = |kind, added: &Type| Some(Type::collection(kind, element.join(added, schema)?));
    let may_hold = |value: &Type| operation(Operation::Equal, &[Type::clone(element), value.clone()], schema);
    let is_position = |ty: &Type| ty.conforms(&Type::Integer, schema);
    match (query, arguments) {
        (Size, []) => Some(Type::Integer),
        (IsEmpty | NotEmpty, []) => Some(Type::Boolean),
        (Includes | Excludes, [value]) => may_hold(value),
        (IncludesAll | ExcludesAll, [Type::Collection(_, value)]) => may_hold(value),
        (Count, [value]) => may_hold(value).and(Some(Type::Integer)),
        (Sum, []) if element.is_number() => element.join(&Type::Integer, schema),
        (Max | Min, []) if element.is_ordered() => Some(Type::clone(element)),
        (Product, [Type::Collection(_, other)]) => {
            let parts = [("first".into(), Type::clone(element)), ("second".into(), Type::clone(other))];
            Some(Type::collection(CollectionKind::Set, Type::Tuple(parts.into())))
        }
        (AsSet, []) => of_kind(CollectionKind::Set),
        (AsOrderedSet, []) => of_kind(CollectionKind::OrderedSet),
        (AsBag, []) => of_kind(CollectionKind::Bag),
        (AsSequence, []) => of_kind(CollectionKind::Sequence),
        (Flatten, []) => Some(Type::collection(*kind, element.innermost().clone())),
        (Including, [value]) => adding(*kind, value),
        (Excluding, [value]) | (ExcludingAll, [value @ Type::Void]) => may_hold(value).and(of_kind(*kind)),
        (ExcludingAll, [Type::Collection(_, value)]) => may_hold(value).and(of_kind(*kind)),
        (IncludingAll | Union | SymmetricDifference, [Type::Collection(other, value)]) => {
            adding(query.combined(*kind, *other), value)
        }
        (Intersection, [Type::Collection(other, value)]) => may_hold(value).and(of_kind(query.combined(*kind, *other))),
        _ if !kind.is_ordered() => None,
        (Append | Prepend, [value]) => adding(*kind, value),
        (InsertAt, [position, value]) if is_position(position) => adding(*kind, value),
        (SubSequence | SubOrderedSet, [first, last]) if is_position(first) && is_position(last) => Some(source.clone()),
        (At, [position]) if is_position(position) => Some(Type::clone(element)),
        (IndexOf, [value]) => may_hold(value).and(Some(Type::Integer)),
        (First | Last, []) => Some(Type::clone(element)),
        (Reverse, []) => Some(source.clone()),
        _ => None,
    }
}

/// What `query` takes, in words.
pub(super) fn of_query(query: Query) -> &'static str {
    use Query::*;
    match query {
        Size | IsEmpty | NotEmpty | AsSet | AsOrderedSet | AsBag | AsSequence | Flatten => "it takes no arguments",
        Includes | Excludes | Count | Including | Excluding => "it takes one value of the type of the elements",
        IncludesAll | ExcludesAll | IncludingAll | ExcludingAll | Union | Intersection | SymmetricDifference => {
            "it takes one collection with the same type of elements"
        }
        Product => "it takes one collection",
        Sum | Max | Min => "it needs a collection of numbers, and takes no arguments",
        Append | Prepend | IndexOf => "it needs a Sequence or an OrderedSet, and takes one element",
        InsertAt => "it needs a Sequence or an OrderedSet, and takes a position and an element",
        SubSequence | SubOrderedSet => "it needs a Sequence or an OrderedSet, and takes two positions",
        At => "it needs a Sequence or an OrderedSet, and takes one position",
        First | Last | Reverse => {
            "it needs a Sequence or an OrderedSet, such as `sortedBy` gives, and takes no arguments"
        }
    }
}

/// How to get from one type to another, in words.
pub(super) fn conversion(found: &Type, expected: &Type, schema: &Schema) -> String {
    match (found, expected) {
        (Type::Collection(kind, _), Type::Collection(wanted, _)) if kind != wanted => {
            format!("convert the {} with `->as{}()`", kind.name(), wanted.name())
        }
        (Type::Collection(..), Type::Boolean) => "use `->forAll`, `->exists` or `->notEmpty()`".to_owned(),
        (Type::Collection(..), Type::Collection(..)) => "collect elements of the other type".to_owned(),
        (Type::Collection(..), _) | (_, Type::Collection(..)) => {
            "a collection is not one of its elements: use `->includes` or `->any`".to_owned()
        }
        (_, Type::Boolean) => "compare it with something".to_owned(),
        (Type::Real, Type::Integer) => "use `.floor()` or `.round()`, or `div` for `/`".to_owned(),
        _ if expected.conforms(found, schema) => format!("cast it with `.oclAsType({})`", expected.show(schema)),
        _ => format!("write a value of type {}", expected.show(schema)),
    }
}
