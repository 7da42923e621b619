//! The operators, operations and iterators of OCL's standard library, and their names.

/// Declares an enumeration whose variants have spellings.
macro_rules! spelled {
    ($(#[$doc:meta])* enum $name:ident { $($(#[$note:meta])* $variant:ident = $spelling:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) enum $name { $($(#[$note])* $variant,)* }

        impl $name {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $spelling,)* }
            }

            pub fn named(name: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|each| each.name() == name)
            }
        }
    };
}

spelled! {
    enum CollectionKind {
        Set = "Set",
        OrderedSet = "OrderedSet",
        Bag = "Bag",
        Sequence = "Sequence",
        /// Any of the others. No value has this kind.
        Collection = "Collection",
    }
}

impl CollectionKind {
    pub fn is_ordered(self) -> bool {
        matches!(self, Self::OrderedSet | Self::Sequence)
    }

    pub fn is_unique(self) -> bool {
        matches!(self, Self::Set | Self::OrderedSet)
    }

    /// The kind that `collect` gives.
    pub fn collected(self) -> Self {
        match self {
            Self::Set | Self::Bag => Self::Bag,
            Self::OrderedSet | Self::Sequence => Self::Sequence,
            Self::Collection => Self::Collection,
        }
    }

    /// The kind that `sortedBy` gives.
    pub fn sorted(self) -> Self {
        match self {
            Self::Set | Self::OrderedSet => Self::OrderedSet,
            Self::Bag | Self::Sequence => Self::Sequence,
            Self::Collection => Self::Collection,
        }
    }

    /// The kind that `closure` gives.
    pub fn closed(self) -> Self {
        match self {
            Self::Set | Self::Bag => Self::Set,
            Self::OrderedSet | Self::Sequence => Self::OrderedSet,
            Self::Collection => Self::Collection,
        }
    }
}

/// An operator that one operand can decide, whatever the other is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Connective {
    And,
    Or,
    Implies,
}

spelled! {
    /// An operation on single values. It is invalid if an operand is, but for the two that test for that.
    enum Operation {
        Equal = "=",
        Unequal = "<>",
        Less = "<",
        LessOrEqual = "<=",
        Greater = ">",
        GreaterOrEqual = ">=",
        Not = "not",
        Xor = "xor",
        Add = "+",
        Subtract = "-",
        Negate = "unary -",
        Multiply = "*",
        /// Gives a real number.
        Divide = "/",
        /// Rounds towards zero.
        Div = "div",
        /// Has the sign of the dividend.
        Mod = "mod",
        Abs = "abs",
        Floor = "floor",
        Round = "round",
        Max = "max",
        Min = "min",
        IsUndefined = "oclIsUndefined",
        IsInvalid = "oclIsInvalid",
        /// Gives the empty set for null.
        AsSet = "oclAsSet",
        ToString = "toString",
        Size = "size",
        Concat = "concat",
        Substring = "substring",
        At = "at",
        Characters = "characters",
        IndexOf = "indexOf",
        StartsWith = "startsWith",
        EndsWith = "endsWith",
        EqualsIgnoreCase = "equalsIgnoreCase",
        ToUpperCase = "toUpperCase",
        ToLowerCase = "toLowerCase",
        ToInteger = "toInteger",
        ToReal = "toReal",
        ToBoolean = "toBoolean",
    }
}

spelled! {
    /// An operation on a collection. It is invalid if an operand is.
    enum Query {
        Size = "size",
        IsEmpty = "isEmpty",
        NotEmpty = "notEmpty",
        Includes = "includes",
        Excludes = "excludes",
        IncludesAll = "includesAll",
        ExcludesAll = "excludesAll",
        Count = "count",
        Sum = "sum",
        Max = "max",
        Min = "min",
        Product = "product",
        AsSet = "asSet",
        AsOrderedSet = "asOrderedSet",
        AsBag = "asBag",
        AsSequence = "asSequence",
        Flatten = "flatten",
        Including = "including",
        Excluding = "excluding",
        IncludingAll = "includingAll",
        ExcludingAll = "excludingAll",
        Union = "union",
        Intersection = "intersection",
        SymmetricDifference = "symmetricDifference",
        Append = "append",
        Prepend = "prepend",
        InsertAt = "insertAt",
        SubSequence = "subSequence",
        SubOrderedSet = "subOrderedSet",
        At = "at",
        IndexOf = "indexOf",
        First = "first",
        Last = "last",
        Reverse = "reverse",
    }
}

spelled! {
    /// An operation that evaluates its body for each element.
    enum Iteration {
        ForAll = "forAll",
        Exists = "exists",
        One = "one",
        Any = "any",
        IsUnique = "isUnique",
        Select = "select",
        Reject = "reject",
        Collect = "collect",
        CollectNested = "collectNested",
        SortedBy = "sortedBy",
        /// Includes the elements that it starts from.
        Closure = "closure",
    }
}

spelled! {
    /// An operation whose argument is a type.
    enum TypeTest {
        IsKindOf = "oclIsKindOf",
        IsTypeOf = "oclIsTypeOf",
        AsType = "oclAsType",
        SelectByKind = "selectByKind",
        SelectByType = "selectByType",
    }
}

/// On which paths from a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantifier {
    Always,
    Exists,
}

/// What a path is to do. It may be finite, and an operand that is null or invalid counts as false.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Path<E> {
    Next(E),
    Eventually(E),
    Globally(E),
    Until(E, E),
    /// The weak until.
    Unless(E, E),
}

impl<E> Path<E> {
    /// Converts every operand, also after one that fails.
    pub fn try_map<T>(&self, mut convert: impl FnMut(&E) -> Option<T>) -> Option<Path<T>> {
        match self {
            Path::Next(operand) => convert(operand).map(Path::Next),
            Path::Eventually(operand) => convert(operand).map(Path::Eventually),
            Path::Globally(operand) => convert(operand).map(Path::Globally),
            Path::Until(left, right) => convert(left).zip(convert(right)).map(|(left, right)| Path::Until(left, right)),
            Path::Unless(left, right) => {
                convert(left).zip(convert(right)).map(|(left, right)| Path::Unless(left, right))
            }
        }
    }

    pub fn operands(self) -> Vec<E> {
        match self {
            Path::Next(operand) | Path::Eventually(operand) | Path::Globally(operand) => vec![operand],
            Path::Until(left, right) | Path::Unless(left, right) => vec![left, right],
        }
    }
}

impl Query {
    /// The kind of the result of an operation on two collections.
    pub fn combined(self, left: CollectionKind, right: CollectionKind) -> CollectionKind {
        use CollectionKind::{Bag, Collection, Set};
        match self {
            Query::Product | Query::SymmetricDifference => Set,
            Query::Union | Query::Intersection if left == Collection || right == Collection => Collection,
            Query::Union if left == right || (left.is_ordered() && right.is_ordered()) => left.max(right),
            Query::Union if left.is_unique() && right.is_unique() => Set,
            Query::Intersection if left.is_unique() || right.is_unique() => Set,
            Query::Union | Query::Intersection => Bag,
            _ => left,
        }
    }
}

impl TypeTest {
    /// Whether it applies to the elements of a collection.
    pub fn selects(self) -> bool {
        matches!(self, TypeTest::SelectByKind | TypeTest::SelectByType)
    }
}
