//! Writes small random RSL models. They are well typed, and often undefined somewhere.

use fastrand::Rng;
use itertools::Itertools;

const DECLARATIONS: &str = r"
type
  Small = {| n : Int :- n >= -2 /\ n <= 2 |},
  Below = {| n : Int :- n isin {-4 .. -2} |},
  Even = {| n : Nat :- n <= 6 /\ n \ 2 = 0 |},
  Two = {| n : Nat :- n < 2 |},
  Wide = {| n : Int :- n isin {-600 .. 600} |},
  Colour == red | green | blue,
  Warm = {| c : Colour :- c ~= green |},
  Shape == nothing | dot(at : Two) | flag(tint : Warm, raised : Bool),
  Cell :: owner : Colour <-> set_owner  level : Two <-> set_level,
  Row = array Two of Small,
  Stack = {| l : Two-list :- len l <= 2 |}
value
  halve : Int -~-> Small
  halve(n) is n / 2 pre n ~= 1,
  triangle : Small -> Int
  triangle(n) is if n <= 0 then 0 else n + triangle(n - 1) end,
  total : Int-list -> Int
  total(l) is if l = <..> then 0 else hd l + total(tl l) end,
  no_colours : Colour-set = {},
  no_numbers : Int-set = {},
  no_entries : Colour -m-> Int = [],
  no_elements : Int-list = <..>
";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Bool,
    Int,
    Colour,
    Shape,
    Cell,
    Pair,
    Row,
    Colours,
    Numbers,
    Map,
    List,
}

/// A type of a variable or a parameter: its kind, its name, its number of values, and one of them.
type Declared = (Kind, &'static str, usize, &'static str);

