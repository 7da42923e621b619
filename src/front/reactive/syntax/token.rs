//! The tokens. Words that only one dialect reserves, such as `is`, `in` and `judgment`, are names with a role.

use crate::source::tokens::TokenKind;

macro_rules! kinds {
    ($($kind:ident = $spelling:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Kind {
            Name,
            Number,
            BitString,
            String,
            /// Text that is no token.
            Invalid,
            EndOfFile,
            $($kind,)*
        }

        /// A symbol comes before those that it starts with.
        pub(super) const SPELLINGS: &[(Kind, &str)] = &[$((Kind::$kind, $spelling),)*];
    };
}

kinds! {
    Module = "module", EndModule = "endmodule", Type = "type", Private = "private", Interface = "interface",
    External = "external", Atom = "atom", EndAtom = "endatom", Lazy = "lazy", Event = "event",
    Controls = "controls", Reads = "reads", Awaits = "awaits", Init = "init", Update = "update",
    InitUpdate = "initupdate", Default = "default", Nondet = "nondet", Forall = "forall", Hide = "hide",
    EndHide = "endhide", If = "if", Then = "then", Else = "else", Fi = "fi", True = "true", False = "false",
    Bool = "bool", Array = "array", Bitvector = "bitvector", BitvectorN = "bitvector_n",

    Deadline = ":<=", Equivalent = "<=>", Implies = "=>", Arrow = "->", Becomes = ":=", Parallel = "||",
    Satisfies = "|=", NotEqual = "!=", LessEqual = "<=", GreaterEqual = ">=", OpenAngles = "<<",
    CloseAngles = ">>", Diamond = "<>", Box = "[]", Dots = "..", Equal = "=", Less = "<", Greater = ">",
    Plus = "+", Minus = "-", Star = "*", Slash = "/", Percent = "%", Bang = "!", Query = "?", Tilde = "~",
    And = "&", Or = "|", Caret = "^", Prime = "'", Comma = ",", Colon = ":", Semicolon = ";", OpenRound = "(",
    CloseRound = ")", OpenSquare = "[", CloseSquare = "]", OpenCurly = "{", CloseCurly = "}",
}

impl Kind {
    /// The token as an error names it.
    pub(super) fn describe(self) -> String {
        match (self, SPELLINGS.iter().find(|(kind, _)| *kind == self)) {
            (_, Some((_, spelling))) => format!("`{spelling}`"),
            (Kind::Name, _) => "a name".to_owned(),
            (Kind::EndOfFile, _) => "the end of the text".to_owned(),
            (Kind::String, _) => "a name in quotes".to_owned(),
            _ => "a number".to_owned(),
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
