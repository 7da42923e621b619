//! The tokens of Rebel2. Words such as `in`, `from` and `forget` are not reserved: they are names with a role.

use crate::source::tokens::TokenKind;

macro_rules! kinds {
    ($($kind:ident = $spelling:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Kind {
            Name,
            Integer,
            String,
            /// Text that the lexer has reported.
            Invalid,
            EndOfFile,
            $($kind,)*
        }

        /// A symbol comes before those that it starts with.
        pub(super) const SPELLINGS: &[(Kind, &str)] = &[$((Kind::$kind, $spelling),)*];
    };
}

kinds! {
    Module = "module", Spec = "spec", Event = "event", Init = "init", Final = "final", Pre = "pre", Post = "post",
    Variant = "variant", Assume = "assume", States = "states", Set = "set", Config = "config", Mocks = "mocks",
    With = "with", Assert = "assert", Check = "check", Run = "run", Exact = "exact", Finite = "finite",
    Trace = "trace", Minimal = "minimal", Maximal = "maximal",

    This = "this", None = "none", Is = "is", On = "on", NoOp = "noOp", Forall = "forall", Exists = "exists",
    If = "if", Then = "then", Else = "else", AlwaysLast = "always-last", Always = "always",
    Eventually = "eventually", Next = "next", First = "first", Last = "last", Until = "until", Release = "release",

    Outside = "(*)", Equivalent = "<=>", Implies = "=>", Arrow = "->", And = "&&", Or = "||", PlusPlus = "++",
    NotEqual = "!=", LessEqual = "<=", GreaterEqual = ">=", ColonColon = "::",
    Equal = "=", Less = "<", Greater = ">", Plus = "+", Minus = "-", Star = "*", Slash = "/", Percent = "%",
    Bang = "!", Bar = "|", Caret = "^", Prime = "'", Query = "?", Dot = ".", Comma = ",", Colon = ":",
    Semicolon = ";", OpenRound = "(", CloseRound = ")", OpenSquare = "[", CloseSquare = "]", OpenCurly = "{",
    CloseCurly = "}",
}

impl Kind {
    /// The token as an error names it.
    pub(super) fn describe(self) -> String {
        match (self, SPELLINGS.iter().find(|(kind, _)| *kind == self)) {
            (_, Some((_, spelling))) => format!("`{spelling}`"),
            (Kind::Name, _) => "a name".to_owned(),
            (Kind::Integer, _) => "a number".to_owned(),
            (Kind::EndOfFile, _) => "the end of the text".to_owned(),
            _ => "a string".to_owned(),
        }
    }
}

impl TokenKind for Kind {
    const END: Self = Kind::EndOfFile;

    fn closer(self) -> Option<Self> {
        match self {
            Kind::OpenRound => Some(Kind::CloseRound),
            Kind::OpenSquare => Some(Kind::CloseSquare),
            Kind::OpenCurly => Some(Kind::CloseCurly),
            _ => None,
        }
    }
}
