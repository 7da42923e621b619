//! The tokens of RSL, each with its ASCII spelling first and then its typeset ones.

use crate::source::tokens::TokenKind;

macro_rules! kinds {
    ($($kind:ident = $($spelling:literal)|+,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Kind {
            Name,
            IntLiteral,
            RealLiteral,
            CharLiteral,
            TextLiteral,
            /// Text that the lexer has reported.
            Invalid,
            EndOfFile,
            $($kind,)*
        }

        pub(super) const SPELLINGS: &[(Kind, &[&str])] = &[$((Kind::$kind, &[$($spelling),+]),)*];
    };
}

kinds! {
    Bool = "Bool", Char = "Char", Int = "Int", Nat = "Nat", Real = "Real", Text = "Text", Unit = "Unit",

    Any = "any", As = "as", Axiom = "axiom", Case = "case", Channel = "channel", Chaos = "chaos", Class = "class",
    DevtRelation = "devt_relation", Do = "do", Else = "else", Elsif = "elsif", End = "end", Extend = "extend",
    False = "false", For = "for", Hide = "hide", If = "if", In = "in", Initialise = "initialise", Let = "let",
    Local = "local", LtlAssertion = "ltl_assertion", Object = "object", Of = "of", Out = "out", Post = "post",
    Pre = "pre", Read = "read", Scheme = "scheme", Skip = "skip", Stop = "stop", Swap = "swap",
    TestCase = "test_case", Then = "then", Theory = "theory", TransitionSystem = "transition_system", True = "true",
    Type = "type", Until = "until", Use = "use", Value = "value", Variable = "variable", Wait = "wait",
    While = "while", With = "with", Write = "write",

    All = "all" | "∀", Exists = "exists" | "∃", ExistsOne = "exists!" | "∃!", Lambda = "-\\" | "λ",
    Always = "always" | "□", Is = "is" | "≡", Bullet = ":-" | "•" | "∙" | "·",

    Not = "~" | "∼" | "¬", Abs = "abs", ToInt = "int", ToReal = "real", Card = "card", Len = "len", Inds = "inds",
    Elems = "elems", Hd = "hd", Tl = "tl", Dom = "dom", Rng = "rng",

    Implies = "=>" | "⇒", Or = "\\/" | "∨", And = "/\\" | "∧",
    Equal = "=", NotEqual = "~=" | "≠" | "∼=", EqualEqual = "==",
    Less = "<", Greater = ">", LessEqual = "<=" | "≤" | "⩽", GreaterEqual = ">=" | "≥" | "⩾",
    ProperSubset = "<<" | "⊂", Subset = "<<=" | "⊆", ProperSuperset = ">>" | "⊃", Superset = ">>=" | "⊇",
    IsIn = "isin" | "∈", NotIn = "~isin" | "∉" | "∈\u{338}",
    Plus = "+", Minus = "-" | "−", Backslash = "\\" | "∖", Caret = "^" | "⌢" | "⁀", Union = "union" | "∪",
    Override = "!!" | "†", Star = "*" | "∗", Slash = "/", Compose = "#" | "∘" | "◦" | "°", Inter = "inter" | "∩",
    Power = "**" | "↑",

    ExternalChoice = "|=|", InternalChoice = "|^|" | "⌈⌉" | "⊓", Parallel = "||" | "∥" | "‖", Interlock = "++" | "∦",
    Semicolon = ";", Assign = ":=" | "≔", Query = "?", Bang = "!", Backquote = "`",

    Times = "><" | "×", Arrow = "->" | "→", PartialArrow = "-~->" | "⥲" | "→\u{303}" | "∼→" | "-∼→" | "⇸",
    MapArrow = "-m->" | "→ₘ" | "→\u{36b}" | "-m→" | "−m→" | "ₘ→",
    InfiniteMapArrow = "-~m->" | "⥲ₘ" | "⥲\u{36b}" | "→\u{303}ₘ" | "-∼m→" | "∼→ₘ",
    SetOf = "-set" | "−set", InfiniteSetOf = "-infset" | "−infset", ListOf = "-list" | "−list",
    InfiniteListOf = "-inflist" | "−inflist" | "^ω" | "ᵚ",

    Comma = ",", Colon = ":", ColonColon = "::", Dot = ".", DotDot = "..", Bar = "|", Underscore = "_",
    Reconstructs = "<->" | "↔", MapsTo = "+>" | "↦", Turnstile = "|-" | "⊢", Fires = "==>" | "⟶" | "−→" | "⟹",
    Choice = "[=]" | "⌈⌉⌊⌋" | "⌊⌋⌈⌉" | "▯" | "⌷" | "⫿", Priority = "[>]",
    ClassImplements = "{=" | "⪯" | "≼", ObjectImplements = "[=" | "⊑",

    OpenRound = "(", CloseRound = ")", OpenSquare = "[", CloseSquare = "]", OpenCurly = "{", CloseCurly = "}",
    OpenList = "<." | "⟨" | "\u{2329}" | "\u{3008}", CloseList = ".>" | "⟩" | "\u{232a}" | "\u{3009}",
    OpenSubtype = "{|" | "⦃", CloseSubtype = "|}" | "⦄", OpenSquareBar = "[|" | "⟦", CloseSquareBar = "|]" | "⟧",
    OpenArray = "{.", CloseArray = ".}", OpenGeneric = "[.", CloseGeneric = ".]",
}

impl Kind {
    /// The ASCII spelling, or what the kind is called if it has many.
    pub(crate) fn spelling(self) -> &'static str {
        match self {
            Kind::Name => "a name",
            Kind::EndOfFile => "the end of the text",
            _ => SPELLINGS.iter().find(|(kind, _)| *kind == self).map_or("a literal", |(_, spellings)| spellings[0]),
        }
    }

    /// Whether it is an infix operator that a specification may define.
    pub(super) fn is_infix_operator(self) -> bool {
        use Kind::*;
        self.is_relation()
            || matches!(self, Plus | Minus | Backslash | Caret | Union | Override)
            || matches!(self, Star | Slash | Compose | Inter | Power)
    }

    pub(crate) fn is_relation(self) -> bool {
        use Kind::*;
        matches!(self, Equal | NotEqual | EqualEqual | Less | Greater | LessEqual | GreaterEqual)
            || matches!(self, ProperSubset | Subset | ProperSuperset | Superset | IsIn | NotIn)
    }

    /// Whether it is a prefix operator that a specification may define.
    pub(super) fn is_prefix_operator(self) -> bool {
        use Kind::*;
        matches!(self, Minus | Plus | Abs | ToInt | ToReal | Card | Len | Inds | Elems | Hd | Tl | Dom | Rng)
    }

    pub(super) fn is_operator(self) -> bool {
        self.is_infix_operator() || self.is_prefix_operator()
    }

    pub(super) fn is_literal(self) -> bool {
        use Kind::*;
        matches!(self, IntLiteral | RealLiteral | CharLiteral | TextLiteral | True | False)
    }
}