const TYPES: [Declared; 15] = [
    (Kind::Bool, "Bool", 2, "false"),
    (Kind::Int, "Small", 5, "0"),
    (Kind::Int, "Below", 3, "-3"),
    (Kind::Int, "Even", 4, "2"),
    (Kind::Int, "Two", 2, "1"),
    (Kind::Colour, "Colour", 3, "green"),
    (Kind::Colour, "Warm", 2, "blue"),
    (Kind::Shape, "Shape", 7, "nothing"),
    (Kind::Cell, "Cell", 6, "mk_Cell(red, 0)"),
    (Kind::Pair, "Two >< Bool", 4, "(0, true)"),
    (Kind::Row, "Row", 25, "{. 1, -1 .}"),
    (Kind::Colours, "Colour-set", 8, "{red}"),
    (Kind::Numbers, "Below-set", 8, "{}"),
    (Kind::Map, "Warm -m-> Two", 9, "[red +> 1]"),
    (Kind::List, "Stack", 7, "<..>"),
];
const MOST_STATES: usize = 160;
/// Marks of the forms with lists, recursion, function values or computed keys.
const HIGHER_FORMS: [&str; 4] = ["$L", "triangle", r"-\", "[$i{"];

/// The forms of each kind of expression. A capital after `$` stands for a smaller expression of
/// that kind; in `$x{..}` the name `x`, bound just before, is in scope.
fn forms(kind: Kind) -> &'static [&'static str] {
    match kind {
        Kind::Bool => &[
            "~$B",
            r"($B /\ $B)",
            r"($B \/ $B)",
            "($B => $B)",
            "($B = $B)",
            "($I < $I)",
            "($I <= $I)",
            "($I > $I)",
            "($I >= $I)",
            "($I = $I)",
            "($I ~= $I)",
            "($C = $C)",
            "($S ~= $S)",
            "($E = $E)",
            "($P = $P)",
            "($O = $O)",
            "($M ~= $M)",
            "($L = $L)",
            "($C isin $O)",
            "($I isin $N)",
            "($I isin {$I .. $I})",
            "($O <<= $O)",
            "($N << $N)",
            "($C isin dom $M)",
            "(all i : Small :- $i{$B})",
            "(exists c : Warm :- $c{$B})",
            r"(exists i : Below :- i isin $N /\ $i{$B})",
            "raised($S)",
            "let (i, b) = $P in $i{$b{$B}} end",
        ],
        Kind::Int => &[
            "($I + $I)",
            "($I - $I)",
            "($I + 1)",
            "($I - 1)",
            "($I * $I)",
            "($I / $I)",
            r"($I \ $I)",
            r"($I \ 2)",
            "($I / -2)",
            "(- $I)",
            "(abs $I)",
            "($I ** 2)",
            "(card $O)",
            "(card $N)",
            "(len $L)",
            "(hd $L)",
            "$L($I)",
            "$M($C)",
            "at($S)",
            "level($E)",
            "$R[$I]",
            "halve($I)",
            "triangle($I)",
            "total($L)",
            "case $S of dot(i) -> $i{$I}, nothing -> $I, _ -> $I end",
            "case $I of 0 -> $I, 1 -> $I end",
            "let i = $I in $i{$I} end",
            r"(-\ i : Small :- $i{$I})($I)",
        ],
        Kind::Colour => &["owner($E)", "tint($S)"],
        Kind::Shape => &["dot($I)", "flag($C, $B)"],
        Kind::Cell => &["mk_Cell($C, $I)", "set_owner($C, $E)", "set_level($I, $E)"],
        Kind::Pair => &["($I, $B)"],
        Kind::Row => &[],
        Kind::Colours => &[
            "{$C}",
            "{$C, $C}",
            "($O union $O)",
            "($O inter $O)",
            r"($O \ $O)",
            "(dom $M)",
            "{c | c : Colour :- $c{$B}}",
        ],
        Kind::Numbers => &[
            "{$I}",
            "($N union {$I})",
            r"($N \ $N)",
            "{$I .. $I}",
            "(rng $M)",
            "(elems $L)",
            "(inds $L)",
            "{$i{$I} | i : Two :- $i{$B}}",
        ],
        Kind::Map => &[
            "[$C +> $I]",
            "[$C +> $I, $C +> $I]",
            "($M !! [$C +> $I])",
            "($M union $M)",
            r"($M \ $O)",
            "($M / $O)",
            "[c +> $c{$I} | c : Warm :- $c{$B}]",
            "[$i{$C} +> $i{$I} | i : Two :- $i{$B}]",
        ],
        Kind::List => {
            &["<.$I.>", "($L ^ $L)", "(<.$I.> ^ $L)", "($L ^ <.$I.>)", "(tl $L)", "<.$i{$I} | i in $L :- $i{$B}.>"]
        }
    }
}

fn literals(kind: Kind) -> &'static [&'static str] {
    match kind {
        Kind::Bool => &["true", "false"],
        Kind::Int => &["0", "1", "0", "1", "2", "(-1)", "(-2)", "(-3)"],
        Kind::Colour => &["red", "green", "blue"],
        Kind::Shape => &["nothing", "dot(1)", "flag(red, true)"],
        Kind::Cell => &["mk_Cell(blue, 1)"],
        Kind::Pair => &["(1, false)"],
        Kind::Row => &["table"],
        Kind::Colours => &["no_colours", "{red, blue}"],
        Kind::Numbers => &["no_numbers", "{-2, -4}"],
        Kind::Map => &["no_entries", "[red +> 0, blue +> 1]"],
        Kind::List => &["no_elements", "<.1, 0.>"],
    }
}

struct Generator {
    rng: Rng,
    names: Vec<(Kind, String)>,
    /// Whether to leave out what only flattening can take, so that a back end may keep the model's types.
    is_first_order: bool,
}

/// The text of the scheme `Random` for a seed.
pub fn model(seed: u64) -> String {
    let mut generator = Generator { rng: Rng::with_seed(seed), names: Vec::new(), is_first_order: seed % 2 == 1 };
    let system = generator.system();
    let mut claims = vec![
        format!("G({})", generator.condition()),
        format!(r"G({} \/ {})", generator.condition(), generator.condition()),
    ];
    claims.extend([generator.formula(1), generator.formula(2)]);
    let claims = claims.iter().enumerate().map(|(index, claim)| format!("  [claim{index}] T |- {claim}")).join(",\n");
    format!(
        "scheme Random = class{DECLARATIONS}value table : Row = {{. 2, 0 .}}\n{system}\nltl_assertion\n{claims}\nend\n"
    )
}

impl Generator {
    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.rng.usize(..options.len())].clone()
    }

    fn one_in(&mut self, odds: u32) -> bool {
        self.rng.u32(..odds) == 0
    }

    fn system(&mut self) -> String {
        let mut text = "transition_system [T]\n".to_owned();
        let mut states = 1;
        if self.one_in(5) {
            let (kind, name, size, _) = self.pick(&[TYPES[0], TYPES[2], TYPES[6], TYPES[7]]);
            self.names.push((kind, "input".to_owned()));
            text += &format!("in input : {name}\n");
            states = size;
        }
        let mut variables = Vec::new();
        for index in 0..3 {
            let fitting = TYPES.into_iter().filter(|ty| states * ty.2 <= MOST_STATES);
            let fitting = fitting.filter(|ty| !(self.is_first_order && ty.0 == Kind::List)).collect_vec();
            let Some((kind, name, size, first)) = self.rng.choice(fitting) else { break };
            states *= size;
            let first = if self.one_in(5) { String::new() } else { format!(" := {first}") };
            text += &format!("{} v{index} : {name}{first}\n", if index == 0 { "local" } else { "," });
            variables.push((kind, format!("v{index}")));
        }
        self.names.extend(variables.clone());
        let mut commands =
            (0..self.rng.usize(1..=4)).map(|index| self.command(index, &variables, states)).collect_vec();
        if self.one_in(4) {
            commands.push(format!("else ==> {}", self.updates(&variables)));
        }
        format!("{text}in\n  {}\nend", commands.join("\n  [=] "))
    }

    fn command(&mut self, index: usize, variables: &[(Kind, String)], states: usize) -> String {
        let parameter = match self.rng.u32(..20) {
            0 if states <= 30 => Some((Kind::Int, "Wide", 0, "")),
            0..=9 => Some(self.pick(&TYPES[..9])),
            _ => None,
        };
        self.names.extend(parameter.map(|(kind, ..)| (kind, "p".to_owned())));
        let guard = if self.one_in(3) { "true".to_owned() } else { self.condition() };
        let command = format!("[step{index}] {guard} ==> {}", self.updates(variables));
        self.names.retain(|(_, name)| name != "p");
        parameter.map_or(command.clone(), |(_, name, ..)| format!("([=] p : {name} :- {command})"))
    }

    fn updates(&mut self, variables: &[(Kind, String)]) -> String {
        let count = self.rng.usize(1..=2);
        let chosen = self.rng.choose_multiple(variables, count);
        let update = |(kind, name): &(Kind, String)| {
            let depth = self.rng.u32(..3);
            match kind {
                Kind::Row => {
                    format!("{name}'[{}] = {}", self.expression(Kind::Int, 0), self.expression(Kind::Int, depth))
                }
                _ => format!("{name}' = {}", self.expression(*kind, depth)),
            }
        };
        chosen.into_iter().map(update).join(", ")
    }

    fn condition(&mut self) -> String {
        let depth = self.rng.u32(1..=2);
        self.expression(Kind::Bool, depth)
    }

    fn formula(&mut self, depth: u32) -> String {
        let forms = [
            "G(#)",
            "F(#)",
            "X(#)",
            "U(#, #)",
            "W(#, #)",
            "R(#, #)",
            "G(F(#))",
            "F(G(#))",
            "G(# => F(#))",
            "G(# => X(#))",
            "~F(#)",
            r"(F(#) \/ G(#))",
            "(X(#) = #)",
        ];
        let mut pieces = self.pick(&forms).split('#');
        let start = pieces.next().unwrap_or_default().to_owned();
        pieces.fold(start, |text, piece| {
            let operand = match self.rng.u32(..12) {
                0 => "(v0' = v0)".to_owned(),
                1..=5 if depth > 1 => self.formula(depth - 1),
                _ => self.expression(Kind::Bool, 1),
            };
            text + &operand + piece
        })
    }

    fn expression(&mut self, kind: Kind, depth: u32) -> String {
        if depth == 0 || forms(kind).is_empty() {
            let names = self.names.iter().filter(|name| name.0 == kind).map(|name| name.1.clone()).collect_vec();
            return if names.is_empty() || self.one_in(4) {
                self.pick(literals(kind)).to_owned()
            } else {
                self.pick(&names)
            };
        }
        if self.one_in(10) {
            let [condition, then, otherwise] = [Kind::Bool, kind, kind].map(|kind| self.expression(kind, depth - 1));
            return format!("if {condition} then {then} else {otherwise} end");
        }
        // A few tries for a form that reads a name, as most constant ones test nothing.
        let mut text = String::new();
        let is_allowed = |form: &&str| !(self.is_first_order && HIGHER_FORMS.iter().any(|mark| form.contains(mark)));
        let allowed = forms(kind).iter().copied().filter(is_allowed).collect_vec();
        for _ in 0..4 {
            let form = self.pick(&allowed);
            text = self.fill(form, depth - 1);
            if text.contains("v0") || text.contains("v1") || text.contains("v2") || text.contains("input") {
                break;
            }
        }
        text
    }

    fn fill(&mut self, form: &str, depth: u32) -> String {
        let Some((before, rest)) = form.split_once('$') else { return form.to_owned() };
        let (letter, rest) = rest.split_at(1);
        let kind = match letter.to_uppercase().as_str() {
            "B" => Kind::Bool,
            "I" => Kind::Int,
            "C" => Kind::Colour,
            "S" => Kind::Shape,
            "E" => Kind::Cell,
            "P" => Kind::Pair,
            "R" => Kind::Row,
            "O" => Kind::Colours,
            "N" => Kind::Numbers,
            "M" => Kind::Map,
            _ => Kind::List,
        };
        if letter != letter.to_lowercase() {
            let smaller = self.rng.u32(..=depth);
            return format!("{before}{}{}", self.expression(kind, smaller), self.fill(rest, depth));
        }
        let mut nesting = 0;
        let closes = |letter| {
            nesting += i32::from(letter == '{') - i32::from(letter == '}');
            nesting == 0
        };
        let end = rest.find(closes).expect("braces match");
        self.names.push((kind, letter.to_owned()));
        let inner = self.fill(&rest[1..end], depth);
        self.names.pop();
        format!("{before}{inner}{}", self.fill(&rest[end + 1..], depth))
    }
}
