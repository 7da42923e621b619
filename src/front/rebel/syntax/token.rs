//! The tokens of Rebel2. Words such as `in`, `from` and `forget` are not reserved: they are names with a role.

use crate::source::lexing::kinds;

kinds! {
    described {
        Name = "a name", Integer = "a number", String = "a string",
    }
    spelled {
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
}
