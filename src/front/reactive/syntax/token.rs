//! The tokens. Words that only one dialect reserves, such as `is`, `in` and `judgment`, are names with a role.

use crate::source::lexing::kinds;

kinds! {
    described {
        Name = "a name", Number = "a number", BitString = "a number", String = "a name in quotes",
    }
    spelled {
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
}