impl TokenKind for Kind {
    const END: Self = Kind::EndOfFile;

    fn closer(self) -> Option<Self> {
        Some(match self {
            Kind::OpenRound => Kind::CloseRound,
            Kind::OpenSquare => Kind::CloseSquare,
            Kind::OpenCurly => Kind::CloseCurly,
            Kind::OpenList => Kind::CloseList,
            Kind::OpenSubtype => Kind::CloseSubtype,
            Kind::OpenSquareBar => Kind::CloseSquareBar,
            Kind::OpenArray => Kind::CloseArray,
            Kind::OpenGeneric => Kind::CloseGeneric,
            _ => return None,
        })
    }
}

/// The Greek letters that names may hold, with their ASCII spellings. The small lambda is a symbol.
#[rustfmt::skip]
pub(super) const GREEK: &[(char, &str)] = &[
    ('α', "`alpha"), ('β', "`beta"), ('γ', "`gamma"), ('δ', "`delta"), ('ε', "`epsilon"), ('ϵ', "`epsilon"),
    ('ζ', "`zeta"), ('η', "`eta"), ('θ', "`theta"), ('ι', "`iota"), ('κ', "`kappa"), ('μ', "`mu"), ('µ', "`mu"),
    ('ν', "`nu"), ('ξ', "`xi"), ('π', "`pi"), ('ρ', "`rho"), ('σ', "`sigma"), ('τ', "`tau"), ('υ', "`upsilon"),
    ('φ', "`phi"), ('ϕ', "`phi"), ('χ', "`chi"), ('ψ', "`psi"), ('ω', "`omega"),
    ('Γ', "`Gamma"), ('Δ', "`Delta"), ('Θ', "`Theta"), ('Λ', "`Lambda"), ('Ξ', "`Xi"), ('Π', "`Pi"), ('Σ', "`Sigma"),
    ('Υ', "`Upsilon"), ('Φ', "`Phi"), ('Ψ', "`Psi"), ('Ω', "`Omega"),
];
